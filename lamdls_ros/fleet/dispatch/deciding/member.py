"""A robot as a member of the live search. The one rule between two is not to choose the same."""

from __future__ import annotations

import math
import zlib
from collections.abc import Mapping

import numpy as np

from lamdls_ros.fleet.dispatch.messages import Choice, LinkMail, Packet
from lamdls_ros.fleet.dispatch.peers import RobotPeers
from lamdls_ros.protocol.live.costs import LocalCosts, Table
from lamdls_ros.protocol.live.endpoint import Endpoint, PacketError
from lamdls_ros.protocol.live.link import Link
from lamdls_ros.protocol.live.messages import LinkPacket

Values = tuple[Choice, ...]

NOTHING = Choice("")
_MOST_VALUES = 200
_STEPS = 1000
"""To a unit of cost."""
_CLASH = 10**15
"""Steps; above any reward."""
_WITHDRAWN = _STEPS
"""The cost of a value that is no longer on offer: more than that of doing nothing."""


def number_of(robot: str) -> int:
    return zlib.crc32(robot.encode()) >> 1


class RobotMember(Endpoint[Values]):
    """Tasks come and go much faster than links, so its values are slots, and the first is empty.

    Neighbours hear what the slots stand for only when one gets a new choice.
    """

    def __init__(self, peers: RobotPeers, slots: int, stall: float) -> None:
        super().__init__(number_of(peers.me), 0, peers.session)
        self.offers: Mapping[Choice, float] = {}
        self.claims: Mapping[str, Choice | None] = {}
        """The neighbours', as they were reported when the links were last chosen."""
        self._peers, self._stall = peers, stall
        self._names: dict[int, str] = {}
        self._wanted: set[int] = set()
        """The neighbours that this robot needs, whether or not they need it."""
        self._opened: set[int] = set()
        """The links that this robot has asked for, and is to close."""
        self._progress: dict[int, tuple[object, float]] = {}
        """How far each link has come, and since when."""
        self._troubled_since = math.inf
        self._values = [NOTHING] * slots
        self._theirs: dict[int, Values] = {}
        self._tables: dict[int, Table] = {}

    @property
    def choice(self) -> Choice | None:
        return choice if (choice := self._values[self.search.value]) in self.offers else None

    def choice_of(self, peer: int) -> Choice | None:
        """A neighbour's, as their link has it."""
        link = self.search.links.get(peer)
        return self._theirs[peer][link.value] if link else None

    def neighbours(self) -> dict[str, Choice | None]:
        """Their claims, as their reports have them."""
        names, live = map(self._names.__getitem__, self.channels), self._peers.live
        return {name: live[name].last.status.claim for name in names if name in live}

    def link_to(self, wanted: set[str]) -> None:
        """Links that it no longer wants stay until the search rests."""
        for number in [n for n in self.channels if self._names[n] not in self._peers.live]:
            self.forget(number)
        numbers = {number_of(name): name for name in sorted(wanted)}
        self._names.update(numbers)
        self._wanted = set(numbers)
        self._opened |= self._wanted
        for number in numbers:
            if number not in self.channels:
                self.connect(number)
        self.claims = self.neighbours()

    def offer(self, costs: Mapping[Choice, float]) -> None:
        """Replace the robot's choices. Of more than it has slots for, the last are left out."""
        values, offers = self._values, dict(list(costs.items())[: len(self._values) - 2])
        if offers != self.offers:
            self.offers = offers
            self.change_costs()
        if new := [choice for choice in offers if choice not in values]:
            spare = (
                s
                for s, each in enumerate(values)
                if s not in (0, self.search.value) and each not in offers
            )
            for choice, slot in zip(new, list(spare), strict=False):
                values[slot] = choice
            self._tables.clear()
            for peer in self.channels:
                self.owe_terms(peer)

    def hear(self, packet: Packet) -> bool:
        """Returns whether it opens a link unasked. Raises ValueError for mail that is unsound."""
        mail, number = packet.body, number_of(packet.robot)
        if not isinstance(mail, LinkMail) or not mail.packet.fits():
            raise ValueError("it is no message of the live search")
        self._names[number] = packet.robot
        self.take(number, packet.session, mail.packet, mail.values or None)
        return mail.packet.sequence == 0 and number not in self._opened

    def search_on(self) -> list[Packet]:
        """Take all steps that are due, and return the mail."""
        outgoing = self.flush()
        if self.resting and self._opened != self._wanted:
            for number in self._opened - self._wanted:
                self.disconnect(number, tell=True)
            self._opened = self._wanted.copy()
            outgoing += self.flush()
        return [
            Packet(self._peers.me, self.session, LinkMail(packet, values or ()), (self._names[n],))
            for n, packet, values in outgoing
        ]

    def watch_links(self, now: float, *, sound: bool) -> float:
        """Call after each step. Returns when a link will count as stalled, if nothing comes on it.

        A lost message would stall it for good: the search may wait for that message, or may rest
        on a claim that the neighbour has left.
        """
        before, self._progress = self._progress, {}
        for number, channel in self.channels.items():
            place, (last, since) = (channel, channel.received), before.get(number, (None, now))
            self._progress[number] = place, since if place == last else now
            peer = self._peers.live.get(self._names[number])
            sound &= bool(peer and self.choice_of(number) == (peer.last.status.claim or NOTHING))
        self._troubled_since = math.inf if sound else min(self._troubled_since, now)
        silent_since = min((since for _, since in self._progress.values()), default=math.inf)
        return max(self._troubled_since, silent_since) + self._stall

    def reopen_stalled(self, now: float) -> bool:
        """Returns whether any link was."""
        stalled = [
            number
            for number, (place, since) in self._progress.items()
            if now >= max(self._troubled_since, since) + self._stall
            and (channel := self.channels.get(number))
            and place == (channel, channel.received)
        ]
        for number in stalled:
            self.connect(number)
        self._opened.update(stalled)
        return bool(stalled)

    def local_costs(self) -> LocalCosts:
        own = [
            round(self.offers[c] * _STEPS) if c in self.offers else _WITHDRAWN for c in self._values
        ]
        own[0] = 0
        for peer in self.search.links.keys() - self._tables.keys():
            theirs = {choice: slot for slot, choice in enumerate(self._theirs[peer])}
            table = self._tables[peer] = np.zeros((len(own), len(self._theirs[peer])), np.int64)
            for slot, choice in enumerate(self._values):
                if choice != NOTHING and choice in theirs:
                    table[slot, theirs[choice]] = _CLASH
        return LocalCosts(own, dict(self._tables))

    def terms_for(self, peer: int, *, greeting: bool) -> Values:
        return tuple(self._values)

    def check(self, peer: int, packet: LinkPacket, terms: Values | None) -> None:
        size = len(terms or ()) if packet.sequence == 0 else len(self._theirs[peer])
        sized = 1 < size <= _MOST_VALUES and (terms is None or len(terms) == size)
        if not (sized and packet.note.fits(size, len(self._values))):
            raise PacketError("out of range")

    def take_terms(self, peer: int, terms: Values, *, greeting: bool) -> None:
        self._theirs[peer] = terms
        self._tables.pop(peer, None)
        self.change_costs()

    def part_from(self, peer: int, link: Link | None) -> None:
        """Without the link, that neighbour's claim would pass for free."""
        theirs = self._theirs.pop(peer, ())
        if peer not in self._wanted:
            gone = {self.claims.get(self._names[peer]), link and theirs[link.value]} - {self.choice}
            self.offers = {each: cost for each, cost in self.offers.items() if each not in gone}
        self._tables.pop(peer, None)

    def wants(self, peer: int) -> bool:
        return peer in self._wanted
