"""The route that a robot holds: how far it has come, and how far it may drive."""

from __future__ import annotations

import math

from lamdls_ros.fleet.model import LONGEST, Goal

from .messages import Reservation
from .neighbours import IMPASSABLE, Gate, Neighbours
from .roadmap import Roadmap

_LAST_STEPS_OF_A_LEG = 10
_MOUTH = 4
"""Steps."""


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

    def clear(self, horizon: int, dwell: float, *, frozen: bool) -> None:
        """Clear the robot for up to `horizon` steps, or for no more than it must if `frozen`."""
        held = self.reservation
        cleared = max(held.firm, min(limit := self._limit(frozen), held.passed + horizon))
        self._grant(max(held.firm, min(cleared, held.passed + 1)), cleared, limit, dwell)

    def clear_for_good(self, roadmap: Roadmap, dwell: float, *, frozen: bool) -> None:
        """Clear it as far as can be, for a body that cannot be called back in time."""
        held = self.reservation
        cleared = limit = max(held.firm, self._limit(frozen))
        if held.firm < limit < self._wanted:
            # From the very mouth of a lane, Nav2 has trouble lining up with it.
            steps = range(limit, max(held.firm, limit - _MOUTH) - 1, -1)
            before = next((s for s in steps if roadmap.is_roomy(held.route.points.item(s))), limit)
            if not self._others.released(held._replace(passed=limit), before):
                cleared = before
        self._grant(cleared, cleared, limit, dwell)

    @property
    def _stays(self) -> bool:
        return self.target is not None and self.reservation.leads_to(self.target)

    @property
    def _wanted(self) -> int:
        """The step that it would drive to, were nobody in its way."""
        return (self.reservation.stop or 0) if self._stays else self.reservation.end

    def _limit(self, frozen: bool) -> int:
        gates, wanted = self._gates.values(), self._wanted
        if frozen:
            return self.reservation.firm
        # One that must wait somewhere keeps every order, and so stands in nobody's way.
        if any(gate.binding <= wanted for gate in gates):
            return min(gate.first for gate in gates) - 1
        return wanted

    def _grant(self, firm: int, cleared: int, limit: int, dwell: float) -> None:
        dwell = min(dwell, LONGEST) if self._stays and dwell < math.inf else 0.0
        held = self.reservation = self.reservation._replace(firm=firm, cleared=cleared, dwell=dwell)
        self.ahead = ()
        if held.passed == cleared < self._wanted:
            step = max(cleared, limit) + 1
            self.ahead = tuple(sorted(n for n, gate in self._gates.items() if gate.first <= step))
