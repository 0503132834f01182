"""When a robot sends its traffic notice, and to whom."""

from __future__ import annotations

import math

from .messages import TrafficNotice

_WHILE_DRIVING = 1.5
"""Seconds after which all are told how far it has come."""


class Notifier:
    """All hear of a change of plan at once. Mere progress goes first to those that wait for it."""

    def __init__(self, repeat_every: float, round_trip: float) -> None:
        self.due = -math.inf
        """When it next tells all."""
        self.time_to_agree = 2 * round_trip
        """Seconds that a proposal may take, with one more if it is refused."""
        self._repeat_every, self._round_trip = repeat_every, round_trip
        self._told: TrafficNotice | None = None
        self._told_at = -math.inf
        self._sequence = 0
        self._askers: set[str] = set()

    def answer(self, name: str) -> None:
        self._askers.add(name)

    def greet(self) -> None:
        self.due = -math.inf

    def notices(
        self, state: TrafficNotice, now: float
    ) -> list[tuple[TrafficNotice, tuple[str, ...]]]:
        """What to send, each with its recipients. With none, it is for all."""
        told, held = self._told, state.held
        if told is None or _plan_of(told) != _plan_of(state):
            self.due = now
        elif held and told.held and held.firm > told.held.cleared:
            # Should it be lost, the others look for it on the stretch that they were told of.
            self.due = now
        elif held and told.held and held.passed != told.held.passed:
            self.due = min(
                self.due, now if held.passed == held.end else self._told_at + _WHILE_DRIVING
            )
        elif state.waits_for != told.waits_for:
            self.due = min(self.due, self._told_at + _WHILE_DRIVING)
        recipients = tuple(sorted(self._askers))
        self._askers.clear()
        if now >= self.due:
            self._told, self._told_at, recipients = state, now, ()
            self.due = now + min(
                3 * self._round_trip if state.proposal else math.inf, self._repeat_every
            )
        elif not recipients:
            return []
        else:
            # An answer that asked for an answer would go to and fro without end.
            state = state._replace(awaited=())
        self._sequence += 1
        return [(state._replace(sequence=self._sequence), recipients)]


def _plan_of(notice: TrafficNotice) -> object:
    held, proposal, wish = notice.held, notice.proposal, notice.wish
    return (
        held and (held.route.serial, held.end, held.stop),
        proposal and proposal.route.serial,
        wish and (wish, notice.waits_for),
        notice.immobile,
    )
