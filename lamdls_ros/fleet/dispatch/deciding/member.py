"""A robot as a member of the live search. The one rule between two is not to choose the same."""

from __future__ import annotations

import zlib
from collections.abc import Mapping

import numpy as np

from lamdls_ros.fleet.dispatch.messages import Choice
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

    def __init__(self, name: str, session: int, slots: int) -> None:
        super().__init__(number_of(name), 0, session)
        self.offers: Mapping[Choice, float] = {}
        self.wanted: set[int] = set()
        """The neighbours that this robot needs, whether or not they need it."""
        self.claims: Mapping[int, Choice | None] = {}
        """The neighbours', as they were reported when the offers were made."""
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
        if peer not in self.wanted:
            gone = {self.claims.get(peer), link and theirs[link.value]} - {self.choice}
            self.offers = {each: cost for each, cost in self.offers.items() if each not in gone}
        self._tables.pop(peer, None)

    def wants(self, peer: int) -> bool:
        return peer in self.wanted
