"""`lamdls simulate` on large problems and fleets, beside another release.

Give the Python of that release's environment. The two take turns, so both meet the same machine.
"""

from __future__ import annotations

import argparse
import json
import math
import sys
import tempfile
from pathlib import Path
from random import Random

from measure import Measurement, lamdls, write_problem

CASES = {"fleet20": 20, "fleet50": 50, "fleet100": 100, "2000": 2000, "20000": 20_000}
"""The largest file comes last: a child's peak memory starts at that of this process."""


def write_fleet(folder: str, robots: int) -> Path:
    """As many goals as robots, with 16 square metres for each."""
    random, side = Random(robots), 4 * math.sqrt(robots)

    def places(prefix: str) -> dict[str, dict[str, float]]:
        return {
            f"{prefix}{n}": {axis: side * random.random() for axis in "xy"} for n in range(robots)
        }

    path = Path(folder) / f"fleet_{robots}.json"
    path.write_text(json.dumps({"kind": "fleet", "robots": places("r"), "goals": places("g")}))
    return path


def describe(run: Measurement) -> str:
    result = run.result
    if result["status"] != "settled":
        return f"not done in {run.seconds:.0f} s | {run.megabytes:.0f} |"
    each = result["seconds"] / result["messages"] * 1e6
    return f"{run.seconds:.1f} | {run.megabytes:.0f} | {each:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"of {', '.join(CASES)} (default: all)")
    parser.add_argument("--against", metavar="PYTHON")
    parser.add_argument("--timeout", type=float, default=600)
    options = parser.parse_args()
    print("| Case | Seconds | MB | µs a message | The same for the other | Assignments |")
    with tempfile.TemporaryDirectory() as folder:
        for case in options.cases or CASES:
            file = (write_fleet if case.startswith("fleet") else write_problem)(folder, CASES[case])
            runs = [
                lamdls("simulate", file, timeout=options.timeout, python=python)
                for python in filter(None, (sys.executable, options.against))
            ]
            same = all(run.result["assignment"] == runs[0].result["assignment"] for run in runs)
            print(
                f"| {case} | {' | '.join(map(describe, runs))} | {'same' if same else 'differ'} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
