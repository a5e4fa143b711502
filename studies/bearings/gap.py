"""What the film's solver needs to know of a bearing."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from fem.film_grid import FilmGrid
from fem.reynolds import Film
from meshes.grids import graded
from studies.bearings.schema import Bearing

Zone = tuple[float, float, float]  # from, to, cell size


class Gap(ABC):
    """The space between the walls. Its position is a few numbers of order one, of which some may be unknown."""

    bearing: Bearing
    speed: float  # m/s
    starts: list[np.ndarray]  # the position, or guesses at it to try in turn
    unknown: list[int]  # which of its numbers are sought
    feed_pressure: float = 0.0
    curvature: float = 0.0  # of the stationary wall

    @abstractmethod
    def grid(self, position: np.ndarray, fineness: float) -> FilmGrid:
        """`fineness` multiplies the number of cells each way."""

    @abstractmethod
    def thickness(self, x: np.ndarray, position: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def misfit(self, film: Film, position: np.ndarray) -> np.ndarray:
        """One relative error for each unknown."""

    @abstractmethod
    def require_clear(self, position: np.ndarray) -> None:
        """Raise NoSolutionError if the search has left the positions that can be solved."""

    def stiffening(self, film: float) -> float:
        """How much farther pressure spreads along the film than across it.

        Sideways flow meets the apparent viscosity μ + τ_y h/U, but flow along the sliding only μ.
        """
        fluid, supply = self.bearing.fluid, self.bearing.supply_temperature
        return float(np.sqrt(1 + fluid.yield_stress.at(supply) * film / (fluid.viscosity.at(supply) * self.speed)))

    def lines_across(self, fall: float, fineness: float, groove_ends: Sequence[Zone] = ()) -> np.ndarray:
        """From the centre line to the side, near which the pressure falls over about the distance `fall`."""
        half = self.bearing.geometry.width / 2
        zones = [(half, half, min(fall / 14, half / 16)), *groove_ends]
        y = graded([0, *(zone[0] for zone in zones)], zones, growth=0.25, largest=half / 9, times=fineness)
        # Fluid leaves at the temperature of the last half cell, which is right only to first order in its width.
        return np.insert(y, -1, half - (half - y[-2]) / np.array([3, 9])) if self.bearing.thermal else y
