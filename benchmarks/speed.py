"""Time and peak memory of `run` and `simulate`, from command to exit.

Name one of the two commands to measure it alone.
"""

import statistics
import sys
import tempfile

from measure import lamdls, write_problem

CASES = [("run", 50), ("run", 200), ("simulate", 50), ("simulate", 200), ("simulate", 2000)]
REPEATS = 3


def main() -> None:
    print("| Command | Agents | Seconds | MB | Rounds | Messages | µs a message |")
    print("|---|---|---|---|---|---|---|")
    per_message = {}
    with tempfile.TemporaryDirectory() as folder:
        for command, agents in CASES:
            if sys.argv[1:] and command not in sys.argv[1:]:
                continue
            file = write_problem(folder, agents)
            runs = [lamdls(command, file) for _ in range(REPEATS)]
            result = runs[0].result
            assert all(run.result["status"] == "settled" for run in runs)
            solving = statistics.median(run.result["seconds"] for run in runs)
            per_message[command, agents] = solving / result["messages"] * 1e6
            print(
                f"| `{command}` | {agents:,} | {statistics.median(r.seconds for r in runs):.1f} "
                f"| {max(run.megabytes for run in runs):.0f} | {result['rounds']} "
                f"| {result['messages']:,} | {per_message[command, agents]:.0f} |",
                flush=True,
            )
    if ("simulate", 2000) in per_message:
        growth = per_message["simulate", 2000] / per_message["simulate", 200]
        print(f"\nA simulated message takes {growth:.2f} times as long at 2,000 agents as at 200.")


if __name__ == "__main__":
    main()
