"""Runs a device's agents and its station until it is stopped."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from lamdls_ros.ros.deployment import Deployment
from lamdls_ros.ros.loop import Loop
from lamdls_ros.ros.runner import start_hosts

from .planner import Planner
from .station import Station


def serve(
    station: Station,
    deployment: Deployment,
    ros_arguments: Sequence[str],
    stopped: Callable[[], bool],
    *,
    tick: float,
    switch_off: bool,
) -> None:
    with Loop(ros_arguments) as loop:
        hosts = start_hosts(loop, deployment, list(station.keeper.records), stopped, rosout=True)
        planner = Planner(deployment.problem, hosts)
        with station.broker:
            loop.schedule.every(tick, lambda: station.step(planner))
            try:
                loop.run(stopped)
            finally:
                station.leave(switch_off=switch_off)
