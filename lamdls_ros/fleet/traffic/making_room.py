"""What robots do when one finds no route: it tells its wish, and those in its way move off."""

from __future__ import annotations

import math

from lamdls_ros.fleet.maps.floor import point_of

from .errand import Errand
from .messages import Reservation, Wish
from .neighbours import Neighbours
from .planner import Planner, Trip


class Wishes:
    """One robot's own wish, and the others' that it must heed."""

    def __init__(self, me: str, neighbours: Neighbours, planner: Planner) -> None:
        self.own: Wish | None = None
        self.blockers: tuple[str, ...] = ()
        """Those on whose account it has no route."""
        self._me, self._neighbours, self._planner = me, neighbours, planner
        self._yielding: set[str] = set()

    def withdraw(self) -> None:
        self.own, self.blockers = None, ()

    def senior(self, errand: Errand) -> dict[str, Wish]:
        """Those that go before its own."""
        own = self.own.rank if self.own else math.inf, self._me
        spot = point_of(errand.target) if errand.target and errand.dwell == math.inf else math.inf
        return {
            name: wish
            for name, wish in self._neighbours.wishes.items()
            if (wish.rank, name) < own
            # Two that want to stay on one spot would make room for each other without end.
            and not (
                wish.target and abs(point_of(wish.target) - spot) < self._planner.roadmap.separation
            )
        }

    def summons(self, errand: Errand, held: Reservation) -> dict[str, Wish]:
        """The senior wishes on which it would come to rest, and that ask it to move."""
        heard = self._neighbours.heard
        return {
            name: wish
            for name, wish in self.senior(errand).items()
            if self._me in heard[name].notice.waits_for and self._is_on(wish, held.last_point)
        }

    def keeping_off(self, errand: Errand, held: Reservation, trip: Trip) -> tuple[str, ...]:
        """One that has left its goal to make room stays off it until these have their routes."""
        senior, summons = self.senior(errand), self.summons(errand, held)
        self._yielding = {name for name in senior if name in self._yielding or name in summons}
        if trip.target is None or trip.dwell < math.inf:
            return ()
        return tuple(sorted(n for n in self._yielding if self._is_on(senior[n], trip.target)))

    def _is_on(self, wish: Wish, point: complex) -> bool:
        return bool(abs(wish.points - point).min() < self._planner.berth)
