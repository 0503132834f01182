"""Time and peak memory of `run` and `simulate`, from command to exit."""

import statistics
import tempfile

from measure import lamdls, write_problem

CASES = [("run", 50), ("run", 200), ("simulate", 50), ("simulate", 200), ("simulate", 2000)]
REPEATS = 3


def main() -> None:
    print("| Command | Agents | Seconds | MB | Rounds | Messages | µs a message |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for command, agents in CASES:
            file = write_problem(folder, agents)
            runs = [lamdls(command, file) for _ in range(REPEATS)]
            result = runs[0].result
            assert all(run.result["status"] == "settled" for run in runs)
            solving = statistics.median(run.result["seconds"] for run in runs)
            print(
                f"| `{command}` | {agents:,} | {statistics.median(r.seconds for r in runs):.1f} "
                f"| {max(run.megabytes for run in runs):.0f} | {result['rounds']} "
                f"| {result['messages']:,} | {solving / result['messages'] * 1e6:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
