"""The bearings against outside values, and what they cost.

usage: python benchmarks/bearings.py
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
    "as shipped": {},
    "clearance 152 um": {"geometry.clearance": "152 um"},
    "groove 60 mm wide": {"groove.width": "60 mm"},
    "groove 76 mm wide": {"groove.width": "76 mm"},
    "adiabatic bush": {"thermal.stationary_wall": "adiabatic"},
}


def largest_miss(title: str, found: list, expected: list) -> None:
    misses = np.abs(np.divide(found, expected) - 1).max(axis=0)
    print(f"{title}: largest misses", ", ".join(f"{100 * miss:.2f} %" for miss in misses), flush=True)


def costs() -> None:
    cases = {
        "journal, isothermal Newtonian": journal(),
        "slider, isothermal Newtonian": slider(),
        "journal under load": example("journal-bearing"),
        "case A, isothermal Bingham": KIM["A"].case(KIM["A"].yield_stress),
        "case G, heated Bingham": KIM["G"].case(KIM["G"].yield_stress, heated=True),
        "Ferron": example("ferron-bearing"),
        "case A, heated Bingham": KIM["A"].case(KIM["A"].yield_stress, heated=True),
    }
    studies.run(slider(), quick=True)  # loads the libraries
    first = None
    for name, case in cases.items():
        start = time.process_time()
        result = studies.run(case)
        seconds = time.process_time() - start
        first = first or seconds
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        mass, energy = (check["imbalance"] for check in result.checks)
        print(
            f"{name}: {seconds / first:.1f} times the first ({seconds:.2f} s of CPU), at most {megabytes:.0f} MB; "
            f"mass {mass:.0e}, energy {energy:.0e}; accuracy met: {result.accuracy_met}",
            flush=True,
        )


def main() -> None:
    costs()
    rows = RAIMONDI_BOYD
    largest_miss("Raimondi and Boyd", [raimondi_boyd(*row[:2]) for row in rows], [row[2:] for row in rows])
    largest_miss("Wide sliders", [wide_slider(*row[:2]) for row in WIDE_SLIDERS], [row[2:] for row in WIDE_SLIDERS])
    peaks = [
        [studies.run(kim.case(stress)).results["peak_pressure"] / 1e6 for stress in (0, kim.yield_stress)]
        for kim in KIM.values()
    ]
    largest_miss("Kim, Newtonian and Bingham", peaks, [(kim.newtonian, kim.bingham) for kim in KIM.values()])
    print(*(f"{name}: {a:.3f}, {b:.3f} MPa" for name, (a, b) in zip(KIM, peaks, strict=True)), sep="\n")
    for name, changes in FERRON_VARIANTS.items():
        found = studies.run(example("ferron-bearing", changes), quick=bool(changes)).results
        print(
            f"Ferron, {name}: {found['peak_pressure'] / 1e6:.3f} MPa, bush "
            f"{found['peak_wall_temperature'] - 273.15:.1f} °C, eccentricity {found['eccentricity']:.3f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
