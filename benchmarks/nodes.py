"""`run` at scale: beside an earlier release, and beside bare nodes."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from measure import write_problem

from lamdls_ros import load, simulate

FLOOR = """
import os, time
from lamdls_ros.msg import AgentValue
from lamdls_ros.ros.endpoints import latched, listen_to, publish_on
from lamdls_ros.ros.loop import Loop

with Loop() as loop:
    wall, cpu = time.perf_counter(), time.process_time()
    for number in range(1000):
        node = loop.node(f"x{number}", "/floor")
        publish_on(node, AgentValue, f"x{number}/a", latched())
        publish_on(node, AgentValue, f"x{number}/b", latched())
        listen_to(node, AgentValue, f"x{number}/c", latched(), print)
    print(time.perf_counter() - wall, time.process_time() - cpu, flush=True)
    os._exit(0)
"""
"""Only the making of the nodes counts, with neither the imports nor the teardown."""


class Run(NamedTuple):
    seconds: float
    cpu: float
    megabytes: float
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.cpu:.1f} s of CPU, {self.megabytes:.0f} MB"


def run(*command: object) -> Run:
    # The ROS wheels set these for one environment, and the earlier release has another.
    left_out = ("LD_LIBRARY_PATH", "PYTHONPATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE")
    variables = {name: value for name, value in os.environ.items() if name not in left_out}
    began = time.perf_counter()
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, text=True, env=variables, cwd="/"
    ) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, _, usage = os.wait4(process.pid, 0)
    cpu = usage.ru_utime + usage.ru_stime
    return Run(time.perf_counter() - began, cpu, usage.ru_maxrss / 1024, output)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "earlier", type=Path, help="the lamdls command of the release to compare with"
    )
    earlier = parser.parse_args().earlier.absolute()
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    ours, options = (sys.executable, "-m", "lamdls_ros", "run"), ("--json", "--timeout=200")
    with tempfile.TemporaryDirectory() as folder:
        small, large = (write_problem(folder, agents) for agents in (200, 1000))
        then, now = run(earlier, "run", small, *options), run(*ours, small, *options)
        same = json.loads(then.output)["assignment"] == json.loads(now.output)["assignment"]
        print(f"200 agents: {now}. Earlier: {then}. The same assignment: {same}")
        print(f"  {then.seconds / now.seconds:.1f} times as fast, {then.cpu / now.cpu:.1f} in CPU")

        wall, cpu = map(float, run(sys.executable, "-c", FLOOR).output.split())
        now = run(*ours, large, *options)
        same = json.loads(now.output)["assignment"] == simulate(load(large)).assignment
        print(f"1,000 agents: {now}. The simulator's assignment: {same}")
        print(f"  Bare nodes: {wall:.1f} s, {cpu:.1f} s of CPU")
        print(f"  {now.seconds / wall:.1f} times that floor, {now.cpu / cpu:.1f} in CPU")


if __name__ == "__main__":
    main()
