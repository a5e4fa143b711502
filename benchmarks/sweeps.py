"""How a geometry sweep of the MR clutch scales with workers and with points, and what an optimum costs.

usage: python benchmarks/sweeps.py
"""

import tempfile
from pathlib import Path

from commands import measure

from studies.cli import EXAMPLES


def command(case: str, *options: object) -> tuple[float, float, Path]:
    out = Path(tempfile.mkdtemp(dir=scratch))
    return *measure("-m", "studies", "run", EXAMPLES / case, "--out", out, "--no-report", *options), out


def sweep(points: int, workers: int, *options: str) -> tuple[float, float, bytes]:
    grid = (
        f'sweep.grid={{"geometry.pole_height" = {{start = "4 mm", stop = "13 mm", count = 20}}, '
        f'"geometry.coil_depth" = {{start = "6 mm", stop = "20 mm", count = {points // 20}}}}}'
    )
    seconds, megabytes, out = command("mr-clutch.toml", "--set", grid, "--workers", workers, *options)
    print(f"| {points} | {workers} | {' '.join(options)} | {1e3 * seconds / points:.1f} ms | {megabytes:.0f} MB |")
    return seconds, megabytes, (out / "sweep.csv").read_bytes()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print("| Points | Workers | Options | Wall time a point | Memory |\n|---|---|---|---|---|")
        one, two = sweep(200, 1), sweep(200, 2)
        small, large = sweep(200, 2, "--quick"), sweep(2000, 2, "--quick")
        same = "the same" if one[2] == two[2] else "ANOTHER"
        print(f"\nTwo workers are {one[0] / two[0]:.2f} times as fast, and give {same} table.")
        print(f"Ten times the points take {large[1] / small[1]:.2f} times the memory.")
        print(f"The optimum at 300 ampere-turns takes {command('mr-clutch-optimum.toml')[0]:.1f} s.")
