"""An approximate inverse of a film's energy equation, at a cost in proportion to its unknowns."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from fem.errors import NoSolutionError
from fem.film_backing import Solid
from fem.linear import Solver, factorise


def approximate_inverse(matrix: sparse.csr_matrix, starts: np.ndarray, solid: Solid | None) -> Solver:
    """The unknowns are the fluid's cross-sections, each from one of `starts` to the next; then the few that many
    sections share, such as a feed; then the solid's.
    """
    if solid is None:
        return _with_shared(matrix, starts)
    count = matrix.shape[0] - int(np.prod(solid.shape))
    fluid, from_fluid = _with_shared(matrix[:count, :count], starts), matrix[count:, :count]
    # To the solid, the film is a coolant: this is what it draws from a wall that is one kelvin warmer all over.
    warmed = -fluid(matrix[:count, count:] @ np.ones(matrix.shape[0] - count))
    drawn = (from_fluid @ (warmed - 1)).reshape(solid.shape).sum(axis=(1, 2))
    behind = solid.inverse(np.maximum(drawn, 0))

    def solve(heat: np.ndarray) -> np.ndarray:
        rises = fluid(heat[:count])
        return np.r_[rises, behind(heat[count:] - from_fluid @ rises)]

    return solve


def _with_shared(matrix: sparse.csr_matrix, starts: np.ndarray) -> Solver:
    """The shared unknowns are eliminated. Swept with the rest, a floating wall would seem settled long before it is."""
    count = starts[-1]
    sweep = _sweep(matrix[:count, :count], starts)
    if count == matrix.shape[0]:
        return sweep
    from_sections = matrix[count:, :count]
    responses = np.column_stack([sweep(column) for column in matrix[:count, count:].toarray().T])
    try:
        inverse = np.linalg.inv(matrix[count:, count:].toarray() - from_sections @ responses)
    except np.linalg.LinAlgError:
        raise NoSolutionError("the equations have no unique solution") from None

    def solve(heat: np.ndarray) -> np.ndarray:
        rises = sweep(heat[:count])
        shared = inverse @ (heat[count:] - from_sections @ rises)
        return np.r_[rises - responses @ shared, shared]

    return solve


def _sweep(matrix: sparse.csr_matrix, starts: np.ndarray) -> Solver:
    """Gauss-Seidel by sections: downstream, which is exact unless fluid flows back, and then upstream where it does."""
    section = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    entries = matrix.tocoo()
    side = np.sign(section[entries.col] - section[entries.row])
    behind, within, ahead = (
        sparse.csr_matrix((entries.data[own], (entries.row[own], entries.col[own])), matrix.shape)
        for own in (side < 0, side == 0, side > 0)
    )
    rows = [slice(*ends) for ends in pairwise(starts)]
    steps = [(own, factorise(within[own, own]), behind[own], ahead[own]) for own in rows]

    def solve(heat: np.ndarray) -> np.ndarray:
        rises = np.zeros(len(heat))
        for own, inverse, from_behind, _ in steps:
            rises[own] = inverse(heat[own] - from_behind @ rises)
        for own, inverse, _, from_ahead in reversed(steps):
            if from_ahead.nnz:
                rises[own] -= inverse(from_ahead @ rises)
        return rises

    return solve
