"""From command to answer: `lamdls run` against pyDCOP's MGM-2, on sparse 50-agent problems.

pyDCOP's MGM-2 never ends by itself, so it counts as done when it first has the best cost that it
finds within the time limit. Without a pyDCOP, the rival is our own MGM-2 on ROS nodes.
"""

from __future__ import annotations

import argparse
import csv
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import lamdls

PERIOD = 1.0
"""Seconds between pyDCOP's samples of its cost. Sampling each change would slow it down."""


def pydcop_costs(program: str, file: Path, limit: float) -> list[tuple[float, float]]:
    """pyDCOP's cost over time, in seconds from its command."""
    metrics = file.with_suffix(".csv")
    command = [program, "solve", "--algo", "mgm2", "--distribution", "oneagent", file.name]
    command += ["--collect_on", "period", "--period", str(PERIOD), "--run_metrics", metrics.name]
    # This timeout starts after loading. It also ends pyDCOP if this script is killed.
    command[1:1] = ["--timeout", str(limit)]
    # pydcop is a shell script, which looks for the real program on the PATH.
    environment = {**os.environ, "PATH": f"{Path(program).parent}:{os.environ['PATH']}"}
    began, lead = time.perf_counter(), None
    with subprocess.Popen(
        command, cwd=file.parent, env=environment, stdout=subprocess.DEVNULL, start_new_session=True
    ) as process:
        try:
            while process.poll() is None and time.perf_counter() - began < limit:
                if lead is None and (samples := read_samples(metrics)):
                    lead = time.perf_counter() - began - samples[-1][0]
                time.sleep(0.05)
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
    if lead is None:
        sys.exit(f"pyDCOP gave no cost within {limit:g} s")
    return [(lead + seconds, cost) for seconds, cost in read_samples(metrics)]


def read_samples(metrics: Path) -> list[tuple[float, float]]:
    lines = metrics.read_text().split("\n")[:-1] if metrics.exists() else []
    rows = (row for row in csv.DictReader(lines) if row["cost"] not in ("", "None"))
    return [(float(row["time"]), float(row["cost"])) for row in rows]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pydcop", nargs="?", type=Path, help="the path of an installed pydcop")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2], metavar="N")
    parser.add_argument("--limit", type=float, default=45, help="pyDCOP's seconds (default: 45)")
    options = parser.parse_args()
    if options.pydcop and not options.pydcop.is_file():
        parser.error(f"there is no program {options.pydcop}")

    rival = "pyDCOP" if options.pydcop else "Our mgm2"
    print(f"| Seed | Seconds | Cost | {rival}: seconds | Cost | Seconds to 1% of that | Ratio |")
    print("|---|---|---|---|---|---|---|")
    for seed in options.seeds:
        with tempfile.TemporaryDirectory() as folder:
            # Both read the very same file.
            file = Path(folder) / "sparse.yaml"
            generate = ["generate", "sparse", f"--seed={seed}", "--to=pydcop", f"--out={file}"]
            subprocess.run([sys.executable, "-m", "lamdls_ros", *generate], check=True)
            runs = [lamdls("run", file) for _ in range(3)]
            assert all(run.result["status"] == "settled" for run in runs)
            if options.pydcop:
                costs = pydcop_costs(str(options.pydcop.absolute()), file, options.limit)
            else:
                theirs = lamdls("run", file, "--algorithm=mgm2")
                assert theirs.result["status"] == "settled"
                costs = [(theirs.seconds, theirs.result["cost"])]
        ours = statistics.median(run.seconds for run in runs)
        seconds, best = min(costs, key=lambda sample: sample[1])
        near = next(f"{when:.1f}" for when, cost in costs if cost <= 1.01 * best)
        print(
            f"| {seed} | {ours:.1f} | {runs[0].result['cost']:,} | {seconds:.1f} | {best:,.0f} "
            f"| {near if options.pydcop else '–'} | {seconds / ours:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
