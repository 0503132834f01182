"""When each robot will be where, as its route and the precedences between routes imply."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lamdls_ros.fleet.maps.floor import Points

from .messages import Precedence, Reservation, Wait

Interval = tuple[float, float]
_TILE = 2.0
"""Metres."""


class Mover(NamedTuple):
    reservation: Reservation
    speed: float
    since: float = 0.0
    """When it was at the step that it has passed. Times are seconds from now."""


class Timing(NamedTuple):
    """For each step from the one that is passed, until the robot ends or waits for ever."""

    departures: list[float]
    """From the step before."""
    arrivals: list[float]


def timetable(movers: Mapping[str, Mover]) -> dict[str, Timing]:
    """The earliest times that keep every precedence.

    Robots run late, so each plan starts from times that are worked out anew. A route that fits
    into them adds no circle of waits.
    """
    waits = _open_waits(movers)
    times = {name: Timing([-math.inf], [mover.since]) for name, mover in movers.items()}
    sleepers: dict[str, list[str]] = {}
    awake = list(movers)
    while awake:
        name = awake.pop()
        (route, end, stop, dwell, passed, _, cleared), speed, _ = movers[name]
        (departures, arrivals), lengths, mine = times[name], route.lengths, waits[name]
        before = len(arrivals)
        for step in range(passed + before, end + 1 if speed else 0):
            start = arrivals[-1] + (dwell if step - 1 == stop else 0.0)
            start = max(start, 0.0) if step > cleared else start
            for other, place in mine.get(step, ()):
                if place >= len(theirs := times[other].arrivals):
                    sleepers.setdefault(other, []).append(name)
                    break
                start = max(start, theirs[place])
            else:
                departures.append(start)
                arrivals.append(start + lengths[step] / speed)
                continue
            break
        if len(arrivals) > before:
            awake += sleepers.pop(name, ())
    return times


def _open_waits(movers: Mapping[str, Mover]) -> dict[str, dict[int, list[tuple[str, int]]]]:
    """By robot and step: for whom it waits, and for which of that one's arrivals."""
    waits: dict[str, dict[int, list[tuple[str, int]]]] = {name: {} for name in movers}
    held = {name: mover.reservation for name, mover in movers.items()}

    def note(second: str, first: str, entries: list[Wait]) -> None:
        firm, passed, end = held[second].firm, held[first].passed, held[first].end
        mine, awaited = waits[second], passed - 1
        for step, low, high in entries:
            # What an earlier step has waited for is over.
            if high > awaited and step > firm and low <= end:
                awaited = high
                mine.setdefault(step, []).append((first, high + 1 - passed))

    for name, reservation in held.items():
        for each in reservation.route.orders:
            if (other := held.get(each.robot)) and other.route.serial == each.serial:
                yields, leads = each.waits
                if yields:
                    note(name, each.robot, yields)
                if leads:
                    note(each.robot, name, leads)
    return waits


