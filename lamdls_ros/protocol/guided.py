"""LAMDLS-2 with guided ids: the best pair meets at once, and agents rest when nothing is left."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from lamdls_ros.problem.neighbourhood import CostVector
from lamdls_ros.problem.scale import NO_GAIN, Steps

from .docs import Ids, select_colours
from .messages import NOBODY, Colour, Finished, Link, Offer, Reply, RoundMessage
from .pairing import select_pair
from .search import Search, Waiting


@dataclass(frozen=True, eq=False)
class GuidedValue(Finished):
    """A Value that carries the sender's cost vector, and the values that it was computed from."""

    costs: Steps
    view: Mapping[int, int]

    def fits(self, link: Link) -> bool:
        return (
            super().fits(link)
            and link.is_vector(self.costs)
            and link.recipient in self.view
            and link.holds_all(self.view)
        )


@dataclass(frozen=True, eq=False)
class Rank(RoundMessage):
    """Opens a round with the sender's best edge and its gain, or with `NOBODY` if it has none."""

    partner: int
    violation_gain: int
    finite_gain: int

    def id(self, sender: int) -> tuple[int, ...]:
        return -self.violation_gain, -self.finite_gain, *sorted((sender, self.partner)), sender


class Guided(Search):
    rests = True
    kinds = (Colour, Offer, Reply, GuidedValue, Rank)

    def play(self) -> Waiting[None]:
        ids: Ids = {agent: (agent,) for agent in self.view}
        while True:
            told = yield from self._take_turn(ids)
            values = yield from self.gather(self.neighbours, GuidedValue)
            rank = self._rank(values)
            if rank.partner == NOBODY and told == self.view:
                yield from self.rest(until=Rank)
            if not self.next_round():
                return
            self.send(rank)
            ranks = {self.me: rank, **(yield from self.gather(self.neighbours, Rank))}
            ids = {agent: each.id(agent) for agent, each in ranks.items() if each.partner != NOBODY}

    def _take_turn(self, ids: Ids) -> Waiting[dict[int, int]]:
        """Play both phases among the active agents, send the Value, and return its view."""
        partner = NOBODY
        if self.me in ids:
            colours = yield from select_colours(self, ids)
            partner = yield from select_pair(self, ids, colours, GuidedValue)
        else:
            yield from self.gather(ids, GuidedValue)
        view = dict(self.view)
        costs = self.costs.vector(view)
        self.send(GuidedValue(self.round, self.value, self.moves, partner, costs, view))
        return view

    def _rank(self, values: Mapping[int, GuidedValue]) -> Rank:
        vectors = {agent: CostVector(value.costs, value.view) for agent, value in values.items()}
        gains = self.costs.joint_gains(self.view, vectors)
        ranks = (Rank(self.round + 1, agent, *gain) for agent, gain in gains.items())
        idle = Rank(self.round + 1, NOBODY, *NO_GAIN)
        return min(ranks, key=lambda rank: rank.id(self.me), default=idle)
