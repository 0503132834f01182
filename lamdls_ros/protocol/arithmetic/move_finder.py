"""Looks past a variable's own move: at neighbours that have yet to move, and at moves in pairs."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np

from .neighbourhood import Edges, HasCostVector, Neighbourhood
from .sieve import Sieve
from .slices import View
from .steps import Gain, Steps, exceeds, least, lowest


class MoveFinder:
    """Reads each table once, so that later questions need few look-ups.

    A constraint on three or more variables cannot be read ahead. A variable that has one opens
    with its best value, and tries every joint move.
    """

    def __init__(self, costs: Neighbourhood) -> None:
        self._costs = costs
        self._sieve = Sieve.of(costs)
        if not costs.has_wide:
            costs.operations += costs.pair_effort(costs.neighbours)

        self._view: View = {}
        self._views: dict[int, View] = {}
        self._gains: dict[int, Gain] = {}

    def opening_value(self, view: View, own: Steps, undecided: Collection[int]) -> int:
        """The value that looks best if the `undecided` neighbours may take any of theirs.

        It is the current value, or one that gains as things stand.
        """
        current = view[self._costs.variable]
        expected = own.copy()
        for group in () if self._costs.has_wide else self._costs.groups:
            if part := group.part(undecided):
                now = part.stack.given_theirs([view[n] for n in part.neighbours])[1]
                expected[1] += (part.stack.means() - now).sum(axis=0)
                self._costs.operations += now.size
        allowed = exceeds(own[:, current, None] - own, self._costs.least_gain)
        allowed[current] = True
        values = np.flatnonzero(allowed)
        return int(values[lowest(expected[:, values])])

    def pair_gains(
        self, view: View, own: Steps, vectors: Mapping[int, HasCostVector]
    ) -> Mapping[int, Gain]:
        """The gain with each neighbour with which the best joint move changes both values.

        It is for a variable that has no gain alone. Only edges for which one end's view has changed
        since the last call are worked out again.
        """
        if view != self._view:
            self._view, self._views = dict(view), {}
        news = {
            n: vector
            for n, vector in vectors.items()
            if (known := self._views.get(n)) is not vector.view and known != vector.view
        }
        if news:
            self._views.update((n, vector.view) for n, vector in news.items())
            self._gains = {n: gain for n, gain in self._gains.items() if n not in news}
            if self._sieve and self._sieve.rules_out(view, own, news):
                return self._gains
            for edges in self._costs.edges(view, own, news):
                self._gains.update(self._search(edges, view[self._costs.variable]))
        return self._gains

    @cached_property
    def _floors(self) -> dict[int, list[int]]:
        """The lowest cost in the table shared with each neighbour."""
        return {
            neighbour: floor
            for neighbours, stack in self._costs.groups
            for neighbour, floor in zip(neighbours, stack.floors().T.tolist(), strict=True)
        }

    def _search(self, edges: Edges, value: int) -> dict[int, Gain]:
        """Read only those rows of the shared tables in which a gain is possible."""
        neighbours, values, room, shared, theirs = edges
        least_gain = self._costs.least_gain
        wide = self._costs.has_wide
        # Small tables are seldom searched, and quickly read again.
        kept = not (wide or self._sieve)
        floors = np.array([self._floors[n] for n in neighbours]).T if kept else shared.floors()
        edge, own_value = exceeds(room - (floors + least(theirs))[:, :, None], least_gain).nonzero()
        # One more row of each table has been read to take it out of the neighbour's vector.
        read = (len(edge) + len(neighbours)) * theirs.shape[2]
        self._costs.operations += self._costs.pair_effort(neighbours) if wide else read
        if not len(edge):
            return {}

        their_value, costs = shared.best_replies(edge, own_value, theirs)
        drops = room[:, edge, own_value] - costs
        (gaining,) = exceeds(drops, least_gain).nonzero()
        if not len(gaining):
            return {}
        moves = [edge[gaining], own_value[gaining], their_value[gaining], *drops[:, gaining]]
        best: dict[int, tuple[Gain, bool]] = {}
        for row, one, other, violation, finite in np.array(moves).T.tolist():
            # Of two moves that gain alike, one that the neighbour can make alone wins.
            move = (violation, finite), one == value or other == values[row]
            best[row] = max(move, best.get(row, move))
        return {neighbours[row]: gain for row, (gain, alone) in best.items() if not alone}
