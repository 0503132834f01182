"""Dispatch as an open network: each robot is linked to those whose claims it would rather have.

Of two robots that gain by a swap, at least one would rather have the other's claim. So a few
links find the pairs' moves, and a new task stirs only the robots that want it.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from itertools import islice, takewhile

from lamdls_ros.fleet.dispatch.messages import (
    BodyReading,
    Choice,
    DispatchTiming,
    Option,
    Packet,
    Prospect,
    RobotReport,
)
from lamdls_ros.fleet.dispatch.peers import RobotPeers
from lamdls_ros.fleet.dispatch.worker import Worker
from lamdls_ros.fleet.model import Fleet, Pose

from .allocator import REVIEW_SECONDS, Allocator
from .member import NOTHING, RobotMember, number_of
from .prospects import Prospects
from .queue import WINDOW
from .turns import Turns

_FREE, _COVETED, _SLOTS = 2, 3, 14
"""How many unclaimed tasks a robot has as values, how many of the others' claims it asks for at a
time, and how many values it has in all."""
_LEISURE = 0.2
"""The share of the time until it is free for which a robot lets news gather."""


class LiveAllocator(Allocator):
    """It *reviews* its values and links soon after any news, and at once after news of its own."""

    def __init__(
        self, fleet: Fleet, worker: Worker, peers: RobotPeers, timing: DispatchTiming
    ) -> None:
        super().__init__(worker, peers, timing)
        self._fleet, self._bidder = fleet, worker.bidder
        self._member = RobotMember(peers, _SLOTS, timing.stall)
        self._prospects = Prospects(fleet, worker.bidder, peers)
        self._options: dict[Choice, Option] = {}
        self._free = Turns(self._prospects, peers, timing.round_trip)
        self._held = Turns(self._prospects, peers, timing.round_trip)
        """For unclaimed tasks, and for the others' claims."""
        self._vacated: dict[Choice, float] = {}
        """Claims that a robot has left, and until when they are not to be taken."""
        self._situation_seen: object = None
        self._changes_seen = 0
        self._news: set[str] = set()
        """Tasks to weigh at the next review. All are weighed from time to time."""
        self._review_at = self._weigh_all_at = self._reviewed_at = -math.inf
        self._leisure = 0.0
        """Seconds for which news can wait, as the robot is not free yet."""
        self._clash_since = math.inf
        self._greeted = False

    def hear_report(self, robot: str, before: RobotReport, report: RobotReport) -> bool:
        old, new, member, due = before.status, report.status, self._member, self._review_at
        if new.ready and not old.ready and self._waits:
            self._free.restart()
            self._review_at = -math.inf
        if old.claim == new.claim and (old.prospect == new.prospect or not new.claim):
            return self._review_at < due
        for claim in old.claim, new.claim:
            if claim and claim.name in self._bidder.queue.records:
                self._news.add(claim.name)
        if old.claim != new.claim:
            self._vacate(old.claim, self._peers.live[robot].heard)
        dropped = old.claim != new.claim and old.claim and self._is_better(old.claim)
        if number_of(robot) in member.channels or new.claim in self._in_play:
            self._review_at = -math.inf
        elif dropped or (new.claim and self._is_better(new.claim)):
            self._review_soon(at_once=bool(dropped))
        return self._review_at < due

    def hear_mail(self, packet: Packet, now: float) -> bool:
        member, number = self._member, number_of(packet.robot)
        before = member.choice_of(number)
        if member.hear(packet):
            self._review_at, self._greeted = -math.inf, True
        if before != member.choice_of(number):
            self._vacate(before, now)
        return True

    def step(self, reading: BodyReading, now: float, clock: float) -> None:
        member, timing = self._member, self._timing
        self._take_news(reading)
        if member.reopen_stalled(now):
            self._review_at = now
        # A partner's reply may have moved it, and the margin must follow before it plans again.
        stale = member.choice != self.choice or any(map(self._is_vacated, self._in_play))
        if reviewed := now >= self._review_at or stale:
            self._review(reading, now, clock)
        self.outbox += member.search_on()
        if moved := member.choice != self.choice:
            self._vacate(self.choice, now)
            self.choice, self._weigh_all_at = member.choice, now
            self._review_at = min(self._review_at, now + timing.round_trip)
        if moved or reviewed:
            self._update_prospect(reading, now, clock, closely=moved or self._greeted)
        # With tasks, each robot that waits its turn would otherwise have that to tell to all.
        waits = not self._fleet.shift and self._waits
        self.settled, self._greeted = member.resting and not waits, False
        sound = self.settled and self.choice not in self._peers.holders
        self.wake = min(self._review_at, member.watch_links(now, sound=sound))

    @property
    def _waits(self) -> bool:
        vacated = any(map(self._is_better, self._vacated))
        return self._free.waiting or self._held.waiting or vacated

    @property
    def _in_play(self) -> Collection[Choice]:
        """The offers of which news cannot wait. Without links, only a review moves it."""
        member = self._member
        return member.offers if member.channels else [self.choice] if self.choice else []

    def _vacate(self, choice: Choice | None, now: float) -> None:
        """It may have gone to a partner whose report is yet to come, and only seem to be free.

        All who want it would take it at once, and their clash would undo the pair's move.
        """
        if choice:
            self._vacated[choice] = now + self._timing.round_trip

    def _is_vacated(self, choice: Choice) -> bool:
        """This robot may itself be the partner that gets it."""
        member = self._member
        dealing = member.search.frozen_for and choice in member.offers
        return choice in self._vacated and choice != member.choice and not dealing

    def _is_better(self, choice: Choice) -> bool:
        option, mine = self._options.get(choice), self._options.get(self.choice or NOTHING)
        waits = choice.charger or choice.name in self._bidder.queue.records
        return bool(option and waits and option.cost < (mine.cost if mine else 0))

    def _review_soon(self, *, at_once: bool) -> None:
        """A robot that has a task to go to, or to finish, loses little by waiting for more news."""
        busy = self.choice and not self.choice.charger
        pause = 0.0 if at_once and not busy else 2 * self._timing.round_trip
        self._review_at = min(self._review_at, self._reviewed_at + max(pause, self._leisure))

    def _take_news(self, reading: BodyReading) -> None:
        bidder, situation = self._bidder, self._situation(reading)
        changed = bidder.changes != self._changes_seen
        gone = changed and not all(map(self._worker.may_claim, self._in_play))
        if situation != self._situation_seen:
            self._review_at = self._weigh_all_at = -math.inf
        elif gone:
            self._review_at = -math.inf
        elif bidder.openings:
            self._review_soon(at_once=True)
        self._news |= bidder.openings
        self._situation_seen, self._changes_seen, bidder.openings = situation, bidder.changes, set()

    def _review(self, reading: BodyReading, now: float, clock: float) -> None:
        member, holders = self._member, self._peers.holders
        options = self._weigh(reading, now, clock)
        self._vacated = {choice: end for choice, end in self._vacated.items() if now < end}
        mine, rivals = self._settle_clash(now)
        # Having given way, it must not ask for the same task again before it has left it.
        options = [o for o in options if o is mine or o.choice != member.choice]
        options = [o for o in options if not self._is_vacated(o.choice)]
        bar = mine.cost if mine else 0.0
        unclaimed = list(
            islice((o for o in options if o.choice not in holders and o is not mine), 3 * _FREE)
        )
        # To withdraw an offer could undo a pair's move that is under way.
        exempt = {*member.offers, *(option.choice for option in unclaimed if option.cost >= bar)}
        free = self._free.take(unclaimed, _FREE, exempt, now, clock)
        bar = min([bar, *(option.cost for option in unclaimed)])
        better = (o for o in takewhile(lambda o: o.cost < bar, options) if o.choice in holders)
        gainful = (o for o in better if self._prospects.could_gain(o, mine, bar, clock))
        shortlist = list(islice(gainful, 2 * _COVETED))
        coveted = self._held.take(shortlist, _COVETED, member.offers, now, clock, by_lot=bool(mine))
        member.link_to({*rivals, *(name for option in coveted for name in holders[option.choice])})
        theirs = [o for o in options if o.choice in member.claims.values()] if mine else []
        # A claim may have a second holder, with whom no link would keep it from clashing.
        theirs = [o for o in theirs if all(name in member.claims for name in holders[o.choice])]
        member.offer({o.choice: o.cost for o in filter(None, [mine, *free, *coveted, *theirs])})
        # What it has held back for now, it must offer once that has one holder again.
        claims = filter(None, member.claims.values())
        withheld = any(c in self._vacated or len(holders[c]) > 1 for c in claims)
        self._plan_review(now, clock, soon=withheld or member.choice in holders)

    def _plan_review(self, now: float, clock: float, *, soon: bool) -> None:
        left = self.prospect.due - clock if self.prospect and self._worker.delivery else 0.0
        self._reviewed_at, self._leisure = now, min(REVIEW_SECONDS, max(0.0, left) * _LEISURE)
        if soon or self._waits:
            self._review_at = now + self._timing.round_trip
        elif self._bidder.queue.records or self._fleet.work.battery:
            self._review_at = self._weigh_all_at
        else:
            self._review_at = math.inf

    def _weigh(self, reading: BodyReading, now: float, clock: float) -> list[Option]:
        """What it has on offer and what there is news of, and from time to time all."""
        member = self._member
        claims = member.neighbours().values()
        awaited = *self._free.since, *self._held.since, *self._vacated
        known = [choice for choice in (*member.offers, *awaited, *claims) if choice]
        among: list[str] | None = sorted({*self._news, *(choice.name for choice in known)})
        if now >= self._weigh_all_at or len(self._news) > WINDOW:
            among, self._options, self._weigh_all_at = None, {}, now + REVIEW_SECONDS
        if self._worker.delivery:
            self._worker.take(member.choice, firm=False)
        options = self._worker.options(reading, now, clock, among)
        for choice in known:
            self._options.pop(choice, None)
        self._options.update((option.choice, option) for option in options)
        self._news = set()
        return options

    def _settle_clash(self, now: float) -> tuple[Option | None, list[str]]:
        """Its claim if it keeps that, and the robots with which the search must settle it.

        Of two that have claimed a task unknown to each other, the later one gives way at once.
        """
        member = self._member
        mine = self._options.get(member.choice or NOTHING)
        holders = self._peers.holders.get(mine.choice, []) if mine else []
        self._clash_since = min(self._clash_since, now) if holders else math.inf
        if mine is None or now >= self._clash_since + self._timing.round_trip:
            return mine, holders
        strangers = (name for name in holders if number_of(name) not in member.channels)
        outrun = {name: self._prospects.is_outrun(mine, self.prospect, name) for name in strangers}
        if any(outrun.values()):
            return None, []
        return mine, [name for name in holders if outrun.get(name) is None]

    def _update_prospect(
        self, reading: BodyReading, now: float, clock: float, *, closely: bool
    ) -> None:
        """Each change is a message to all, so it is told only once it could mislead them."""
        worker, mine = self._worker, self._options.get(self.choice or NOTHING)
        outlook = None if worker.availability.hindrance else worker.outlook(reading, now)
        if mine and mine.choice.charger:
            mine, outlook = None, outlook if self._bidder.topping_up else None
        if outlook is None:
            self.prospect = None
            return
        # A task that has only just come is about to be taken by someone else.
        lasting = [c for c, since in self._free.since.items() if now - since >= REVIEW_SECONDS / 2]
        regrets = (
            [self._options[c].cost - mine.cost for c in lasting if c != mine.choice] if mine else []
        )
        spot, speed = Pose(outlook.spot.x, outlook.spot.y), self._fleet.speed_of(self._peers.me)
        fresh = Prospect(clock + outlook.seconds, spot, speed, min(regrets, default=None))
        if not self.prospect or self._prospects.misleads(
            self.prospect, fresh, mine, clock, closely=closely
        ):
            self.prospect = fresh
