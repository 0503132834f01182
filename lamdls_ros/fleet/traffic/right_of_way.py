"""One robot's part in traffic. It drives only on a route that all have acknowledged.

The caller hands in the notices that it hears, calls `step`, sends the notices that come back, and
steers as it is told.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, field

from lamdls_ros.fleet.maps.floor import Floor, Points, point_of
from lamdls_ros.fleet.model import Fleet, Goal, Pose

from .errand import Errand
from .following import Follower, Following
from .held_route import HeldRoute
from .messages import Reservation, TrafficNotice
from .neighbours import Neighbours, Verdict
from .notifier import Notifier
from .planner import Planner
from .routing import Proposal, Router
from .waypoints import WaypointFollower

_HORIZON = 3.0
"""Seconds of its route for which a robot is cleared at a time, unless Nav2 drives it."""
_REVIEW_AFTER = 3.0
"""Seconds of waiting before it looks for another way."""


@dataclass
class Steering:
    goal: Goal | None = None
    """The errand's target, a holding point, or None to stop."""
    way: Points | None = None
    """The steps to the goal, for a body that follows them."""
    notices: list[tuple[TrafficNotice, tuple[str, ...]]] = field(default_factory=list)
    """Each with its recipients. With none, it is for all."""
    wake: float = math.inf


