"""Between a route and a body: how far the robot has come, and where to send it next."""

from __future__ import annotations

import math
from enum import Enum

from lamdls_ros.fleet.maps.floor import Floor, Points, point_of
from lamdls_ros.fleet.model import Goal, Pose

from .messages import Reservation

HOLDING_POINT = "holding point"
_NEAR, _ASTRAY = 0.15, 0.7
"""Metres within which a robot on wheels has reached a step, and beyond which it is astray."""
_WORTH_A_GOAL = 2.0
"""Metres by which a holding point must move on for Nav2 to be told at once."""
_LONGEST_DELAY = 4.0
"""Seconds after which Nav2 is told of a smaller gain, as another may be waiting for it."""


class Following(Enum):
    """How well a body keeps to a route."""

    EXACT = "glides along it"
    CLOSE = "steers along it"
    LOOSE = "is given only points on it, as Nav2 is, and avoids others by itself where it has room"


class Follower:
    def __init__(self, following: Following, tolerance: float) -> None:
        self.goal: Goal | None = None
        """What the body was last told."""
        self._following, self._tolerance = following, tolerance
        self._serial: int | None = None
        self._step = self._limit = 0
        """On the route with that serial: the goal's step, and how far it was cleared by then."""
        self._gained_at = math.inf
        """Since when it has been cleared further than that."""

    def step_reached(self, held: Reservation, here: complex, reached: Goal | None) -> int:
        """The last step that the robot has come to. `reached` is the body's own word."""
        points, step, limit = held.route.points, held.passed, held.cleared
        exact = self._following is Following.EXACT
        if not exact and reached and reached == self.goal and self._serial == held.route.serial:
            step = max(step, min(self._step, limit))
        if self._following is Following.LOOSE:
            if self._serial == held.route.serial and self._is_at(held, self._step, here):
                step = max(step, min(self._step, limit))
            gaps = abs(points[step : limit + 1] - here)
            # Of two legs that lie side by side, it is on the first until it has turned.
            return step + max(0, int((gaps <= gaps.min() + _NEAR).argmax()) - 1)
        while step < limit:
            start, end = points.item(step), points.item(step + 1)
            beyond = not exact and ((here - start) / (end - start)).real >= 1
            if not (beyond or abs(here - end) <= (1e-6 if exact else _NEAR)):
                break
            step += 1
        return step

    def steer(
        self, held: Reservation, target: Goal | None, pose: Pose, floor: Floor, now: float
    ) -> tuple[Goal | None, Points | None]:
        """The body's goal, and the steps to it from the last. `target` is what the route is for."""
        if held.route.serial != self._serial:
            self._serial, self._step, self._limit = held.route.serial, held.passed, held.passed
            self._gained_at = math.inf
        loose = self._following is Following.LOOSE
        step = self._step = self._waypoint(held, pose, floor, now) if loose else held.cleared
        way = None if loose else held.route.points[held.passed : step + 1]
        if (
            target
            and held.stop is not None
            and step >= held.stop
            and (loose or held.leads_to(target))
        ):
            return target, way
        spot = _holding_point(held, step)
        there = step <= held.passed or (loose and self._is_at(held, step, point_of(pose)))
        return None if there and spot != self.goal else spot, way

    def _is_at(self, held: Reservation, step: int, here: complex) -> bool:
        """Whether Nav2 would hardly move for that holding point, and perhaps turn on the spot."""
        # A route may come back to where it is, after it has made room for another.
        rest = abs(held.route.points[held.passed + 1 : step + 1] - here)
        return bool(
            step != held.stop
            and rest.size
            and rest[-1] <= self._tolerance
            and rest.max() <= _ASTRAY
        )

    def _waypoint(self, held: Reservation, pose: Pose, floor: Floor, now: float) -> int:
        """As far as Nav2 may go, if its own path there is the route."""
        limit, step = held.cleared, self._step
        gain = sum(held.route.lengths[self._limit + 1 : limit + 1])
        self._gained_at = min(self._gained_at, now) if gain else math.inf
        on_the_way = step < self._limit and held.passed + 2 >= step
        worth_it = gain >= _WORTH_A_GOAL or (gain and limit in (held.stop, held.end))
        overdue = held.passed >= step and now >= self._gained_at + _LONGEST_DELAY
        if on_the_way or worth_it or overdue:
            step, self._limit, self._gained_at = limit, limit, math.inf
            while step > held.passed + 3 and _is_detour(held, step, pose, floor):
                step = (held.passed + step + 1) // 2
        return min(step, limit)


def is_astray(held: Reservation, here: complex) -> bool:
    steps = held.route.points[held.passed : held.passed + 2].tolist()
    return all(abs(step - here) > _ASTRAY + abs(steps[-1] - steps[0]) / 2 for step in steps)


def _holding_point(held: Reservation, step: int) -> Goal:
    return Goal(HOLDING_POINT, held.route.xs[step], held.route.ys[step])


def _is_detour(held: Reservation, step: int, pose: Pose, floor: Floor) -> bool:
    route = held.route
    along = abs(route.points.item(held.passed + 1) - point_of(pose))
    along += sum(route.lengths[held.passed + 2 : step + 1])
    return floor.walled and along > 1.1 * floor.length(pose, _holding_point(held, step)) + 1.5
