"""Time and memory of the brake's heavier duties, as whole commands at the default accuracy.

usage: python benchmarks/brake_service.py
"""

import json
import tempfile
from pathlib import Path

from commands import CASES, measure

COUPLED = ("model.pressure=thermoelastic", "model.flash_temperature=true")


def run(case: str, *settings: str) -> tuple[float, float, dict]:
    options = [word for setting in settings for word in ("--set", setting)]
    with tempfile.TemporaryDirectory() as out:
        cost = measure("-m", "studies", "run", CASES / f"{case}.toml", "--out", out, "--no-report", *options)
        return *cost, json.loads(Path(out, "result.json").read_text(encoding="utf-8"))


def main() -> None:
    for case in ("rotor-brake", "offset-piston"):
        seconds, megabytes, result = run(case, *COUPLED)
        print(
            f"{case}, thermoelastic with flash: {seconds:.1f} s = {seconds / result['results']['braking_time']:.2f} "
            f"of the stop, {megabytes:.0f} MB, energy within {result['checks'][-1]['imbalance']:.0e}"
        )
    costs = {stops: run("offset-piston", f"duty.stops={stops}", "duty.pause=30 s") for stops in (10, 100, 300)}
    for stops, (seconds, megabytes, result) in costs.items():
        print(
            f"{stops} stops: {seconds:.1f} s, {megabytes:.0f} MB, energy within {result['checks'][-1]['imbalance']:.0e}"
        )
    early, late = ((costs[b][0] - costs[a][0]) / (b - a) for a, b in ((10, 100), (100, 300)))
    print(f"A stop after the hundredth costs {late / early:.2f} of one before it.")


if __name__ == "__main__":
    main()
