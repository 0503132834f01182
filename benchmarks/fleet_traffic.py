"""Seeded shifts on floors with dead ends and one-lane corridors, judged by the robots' poses."""

import argparse
import sys
import time

from measure import from_tests

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shifts", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--faults", action="store_true", help="add loss, crashes and a split")
    parser.add_argument(
        "--body",
        choices=["Tracked", "Wheeled", "SelfDriving"],
        default="Tracked",
        help="robots that glide, that follow routes in MuJoCo, or that get only goals there",
    )
    options, failed = parser.parse_args(), 0
    floors = from_tests("narrow_floors")
    world = getattr(floors if options.body == "Tracked" else from_tests("wheels"), options.body)
    for played, seed in enumerate(range(options.first, options.first + options.shifts), 1):
        if faults := floors.play(seed, faults=options.faults, world=world).faults():
            failed += 1
            print(f"seed {seed}: {'; '.join(faults)}", flush=True)
        if played % 50 == 0 or played == options.shifts:
            print(f"{failed} of {played} failed, in {time.process_time():.0f} s of CPU", flush=True)
    sys.exit(bool(failed))
