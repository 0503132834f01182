"""Whether a robot gets anywhere."""

from __future__ import annotations

from collections import Counter

from lamdls_ros.fleet.model import Pose, distance

STALL_SECONDS = 60.0
"""After this long, a robot that gets nowhere gives up."""

_STRIDE = 0.2
"""Metres; more than localisation jitters."""

_SQUARE, _STRIDES_PER_SQUARE = 0.5, 8
"""Strides in a square of so many metres count as headway only for the way there and back.

Nav2 can circle a box that stands on its goal: it plans to a free spot on the side it cannot see.
"""


class ProgressChecker:
    """Counts the time in which a robot tries in vain apart from the time in which it cannot try."""

    def __init__(self) -> None:
        self._last: tuple[Pose, float] | None = None
        self._stalled = self._waited = 0.0
        self._strides: Counter[tuple[float, float]] = Counter()

    @property
    def stuck(self) -> bool:
        """It has been told to drive for `STALL_SECONDS`, and has stood or gone in circles."""
        return self._stalled > STALL_SECONDS

    @property
    def held_up(self) -> bool:
        """It has waited for `STALL_SECONDS` on end, for Nav2 or for an operator."""
        return self._waited > STALL_SECONDS

    def update(self, pose: Pose, now: float, *, waiting: bool) -> None:
        """Count the time since the last call, as a wait or as a try."""
        place, then = self._last or (pose, now)
        if waiting:
            self._waited += now - then
        else:
            self._waited, self._stalled = 0.0, self._stalled + now - then
        if distance(place, pose) > _STRIDE:
            place, square = pose, (pose.x // _SQUARE, pose.y // _SQUARE)
            if waiting:
                # Someone else has moved it, so it may have to go over the same ground again.
                self._strides.clear()
            self._strides[square] += 1
            if self._strides[square] <= _STRIDES_PER_SQUARE:
                self._stalled = 0.0
        self._last = place, now
