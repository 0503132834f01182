"""Follows a route with a body that takes only goals, and finds its own path, as Nav2 does."""

from __future__ import annotations

import math

import numpy as np

from lamdls_ros.fleet.maps.floor import Points, length_of
from lamdls_ros.fleet.model import Goal

from .following import ASTRAY, NEAR, Follower, Following
from .messages import Reservation
from .neighbours import Neighbours
from .planner import Planner

_WORTH_A_GOAL = 2.0
"""Metres by which a holding point must move on for the body to be told at once."""
_LONGEST_DELAY = 4.0
"""Seconds after which it is told of a smaller gain, as another may be waiting for it."""
_SLACK, _SLACK_METRES = 1.1, 0.5
"""The body may take any path that is at most this much longer than the route."""
_WORTH_A_WAYPOINT = 1.5
"""Metres by which a route must be longer than the shortest path for the body to be held to it."""
_FEWEST_STEPS = 3


class WaypointFollower(Follower):
    def __init__(self, planner: Planner, neighbours: Neighbours, tolerance: float) -> None:
        super().__init__(Following.LOOSE)
        self._planner, self._neighbours, self._tolerance = planner, neighbours, tolerance
        self._limit = 0
        """How far it was cleared when its goal was chosen."""
        self._gained_at = math.inf
        """Since when it has been cleared further than that."""
        self._others: list[int] = []
        """The serials of the other routes, as they were then."""

    def step_reached(self, held: Reservation, here: complex, reached: Goal | None) -> int:
        goal_step = self._goal_step(held)
        if (reached and reached == self.goal) or self._is_at(held, goal_step, here):
            return goal_step
        gaps = abs(held.route.points[held.passed : goal_step + 1] - here)
        # Of two legs that lie side by side, it is on the first until it has turned.
        return held.passed + max(0, int((gaps <= gaps.min() + NEAR).argmax()) - 1)

    def is_astray(self, held: Reservation, target: Goal | None, here: complex) -> bool:
        """On its way it may go where it likes, but for narrow places that it has not booked."""
        if held.passed == held.cleared and not target:
            return super().is_astray(held, target, here)
        off = abs(held.route.points[held.passed : held.cleared + 1] - here).min()
        return bool(off > self._planner.berth) and not self._planner.roadmap.is_roomy(here)

    def steer(
        self, held: Reservation, target: Goal | None, here: complex, now: float
    ) -> tuple[Goal | None, Points | None]:
        if held.route.serial != self._serial:
            self._serial, self._step, self._limit = held.route.serial, held.passed, held.passed
            self._gained_at = math.inf
        self._choose_step(held, here, now)
        if target and held.stop is not None and self._step >= held.stop:
            return target, None
        there = self._step <= held.passed or self._is_at(held, self._step, here)
        return self._holding_point(held, there=there), None

    def _is_at(self, held: Reservation, step: int, here: complex) -> bool:
        """Whether the body would hardly move for that holding point, but might turn for it."""
        gaps = abs(held.route.points[held.passed + 1 : step + 1] - here)
        # A route may come back to where it is, after it has made room for another.
        near = gaps.size and gaps[-1] <= self._tolerance and gaps.max() <= ASTRAY
        return bool(near) and step != held.stop

    def _choose_step(self, held: Reservation, here: complex, now: float) -> None:
        """As far as the body may go, if its own path there is the route."""
        limit, step = held.cleared, min(self._step, held.cleared)
        gain = sum(held.route.lengths[self._limit + 1 : limit + 1])
        self._gained_at = min(self._gained_at, now) if gain else math.inf
        on_the_way = step < self._limit and held.passed + 2 >= step
        worth_it = gain >= _WORTH_A_GOAL or (gain and limit in (held.stop, held.end))
        overdue = held.passed >= step and now >= self._gained_at + _LONGEST_DELAY
        others = self._neighbours.reservations()
        serials = [each.route.serial for each in others]
        if moves_on := on_the_way or worth_it or overdue:
            step, self._limit, self._gained_at = limit, limit, math.inf
        if self._planner.floor.walled and (moves_on or serials != self._others):
            taken = [point for each in others for point in each.ahead.tolist()]
            narrow = np.array([p for p in taken if not self._planner.roadmap.is_roomy(p)], complex)
            while step > held.passed + _FEWEST_STEPS and self._may_stray(held, step, here, narrow):
                step = (held.passed + step + 1) // 2
        self._step, self._others = step, serials

    def _may_stray(self, held: Reservation, step: int, here: complex, narrow: Points) -> bool:
        """Whether it could take a short cut, or a narrow place that another has booked."""
        roadmap, section = self._planner.roadmap, held.route.points[held.passed : step + 1]
        goal, metres = section.item(-1), length_of(np.append(here, section[1:]))
        if metres > _SLACK * roadmap.distances(goal, np.array([here])).item() + _WORTH_A_WAYPOINT:
            return True
        longest = _SLACK * metres + _SLACK_METRES
        narrow = narrow[abs(narrow - here) + abs(narrow - goal) <= longest]
        # Where the route itself passes, the order with the others is agreed.
        narrow = narrow[abs(narrow[:, None] - section).min(axis=1) >= self._planner.berth]
        if not narrow.size:
            return False
        by_way_of = roadmap.distances(here, narrow) + roadmap.distances(goal, narrow)
        return bool(by_way_of.min() <= longest)
