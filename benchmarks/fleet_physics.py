"""Robots in MuJoCo on random layouts."""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random


def scatter(random: Random, prefix: str, count: int) -> dict[str, dict[str, float]]:
    """Places at least 0.5 m apart. Six share 5 m by 5 m, and more have as much room each."""
    spots: list[tuple[float, float]] = []
    side = 5 * math.sqrt(count / 6)
    while len(spots) < count:
        spot = side * random.random(), side * random.random()
        if all(math.dist(spot, other) >= 0.5 for other in spots):
            spots.append(spot)
    return {f"{prefix}{i}": {"x": x, "y": y} for i, (x, y) in enumerate(spots)}


def write_layout(seed: int, count: int, folder: Path) -> Path:
    random = Random(seed)
    robots, goals = scatter(random, "r", count), scatter(random, "g", count)
    for robot in robots.values():
        robot["yaw"] = math.tau * random.random()
    file = folder / f"fleet_{count}.json"
    file.write_text(json.dumps({"kind": "fleet", "robots": robots, "goals": goals}))
    return file


def succeeds(seed: int, count: int, delay: str, folder: Path) -> bool:
    file = write_layout(seed, count, folder)
    goals = json.loads(file.read_text())["goals"]
    command = [sys.executable, "-m", "lamdls_ros", "fleet", file, f"--delay={delay}", "--json"]
    run = subprocess.run(
        [*command, f"--timeout={max(100, 6 * count)}"], capture_output=True, text=True, check=False
    )
    if run.returncode:
        print(f"layout {seed}: failed\n{run.stdout}{run.stderr}")
        return False
    result = json.loads(run.stdout)
    # Judged by where the physics has left the robots, whatever they claim.
    nearest = [
        min((math.hypot(g["x"] - at["x"], g["y"] - at["y"]), name) for name, g in goals.items())
        for at in result["poses"].values()
    ]
    reached, farthest = len({name for _, name in nearest}), max(nearest)[0]
    losses = run.stderr.count("going on without it")
    print(
        f"layout {seed}: {reached} goals reached within {farthest:.3f} m, "
        f"{result['collisions']} collisions, {losses} losses, {result['seconds']:.0f} s",
        flush=True,
    )
    return reached == count and not losses and farthest <= 0.3 and result["collisions"] == 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int, default=range(10))
    parser.add_argument("--robots", type=int, default=6)
    parser.add_argument("--delay", default="fixed:200ms", help="on each link")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        outcomes = [
            succeeds(seed, options.robots, options.delay, Path(scratch)) for seed in options.seeds
        ]
    print(f"{sum(outcomes)} of {len(outcomes)} layouts succeeded")
    sys.exit(not all(outcomes))
