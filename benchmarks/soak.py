"""Many runs in a row over DDS with delays. Each must settle where the simulator does."""

import argparse
import sys
import tempfile

from measure import lamdls, write_problem

from lamdls_ros import load, simulate


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    runs = parser.parse_args().runs
    failures, slowest = 0, 0.0
    with tempfile.TemporaryDirectory() as folder:
        file = write_problem(folder, agents=20, degree=5)
        problem = load(file)
        for seed in range(runs):
            processes = 4 if seed % 4 == 0 else 1
            options = ["--seed", seed, "--processes", processes, "--delay", "uniform:0:20ms"]
            seconds, _, result = lamdls("run", file, *options, timeout=30)
            slowest = max(slowest, seconds)
            expected = simulate(problem, seed=seed).assignment
            if (result["status"], result["assignment"]) != ("settled", expected):
                failures += 1
                print(f"seed {seed}: {result['status']} at cost {result['cost']}", flush=True)
    print(f"{runs - failures} of {runs} runs ended as simulated, the slowest in {slowest:.1f} s")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
