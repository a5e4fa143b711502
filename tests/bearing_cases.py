"""Bearings with values from outside, for the tests and the benchmarks."""

import math
from typing import NamedTuple

from helpers import CASES

import studies

# Width over diameter, eccentricity; Sommerfeld number, attitude in degrees, mean over peak pressure.
# The rows of Raimondi and Boyd (1958), as converged by an independent solver.
RAIMONDI_BOYD = [
    (1, 0.2, 0.6318, 73.86, 0.528),
    (1, 0.4, 0.2604, 62.57, 0.482),
    (1, 0.6, 0.1209, 50.53, 0.414),
    (1, 0.8, 0.04456, 36.23, 0.320),
    (0.5, 0.6, 0.3193, 48.05, 0.366),
    (0.5, 0.9, 0.03124, 23.56, 0.209),
    (0.25, 0.6, 1.078, 46.82, 0.334),
]
# Film ratio, τ_y h0/(μU); peak in μUl/h0², load per width in μUl²/h0². Infinitely wide, by an independent solver.
WIDE_SLIDERS = [(2, 0, 0.25, 0.15888), (2, 50, 0.25, 0.15888), (3, 0, 0.25, 0.14792), (3, 5, 0.2593, 0.1561)]
_SAE_SLOPES = {10: 1157.5, 30: 1360.0, 50: 1509.6}  # b in μ ∝ exp(b / (1.8 °C + 127)), after Seireg and Dandage


class Kim(NamedTuple):
    """A case of Kim and Kim, with pressures in MPa. The last two are isothermal peaks from an independent solver."""

    speed: str
    eccentricity: float | None  # None for a slider
    grade: int
    celsius: float
    viscosity: float
    measured: float
    yield_stress: float  # kPa, as they fitted it
    newtonian: float
    bingham: float

    def case(self, yield_stress, *, heated=False):
        """They give no thermal properties, so those of Ferron's oil stand in. The walls follow their Eq. 18-20."""
        changes = {"operation.speed": self.speed, "fluid.yield_stress": f"{yield_stress} kPa"}
        changes["fluid.viscosity"] = f"{self.viscosity} Pa*s"
        if heated:
            b = _SAE_SLOPES[self.grade]
            changes |= oil_heated("adiabatic", "isothermal", self.celsius)
            changes["fluid.viscosity"] = {
                "value": f"{self.viscosity / math.exp(b / (1.8 * self.celsius + 127))} Pa*s",
                "vogel": [f"{b / 1.8} K", f"{273.15 - 127 / 1.8} K"],
            }
        if self.eccentricity is None:
            return slider(changes)
        return journal(changes | {"operation.eccentricity": self.eccentricity})


KIM = {
    "A": Kim("1050 rpm", 0.9, 10, 53.3, 0.01964, 0.917, 50.8, 0.849, 2.85),
    "B": Kim("2100 rpm", 0.9, 10, 53.3, 0.01964, 1.255, 76.2, 1.698, 5.35),
    "C": Kim("1000 rpm", 0.6, 30, 41.7, 0.09073, 0.331, 22.4, 0.248, 0.815),
    "D": Kim("2000 rpm", 0.6, 30, 41.7, 0.09073, 0.476, 39.1, 0.497, 1.58),
    "E": Kim("500 rpm", 0.9, 10, 53.3, 0.01964, 0.634, 38.1, 0.404, 1.47),
    "F": Kim("2400 rpm", 0.87, 50, 71.1, 0.05385, 1.393, 98.1, 3.351, 9.09),
    "G": Kim("12.192 m/s", None, 10, 37.8, 0.03178, 0.424, 30.5, 0.450, 0.711),
    "H": Kim("6.096 m/s", None, 10, 37.8, 0.03178, 0.310, 15.3, 0.225, 0.355),
    "I": Kim("3.048 m/s", None, 30, 37.8, 0.10582, 0.669, 38.1, 0.375, 0.594),
}


def slider(overrides=None):
    return studies.load(CASES / "slider-bearing.toml", overrides)


def journal(overrides=None):
    return studies.load(CASES / "journal-bearing.toml", overrides)


def oil_heated(stationary_wall, moving_wall, celsius=40):
    """Overrides that heat a film, with ρc = 1.72 MJ/(m³ K) and k = 0.13 W/(m K)."""
    return {
        "fluid.density": "860 kg/m^3",
        "fluid.specific_heat": "2000 J/(kg*K)",
        "fluid.conductivity": "0.13 W/(m*K)",
        "operation.supply_temperature": f"{celsius} degC",
        "thermal": {"stationary_wall": stationary_wall, "moving_wall": moving_wall},
    }


def raimondi_boyd(proportion, eccentricity):
    """Our values for the last three columns of a row."""
    case = journal({"geometry.width": f"{80.112 * proportion} mm", "operation.eccentricity": eccentricity})
    found = studies.run(case).results
    mean = found["load"] / (0.080112**2 * proportion)
    sommerfeld = (40.056 / 0.3404) ** 2 * 0.01964 * (1050 / 60) / mean
    return sommerfeld, math.degrees(found["attitude_angle"]), mean / found["peak_pressure"]


def wide_slider(ratio, yield_number):
    """Our values for the last two columns of a row, from a pad 1000 times as wide as it is long."""
    viscous = 0.03178 * 12.192 / 0.1016e-3
    changes = {"geometry.inlet_film": f"{0.1016 * ratio} mm", "fluid.yield_stress": f"{yield_number * viscous} Pa"}
    found = studies.run(slider(changes | {"geometry.width": "76.2 m"})).results
    unit = viscous * 76.2 / 0.1016
    return found["peak_pressure"] / unit, found["load"] / (unit * 76.2 * 0.0762)
