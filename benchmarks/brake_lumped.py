"""The calibrated brake against finite elements, away from its calibration point.

usage: python benchmarks/brake_lumped.py [PRESSURE MODEL ...]
"""

import sys
import time
from pathlib import Path

import numpy as np

import studies

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from helpers import CASES
from random_cases import disc_brake

AMBIENT = 293.15  # of every case here
TRIALS = 4


def elsewhere(case: studies.Case, rng: np.random.Generator) -> studies.Case:
    """Speed and pressure off by 25 to 40 %, inertia by up to 40 %, and each friction coefficient by up to 20 %."""
    brake = case._inputs
    speed, pressure = 1 + rng.choice([-1, 1], 2) * rng.uniform(0.25, 0.4, 2)
    return case.with_overrides(
        {
            "rotor.speed": f"{speed * brake.speed} rad/s",
            "rotor.inertia": f"{rng.uniform(0.6, 1.4) * brake.inertia} kg*m^2",
            "clamp.pressure": f"{pressure * brake.clamp.pressure} Pa",
            "friction.coefficient": [mu * rng.uniform(0.8, 1.2) for mu in brake.friction.coefficient],
        }
    )


def timed(case: studies.Case, **options: object) -> tuple[dict[str, float], float]:
    start = time.process_time()
    return studies.run(case, **options).results, time.process_time() - start


def trials(case: studies.Case) -> np.ndarray:
    """(trial, column): the misses in braking time and peak rise, and the CPU seconds of the model and of the mesh.

    A calibration or a trial that the finite elements refuse, for its unstable bands, has no row.
    """
    rng, rows = np.random.default_rng(0), []
    try:
        model = studies.calibrate(case)
    except studies.NoSolutionError:
        return np.empty((0, 4))
    for trial in (elsewhere(case, rng) for _ in range(TRIALS)):
        try:
            theirs, slow = timed(trial)
        except studies.NoSolutionError:
            continue
        ours, fast = timed(trial, lumped=model)
        peaks = (results["peak_temperature"] - AMBIENT for results in (ours, theirs))
        rows.append((ours["braking_time"] / theirs["braking_time"] - 1, np.divide(*peaks) - 1, fast, slow))
    return np.abs(rows)


def main(models: list[str]) -> None:
    cases = {name: studies.load(CASES / f"{name}.toml") for name in ("rotor-brake", "offset-piston")}
    cases |= {f"random {seed}": studies.Case(disc_brake(seed)) for seed in range(4)}
    print("| Pressure | Trials | Braking time | Peak rise | One stop | Times as fast |\n|---|---|---|---|---|---|")
    for pressure in models:
        brakes = []
        for name, case in cases.items():
            if len(found := trials(case.with_overrides({"model.pressure": pressure}))):
                brakes.append(found)
            print(f"{name}, {pressure}:\n{found}", file=sys.stderr, flush=True)
        times, peaks, *_ = np.vstack(brakes).T
        fast = [1e3 * np.median(found[:, 2]) for found in brakes]
        gains = [np.median(found[:, 3] / found[:, 2]) for found in brakes]
        print(
            f"| {pressure.capitalize()} | {len(times)} of {TRIALS * len(cases)} | {100 * times.max():.2f} % "
            f"| {100 * peaks.max():.2f} % | {min(fast):.0f} to {max(fast):.0f} ms "
            f"| {min(gains):.0f} to {max(gains):.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:] or ["uniform", "static", "thermoelastic"])
