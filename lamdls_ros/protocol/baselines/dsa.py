"""The Distributed Stochastic Algorithm (DSA): an agent that can gain moves, but only by chance.

Neighbours may move at once, so the cost can rise. This is variant A, which moves on a strict gain
only. The variants that also move sideways never hold still, so no seed could fix where they end.
"""

from __future__ import annotations

from lamdls_ros.protocol.search import Search, Waiting

from .messages import PlainValue
from .rounds import exchange_values

MOVE_PROBABILITY = 0.7


class Dsa(Search):
    optimality = 1
    monotone = False
    kinds = (PlainValue,)

    def play(self) -> Waiting[None]:
        while True:
            if self.random.random() < MOVE_PROBABILITY:
                self.move_alone()
            yield from exchange_values(self)
            if not self.next_round():
                return
