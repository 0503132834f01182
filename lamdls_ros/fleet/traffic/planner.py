"""Plans one robot's route round those that the others hold."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lamdls_ros.fleet.maps.floor import Floor, Points, point_of
from lamdls_ros.fleet.model import Fleet, Pose

from .errand import Errand
from .following import Following
from .messages import Reservation, Route, Wish, coordinates
from .roadmap import WALL_GAP, Roadmap, roadmap_of
from .search import Path, Search
from .timetable import Mover, Occupancy, timetable

_GRACE, _PACE = 1.0, 0.8
"""Those that wait for this robot are timed as if it left so many seconds late, at this share of
its speed. So it has time to get out of their way by another path than its old one."""
_TRACKING = 0.05
"""Metres that a robot which steers along its route may be off it."""
_LONGEST_LEG = 200.0
"""Metres that are planned at a time on an open floor."""


class Trip(NamedTuple):
    """What is asked of the planner."""

    lead: Points
    """The steps that the robot is bound to take first."""
    when: float
    """Seconds until it is at the last of them."""
    target: complex | None
    dwell: float
    shunned: Sequence[Wish]
    """It must not come to rest on these."""


class Planner:
    def __init__(self, fleet: Fleet, name: str, following: Following) -> None:
        self.floor: Floor = fleet.floor
        self.speed = fleet.speed_of(name)
        self._me, self._radius, self._following = name, fleet.radius, following
        # One that steers by itself has arrived once it is within its tolerance.
        slack = 0.0 if following is Following.EXACT else 0.5 * fleet.tolerance
        self._closest = max(2 * fleet.radius - slack, fleet.radius)
        margins = {Following.CLOSE: _TRACKING, Following.LOOSE: fleet.tolerance}
        self._margin, self._widest_margin = margins.get(following, 0.0), max(margins.values())
        self._wall_gap = WALL_GAP if self._margin else 0.0

    @property
    def roadmap(self) -> Roadmap:
        return roadmap_of(self.floor, self._radius)

    @property
    def berth(self) -> float:
        """Metres that a robot which makes room keeps from the other's way."""
        return self.roadmap.separation + (self._margin and self._widest_margin) + 0.01

    def trip(
        self, held: Reservation, here: complex, errand: Errand, shunned: Sequence[Wish]
    ) -> Trip:
        loose = self._following is Following.LOOSE
        lead = np.array([here]) if loose else held.route.points[held.passed : held.firm + 1]
        start, target, dwell = lead.item(-1), None, errand.dwell
        if errand.target:
            target = point_of(errand.target)
            if not self.floor.walled and abs(target - start) > _LONGEST_LEG:
                target, dwell = start + (target - start) * _LONGEST_LEG / abs(target - start), 0.0
        return Trip(lead, abs(start - here) / self.speed, target, dwell, shunned)

    def occupancy(self, trip: Trip, movers: Mapping[str, Mover], mine: Reservation) -> Occupancy:
        times = timetable({**movers, self._me: Mover(mine, _PACE * self.speed, _GRACE)})

        def reaches(name: str, theirs: Reservation) -> NDArray[np.float64]:
            lost = not movers[name].speed
            return self._reaches(theirs, trip.lead, trip.target, plan=True, lost=lost)

        gaps = self.roadmap.separation, 2 * self._radius, self._closest
        return Occupancy(movers, times, reaches, *gaps)

    def search(self, trip: Trip, occupancy: Occupancy, deadline: float = math.inf) -> Path | None:
        return self._search(trip, occupancy, deadline, self._wall_gap)

    def _search(
        self, trip: Trip, occupancy: Occupancy, deadline: float, wall_gap: float | None
    ) -> Path | None:
        shunned = np.concatenate([np.empty(0), *(wish.points for wish in trip.shunned)])

        def may_rest(point: complex) -> bool:
            return not shunned.size or abs(shunned - point).min() >= self.berth

        search = Search(self.roadmap, occupancy, self.speed, may_rest, wall_gap)
        return search.path(trip.lead.item(-1), trip.when, trip.target, trip.dwell, deadline)

    def reserve(
        self, trip: Trip, path: Path, occupancy: Occupancy, serial: int, rank: float
    ) -> Reservation:
        firm = len(trip.lead) - 1
        points = np.concatenate([trip.lead[:-1], path.points])
        enter = np.concatenate([np.full(firm, -np.inf), path.enter])
        route = Route(serial, rank, *coordinates(points), occupancy.precedences(points, enter))
        stop = None if path.stop is None else firm + path.stop
        dwell = trip.dwell if trip.dwell < math.inf else 0.0
        return Reservation(route, len(points) - 1, stop, dwell, 0, firm, firm)

    def wish(
        self,
        trip: Trip,
        rank: float,
        occupancy: Occupancy,
        immobile: Mapping[str, Mover],
        mine: Reservation,
    ) -> tuple[Wish | None, tuple[str, ...]]:
        """For a trip without a path: the way that others could clear, and who stands on it."""
        stays = trip.target is not None and trip.dwell == math.inf
        for obstacles in immobile, {}:
            # A straight line could slip past the very robot that leaves the search no node.
            if path := self._search(trip, self.occupancy(trip, obstacles, mine), math.inf, None):
                end = path.points.item(-1)
                target = Pose(end.real, end.imag) if stays else None
                wish = Wish(rank, *coordinates(path.points), target)
                # While the target itself is taken, to clear the way there would be in vain.
                sitters = occupancy.standing_on(path.points[-1:]) if stays else []
                blockers = sitters or occupancy.standing_on(path.points)
                if obstacles is immobile:
                    return wish, tuple(blockers)
                return None, tuple(name for name in blockers if name in immobile)
        return None, ()

    def arrival(self, movers: Mapping[str, Mover], mine: Reservation) -> float:
        """Seconds until it is at its stop, or else at its end. Infinite if it is in a deadlock."""
        arrivals = timetable({**movers, self._me: Mover(mine, self.speed)})[self._me].arrivals
        if len(arrivals) <= mine.end - mine.passed:
            return math.inf
        return arrivals[-1 if mine.stop is None else max(0, mine.stop - mine.passed)]

    def touches(self, mine: Reservation, theirs: Reservation, lost: bool) -> bool:
        """Whether a step that this robot has yet to take is too near one of the other's."""
        points, stop = mine.route.points, mine.stop
        if not (ahead := points[mine.firm + 1 : mine.end + 1]).size:
            return False
        gaps = abs(ahead[:, None] - theirs.ahead).min(axis=0)
        if gaps.min() >= self.roadmap.separation:
            return False
        target = None if stop is None else points.item(stop)
        # Only steps that it is bound to take may excuse being near the other.
        lead = np.append(points[0], points[mine.passed : mine.firm + 1])
        return bool((gaps < self._reaches(theirs, lead, target, plan=False, lost=lost)).any())

    def binds(self, mine: Reservation, step: int, theirs: Reservation, last: int) -> bool:
        """Whether my step must wait for their `last`. Where it has room, Nav2 steers round."""
        if self._following is not Following.LOOSE or step in (mine.stop, mine.end):
            return True
        return not all(
            map(
                self.roadmap.is_roomy,
                (mine.route.points.item(step), theirs.route.points.item(last)),
            )
        )

    def _reaches(
        self, theirs: Reservation, lead: Points, target: complex | None, *, plan: bool, lost: bool
    ) -> NDArray[np.float64]:
        """The metres to keep from each step ahead of another robot: in a `plan`, or at least."""
        points, roadmap = theirs.ahead, self.roadmap
        reach = np.full(len(points), full := roadmap.separation + self._margin * plan)
        gaps = abs(points - (math.inf if target is None else target))
        if self._following is Following.LOOSE:
            steps = theirs.passed + np.arange(len(points))
            stands = (steps == theirs.end) | (steps == theirs.stop)
            narrow = np.array([not roadmap.is_roomy(point) for point in points.tolist()])
            roomy = ~(narrow | (stands & (gaps < full) & (not lost)))
            reach[roomy] = roadmap.separation if plan and not lost else 0.0
        elif self._following is Following.CLOSE and lost:
            # It may have stopped short of the target, and this robot can see for itself.
            for step in np.flatnonzero(gaps < full):
                reach[step] *= not roadmap.is_roomy(points.item(step))
        # Robots may start, or have their stops, nearer to each other than routes keep them.
        firm = slice(theirs.firm - theirs.passed + 1)
        reach[firm] = np.minimum(reach[firm], abs(points[firm, None] - lead).min(axis=1) - 1e-9)
        if self._closest <= gaps[-1] < reach[-1]:
            reach[-1] = gaps[-1] - 1e-9
        return reach
