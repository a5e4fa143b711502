"""Linear algebra that every solver shares."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from threadpoolctl import ThreadpoolController

from fem.errors import NoSolutionError

Solver = Callable[[np.ndarray], np.ndarray]


def factorise(matrix: sparse.spmatrix) -> Solver:
    """For a matrix whose diagonal leads, as a positive definite one's does. Not pivoting is three times as fast."""
    try:
        factors = splu(
            sparse.csc_matrix(matrix), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
    except RuntimeError as error:
        raise NoSolutionError(f"the equations have no unique solution ({error})") from None
    return factors.solve


def one_thread() -> AbstractContextManager[object]:
    """NumPy and SciPy each bring a pool of BLAS threads. On our small blocks the pools fight, and lose fivefold."""
    return _thread_pools().limit(limits=1, user_api="blas")


_thread_pools = cache(ThreadpoolController)
