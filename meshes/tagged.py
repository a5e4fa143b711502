"""The outlines of the tagged regions in another program's plane mesh, whose x is r and whose y is z."""

import contextlib
import io
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from meshes.drawing import place
from meshes.mesh import MeshError

FORMATS = {".msh": "gmsh", ".inp": "abaqus", ".vtu": "vtu"}
_ABAQUS_BY_NODES = {"3": "CPS3", "4": "CPS4", "6": "CPE6", "8": "S8R"}  # the names that meshio knows


def read_tagged(content: bytes, suffix: str, array: str | None) -> dict[str, tuple[np.ndarray, list[np.ndarray]]]:
    """By tag: the points, and its cells' corners. `array` names the cell data that holds the tags, if several could."""
    mesh = _read(content, suffix)
    plane = [n for n, block in enumerate(mesh.cells) if block.type.startswith(("triangle", "quad"))]
    if not plane or any(block.dim == 3 for block in mesh.cells) or np.ptp(mesh.points[:, 2:], axis=0).any():
        raise MeshError("it must hold triangles or quadrilaterals in the x-y plane, and no solids")
    if not np.isfinite(mesh.points).all():
        raise MeshError("it holds a coordinate that is not a finite number")
    corners = {n: mesh.cells[n].data[:, : 3 if mesh.cells[n].type.startswith("triangle") else 4] for n in plane}
    tags = {
        name: [corners[n][members[n]] for n in plane if members[n] is not None and len(members[n])]
        for name, members in _tags(mesh, plane, array).items()
    }
    return {name: (mesh.points[:, :2], cells) for name, cells in tags.items() if cells} | {
        "": (mesh.points[:, :2], list(corners.values()))
    }


def outline(points: np.ndarray, cells: list[np.ndarray]) -> np.ndarray:
    """Rows of (r, z, r, z, 0) round some cells."""
    edges = np.concatenate([np.stack([block, np.roll(block, -1, axis=1)], axis=-1).reshape(-1, 2) for block in cells])
    edges, uses = np.unique(np.sort(edges, axis=1), axis=0, return_counts=True)
    return np.column_stack([points[edges[uses == 1]].reshape(-1, 4), np.zeros((uses == 1).sum())])


def without_straight_corners(loop: np.ndarray) -> np.ndarray:
    before, after = loop[:, :2] - np.roll(loop[:, :2], 1, axis=0), np.roll(loop[:, :2], -1, axis=0) - loop[:, :2]
    bend = before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]
    return loop[np.abs(bend) > 1e-6 * np.hypot(*before.T) * np.hypot(*after.T)]


def require_all_tagged(points: np.ndarray, every: list[np.ndarray], tagged: list[np.ndarray], scale: float) -> None:
    known = {cell.tobytes() for block in tagged for cell in block}
    for block in every:
        for cell in block:
            if cell.tobytes() not in known:
                raise MeshError(
                    f"the cell at {place(scale * points[cell].mean(axis=0))} is in no region, and so has no material"
                )


def _read(content: bytes, suffix: str) -> Any:
    import meshio

    if suffix == ".inp":
        text = content.decode("utf-8-sig", errors="replace")
        if re.search(r"^\s*\*include", text, re.IGNORECASE | re.MULTILINE):
            raise MeshError("it has an *INCLUDE; write the mesh as one file")
        if len(re.findall(r"^\s*\*(?:part|instance)\b", text, re.IGNORECASE | re.MULTILINE)) > 2:
            raise MeshError("it has several parts; write it flat, without parts and assemblies")
        axisymmetric = r"(type\s*=\s*)(?:D?CG?AX|CPE|CPS|DC2D)([3468])\w*"
        content = re.sub(
            axisymmetric, lambda found: found[1] + _ABAQUS_BY_NODES[found[2]], text, flags=re.IGNORECASE
        ).encode()
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        (path := Path(folder, f"mesh{suffix}")).write_bytes(content)
        try:
            return meshio.read(path, file_format=FORMATS[suffix])
        except SystemExit:  # meshio exits on a file that it does not recognise
            raise MeshError(f"it is empty, damaged or not a {FORMATS[suffix]} mesh; export it again") from None
        except Exception as error:
            raise MeshError(
                f"it cannot be read as a {FORMATS[suffix]} mesh ({type(error).__name__}: {error})"
            ) from None


def _tags(mesh: Any, plane: list[int], array: str | None) -> dict[str, list[Any]]:
    sets = {name: members for name, members in mesh.cell_sets.items() if not name.startswith("gmsh:")}
    if sets and array is None:
        return sets
    whole = [
        name
        for name, data in mesh.cell_data.items()
        if name != "gmsh:geometrical" and all(np.squeeze(data[n]).ndim <= 1 and (data[n] % 1 == 0).all() for n in plane)
    ]
    if array not in whole and (array or len(whole) != 1):
        raise MeshError(
            f"name the cell array that holds its tags as drawing.tags; it has: {', '.join(whole) or 'none'}"
        )
    data = mesh.cell_data[array or whole[0]]
    names = {int(tag[0]): name for name, tag in mesh.field_data.items() if len(tag) == 2 and tag[1] == 2}
    numbers = np.unique(np.concatenate([np.ravel(data[n]) for n in plane])).astype(int)
    return {names.get(number, str(number)): [np.flatnonzero(block == number) for block in data] for number in numbers}
