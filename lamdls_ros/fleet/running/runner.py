"""The ways to run a fleet's nodes: some robots, or the whole with a simulator and a monitor."""

from __future__ import annotations

import os
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from rclpy.node import Node
from rclpy.parameter import Parameter

from lamdls_ros.fleet.nodes.robot import RobotNode
from lamdls_ros.fleet.nodes.shift.node import ShiftNode
from lamdls_ros.fleet.nodes.wiring import Wiring
from lamdls_ros.fleet.store import open_store
from lamdls_ros.fleet.views.animation import write_animation
from lamdls_ros.fleet.views.chronicle import ShiftResult
from lamdls_ros.fleet.views.report import prepare_folder, write_shift
from lamdls_ros.fleet.views.scene import FleetResult
from lamdls_ros.fleet.worlds import gazebo
from lamdls_ros.fleet.worlds.batteries import Batteries
from lamdls_ros.fleet.worlds.bridges import GazeboWorld, MujocoWorld, World
from lamdls_ros.fleet.worlds.physics import Physics
from lamdls_ros.problem.errors import RunError
from lamdls_ros.record.control import RunControl
from lamdls_ros.record.logbook import Logbook, writing_to
from lamdls_ros.record.recorder import Recorder
from lamdls_ros.ros.agent.sharing import SharedEndpoints
from lamdls_ros.ros.loop import Loop
from lamdls_ros.ros.middleware import this_machine
from lamdls_ros.ros.monitor.node import Monitor
from lamdls_ros.ros.names import MONITOR, listing
from lamdls_ros.ros.processes.children import Children, spawn
from lamdls_ros.ros.processes.plan import Process

from . import programs
from .factory import ChassisFactory
from .monitor import FleetMonitor
from .shift_monitor import ShiftMonitor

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


def run_robots(
    wiring: Wiring,
    names: Sequence[str],
    ros_arguments: Sequence[str],
    stopped: Callable[[], bool],
    state: Path | None = None,
) -> None:
    """Host these robots' nodes until told to stop, and then stop the robots."""
    with _loop(wiring, ros_arguments) as loop, ExitStack() as stack:
        robots, shared, factory = [], SharedEndpoints(loop.timers), ChassisFactory(loop.timers)
        for name in names:
            if stopped():
                break
            deployment = wiring.deployment
            node = loop.node(deployment.topics.nodes[name], deployment.namespace, rosout=True)
            wiring = wiring.under(node.get_namespace())
            if wiring.simulated:
                _use_sim_time(node)
            robots.append(chassis := factory.make(node, wiring, name))
            if wiring.fleet.shift is None:
                RobotNode(node, wiring, chassis, loop.timers, shared)
                continue
            store = open_store(state, wiring.problem.name, name, simulated=wiring.simulated)
            ShiftNode(node, wiring, chassis, loop.timers, stack.enter_context(store))
        try:
            loop.run(stopped)
        finally:
            for robot in robots:
                robot.leave()
            end = time.monotonic() + _LONGEST_FAREWELL
            loop.run_for(_LAST_WORDS)
            loop.run(lambda: time.monotonic() > end or not any(robot.busy for robot in robots))


def run_fleet(
    wiring: Wiring,
    robots: Sequence[Process],
    ros_arguments: Sequence[str],
    control: RunControl,
    extras: Extras,
) -> FleetResult:
    """Start the backend and these processes, and watch until the robots have arrived."""
    deployment, out = wiring.deployment, None if control.out is None else Path(control.out)
    with ExitStack() as stack:
        logbook = None
        if out:
            logbook = stack.enter_context(
                closing(Logbook(out, deployment.problem, simulated=False))
            )
        recorder = Recorder(deployment.problem, deployment.settings, logbook)
        stage = _stage(
            wiring, robots, ros_arguments, extras, out, lambda: control.cut_short(recorder.seconds)
        )
        loop, node, wiring, world = stack.enter_context(stage)
        monitor = Monitor(node, wiring.deployment, recorder, loop.timers)
        fleet_monitor = FleetMonitor(node, wiring, loop.timers, monitor, world)
        status = _watch(loop, fleet_monitor, recorder, control, extras.follow)
        result = fleet_monitor.conclude(status)
        film = [*fleet_monitor.film, fleet_monitor.scene()]
    if out and logbook:
        # This replaces the monitor's result, whose cost is only the distance still to go.
        logbook.conclude(result)
        with writing_to(out):
            write_animation(wiring.fleet, film, out / "fleet.gif")
    return result


def run_shift(
    wiring: Wiring,
    robots: Sequence[Process],
    ros_arguments: Sequence[str],
    control: RunControl,
    extras: Extras,
) -> ShiftResult:
    """Start the backend and these processes, and watch until nothing is left that they can do."""
    out, began = prepare_folder(control.out), time.monotonic()

    def cut_short() -> str | None:
        return control.cut_short(time.monotonic() - began)

    stage = _stage(wiring, robots, ros_arguments, extras, out, cut_short)
    with stage as (loop, node, there, world):
        monitor = ShiftMonitor(node, there, loop.timers, world)

        def status() -> str | None:
            over, cut = monitor.is_over(), cut_short()
            return "settled" if over and (cut or not extras.follow) else cut

        result = monitor.conclude(loop.run(status))
    if out:
        write_shift(wiring.problem.name, monitor.chronicle, result, out)
    return result


