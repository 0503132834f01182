"""Safe-interval path planning (SIPP; Phillips and Likhachev, 2011)."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count, islice, pairwise
from typing import NamedTuple

import numpy as np

from lamdls_ros.fleet.maps.floor import Points, length_of

from .roadmap import Roadmap, Track
from .straightening import Straightener, Times
from .timetable import Interval, Occupancy

_GREED = 1.1
"""The weight of the distance that is left. A route may be that much slower than the best."""
_ZIGZAG = 0.08
"""The share by which a path on a square grid may be longer than a straight line."""
_NEGLIGIBLE = 0.2
"""Seconds of waiting on the shortest path for which no other way is looked for."""
_MOST_ARRIVALS = 4
_FAR = 20.0
"""Metres. If no roomy spot is that near, a robot rests in a lane that others can go round."""


class Visit(NamedTuple):
    point: complex
    arrival: float
    until: float
    """The end of the safe interval."""
    before: Visit | None = None


class Path(NamedTuple):
    points: Points
    enter: Times
    """When the robot sets off for each."""
    stop: int | None
    """The step at which the target is."""
    arrival: float
    """When it gets there."""


@dataclass
class Search:
    """Looks for one robot's way among the others. A path ends where it blocks nobody."""

    roadmap: Roadmap
    occupancy: Occupancy
    speed: float
    may_rest: Callable[[complex], bool]
    """False for spots that other robots wish for."""
    wall_gap: float | None
    """As for the `Straightener`. With None, a path keeps to the roadmap's nodes."""

    def path(
        self, start: complex, when: float, target: complex | None, dwell: float, deadline: float
    ) -> Path | None:
        """By way of the target, if there is one. With an endless `dwell`, it ends there."""
        safe = self.occupancy.safe_intervals(start)
        if not (safe and safe[0][0] <= when <= safe[0][1]):
            return None
        first, direct = Visit(start, when, safe[0][1]), None
        if target is None:
            return (last := self._rest(first)) and self._trace(last, None, 0.0)
        if self.wall_gap is not None and (
            track := self.roadmap.track(start, target, self.wall_gap)
        ):
            seconds = track.length / self.speed
            if direct := self._by_way_of(track, first, target, dwell, deadline):
                if direct.arrival <= when + seconds + _NEGLIGIBLE:
                    return direct
                deadline = min(deadline, direct.arrival + _ZIGZAG * seconds)
        other = self._by_way_of(self.roadmap, first, target, dwell, deadline)
        return min(filter(None, (direct, other)), key=lambda path: path.arrival, default=None)

    def _by_way_of(
        self, graph: Roadmap | Track, first: Visit, target: complex, dwell: float, deadline: float
    ) -> Path | None:
        windows = [
            (low, min(high - dwell if high < math.inf else high, deadline))
            for low, high in self.occupancy.safe_intervals(target)
            if high >= max(low, first.arrival) + dwell and low < deadline
        ]
        visits = self._explore(graph, first, target, windows) if windows else ()
        stops = (v for v in visits if v.point == target and v.until >= v.arrival + dwell)
        for stop in islice(stops, _MOST_ARRIVALS):
            if dwell == math.inf:
                return self._trace(stop, stop, 0.0, taut=graph is not self.roadmap)
            if last := self._rest(stop._replace(arrival=stop.arrival + dwell)):
                return self._trace(last, stop, dwell, taut=graph is not self.roadmap)
        return None

    def _rest(self, first: Visit) -> Visit | None:
        visits = self._explore(self.roadmap, first, None, [(-math.inf, math.inf)])
        narrow: list[Visit] = []
        for visit in visits:
            if visit.until < math.inf or not self.may_rest(visit.point):
                continue
            if self.roadmap.is_roomy(visit.point):
                return visit
            narrow.append(visit)
            if visit.arrival > narrow[0].arrival + _FAR / self.speed:
                if spot := self._first_to_go_round(narrow):
                    return spot
                narrow = []
        return self._first_to_go_round(narrow)

    def _first_to_go_round(self, visits: list[Visit]) -> Visit | None:
        return next((each for each in visits if self.roadmap.has_way_round(each.point)), None)

    def _explore(
        self, graph: Roadmap | Track, first: Visit, target: complex | None, windows: list[Interval]
    ) -> Iterator[Visit]:
        """Each safe interval that can be reached, those first that lead to the target soonest."""
        links, safe, speed = graph.links, self.occupancy.safe_intervals, self.speed
        left = (lambda _: 0.0) if target is None else graph.distances_to(target)
        entries = {} if target is None else {n: [(target, gap)] for n, gap in links(target)}
        if target is not None and 0 < abs(target - first.point) < self.roadmap.pitch / 2:
            entries[first.point] = [(target, abs(target - first.point))]
        tight = self.occupancy.tight
        order, heap = count(), [(0.0, 0, first)]
        soonest, done = {(first.point, first.until): first.arrival}, set[tuple[complex, float]]()
        while heap and len(done) < self.roadmap.most_visits:
            visit = heappop(heap)[2]
            point, arrival, until, _ = visit
            if (point, until) in done:
                continue
            done.add((point, until))
            yield visit
            for node, metres in links(point) + entries.get(point, []):
                if tight and self.occupancy.grazes(point, node):
                    continue
                seconds = metres / speed
                for low, high in safe(node):
                    there = max(arrival, low) + seconds
                    if there > until:
                        break
                    if there <= high and there < soonest.get((node, high), math.inf):
                        soonest[node, high] = there
                        more = 0.0 if node == target else left(node) / speed
                        if (bound := _bound(there, more, windows)) < math.inf:
                            heappush(heap, (bound, next(order), Visit(node, there, high, visit)))

    def _trace(self, last: Visit, stop: Visit | None, dwell: float, *, taut: bool = False) -> Path:
        """The path that ends in a visit. If `taut`, it is straight already up to the stop."""
        visits = _trail(last)
        place = len(_trail(stop)) - 1 if stop else 0
        points = np.array([visit.point for visit in visits])
        arrivals = np.array([visit.arrival for visit in visits])
        arrivals[place] -= dwell
        enter = np.append(-np.inf, arrivals[1:] - abs(np.diff(points)) / self.speed)
        leave = np.append(arrivals[1:], np.inf)
        pauses = np.flatnonzero(enter[1:] > arrivals[:-1] + 1e-6).tolist()
        if self.wall_gap is not None:
            straightener = Straightener(self.roadmap, self.occupancy, self.wall_gap)
            for low, high in pairwise(sorted({0, *pauses, place, len(points) - 1})):
                if not (taut and high <= place):
                    part = slice(low, high + 1)
                    points[part] = straightener.straighten(points[part], enter[part], leave[part])
        halt = max((step for step in pauses if step < place), default=0)
        sets_off = enter[halt + 1] if place else arrivals[0]
        arrival = sets_off + length_of(points[halt : place + 1]) / self.speed
        return Path(points, enter, place if stop else None, arrival)


def _bound(arrival: float, left: float, windows: list[Interval]) -> float:
    """About when it could be at the target. While that is taken, nearer nodes come first."""
    for opens, closes in windows:
        if arrival + left < closes:
            return max(arrival + _GREED * left, opens + left)
    return math.inf


def _trail(last: Visit) -> list[Visit]:
    visits = [last]
    while before := visits[-1].before:
        visits.append(before)
    return visits[::-1]
