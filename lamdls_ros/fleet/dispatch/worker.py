"""What one robot does with its claim: deliver the task, hold the goal, or dock and charge."""

from __future__ import annotations

import math
from collections.abc import Collection

from lamdls_ros.fleet.model import Fleet, Goal, distance
from lamdls_ros.fleet.traffic.errand import Errand

from .availability import BARRED_SECONDS, Availability
from .backlog import Backlog
from .charging import DEAD_SECONDS, Stay
from .deciding.bidding import Bidder, Outlook
from .delivery import RETRY_SECONDS, Delivery
from .messages import (
    AT_STOP,
    CARRYING,
    CHARGING,
    CUT_OFF,
    FETCHING,
    HOLDING,
    IDLE,
    TO_CHARGER,
    TO_GOAL,
    BodyReading,
    Choice,
    Option,
    RobotMemory,
)
from .peers import Mark, RobotPeers
from .records import CANCELLED, OPEN, TaskRecord, TaskRun
from .zones import Zones


class Worker:
    """A claim binds nobody, so a task changes hands freely until its first stop.

    There the robot tells the fleet that it has started, and touches nothing until a quorum has
    heard, with every robot in range among it. So whoever is left knows of each load on board.
    """

    def __init__(
        self,
        fleet: Fleet,
        me: str,
        backlog: Backlog,
        peers: RobotPeers,
        zones: Zones,
        memory: RobotMemory,
    ) -> None:
        self.bidder = Bidder(fleet, me, backlog, zones)
        self.availability = Availability(memory)
        self.claim: Choice | None = None
        self.firm = False
        """Whether a search has come to rest on the claim. Until then it starts nothing."""
        self.awaited: Mark | None = None
        """What all must have heard before it goes on."""
        self.delivery = _resumed(backlog, me)
        self.warnings: list[str] = []
        self._fleet, self._shift, self._me = fleet, fleet.work, me
        self._backlog, self._peers, self._zones = backlog, peers, zones
        self._chargers = {charger.name: charger for charger in self._shift.chargers}
        self._stay: Stay | None = None
        self._queued_until = -math.inf

    @property
    def has_quorum(self) -> bool:
        return self._peers.has_quorum(self._shift.quorum)

    @property
    def subject(self) -> str:
        if self.delivery:
            return self.delivery.task.name
        return self.claim.name if self.claim else self.availability.load

    def activity(self, reading: BodyReading) -> str:
        if halt := self.availability.halt:
            return halt
        if self._is_cut_off:
            return CUT_OFF
        if self.delivery:
            return CARRYING if self.delivery.arrived is None else AT_STOP
        if self.claim is None:
            return self.availability.hindrance or IDLE
        if self.claim.charger:
            return CHARGING if self._stay else TO_CHARGER
        if self._backlog.records[self.claim.name].task.held:
            return HOLDING if reading.reached == self._claimed_goal() else TO_GOAL
        return FETCHING

    def target(self, now: float) -> Goal | None:
        if self.availability.halt or self._is_cut_off or now < self._queued_until:
            return None
        return self.delivery.target(now) if self.delivery else self._claimed_goal()

    def errand(self, now: float) -> Errand:
        """How long it expects to stand at its target yet, and where it goes from there."""
        claimed, delivery = Errand(self._claimed_goal()), self.delivery
        if self.claim and not self.claim.charger:
            task = self._backlog.records[self.claim.name].task
            claimed = claimed if task.held else claimed._replace(dwell=task.waits[0])
        if delivery is None:
            return claimed
        errand, task = Errand(delivery.stop.goal, delivery.dwell(now)), delivery.task
        if delivery.awaits or not delivery.run.committed:
            return errand
        if (stop := delivery.run.stop + 1) < len(task.stops):
            return errand._replace(then=Errand(task.stops[stop].goal, task.waits[stop]))
        return errand._replace(then=claimed if self.claim else None)

    def due(self, now: float) -> float:
        """When it next has something to do by itself."""
        return self.delivery.due(now) if self.delivery else self._queued_until

    def outlook(self, reading: BodyReading, now: float) -> Outlook | None:
        """None if it takes nothing on, or cannot tell when it will be free."""
        if reading.pose is None or self.availability.halt or self._is_cut_off:
            return None
        if self.delivery is None:
            return Outlook(reading.pose, 0.0, reading.charge, docked=bool(self._stay))
        metres, seconds = self.delivery.left(self._zones.floor, reading.pose, now)
        charge, battery = reading.charge, self._shift.battery
        if battery and charge is not None:
            charge -= metres / battery.range
        seconds += metres / self._fleet.speed_of(self._me)
        return Outlook(self.delivery.task.stops[-1], seconds, charge) if metres < math.inf else None

    def options(
        self, reading: BodyReading, now: float, clock: float, among: Collection[str] | None = None
    ) -> list[Option]:
        """All that it could do next, the cheapest first."""
        state, outlook = self.availability, self.outlook(reading, now)
        stuck = state.stuck_at is not None
        if outlook is None or (
            state.stuck_at is not None and now < state.stuck_at + BARRED_SECONDS
        ):
            return []
        tasks = self.has_quorum and not state.load
        taken = self._peers.holders
        return self.bidder.options(
            outlook, clock, self.claim, taken, state.barred, tasks=tasks, stuck=stuck, among=among
        )

    def take(self, choice: Choice | None, *, firm: bool) -> None:
        """Make a claim, or give one up. A task that has stopped waiting cannot be claimed."""
        if choice and not self.may_claim(choice):
            choice = None
        if choice != self.claim:
            self.claim, self.firm, self._stay, self._queued_until = choice, False, None, -math.inf
            self.awaited = self.awaited if self.delivery else None
        self.firm = self.firm or firm

    def may_claim(self, choice: Choice) -> bool:
        state = self.availability
        if state.halt or choice in state.barred:
            return False
        if choice.charger:
            return self._zones.reaches([self._chargers[choice.name]])
        return choice.name in self.bidder.queue.records and not state.load and self.has_quorum

    def note(self, record: TaskRecord) -> None:
        """Call for each record that has changed."""
        self.bidder.note(record)
        name, state = record.task.name, self.availability
        if name == state.load and record.attempt > state.load_attempt:
            state.load = ""
        mine = self.delivery and (self.delivery.task.name, self.delivery.run.key)
        for run in record.runs:
            # It has started this in an earlier life, and no longer knows how far it came.
            if run.robot == self._me and run.active and (name, run.key) != mine:
                self._backlog.merge(record.with_run(run._replace(dropped=True)))
                self._leave_unfinished(record, run)

    def work(self, reading: BodyReading, now: float, clock: float) -> None:
        if reading.reached and self.availability.failure and reading.reached == self.target(now):
            self.availability.failure = ""
        if self.delivery:
            self._deliver(self.delivery, reading, now, clock)
        self.take(self.claim, firm=False)
        if self.delivery or not (self.claim and (goal := self._claimed_goal())):
            return
        if reading.failed == goal and self._is_occupied(goal):
            self._queued_until = now + RETRY_SECONDS
        elif reading.failed == goal:
            self.warnings.append(self.availability.fail(self.claim, reading.reason, now))
            self.take(None, firm=False)
        elif reading.reached != goal or not self.firm:
            return
        elif self.claim.charger:
            self._charge(self.claim, reading, now)
        elif not (record := self._backlog.records[self.claim.name]).task.held:
            self.bidder.note_start(record)
            self.take(None, firm=False)
            self.delivery = Delivery(record, TaskRun(self._me, record.attempt, clock), now)
            self._backlog.merge(record.with_run(self.delivery.run))
            self._deliver(self.delivery, reading, now, clock)

    @property
    def _is_cut_off(self) -> bool:
        """Whether a closed zone keeps it from its next stop. It then waits, with its load."""
        delivery = self.delivery
        return bool(
            delivery and delivery.arrived is None and not self._zones.reaches([delivery.stop])
        )

    def _claimed_goal(self) -> Goal | None:
        if self.claim is None:
            return None
        if self.claim.charger:
            return self._chargers[self.claim.name]
        return self._backlog.records[self.claim.name].task.stops[0].goal

    def _all_have_heard(self) -> bool:
        self.awaited = self.awaited or Mark(self._peers.sequence + 1, self._backlog.version)
        return self._peers.have_heard(self.awaited)

    def _charge(self, charger: Choice, reading: BodyReading, now: float) -> None:
        assert self._shift.battery
        if self._stay is None:
            if self._all_have_heard() and charger not in self._peers.holders:
                self._stay, self.awaited = Stay(self._shift.battery, now), None
        elif self._stay.is_in_vain(reading.charge, now):
            failure = f"has gained no charge at {charger.name!r} in {self._stay.limit:.0f} s"
            self.warnings.append(f"{failure}, and looks for another charger")
            self.availability.note_failure(failure)
            self.availability.barred[charger] = now + DEAD_SECONDS
            self.take(None, firm=False)

    def _deliver(self, delivery: Delivery, reading: BodyReading, now: float, clock: float) -> None:
        held = self._backlog.records.get(delivery.task.name)
        record, before = held or delivery.record, delivery.run
        cleared = not before.committed and self._all_have_heard() and self.has_quorum
        if (
            record.outcome == CANCELLED
            or record.attempt != before.attempt
            or (not before.committed and (held is None or self._is_beaten(record, before)))
        ):
            delivery.drop()
        elif reading.failed == delivery.stop.goal == delivery.target(now):
            failure = f"has not reached {reading.failed.name!r}"
            self.warnings.append(self.availability.note_failure(failure, reading.reason))
        queued = bool(reading.failed) and self._is_occupied(delivery.stop.goal)
        delivery.advance(reading, now, clock, cleared=cleared, queued=queued)
        if delivery.run not in record.runs:
            delivery.record = record.with_run(delivery.run)
            self._backlog.merge(delivery.record)
        if delivery.run.committed or not delivery.run.active:
            self.awaited = None
        if delivery.run.dropped:
            self._leave_unfinished(record, delivery.run)
        if not delivery.run.active:
            self.delivery = None

    def _leave_unfinished(self, record: TaskRecord, run: TaskRun) -> None:
        if not run.committed:
            return
        name, retried = record.task.name, record.attempt > run.attempt
        fate = (
            "handed out again" if retried else "stranded" if record.outcome == OPEN else "cancelled"
        )
        warning = f"task {name!r} is {fate}, and its load may still be on board"
        if self._shift.hold_loaded and not retried:
            self.availability.load, self.availability.load_attempt = name, run.attempt
            warning += ". It takes no task until it is resumed, or that task is retried"
        self.warnings.append(warning)

    def _is_occupied(self, goal: Goal) -> bool:
        reach = 2 * self._fleet.radius + self._fleet.tolerance
        others = (peer.last for peer in self._peers.live.values())
        return any(
            other.pose and other.status.activity == AT_STOP and distance(other.pose, goal) < reach
            for other in others
        )

    def _is_beaten(self, record: TaskRecord, mine: TaskRun) -> bool:
        """Whether another robot has the task. Of two that start at once, the earlier has."""
        return record.outcome != OPEN or any(
            run.committed or (run.active and run.robot in self._peers.live and run.key < mine.key)
            for run in record.current
            if run.key != mine.key
        )


def _resumed(backlog: Backlog, me: str) -> Delivery | None:
    """The task that this robot had on board when it last saved its state."""
    for record in backlog.records.values():
        for run in record.runs:
            if run.robot == me and run.active and run.stop < len(record.task.stops):
                return Delivery(record, run)
    return None
