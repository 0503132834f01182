"""What the benchmarks share: a random problem, and a command's time and memory."""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path
from random import Random
from typing import Any, NamedTuple


class Measurement(NamedTuple):
    seconds: float
    megabytes: float
    result: dict[str, Any]


def children_cpu() -> float:
    """The CPU seconds of all commands that have ended. Other work on the machine adds little."""
    return sum(os.times()[2:4])


def from_tests(module: str) -> Any:
    """One of the tests' helper modules."""
    folder = str(Path(__file__).resolve().parent.parent / "test")
    if folder not in sys.path:
        sys.path.insert(0, folder)
    return import_module(f"helpers.{module}")


def write_problem(folder: str, agents: int, degree: int = 10, size: int = 10) -> Path:
    """A uniform random problem in which an agent has `degree` neighbours on average."""
    random = Random(agents)
    edges: set[tuple[int, ...]] = set()
    while len(edges) < agents * degree // 2:
        edges.add(tuple(sorted(random.sample(range(agents), 2))))
    problem = {
        "domains": {"d": {"values": list(range(size))}},
        "variables": {f"x{number}": {"domain": "d"} for number in range(agents)},
        "constraints": {
            f"c{one}_{other}": {
                "type": "table",
                "variables": [f"x{one}", f"x{other}"],
                "costs": [[random.randint(1, 100) for _ in range(size)] for _ in range(size)],
            }
            for one, other in sorted(edges)
        },
    }
    path = Path(folder) / f"random_{agents}.json"
    path.write_text(json.dumps(problem))
    return path


def seconds_to_stop(*arguments: object, after: float) -> float:
    """How long a command takes to exit on a Ctrl-C that comes so many seconds after its start."""
    command = [sys.executable, "-m", "lamdls_ros", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        time.sleep(after)
        if process.poll() is not None:
            raise SystemExit(f"{arguments[0]} had ended before the Ctrl-C at {after:g} s")
        process.send_signal(signal.SIGINT)
        began = time.perf_counter()
    return time.perf_counter() - began


def lamdls(*arguments: object, timeout: float = 120, python: str = sys.executable) -> Measurement:
    """Run a command that prints a result, from its start to its exit."""
    command = [python, "-m", "lamdls_ros", *map(str, arguments)]
    # In a checkout, another environment's Python would import the checkout's package.
    folder = None if python == sys.executable else Path(python).parent
    began = time.perf_counter()
    with subprocess.Popen(
        [*command, "--json", f"--timeout={timeout}"], stdout=subprocess.PIPE, cwd=folder
    ) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, _, usage = os.wait4(process.pid, 0)
    return Measurement(time.perf_counter() - began, usage.ru_maxrss / 1024, json.loads(output))