@contextmanager
def _stage(
    wiring: Wiring,
    robots: Sequence[Process],
    ros_arguments: Sequence[str],
    extras: Extras,
    out: Path | None,
    cut_short: Callable[[], object],
) -> Iterator[tuple[Loop, Node, Wiring, World | None]]:
    """Starts the backend and the robots' processes, and gives a node to watch them from."""
    environment = {**os.environ, **_environment(wiring)}
    physics = Physics(wiring.fleet) if wiring.backend == "mujoco" else None
    with ExitStack() as stack:
        enter = stack.enter_context
        commands = [programs.rviz(wiring)] if extras.rviz else []
        if wiring.backend == "gazebo":
            folder = out or Path(enter(tempfile.TemporaryDirectory()))
            release = gazebo.installed()
            with writing_to(folder):
                commands += gazebo.prepare(
                    wiring, folder, release or gazebo.HARMONIC, gui=extras.gui
                )
            if release is None:
                raise programs.missing("gz")
        loop = enter(_loop(wiring, ros_arguments))
        node = loop.node(MONITOR, wiring.deployment.namespace, rosout=True)
        wiring = wiring.under(node.get_namespace())
        if wiring.simulated and extras.named:
            loop.run_for(_DISCOVERY)
            _check_vacant(node, wiring, dict.fromkeys(wiring.robots, 0))
        check_programs = enter(programs.running(commands, environment | gazebo.environment()))
        world = _world(loop, node, wiring, physics)
        children = enter(spawn((each for each in robots if not cut_short()), environment))
        node.get_logger().info(f"the fleet meets under {wiring.deployment.namespace}")
        for planned, child in children.running:
            node.get_logger().info(f"process {child.pid} hosts {listing(planned.agents)}")
        loop.timers.every(_LOOK_IN_EVERY, check_programs)
        loop.timers.every(_LOOK_IN_EVERY, lambda: _check(children))
        if wiring.simulated and extras.named:
            # Discovery may take longer.
            loop.timers.every(_DISCOVERY, lambda: _check_vacant(node, wiring, _hosted(children)))
        yield loop, node, wiring, world
        # A real robot gets all the time that its order to stop needs.
        children.dismiss(hurry=wiring.simulated and bool(cut_short()))
        loop.peers_killed = children.reap()


def _world(loop: Loop, node: Node, wiring: Wiring, physics: Physics | None) -> World | None:
    if not wiring.simulated:
        return None
    world: World
    if physics:
        world = physics
        MujocoWorld(node, wiring, loop.timers, physics)
    else:
        _use_sim_time(node)
        world = GazeboWorld(node, wiring, loop.timers)
    if battery := wiring.fleet.shift and wiring.fleet.shift.battery:
        Batteries(node, wiring, loop.timers, world, battery)
    loop.timers.every(_LOOK_IN_EVERY, lambda: _check_alone(node, wiring))
    return world


def _watch(
    loop: Loop, fleet_monitor: FleetMonitor, recorder: Recorder, control: RunControl, follow: bool
) -> str:
    """Spin until the run is over, and return its status."""
    endings: list[str] = []

    def look_in() -> None:
        if control.on_progress:
            progress = recorder.progress()
            waiting_for = fleet_monitor.under_way() or progress.waiting_for
            control.on_progress(replace(progress, waiting_for=waiting_for))
        arrival, cut = fleet_monitor.outcome(), control.cut_short(recorder.seconds)
        if cut:
            endings.append(arrival or cut)
        elif arrival and not follow:
            endings.append(arrival)

    loop.timers.every(_LOOK_IN_EVERY, look_in)
    return loop.run(lambda: endings)[0]


def _loop(wiring: Wiring, ros_arguments: Sequence[str]) -> Loop:
    clock = ["--ros-args", "-r", f"/clock:={wiring.clock}"] if wiring.simulated else []
    return Loop([*clock, *ros_arguments], _environment(wiring))


def _environment(wiring: Wiring) -> dict[str, str]:
    return this_machine() if wiring.simulated else {}


def _hosted(children: Children) -> dict[str, int]:
    alive = (planned for planned, child in children.running if child.poll() is None)
    return {name: 1 for planned in alive for name in planned.agents}


def _check_vacant(node: Node, wiring: Wiring, ours: Mapping[str, int]) -> None:
    """Simulated robots would take part in the decisions of real ones. `ours` counts our nodes."""
    if there := [name for name, n in ours.items() if node.count_publishers(wiring.state(name)) > n]:
        raise RunError(
            f"there are nodes for {listing(there)} under {wiring.deployment.namespace} already. "
            "Give the simulation another --namespace"
        )


def _check_alone(node: Node, wiring: Wiring) -> None:
    if node.count_publishers(wiring.clock) > 1:
        raise RunError(
            f"another simulation runs under {wiring.deployment.namespace}. "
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
