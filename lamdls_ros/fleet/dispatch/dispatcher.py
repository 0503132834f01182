"""One robot's dispatcher. The kinematic back end and the ROS node both drive this object.

The caller owns time, the network, the disk and the wheels. It hands in what it has heard, calls
`step`, and carries out the effects: it saves first, and then sends and steers.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import deque
from dataclasses import dataclass, field

from lamdls_ros.fleet.maps.floor import Points
from lamdls_ros.fleet.model import Fleet, Goal, Pose
from lamdls_ros.fleet.traffic.following import Following
from lamdls_ros.fleet.traffic.messages import TrafficNotice
from lamdls_ros.problem.errors import InputError
from lamdls_ros.protocol.settings import Settings

from .backlog import Backlog
from .deciding.decision import Decision
from .driving import Driving
from .messages import (
    ADD,
    CLOSE,
    CONFIRM,
    CUT_OFF,
    HOLDING,
    IDLE,
    LOADED,
    NO_POSE,
    OPEN,
    PARKING,
    PAUSE,
    RESUME,
    STUCK,
    BacklogDelta,
    BodyReading,
    DispatchTiming,
    Packet,
    Pulse,
    RobotMemory,
    RobotReport,
    RobotStatus,
    Saved,
    TaskRequest,
)
from .overview import LEFT, LOST, Overview, RobotState, TaskState, overview_of
from .parking import Parking
from .peers import RobotPeers
from .records import TaskRecord
from .reporter import Reporter
from .requests import TaskRequests
from .schedule import Schedule
from .worker import Worker
from .zones import Zones

_MOST_REQUESTS = 10_000


@dataclass
class DispatchEffects:
    save: list[TaskRecord] = field(default_factory=list)
    """Along with the dispatcher's `memory`."""
    packets: list[Packet] = field(default_factory=list)
    target: Goal | None = None
    """Where the robot is to drive or stay. With None it stops."""
    way: Points | None = None
    """The steps to the target, if it must keep to a route."""
    wake: float = math.inf
    """When to call `step` again, if nothing happens before."""
    refusals: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Dispatcher:
    """`session` is drawn anew at each start, and `now` is any clock of this robot's own."""

    def __init__(
        self,
        fleet: Fleet,
        name: str,
        settings: Settings,
        timing: DispatchTiming,
        *,
        now: float,
        session: int,
        saved: Saved = Saved(),  # noqa: B008
        parking: Parking | None = None,
        following: Following = Following.EXACT,
    ) -> None:
        self.name = name
        self.status = RobotStatus(capabilities=tuple(sorted(fleet.robots[name].capabilities)))
        self.target: Goal | None = None
        """Where the robot is bound. On the way it may be sent to holding points."""
        self.backlog = Backlog(saved.records, fleet.work.names)
        self.schedule = Schedule(fleet.work.tasks, self.backlog, saved)
        self.peers = RobotPeers(name, session, fleet.robots, saved.memory.left, timing)
        self.zones = Zones(fleet, saved.memory.zones)
        self.worker = Worker(fleet, name, self.backlog, self.peers, self.zones, saved.memory)
        self.decision = Decision(fleet, settings, self.worker, self.peers, timing)
        self.driving = Driving(fleet, self.peers, timing, following) if fleet.traffic else None
        self._reporter = Reporter(self.peers, self.backlog, timing)
        self._requests = TaskRequests(self.backlog)
        self._fleet, self._timing, self._parking = fleet, timing, parking
        self._born = self._now = now
        self._lost_time = 0.0
        self._ready = self._pulse_due = self._only_traffic = False
        self._reading = BodyReading(None)
        self._asked: deque[TaskRequest] = deque(maxlen=_MOST_REQUESTS)
        self._own_version = 0
        """Of the backlog, at its last change that the others could not foresee."""
        for record in list(self.backlog.records.values()):
            self.worker.note(record)

    @property
    def memory(self) -> RobotMemory:
        state, schedule = self.worker.availability, self.schedule
        own = state.paused, state.switches, state.load, state.load_attempt
        return RobotMemory(
            schedule.origin,
            schedule.shift,
            *own,
            tuple(sorted(self.peers.left)),
            self.zones.switches,
        )

    @property
    def lack_of_quorum(self) -> str:
        heard = f"{len(self.peers.live) + 1} of {self.peers.fleet_size} robots"
        return "" if self.worker.has_quorum else f"no quorum: only {heard} are heard"

    def hear(self, packet: Packet, now: float) -> bool:
        """Returns whether that calls for a step. Raises ValueError for mail that is unsound."""
        peers, body = self.peers, packet.body
        if packet.robot == self.name:
            if isinstance(body, Pulse) and body.asked:
                peers.roster.hear_own_question()
            return False
        now = self._pass_time(now)
        before = peers.changes, peers.meetings
        if not peers.admit(packet, now):
            due = False
        elif isinstance(body, RobotReport):
            due = self._hear_report(packet.robot, packet.session, body, now)
        elif isinstance(body, Pulse):
            due = self._pulse_due = self._pulse_due or self.name in body.asked
        elif isinstance(body, TrafficNotice):
            due = bool(self.driving and self.driving.hear(packet.robot, packet.session, body, now))
            self._only_traffic = due and before == (peers.changes, peers.meetings)
        else:
            due = self.decision.allocator.hear_mail(packet, now)
        return due or before != (peers.changes, peers.meetings)

    def ask(self, request: TaskRequest) -> None:
        """A request about a task waits until the robot has met the fleet."""
        if request.action not in (PAUSE, RESUME):
            self._asked.append(request)
        elif request.task.robot == self.name:
            self.worker.availability.switch(request)
        elif request.action == RESUME and self.driving:
            self.driving.traffic.forget(request.task.robot)

    def pulse(self, *asked: str, leaving: bool = False) -> Packet:
        return Packet(self.name, self.peers.session, Pulse(asked, leaving))

    def step(self, reading: BodyReading, now: float) -> DispatchEffects:
        now = self._pass_time(now)
        reading = self.driving.interpret(reading) if self.driving else reading
        effects, worker, self._reading = DispatchEffects(), self.worker, reading
        if (silent := self.peers.review(now)) or self._pulse_due:
            effects.packets.append(self.pulse(*silent))
        self._pulse_due = False
        moving = self.status.target is not None and (not self.driving or self.driving.moving)
        worker.availability.watch(reading, now, driving=moving)
        if not self._ready and self._has_met(now):
            self._ready = True
            self.schedule.begin()
        if self._ready:
            self.schedule.release()
            self._take_requests(now, effects)
        self.zones.follow(reading.pose)
        worker.bidder.follow_zones()
        self._take_news(effects)
        # Every proposal asks every robot for an answer, and to weigh the tasks each time is slow.
        calm = not (effects.save or reading.failed) and self.decision.wake > now
        if self._ready and not (self._only_traffic and calm):
            self._work(reading, now, effects)
        self._only_traffic = False
        note = self.status.note
        self._steer(reading, now, effects)
        allocator = self.decision.allocator
        news = self.status, allocator.bid, self._own_version, self.zones.switches
        effects.packets += self._reporter.packets(news, worker.awaited, now, self._report)
        effects.packets += allocator.outbox
        allocator.outbox, effects.warnings, worker.warnings = [], worker.warnings, []
        if self.driving and self.driving.note and self.status.note != note:
            effects.warnings.append(self.status.note)
        effects.wake = min(effects.wake, self._next_wake(now)) - self._lost_time
        return effects

    def reports(self) -> dict[str, RobotReport]:
        """The last word of the robots that are not lost."""
        mine = self._report(0, BacklogDelta(0, 0, 0, (), ()))
        return {self.name: mine, **{name: peer.last for name, peer in self.peers.live.items()}}

    def survey(self) -> Overview:
        """The robots, the open tasks and the last closed ones, as this robot sees them."""
        peers, reports, schedule = self.peers, self.reports(), self.schedule
        absent = [
            RobotState(
                n,
                LEFT if n in peers.left else LOST,
                note=self.driving.obstacle(n) if self.driving else "",
            )
            for n in peers.known - reports.keys()
        ]
        times = schedule.clock, schedule.origin
        return overview_of(
            self._fleet, self.backlog, self.zones, reports, absent, self.lack_of_quorum, *times
        )

    def overview(self) -> list[TaskState]:
        return self.survey().tasks

    def _hear_report(self, name: str, session: int, report: RobotReport, now: float) -> bool:
        peers, backlog, awaited = self.peers, self.backlog, self.worker.awaited
        merged, known = peers.merged(name), peers.live.get(name)
        before, known_ack = (known.last, known.ack) if known else (report, None)
        if (peer := peers.hear(name, session, report, now)) is None:
            return False
        stirred = self.schedule.follow(report.clock, report.origin)
        if report.zones != self.zones.switches:
            stirred |= self.zones.merge(report.zones, now if self._ready or self._asked else None)
        if report.status.ready and not self._ready:
            peers.adopt_leaves(report.left)
        fresh = report.changes.records[bisect_right(report.changes.versions, merged) :]
        for record in backlog.unlike_own(fresh):
            held = backlog.records.get(record.task.name)
            self._requests.expect(record, now)
            if backlog.merge(record) and not self._is_routine(held, record):
                stirred = True
        if peer.ack and self.decision.allocator.hear_report(name, before, report):
            stirred = True
        return bool(
            self._reporter.owes_answer(name, peer)
            or stirred
            or (self._reporter.behind and peer.ack != known_ack)
            or not self._ready
            or (awaited and peers.have_heard(awaited))
        )

    def _is_routine(self, held: TaskRecord | None, record: TaskRecord) -> bool:
        """Whether another robot has only come further with a task, which can wait for a step."""
        name, worker = record.task.name, self.worker
        if held is None or held.waiting or held.attempt != record.attempt or held.task.held:
            return False
        return name != worker.subject and not worker.bidder.has_followers(name)

    def _pass_time(self, reading: float) -> float:
        """Returns seconds that never go back."""
        self._lost_time = max(self._lost_time, self._now - reading)
        now = reading + self._lost_time
        self.schedule.clock += (now - self._now) * self._ready
        self._now = now
        return now

    def _has_met(self, now: float) -> bool:
        peers, timing, tasks = self.peers, self._timing, bool(self._fleet.shift)
        if not peers.live and len(peers.known) == 1:
            # Alone in its file, it may have come to join others, who know which tasks are done.
            return now >= self._born + min(timing.wait, timing.lease) * tasks
        # Robots with goals would set off only to turn round for one that is slow to find its pose.
        located = tasks or all(r.pose or r.status.ready for r in self.reports().values())
        return now >= self._born + timing.wait or (not peers.awaited() and located)

    def _take_requests(self, now: float, effects: DispatchEffects) -> None:
        while self._asked:
            request, delivery = self._asked.popleft(), self.worker.delivery
            version = self.backlog.version
            try:
                if request.action in (CLOSE, OPEN):
                    self.zones.grant(request, now)
                else:
                    present = {self.name, *self.peers.live}
                    self._requests.grant(request, present, now, self.schedule.clock)
            except InputError as error:
                effects.refusals.append(str(error))
            if request.action == CONFIRM and delivery and delivery.task.name == request.task.name:
                delivery.confirm(request)
            # All are likely to have heard of a new task, so it can wait for the next report.
            self._own_version += request.action != ADD and version != self.backlog.version

    def _take_news(self, effects: DispatchEffects) -> None:
        while news := self.backlog.take_news():
            effects.save += news
            for record in news:
                self.worker.note(record)

    def _work(self, reading: BodyReading, now: float, effects: DispatchEffects) -> None:
        worker, clock, version = self.worker, self.schedule.clock, self.backlog.version
        # It may stand at the first stop of the task that it has just been given.
        for _ in range(2):
            worker.work(reading, now, clock)
            self._take_news(effects)
            before = worker.claim, worker.firm
            self.decision.step(self.status, reading, now, clock)
            if before == (worker.claim, worker.firm):
                break
        self._own_version += version != self.backlog.version

    def _steer(self, reading: BodyReading, now: float, effects: DispatchEffects) -> None:
        worker, allocator, state = self.worker, self.decision.allocator, self.worker.availability
        activity, target = worker.activity(reading), worker.target(now) if self._ready else None
        over = activity in (IDLE, HOLDING, LOADED, STUCK, CUT_OFF, NO_POSE) and not state.barred
        if self._parking and target:
            self._parking.leave(target, now)
        elif self._parking and self._ready and activity == IDLE:
            others = [peer.last for peer in self.peers.live.values()]
            target = self._parking.target(reading, others, self.zones, now)
            activity = PARKING if target else IDLE
        effects.target = self.target = target
        if self.driving:
            halted = bool(state.halt) or not self._ready
            errand = worker.errand(now)._replace(target=target, halted=halted)
            floor, clock = self.zones.floor, self.schedule.clock
            steering = self.driving.steer(reading, errand, floor, now, clock)
            effects.target, effects.way, effects.wake = steering.goal, steering.way, steering.wake
            effects.packets += (Packet(self.name, self.peers.session, *n) for n in steering.notices)
        self.status = RobotStatus(
            self._ready,
            activity,
            worker.subject,
            allocator.choice,
            allocator.prospect,
            Pose(target.x, target.y) if target else None,
            over and self.decision.decided and self.schedule.is_through,
            self.status.capabilities,
            tuple(choice.name for choice in state.barred),
            (self.driving and self.driving.note) or state.note,
            state.switches,
        )

    def _report(self, question: int, changes: BacklogDelta) -> RobotReport:
        peers, reading = self.peers, self._reading
        head = (
            peers.sequence,
            self.schedule.clock,
            self.schedule.origin,
            reading.pose,
            reading.charge,
        )
        rest = self.decision.allocator.bid, peers.acks(), tuple(sorted(peers.left))
        return RobotReport(*head, self.status, *rest, question, changes, self.zones.switches)

    def _next_wake(self, now: float) -> float:
        times = [self._reporter.due, self.peers.review_at, self.decision.wake, self.worker.due(now)]
        times += self.worker.availability.barred.values()
        if self._ready:
            times.append(now + self.schedule.seconds_to_next)
        else:
            times += self._born + self._timing.wait, self._born + self._timing.lease
        return min(time for time in times if time > now)
