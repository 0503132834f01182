"""How soon the largest runs exit on Ctrl-C, from reading the file to the search."""

import os
import tempfile
from pathlib import Path

from fleet_physics import write_layout
from measure import seconds_to_stop, write_problem


def main() -> None:
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    with tempfile.TemporaryDirectory() as folder:
        for command, file, moments in (
            ("simulate", write_problem(folder, 20_000), (1, 3, 7, 10, 13, 16, 25, 45)),
            ("run", write_problem(folder, 1000), (1, 4, 8, 14)),
            ("simulate", write_layout(0, 100, Path(folder)), (1, 2, 4)),
            ("fleet", write_layout(0, 50, Path(folder)), (1, 4, 8, 12, 25)),
        ):
            waits = [
                f"{seconds_to_stop(command, file, after=at):.1f} s at {at} s" for at in moments
            ]
            print(f"{command} {file.stem}: {', '.join(waits)}", flush=True)


if __name__ == "__main__":
    main()
