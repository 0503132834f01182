"""Between a dispatcher and its right of way: a target goes in, and steering comes out."""

from __future__ import annotations

import math

from lamdls_ros.fleet.maps.floor import Floor, point_of
from lamdls_ros.fleet.model import Fleet, Goal, distance
from lamdls_ros.fleet.traffic.errand import Errand
from lamdls_ros.fleet.traffic.following import Following
from lamdls_ros.fleet.traffic.messages import TrafficNotice
from lamdls_ros.fleet.traffic.notifier import Notifier
from lamdls_ros.fleet.traffic.right_of_way import RightOfWay, Steering

from .messages import BodyReading, DispatchTiming
from .peers import RobotPeers

_LONG_WAIT = 10.0
"""Seconds after which a wait is told to people."""
_NOTICES_PER_LEASE = 8


class Driving:
    def __init__(
        self, fleet: Fleet, peers: RobotPeers, timing: DispatchTiming, following: Following
    ) -> None:
        notifier = Notifier(timing.lease / _NOTICES_PER_LEASE, timing.round_trip)
        self.traffic = RightOfWay(fleet, peers.me, peers.session, following, notifier)
        self.note = ""
        """For whom it waits, once that has lasted."""
        self.moving = False
        """Whether the body has somewhere to drive."""
        self._peers, self._changes = peers, 0
        self._near = 4 * fleet.radius + fleet.tolerance
        self._goal: Goal | None = None
        self._target: Goal | None = None
        self._waiting_since = math.inf

    def interpret(self, reading: BodyReading) -> BodyReading:
        """To fail on the way to a holding point is to fail on the way to the target.

        To end a little short of it is no failure, as another robot may have come to stand there.
        """
        goal, pose = reading.failed, reading.pose
        if goal is None or goal != self._goal:
            return reading
        if pose:
            self.traffic.stand_at(point_of(pose))
        if pose and goal != self._target and distance(pose, goal) < self._near:
            return reading._replace(failed=None)
        return reading._replace(failed=self._target)

    def hear(self, name: str, session: int, notice: TrafficNotice, now: float) -> bool:
        """Returns whether that calls for a step."""
        self._meet()
        return self.traffic.hear(name, session, notice, now)

    def steer(
        self, reading: BodyReading, errand: Errand, floor: Floor, now: float, clock: float
    ) -> Steering:
        self._meet()
        steering = self.traffic.step(reading.pose, reading.reached, errand, floor, now, clock)
        self._goal, self._target, waits_for = steering.goal, errand.target, self.traffic.waits_for
        self.moving = steering.goal is not None and not waits_for
        self._waiting_since = min(self._waiting_since, now) if waits_for else math.inf
        self.note = ""
        if now >= (long_at := self._waiting_since + _LONG_WAIT):
            self.note = f"waits for {', '.join(map(self._describe, waits_for))} to clear its way"
        else:
            steering.wake = min(steering.wake, long_at)
        return steering

    def obstacle(self, name: str) -> str:
        """For people: where a robot that is not heard still counts as standing, if anywhere."""
        known = self.traffic.neighbours.heard.get(name)
        if not (known and (held := known.notice.held)):
            return ""
        point = held.ahead[0]
        return f"is taken to stand near ({point.real:.1f}, {point.imag:.1f})"

    def _meet(self) -> None:
        if self._changes != self._peers.changes:
            self._changes = self._peers.changes
            self.traffic.meet(self._peers.live)

    def _describe(self, name: str) -> str:
        if name in self._peers.live:
            return name
        return f"{name} ({'switched off' if name in self._peers.left else 'lost'})"
