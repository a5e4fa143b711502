"""Refinement until the answers settle, for every study."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

DEFAULT_ACCURACY = 0.005
Solved = TypeVar("Solved")

log = logging.getLogger("slipfield")


@dataclass(frozen=True)
class Measure:
    """A result on one level. Its error is held to accuracy * scale, or only estimated if there is no scale."""

    value: float
    scale: float | None = None


def headline(value: float, *, above: float = 0.0) -> Measure:
    """A result whose relative error is controlled; a temperature counts from `above`."""
    return Measure(float(value), abs(value - above))


@dataclass(frozen=True)
class Refined(Generic[Solved]):
    solved: Solved
    level: int
    values: dict[str, float]
    errors: dict[str, float]
    shortfalls: list[str]


def refine(
    what: str,
    solve: Callable[[int, Solved | None], Solved],
    measure: Callable[[Solved], Mapping[str, Measure]],
    accuracy: float | None,
    *,
    can_refine: Callable[[int, Solved], bool],
) -> Refined[Solved]:
    """Solve on levels -1, 0, 1 and on, or on the default level 0 alone if there is no accuracy.

    `solve` gets the solution before, to start from. Each level must be fine enough to halve the error at least.
    """
    level = 0 if accuracy is None else -1
    solved: Solved | None = None
    history: list[Mapping[str, Measure]] = []
    while True:
        log.info("%s, level %d", what, level)
        solved = solve(level, solved)
        history.append(latest := measure(solved))
        values = {key: float(found.value) for key, found in latest.items()}
        if accuracy is None:
            return Refined(solved, level, values, {}, [])
        if len(history) >= 3:
            errors = {key: estimate(*(found[key].value for found in history[-3:])) for key in latest}
            shortfalls = [
                f"{key} has an estimated error of {errors[key] / max(found.scale, errors[key]):.2g} of its size "
                "on the finest mesh allowed"
                for key, found in latest.items()
                if found.scale is not None and errors[key] > accuracy * found.scale
            ]
            if not shortfalls or not can_refine(level, solved):
                return Refined(solved, level, values, errors, shortfalls)
        level += 1


def estimate(coarse: float, middle: float, fine: float) -> float:
    """The error of `fine`. If each level halves the error, the last change bounds it.

    Two levels may agree by chance, so the change before them also counts, as if its error fell by four.
    """
    return float(max(abs(fine - middle), abs(middle - coarse) / 4))
