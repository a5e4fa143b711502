"""Does every random bearing converge, and are its error estimates honest? Each is solved again one level finer.

usage: python benchmarks/bearing_errors.py STUDY isothermal|heated [COUNT [FIRST_SEED]]
"""

import sys
import time
from pathlib import Path

import studies
from fem.errors import NoSolutionError
from fem.linear import one_thread
from studies.accuracy import DEFAULT_ACCURACY
from studies.bearings import answers, film, journal, slider

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from random_bearings import GENERATORS

GAPS = {"slider-bearing": slider.Wedge, "journal-bearing": journal.Ring}
MOST_UNKNOWNS = {False: 16_000, True: 200_000}  # of an isothermal or heated mesh that is refined again


def main(study: str, heated: bool, seeds: range) -> None:
    compared = covered = loosely_covered = unmet = failed = 0
    worst = slowest = 0.0
    gain = 1.6**2 if heated else 4  # of one level, at second order
    for seed in seeds:
        gap = GAPS[study](studies.Case(GENERATORS[study](seed, heated))._inputs)
        start = time.process_time()
        try:
            state, solution = answers.solve_bearing(gap, DEFAULT_ACCURACY, gap.measures)
            seconds = time.process_time() - start
            affordable = state.unknowns < MOST_UNKNOWNS[heated]
            finer = film.solve_level(gap, state.level + 1, state, 2e-5) if affordable else None
        except NoSolutionError as error:
            failed += 1
            print(f"{seed:3} NO SOLUTION: {error}", flush=True)
            continue
        unmet, slowest = unmet + bool(solution.shortfalls), max(slowest, seconds)
        notes = ["NOT MET"] * bool(solution.shortfalls) + [c.name for c in solution.checks if not c.passed]
        if finer:
            fine = answers.shared_measures(finer) | gap.measures(finer)
            errors = {key: abs(value - fine[key].value) * gain / (gain - 1) for key, value in solution.values.items()}
            relative = {key: error / fine[key].scale for key, error in errors.items() if fine[key].scale}
            missed = [key for key, error in errors.items() if error > solution.errors[key]]
            compared += 1
            covered += not set(missed) & set(relative)
            loosely_covered += not set(missed) - set(relative)
            key = max(relative, key=relative.__getitem__)
            worst = worst if solution.shortfalls else max(worst, relative[key])
            notes += [f"{relative[key]:.1e} {key}", *(f"beyond its estimate: {key}" for key in missed)]
        print(f"{seed:3} {seconds:5.1f} s level {state.level}", *notes, sep="  ", flush=True)
    print(f"No solution in {failed} of {len(seeds)}; accuracy not met in {unmet}; slowest {slowest:.1f} s of CPU.")
    print(f"Of {compared} compared, every headline error is within its estimate in {covered}, ", end="")
    print(f"and every other error in {loosely_covered}.")
    print(f"Largest error where the accuracy was met: {worst / DEFAULT_ACCURACY:.2f} of it.")


if __name__ == "__main__":
    count, first = [*map(int, sys.argv[3:]), *(30, 0)[len(sys.argv) - 3 :]]
    with one_thread():
        main(sys.argv[1], sys.argv[2] == "heated", range(first, first + count))
