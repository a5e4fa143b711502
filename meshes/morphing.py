"""Meshes of sections whose edges all follow r or z, stretched from those of similar sections."""

from dataclasses import replace

import numpy as np

from meshes.mesh import Mesh

_STEP = 1.6  # so that no span is stretched by over 27 %


def rounded(length: float) -> float:
    """The nearest of a fixed series of lengths, so that a section's mesh never depends on what was meshed before."""
    return float(_STEP ** np.round(np.log(length) / np.log(_STEP)))


def stretched(mesh: Mesh, before: tuple[np.ndarray, np.ndarray], after: tuple[np.ndarray, np.ndarray]) -> Mesh | None:
    """Move the lines r = before[0] and z = before[1], which span the mesh, to `after`. None if a cell is spoilt."""
    moved = replace(
        mesh, points=np.column_stack([np.interp(mesh.points[:, axis], before[axis], after[axis]) for axis in (0, 1)])
    )
    return moved if (moved.areas() > 0.4 * mesh.areas()).all() else None
