"""The disc brake beside CalculiX, at the same measured error, in CPU seconds on one thread each.

usage: python benchmarks/against_calculix.py [contact] [stop] [growth] [converged]

The first three run by default. `converged` compares the stop's answers on fine meshes, and takes some minutes more.
"""

import json
import statistics
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Mapping
from functools import partial
from itertools import islice, product

import calculix
import calculix_contact
import calculix_stop
import numpy as np
from commands import CASES

import studies
from fem.linear import one_thread
from studies.disc_brake import results
from studies.disc_brake.contact import press
from studies.disc_brake.history import History
from studies.disc_brake.levels import run_duty
from studies.disc_brake.plan import Plan
from studies.disc_brake.schema import DiscBrake
from studies.disc_brake.section import Section

CASE = CASES / "offset-piston.toml"
REPEATS = 5
CONTACT_ERRORS = {"effective_radius": 0.001, "pad_approach": 0.02}
STOP_ERRORS = {"peak_temperature": 0.01, "disc_mean_temperature": 0.005, "braking_time": 0.005}
# A ring pad has six times the sector's area. At the case's own speed its bands would be unstable, with no limit to
# converge to; at this one, distortion still raises the pressure by three quarters.
RING = {
    "pad.angle": "359.99 deg",
    "clamp": {"pressure": "2 MPa"},
    "friction": {"coefficient": 0.4},
    "rotor": {"inertia": "600 kg*m^2", "speed": "30 rad/s"},
    "cooling.film_coefficient": None,
    "model.pressure": "thermoelastic",
}
STOP_GRIDS = [calculix_stop.Grid("CAX8R", *size) for size in ((12, 4, 60), (12, 4, 80), (12, 5, 80), (16, 5, 120))]
FINE_STOP_GRID = calculix_stop.Grid("CAX8R", 18, 6, 160)

Answers = Mapping[str, float]


def median_seconds(work: Callable[[], object]) -> float:
    spans = []
    for _ in range(REPEATS):
        start = time.process_time()
        work()
        spans.append(time.process_time() - start)
    return statistics.median(spans)


def meets(found: Answers, exact: Answers, allowed: Answers) -> bool:
    return all(abs(found[key] / exact[key] - 1) <= error for key, error in allowed.items())


def show(name: str, seconds: float, found: Answers, exact: Answers, allowed: Answers) -> None:
    errors = ", ".join(f"{key} {100 * (found[key] / exact[key] - 1):+.3f} %" for key in allowed)
    print(f"  {name:44} {seconds:7.3f} s  {errors}{'' if meets(found, exact, allowed) else '  TOO COARSE'}", flush=True)


def our_turn(solve: Callable[[int], Answers], exact: Answers, allowed: Answers) -> float:
    """From the default mesh up, even if a coarser one would do."""
    for level in range(3):
        found, seconds = solve(level), median_seconds(partial(solve, level))
        show(f"Slipfield, level {level}", seconds, found, exact, allowed)
        if meets(found, exact, allowed):
            return seconds
    raise SystemExit("Slipfield does not meet the error")


def verdict(ratio: float, target: float) -> None:
    print(f"  Ratio {ratio:.3f}; the target of at most {target} is {'met' if ratio <= target else 'MISSED'}.")


