"""Are the error estimates honest? Random devices at the default accuracy, against much finer solves.

usage: python benchmarks/error_estimates.py [STUDY ...]
Each device is listed on the error stream, and the table on the output.
"""

import sys
import time
from dataclasses import dataclass
from pathlib import Path

import studies
from studies import accuracy

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from random_cases import GENERATORS

STUDIES = ("er-disc", "er-cylinder", "mr-clutch", "axisymmetric", "mr-clutch-flow")
SEEDS = range(100, 130)
FINE = 1e-4  # often out of reach, and then the refinement runs to its limit
HEADER = """\
| Study | Solved | No solution | Finer solve allowed | Within every headline estimate | Within every other estimate \
| Largest error over the accuracy | Accuracy not met |
|---|---|---|---|---|---|---|---|"""

SCALES: dict[float, float | None] = {}  # by a result's value: what its error is held against, if it is held


def _noting_scales(levels, estimate=accuracy.estimate):
    SCALES[levels[-1].value] = levels[-1].scale
    return estimate(levels)


accuracy.estimate = _noting_scales


@dataclass
class Trial:
    refined: bool  # the fine solve differs
    met: bool
    missed: dict[str, bool]  # the results beyond their estimates, and whether each is a headline
    worst: float  # the largest headline error, over the accuracy


def trial(case: studies.Case) -> Trial:
    SCALES.clear()
    result = studies.run(case)
    scales = {key: SCALES.get(result.results[key], abs(result.results[key])) for key in result.error_estimate}
    fine = studies.run(case, accuracy=FINE).results
    errors = {key: abs(result.results[key] - fine[key]) for key in scales}
    return Trial(
        any(errors.values()),
        result.accuracy_met,
        {key: scales[key] is not None for key, error in errors.items() if error > result.error_estimate[key]},
        max(error / scales[key] for key, error in errors.items() if scales[key]) / accuracy.DEFAULT_ACCURACY,
    )


def row(study: str) -> str:
    trials = []
    for seed in SEEDS:
        start = time.process_time()
        try:
            trials.append(found := trial(studies.Case(GENERATORS[study](seed))))
        except studies.NoSolutionError as error:
            found = error
        print(f"{study} {seed:3} {time.process_time() - start:5.1f} s  {found}", file=sys.stderr, flush=True)
    compared = [found for found in trials if found.refined]
    cells = (
        study,
        len(trials),
        len(SEEDS) - len(trials),
        len(compared),
        sum(not any(found.missed.values()) for found in compared),
        sum(all(found.missed.values()) for found in compared),
        f"{max(found.worst for found in trials):.2f}",
        sum(not found.met for found in trials),
    )
    return f"| {' | '.join(map(str, cells))} |"


if __name__ == "__main__":
    print(HEADER)
    for name in sys.argv[1:] or STUDIES:
        print(row(name), flush=True)
