"""What robots tell each other of their routes. Each has a twin in msg/, named Fleet<Class>."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lamdls_ros.fleet.maps.floor import Points
from lamdls_ros.fleet.model import FARTHEST, LONGEST, Goal, Pose

Wait = tuple[int, int, int]
"""A step of one route, and the first and last step of another that must be over before it."""


@dataclass(frozen=True)
class Precedence:
    """Who goes first where a route touches an older one. Both lists are `Wait`s, end to end."""

    robot: str
    serial: int
    yields: tuple[int, ...] = ()
    """Where the newer route waits."""
    leads: tuple[int, ...] = ()
    """Where the older route waits."""

    @cached_property
    def waits(self) -> tuple[list[Wait], list[Wait]]:
        yields, leads = (
            list(zip(flat[::3], flat[1::3], flat[2::3], strict=True))
            for flat in (self.yields, self.leads)
        )
        return yields, leads


@dataclass(frozen=True)
class Route:
    """Close-set points, called steps. A robot between two steps takes up both."""

    serial: int
    rank: float
    """Of two that are proposed at once, the lower wins."""
    xs: tuple[float, ...]
    ys: tuple[float, ...]
    precedences: tuple[Precedence, ...] = ()
    """One for each route that this one was planned round."""

    @cached_property
    def points(self) -> Points:
        return np.asarray(np.array(self.xs) + 1j * np.array(self.ys))

    @cached_property
    def lengths(self) -> list[float]:
        """Metres to each step from the one before."""
        return [0.0, *abs(np.diff(self.points)).tolist()]

    @cached_property
    def known(self) -> dict[int, Precedence]:
        return {each.serial: each for each in self.precedences}

    @cached_property
    def orders(self) -> list[Precedence]:
        """For those routes that it touches."""
        return [each for each in self.precedences if each.yields or each.leads]

    def waits_for(self, other: Route) -> list[Wait] | None:
        """In the order of this route's steps. None if neither was planned round the other."""
        if mine := self.known.get(other.serial):
            return mine.waits[0]
        return theirs.waits[1] if (theirs := other.known.get(self.serial)) else None


class Reservation(NamedTuple):
    """A route, and how far along it the robot is. The numbers are steps."""

    route: Route
    end: int
    """Where it will stay until it has another route."""
    stop: int | None = None
    """Where its target is."""
    dwell: float = 0.0
    """Seconds that it has yet to stand there."""
    passed: int = 0
    """The last that it has reached."""
    firm: int = 0
    """Up to here it can no longer give way."""
    cleared: int = 0
    """Up to here it may drive."""

    @property
    def ahead(self) -> Points:
        return self.route.points[self.passed : self.end + 1]

    @property
    def last_point(self) -> complex:
        return complex(self.route.xs[self.end], self.route.ys[self.end])

    def leads_to(self, target: Goal) -> bool:
        """False if its stop is only the end of a leg on the way there."""
        stop, route = self.stop, self.route
        return stop is not None and (route.xs[stop], route.ys[stop]) == (target.x, target.y)


@dataclass(frozen=True)
class Wish:
    """The way that a robot would take, if those that stand on it made room."""

    rank: float
    """A robot makes room only for a wish that ranks lower than its own."""
    xs: tuple[float, ...]
    ys: tuple[float, ...]
    target: Pose | None = None

    @cached_property
    def points(self) -> Points:
        return np.asarray(np.array(self.xs) + 1j * np.array(self.ys))


class Obstacle(NamedTuple):
    """The stretch on which a lost robot may stand, as of its notice with that sequence number."""

    robot: str
    session: int
    sequence: int
    xs: tuple[float, ...]
    ys: tuple[float, ...]


class TrafficNotice(NamedTuple):
    """A robot's whole state in traffic, so any notice but the latest may be lost."""

    sequence: int
    speed: float
    held: Reservation | None = None
    proposal: Reservation | None = None
    wish: Wish | None = None
    immobile: bool = False
    """Whether it cannot make room."""
    seen: tuple[int, ...] = ()
    """The serials of the proposals that it has heard, and gives way to."""
    waits_for: tuple[str, ...] = ()
    awaited: tuple[str, ...] = ()
    """Those that have yet to answer its proposal."""
    obstacles: tuple[Obstacle, ...] = ()
    """The lost robots that a proposal runs into, as its robot may never have heard of them."""

    @property
    def resting_place(self) -> complex | None:
        return self.held.last_point if self.held else None


def coordinates(points: Points) -> tuple[tuple[float, ...], tuple[float, ...]]:
    return tuple(points.real.tolist()), tuple(points.imag.tolist())


def check_notice(notice: TrafficNotice) -> None:
    """Raise ValueError for a notice that no robot would have written."""
    reservations = [each for each in (notice.held, notice.proposal) if each]
    lines: list[Route | Wish | Obstacle] = [
        *(each.route for each in reservations),
        *notice.obstacles,
    ]
    for line in lines + ([notice.wish] if notice.wish else []):
        if not 0 < len(line.xs) == len(line.ys) or max(map(abs, line.xs + line.ys)) > 2 * FARTHEST:
            raise ValueError("a route is out of range")
    for route, end, stop, dwell, passed, firm, cleared in reservations:
        if not passed <= firm <= cleared <= end < len(route.xs) or (stop or 0) > end:
            raise ValueError("a step is not on its route")
        if any(len(each.yields) % 3 or len(each.leads) % 3 for each in route.precedences):
            raise ValueError("a wait is incomplete")
        if not 0 <= dwell <= LONGEST:
            raise ValueError("a number is out of range")
    if notice.speed <= 0 or any(each.session < 1 for each in notice.obstacles):
        raise ValueError("a number is out of range")
