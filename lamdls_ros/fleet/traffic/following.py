"""Between a route and a body: how far the robot has come, and where to send it next."""

from __future__ import annotations

from enum import Enum

from lamdls_ros.fleet.maps.floor import Points
from lamdls_ros.fleet.model import Goal

from .messages import Reservation

HOLDING_POINT = "holding point"
NEAR, ASTRAY = 0.15, 0.7
"""Metres within which a robot on wheels has reached a step, and beyond which it is astray."""


class Following(Enum):
    """How well a body keeps to a route."""

    EXACT = "glides along it"
    CLOSE = "steers along it"
    LOOSE = "is given only points on it, as Nav2 is, and avoids others by itself where it has room"


class Follower:
    """For a body that is given the steps of its route."""

    def __init__(self, following: Following) -> None:
        self.goal: Goal | None = None
        """What the body was last told."""
        self._exact = following is Following.EXACT
        self._serial: int | None = None
        self._step = 0
        """The goal's, on the route with that serial."""

    def step_reached(self, held: Reservation, here: complex, reached: Goal | None) -> int:
        """The last step that the robot has come to. `reached` is the body's own word."""
        points, step = held.route.points, held.passed
        if not self._exact and reached and reached == self.goal:
            step = self._goal_step(held)
        while step < held.cleared:
            start, end = points.item(step), points.item(step + 1)
            beyond = not self._exact and ((here - start) / (end - start)).real >= 1
            if not (beyond or abs(here - end) <= (1e-6 if self._exact else NEAR)):
                break
            step += 1
        return step

    def is_astray(self, held: Reservation, target: Goal | None, here: complex) -> bool:
        """Whether the route is of no more use. `target` is what it is for."""
        steps = held.route.points[held.passed : held.passed + 2].tolist()
        return all(abs(step - here) > ASTRAY + abs(steps[-1] - steps[0]) / 2 for step in steps)

    def steer(
        self, held: Reservation, target: Goal | None, here: complex, now: float
    ) -> tuple[Goal | None, Points | None]:
        """The body's goal, and the steps to it from the last."""
        self._serial, self._step = held.route.serial, held.cleared
        way = held.route.points[held.passed : held.cleared + 1]
        if target and held.leads_to(target) and held.cleared >= (held.stop or 0):
            return target, way
        return self._holding_point(held, there=held.cleared <= held.passed), way

    def _goal_step(self, held: Reservation) -> int:
        on_this_route = self._serial == held.route.serial
        return max(held.passed, min(self._step, held.cleared) if on_this_route else 0)

    def _holding_point(self, held: Reservation, *, there: bool) -> Goal | None:
        """A body that is there already is not sent, but keeps the goal by which it came."""
        spot = Goal(HOLDING_POINT, held.route.xs[self._step], held.route.ys[self._step])
        return None if there and spot != self.goal else spot
