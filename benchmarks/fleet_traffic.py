"""Seeded shifts on floors with dead ends and one-lane corridors, judged by the robots' poses."""

import argparse
import sys
import time

from measure import from_tests

BODIES = {
    "gliding": ("narrow_floors", "Tracked"),
    "gliding-to-goals": ("narrow_floors", "GoalDriven"),
    "wheels": ("wheels", "Wheeled"),
    "wheels-to-goals": ("wheels", "SelfDriving"),
}
"""Robots glide or have wheels in MuJoCo. They follow their routes, or get only goals, like Nav2."""

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shifts", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--faults", action="store_true", help="add loss, crashes and a split")
    parser.add_argument("--floors", choices=["halls", "aisles"], default="halls")
    parser.add_argument("--body", choices=BODIES, default="gliding")
    options, failed = parser.parse_args(), 0
    floors, (module, name) = from_tests("narrow_floors"), BODIES[options.body]
    world, generate = getattr(from_tests(module), name), getattr(floors, options.floors)
    for played, seed in enumerate(range(options.first, options.first + options.shifts), 1):
        run = floors.play(seed, faults=options.faults, world=world, generate=generate)
        if faults := run.faults():
            failed += 1
            print(f"seed {seed}: {'; '.join(faults)}", flush=True)
        if played % 50 == 0 or played == options.shifts:
            print(f"{failed} of {played} failed, in {time.process_time():.0f} s of CPU", flush=True)
    sys.exit(bool(failed))
