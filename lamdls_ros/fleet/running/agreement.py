"""`lamdls monitor` on robots with goals, which ends once they agree, as it does for any agents."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace

from lamdls_ros.fleet.nodes.robot_topics import RobotTopics
from lamdls_ros.fleet.views.goal_log import GoalLog
from lamdls_ros.protocol.settings import LIVE, Settings
from lamdls_ros.record.control import RunControl
from lamdls_ros.record.result import Result
from lamdls_ros.ros.deployment import Deployment
from lamdls_ros.ros.loop import Loop
from lamdls_ros.ros.names import MONITOR

from .monitor import FleetMonitor, OnStart

_LOOK_EVERY, _CALM = 0.1, 1.5


def await_agreement(
    deployment: Deployment,
    ros_arguments: Sequence[str],
    control: RunControl,
    on_settling: Callable[[Result], None] | None,
    on_start: OnStart = lambda *_: None,
) -> Result | None:
    """None if plain agents run the file, in place of robots. With `on_settling` it stays."""
    began, settings = time.monotonic(), Settings(LIVE, deployment.settings.seed)
    topics = RobotTopics(replace(deployment, settings=settings), "real")
    if topics.fleet.shift:
        return None
    with Loop(ros_arguments) as loop, ExitStack() as stack:
        node = loop.node(MONITOR, deployment.namespace, rosout=True)
        topics = topics.under(node.get_namespace())
        reports = list(map(topics.deployment.topics.report, topics.robots))

        def cut_short() -> str | None:
            return control.cut_short(time.monotonic() - began)

        while not (node.count_publishers(topics.of_fleet("_pulse")) or cut_short()):
            if any(map(node.count_publishers, reports)):
                return None
            loop.run_for(_LOOK_EVERY)
        logbook = stack.enter_context(control.logging(topics.problem))
        monitor, told = FleetMonitor(node, topics, loop.timers, None, logbook), None
        log = monitor.log
        assert isinstance(log, GoalLog)
        on_start(monitor, node, topics, loop.timers)
        while True:
            loop.run_for(_LOOK_EVERY)
            agreed, cut = log.is_agreed and log.stirred_at <= monitor.seconds - _CALM, cut_short()
            if cut or (agreed and told != log.assignment):
                result, told = monitor.conclude("settled" if agreed else str(cut)), log.assignment
                if logbook:
                    logbook.conclude(result)
                if cut or not on_settling:
                    return result
                on_settling(result)
