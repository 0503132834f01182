"""The ways to run a fleet's nodes: some robots, or the whole with a simulator and a monitor."""

from __future__ import annotations

import os
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from rclpy.node import Node
from rclpy.parameter import Parameter

from lamdls_ros.fleet.nodes.robot import RobotNode
from lamdls_ros.fleet.nodes.robot_topics import RobotTopics
from lamdls_ros.fleet.store import open_store
from lamdls_ros.fleet.views.goal_log import GoalLog
from lamdls_ros.fleet.views.poses import PoseLog
from lamdls_ros.fleet.views.report import prepare_folder, write_results
from lamdls_ros.fleet.views.shift_log import FleetResult
from lamdls_ros.fleet.worlds import gazebo
from lamdls_ros.fleet.worlds.batteries import Batteries
from lamdls_ros.fleet.worlds.bridges import GazeboWorld, MujocoWorld, World
from lamdls_ros.fleet.worlds.physics import Physics
from lamdls_ros.problem.errors import RunError
from lamdls_ros.record.control import RunControl
from lamdls_ros.record.logbook import writing_to
from lamdls_ros.ros.loop import Loop
from lamdls_ros.ros.middleware import this_machine
from lamdls_ros.ros.names import MONITOR, listing
from lamdls_ros.ros.processes.children import Children, spawn
from lamdls_ros.ros.processes.plan import Process

from . import programs
from .factory import ChassisFactory
from .monitor import FleetMonitor, OnStart

_LOOK_IN_EVERY, _DISCOVERY = 0.1, 1.0
_LAST_WORDS, _LONGEST_FAREWELL = 0.3, 3.0
"""Seconds for which a node spins on, so that its order to stop arrives."""


@dataclass(frozen=True)
class Extras:
    """What a user may want beside the run itself."""

    follow: bool = False
    gui: bool = False
    rviz: bool = False
    named: bool = False
    """Whether the user has chosen the namespace, so that others may be in it."""
    on_start: OnStart | None = None


def run_robots(
    topics: RobotTopics,
    names: Sequence[str],
    ros_arguments: Sequence[str],
    stopped: Callable[[], bool],
    state: Path | None = None,
) -> None:
    """Host these robots' nodes until told to stop, and then stop the robots."""
    with _loop(topics, ros_arguments) as loop, ExitStack() as stack:
        robots, factory = [], ChassisFactory(loop.timers)
        for name in names:
            if stopped():
                break
            deployment = topics.deployment
            node = loop.node(deployment.topics.nodes[name], deployment.namespace, rosout=True)
            topics = topics.under(node.get_namespace())
            if topics.simulated:
                _use_sim_time(node)
            store = open_store(state, topics.problem.name, name, simulated=topics.simulated)
            chassis = factory.make(node, topics, name)
            robots.append(RobotNode(node, topics, chassis, loop.timers, stack.enter_context(store)))
        try:
            loop.run(stopped)
        finally:
            for robot in robots:
                robot.leave()
            end = time.monotonic() + _LONGEST_FAREWELL
            loop.run_for(_LAST_WORDS)
            loop.run(
                lambda: time.monotonic() > end or not any(robot.chassis.busy for robot in robots)
            )


def run_fleet(
    topics: RobotTopics,
    robots: Sequence[Process],
    ros_arguments: Sequence[str],
    control: RunControl,
    extras: Extras,
) -> FleetResult:
    """Start the backend and these processes, and watch until the robots have no more to do."""
    shift, out, began = topics.fleet.shift, prepare_folder(control.out), time.monotonic()

    def cut_short() -> str | None:
        return control.cut_short(time.monotonic() - began)

    with ExitStack() as stack:
        logbook = None if shift else stack.enter_context(control.logging(topics.problem))
        stage = _stage(topics, robots, ros_arguments, extras, out, cut_short)
        loop, node, there, world = stack.enter_context(stage)
        monitor = FleetMonitor(node, there, loop.timers, world, logbook)
        if extras.on_start:
            extras.on_start(monitor, node, there, loop.timers)
        monitor.pose_log = PoseLog(out) if out else None
        if isinstance(goals := monitor.log, GoalLog) and (show := control.on_progress):
            loop.timers.every(_LOOK_IN_EVERY, lambda: show(goals.progress()))

        def status() -> str | None:
            over, cut = monitor.is_over(), cut_short()
            return "settled" if over and (cut or not extras.follow) else cut

        result = monitor.conclude(loop.run(status))
        monitor.log_poses(last=True)
    if logbook:
        logbook.conclude(result)
    if out:
        write_results(topics.problem.name, monitor.log, result, out)
    return result


