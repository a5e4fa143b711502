"""Static condensation of a solid onto a few of its unknowns, by nested dissection.

Contact needs the dense stiffness between a thousand surface nodes. SuperLU would take one solve for each; merging
halves of the mesh with dense Cholesky factors gives them all at once.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from fem.elasticity import Bricks
from fem.errors import NoSolutionError

_LEAF_CELLS = 4


@dataclass(frozen=True, eq=False)
class _Front:
    """One elimination: K[inner, inner] = L Lᵀ, and coupling = K[outer, inner] L⁻ᵀ."""

    inner: np.ndarray
    outer: np.ndarray
    factor: np.ndarray
    coupling: np.ndarray


class Condensed:
    """A solid seen from its `kept` unknowns (in rising order), with the `fixed` ones held at zero."""

    def __init__(self, solid: Bricks, kept: np.ndarray, fixed: np.ndarray) -> None:
        self._solid, self._kept, self._fixed = solid, kept, fixed
        self._fronts: list[_Front] = []
        # An unknown can go once all its cells are merged; one use too many keeps it to the end.
        self._uses = np.bincount(solid.unknowns.ravel())
        self._uses[kept] += 1
        self._position = np.zeros(len(self._uses), dtype=np.intp)
        unknowns, _, matrix = self._merge(np.arange(len(solid.unknowns)))
        order = np.argsort(unknowns)
        self.stiffness: np.ndarray = matrix[np.ix_(order, order)]

    def load(self, forces: np.ndarray) -> np.ndarray:
        """The forces on the kept unknowns that stand for `forces` on all of them."""
        return self._forward(forces)[self._kept]

    def displacement(self, forces: np.ndarray, kept: np.ndarray) -> np.ndarray:
        """Every unknown, given the kept ones."""
        u = self._forward(forces)
        u[self._kept] = kept
        for front in reversed(self._fronts):
            rest = u[front.inner] - front.coupling.T @ u[front.outer]
            u[front.inner] = blas.dtrsv(front.factor, rest, lower=1, trans=1)
        return u

    def _forward(self, forces: np.ndarray) -> np.ndarray:
        reduced = forces.astype(float)
        reduced[self._fixed] = 0
        for front in self._fronts:
            reduced[front.inner] = blas.dtrsv(front.factor, reduced[front.inner], lower=1)
            reduced[front.outer] -= front.coupling @ reduced[front.inner]
        return reduced

    def _merge(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The unknowns that these cells still share, how many of the cells use each, and their stiffness."""
        if len(cells) <= _LEAF_CELLS:
            parts = []
            for own, matrix in zip(self._solid.unknowns[cells], self._solid.stiffness(cells), strict=True):
                free = ~np.isin(own, self._fixed)
                parts.append((own[free], np.ones(free.sum()), matrix if free.all() else matrix[np.ix_(free, free)]))
        else:
            parts = [self._merge(half) for half in self._halves(cells)]
        unknowns, where = np.unique(np.concatenate([part[0] for part in parts]), return_inverse=True)
        uses = np.bincount(where, np.concatenate([part[1] for part in parts]))
        done = uses == self._uses[unknowns]
        inner, outer, size = unknowns[done], unknowns[~done], len(unknowns)
        self._position[np.r_[inner, outer]] = np.arange(size)
        matrix = np.zeros((size, size))
        while parts:
            own, _, block = parts.pop()
            at = self._position[own]
            matrix.ravel()[(size * at[:, None] + at).ravel()] += block.ravel()
        n = len(inner)
        if n:
            factor, failed = lapack.dpotrf(matrix[:n, :n], lower=1)
            if failed:
                raise NoSolutionError("the solid is free to move, or its stiffness is not positive")
            coupling = blas.dtrsm(1.0, factor, matrix[:n, n:].T, side=1, lower=1, trans_a=1)
            self._fronts.append(_Front(inner, outer, factor, coupling))
            matrix = matrix[n:, n:] - coupling @ coupling.T
        return outer, uses[~done], matrix

    def _halves(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Split near the middle, along whichever cylindrical axis leaves the fewest shared nodes."""
        mesh = self._solid.mesh
        x, y, z = mesh.points[mesh.cells[cells, 13]].T
        splits = []
        for coordinate in (np.hypot(x, y), np.arctan2(y, x), z):
            levels, level = np.unique(np.round(coordinate, 11), return_inverse=True)
            if len(levels) > 1:
                low = level < len(levels) // 2
                shared = np.intersect1d(mesh.cells[cells[low]], mesh.cells[cells[~low]])
                splits.append((len(shared), low))
        low = min(splits, key=lambda split: split[0])[1]
        return cells[low], cells[~low]
