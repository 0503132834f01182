"""Runs a fleet on the kinematic back end, which needs no ROS."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from lamdls_ros.fleet.dispatch.dispatcher import DispatchEffects, Dispatcher
from lamdls_ros.fleet.dispatch.messages import CONFIRM, DispatchTiming, RobotReport, TaskRequest
from lamdls_ros.fleet.dispatch.overview import TaskState, state_of
from lamdls_ros.fleet.dispatch.records import TaskRecord
from lamdls_ros.fleet.model import Fleet
from lamdls_ros.fleet.nodes.robot_topics import RobotTopics
from lamdls_ros.fleet.store import open_store
from lamdls_ros.fleet.traffic.messages import TrafficNotice
from lamdls_ros.fleet.views.goal_log import open_log
from lamdls_ros.fleet.views.poses import PoseLog
from lamdls_ros.fleet.views.report import prepare_folder, write_results
from lamdls_ros.fleet.views.shift_log import FleetResult
from lamdls_ros.fleet.worlds.kinematic import KinematicWorld
from lamdls_ros.problem.variables import Value
from lamdls_ros.protocol.settings import LIVE, Settings
from lamdls_ros.record.control import RunControl
from lamdls_ros.ros.deployment import Deployment
from lamdls_ros.simulation.simulator import simulate

_log = logging.getLogger(__name__)

LEASE = 240.0
"""Seconds. No robot can be lost here, so heartbeats at the usual rate would only cost time."""
_JAMMED = "the robots have no room to pass one another, so the run ends here. Try `lamdls check`"


class Rehearsal:
    """A fleet in a kinematic world, and its log. Its results go to `out`, if there is one."""

    attended = False
    """Whether a person is there to confirm stops."""

    def __init__(self, fleet: Fleet, deployment: Deployment, out: Path | None = None) -> None:
        self.log = open_log(fleet, deployment.settings)
        self._name, self._out, self._delay = deployment.problem.name, out, deployment.longest_delay
        # A lone robot has nobody to wait for.
        wait = math.inf if len(fleet.robots) > 1 else 0.0
        timing = DispatchTiming(LEASE + 2 * self._delay, wait, self._delay)
        self.world = KinematicWorld(
            deployment.settings, timing, deployment.network, self._watch, tracked=bool(out)
        )
        self._records: dict[str, TaskRecord] = {}
        self._began = time.monotonic()
        self._lead = math.inf
        """The world's time less the fleet's."""

    def is_over(self) -> bool:
        return self.log.is_over(self.world.now, 5 + 4 * self._delay)

    def run(self, control: RunControl, state: Path | None = None) -> FleetResult:
        """Switch the robots on, with what they have kept in `state`, and play to the end."""
        world, log = self.world, self.log
        with ExitStack() as stack:
            for name in log.fleet.robots:
                store = open_store(state, self._name, name, simulated=True)
                world.start(log.fleet, name, stack.enter_context(store))
            for dispatcher in world.dispatchers.values():
                self._note(dispatcher, list(dispatcher.backlog.records.values()))
            status = self._play(control)
        for name, glider in world.gliders.items():
            glider.head_for(None, world.now)
            log.tracks[name] = [(when - self._lead, pose) for when, pose in glider.track]
            log.poses[name] = glider.pose
        # Only a robot can say why tasks are left, and only now is it known when this shift began.
        first = next(iter(world.dispatchers.values()))
        log.note(self._state(first, record) for record in self._records.values())
        left = (each for each in first.overview() if not log.tasks[each.name].closed)
        log.note(each for each in left if not each.closed)
        return self.conclude(status)

    def conclude(self, status: str) -> FleetResult:
        """The result as things stand."""
        world, log = self.world, self.log
        log.messages, log.distance = world.messages, world.distance
        collisions = world.collisions if log.fleet.traffic else None
        return log.conclude(status, time.monotonic() - self._began, collisions)

    def write(self, result: FleetResult) -> FleetResult:
        if self._out:
            write_results(self._name, self.log, result, self._out)
            PoseLog(self._out).add_tracks(self.log.tracks)
        return result

    def _play(self, control: RunControl) -> str:
        """Let the world's time pass, as fast as it can, and return the status at the end."""
        while True:
            self.world.run_until(self.world.now + 1)
            if self.is_over():
                return "settled"
            if status := control.cut_short(time.monotonic() - self._began):
                return status
            if self.world.is_jammed():
                _log.warning(_JAMMED)
                return "timeout"

    def _watch(self, dispatcher: Dispatcher, effects: DispatchEffects) -> None:
        for packet in effects.packets:
            if isinstance(report := packet.body, RobotReport) and not packet.recipients:
                self.log.hear(packet.robot, report)
                self._lead = self.world.now - report.clock + report.origin
            elif isinstance(packet.body, TrafficNotice) and not packet.recipients:
                self.log.hear_notice(packet.robot, packet.body, self.world.now - self._lead)
        self._note(dispatcher, effects.save)
        for warning in effects.warnings:
            _log.warning("%r %s", dispatcher.name, warning)
        delivery = dispatcher.worker.delivery
        if delivery and delivery.awaits and not self.attended:
            self.world.ask(TaskRequest(CONFIRM, delivery.task, stop=delivery.run.stop))

    def _note(self, dispatcher: Dispatcher, records: list[TaskRecord]) -> None:
        for record in records:
            held = self._records.get(record.task.name)
            merged = self._records[record.task.name] = held.merge(record) if held else record
            if merged is not held:
                self.log.note([self._state(dispatcher, merged)])

    def _state(self, dispatcher: Dispatcher, record: TaskRecord) -> TaskState:
        schedule = dispatcher.schedule
        return state_of(record, self.world.dispatchers, schedule.clock, schedule.origin)


def rehearse(topics: RobotTopics, control: RunControl, state: Path | None = None) -> FleetResult:
    """Goals are first shared out by `simulate`, so that the two commands give one answer."""
    fleet, deployment, out = topics.fleet, topics.deployment, prepare_folder(control.out)
    if any(stop.confirm for task in fleet.work.tasks for stop in task.stops):
        _log.warning("nobody can confirm a stop in a kinematic run, so each is confirmed at once")
    if fleet.shift:
        rehearsal = Rehearsal(fleet, deployment, out)
        return rehearsal.write(rehearsal.run(control, state))
    agreed = simulate(topics.problem, deployment.settings, control)
    live = replace(deployment, settings=Settings(LIVE, deployment.settings.seed, on_loss="drop"))
    rehearsal = Rehearsal(_reserved(fleet, agreed.assignment), live, out)
    # Robots that pass through one another cannot be held up, so no time-out is meant for them.
    driven = rehearsal.run(control if fleet.traffic else RunControl())
    return rehearsal.write(replace(driven, **vars(replace(agreed, cost=driven.cost))))


def _reserved(fleet: Fleet, assignment: Mapping[str, Value]) -> Fleet:
    """The same fleet, in which each goal requires a capability that only its robot has."""
    robots, goals, taken = {}, dict(fleet.goals), set[str]()
    for name, robot in fleet.robots.items():
        if goal := fleet.goals.get(key := str(assignment.get(name) or "")):
            # A baseline may end with two robots on one goal, and each then gets a copy.
            while key in taken:
                key += " "
            goals[key] = replace(goal, name=key)
            taken.add(key)
        robots[name] = replace(robot, capabilities=frozenset([key]))
    goals = {name: replace(goal, requires=frozenset([name])) for name, goal in goals.items()}
    return replace(fleet, robots=robots, goals=goals)