@contextmanager
def _stage(
    topics: RobotTopics,
    robots: Sequence[Process],
    ros_arguments: Sequence[str],
    extras: Extras,
    out: Path | None,
    cut_short: Callable[[], object],
) -> Iterator[tuple[Loop, Node, RobotTopics, World | None]]:
    """Starts the backend and the robots' processes, and gives a node to watch them from."""
    environment = {**os.environ, **_environment(topics)}
    physics = Physics(topics.fleet) if topics.backend == "mujoco" else None
    with ExitStack() as stack:
        enter = stack.enter_context
        commands = [programs.rviz(topics)] if extras.rviz else []
        if topics.backend == "gazebo":
            folder = out or Path(enter(tempfile.TemporaryDirectory()))
            release = gazebo.installed()
            with writing_to(folder):
                commands += gazebo.prepare(
                    topics, folder, release or gazebo.HARMONIC, gui=extras.gui
                )
            if release is None:
                raise programs.missing("gz")
        loop = enter(_loop(topics, ros_arguments))
        node = loop.node(MONITOR, topics.deployment.namespace, rosout=True)
        topics = topics.under(node.get_namespace())
        if topics.simulated and extras.named:
            loop.run_for(_DISCOVERY)
            _check_vacant(node, topics, dict.fromkeys(topics.robots, 0))
        check_programs = enter(programs.running(commands, environment | gazebo.environment()))
        world = _world(loop, node, topics, physics)
        children = enter(spawn((each for each in robots if not cut_short()), environment))
        node.get_logger().info(f"the fleet meets under {topics.deployment.namespace}")
        for planned, child in children.running:
            node.get_logger().info(f"process {child.pid} hosts {listing(planned.agents)}")
        loop.timers.every(_LOOK_IN_EVERY, check_programs)
        loop.timers.every(_LOOK_IN_EVERY, lambda: _check(children))
        if topics.simulated and extras.named:
            # Discovery may take longer.
            loop.timers.every(_DISCOVERY, lambda: _check_vacant(node, topics, _hosted(children)))
        yield loop, node, topics, world
        # A real robot gets all the time that its order to stop needs.
        children.dismiss(hurry=topics.simulated and bool(cut_short()))
        loop.peers_killed = children.reap()


def _world(loop: Loop, node: Node, topics: RobotTopics, physics: Physics | None) -> World | None:
    if not topics.simulated:
        return None
    world: World
    if physics:
        world = physics
        MujocoWorld(node, topics, loop.timers, physics)
    else:
        _use_sim_time(node)
        world = GazeboWorld(node, topics, loop.timers)
    if battery := topics.fleet.shift and topics.fleet.shift.battery:
        Batteries(node, topics, loop.timers, world, battery)
    loop.timers.every(_LOOK_IN_EVERY, lambda: _check_alone(node, topics))
    return world


def _loop(topics: RobotTopics, ros_arguments: Sequence[str]) -> Loop:
    clock = ["--ros-args", "-r", f"/clock:={topics.clock}"] if topics.simulated else []
    return Loop([*clock, *ros_arguments], _environment(topics))


def _environment(topics: RobotTopics) -> dict[str, str]:
    return this_machine() if topics.simulated else {}


def _hosted(children: Children) -> dict[str, int]:
    alive = (planned for planned, child in children.running if child.poll() is None)
    return {name: 1 for planned in alive for name in planned.agents}


def _check_vacant(node: Node, topics: RobotTopics, ours: Mapping[str, int]) -> None:
    """Simulated robots would take part in the decisions of real ones. `ours` counts our nodes."""
    if there := [name for name, n in ours.items() if node.count_publishers(topics.state(name)) > n]:
        raise RunError(
            f"there are nodes for {listing(there)} under {topics.deployment.namespace} already. "
            "Give the simulation another --namespace"
        )


def _check_alone(node: Node, topics: RobotTopics) -> None:
    if node.count_publishers(topics.clock) > 1:
        raise RunError(
            f"another simulation runs under {topics.deployment.namespace}. "
            "End it, or give this one another --namespace"
        )


def _use_sim_time(node: Node) -> None:
    node.set_parameters([Parameter("use_sim_time", value=True)])


def _check(children: Children) -> None:
    """A robot that is killed is the fleet's to cope with, but one that fails ends the run."""
    codes = [child.poll() for _, child in children.running]
    for (planned, _), code in zip(children.running, codes, strict=True):
        if code is not None and code > 0:
            raise RunError(f"the process of {listing(planned.agents)} exited with status {code}")
    if codes and None not in codes:
        raise RunError("no robot is left")
