"""An agent's signs of life, and what it makes of its neighbours'."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import partial

from lamdls_ros.msg import Heartbeat
from lamdls_ros.ros.deployment import PROTOCOL
from lamdls_ros.ros.endpoints import publish_on
from lamdls_ros.ros.names import listing
from lamdls_ros.ros.watch import HEARTBEAT_QOS, OnPresence, Watch, read_heartbeat

from .beacon import Beacon
from .owner import Owner

_REMIND_EVERY = 5.0


class Heartbeats:
    def __init__(self, owner: Owner, neighbours: Iterable[str], on_presence: OnPresence) -> None:
        node, topics, me = owner.node, owner.deployment.topics, owner.name
        self._owner = owner
        self._on_presence = on_presence
        self._strangers = dict.fromkeys(neighbours)
        """Those that have never been heard."""
        self._lost: set[str] = set()
        self._watch = Watch(owner.timers, owner.deployment.lease, self._ask, self._set_live)
        used = dict.fromkeys(topics.heartbeat(me, to) for to in (None, *self._strangers))
        self._beacons = {topic: Beacon(owner, topic) for topic in used}
        self._echo = publish_on(node, Heartbeat, topics.echo(me), HEARTBEAT_QOS)
        self.publishers = [self._echo, *(beacon.publisher for beacon in self._beacons.values())]
        listen = partial(owner.shared.listen, node, Heartbeat, profile=HEARTBEAT_QOS)
        listen(topics.roll_call, self._on_roll_call)
        listen(topics.echo(me), self._watch.on_echo)
        for agent in self._strangers:
            on_heartbeat = owner.timers.shield(partial(self._on_heartbeat, agent))
            listen(topics.heartbeat(agent, me), on_heartbeat)

    def start(self) -> None:
        timers, wait = self._owner.timers, self._owner.deployment.wait
        for beacon in self._beacons.values():
            beacon.start()
        timers.after(_REMIND_EVERY / 2, self._remind)
        if wait < math.inf:
            timers.after(wait, self._give_up)

    def note_mail(self, agent: str) -> None:
        """Mail is a sign of life too, but does not show that a lost sender hears this agent."""
        if agent in self._strangers or agent not in self._lost:
            self._watch.hear(agent)

    def _on_heartbeat(self, agent: str, data: bytes) -> None:
        heartbeat, me = read_heartbeat(data), self._owner.name
        if not heartbeat or heartbeat.fingerprint != self._owner.deployment.fingerprint:
            return
        beacon = self._beacon(agent)
        if me in heartbeat.asked or agent in beacon.unheard:
            beacon.unheard.discard(agent)
            beacon.answer()
        # A link that works one way only is lost at both ends, or one would wait for ever.
        if me not in heartbeat.unheard:
            self._watch.hear(agent)

    def _on_roll_call(self, data: bytes) -> None:
        if (call := read_heartbeat(data)) and self._owner.name in call.asked:
            self._beacon(None).answer()

    def _set_live(self, agent: str, live: bool) -> None:
        self._strangers.pop(agent, None)
        if not live:
            self._beacon(agent).unheard.add(agent)
            self._lose(agent, "is lost")
        elif agent in self._lost:
            self._lost.remove(agent)
            self._owner.node.get_logger().info(f"{agent!r} is here")
            self._on_presence(agent, True)

    def _lose(self, agent: str, why: str) -> None:
        self._lost.add(agent)
        self._owner.node.get_logger().warning(f"{agent!r} {why}; going on without it")
        self._on_presence(agent, False)

    def _give_up(self) -> None:
        for agent in self._strangers:
            self._lose(agent, "has not turned up")

    def _remind(self) -> None:
        if awaited := [agent for agent in self._strangers if agent not in self._lost]:
            self._owner.node.get_logger().info(f"waiting for {listing(awaited)}")
            self._owner.timers.after(_REMIND_EVERY, self._remind)

    def _ask(self, agents: list[str]) -> None:
        asked: dict[Beacon, list[str]] = {}
        for agent in agents:
            asked.setdefault(self._beacon(agent), []).append(agent)
        for beacon, listeners in asked.items():
            beacon.beat(listeners)
        self._echo.publish(Heartbeat(protocol=PROTOCOL))

    def _beacon(self, listener: str | None) -> Beacon:
        return self._beacons[self._owner.deployment.topics.heartbeat(self._owner.name, listener)]
