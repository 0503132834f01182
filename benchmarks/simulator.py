"""The CPU time and memory of `lamdls simulate` on large problems and fleets.

To compare with another version, give its environment's Python. The two then take turns.
"""

from __future__ import annotations

import argparse
import json
import math
import sys
import tempfile
from pathlib import Path
from random import Random

from measure import children_cpu, lamdls, write_problem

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


def measure(file: Path, timeout: float, python: str) -> tuple[str, object]:
    """The cells of the table, and the assignment."""
    before = children_cpu()
    seconds, megabytes, result = lamdls("simulate", file, timeout=timeout, python=python)
    cpu, messages = children_cpu() - before, result["messages"]
    if result["status"] != "settled":
        return f"not done in {seconds:.0f} s | {megabytes:.0f} |", None
    return f"{cpu:.1f} | {megabytes:.0f} | {messages:,}", result["assignment"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"of {', '.join(CASES)} (default: all)")
    parser.add_argument("--against", metavar="PYTHON")
    parser.add_argument("--timeout", type=float, default=600)
    options = parser.parse_args()
    print("| Case | CPU seconds | MB | Messages | The same for the other | Assignments |")
    with tempfile.TemporaryDirectory() as folder:
        for case in options.cases or CASES:
            file = (write_fleet if case.startswith("fleet") else write_problem)(folder, CASES[case])
            pythons = filter(None, (sys.executable, options.against))
            cells, ends = zip(*(measure(file, options.timeout, p) for p in pythons), strict=True)
            same = "same" if ends[0] == ends[-1] else "differ"
            print(f"| {case} | {' | '.join(cells)} | {same} |", flush=True)


if __name__ == "__main__":
    main()