class Occupancy:
    """The other robots' steps, each with the time for which it is taken."""

    def __init__(
        self,
        movers: Mapping[str, Mover],
        times: Mapping[str, Timing],
        reaches: Callable[[str, Reservation], NDArray[np.float64]],
        separation: float,
        width: float,
        closest: float,
    ) -> None:
        """`reaches` gives the metres to keep from each step that lies ahead of a robot.

        Where that is under the `separation`, the lines between steps keep a robot's `width` too.
        Only a robot that is nearer than `closest` already may stay so.
        """
        self._movers, self._closest = movers, closest
        rows = [np.empty((7, 0))]
        for number, (name, (reservation, _, _)) in enumerate(movers.items()):
            points, (departures, arrivals) = reservation.ahead, times[name]
            enter, leave = np.full((2, len(points)), np.inf)
            enter[: len(departures)], leave[: len(arrivals) - 1] = departures, arrivals[1:]
            enter[: reservation.firm - reservation.passed + 1] = -np.inf
            steps = reservation.passed + np.arange(len(points))
            facts = points.real, points.imag, reaches(name, reservation), enter, leave, steps
            rows.append(np.array([*facts, np.full(len(points), number)]))
        table = np.concatenate(rows, axis=1)
        table = table[:, np.argsort(table[3], kind="stable")]
        xs, ys, self._reach, self._enter, self._leave, self._steps, self._owners = table
        self._points = xs + 1j * ys
        tight = (self._reach > 0) & (self._reach < separation)
        self.tight = list(
            zip(
                self._points[tight].tolist(),
                np.minimum(self._reach[tight], width).tolist(),
                strict=True,
            )
        )
        self._tiles: dict[tuple[float, float], list[tuple[complex, float, float, float]]] = {}
        self._safe: dict[complex, list[Interval]] = {}

    def safe_intervals(self, point: complex) -> list[Interval]:
        """When a robot may be there."""
        if (safe := self._safe.get(point)) is None:
            safe, free = [], -math.inf
            for step, reach, enter, leave in self._tile(point.real // _TILE, point.imag // _TILE):
                if leave > free and abs(step - point) < reach:
                    if enter > free:
                        safe.append((free, enter))
                    free = leave
            self._safe[point] = safe = [*safe, (free, math.inf)] if free < math.inf else safe
        return safe

    def grazes(self, start: complex, end: complex) -> bool:
        """Whether a straight line comes too near a robot that is passed at close quarters."""
        return any(self._grazes(*each, start, end) for each in self.tight)

    def is_free(
        self, points: Points, enter: NDArray[np.float64], leave: NDArray[np.float64]
    ) -> bool:
        near = self._near(points)
        touch = abs(points[:, None] - self._points[near]) < self._reach[near]
        meet = (enter[:, None] < self._leave[near] - 1e-9) & (
            self._enter[near] < leave[:, None] - 1e-9
        )
        return not (touch & meet).any()

    def precedences(self, points: Points, enter: NDArray[np.float64]) -> tuple[Precedence, ...]:
        """Who goes first, for a route that is free and enters its steps at these times."""
        near = self._near(points)
        mine, theirs = np.nonzero(abs(points[:, None] - self._points[near]) < self._reach[near])
        theirs = near[theirs]
        yields = self._leave[theirs] <= enter[mine] + 1e-6
        owners, steps = self._owners[theirs], self._steps[theirs].astype(np.intp)
        touched, found = set(owners.tolist()), []
        for number, (name, mover) in enumerate(self._movers.items()):
            if not mover.speed:
                # Only a part of a lost robot's route was heeded, and it may return with the whole.
                continue
            waits: tuple[tuple[int, ...], ...] = ()
            if number in touched:
                second, first = (owners == number) & yields, (owners == number) & ~yields
                waits = _spans(mine[second], steps[second]), _spans(steps[first], mine[first])
            found.append(Precedence(name, mover.reservation.route.serial, *waits))
        return tuple(found)

    def standing_on(self, points: Points) -> list[str]:
        """The robots that would stay in the way of these points for ever."""
        near = self._near(points)
        near = near[(self._leave[near] == np.inf) & (self._enter[near] < np.inf)]
        touch = (abs(points[:, None] - self._points[near]) < self._reach[near]).any(axis=0)
        for point, gap in self.tight:
            if any(self._grazes(point, gap, *line) for line in pairwise(points.tolist())):
                touch |= self._points[near] == point
        names = list(self._movers)
        return sorted({names[int(owner)] for owner in self._owners[near[touch]]})

    def _grazes(self, point: complex, gap: float, start: complex, end: complex) -> bool:
        share = min(1.0, max(0.0, ((point - start) / (end - start)).real))
        least = max(gap, min(self._closest, abs(start - point) - 1e-9))
        return abs(start + share * (end - start) - point) < least

    def _near(self, points: Points) -> NDArray[np.intp]:
        middle = (points[0] + points[-1]) / 2
        return np.flatnonzero(abs(self._points - middle) < abs(points - middle).max() + self._reach)

    def _tile(self, column: float, row: float) -> list[tuple[complex, float, float, float]]:
        if (steps := self._tiles.get((column, row))) is None:
            middle = complex(column + 0.5, row + 0.5) * _TILE
            near = (abs(self._points - middle) < self._reach + 0.71 * _TILE) & (
                self._enter < np.inf
            )
            columns = (self._points, self._reach, self._enter, self._leave)
            steps = list(zip(*(each[near].tolist() for each in columns), strict=True))
            self._tiles[column, row] = steps
        return steps


def _spans(waiting: NDArray[np.intp], awaited: NDArray[np.intp]) -> tuple[int, ...]:
    """Pairs of steps as `Wait`s, end to end."""
    spans: dict[int, tuple[int, int]] = {}
    for step, other in zip(waiting.tolist(), awaited.tolist(), strict=True):
        low, high = spans.get(step, (other, other))
        spans[step] = min(low, other), max(high, other)
    return tuple(number for step in sorted(spans) for number in (step, *spans[step]))
