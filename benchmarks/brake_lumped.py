"""The calibrated brake against finite elements, away from its calibration point.

usage: python benchmarks/brake_lumped.py [PRESSURE MODEL ...]
"""

import statistics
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


def main(models: list[str]) -> None:
    cases = {name: studies.load(CASES / f"{name}.toml") for name in ("rotor-brake", "offset-piston")}
    cases |= {f"random {seed}": studies.Case(disc_brake(seed)) for seed in range(4)}
    print(f"{'':28} braking time   peak rise   lumped stop")
    for pressure in models:
        for name, case in cases.items():
            case, rng = case.with_overrides({"model.pressure": pressure}), np.random.default_rng(0)
            model, rows = studies.calibrate(case), []
            for trial in (elsewhere(case, rng) for _ in range(TRIALS)):
                (ours, fast), (theirs, slow) = timed(trial, lumped=model), timed(trial)
                peaks = (results["peak_temperature"] - AMBIENT for results in (ours, theirs))
                rows.append((ours["braking_time"] / theirs["braking_time"] - 1, np.divide(*peaks) - 1, fast, slow))
            times, peaks, fast, slow = np.abs(rows).T
            print(
                f"{name + ', ' + pressure:28} {100 * times.max():10.3f} % {100 * peaks.max():9.2f} % "
                f"{1e3 * statistics.median(fast):7.1f} ms = 1/{statistics.median(slow / fast):.0f} of FE",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:] or ["uniform", "static", "thermoelastic"])
