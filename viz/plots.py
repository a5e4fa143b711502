"""Plots of many solves. As in exhibits.py, nothing here imports a plotting library."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from viz.exhibits import Axis


@dataclass(frozen=True, eq=False)
class Plot:
    name: str
    title: str
    caption: str

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "name", re.sub(r"[^\w.-]", "_", self.name)
        )  # it names a file, and may hold a user's text


@dataclass(frozen=True, eq=False)
class Series:
    label: str
    x: np.ndarray
    y: np.ndarray
    style: str = "line"  # or "points", "joined" (both) or "star"


@dataclass(frozen=True, eq=False)
class XYPlot(Plot):
    x_label: str
    y_label: str
    series: Sequence[Series]


@dataclass(frozen=True, eq=False)
class Contours(Plot):
    x: Axis
    y: Axis
    z: Axis  # (x, y)


@dataclass(frozen=True, eq=False)
class Spread(Plot):
    """A histogram, beside the share of its variance that each cause has."""

    samples: Axis
    percent_of_variance: Mapping[str, float]
