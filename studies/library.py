"""Built-in materials. Each is the table that a user would otherwise write."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fem.magnetisation import MU0
from studies.errors import BadKey, suggestion
from studies.schema import Table


@dataclass(frozen=True)
class Entry:
    kind: str
    source: str
    table: Callable[[], dict[str, Any]]


def _rows(H: np.ndarray, heading: str, values: np.ndarray) -> dict[str, Any]:
    return {"columns": ["H [A/m]", heading], "rows": np.column_stack([H, values]).tolist()}


def _steel_1010() -> dict[str, Any]:
    H = np.r_[0, np.geomspace(50, 2e6, 70)]
    fitted_terms = ((1.515669, 578.2541, 2.438813), (0.276308, 11061.90, 5.707122), (0.283223, 41834.51, 2.779947))
    polarisation = sum(J * (H / knee) / (1 + (H / knee) ** n) ** (1 / n) for J, knee, n in fitted_terms)
    return {"bh_curve": _rows(H, "B [T]", polarisation + MU0 * H)}


def _mrf_132dg() -> dict[str, Any]:
    H, iron = np.r_[np.arange(0, 3e5, 2.5e3), np.arange(3e5, 1.01e6, 2e4)], 0.32
    return {
        "bh_curve": _rows(H, "B [T]", 1.91 * iron**1.133 * (1 - np.exp(-10.97 * MU0 * H)) + MU0 * H),
        "yield_curve": _rows(H, "yield stress [Pa]", 271700 * iron**1.5239 * np.tanh(6.33e-6 * H)),
        "viscosity": "0.092 Pa*s",
    }


def _carbon_carbon() -> dict[str, Any]:
    return {
        "density": "1800 kg/m^3",
        "specific_heat": "1420 J/(kg*K)",
        "conductivity": {"in_plane": "50 W/(m*K)", "axial": "10 W/(m*K)"},
        "youngs_modulus": {"in_plane": "50.2 GPa", "axial": "5.89 GPa"},
        "shear_modulus": "2.46 GPa",
        "poisson_ratio": {"in_plane": 0.3, "axial": 0.33},
        "expansion": {"in_plane": "0.31e-6 1/K", "axial": "0.29e-6 1/K"},
    }


LIBRARY = {
    "steel-1010": Entry(
        "steel",
        "Fitted, within 0.9 %, to the 1010 steel of FEMM's material library, which ends at 317 kA/m; saturated beyond.",
        _steel_1010,
    ),
    "mrf-132dg": Entry(
        "MR fluid",
        "Carlson's empirical formulas for 32 % iron in oil, to 1 MA/m (not datasheet points); "
        "viscosity from Kim, Sohn and Choi (2009).",
        _mrf_132dg,
    ),
    "carbon-carbon": Entry("solid", "Choi, Oh and Cho (2009), Table 1.", _carbon_carbon),
}


def names(kind: str) -> list[str]:
    return [name for name, entry in LIBRARY.items() if entry.kind == kind]


class Material(Table):
    """A table for which a library name may stand. With `library = "name"`, its other keys override that entry."""

    kind: ClassVar[str]

    @classmethod
    def expand(cls, data: Any) -> Any:
        given = {"library": data} if isinstance(data, str) else data
        if not isinstance(given, dict) or "library" not in given:
            return given
        name = given["library"]
        if name not in names(cls.kind):
            problem = f"the library has no {cls.kind} {name!r}. {suggestion(str(name), names(cls.kind))}"
            raise ValueError(problem) if isinstance(data, str) else BadKey("library", problem)
        return LIBRARY[name].table() | {key: value for key, value in given.items() if key != "library"}
