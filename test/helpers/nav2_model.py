"""A model of how Nav2's navigator treats goals. It shares no code with ours, and has no I/O."""

import cmath
from typing import NamedTuple

REPLAN_EVERY, STOPS_SHORT, RECOVERIES, TURN_RATE = 1.0, 0.22, 18.0, 2.0


class Result(NamedTuple):
    status: str
    code: int = 0
    message: str = ""


class Order(NamedTuple):
    id: bytes
    place: complex
    yaw: float


class Nav2Model:
    """One robot with its Nav2. Places are x + iy, and the robot drives in straight lines."""

    def __init__(self, place=0j, yaw=0.0, speed=0.5):
        self.place, self.yaw, self.speed = place, yaw, speed
        self.active = True
        self.boxes, self.walled_off, self.off_map = set(), set(), set()
        self.gives_reasons = True
        self.outage = None
        """A code and a message, with which it aborts every goal at once."""
        self.cancel_takes = 0.1
        self.accepted, self.cancelled, self.replaced = [], [], []
        self.turned = 0.0
        """Radians turned on the spot, at goals."""
        self.restart()

    def restart(self):
        self.current = self.pending = None
        self.results = {}
        self._path_end = self._cancel_in = None
        self._planned = self._failing = 0.0

    @property
    def running(self):
        return [order.id for order in (self.current, self.pending) if order]

    def send(self, goal_id, place, yaw=0.0):
        """Whether the goal is accepted."""
        if not self.active:
            return False
        order = Order(goal_id, place, yaw)
        self.accepted.append(order)
        if self.current:
            self.replaced.append((self.current.id, goal_id))
            self._end(self.pending, "aborted")
            self.pending = order
        else:
            self.current, self._failing = order, 0.0
            self._plan()
        return True

    def cancel(self, goal_id):
        if goal_id in self.running:
            self.cancelled.append(goal_id)
            if self._cancel_in is None:
                self._cancel_in = self.cancel_takes

    def advance(self, seconds):
        if not self.current:
            return
        if self._cancel_in is not None:
            self._cancel_in -= seconds
        if not self.active or (self._cancel_in is not None and self._cancel_in <= 0):
            for order in self.current, self.pending:
                self._end(order, "canceled" if order and order.id in self.cancelled else "aborted")
            self._cancel_in = None
        elif self.outage and not self.pending:
            self._end(self.current, "aborted", *self.outage)
            self._cancel_in = None
        elif self._cancel_in is None:
            if self.pending:
                # The old path is followed until the next plan.
                order = self.pending
                self._end(self.current, "aborted")
                self.current, self.pending, self._failing = order, None, 0.0
            self._planned += seconds
            if self._planned >= REPLAN_EVERY:
                self._plan()
            self._follow(seconds)

    def _plan(self):
        order, self._planned = self.current, 0.0
        self._path_end = order
        if order.place in self.walled_off | self.off_map:
            self._path_end = None
        elif order.place in self.boxes:
            # The nearest free spot.
            self._path_end = order._replace(place=order.place - 0.35)

    def _follow(self, seconds):
        if self._path_end is None:
            self._failing += seconds
            if self.current.place in self.off_map:
                self._end(self.current, "aborted", 204, "Goal was outside bounds")
            elif self._failing > RECOVERIES:
                self._end(self.current, "aborted", 208, "Failed to create plan")
            return
        way = self._path_end.place - self.place
        turn = cmath.phase(cmath.rect(1, self._path_end.yaw - self.yaw))
        if abs(way) > STOPS_SHORT + 1e-6:
            self.yaw = cmath.phase(way)
            self.place += cmath.rect(min(self.speed * seconds, abs(way) - STOPS_SHORT), self.yaw)
        elif abs(turn) > 0.25:
            step = min(TURN_RATE * seconds, abs(turn))
            self.yaw += step if turn > 0 else -step
            self.turned += step
        else:
            self._end(self.current, "succeeded")

    def _end(self, order, status, *reason):
        if order:
            self.results[order.id] = Result(status, *reason if self.gives_reasons else ())
            if order is self.current:
                self.current = None
            else:
                self.pending = None
