"""Time and memory of the brake's heavier duties, as whole commands at the default accuracy.

usage: python benchmarks/brake_service.py
"""

import json
import tempfile
from pathlib import Path

from commands import CASES, measure

COUPLED = ("model.pressure=thermoelastic", "model.flash_temperature=true")


def row(duty: str, case: str, *settings: str) -> float:
    options = [word for setting in settings for word in ("--set", setting)]
    with tempfile.TemporaryDirectory() as out:
        seconds, megabytes = measure(
            "-m", "studies", "run", CASES / f"{case}.toml", "--out", out, "--no-report", *options
        )
        result = json.loads(Path(out, "result.json").read_text(encoding="utf-8"))
    stop, imbalance = result["results"]["braking_time"], result["checks"][-1]["imbalance"]
    print(f"| `{case}`, {duty} | {stop:.1f} s | {seconds:.1f} s | {megabytes:.0f} MB | {imbalance:.0e} |", flush=True)
    return seconds


def main() -> None:
    print("| Duty | Longest stop | Wall time | Memory | Energy closes within |\n|---|---|---|---|---|")
    for case in ("rotor-brake", "offset-piston"):
        row("thermoelastic with flash", case, *COUPLED)
    costs = {
        stops: row(f"{stops} stops", "offset-piston", f"duty.stops={stops}", "duty.pause=30 s")
        for stops in (10, 100, 300)
    }
    early, late = ((costs[b] - costs[a]) / (b - a) for a, b in ((10, 100), (100, 300)))
    print(f"\nA stop after the hundredth costs {late / early:.2f} of one before it.")


if __name__ == "__main__":
    main()
