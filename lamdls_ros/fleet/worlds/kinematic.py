"""A shift as discrete events: real dispatchers, simulated links, and robots that glide."""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Sequence
from random import Random
from typing import Any, Protocol

from lamdls_ros.event_queue import EventQueue
from lamdls_ros.fleet.dispatch.dispatcher import DispatchEffects, Dispatcher
from lamdls_ros.fleet.dispatch.messages import (
    AT_STOP,
    CHARGING,
    DispatchTiming,
    Packet,
    Pulse,
    RobotMemory,
    Saved,
    TaskRequest,
)
from lamdls_ros.fleet.dispatch.records import TaskRecord
from lamdls_ros.fleet.model import Fleet
from lamdls_ros.problem.delays import NCLOS_PER_SECOND, Network
from lamdls_ros.protocol.settings import Settings

from .contacts import Contacts
from .gliding import Glider

_JAM_SECONDS = 60.0
_INSTANT = 1e-9
"""Seconds. A robot whose clock rounds otherwise must not be woken at one time for ever."""


class Disk(Protocol):
    def load(self, listed: Container[str]) -> Saved: ...

    def save(self, records: Sequence[TaskRecord], clock: float, memory: RobotMemory) -> None: ...


class KinematicWorld:
    """Links keep no order. `watch` sees each step's effects, and the robots never see it."""

    def __init__(
        self,
        settings: Settings,
        timing: DispatchTiming,
        network: Network,
        watch: Callable[[Dispatcher, DispatchEffects], None],
        *,
        tracked: bool = False,
    ) -> None:
        self.now = 0.0
        self.messages = 0
        self.dispatchers: dict[str, Dispatcher] = {}
        """Of the robots that are switched on."""
        self.gliders: dict[str, Glider] = {}
        self.carries: Callable[[str, str], bool] = lambda sender, recipient: True
        """Whether the network lets a message through."""
        self._settings, self._timing, self._network = settings, timing, network
        self._watch, self._tracked = watch, tracked
        self._random = Random(f"{settings.seed}/network")
        self._sessions = Random(f"{settings.seed}/sessions")
        self._events = EventQueue[float]()
        self._contacts = Contacts()
        self._driven = 0.0, 0.0
        """Metres in all, and since when."""
        self._alarms: dict[str, float] = {}
        self._offsets: dict[str, float] = {}
        self._disks: dict[str, Disk | None] = {}

    def start(self, fleet: Fleet, name: str, disk: Disk | None = None) -> None:
        """Switch a robot on, where it stands. `fleet` is its own file."""
        self.gliders.setdefault(name, Glider(fleet, name, tracked=self._tracked))
        if fleet.traffic:
            self._contacts.watch(self.gliders[name], fleet.radius)
        self.dispatchers[name] = Dispatcher(
            fleet,
            name,
            self._settings,
            self._timing,
            now=self.clock_of(name),
            session=1 + self._sessions.getrandbits(47),
            saved=disk.load(fleet.work.names) if disk else Saved(),
        )
        self._disks[name], self._alarms[name] = disk, math.inf
        self._set_alarm(name, self.now)

    @property
    def collisions(self) -> int:
        """How often two solid robots have come to overlap."""
        return self._contacts.count(self.now)

    @property
    def distance(self) -> float:
        """Metres that all have driven."""
        return sum(each.distance for each in self.gliders.values())

    def is_jammed(self) -> bool:
        """Whether robots have long waited for one another, and none moves. Call every second."""
        busy = [each for each in self.dispatchers.values() if not each.status.done]
        waits = [d.driving and d.driving.note and d.status.activity != AT_STOP for d in busy]
        if self.distance != self._driven[0] or not (waits and all(waits)):
            self._driven = self.distance, self.now
        return self.now > self._driven[1] + _JAM_SECONDS

    def clock_of(self, name: str) -> float:
        return self.now + self._offsets.get(name, 0)

    def step_clock(self, name: str, seconds: float) -> None:
        """Set a robot's clock forward or back."""
        self._offsets[name] = self._offsets.get(name, 0) + seconds
        self._set_alarm(name, self.now)

    def leave(self, name: str) -> None:
        """Switch a robot off in good order."""
        self._post(self.dispatchers[name].pulse(leaving=True))
        self.crash(name)

    def crash(self, name: str) -> None:
        del self.dispatchers[name]
        self.gliders[name].head_for(None, self.now)
        self.gliders[name].plugged = False

    def ask(self, request: TaskRequest, *robots: str) -> None:
        """These robots hear it, by default all that are on."""
        for name in robots or self.dispatchers:
            self.dispatchers[name].ask(request)
            self._set_alarm(name, self.now)

    def at(self, time: float, action: Callable[..., None], *arguments: Any) -> None:
        self._events.add(time, action, *arguments)

    def run_until(self, end: float) -> None:
        while self._events.next_time <= end:
            self.now, _, action, arguments = self._events.pop()
            action(*arguments)
        self.now = end
        self._contacts.tidy(end)

    def _set_alarm(self, name: str, time: float) -> None:
        if time < self._alarms[name]:
            self._alarms[name] = time
            self.at(time, self._ring, name)

    def _ring(self, name: str) -> None:
        if name in self.dispatchers and self._alarms[name] == self.now:
            self._alarms[name] = math.inf
            self._step(self.dispatchers[name])

    def _deliver(self, name: str, packet: Packet) -> None:
        if (dispatcher := self.dispatchers.get(name)) and dispatcher.hear(
            packet, self.clock_of(name)
        ):
            self._step(dispatcher)

    def _step(self, dispatcher: Dispatcher) -> None:
        name, now = dispatcher.name, self.now
        glider = self.gliders[name]
        reading = glider.read(now)
        effects = dispatcher.step(reading, self.clock_of(name))
        if disk := self._disks[name]:
            disk.save(effects.save, dispatcher.schedule.clock, dispatcher.memory)
        for packet in effects.packets:
            self._post(packet)
        glider.use_floor(dispatcher.zones.floor, now)
        turned = effects.target != glider.goal
        glider.head_for(effects.target, now, effects.way)
        glider.plugged = dispatcher.status.activity == CHARGING
        awaited = glider.arrival if turned or glider.arrival > now else math.inf
        if effects.way is not None:
            awaited = min(awaited, glider.next_corner(now))
        self._set_alarm(
            name, min(max(effects.wake - self._offsets.get(name, 0), now + _INSTANT), awaited)
        )
        self._watch(dispatcher, effects)

    def _post(self, packet: Packet) -> None:
        sender = packet.robot
        if isinstance(packet.body, Pulse):
            self.at(self.now, self._deliver, sender, packet)
        for name in packet.recipients or self.dispatchers:
            if name != sender and self.carries(sender, name):
                self.messages += 1
                delay = self._network.between(sender, name).draw(self._random) / NCLOS_PER_SECOND
                self.at(self.now + delay, self._deliver, name, packet)
