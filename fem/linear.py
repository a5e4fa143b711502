"""Linear algebra that every solver shares."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, ClassVar

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu
from threadpoolctl import ThreadpoolController

from fem.errors import NoSolutionError

Solver = Callable[[np.ndarray], np.ndarray]


def factorise(matrix: sparse.spmatrix) -> Solver:
    """For a matrix whose diagonal leads, as a positive definite one's does. Not pivoting is three times as fast."""
    return _factors(sparse.csc_matrix(matrix), permc_spec="MMD_AT_PLUS_A").solve


class Refactoriser:
    """Factorises the matrices of one plane mesh's pattern, in the order that was found for the first."""

    _NARROW: ClassVar = {"panel_size": 1, "relax": 1}  # a plane mesh has few dense blocks

    def __init__(self, indices: np.ndarray, starts: np.ndarray) -> None:
        self._places = sparse.csc_matrix((np.arange(1, len(indices) + 1), indices, starts))
        self._order: np.ndarray | None = None

    def __call__(self, values: np.ndarray) -> Solver:
        places, order = self._places, self._order
        matrix = sparse.csc_matrix((values[places.data - 1], places.indices, places.indptr))
        if order is None:
            first = _factors(matrix, permc_spec="MMD_AT_PLUS_A", **self._NARROW)
            self._order = np.argsort(first.perm_c)
            self._places = places[self._order][:, self._order].sorted_indices()
            return first.solve
        factors, back = _factors(matrix, permc_spec="NATURAL", **self._NARROW), np.argsort(order)
        return lambda load: factors.solve(load[order])[back]


def _factors(matrix: sparse.csc_matrix, **options: Any) -> SuperLU:
    try:
        return splu(matrix, diag_pivot_thresh=0, options={"SymmetricMode": True}, **options)
    except RuntimeError as error:
        raise NoSolutionError(f"the equations have no unique solution ({error})") from None


def one_thread() -> AbstractContextManager[object]:
    """NumPy and SciPy each bring a pool of BLAS threads. On our small blocks the pools fight, and lose fivefold."""
    return _thread_pools().limit(limits=1, user_api="blas")


_thread_pools = cache(ThreadpoolController)
