"""Six robots in MuJoCo with 200 ms of link delay, on random layouts."""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random


def scatter(random: Random, prefix: str) -> dict[str, dict[str, float]]:
    """Six places on 5 m by 5 m, at least 0.5 m apart."""
    spots: list[tuple[float, float]] = []
    while len(spots) < 6:
        spot = 5 * random.random(), 5 * random.random()
        if all(math.dist(spot, other) >= 0.5 for other in spots):
            spots.append(spot)
    return {f"{prefix}{i}": {"x": x, "y": y} for i, (x, y) in enumerate(spots)}


def succeeds(seed: int, folder: Path) -> bool:
    random = Random(seed)
    robots, goals = scatter(random, "r"), scatter(random, "g")
    for robot in robots.values():
        robot["yaw"] = math.tau * random.random()
    file = folder / "fleet.json"
    file.write_text(json.dumps({"kind": "fleet", "robots": robots, "goals": goals}))
    command = [sys.executable, "-m", "lamdls_ros", "fleet", file, "--delay=fixed:200ms", "--json"]
    run = subprocess.run([*command, "--timeout=100"], capture_output=True, text=True, check=False)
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
    print(
        f"layout {seed}: {reached} goals reached within {farthest:.3f} m, "
        f"{result['collisions']} collisions, {result['seconds']:.0f} s",
        flush=True,
    )
    return reached == 6 and farthest <= 0.3 and result["collisions"] == 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int, default=range(10))
    with tempfile.TemporaryDirectory() as scratch:
        outcomes = [succeeds(seed, Path(scratch)) for seed in parser.parse_args().seeds]
    print(f"{sum(outcomes)} of {len(outcomes)} layouts succeeded")
    sys.exit(not all(outcomes))