class RightOfWay:
    def __init__(
        self, fleet: Fleet, name: str, session: int, following: Following, notifier: Notifier
    ) -> None:
        self._me, self._loose, self._notifier = name, following is Following.LOOSE, notifier
        self._planner = Planner(fleet, name, following)
        self.neighbours = Neighbours(name, self._planner)
        self._follower = (
            WaypointFollower(self._planner, self.neighbours, fleet.tolerance)
            if self._loose
            else Follower(following)
        )
        self._router = Router(name, session, self.neighbours, self._planner)
        self._route: HeldRoute | None = None
        """None until the robot has a pose."""
        self._proposal: Proposal | None = None
        self._review_at = math.inf

    @property
    def held(self) -> Reservation | None:
        return self._route.reservation if self._route else None

    @property
    def waits_for(self) -> tuple[str, ...]:
        """The robots on whose account it stands still."""
        return self._router.wishes.blockers or (self._route.ahead if self._route else ())

    def hear(self, name: str, session: int, notice: TrafficNotice, now: float) -> bool:
        """Returns whether that calls for a step."""
        neighbours, known = self.neighbours, self.neighbours.heard.get(name)
        before = known.notice if known else notice
        if not (news := neighbours.hear(name, session, notice, now)):
            return False
        due = bool(notice.wish) and self._me in notice.waits_for
        if notice.proposal and self._me in notice.awaited and name in neighbours.live:
            self._notifier.answer(name)
            due = True
        if name in self._router.wishes.blockers and before.resting_place != notice.resting_place:
            self._router.hurry()
            due = True
        if self._proposal and name in self._proposal.awaited:
            due |= self._weigh(self._proposal, name)
        if route := self._route:
            for each in news:
                due |= route.review(each)
        return due

    def meet(self, live: Collection[str]) -> None:
        """Call when the robots that hear each other have changed."""
        neighbours, held, before = self.neighbours, self.held, self.neighbours.live
        neighbours.meet(frozenset(live))
        if before == neighbours.live:
            return
        # What was agreed with a lost robot no longer holds, so this route must not go on.
        if held and any(neighbours.is_entwined(name, held) for name in before - neighbours.live):
            self._cut_short()
        self._withdraw_proposal()
        self._notifier.greet()
        if self._route:
            self._route.review_all()

    def forget(self, name: str) -> None:
        """A person says that a lost robot is in nobody's way."""
        self.neighbours.forget(name)
        self._router.hurry()
        if self._route:
            self._route.review_all()

    def stand_at(self, here: complex) -> None:
        """Give up the route, as the body cannot follow it."""
        self._withdraw_proposal()
        self._hold(self._router.standstill(here), None)

    def step(
        self,
        pose: Pose | None,
        reached: Goal | None,
        errand: Errand,
        floor: Floor,
        now: float,
        clock: float,
    ) -> Steering:
        """`reached` is the goal at which the body says it is. `clock` is the fleet's."""
        steering, before = Steering(), self.held
        if pose is None:
            errand = errand._replace(halted=True)
        else:
            self._track(point_of(pose), reached)
        if errand.then and reached and reached == errand.target and not errand.halted:
            # The next route is agreed in the last moments at a stop, so as to lose no time.
            if (early := errand.dwell - self._notifier.time_to_agree) > 1e-6:
                steering.wake = now + early
            else:
                steering.goal, errand = errand.target, errand.then
        self._take(errand, floor, clock)
        if pose and not errand.halted:
            if errand.target and not self._can_reach(pose, errand.target, floor):
                # No route can help, and it is for the body to say that it has failed.
                self._cut_short()
                steering.goal = steering.goal or errand.target
            else:
                self._negotiate(point_of(pose), now)
        self._clear(now, frozen=bool(self._proposal or steering.goal))
        if pose and not (steering.goal or errand.halted):
            steering.goal, steering.way = self._steer(point_of(pose), now)
        self._follower.goal = steering.goal
        self._tell(steering, before, now)
        return steering

    def _track(self, here: complex, reached: Goal | None) -> None:
        if (route := self._route) is None:
            self.stand_at(here)
            return
        if route.reservation.passed < route.reservation.cleared:
            route.advance(self._follower.step_reached(route.reservation, here, reached))
        held = route.reservation
        stopped = self._loose and self._router.errand.halted and len(held.route.xs) > 1
        if stopped or self._follower.is_astray(held, route.target, here):
            self.stand_at(here)

    def _take(self, errand: Errand, floor: Floor, clock: float) -> None:
        router = self._router
        if errand.target != router.errand.target:
            router.begin(clock)
            self._proposal = None
            if self._route:
                self._route.drop_target()
        if errand.halted or floor is not self._planner.floor:
            self._planner.floor = floor
            router.wishes.withdraw()
            self._cut_short()
        router.errand = errand

    def _can_reach(self, pose: Pose, target: Goal, floor: Floor) -> bool:
        return bool(self._route and self._route.target == target) or floor.joins(pose, target)

    def _negotiate(self, here: complex, now: float) -> None:
        route, router = self._route, self._router
        assert route
        if route.is_impassable:
            self._cut_short()
        if not self._proposal and now >= self._review_at:
            self._review_at = now + 2 * _REVIEW_AFTER
            if router.is_deadlocked(route, now):
                self._cut_short()
            else:
                self._proposal = router.improve(route, here, now)
        proposal = self._proposal = self._proposal or router.propose(route, here, now)
        if proposal and not proposal.awaited:
            self._proposal = None
            if self._hold(proposal.reservation, proposal.target).is_impassable:
                self._cut_short()
            self._track(here, None)
            router.note_grant(proposal, now)

    def _weigh(self, proposal: Proposal, name: str) -> bool:
        """Returns whether that robot's notice settles the proposal's fate."""
        verdict = self.neighbours.verdict(name, proposal.reservation)
        if verdict is Verdict.REFUSED:
            self._withdraw_proposal()
        elif verdict is Verdict.GRANTED:
            proposal.awaited.discard(name)
        return verdict is Verdict.REFUSED or not proposal.awaited

    def _hold(self, reservation: Reservation, target: Goal | None) -> HeldRoute:
        self._route, self._review_at = HeldRoute(reservation, target, self.neighbours), math.inf
        return self._route

    def _withdraw_proposal(self) -> None:
        self._proposal = None
        self._router.hurry()

    def _cut_short(self) -> None:
        """End the route as soon as the robot can stop."""
        self._withdraw_proposal()
        if route := self._route:
            held = route.reservation
            route.end_at(min(held.firm, held.passed + 2) if self._loose else held.firm)

    def _clear(self, now: float, *, frozen: bool) -> None:
        route, planner, dwell = self._route, self._planner, self._router.errand.dwell
        if route is None:
            return
        if self._loose:
            route.clear_for_good(planner.roadmap, dwell, frozen=frozen)
        else:
            horizon = max(3, round(_HORIZON * planner.speed / planner.roadmap.pitch))
            route.clear(horizon, dwell, frozen=frozen)
        self._review_at = min(self._review_at, now + _REVIEW_AFTER) if route.ahead else math.inf

    def _steer(self, here: complex, now: float) -> tuple[Goal | None, Points | None]:
        route = self._route
        assert route
        if self._loose and self._proposal and self._router.errand.target:
            # Nav2 keeps its goal for the moment that a new route takes.
            return self._follower.goal, None
        if self._loose and (self._proposal or route.obsolete):
            return None, None
        return self._follower.steer(route.reservation, route.target, here, now)

    def _tell(self, steering: Steering, before: Reservation | None, now: float) -> None:
        held, proposal, router = self.held, self._proposal, self._router
        if held and before and held.route is before.route and held.passed > before.passed:
            for name in self.neighbours.released(held, before.passed):
                self._notifier.answer(name)
        state = TrafficNotice(
            sequence=0,
            speed=self._planner.speed,
            held=held,
            proposal=proposal.reservation if proposal else None,
            wish=router.wishes.own,
            immobile=router.errand.halted,
            seen=tuple(self.neighbours.proposals.values()),
            waits_for=self.waits_for,
            awaited=tuple(sorted(proposal.awaited)) if proposal else (),
            obstacles=self.neighbours.overlooked(),
        )
        steering.notices = self._notifier.notices(state, now)
        times = steering.wake, self._notifier.due, router.due, self._review_at
        steering.wake = min(time for time in times if time > now)
