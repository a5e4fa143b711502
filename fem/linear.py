"""Sparse direct solution."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from fem.errors import NoSolutionError

Solver = Callable[[np.ndarray], np.ndarray]


def factorise(matrix: sparse.spmatrix) -> Solver:
    """Factorise a symmetric positive definite matrix; without pivoting SuperLU is three times as fast."""
    try:
        factors = splu(
            sparse.csc_matrix(matrix), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
    except RuntimeError as error:
        raise NoSolutionError(f"the equations have no unique solution ({error})") from None
    return factors.solve
