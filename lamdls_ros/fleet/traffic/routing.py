"""Decides when a robot looks for a route, and which it proposes."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from itertools import count

from lamdls_ros.fleet.model import Goal

from .errand import Errand
from .held_route import HeldRoute
from .making_room import Wishes
from .messages import Reservation, Route
from .neighbours import Neighbours
from .planner import Planner, Trip
from .search import Path
from .timetable import Occupancy

_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 8.0
"""Seconds between two searches that fail."""
_MOST_PLANS = 6
"""Within the first pause, however much news comes."""
_WORTH_A_CHANGE = 1.5
"""Seconds that another way must save."""
_PASSED_ON = 1e-3
"""By how much the wish of a robot that is boxed in goes before the one that it would obey."""


@dataclass
class Proposal:
    reservation: Reservation
    target: Goal | None
    """None if the route only leads out of the way."""
    awaited: set[str]
    """The robots that have yet to acknowledge it."""


class Router:
    def __init__(self, me: str, session: int, neighbours: Neighbours, planner: Planner) -> None:
        self.errand = Errand()
        self.wishes = Wishes(me, neighbours, planner)
        self.due = -math.inf
        """When it may search again."""
        self._neighbours, self._planner = neighbours, planner
        self._serials, self._rank = count(session), 0.0
        self._pause = _FIRST_PAUSE
        self._searches = deque([-math.inf] * _MOST_PLANS, _MOST_PLANS)

    def begin(self, clock: float) -> None:
        """Call for each new target. The older of two errands goes first."""
        self._rank, self._pause = clock, _FIRST_PAUSE
        self.wishes.withdraw()
        self.hurry()

    def hurry(self) -> None:
        """Something has changed, so a search that has failed may now succeed."""
        self.due = -math.inf

    def note_grant(self, proposal: Proposal, now: float) -> None:
        self._pause, self.due = _FIRST_PAUSE, now + _FIRST_PAUSE / 10
        if proposal.target or not self.errand.target:
            self.wishes.withdraw()

    def standstill(self, here: complex) -> Reservation:
        return Reservation(Route(next(self._serials), self._rank, (here.real,), (here.imag,)), 0)

    def propose(self, route: HeldRoute, here: complex, now: float) -> Proposal | None:
        """A new route, if one is needed, due and to be had."""
        errand = self.errand
        if route.serves(errand.target) and not self.wishes.summons(errand, route.reservation):
            self.wishes.withdraw()
            self.hurry()
            return None
        self.due = max(self.due, self._searches[0] + _FIRST_PAUSE)
        if now < self.due:
            return None
        self._searches.append(now)
        return self._plan(route, here, now)

    def improve(self, route: HeldRoute, here: complex, now: float) -> Proposal | None:
        """For a robot that has been kept waiting: a way on which it gets there sooner."""
        held, movers = route.reservation, self._neighbours.movers(now, self._rank)
        deadline = self._planner.arrival(movers, held) - _WORTH_A_CHANGE
        if not (route.target and held.passed < (held.stop or 0) and deadline > 0):
            return None
        occupancy = self._planner.occupancy(trip := self._trip(held, here), movers, held)
        path = self._planner.search(trip, occupancy, deadline)
        return path and self._proposal(trip, path, occupancy, route.target)

    def is_deadlocked(self, route: HeldRoute, now: float) -> bool:
        movers = self._neighbours.movers(now, self._rank)
        return self._planner.arrival(movers, route.reservation) == math.inf

    def _plan(self, route: HeldRoute, here: complex, now: float) -> Proposal | None:
        planner, wishes, errand, held = self._planner, self.wishes, self.errand, route.reservation
        trip = self._trip(held, here)
        occupancy = planner.occupancy(trip, self._neighbours.movers(now, self._rank), held)
        keeping_off = wishes.keeping_off(errand, held, trip)
        if not keeping_off and (path := planner.search(trip, occupancy)):
            return self._proposal(trip, path, occupancy, errand.target)

        self.due, self._pause = now + self._pause, min(1.5 * self._pause, _LONGEST_PAUSE)
        summons, aside, path = wishes.summons(errand, held), trip._replace(target=None), None
        at_work = route.target and held.stop == held.passed and trip.dwell < math.inf
        if errand.target and (summons or route.obsolete) and not at_work:
            path = planner.search(aside, occupancy)
        if summons and not path:
            rank = min(wish.rank for wish in summons.values()) - _PASSED_ON
            self._wish_for(trip if at_work else aside, rank, occupancy, held, now)
        elif keeping_off:
            wishes.own, wishes.blockers = None, keeping_off
        else:
            self._wish_for(trip, self._rank, occupancy, held, now)
        return path and self._proposal(aside, path, occupancy, None)

    def _trip(self, held: Reservation, here: complex) -> Trip:
        shunned = list(self.wishes.senior(self.errand).values())
        return self._planner.trip(held, here, self.errand, shunned)

    def _wish_for(
        self, trip: Trip, rank: float, occupancy: Occupancy, held: Reservation, now: float
    ) -> None:
        immobile = self._neighbours.movers(now, self._rank, self._neighbours.immobile())
        wish = self._planner.wish(trip, rank, occupancy, immobile, held)
        self.wishes.own, self.wishes.blockers = wish

    def _proposal(
        self, trip: Trip, path: Path, occupancy: Occupancy, target: Goal | None
    ) -> Proposal:
        reservation = self._planner.reserve(trip, path, occupancy, next(self._serials), self._rank)
        return Proposal(reservation, target, set(self._neighbours.live))
