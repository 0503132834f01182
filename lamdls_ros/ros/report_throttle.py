"""When an agent or a member sends its next report to the monitor."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from .timers import Timers

_WHILE_SEARCHING, _AT_REST = 0.5, 0.03
"""Seconds. A report holds the moves that came before it, so it can wait."""


class ReportThrottle:
    """Calls `report` once for a burst of changes, while it holds `lock`."""

    def __init__(
        self,
        timers: Timers,
        report: Callable[[], None],
        lock: AbstractContextManager[object] | None = None,
    ) -> None:
        self._timers, self._report, self._lock = timers, report, lock or nullcontext()
        self._due = math.inf

    def note_change(self, *, resting: bool) -> None:
        seconds = _AT_REST if resting else _WHILE_SEARCHING
        if (due := time.monotonic() + seconds) < self._due:
            self._due = due
            self._timers.after(seconds, self._report_if_due)

    def _report_if_due(self) -> None:
        with self._lock:
            if time.monotonic() >= self._due:
                self._due = math.inf
                self._report()
