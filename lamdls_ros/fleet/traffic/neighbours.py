"""What one robot knows of the others' routes, and what that means for its own."""

from __future__ import annotations

import math
from collections.abc import Container
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from .messages import Obstacle, Reservation, Route, TrafficNotice, Wish, coordinates
from .planner import Planner
from .timetable import Mover


class Gate(NamedTuple):
    """The steps of my route that must wait for one other robot."""

    first: int
    binding: float
    """The first that even a robot which avoids others by itself must not take yet."""


IMPASSABLE = Gate(0, 0)
"""Of a route that cannot be driven."""


class Verdict(Enum):
    PENDING = auto()
    GRANTED = auto()
    REFUSED = auto()


@dataclass(slots=True)
class Neighbour:
    session: int
    notice: TrafficNotice
    heard: float
    apart: tuple[int, int] | None = None
    """The serials of my route and of its own, if they are known not to touch."""
    hearsay: bool = False


class Neighbours:
    """One that is not `live` stays an obstacle, with the stretch that it was cleared for."""

    def __init__(self, me: str, planner: Planner) -> None:
        self.heard: dict[str, Neighbour] = {}
        self.live: frozenset[str] = frozenset()
        self.proposals: dict[str, int] = {}
        self.wishes: dict[str, Wish] = {}
        self._me, self._touches, self._binds = me, planner.touches, planner.binds
        self._forgotten: dict[str, int] = {}
        """The sessions of the lost robots that a person has cleared away."""

    def hear(self, name: str, session: int, notice: TrafficNotice, now: float) -> list[str]:
        """Returns the robots of which it brings news."""
        known = self.heard.get(name)
        if known is None or known.session != session or known.hearsay:
            self.heard[name] = Neighbour(session, notice, now)
        elif known.notice.sequence < notice.sequence:
            known.notice, known.heard = notice, now
        else:
            return []
        self._index(name)
        return [name, *(each.robot for each in notice.obstacles if self._learn_of(each, now))]

    def meet(self, live: frozenset[str]) -> None:
        changed, self.live = self.live ^ live, live
        for name in sorted(changed & self.heard.keys()):
            self.heard[name].apart = None
            self._index(name)

    def forget(self, name: str) -> None:
        if name not in self.live and name in self.heard:
            self._forgotten[name] = self.heard.pop(name).session

    def overlooked(self) -> tuple[Obstacle, ...]:
        """The lost robots that are in the way of another's proposal."""
        obstacles = []
        for name in sorted(self.heard.keys() - self.live) if self.proposals else ():
            lost, stretch = self.heard[name], self.reservation(name)
            proposals = (self.heard[each].notice.proposal for each in self.proposals)
            if stretch and any(each and self._touches(each, stretch, True) for each in proposals):
                when = lost.session, lost.notice.sequence
                obstacles.append(Obstacle(name, *when, *coordinates(stretch.ahead)))
        return tuple(obstacles)

    def is_entwined(self, name: str, mine: Reservation) -> bool:
        """Whether my route and that robot's have an order between them."""
        theirs = self.reservation(name) if name in self.heard else None
        return bool(
            theirs and (mine.route.waits_for(theirs.route) or theirs.route.waits_for(mine.route))
        )

    def reservation(self, name: str) -> Reservation | None:
        held = self.heard[name].notice.held
        if held is None or name in self.live:
            return held
        return held._replace(end=held.cleared, firm=held.cleared, stop=None)

    def reservations(self) -> list[Reservation]:
        return [each for name in self.heard if (each := self.reservation(name))]

    def movers(
        self, now: float, rank: float, among: Container[str] | None = None
    ) -> dict[str, Mover]:
        """Each robot on the route that it is likely to take. A lost one has no speed.

        Only proposals that go before mine, of this `rank`, count. If two were each planned round
        the other, both would be withdrawn, again and again.
        """
        movers = {}
        for name, each in self.heard.items():
            notice, live = each.notice, name in self.live
            expected = notice.proposal
            if not (live and expected and (expected.route.rank, name) < (rank, self._me)):
                expected = self.reservation(name)
            if expected and (among is None or name in among):
                movers[name] = Mover(expected, notice.speed * live, each.heard - now)
        return movers

    def immobile(self) -> set[str]:
        return {n for n, each in self.heard.items() if each.notice.immobile or n not in self.live}

    def gate(self, name: str, mine: Reservation) -> Gate | None:
        """None if my route need not wait for that robot."""
        if (theirs := self.reservation(name)) is None:
            return None
        live = name in self.live
        waits = mine.route.waits_for(theirs.route) if live else None
        if waits is None and not self._is_apart(name, mine, theirs):
            return IMPASSABLE
        open_waits = [
            (step, theirs, high)
            for step, low, high in waits or ()
            if mine.firm < step <= mine.end and theirs.passed <= high and low <= theirs.end
        ]
        if any(theirs.end <= high for _, _, high in open_waits):
            return IMPASSABLE
        if live and (proposal := self.heard[name].notice.proposal):
            waits = mine.route.waits_for(proposal.route) or []
            open_waits += ((step, proposal, high) for step, _, high in waits if step > mine.firm)
        if not open_waits:
            return None
        binding = (wait[0] for wait in open_waits if self._binds(mine, *wait))
        return Gate(min(wait[0] for wait in open_waits), min(binding, default=math.inf))

    def verdict(self, name: str, mine: Reservation) -> Verdict:
        """What that robot's last notice means for my proposal."""
        if (known := self.heard.get(name)) is None:
            return Verdict.PENDING
        route, held, rival = mine.route, known.notice.held, known.notice.proposal
        if rival and rival.route.serial in route.known:
            return Verdict.PENDING
        if (
            rival
            and route.serial not in rival.route.known
            and (rival.route.rank, name) < (route.rank, self._me)
            and self._touches(mine, rival, False)
        ):
            return Verdict.REFUSED
        if held and (waits := held.route.waits_for(route)) is None:
            if self._touches(mine, held, False):
                return Verdict.REFUSED
        elif held and any(held.passed <= step <= held.firm for step, _, _ in waits or ()):
            return Verdict.REFUSED
        return Verdict.GRANTED if route.serial in known.notice.seen else Verdict.PENDING

    def released(self, mine: Reservation, before: int) -> tuple[str, ...]:
        """Those that have waited for one of my steps from `before` to the one that is passed."""
        names = []
        for name, each in self.heard.items():
            for theirs in each.notice.held, each.notice.proposal:
                waits = theirs and theirs.route.waits_for(mine.route)
                if waits and any(before <= high < mine.passed for _, _, high in waits):
                    names.append(name)
                    break
        return tuple(names)

    def _learn_of(self, obstacle: Obstacle, now: float) -> bool:
        """Take another's word for where a lost robot is. Returns whether that is news."""
        name, session, sequence, xs, ys = obstacle
        known, end = self.heard.get(name), len(xs) - 1
        if name == self._me or name in self.live or self._forgotten.get(name) == session:
            return False
        if known and (known.session != session or known.notice.sequence >= sequence):
            return False
        # A robot's own serials count up from its session, so this is none of them.
        held = Reservation(Route(session - 1, 0.0, xs, ys), end, firm=end, cleared=end)
        notice = TrafficNotice(sequence, 1.0, held)
        self.heard[name] = Neighbour(session, notice, now, hearsay=True)
        return True

    def _is_apart(self, name: str, mine: Reservation, theirs: Reservation) -> bool:
        known, pair = self.heard[name], (mine.route.serial, theirs.route.serial)
        if known.apart != pair and self._touches(mine, theirs, name not in self.live):
            return False
        known.apart = pair if name in self.live else None
        return True

    def _index(self, name: str) -> None:
        notice, live = self.heard[name].notice, name in self.live
        if live and notice.proposal:
            self.proposals[name] = notice.proposal.route.serial
        else:
            self.proposals.pop(name, None)
        if live and notice.wish:
            self.wishes[name] = notice.wish
        else:
            self.wishes.pop(name, None)
