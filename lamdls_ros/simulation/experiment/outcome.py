"""What an experiment keeps of one run."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lamdls_ros.problem.delays import NCLOS_PER_SECOND
from lamdls_ros.record.result import Result

COLUMNS = ("nclo", "messages", "idle", "cost", "violations")
"""`idle` is in NCLOs, summed over all agents."""


@dataclass(frozen=True, eq=False)
class Outcome:
    status: str
    rounds: int
    messages: int
    """Until the run settled. An algorithm that rests sends some after its last move."""
    curve: NDArray[np.float64]
    """The start and then each move, a row of `COLUMNS` each."""

    @classmethod
    def of(cls, result: Result) -> Outcome:
        rows = [
            (s.nclo, s.messages, round(s.idle * NCLOS_PER_SECOND), s.cost, s.violations)
            for s in result.history
        ]
        return cls(result.status, result.rounds, result.messages, np.array(rows, dtype=np.float64))

    def column(self, name: str) -> NDArray[np.float64]:
        return self.curve[:, COLUMNS.index(name)]

    def within(self, share: float) -> int:
        """The row from which the cost stays within this share of the run's own final cost."""
        costs, violations = self.column("cost"), self.column("violations")
        far = (abs(costs - costs[-1]) > share * abs(costs[-1])) | (violations != violations[-1])
        return int(np.flatnonzero(far).max(initial=-1)) + 1

    def costs_at(self, axis: str, places: NDArray[np.float64]) -> NDArray[np.float64]:
        """The cost that held when `nclo`, `messages` or `idle` had come to each of these places."""
        rows = np.searchsorted(self.column(axis), places, side="right") - 1
        return self.column("cost")[rows]

    def measures(self) -> dict[str, float]:
        nclo, messages, idle, cost, violations = self.curve.T.tolist()
        tenth, hundredth = self.within(0.1), self.within(0.01)
        return {
            "initial_cost": cost[0],
            "final_cost": cost[-1],
            "violations": violations[-1],
            "rounds": self.rounds,
            "moves": len(cost) - 1,
            "nclo_to_10_percent": nclo[tenth],
            "nclo_to_1_percent": nclo[hundredth],
            "nclo": nclo[-1],
            "messages_to_1_percent": messages[hundredth],
            "messages": self.messages,
            "idle_to_1_percent": idle[hundredth],
            "idle": idle[-1],
        }


def plain(number: float) -> float:
    """A whole number as an int, so that it is written without a point."""
    return int(number) if number == int(number) else number
