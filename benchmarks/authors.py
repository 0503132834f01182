"""Our mean final costs against those of the paper's authors, on the problems that they drew.

The folder holds FAMILY-N.json, and a results.csv with `instance`, `algorithm` and `final_cost`.
"""

from __future__ import annotations

import argparse
import csv
from pathlib import Path
from statistics import fmean

from lamdls_ros import load, simulate

THEIR_NAMES = {"lamdls": "LAMDLS", "mgm": "MGM", "lamdls2": "LAMDLS-2", "mgm2": "MGM-2"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=2, help="runs of each problem (default: 2)")
    options = parser.parse_args()
    with (options.folder / "results.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["delay"] == "none"]
    theirs = {(row["instance"], row["algorithm"]): float(row["final_cost"]) for row in rows}

    print("| Ours / theirs | " + " | ".join(f"`{name}`" for name in THEIR_NAMES) + " |")
    print("|---" * (1 + len(THEIR_NAMES)) + "|")
    for family in ("sparse", "dense", "scale-free", "colouring"):
        problems = {file.stem: load(file) for file in options.folder.glob(f"{family}-*.json")}
        cells = []
        for algorithm, their_name in THEIR_NAMES.items():
            mean = fmean(theirs[instance, their_name] for instance in problems)
            ours = fmean(
                simulate(problem, algorithm=algorithm, seed=seed).cost
                for problem in problems.values()
                for seed in range(options.seeds)
            )
            gap = "" if family == "colouring" else f" ({ours / mean - 1:+.1%})"
            cells.append(f"{ours:,.0f} / {mean:,.0f}{gap}")
        print(f"| {family} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
