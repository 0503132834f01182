"""The route that a robot holds: how far it has come, and how far it may drive."""

from __future__ import annotations

import math

from lamdls_ros.fleet.model import LONGEST, Goal

from .messages import Reservation
from .neighbours import IMPASSABLE, Gate, Neighbours

_LAST_STEPS_OF_A_LEG = 10


class HeldRoute:
    def __init__(self, reservation: Reservation, target: Goal | None, others: Neighbours) -> None:
        self.reservation = reservation
        self.target = target
        """What it was planned for, as long as that is wanted."""
        self.obsolete = False
        """Whether it leads to a target that is wanted no more."""
        self.ahead: tuple[str, ...] = ()
        """The robots that must pass before it can take its next step."""
        self._others = others
        self._gates: dict[str, Gate] = {}
        self.review_all()

    @property
    def is_impassable(self) -> bool:
        return IMPASSABLE in self._gates.values()

    def serves(self, target: Goal | None) -> bool:
        """False also near the end of one leg of a long way, where the next must be planned."""
        held = self.reservation
        if self.obsolete or target != self.target:
            return False
        far = held.passed + _LAST_STEPS_OF_A_LEG <= (held.stop or 0)
        return target is None or held.leads_to(target) or far

    def review(self, name: str) -> bool:
        """Call when there is news of a robot. Returns whether that changes where this must wait."""
        before = self._gates.pop(name, None)
        if (gate := self._others.gate(name, self.reservation)) is not None:
            self._gates[name] = gate
        return gate != before

    def review_all(self) -> None:
        self._gates.clear()
        for name in self._others.heard:
            self.review(name)

    def advance(self, step: int) -> None:
        self.reservation = self.reservation._replace(
            passed=step, firm=max(step, self.reservation.firm)
        )

    def drop_target(self) -> None:
        """The robot may still drive to the end, where it is in nobody's way."""
        held, self.target = self.reservation, None
        self.obsolete |= held.stop is not None and held.passed < held.stop
        self.reservation = held._replace(stop=None, dwell=0.0)

    def end_at(self, step: int) -> None:
        self.reservation = self.reservation._replace(end=step, firm=step, cleared=step, stop=None)
        self.target, self.obsolete = None, False
        self._gates.clear()

    def clear(self, horizon: int | None, dwell: float, *, frozen: bool) -> None:
        """Clear the robot for up to `horizon` steps, or for no more than it must if `frozen`.

        Without a horizon, it is cleared as far as can be, and that is never taken back.
        """
        held, gates = self.reservation, dict[str, int]()
        stays = self.target is not None and held.leads_to(self.target)
        wanted = held.stop if stays and held.stop is not None else held.end
        # One that must wait somewhere keeps every order, and so stands in nobody's way.
        if any(gate.binding <= wanted for gate in self._gates.values()):
            gates = {name: gate.first for name, gate in self._gates.items()}
        limit = held.firm if frozen else min([wanted, *(gate - 1 for gate in gates.values())])
        if horizon is None:
            firm = cleared = max(held.firm, limit)
        else:
            cleared = max(held.firm, min(limit, held.passed + horizon))
            firm = max(held.firm, min(cleared, held.passed + 1))
        dwell = min(dwell, LONGEST) if stays and dwell < math.inf else 0.0
        self.reservation = held._replace(firm=firm, cleared=cleared, dwell=dwell)
        gated = held.passed == cleared < wanted
        self.ahead = tuple(sorted(n for n, gate in gates.items() if gated and gate <= cleared + 1))