def contact() -> None:
    print("Cold contact of offset-piston, against its independent values")
    brake, expected = studies.load(CASE)._inputs, json.loads(CASE.with_suffix(".expected.json").read_text("utf-8"))
    exact = {key: expected[key]["value"] for key in CONTACT_ERRORS}

    def ours(level: int) -> Answers:
        pad = press(brake, level)
        return {"effective_radius": pad.effective_radius, "pad_approach": pad.approach * brake.clamp_force}

    fit = []
    for element, counts in (("C3D20R", range(1, 5)), ("C3D8I", range(2, 8))):
        sizes = sorted(product(counts, counts, (1, 2)), key=lambda size: size[0] * size[1] * (size[2] + 2))
        grids = (calculix_contact.Grid(element, *size) for size in sizes)
        fit += islice((grid for grid in grids if contact_suffices(brake, grid, exact)), 2)
    timed = {grid: [calculix_contact.solve(brake, grid) for _ in range(REPEATS)] for grid in fit}
    medians = {grid: statistics.median(seconds for seconds, _ in runs) for grid, runs in timed.items()}
    best = min(medians, key=medians.__getitem__)
    show(f"CalculiX, {best}", medians[best], timed[best][0][1], exact, CONTACT_ERRORS)
    verdict(our_turn(ours, exact, CONTACT_ERRORS) / medians[best], 0.5)
    before = calculix.children_seconds()
    subprocess.run([sys.executable, "-c", "import studies.disc_brake.contact"], check=True)
    print(f"  Not counted: starting Python and importing our libraries, {calculix.children_seconds() - before:.2f} s.")


def contact_suffices(brake: DiscBrake, grid: calculix_contact.Grid, exact: Answers) -> bool:
    try:
        return meets(calculix_contact.solve(brake, grid)[1], exact, CONTACT_ERRORS)
    except calculix.FailedError:
        return False


def our_stop(brake: DiscBrake, level: int) -> History:
    plan = Plan.of(brake)
    return run_duty(plan, Section(brake, level, plan.application()[0]), press(brake, level), level).history


def answers(stop: History) -> Answers:
    ambient = stop.plan.brake.cooling.ambient
    return {key: x.value - ambient * key.endswith("temperature") for key, x in results.measures(stop).items()}


def their_stop(like: History, grid: calculix_stop.Grid) -> tuple[float, Answers]:
    times, speeds = like.columns["time"], like.columns["speed"]
    return calculix_stop.solve(like.plan.brake, grid, float(times[-1]), partial(np.interp, xp=times, fp=speeds))


def compare(ours: Answers, theirs: Answers) -> None:
    for key, value in theirs.items():
        print(f"    {key:24} CalculiX {value:9.6g}  Slipfield {ours[key]:9.6g}  {100 * (value / ours[key] - 1):+.2f} %")


def stop() -> None:
    print("Thermoelastic stop of a ring pad, against our level 2; temperatures are rises")
    brake = studies.load(CASE, RING)._inputs
    fine = our_stop(brake, 2)
    exact = answers(fine)
    for grid in STOP_GRIDS:
        seconds, found = their_stop(fine, grid)
        show(f"CalculiX, {grid}", seconds, found, exact, STOP_ERRORS)
        if meets(found, exact, STOP_ERRORS):
            break
    else:
        raise SystemExit("CalculiX does not come within the error of our answer")
    verdict(our_turn(lambda level: answers(our_stop(brake, level)), exact, STOP_ERRORS) / seconds, 0.05)
    compare(exact, found)


def converged() -> None:
    print(f"The same stop on our level 2, and by CalculiX with {FINE_STOP_GRID}")
    fine = our_stop(studies.load(CASE, RING)._inputs, 2)
    compare(answers(fine), their_stop(fine, FINE_STOP_GRID)[1])


def growth() -> None:
    print("Growth of the contact of offset-piston with its unknowns")
    brake, costs = studies.load(CASE)._inputs, []
    for level in (1, 3):
        start = time.process_time()
        unknowns = 3 * press(brake, level).solved_nodes
        seconds = time.process_time() - start
        tracemalloc.start()
        press(brake, level)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        costs.append((unknowns, seconds, megabytes))
        print(f"  {unknowns:7,} unknowns {seconds:6.2f} s {megabytes:5.0f} MB of arrays", flush=True)
    size, *grown = np.log10(np.divide(*costs[::-1]))
    print(
        "  Ten times the unknowns take {:.0f} times the time and {:.0f} times the memory.".format(*10 ** (grown / size))
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (contact, stop, growth, converged)}
    if not set(sys.argv[1:]) <= parts.keys():
        raise SystemExit(__doc__)
    with one_thread():
        for name in sys.argv[1:] or ("contact", "stop", "growth"):
            parts[name]()
