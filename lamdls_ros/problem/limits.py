"""How large an input may be. Each limit lies above real use; docs/formats.md lists them."""

from __future__ import annotations

from .errors import InputError

MAX_FILE_BYTES = 256 * 2**20
MAX_NESTING = 100
MAX_ALIASED_ITEMS = 200_000_000
MAX_DOMAIN = 1_000_000
MAX_VARIABLES = 1_000_000

MAX_TABLE = 25_000_000
"""The most entries that a table, or the slice of a constraint over two variables, may have."""


class Allowance:
    """Counts what a file makes us build, since a few bytes can ask for a great deal."""

    def __init__(self, limit: int, what: str) -> None:
        self._left = self._limit = limit
        self._what = what

    def has(self, amount: int) -> bool:
        return amount <= self._left

    def spend(self, amount: int) -> None:
        if not self.has(amount):
            raise InputError(f"the problem has more than {self._limit:,} {self._what}, the limit")
        self._left -= amount


class Budget:
    """The allowances of one problem."""

    def __init__(self) -> None:
        self.values = Allowance(3_000_000, "values in its distinct domains")
        self.entries = Allowance(40_000_000, "entries in its distinct tables")
