"""The commands as Python functions. Their arguments are the commands' options."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from .installation import load_messages
from .problem.model import Problem
from .problem.variables import Value
from .protocol.settings import DEFAULT_ALGORITHM, Settings
from .record.result import Result
from .record.supervision import Supervision
from .record.verdict import check
from .ros import session
from .ros.deployment import DEFAULT_WAIT, Deployment, Qos
from .ros.names import namespace_for
from .simulation import simulator

if TYPE_CHECKING:
    from .ros.attachment import AttachedAgent

__all__ = ["attach", "check", "run", "simulate"]

Path = str | os.PathLike[str]


def simulate(
    problem: Problem,
    *,
    algorithm: str = DEFAULT_ALGORITHM,
    seed: int = 0,
    delay: str | None = None,
    rounds: int | None = None,
    timeout: float | None = None,
    out: Path | None = None,
) -> Result:
    """Solve a problem in the simulator."""
    settings = Settings(algorithm, seed, rounds)
    return simulator.simulate(problem.with_delay(delay), settings, Supervision(timeout, out))


def run(
    problem: Problem,
    *,
    algorithm: str = DEFAULT_ALGORITHM,
    seed: int = 0,
    delay: str | None = None,
    rounds: int | None = None,
    timeout: float | None = None,
    out: Path | None = None,
    processes: int = 1,
    qos: Path | None = None,
) -> Result:
    """Solve a problem on ROS 2 nodes on this machine, in a ROS context of their own."""
    settings, supervision = Settings(algorithm, seed, rounds), Supervision(timeout, out)
    return session.solve(problem, settings, supervision, delay=delay, processes=processes, qos=qos)


def attach(
    node: Any,
    problem: Problem,
    agent: str,
    *,
    on_value: Callable[[dict[str, Value], bool], None] | None = None,
    algorithm: str = DEFAULT_ALGORITHM,
    seed: int = 0,
    delay: str | None = None,
    rounds: int | None = None,
    on_loss: str = "freeze",
    wait: float = DEFAULT_WAIT,
    namespace: str | None = None,
    qos: Path | None = None,
) -> AttachedAgent:
    """Run one of a problem's agents on your own rclpy node, which you spin.

    `on_value(values, resting)` is called from that node's executor whenever either changes.
    """
    settings = Settings(algorithm, seed, rounds, on_loss)
    settings.require_end()
    where = namespace_for(problem, namespace)
    deployment = Deployment(problem.with_delay(delay), settings, where, Qos.read(qos), wait)
    load_messages()
    from .ros.attachment import AttachedAgent

    return AttachedAgent(node, deployment, agent, on_value)
