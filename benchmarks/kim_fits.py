"""Kim and Kim's procedure: fit a yield stress to each measured peak, then regress it on that peak.

usage: python benchmarks/kim_fits.py [CASES, such as ACG]

Heated films are solved on the default mesh alone. A fitted value validates nothing.
"""

import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

import studies
from fem.errors import NoSolutionError

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from bearing_cases import KIM, Kim

HEADER = """\
| Case | Measured peak, MPa | Their τ_y, kPa | Isothermal fit, kPa | Heated, lower fit, kPa (hottest fluid) \
| Heated, upper fit, kPa (hottest fluid) |
|---|---|---|---|---|---|"""
SCAN = np.array([0, 1, 3, 8, 20, 45, 100, 200])  # kPa


def peak_at(kim: Kim, stress: float, heated: bool) -> float:
    return studies.run(kim.case(stress, heated=heated), quick=True).results["peak_pressure"] / 1e6


def brackets(misses: np.ndarray) -> dict[str, np.ndarray]:
    """Heat makes the peak rise and then fall with yield stress, so a measurement may be matched twice."""
    crossings = np.flatnonzero(misses[:-1] * misses[1:] < 0)
    closest = np.abs(misses).argmin()
    found = {"rising" if misses[n] < 0 else "falling": SCAN[[n, n + 1]] for n in crossings}
    return found or {"rising": SCAN[np.clip([closest - 1, closest + 1], 0, len(SCAN) - 1)]}


def fits(kim: Kim, heated: bool) -> dict[str, tuple[float | None, str]]:
    """On each branch, the yield stress that matches in kPa, and the table's cell."""
    peaks = np.array([peak_at(kim, stress, heated) for stress in SCAN])
    matches: dict[str, tuple[float | None, str]] = {}
    for branch, bounds in brackets(peaks - kim.measured).items():
        fit = {
            "parameters": {"fluid.yield_stress": [f"{bound} kPa" for bound in bounds]},
            "targets": {"peak_pressure": f"{kim.measured} MPa"},
        }
        case = kim.case(bounds.mean(), heated=heated).with_overrides({"fit": fit})
        with suppress(NoSolutionError):
            found = studies.run(case, quick=heated, workers=1).results
            stress = found["fitted.fluid.yield_stress"] / 1e3
            hottest = f" ({found['fitted.peak_temperature'] - 273.15:.0f} °C)" if heated else ""
            matches[branch] = stress, f"{stress:.3g}{hottest}"
    nearest = "" if matches else f"; nearest {peaks[np.abs(peaks - kim.measured).argmin()]:.3f} MPa"
    return {"rising": (None, f"none{nearest}"), "falling": (None, "none")} | matches


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main(names: str) -> None:
    print(HEADER)
    stresses = []
    for name in names:
        kim = KIM[name]
        found = [fits(kim, heated=False)["rising"], *fits(kim, heated=True).values()]
        row(name, kim.measured, kim.yield_stress, *(cell for _, cell in found))
        stresses.append([kim.yield_stress, *(stress for stress, _ in found)])
    peaks, slopes, spreads = 1e3 * np.array([KIM[name].measured for name in names]), [], []
    for column in np.array(stresses, dtype=float).T:
        peak, stress = peaks[np.isfinite(column)], column[np.isfinite(column)]
        slopes.append(f"{peak @ stress / (peak @ peak):.3g}" if peak.size else "")
        spreads.append(f"{min(stress / peak):.2g} to {max(stress / peak):.2g}" if peak.size else "")
    row("Slope through the origin", "", *slopes)
    row("Single ratios", "", *spreads)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "".join(KIM))
