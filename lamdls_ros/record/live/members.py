"""The record of an open network. Nobody has its tables, so the cost is the sum of members' shares.

Shares are of one moment only when all rest. The moves are then logged, and the cost before each
follows from its gain.
"""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lamdls_ros.problem.constraints import Costs, Number, Table
from lamdls_ros.problem.errors import RunError
from lamdls_ros.problem.model import Problem
from lamdls_ros.problem.variables import Domain, Value, Variable
from lamdls_ros.protocol.live.member import member_id
from lamdls_ros.protocol.live.member_costs import EXPONENT, constraint_name
from lamdls_ros.protocol.settings import LIVE
from lamdls_ros.protocol.status import Move, Status
from lamdls_ros.record.history import History
from lamdls_ros.record.logbook import Logbook
from lamdls_ros.record.recorder import Progress
from lamdls_ros.record.result import Activity, Result
from lamdls_ros.record.tally import as_number
from lamdls_ros.record.timeline import Step

from .order import MoveOrder

_LONGEST_UNLOGGED = 10.0
"""Seconds. A network that never rests as a whole is logged as it stands, so often."""
_GONE_KEPT = 1000


@dataclass(frozen=True)
class MemberState:
    values: Domain
    status: Status
    share: int
    """In steps."""
    broken: tuple[str, ...]
    neighbours: tuple[str, ...]
    missing: tuple[str, ...]
    freezes: bool


class _Entry(NamedTuple):
    move: Move
    seconds: float
    messages: int


