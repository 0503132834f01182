"""An agent's signs of life, and what it makes of its neighbours'."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from functools import partial

from lamdls_ros.msg import Heartbeat
from lamdls_ros.protocol.epochs.detector import BEAT
from lamdls_ros.ros.deployment import PROTOCOL
from lamdls_ros.ros.endpoints import publish_on
from lamdls_ros.ros.names import listing
from lamdls_ros.ros.watch import HEARTBEAT_QOS, OnPresence, Watch, read_heartbeat

from .owner import Owner

_QUICK_BEAT, _QUICK_FOR = 1 / 16, 2
"""In leases. A new listener's questions cannot arrive until discovery is done both ways."""

_ANSWER_GAP = 0.01
"""Seconds. One heartbeat answers all who ask within it."""

_REMIND_EVERY = 5.0


class Heartbeats:
    """They are sent from the spin loop, so that a process that hangs counts as lost."""

    def __init__(self, owner: Owner, neighbours: Iterable[str], on_presence: OnPresence) -> None:
        node, topics = owner.node, owner.deployment.topics
        self.publisher = publish_on(node, Heartbeat, topics.heartbeat(owner.name), HEARTBEAT_QOS)
        self._owner = owner
        self._on_presence = on_presence
        self._lease = owner.deployment.lease
        self._strangers = dict.fromkeys(neighbours)
        """Those that have never been heard."""
        self._lost: set[str] = set()
        self._unheard: set[str] = set()
        self._watch = Watch(owner.timers, self._lease, self._beat, self._set_live)
        self._listeners = 0
        self._sent = self._quick_until = -math.inf
        self._due = math.inf
        listen = partial(owner.shared.listen, node, Heartbeat, profile=HEARTBEAT_QOS)
        listen(topics.roll_call, self._on_roll_call)
        listen(topics.heartbeat(owner.name), self._watch.on_echo)
        for agent in self._strangers:
            listen(topics.heartbeat(agent), owner.timers.shield(partial(self._on_heartbeat, agent)))

    def start(self) -> None:
        timers, wait = self._owner.timers, self._owner.deployment.wait
        self._quick_until = time.monotonic() + _QUICK_FOR * self._lease
        self._beat()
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
        if me in heartbeat.asked or agent in self._unheard:
            self._unheard.discard(agent)
            self._answer()
        # A link that works one way only is lost at both ends, or one would wait for ever.
        if me not in heartbeat.unheard:
            self._watch.hear(agent)

    def _on_roll_call(self, data: bytes) -> None:
        if (call := read_heartbeat(data)) and self._owner.name in call.asked:
            self._answer()

    def _set_live(self, agent: str, live: bool) -> None:
        self._strangers.pop(agent, None)
        if not live:
            self._unheard.add(agent)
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

    def _answer(self) -> None:
        self._beat_at(self._sent + _ANSWER_GAP)

    def _beat(self, asked: Iterable[str] = ()) -> None:
        self.publisher.publish(
            Heartbeat(
                protocol=PROTOCOL,
                fingerprint=self._owner.deployment.fingerprint,
                asked=list(asked),
                unheard=sorted(self._unheard),
            )
        )
        self._sent, self._due = time.monotonic(), math.inf
        before, self._listeners = self._listeners, self.publisher.get_subscription_count()
        if self._listeners > before:
            self._quick_until = self._sent + _QUICK_FOR * self._lease
        share = _QUICK_BEAT if self._sent < self._quick_until else BEAT
        self._beat_at(self._sent + share * self._lease)

    def _beat_at(self, due: float) -> None:
        if due < self._due:
            self._due = due
            self._owner.timers.after(due - time.monotonic(), partial(self._beat_if_due, due))

    def _beat_if_due(self, due: float) -> None:
        if due == self._due:
            self._beat()
