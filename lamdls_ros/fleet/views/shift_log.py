"""What a fleet has done, as one who listens to the robots can tell it, and its result."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from lamdls_ros.fleet.dispatch.messages import RobotReport
from lamdls_ros.fleet.dispatch.overview import LOST, Overview, RobotState, TaskState, ZoneState
from lamdls_ros.fleet.maps.floor import Points
from lamdls_ros.fleet.model import Fleet, Pose
from lamdls_ros.fleet.traffic.messages import TrafficNotice
from lamdls_ros.fleet.worlds.gliding import Track
from lamdls_ros.protocol.settings import Settings
from lamdls_ros.record.result import Result

_MOST_ROUTE_SPANS = 2000


class ActivitySpan(NamedTuple):
    """What a robot did from then until its next span."""

    since: float
    activity: str
    subject: str = ""
    target: Pose | None = None


class RouteSpan(NamedTuple):
    """The steps that lay ahead of a robot from then on, and for whom it waited."""

    since: float
    steps: Points
    waits_for: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class FleetResult(Result):
    collisions: int | None
    """Only a simulator can tell."""
    poses: dict[str, dict[str, float]]


@dataclass(frozen=True, kw_only=True)
class ShiftResult(FleetResult):
    tasks: dict[str, dict[str, Any]]
    mean_service: float | None
    makespan: float | None
    distance: float
    reasons: Mapping[str, str] = field(default_factory=dict, repr=False)
    """Why tasks are left waiting or stranded."""

    def to_dict(self) -> dict[str, object]:
        return {**super().to_dict(), "mean_service": self.mean_service, "makespan": self.makespan}


class ShiftLog:
    """Goals count as tasks here. Times are seconds since the shift began."""

    def __init__(self, fleet: Fleet, settings: Settings) -> None:
        self.fleet, self._settings = fleet, settings
        self.clock = 0.0
        self.messages, self.distance = 0, 0.0
        """Both are for the back end to count."""
        self.allocations = 0
        """Under the live search, how often a robot has made a claim."""
        self.tasks = {
            task.name: TaskState(task.name, "scheduled", task.stops, task.priority, None)
            for task in fleet.work.tasks
        }
        self.robots: list[RobotState] = []
        self.zones: Sequence[ZoneState] = ()
        """Both as the last overview has them."""
        self.reports: dict[str, RobotReport] = {}
        """The last of each robot that is present."""
        self.spans: dict[str, list[ActivitySpan]] = {name: [] for name in fleet.robots}
        self.routes: dict[str, list[RouteSpan]] = {}
        self.poses: dict[str, Pose] = {}
        self.tracks: dict[str, Track] = {}
        self.sent: Counter[str] = Counter()
        self._open = set(self.tasks)
        self._done_since: float | None = None

    @property
    def missing(self) -> tuple[str, ...]:
        return tuple(name for name in self.spans if name not in self.reports)

    @property
    def start(self) -> float:
        """When it first heard of a robot at work."""
        return min((spans[0].since for spans in self.spans.values() if spans), default=0.0)

    def hear(self, robot: str, report: RobotReport) -> None:
        before, status, self.reports[robot] = self.reports.get(robot), report.status, report
        if report.bid:
            self.allocations = max(self.allocations, report.bid.number)
        elif status.claim and not (before and before.status.claim == status.claim):
            self.allocations += 1
        if status.ready:
            self.clock = max(self.clock, clock := report.clock - report.origin)
            self._add(robot, ActivitySpan(clock, status.activity, status.subject, status.target))
        if not status.done:
            self._done_since = None

    def hear_notice(self, robot: str, notice: TrafficNotice, clock: float) -> None:
        if notice.held is None:
            return
        spans, steps = self.routes.setdefault(robot, []), notice.held.ahead[1:]
        last = spans[-1] if spans else RouteSpan(-math.inf, steps[:0], ())
        if last.waits_for != notice.waits_for or not np.array_equal(last.steps, steps) or not spans:
            spans.append(RouteSpan(max(clock, last.since), steps, notice.waits_for))
        if len(spans) > _MOST_ROUTE_SPANS:
            spans[:] = [*spans[:-1:2], spans[-1]]

    def lose(self, robot: str) -> None:
        if self.reports.pop(robot, None):
            self._add(robot, ActivitySpan(self.clock, LOST))
            self._done_since = None

    def survey(self, overview: Overview) -> None:
        self.robots, self.zones = overview.robots, overview.zones
        self.note(overview.tasks)

    def note(self, states: Iterable[TaskState]) -> None:
        for state in states:
            held = self.tasks.get(state.name)
            if held is None or held.finished is None or state.finished is not None:
                self.tasks[state.name] = state
                (self._open.discard if state.closed else self._open.add)(state.name)

    def is_over(self, now: float, calm: float) -> bool:
        """Whether every task is closed, or no robot has had anything to do for `calm` seconds."""
        reports = self.reports.values()
        if self.fleet.shift and not self._open and any(each.status.ready for each in reports):
            return True
        # A robot that has yet to miss another may yet take its goal.
        in_step = self.fleet.shift or (
            all(len(each.acks) + 1 == len(reports) for each in reports)
            and any(each.pose for each in reports)
        )
        if not (reports and in_step and all(each.status.done for each in reports)):
            self._done_since = None
            return False
        self._done_since = now if self._done_since is None else self._done_since
        return now - self._done_since >= calm

    def review(self, seconds: float) -> None:
        """Call many times a second, for a log that follows how the cost changes."""

    def conclude(self, status: str, seconds: float, collisions: int | None) -> FleetResult:
        """The result as things stand."""
        tasks = self.tasks.values()
        # Those of an earlier shift have finished before this one's 0.
        ends = [
            (t.released, t.finished) for t in tasks if t.finished is not None and t.finished >= 0
        ]
        mean = round(fmean(end - (start or 0) for start, end in ends), 3) if ends else None

        def named(states: Collection[str]) -> list[str]:
            return [task.name for task in tasks if task.state in states]

        return ShiftResult(
            **self._facts(status, seconds),
            collisions=collisions,
            cost=mean or 0,
            violations=0,
            assignment={task.name: task.robot for task in tasks},
            remarks={
                "unserved": named(("waiting", "assigned")),
                "stranded": named(("stranded",)),
                "done_twice": [task.name for task in tasks if task.repeated],
                "late": [task.name for task in tasks if task.late],
            },
            tasks={task.name: as_json(task) for task in tasks},
            mean_service=mean,
            makespan=round(max(end for _, end in ends), 3) if ends else None,
            reasons={task.name: task.reason for task in tasks if task.reason},
            distance=round(self.distance, 3),
        )

    def _facts(self, status: str, seconds: float) -> dict[str, Any]:
        """What the results for goals and for tasks have in common."""
        facts = {key: getattr(self._settings, key) for key in ("algorithm", "effort", "seed")}
        facts["poses"] = {
            name: {axis: round(number, 4) + 0.0 for axis, number in pose._asdict().items()}
            for name, pose in self.poses.items()
        }
        facts |= {"status": status, "seconds": round(seconds, 3), "rounds": self.allocations}
        return facts | {"messages": self.messages, "missing": self.missing}

    def _add(self, robot: str, span: ActivitySpan) -> None:
        spans = self.spans.setdefault(robot, [])
        if not spans or spans[-1][1:] != span[1:]:
            spans.append(span._replace(since=max(span.since, spans[-1].since)) if spans else span)


def as_json(task: TaskState) -> dict[str, Any]:
    times = {key: getattr(task, key) for key in ("released", "started", "finished")}
    rounded_times = {key: time and round(time, 3) for key, time in times.items()}
    awaits = {"awaits": task.awaits} if task.awaits else {}
    return {"robot": task.robot, **rounded_times, "state": task.state, **awaits}


def robot_as_json(robot: RobotState) -> dict[str, Any]:
    charge = None if robot.charge is None else round(robot.charge, 3)
    return {
        "activity": robot.activity,
        "subject": robot.subject or None,
        "charge": charge,
        "note": robot.note or None,
    }
