"""Are the error estimates honest? Random devices at the default accuracy, against much finer solves.

usage: python benchmarks/error_estimates.py STUDY [COUNT]
"""

import sys
import time
from pathlib import Path

import studies
from studies.accuracy import DEFAULT_ACCURACY

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from random_cases import GENERATORS

FINE = 1e-4  # often out of reach, and then the refinement runs to its limit
AMBIENT = 293.15  # of every random case
SHARES = ("saturated_fraction", "contact_fraction")  # estimated, but not held to the accuracy


def main(study: str, count: int) -> None:
    covered = compared = unmet = 0
    worst, slowest = 0.0, 0.0
    for seed in range(count):
        case = studies.Case(GENERATORS[study](seed))
        start = time.perf_counter()
        result = studies.run(case)
        seconds = time.perf_counter() - start
        fine = studies.run(case, accuracy=FINE)
        errors = {key: abs(result.results[key] - fine.results[key]) for key in result.error_estimate}
        relative = {
            key: error / abs(fine.results[key] - (AMBIENT if fine.units[key] == "K" else 0))
            for key, error in errors.items()
            if key not in SHARES and error
        } or {"(no finer mesh is allowed)": 0.0}
        missed = [key for key, error in errors.items() if error > result.error_estimate[key]]
        if max(relative.values()):
            compared += 1
            covered += not set(missed) - set(SHARES)
        unmet += not result.accuracy_met
        worst, slowest = max(worst, *relative.values()), max(slowest, seconds)
        key = max(relative, key=relative.__getitem__)
        print(
            f"{seed:3} {seconds:5.1f} s  {relative[key]:.1e} {key}",
            "" if result.accuracy_met else "NOT MET",
            *missed,
            flush=True,
        )
    print(f"Every headline error is within its estimate in {covered} of {compared} devices.")
    print(f"Largest error {worst / DEFAULT_ACCURACY:.2f} of the accuracy; not met in {unmet}; slowest {slowest:.1f} s.")


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 30)
