"""What people's requests do to the tasks. Each takes effect once, whoever hears it and when."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass, replace

from lamdls_ros.fleet.model import Task
from lamdls_ros.problem.errors import InputError

from .backlog import Backlog
from .messages import ADD, CANCEL, LATE_SECONDS, RETRY, TaskRequest
from .overview import state_of
from .records import CANCELLED, OPEN, TaskRecord
from .validation import circle_error, circle_in

_MOST_GOALS = 1500
_REPEAT_SECONDS = 10.0


@dataclass
class _Lag:
    """The others have acted on a retry that this robot has yet to hear."""

    attempt: int
    """The one that the requests on their way here are about."""
    since: float
    after_retry: bool = False


class TaskRequests:
    """A request that names its attempt can come at any time, and any number of times.

    Those on the topic `task` name none, but reach each robot in order. So a robot follows the
    attempts by the requests that it has heard itself, also when the others' news is quicker.
    """

    def __init__(self, backlog: Backlog) -> None:
        self._backlog = backlog
        self._lags: dict[str, _Lag] = {}
        self._repeats: dict[str, float] = {}
        """Until when a retry is the repeat of the late one with which this robot has caught up."""

    def expect(self, record: TaskRecord, now: float) -> None:
        """Call before another robot's record is merged."""
        if not record.attempt or record.task.held:
            return
        name, held = record.task.name, self._backlog.find(record.task.name)
        if record.attempt > (attempt := held.attempt if held else 0):
            self._forget(now)
            self._lags.setdefault(name, _Lag(attempt, now)).since = now

    def grant(
        self, request: TaskRequest, present: Container[str], now: float, clock: float
    ) -> None:
        """Raises `InputError` if it cannot be done. One that has been done already is no error."""
        task, backlog = request.task, self._backlog
        if request.action == ADD:
            (self._place if task.held else self._add)(task, clock)
            return
        if (record := backlog.records.get(task.name)) is None:
            raise InputError(f"there is no {'goal' if task.held else 'task'} {task.name!r}")
        if request.action not in (CANCEL, RETRY) or self._meant(request, now) != record.attempt:
            return
        if request.action == CANCEL:
            backlog.merge(replace(record, outcome=CANCELLED))
        elif state_of(record, present).state in ("stranded", "cancelled"):
            backlog.merge(replace(record, attempt=record.attempt + 1, outcome=OPEN))

    def _meant(self, request: TaskRequest, now: float) -> int:
        """The attempt that a cancellation or a retry is about."""
        self._forget(now)
        name = request.task.name
        present, lag = self._backlog.records[name].attempt, self._lags.get(name)
        heard = lag.attempt if lag else present
        if request.action == CANCEL:
            self._repeats.pop(name, None)
        elif request.version is None and name in self._repeats:
            return heard - 1
        if lag and request.version in (None, heard):
            # A retry straight after another may be its repeat.
            lag.attempt += request.action == RETRY and not lag.after_retry
            lag.after_retry = request.action == RETRY
            if lag.attempt >= present:
                del self._lags[name]
                self._repeats[name] = now + _REPEAT_SECONDS
        if request.version is None and heard != present and request.action == CANCEL:
            raise InputError(f"task {name!r} was retried after this request to cancel it")
        return heard if request.version is None else request.version

    def _forget(self, now: float) -> None:
        self._lags = {n: lag for n, lag in self._lags.items() if now < lag.since + LATE_SECONDS}
        self._repeats = {name: end for name, end in self._repeats.items() if now < end}

    def _add(self, task: Task, clock: float) -> None:
        backlog = self._backlog
        if task.name in backlog:
            record = backlog.records.get(task.name)
            if record and record.task == task and record.outcome == OPEN:
                return
            raise InputError(
                f"there has been a task {task.name!r} already. Give this one another name"
            )
        after, names = {task.name: task.after}, list(task.after)
        while names:
            if (name := names.pop()) not in after and (record := backlog.records.get(name)):
                after[name] = record.task.after
                names += record.task.after
        if circle := circle_in(after):
            raise InputError(circle_error(circle))
        backlog.merge(TaskRecord(task, clock))

    def _place(self, goal: Task, clock: float) -> None:
        """Add a goal, move it or bring it back."""
        records, last = self._backlog.records, self._backlog.find(goal.name)
        if last and last.outcome == OPEN:
            if records[goal.name].task == goal:
                return
        elif sum(each.outcome == OPEN for each in records.values()) >= _MOST_GOALS:
            raise InputError(f"there are {_MOST_GOALS} goals already, so {goal.name!r} is too many")
        self._backlog.merge(TaskRecord(goal, clock, last.attempt + 1 if last else 0))
