"""Dimensions in, a mesh with named regions and boundaries out."""

from meshes.mesh import Mesh, MeshError

__all__ = ["Mesh", "MeshError"]
