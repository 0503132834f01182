"""The fleet's clock, and the release of the file's tasks by it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

from lamdls_ros.fleet.model import Task

from .backlog import Backlog
from .messages import Saved
from .records import TaskRecord

_shared_record = lru_cache(1024)(TaskRecord)
"""The robots of one process then hold the same object, and see at once that a copy is no news."""


class Schedule:
    """The clock runs once the robots have met, follows whoever is ahead, and never goes back.

    It is no wall clock: it counts the seconds that the fleet has been at work, over all its shifts.
    """

    def __init__(self, tasks: Sequence[Task], backlog: Backlog, saved: Saved) -> None:
        self.clock = saved.clock
        self.origin = saved.memory.origin
        """When this shift began. Users are told times from here."""
        self.shift = saved.memory.shift
        """The first task of the file that this shift is of."""
        self._tasks, self._backlog, self._saved_origin = tasks, backlog, self.origin
        # A state in format 1 names no shift, but a task from a file is released at its `at`.
        self._after_a_shift = bool(self.shift) or any(
            record.released == record.task.at for record in saved.records
        )
        self._released = 0

    @property
    def is_through(self) -> bool:
        return self._released == len(self._tasks)

    @property
    def seconds_to_next(self) -> float:
        if self.is_through:
            return math.inf
        return self.origin + self._tasks[self._released].at - self.clock

    def follow(self, clock: float, origin: float) -> bool:
        """Take up another robot's times. Returns whether the next release has moved by much."""
        before = self.clock - self.origin
        self.clock, self.origin = max(self.clock, clock), max(self.origin, origin)
        return abs(self.clock - self.origin - before) > 1

    def begin(self) -> None:
        """Call once the robots have met. A file with only new names begins a new shift."""
        if not self._tasks or self.shift == self._tasks[0].name:
            return
        self.shift = self._tasks[0].name
        begun = self.origin > self._saved_origin or any(
            t.name in self._backlog for t in self._tasks
        )
        if self._after_a_shift and not begun:
            self.origin = self.clock = self.clock + 1

    def release(self) -> None:
        while self.seconds_to_next <= 1e-6:
            task = self._tasks[self._released]
            self._released += 1
            self.clock = max(self.clock, self.origin + task.at)
            if task.name not in self._backlog:
                self._backlog.merge(_shared_record(task, self.origin + task.at))
