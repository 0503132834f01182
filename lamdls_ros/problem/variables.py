"""Variables and their values."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from .errors import InputError, did_you_mean

Value = str | int | float | bool | None


class Variable:
    """A named choice among finitely many values.

    `agent` owns it, and is the variable's own name if not given. `initial` is where the search
    starts. An `external` variable is not searched: it stays at `initial` until an update sets it.
    """

    def __init__(
        self,
        name: str,
        values: Iterable[Value],
        *,
        agent: str | None = None,
        initial: Value = None,
        external: bool = False,
    ) -> None:
        if not isinstance(name, str) or not name:
            raise InputError(f"a variable's name must be text and not empty, but is {name!r}")
        self.name = name
        self.values = values if isinstance(values, Domain) else Domain(values, f"variable {name!r}")
        self.agent = agent or name
        self.initial = initial
        self.external = external
        if initial is not None:
            self.index(initial)
        elif external:
            raise InputError(f"external variable {name!r} needs an initial value")

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"Variable({self.name!r}, {len(self)} values, agent={self.agent!r})"

    def index(self, value: Value) -> int:
        """The place of `value` in the domain. The text "7" finds the number 7, and the reverse."""
        place = self.values.find(value)
        if place is None:
            hint = did_you_mean(value, self.values[:1000])
            raise InputError(f"{value!r} is not a value of variable {self.name!r}.{hint}")
        return place


class Domain(tuple[Value, ...]):
    """Distinct values in order. Variables may share one, which is then checked only once."""

    def __new__(cls, values: Iterable[Value], owner: str = "a domain") -> Domain:
        if isinstance(values, range) and values:
            return super().__new__(cls, values)
        plain = (value.item() if isinstance(value, np.generic) else value for value in values)
        self = super().__new__(cls, plain)
        if not self:
            raise InputError(f"{owner} has no values")
        seen: set[tuple[bool, Value]] = set()
        for value in self:
            if not isinstance(value, Value) or (
                isinstance(value, float) and not math.isfinite(value)
            ):
                raise InputError(f"{owner} has the value {value!r}; use text or a finite number")
            if _key(value) in seen:
                raise InputError(f"{owner} has the value {value!r} twice")
            seen.add(_key(value))
        return self

    def find(self, value: Value) -> int | None:
        """The place of `value`, else of the value that is spelt like it, else None."""
        if not isinstance(value, Value):
            return None
        place = self._places.get(_key(value))
        return self._spellings.get(spell(value)) if place is None else place

    @cached_property
    def _places(self) -> dict[tuple[bool, Value], int]:
        return {_key(value): place for place, value in enumerate(self)}

    @cached_property
    def _spellings(self) -> dict[str, int]:
        return {spell(value): place for place, value in enumerate(self)}


def spell(value: Value) -> str:
    """A value as text, the way YAML and JSON write it."""
    if value is None:
        return "null"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _key(value: Value) -> tuple[bool, Value]:
    # Python holds True equal to 1, but a domain may have both.
    return isinstance(value, bool), value
