"""All that is known of one task. Copies of a record merge alike in any order."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from lamdls_ros.fleet.model import Task

OPEN, CANCELLED, FINISHED = range(3)
"""A record's outcome. Of two, the greater holds."""

UNDER_WAY, THERE, CONFIRMED = range(3)
"""The steps of one stop. The first stop's is UNDER_WAY until all have heard of the start."""


class TaskRun(NamedTuple):
    """One robot's work on a task, from its arrival at the first stop. Only that robot writes it."""

    robot: str
    attempt: int
    started: float
    stop: int = 0
    step: int = UNDER_WAY
    dropped: bool = False
    finished: float | None = None

    @property
    def key(self) -> tuple[float, str, int]:
        return self.started, self.robot, self.attempt

    @property
    def progress(self) -> tuple[bool, bool, int, int, float]:
        """Orders any two copies of one run, so that all robots keep the same one."""
        return self.finished is not None, self.dropped, self.stop, self.step, -(self.finished or 0)

    @property
    def committed(self) -> bool:
        """Whether the robot has done anything that another must not do again."""
        return (self.stop, self.step) > (0, UNDER_WAY)

    @property
    def active(self) -> bool:
        return self.finished is None and not self.dropped


@dataclass(frozen=True)
class TaskRecord:
    task: Task
    released: float
    attempt: int = 0
    """How often a person has handed it out again, or has moved it if it is a goal."""
    outcome: int = OPEN
    runs: tuple[TaskRun, ...] = ()
    repeated: bool = False
    """Whether two robots have done it, which takes a split network."""

    @property
    def current(self) -> list[TaskRun]:
        return [run for run in self.runs if run.attempt == self.attempt]

    @property
    def waiting(self) -> bool:
        return self.outcome == OPEN and not self.current

    @property
    def finish(self) -> TaskRun | None:
        return next((run for run in self.runs if run.finished is not None), None)

    def with_run(self, run: TaskRun) -> TaskRecord:
        outcome = OPEN if run.finished is None else FINISHED
        return self.merge(TaskRecord(self.task, self.released, run.attempt, outcome, (run,)))

    def merge(self, other: TaskRecord) -> TaskRecord:
        if other is self or self._covers(other):
            return self
        if other._covers(self):
            return other
        both = self, other
        first = self
        if (other.released, other.task) != (self.released, self.task):
            first = min(both, key=lambda each: (-each.attempt, each.released, ascii(each.task)))
        attempt = max(self.attempt, other.attempt)
        # Handing a task out again lifts a cancellation, but nothing undoes a finish.
        outcome = max(r.outcome for r in both if r.attempt == attempt or r.outcome == FINISHED)
        latest = {run.key: run for run in sorted(self.runs + other.runs, key=lambda r: r.progress)}
        runs = tuple(run for _, run in sorted(latest.items()))
        repeated = self.repeated or other.repeated or _overlap(runs)
        merged = replace(first, attempt=attempt, outcome=outcome, runs=runs, repeated=repeated)
        # To give back a copy that there is makes the next comparison with it quick.
        return next((each for each in both if each == merged), merged)

    def _covers(self, other: TaskRecord) -> bool:
        """A quick test for the common case, that the other is only an earlier copy."""
        if (other.task, other.released, other.attempt) != (self.task, self.released, self.attempt):
            return False
        if other.outcome > self.outcome or other.repeated > self.repeated:
            return False
        if len(other.runs) == len(self.runs) == 1:
            (mine,), (its,) = self.runs, other.runs
            return its == mine or (its.key == mine.key and its.progress < mine.progress)
        return not other.runs


def _overlap(runs: tuple[TaskRun, ...]) -> bool:
    attempts = [run.attempt for run in runs if run.committed]
    return len(set(attempts)) < len(attempts) or sum(r.finished is not None for r in runs) > 1
