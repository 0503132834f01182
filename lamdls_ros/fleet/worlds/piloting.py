"""Takes a robot to its goal: along its route, or by itself where it has none that it can drive.

The steering keeps it from touching others. For a robot by itself, this adds the way there, a queue
for a goal that is taken, and a way out of a standoff: one robot backs away. Who does is left to
chance and to rank, so that no two robots can mirror each other for ever.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from dataclasses import replace
from random import Random

import numpy as np

from lamdls_ros.fleet.maps.floor import Points, point_of
from lamdls_ros.fleet.model import Command, Fleet, Goal, Pose, distance

from .pursuit import LEAST_WALL_GAP, Pursuit, free_run
from .steering import HALT, Other, steer

_LOOKAHEAD = 1.0
_WALL_GAP, _ROBOT_GAP, _QUEUE_GAP = 0.15, 0.2, 0.7
"""Metres beside the body."""
_REPLAN_EVERY, _STANDS_AFTER, _STAY_BACK = 0.5, 3.0, 2.0
_STALL_SECONDS, _EXTRA_STALL_SECONDS = 2.5, 5.0
"""Seconds without headway before it backs away, and how many more if it ranks first or queues."""
_TOLL, _STANDING_TOLL = 4.0, 40.0
"""A metre through a robot counts as so many, and through one that stands as so many."""
_RETREATS = np.outer([0.6, 1.0, 1.5, 2.0], np.exp(2j * np.pi * np.arange(16) / 16)).ravel()
_SHARES = np.linspace(0, 1, 41)


class Pilot:
    def __init__(self, fleet: Fleet, name: str) -> None:
        names = list(fleet.robots)
        self._fleet = replace(fleet, speed=fleet.speed_of(name))
        self._seniors = set(names[: names.index(name)])
        self._random, self._pursuit = Random(name), Pursuit(self._fleet)
        self._goal: Goal | None = None
        self._lane: Points | None = None
        self._planned = -math.inf
        self._headway = fleet.robots[name].start, 0.0
        self._luck = 0.0
        self._retreat: tuple[Goal, float] | None = None
        self._moved: dict[str, tuple[Pose, float]] = {}

    def command(
        self,
        pose: Pose,
        goal: Goal,
        others: Mapping[str, Other],
        now: float,
        way: Points | None = None,
    ) -> Command | None:
        """The next command, or None if the robot has arrived. `way` are the steps of its route."""
        fleet = self._fleet
        if way is not None and self._pursuit.is_of_use(pose, goal, now):
            return self._pursuit.command(pose, goal, way, list(others.values()))
        if not (fleet.shift or fleet.floor.walled):
            return steer(fleet, pose, goal, list(others.values()))
        if goal != self._goal or now < self._headway[1]:
            self._goal, self._planned, self._retreat = goal, -math.inf, None
            self._headway = pose, now
        for name, other in others.items():
            if name not in self._moved or distance(self._moved[name][0], other.pose) > 0.2:
                self._moved[name] = other.pose, now
        queues = self._queues(pose, goal, others)
        self._mind_headway(pose, others, now, queues=queues)
        if self._retreat:
            spot = self._retreat[0]
            return self._follow(pose, spot, np.array([point_of(spot)]), others) or HALT
        if queues:
            return HALT
        return self._follow(pose, goal, self._plan(pose, goal, others, now), others)

    def _queues(self, pose: Pose, goal: Goal, others: Mapping[str, Other]) -> bool:
        width, left = 2 * self._fleet.radius, distance(pose, goal)
        return 0.9 * self._fleet.tolerance < left < width + _QUEUE_GAP and any(
            distance(other.pose, goal) < min(left, width + 0.1 - 0.7 * self._fleet.tolerance)
            for other in others.values()
        )

    def _mind_headway(
        self, pose: Pose, others: Mapping[str, Other], now: float, *, queues: bool
    ) -> None:
        place, since = self._headway
        reach = 2 * self._fleet.radius + _QUEUE_GAP + 0.1
        near = {name for name, other in others.items() if distance(pose, other.pose) < reach}
        longest_stall = _STALL_SECONDS * (1 + self._luck) + _EXTRA_STALL_SECONDS * (
            queues or not near & self._seniors
        )
        if self._retreat:
            self._retreat = self._retreat if now < self._retreat[1] else None
            self._headway, self._planned = (pose, now), -math.inf
        elif distance(place, pose) > 0.3:
            self._headway = pose, now
        elif now - since > longest_stall:
            self._headway, self._luck = (pose, now), self._random.random()
            narrow = self._fleet.floor.clearance(np.array(point_of(pose))) < reach
            if (narrow or not queues) and (spot := self._way_back(pose, others)):
                seconds = distance(pose, spot) / self._fleet.speed + _STAY_BACK * (2 + self._luck)
                self._retreat = spot, now + seconds

    def _way_back(self, pose: Pose, others: Mapping[str, Other]) -> Goal | None:
        """A roomy spot in plain sight, away from the others."""
        here, radius = point_of(pose), self._fleet.radius
        spots = here + _RETREATS * max(1.0, radius / 0.15)
        robots = _centres(others)
        apart = abs(spots[:, None] - robots).min(axis=1, initial=10 * radius)
        room = np.minimum(self._fleet.floor.clearance(spots), 5 * radius)
        luck = np.array([self._random.random() for _ in spots])
        clear = self._in_sight(here, spots, robots, radius + 2 * LEAST_WALL_GAP, 2 * radius + 0.1)
        best = spots[np.where(clear, apart + 2 * room + 3 * radius * luck, -1).argmax()].item()
        return Goal("out of the way", best.real, best.imag) if clear.any() else None

    def _plan(
        self, pose: Pose, goal: Goal, others: Mapping[str, Other], now: float
    ) -> Points | None:
        """What is left of the way to the goal, on a floor with walls."""
        fleet, here, lane = self._fleet, point_of(pose), self._lane
        if now - self._planned >= _REPLAN_EVERY:
            watched = np.append(_centres(others), here)
            off = abs(lane[:, None] - watched).min(axis=0) if lane is not None else watched.real * 0
            if (
                self._planned == -math.inf
                or off[-1] > 0.3
                or (off[:-1] < 4 * fleet.radius + 1).any()
            ):
                tolls = {
                    point_of(o.pose): _STANDING_TOLL
                    if now - self._moved[n][1] > _STANDS_AFTER
                    else _TOLL
                    for n, o in others.items()
                }
                lane = fleet.floor.lane(pose, goal, _WALL_GAP, 2 * fleet.radius + _ROBOT_GAP, tolls)
            self._planned = now
        self._lane = None if lane is None else lane[abs(lane[:20] - here).argmin() :]
        return self._lane

    def _follow(
        self, pose: Pose, goal: Goal, lane: Points | None, others: Mapping[str, Other]
    ) -> Command | None:
        fleet, here = self._fleet, point_of(pose)
        if lane is None or not fleet.floor.walled:
            return steer(fleet, pose, goal, list(others.values()))
        along = abs(np.diff(lane, prepend=here)).cumsum()
        ahead = lane[: max(3, int(np.searchsorted(along, _LOOKAHEAD)))]
        robots, room = _centres(others), float(fleet.floor.clearance(ahead).min())
        # Where the lane itself is tight, a short cut may be as tight.
        wall_gap = min(fleet.radius + _WALL_GAP, room) - 0.01
        clear = self._in_sight(here, ahead, robots, wall_gap, 2 * fleet.radius + _ROBOT_GAP / 2)
        clear &= abs(ahead - here) > 0.05
        next_one = min(int(np.searchsorted(along, 0.15)), len(ahead) - 1)
        aim = ahead[np.flatnonzero(clear)[-1] if clear.any() else next_one]
        command = steer(fleet, pose, goal, list(others.values()), cmath.phase(aim - here))
        if command is None:
            return None
        run = free_run(fleet, pose, room)
        return command._replace(forward=min(command.forward, 1.5 * run))

    def _in_sight(
        self, here: complex, spots: Points, robots: Points, wall_gap: float, robot_gap: float
    ) -> np.typing.NDArray[np.bool_]:
        """Whether the line to each spot keeps these distances, or at least gets no nearer."""
        lines = here + (spots[:, None] - here) * _SHARES
        room = self._fleet.floor.clearance(lines)
        gaps = np.minimum(robot_gap, abs(robots - here) - 1e-3)
        past = (abs(lines[:, :, None] - robots) >= gaps).all(axis=(1, 2))
        return np.asarray(past & (room.min(axis=1) >= min(wall_gap, room[0, 0])))


def _centres(others: Mapping[str, Other]) -> Points:
    return np.array([point_of(other.pose) for other in others.values()], dtype=complex)