class MemberRecorder:
    def __init__(self, name: str, logbook: Logbook | None = None) -> None:
        self.members: dict[str, MemberState] = {}
        self.gone: dict[str, Value] = {}
        """The last values of those that have been members."""
        self.expected: frozenset[str] = frozenset()
        self.history = History(logbook)
        self.messages = self.epochs = self.depth = 0
        self._name, self._logbook = name, logbook
        self._order = MoveOrder()
        self._names: dict[int, str] = {}
        self._start: tuple[float, int] | None = None
        """The seconds and messages at the last change, until that has been logged."""
        self._entries: list[_Entry] = []
        self._began = time.monotonic()
        self._logged = 0.0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def note(self, name: str, state: MemberState | None) -> None:
        """Take a member's state, or None if it has gone."""
        last, variable = self.members.pop(name, None), member_id(name)
        if state is None:
            if last:
                self.gone[name] = last.values[last.status.value]
                if len(self.gone) > _GONE_KEPT:
                    del self.gone[next(iter(self.gone))]
                del self._names[variable]
                self._order.forget(variable)
                self._change()
            return
        self.members[name], self._names[variable] = state, name
        self.gone.pop(name, None)
        now = state.status
        before = last.status if last and last.status.incarnation == now.incarnation else None
        self.messages += max(0, now.messages - (before.messages if before else 0))
        self.depth = max(self.depth, now.round)
        if last and last.values != state.values:
            self._order.forget(variable)
        if self._order.note(now) or before is None or before.epoch != now.epoch:
            self._change()
        self._entries += [_Entry(m, self.seconds, self.messages) for m in self._order.moves()]

    def review(self) -> bool:
        """Log what can be, and return whether all rest."""
        rests = bool(self.members) and self._order.all_rest
        if rests and self._order.catch_up():
            self._change()
        overdue = self.members and self.seconds - self._logged > _LONGEST_UNLOGGED
        if (self._start or self._entries) and (rests or overdue):
            self._log(exact=rests)
        return rests

    def missing(self) -> tuple[str, ...]:
        """Those that a member or a file names, and that are not there."""
        named = self.expected.union(*(each.missing for each in self.members.values()))
        return tuple(sorted(named.difference(self.members)))

    def totals(self) -> tuple[Number, tuple[str, ...]]:
        """The cost, and the hard constraints that are broken."""
        breaking = sorted((name, each.broken) for name, each in self.members.items() if each.broken)
        broken = (constraint_name(name, other) for name, others in breaking for other in others)
        return _in_units(sum(each.share for each in self.members.values())), tuple(broken)

    def progress(self) -> Progress:
        resting = sum(each.status.resting for each in self.members.values())
        cost, broken = self.totals()
        step = Step(self.seconds, self.depth, cost, len(broken), {}) if self.members else None
        waiting = self.missing() if self.members else ("a first member",)
        return Progress(step, self.depth, resting, len(self.members), waiting)

    def conclude(self, status: str) -> Result:
        if not (self.members or self.history):
            raise RunError(f"no member of {self._name} has been heard. Try `lamdls doctor`")
        if self.members and (self._start or self._entries):
            self._log(exact=False)
        result = self.result(status)
        if self._logbook and self.members:
            outline = _outline(self._name, dict(sorted(self.members.items())))
            self._logbook.conclude(result, outline)
        return result

    def result(self, status: str) -> Result:
        """The result as things stand. It changes nothing."""
        members, (cost, broken) = dict(sorted(self.members.items())), self.totals()
        assignment = {name: each.values[each.status.value] for name, each in members.items()}
        frozen = {name for each in members.values() if each.freezes for name in each.missing}
        assignment.update((name, value) for name, value in self.gone.items() if name in frozen)
        return Result(
            status=status,
            algorithm=LIVE,
            seed=0,
            rounds=self.depth,
            seconds=round(self.seconds, 6),
            cost=cost,
            violations=len(broken),
            broken=broken,
            assignment=assignment,
            messages=self.messages,
            missing=self.missing(),
            history=tuple(self.history),
            activity={name: Activity(each.status.messages, 0.0) for name, each in members.items()},
        )

    def _change(self) -> None:
        """The gains of earlier moves say nothing of the costs from now on."""
        self._order.mark()
        self._start, self._entries = (self.seconds, self.messages), []

    def _log(self, *, exact: bool) -> None:
        if not exact:
            self._order.catch_up()
            self._change()
        entries, self._entries, self._logged = self._entries, [], self.seconds
        cost = sum(each.share for each in self.members.values())
        violations = sum(len(each.broken) for each in self.members.values())
        cost += sum(entry.move.gain[1] for entry in entries)
        violations += sum(entry.move.gain[0] for entry in entries)
        if self._start:
            (seconds, messages), self._start = self._start, None
            changes = self._spell_out(self._order.marked_values())
            step = Step(seconds, 0, _in_units(cost), violations, changes, self.epochs, messages)
            self.history.add(step)
            self.epochs += 1
        for move, seconds, messages in entries:
            violations, cost = violations - move.gain[0], cost - move.gain[1]
            changes = self._spell_out(move.changes)
            self.history.add(
                Step(seconds, move.round, _in_units(cost), violations, changes, None, messages)
            )

    def _spell_out(self, values: Mapping[int, int]) -> dict[str, Value]:
        named = sorted((self._names[variable], value) for variable, value in values.items())
        domains = {name: self.members[name].values for name, _ in named}
        return {name: domains[name][x] for name, x in named if 0 <= x < len(domains[name])}


def _in_units(steps: int) -> Number:
    return as_number(Fraction(steps, 10**-EXPONENT))


def _outline(name: str, members: Mapping[str, MemberState]) -> Problem:
    """The members and their links, with no costs, for a report to draw."""
    variables = {each: Variable(each, state.values) for each, state in members.items()}
    tables = {}
    for each, state in members.items():
        for other in {each, *state.neighbours, *state.broken}:
            scope = [variables[n] for n in dict.fromkeys((each, other)) if n in variables]
            nothing = Costs.soft(np.broadcast_to(np.int64(0), [len(v) for v in scope]))
            key = constraint_name(each, other)
            tables[key] = Table(key, scope, nothing)
    return Problem(variables.values(), tables.values(), name=name)
