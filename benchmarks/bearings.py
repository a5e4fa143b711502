"""The bearings against outside values, and what they cost.

usage: python benchmarks/bearings.py costs|others|ferron
"""

import resource
import sys
import time
from pathlib import Path

import numpy as np

import studies

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from bearing_cases import KIM, RAIMONDI_BOYD, WIDE_SLIDERS, journal, raimondi_boyd, slider, wide_slider
from helpers import example

FERRON_VARIANTS = {
    "Computed": {},
    "With the other quoted clearance, 152 µm": {"geometry.clearance": "152 um"},
    "With a groove 60 mm wide, not 70": {"groove.width": "60 mm"},
    "With a groove 76 mm wide": {"groove.width": "76 mm"},
    "With an adiabatic bush": {"thermal.stationary_wall": "adiabatic"},
}


def largest_miss(title: str, found: list, expected: list) -> None:
    misses = np.abs(np.divide(found, expected) - 1).max(axis=0)
    print(f"| {title} | {', '.join(f'{100 * miss:.2f} %' for miss in misses)} |", flush=True)


def costs() -> None:
    cases = {
        "Journal, isothermal Newtonian": journal(),
        "Slider, isothermal Newtonian": slider(),
        "Journal under a given load": example("journal-bearing"),
        "Case A (journal), isothermal Bingham": KIM["A"].case(KIM["A"].yield_stress),
        "Case G (slider), heated Bingham": KIM["G"].case(KIM["G"].yield_stress, heated=True),
        "Case A, heated Bingham": KIM["A"].case(KIM["A"].yield_stress, heated=True),
        "Ferron: groove and conducting bush": example("ferron-bearing"),
    }
    studies.run(slider(), quick=True)  # loads the libraries
    print("| Case | CPU, s | Times the first | Most memory so far, MB | Imbalance: mass, energy | Accuracy met |")
    print("|---|---|---|---|---|---|")
    first = None
    for name, case in cases.items():
        start = time.process_time()
        result = studies.run(case)
        seconds = time.process_time() - start
        first = first or seconds
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        balances = ", ".join(f"{check['imbalance']:.0e}" for check in result.checks)
        met = "yes" if result.accuracy_met else "no"
        print(f"| {name} | {seconds:.2f} | {seconds / first:.1f} | {megabytes:.0f} | {balances} | {met} |", flush=True)


def others() -> None:
    print("| Bearings | Largest miss |\n|---|---|")
    rows = RAIMONDI_BOYD
    title = "Seven rows of Raimondi and Boyd, as converged independently: Sommerfeld number, attitude, peak"
    largest_miss(title, [raimondi_boyd(*row[:2]) for row in rows], [row[2:] for row in rows])
    title = "Infinitely wide Bingham sliders: peak, load"
    largest_miss(title, [wide_slider(*row[:2]) for row in WIDE_SLIDERS], [row[2:] for row in WIDE_SLIDERS])
    peaks = [
        [studies.run(kim.case(stress)).results["peak_pressure"] / 1e6 for stress in (0, kim.yield_stress)]
        for kim in KIM.values()
    ]
    title = "Kim and Kim's cases A to I, isothermal: Newtonian and Bingham peaks"
    largest_miss(title, peaks, [(kim.newtonian, kim.bingham) for kim in KIM.values()])


def ferron() -> None:
    print("| | Peak pressure, MPa | Hottest bush point, °C | Eccentricity |\n|---|---|---|---|")
    print("| Measured | 1.26 to 1.29 | 49 | about 0.67 |")
    for name, changes in FERRON_VARIANTS.items():
        found = studies.run(example("ferron-bearing", changes), quick=bool(changes)).results
        pressure, bush = found["peak_pressure"] / 1e6, found["peak_wall_temperature"] - 273.15
        print(f"| {name} | {pressure:.3f} | {bush:.1f} | {found['eccentricity']:.3f} |", flush=True)


if __name__ == "__main__":
    {"costs": costs, "others": others, "ferron": ferron}[sys.argv[1]]()
