"""Kim and Kim's procedure: fit a yield stress to each measured peak, then regress it on that peak.

usage: python benchmarks/kim_fits.py isothermal|heated [CASES, such as ACG]

Heated films are solved on the default mesh alone. A fitted value validates nothing.
"""

import sys
from pathlib import Path

import numpy as np

import studies
from fem.errors import NoSolutionError

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from bearing_cases import KIM

THEIR_SLOPE = 0.0625


def main(heated: bool, names: str) -> None:
    matched = []
    for name in names:
        kim = KIM[name]
        fit = {
            "parameters": {"fluid.yield_stress": ["0 kPa", "200 kPa"]},
            "targets": {"peak_pressure": f"{kim.measured} MPa"},
        }
        case = kim.case(kim.yield_stress, heated=heated).with_overrides({"fit": fit})
        try:
            found = studies.run(case, quick=heated, workers=1).results
        except NoSolutionError as error:
            print(f"{name}: no match: {str(error).partition(': ')[2]}", flush=True)
            continue
        stress = found["fitted.fluid.yield_stress"]
        matched.append((1e6 * kim.measured, stress))
        hottest = f", hottest {found['fitted.peak_temperature'] - 273.15:.0f} °C" if heated else ""
        print(
            f"{name}: fitted {stress / 1e3:.2f} kPa{hottest}; with their {kim.yield_stress} kPa the peak is "
            f"{found['peak_pressure'] / 1e6:.3f} MPa, against {kim.measured} measured",
            flush=True,
        )
    if matched:
        peak, stress = np.transpose(matched)
        print(
            f"Through the origin, over {len(matched)} cases: yield stress = {peak @ stress / (peak @ peak):.4f} times "
            f"the peak (theirs: {THEIR_SLOPE}). Single ratios: {min(stress / peak):.4f} to {max(stress / peak):.4f}."
        )


if __name__ == "__main__":
    main(sys.argv[1] == "heated", sys.argv[2] if len(sys.argv) > 2 else "".join(KIM))
