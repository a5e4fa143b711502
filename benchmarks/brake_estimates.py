"""Are the brake's error estimates honest? Random brakes at the default accuracy, against finer meshes than it may use.

A finer accuracy would stop at the same limits of mesh size, and so compare many brakes with themselves.

usage: python benchmarks/brake_estimates.py [COUNT] [thermoelastic]
"""

import sys
import time
from pathlib import Path

from fem.linear import one_thread
from studies import Case
from studies.accuracy import DEFAULT_ACCURACY

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from brakes import against_finer
from random_cases import disc_brake

MOST_NODES = 25_000  # in the reference's pad, unless that would leave it hardly finer


def main(count: int, overrides: dict[str, str]) -> None:
    outcomes: dict[bool, list[tuple[bool, float]]] = {True: [], False: []}
    for seed in range(count):
        start = time.process_time()
        with one_thread():
            found = against_finer(Case(disc_brake(seed)).with_overrides(overrides), MOST_NODES)
        missed = [f"{key} {found.errors[key] / found.estimates[key]:.2f}" for key in found.missed]
        key = max(found.errors, key=found.errors.__getitem__)
        outcomes[not found.unmet].append((not missed, found.errors[key]))
        unmet = [f"{key} {found.estimates[key]:.1e}" for key in found.unmet]
        print(
            f"{seed:3} {time.process_time() - start:4.0f} s  levels {found.levels} + {found.step} ",
            f"{found.errors[key]:.1e} {key}",
            *(["NOT MET:", *unmet] if unmet else []),
            *(["BEYOND THE ESTIMATE:", *missed] if missed else []),
            flush=True,
        )
    for met, own in outcomes.items():
        if own:
            covered, errors = zip(*own, strict=True)
            print(
                f"Accuracy {'met' if met else 'not met'} in {len(own)}: every headline error is within its estimate "
                f"in {sum(covered)}, and the largest is {max(errors) / DEFAULT_ACCURACY:.2f} of the accuracy."
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 30, {"model.pressure": sys.argv[2]} if sys.argv[2:] else {})
