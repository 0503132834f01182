"""Maximum Gain Message (MGM): in each neighbourhood, only the agent that gains most moves."""

from __future__ import annotations

from lamdls_ros.protocol.search import Search, Waiting

from .messages import MgmGain, PlainValue
from .rounds import compete, exchange_values


class Mgm(Search):
    optimality = 1
    kinds = (MgmGain, PlainValue)

    def play(self) -> Waiting[None]:
        while True:
            gain, value = self.costs.best_single(self.view)
            if (yield from compete(self, gain)):
                self.decide({self.me: value})
            yield from exchange_values(self)
            if not self.next_round():
                return
