"""Kim and Kim's procedure: fit a yield stress to each measured peak, then regress it on that peak.

usage: python benchmarks/kim_fits.py isothermal|heated [CASES, such as ACG]

Heated films are solved on the default mesh alone. A fitted value validates nothing.
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

import studies
from fem.errors import NoSolutionError

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from bearing_cases import KIM, Kim

THEIR_SLOPE = 0.0625
SCAN = np.array([0, 1, 3, 8, 20, 45, 100, 200])  # kPa


def peak_at(kim: Kim, stress: float, heated: bool) -> float:
    return studies.run(kim.case(stress, heated=heated), quick=True).results["peak_pressure"] / 1e6


def brackets(kim: Kim, heated: bool) -> dict[str, np.ndarray]:
    """Heat makes the peak rise and then fall with yield stress, so a measurement may be matched twice."""
    misses = np.array([peak_at(kim, stress, heated) for stress in SCAN]) - kim.measured
    crossings = np.flatnonzero(misses[:-1] * misses[1:] < 0)
    closest = np.abs(misses).argmin()
    found = {"rising" if misses[n] < 0 else "falling": SCAN[[n, n + 1]] for n in crossings}
    return found or {"nearest": SCAN[np.clip([closest - 1, closest + 1], 0, len(SCAN) - 1)]}


def main(heated: bool, names: str) -> None:
    matched = defaultdict(list)
    for name in names:
        kim = KIM[name]
        print(f"{name}: their {kim.yield_stress} kPa gives {peak_at(kim, kim.yield_stress, heated):.3f} MPa")
        for branch, bounds in brackets(kim, heated).items():
            fit = {
                "parameters": {"fluid.yield_stress": [f"{bound} kPa" for bound in bounds]},
                "targets": {"peak_pressure": f"{kim.measured} MPa"},
            }
            case = kim.case(bounds.mean(), heated=heated).with_overrides({"fit": fit})
            try:
                found = studies.run(case, quick=heated, workers=1).results
            except NoSolutionError as error:
                print(f"   no match: {str(error).partition(': ')[2]}", flush=True)
                continue
            stress = found["fitted.fluid.yield_stress"]
            matched[branch].append((1e6 * kim.measured, stress))
            hottest = f", hottest {found['fitted.peak_temperature'] - 273.15:.0f} °C" if heated else ""
            print(f"   fitted, {branch}: {stress / 1e3:.2f} kPa{hottest}", flush=True)
    for branch, pairs in matched.items():
        peak, stress = np.transpose(pairs)
        print(
            f"{branch.title()}, {len(pairs)} cases: yield stress = {peak @ stress / (peak @ peak):.4f} times the peak "
            f"(theirs: {THEIR_SLOPE}). Single ratios: {min(stress / peak):.4f} to {max(stress / peak):.4f}."
        )


if __name__ == "__main__":
    main(sys.argv[1] == "heated", sys.argv[2] if len(sys.argv) > 2 else "".join(KIM))
