"""A fleet as a user is told of it: how far each task has come, why it waits, and the robots."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from lamdls_ros.fleet.model import Fleet, Pose, Task, TaskStop

from .backlog import Backlog
from .deciding.energy import Energy
from .messages import CUT_OFF, IDLE, RobotReport
from .records import CANCELLED, FINISHED, OPEN, THERE, TaskRecord, TaskRun
from .zones import Zones

LOST, LEFT = "lost", "switched off"


class TaskState(NamedTuple):
    name: str
    state: str
    stops: tuple[TaskStop, ...]
    priority: float
    released: float | None
    robot: str | None = None
    started: float | None = None
    finished: float | None = None
    stop: int = 0
    awaits: str = ""
    repeated: bool = False
    version: int = 0
    """Its attempt."""
    late: bool = False
    reason: str = ""
    """Why it waits, or is stranded."""
    requires: tuple[str, ...] = ()

    @property
    def closed(self) -> bool:
        return self.state in ("finished", "cancelled")


class RobotState(NamedTuple):
    name: str
    activity: str
    subject: str = ""
    """The task, goal or charger that the activity is about."""
    charge: float | None = None
    pose: Pose | None = None
    note: str = ""
    version: int = 0
    """How often it has been paused and resumed."""


class ZoneState(NamedTuple):
    name: str
    closed: bool
    version: int


class Overview(NamedTuple):
    """Times are seconds since the shift began."""

    seconds: float
    tasks: list[TaskState]
    robots: list[RobotState]
    zones: Sequence[ZoneState] = ()


def state_of(
    record: TaskRecord, present: Container[str], clock: float = 0.0, origin: float = 0.0
) -> TaskState:
    """What the record alone tells. `present` are the robots that are not lost."""

    def carries(run: TaskRun) -> bool:
        return run.active and run.robot in present

    task, runs = record.task, sorted(record.current, key=lambda run: (carries(run), run.committed))
    run = record.finish or (runs[-1] if runs else None)
    end = run.finished if run and run.finished is not None else clock
    late = task.deadline is not None and end > record.released + task.deadline
    told = TaskState(task.name, "waiting", task.stops, task.priority, record.released - origin)
    told = told._replace(
        repeated=record.repeated, version=record.attempt, late=late, requires=task.requires
    )
    if run:
        finished = None if run.finished is None else run.finished - origin
        told = told._replace(
            robot=run.robot, started=run.started - origin, finished=finished, stop=run.stop
        )
    if record.outcome == CANCELLED:
        return told._replace(state="cancelled", late=False)
    if record.outcome == FINISHED:
        return told._replace(state="finished", late=late and bool(record.finish))
    if run and carries(run):
        there = run.step == THERE and run.stop < len(task.stops)
        return told._replace(state="started", awaits=task.stops[run.stop].confirm if there else "")
    if run:
        stop = task.stops[min(run.stop, len(task.stops) - 1)]
        fate = "is not heard" if run.active else f"has given it up, bound for {stop.name!r}"
        return told._replace(state="stranded", reason=f"{run.robot} {fate}")
    return told


def overview_of(
    fleet: Fleet,
    backlog: Backlog,
    zones: Zones,
    reports: Mapping[str, RobotReport],
    absent: Sequence[RobotState],
    lack_of_quorum: str,
    clock: float,
    origin: float,
) -> Overview:
    """`reports` are of the robots that are present, and `absent` are the rest."""
    statuses = {name: report.status for name, report in sorted(reports.items())}
    reasons = _Reasons(fleet, backlog, zones, reports, lack_of_quorum)
    tasks = []
    for record in backlog.records.values():
        told = state_of(record, reports, clock, origin)
        if told.state == "started" and statuses[told.robot or ""].activity == CUT_OFF:
            told = told._replace(reason=zones.obstacle(told.stops[told.stop :][:1]))
        tasks.append(reasons.explain(record.task, told) if record.waiting else told)
    robots = list(absent)
    robots += [
        RobotState(n, s.activity, s.subject, reports[n].charge, reports[n].pose, s.note, s.switches)
        for n, s in statuses.items()
    ]
    versions = dict(zones.switches)
    areas = [ZoneState(name, name in zones.closed, versions.get(name, 0)) for name in fleet.zones]
    return Overview(clock - origin, tasks, sorted(robots), areas)


class _Reasons:
    """Why tasks wait."""

    def __init__(
        self,
        fleet: Fleet,
        backlog: Backlog,
        zones: Zones,
        reports: Mapping[str, RobotReport],
        lack_of_quorum: str,
    ) -> None:
        self._backlog, self._zones, self._lack_of_quorum = backlog, zones, lack_of_quorum
        self._reports, shift = dict(sorted(reports.items())), fleet.work
        claims = ((report.status.claim, name) for name, report in self._reports.items())
        self._claims = {claim.name: name for claim, name in claims if claim and not claim.charger}
        self._failures: dict[str, list[str]] = {}
        for name, report in self._reports.items():
            for task in report.status.barred:
                self._failures.setdefault(task, []).append(name)
        self._energy = Energy(shift.battery, shift.chargers, fleet.floor) if shift.battery else None
        self._able = cache(self._able_for)

    def explain(self, task: Task, told: TaskState) -> TaskState:
        before = self._backlog.unfinished(task.after)
        if gone := [name for name, outcome in before.items() if outcome != OPEN]:
            return told._replace(state="stranded", reason=f"after {gone[0]}, which is cancelled")
        if before:
            unknown = ", which no robot knows" * (next(iter(before)) not in self._backlog)
            more = f" (and {len(before) - 1} more)" * (len(before) > 1)
            return told._replace(reason=f"after {next(iter(before))}{unknown}{more}")
        if robot := self._claims.get(task.name):
            return told._replace(state="assigned", robot=robot)
        return told._replace(reason=self._of_unclaimed(task))

    def _of_unclaimed(self, task: Task) -> str:
        able, doing = self._able(Task("", (), requires=task.requires, robot=task.robot))
        if able and not any(self._zones.reaches(task.stops, each.pose) for each in able):
            return self._zones.obstacle(task.stops)
        if self._energy and not self._energy.bases_for(task):
            return "too long for a full battery"
        if failed := self._failures.get(task.name):
            return f"{', '.join(failed)} did not reach it"
        return self._lack_of_quorum or doing

    def _able_for(self, needs: Task) -> tuple[list[RobotReport], str]:
        """The robots that have what it takes, and what they are doing."""
        able = {n: r for n, r in self._reports.items() if needs.suits(n, r.status.capabilities)}
        doing = {name: self._activity(report) for name, report in able.items()}
        if not able:
            lacks = f" with {', '.join(needs.requires)}" * bool(needs.requires)
            text = f"no robot{needs.robot and ' '}{needs.robot}{lacks} is here"
        elif len(able) <= 3:
            text = ", ".join(f"{name} is {activity}" for name, activity in doing.items())
        else:
            text = "robots: " + ", ".join(f"{n} {a}" for a, n in Counter(doing.values()).items())
        return list(able.values()), text

    def _activity(self, report: RobotReport) -> str:
        unread = self._energy and report.charge is None and report.status.activity == IDLE
        return "without a battery reading" if unread else report.status.activity
