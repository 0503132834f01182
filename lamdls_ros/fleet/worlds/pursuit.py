"""Steers a robot along the steps of its route, by pure pursuit."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np

from lamdls_ros.fleet.maps.floor import Points, point_of
from lamdls_ros.fleet.model import Command, Fleet, Goal, Pose, distance
from lamdls_ros.fleet.traffic.roadmap import WALL_GAP

from .steering import HALT, Other, steer

LEAST_WALL_GAP, _WAVER = 0.05, 0.02
_LOOKAHEADS, _OVERRUN = np.linspace(0.2, 0.6, 5), 0.25
_SHARES = np.linspace(0, 1, 41)
_SIDEWAYS = 1j * np.linspace(-0.15, 0.15, 13)
_SHARP_BEND = 0.9
"""Radians. The robot drives right up to such a corner, and turns there."""
_HEADWAY, _STALL_SECONDS, _DETOUR_SECONDS = 0.1, 5.0, 8.0


class Pursuit:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._headway: tuple[Pose, Goal, float] | None = None
        self._detour_until = -math.inf

    def is_of_use(self, pose: Pose, goal: Goal, now: float) -> bool:
        """False for a while once the route turns out to be blocked, as by a robot that is off."""
        place, aim, since = self._headway or (pose, None, now)
        if aim != goal or distance(place, pose) > _HEADWAY or now < self._detour_until:
            self._headway = pose, goal, now
        elif now - since > _STALL_SECONDS:
            self._detour_until = now + _DETOUR_SECONDS
        return now >= self._detour_until

    def command(
        self, pose: Pose, goal: Goal, way: Points, others: Sequence[Other]
    ) -> Command | None:
        """The next command, or None at the end of the way, whose first step is behind it."""
        here, legs = point_of(pose), np.diff(way)
        bends = np.flatnonzero(abs(np.angle(legs[1:] * legs[:-1].conj())) > _SHARP_BEND)
        end = goal
        if bends.size:
            way, last = way[: bends[0] + 2], legs.item(bends[0])
            # It need not creep up to a corner as it does to a goal.
            beyond = way.item(-1) + _OVERRUN * last / abs(last)
            end = Goal("corner", beyond.real, beyond.imag)
        aim, room = self._aim(here, way)
        # The route has settled who goes first.
        others = [other._replace(has_way=False) for other in others]
        if (command := steer(self._fleet, pose, end, others, cmath.phase(aim - here))) is None:
            return HALT if bends.size else None
        run = free_run(self._fleet, pose, room)
        return command._replace(forward=min(command.forward, 2 * run))

    def _aim(self, here: complex, way: Points) -> tuple[complex, float]:
        """The farthest point ahead that cuts no corner of a wall, and the room on the way there."""
        floor, along = self._fleet.floor, np.append(0, abs(np.diff(way)).cumsum())
        done = (
            max(0.0, ((here - way[0]) / (way[1] - way[0])).real) * along[1] if way.size > 1 else 0
        )
        ahead = np.asarray(np.interp(done + _LOOKAHEADS, along, way), dtype=complex)
        if floor.clearance(ahead).min() < self._fleet.radius + WALL_GAP:
            ahead = self._off_the_walls(here, ahead)
        room = float(floor.clearance(ahead).min())
        lines = floor.clearance(here + (ahead[:, None] - here) * _SHARES)
        clear = lines.min(axis=1) >= min(room, lines[0, 0], self._fleet.radius + WALL_GAP) - 0.01
        return ahead.item(np.flatnonzero(clear)[-1] if clear.any() else 0), room

    def _off_the_walls(self, here: complex, points: Points) -> Points:
        """A route may run closer to a wall than wheels can follow, as through a narrow door."""
        beside = points[:, None] + np.exp(1j * np.angle(points - here))[:, None] * _SIDEWAYS
        room = np.minimum(self._fleet.floor.smooth_clearance(beside), self._fleet.radius + WALL_GAP)
        return np.asarray(
            beside[np.arange(len(points)), (room - abs(_SIDEWAYS) / 4).argmax(axis=1)]
        )


def free_run(fleet: Fleet, pose: Pose, lane_room: float) -> float:
    """Metres straight ahead before a wall is too near, in a lane that has so much room."""
    room = fleet.floor.smooth_clearance(point_of(pose) + cmath.rect(1.0, pose.yaw) * _SHARES)
    # A slanting wall is a staircase on the map, so the room along it wavers.
    least = min(fleet.radius + LEAST_WALL_GAP, lane_room - _WAVER, room[0] - _WAVER)
    tight = np.flatnonzero(room < min(max(least, fleet.radius + _WAVER), room[0]) - 1e-6)
    return float(_SHARES[tight[0] - 1]) if tight.size else math.inf
