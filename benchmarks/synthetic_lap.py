"""Write the synthetic log of the Formula Student example: invented driving, our own model's answer, and noise.

usage: python benchmarks/synthetic_lap.py
"""

import numpy as np

import studies
from studies.cli import EXAMPLES

TRUTH = {"cooling.film_coefficient": "45 W/(m^2*K)", "friction.coefficient.1": 0.48}
NOISE = {"torque": 2.0, "probe.thermocouple": 1.5}  # N m and K
# Each corner: the time spent speeding up, the speed reached in km/h, the time spent braking, and the speed left.
CORNERS = [(6, 105, 1.8, 42), (4, 80, 1.2, 38), (5, 92, 1.4, 48), (3, 70, 1.2, 30), (6, 98, 1.6, 45), (4, 78, 1, 40)]
LAPS, INTERVAL = 3, 0.2
BAR_PER_DECELERATION = 4.8  # for each m/s²


def driving() -> np.ndarray:
    """(row, column) of time in s, speed in km/h and line pressure in bar."""
    legs = [leg for corner in CORNERS * LAPS for leg in (corner[:2], corner[2:])] + [(30, 40)]
    ends, speeds = np.r_[0, np.cumsum([leg[0] for leg in legs])], np.r_[40, [leg[1] for leg in legs]]
    times = np.arange(round(ends[-1] / INTERVAL) + 1) * INTERVAL
    speed = np.interp(times, ends, speeds)
    slowing = np.maximum(-np.gradient(speed / 3.6, times), 0)
    return np.column_stack([times, speed, BAR_PER_DECELERATION * slowing]).round(2)


def main() -> None:
    rows, columns = driving(), ["time [s]", "speed [km/h]", "pressure [bar]", "torque [N*m]", "thermocouple [degC]"]
    blank = {"columns": columns, "rows": np.column_stack([rows, np.zeros((len(rows), 2))]).tolist()}
    case = studies.load(EXAMPLES / "formula-student-lap.toml", TRUTH | {"duty.log": blank})
    compared, rng = studies.run(case)._solution.comparisons, np.random.default_rng(0)
    torque, temperature = (compared[key].predicted + rng.normal(0, size, len(rows)) for key, size in NOISE.items())
    truth = " and ".join(f"{key} = {value}" for key, value in TRUTH.items())
    np.savetxt(
        EXAMPLES / "formula-student-lap.csv",
        np.column_stack([rows, torque, temperature - 273.15]),
        fmt=["%.1f", "%.2f", "%.2f", "%.1f", "%.1f"],
        delimiter=",",
        header=f"# SYNTHETIC and not measured. Made by benchmarks/synthetic_lap.py with {truth}.\n{','.join(columns)}",
        comments="",
    )


if __name__ == "__main__":
    main()
