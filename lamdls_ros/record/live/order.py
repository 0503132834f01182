"""Puts the live search's moves in causal order, and tells when all agents rest."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from lamdls_ros.protocol.live.channel import BALANCE_MODULUS
from lamdls_ros.protocol.status import Move, Status

_MOST_HELD = 256
"""Of one agent. More wait only for a move that was lost with its device, and are passed over."""


class MoveOrder:
    def __init__(self) -> None:
        self.statuses: dict[int, Status] = {}
        self.absent: frozenset[int] = frozenset()
        self.values: dict[int, int] = {}
        """After the moves that have been entered."""
        self._at_mark: dict[int, int] = {}
        """What the values that have changed since `mark` were then."""
        self._counts: dict[int, int] = {}
        self._held: dict[int, deque[Move]] = {}
        self._blocked: dict[int, set[int]] = {}
        """Deciders, by the variable whose move they wait for."""
        self._ready: list[int] = []
        self._touched: set[int] = set()
        self._restless: set[int] = set()
        self._balance = 0

    @property
    def all_rest(self) -> bool:
        """Whether all who have reported and are present rest, with no message under way."""
        return not self._restless and self._balance % BALANCE_MODULUS == 0

    @property
    def has_moves(self) -> bool:
        return bool(self._ready)

    def begin(self, variable: int, value: int) -> None:
        self.values[variable], self._counts[variable] = value, 0

    def mark(self) -> None:
        """Remember the present values, in a time that does not grow with their number."""
        self._at_mark = {}

    def marked_values(self) -> dict[int, int]:
        return self.values | self._at_mark

    def note(self, status: Status) -> bool:
        """Take a status. Returns whether its value had to be taken as it is, with moves unseen."""
        variable = status.variable
        last, self.statuses[variable] = self.statuses.get(variable), status
        self._touched.add(variable)
        if variable not in self.absent:
            self._balance += status.balance - (last.balance if last else 0)
            (self._restless.discard if status.resting else self._restless.add)(variable)
        if last is None and variable not in self.values and not status.epoch:
            self.begin(variable, status.start)
        new = status.decisions - (last.decisions if last else 0)
        known = variable in self.values and (last or status).incarnation == status.incarnation
        if not (known and 0 <= new <= len(status.decided)):
            return self._adopt(status)
        if new:
            held = self._held.setdefault(variable, deque())
            held.extend(status.decided[-new:])
            self._ready.append(variable)
            return len(held) > _MOST_HELD and self._adopt(status)
        return False

    def set_absent(self, absent: frozenset[int]) -> None:
        self.absent = absent
        present = [status for v, status in self.statuses.items() if v not in absent]
        self._balance = sum(status.balance for status in present)
        self._restless = {status.variable for status in present if not status.resting}
        self._touched.update(self.statuses)

    def forget(self, variable: int) -> None:
        """Drop all that is known of an agent that has gone."""
        if (last := self.statuses.pop(variable, None)) and variable not in self.absent:
            self._balance -= last.balance
        for known in (self.values, self._at_mark, self._counts, self._held, self._blocked):
            known.pop(variable, None)
        self.absent -= {variable}
        self._restless.discard(variable)
        self._touched.discard(variable)

    def moves(self) -> Iterator[Move]:
        """Enter and yield each move whose predecessors are all in."""
        counts = self._counts
        while self._ready:
            held = self._held.get(decider := self._ready.pop())
            while held:
                move = held[0]
                lacking = next((v for v, n in move.basis.items() if counts.get(v, -1) < n), None)
                if lacking is not None:
                    if lacking in counts or lacking in self.statuses[decider].live:
                        self._blocked.setdefault(lacking, set()).add(decider)
                    break
                held.popleft()
                # A variable that was taken as it is may be past this move already.
                changes = {v: x for v, x in move.changes.items() if counts[v] == move.basis[v]}
                for variable, value in changes.items():
                    self._set(variable, value, counts[variable] + 1)
                if changes:
                    yield move if changes == move.changes else replace(move, changes=changes)
            if not held:
                self._held.pop(decider, None)

    def catch_up(self) -> bool:
        """Take the values as reported. Returns whether that changes any, as a crash can make it."""
        adopted = [self._adopt(self.statuses[variable]) for variable in tuple(self._touched)]
        self._touched = set()
        self._blocked.clear()
        self._ready.clear()
        return any(adopted)

    def _adopt(self, status: Status) -> bool:
        self._held.pop(status.variable, None)
        before = self.values.get(status.variable)
        self._set(status.variable, status.value, status.moves)
        return before != status.value

    def _set(self, variable: int, value: int, count: int) -> None:
        self._at_mark.setdefault(variable, self.values.get(variable, value))
        self.values[variable], self._counts[variable] = value, count
        self._touched.add(variable)
        self._ready.extend(self._blocked.pop(variable, ()))
