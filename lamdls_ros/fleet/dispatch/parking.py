"""Moves an idle robot out of the others' way."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np

from lamdls_ros.fleet.maps.floor import Points, Spot, point_of
from lamdls_ros.fleet.model import Fleet, Goal, Pose, distance
from lamdls_ros.fleet.traffic.roadmap import roadmap_of

from .messages import IDLE, BodyReading, RobotReport
from .zones import Zones

_LINGER = 2.0
"""Seconds; the next task may be just about to come."""
_RINGS = np.outer(np.arange(1, 11) / 2, np.exp(2j * np.pi * np.arange(16) / 16)).ravel()
"""Spots to try, in berths from the robot."""
_TRIED = 12


class Parking:
    """Unless the walls are `known`, only the file's parking and its first pose are safe."""

    def __init__(self, fleet: Fleet, *, known: bool) -> None:
        assert fleet.shift
        self._fleet, self._lots, self._known = fleet, fleet.shift.parking, known
        lots = {lot.name for lot in self._lots}
        self._places = [point_of(p) for p in fleet.shift.places.values() if p.name not in lots]
        self._places += map(point_of, fleet.shift.chargers)
        self._berth = 4 * fleet.radius + fleet.tolerance
        self._passage = 3 * fleet.radius + 0.25
        """The clearance at which another robot can pass on either side."""
        self._floor = fleet.floor
        self._home: Pose | None = None
        self._last_stop: list[complex] = []
        self._spot: Goal | None = None
        self._failed: list[complex] = []
        self._look_at = -math.inf

    def leave(self, target: Goal, now: float) -> None:
        """Call while the robot has something to do."""
        self._last_stop, self._spot, self._look_at = [point_of(target)], None, now + _LINGER

    def target(
        self, reading: BodyReading, others: Sequence[RobotReport], zones: Zones, now: float
    ) -> Goal | None:
        if reading.pose is None:
            return None
        self._home, self._floor = self._home or reading.pose, zones.floor
        if self._spot and not zones.reaches([self._spot]):
            self._spot = None
        if self._spot and self._spot in (reading.reached, reading.failed):
            if reading.failed:
                self._failed = [*self._failed[-_TRIED:], point_of(self._spot)]
            self._spot, self._look_at = None, now + _LINGER
        if now >= self._look_at:
            self._look_at = now + _LINGER / 4
            self._review(reading.pose, others)
        return self._spot

    def _review(self, pose: Pose, others: Sequence[RobotReport]) -> None:
        targets = [point_of(each.status.target) for each in others if each.status.target]
        wanted = np.array([*self._places, *self._last_stop, *targets], dtype=complex)
        robots = np.array([point_of(each.pose) for each in others if each.pose], dtype=complex)
        if self._spot:
            taken = np.array([*targets, *_standing(others)], dtype=complex)
            if _gaps(self._spot, taken) > self._berth / 2:
                return
        elif _gaps(pose, wanted) > 0.7 * self._berth and not self._hinders(pose, others):
            return
        self._spot = self._choose(pose, np.concatenate([wanted, robots, self._failed]))

    def _hinders(self, pose: Pose, others: Sequence[RobotReport]) -> bool:
        """Whether it stands in a narrow place, and a robot that is on its way has come near."""
        narrow = self._floor.clearance(np.array(point_of(pose))) < 0.8 * self._passage
        return bool(narrow) and any(
            each.pose
            and each.status.activity != IDLE
            and distance(each.pose, pose) < 2 * self._berth
            for each in others
        )

    def _choose(self, pose: Pose, shunned: Points) -> Goal | None:
        floor, lots = self._floor, list(self._lots)
        if not (lots or self._known) and self._home:
            lots = [Goal("parking", *self._home)]
        spots = [lot for lot in lots if _gaps(lot, shunned) > self._berth / 2]
        if self._known and not spots:
            points = np.asarray(point_of(pose) + self._berth * _RINGS, dtype=complex)
            room = np.minimum(floor.clearance(points), self._passage)
            gaps = abs(points[:, None] - shunned).min(axis=1, initial=np.inf)
            score = abs(_RINGS) + 20 * (
                2 - room / self._passage - np.minimum(gaps / self._berth, 1)
            )
            free = (i for i in score.argsort() if room[i] > 1.5 * self._fleet.radius)
            order = list(islice((i for i in free if self._blocks_nobody(points[i].item())), _TRIED))
            order = [i for i in order if score[i] < score[order[0]] + 3]
            spots = [Goal("parking", points[i].real.item(), points[i].imag.item()) for i in order]
        ways = floor.lengths(pose, spots)
        return spots[ways.index(min(ways))] if ways and min(ways) < math.inf else None

    def _blocks_nobody(self, point: complex) -> bool:
        fleet = self._fleet
        return not fleet.traffic or roadmap_of(self._floor, fleet.radius).is_roomy(point)


def _standing(others: Sequence[RobotReport]) -> list[complex]:
    return [point_of(each.pose) for each in others if each.pose and not each.status.target]


def _gaps(spot: Spot, points: Points) -> float:
    """Metres to the nearest of some points."""
    return float(abs(points - point_of(spot)).min(initial=np.inf))
