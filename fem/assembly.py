"""Newton's linear systems, which keep one pattern from step to step."""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from fem.errors import NoSolutionError
from fem.linear import Refactoriser, Solver

_WIDEST_BAND = 260  # beyond this, a sparse factorisation is the faster


class Pattern:
    """Where each entry of each cell's matrix goes, worked out once. Unknowns that are not `free` are held at zero."""

    def __init__(self, cell_nodes: np.ndarray, free: np.ndarray, size: int) -> None:
        self._size, count = size, len(free)
        rows, columns = (
            np.broadcast_to(index, (*cell_nodes.shape, cell_nodes.shape[1])).ravel()
            for index in (cell_nodes[:, :, None], cell_nodes[:, None])
        )
        graph = sparse.csr_matrix((np.ones(len(rows), dtype=bool), (rows, columns)), (size, size))[free][:, free]
        self._order = free[reverse_cuthill_mckee(graph, symmetric_mode=True)]
        place = np.full(size, -1)
        place[self._order] = np.arange(count)
        rows, columns = place[rows], place[columns]
        coupled = (rows >= 0) & (columns >= 0)
        self._band = int((rows - columns)[coupled].max(initial=0)) + 1
        if self._band <= _WIDEST_BAND:
            self._entries = np.flatnonzero(coupled & (rows >= columns))
            self._slots = (columns * self._band + rows - columns)[self._entries]
        else:
            self._entries = np.flatnonzero(coupled)
            keys, self._slots = np.unique((columns * count + rows)[self._entries], return_inverse=True)
            self._sparse = Refactoriser(keys % count, np.searchsorted(keys // count, np.arange(count + 1)))

    def factorise(self, cell_matrices: np.ndarray) -> Solver:
        """For a symmetric positive definite sum of (cell, function, function) matrices."""
        values, count = cell_matrices.ravel()[self._entries], len(self._order)
        if self._band <= _WIDEST_BAND:
            band = np.bincount(self._slots, values, count * self._band).reshape(count, self._band).T
            factor, failed = lapack.dpbtrf(band, lower=1, overwrite_ab=1)
            if failed:
                raise NoSolutionError("the equations have no unique solution")

            def solve_free(load: np.ndarray) -> np.ndarray:
                return lapack.dpbtrs(factor, load, lower=1)[0]
        else:
            solve_free = self._sparse(np.bincount(self._slots, values))  # type: ignore[assignment]

        def solve(load: np.ndarray) -> np.ndarray:
            solution = np.zeros(self._size)
            solution[self._order] = solve_free(load[self._order])
            return solution

        return solve


class VectorField:
    """A vector g that is linear in the nodal values, such as a gradient, with the integrals that Newton needs.

    `shapes` is g for each shape function, as (axis, cell, quadrature point, function).
    """

    def __init__(self, shapes: np.ndarray, cell_nodes: np.ndarray, volumes: np.ndarray) -> None:
        self._shapes, self._nodes, self._volumes = shapes, cell_nodes, volumes
        self._stacked = np.concatenate(list(shapes), axis=1)  # (cell, axis and point, function)
        self._transposed = np.ascontiguousarray(self._stacked.mT)

    def of(self, values: np.ndarray) -> np.ndarray:
        """(axis, cell, quadrature point)"""
        flat = self._stacked @ values[self._nodes][:, :, None]
        return np.ascontiguousarray(flat.reshape(len(flat), 2, -1).transpose(1, 0, 2))

    def work(self, flux: np.ndarray) -> np.ndarray:
        """∫ g(v) · flux dV, as (cell, function)."""
        return (self._transposed @ np.concatenate(list(flux * self._volumes), axis=1)[:, :, None])[:, :, 0]

    def matrices(self, rr: np.ndarray, rz: np.ndarray, zz: np.ndarray) -> np.ndarray:
        """∫ g(v) · D g(u) dV for a symmetric tensor D, as (cell, function, function)."""
        (g_r, g_z), (rr, rz, zz) = self._shapes, ((part * self._volumes)[..., None] for part in (rr, rz, zz))
        return self._transposed @ np.concatenate([rr * g_r + rz * g_z, rz * g_r + zz * g_z], axis=1)
