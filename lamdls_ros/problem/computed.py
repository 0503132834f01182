"""Constraints whose costs are worked out, as by a Python function, and not listed."""

from __future__ import annotations

import itertools
import math
import random
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from .arguments import as_function, shown
from .constraints import SMALL_TABLE, Choice, Choices, Constraint, Costs, Number, fits
from .errors import InputError
from .variables import Value, Variable

_SAMPLES = 200
_KEPT_ENTRIES = 50_000


class Computed(Constraint):
    """Costs that are worked out: once in full if they are few, else a slice at a time."""

    def __init__(self, name: str, variables: Sequence[Variable] | Variable) -> None:
        super().__init__(name, variables)
        self.sampled = not fits(self.shape, SMALL_TABLE)
        self._table: Costs | None = None
        # Both ends of an edge ask for the same slice, and ask again until another variable moves.
        largest = math.prod(sorted(self.shape)[-2:])
        kept = max(1, min(len(self.shape) ** 2, _KEPT_ENTRIES // largest))
        self._slice = lru_cache(kept)(self._compute_slice) if self.sampled else self._compute_slice

    @abstractmethod
    def compute(self, axes: Sequence[Sequence[Value]]) -> Costs:
        """The cost of each combination of these values, as flat arrays."""

    def table(self) -> Costs:
        if self._table is None:
            self._table = self.compute([v.values for v in self.variables]).reshape(self.shape)
        return self._table

    def evaluate(self, choice: Choice) -> Costs:
        return self._slice(tuple(choice)) if self.sampled else self.table().at(choice)

    def vectors(self, axis: int, choices: Choices) -> Costs:
        return super().vectors(axis, choices) if self.sampled else self.table().along(axis, choices)

    def magnitude(self) -> Number:
        if not self.sampled:
            return self.table().magnitude()
        return max(self._compute_slice(choice).magnitude() for choice in self._samples())

    def _samples(self) -> list[list[int]]:
        draw = random.Random(0).random
        choices = [[int(draw() * size) for size in self.shape] for _ in range(_SAMPLES)]
        return [*choices, [0] * len(self.shape), [size - 1 for size in self.shape]]

    def _compute_slice(self, choice: Choice) -> Costs:
        axes = [
            variable.values if value is None else (variable.values[value],)
            for variable, value in zip(self.variables, choice, strict=True)
        ]
        shape = [size for size, value in zip(self.shape, choice, strict=True) if value is None]
        costs = self.compute(axes).reshape(shape)
        if costs.magnitude() >= 2**53:
            return costs
        # One cost must round the same way in every slice, whatever the types beside it.
        return Costs(costs.violation, costs.finite.astype(np.float64))


class Function(Computed):
    """A constraint whose costs come from a Python function.

    Args:
        name: No other constraint of the problem may have it.
        variables: Those that the cost depends on.
        function: Takes a value of each, and always returns the same cost for the same values.
            Infinity forbids them.

    Raises:
        InputError: The function cannot take that many values. If it fails later, or returns no
            number, whatever has asked for the cost raises this too.
    """

    def __init__(
        self, name: str, variables: Sequence[Variable] | Variable, function: Callable[..., Number]
    ) -> None:
        super().__init__(name, variables)
        names = [variable.name for variable in self.variables]
        hint = "Costs that are listed need a Table"
        if isinstance(function, str):
            hint = f"Write lambda {', '.join(names)}: {function[:60]}"
        self._function = as_function(function, f"the cost of constraint {name!r}", names, hint)

    def compute(self, axes: Sequence[Sequence[Value]]) -> Costs:
        entries: list[Any] = []
        try:
            entries.extend(itertools.starmap(self._function, itertools.product(*axes)))
        except InputError:
            raise
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            cause = f"it raises {type(error).__name__}: {error}"
            raise self._failure(axes, len(entries), cause) from error
        try:
            return Costs.of(entries).reshape([len(entries)])
        except (ValueError, OverflowError):
            place = next((n for n, entry in enumerate(entries) if not _is_cost(entry)), 0)
        fault = "NaN" if isinstance(entries[place], float) else "not a number"
        hint = "Return 0 for no cost, and inf to forbid the values"
        raise self._failure(axes, place, f"a cost is {fault}: {shown(entries[place])}. {hint}")

    def _failure(self, axes: Sequence[Sequence[Value]], place: int, cause: str) -> InputError:
        values = next(itertools.islice(itertools.product(*axes), place, None))
        choice = ", ".join(f"{v.name}={x!r}" for v, x in zip(self.variables, values, strict=True))
        return InputError(f"constraint {self.name!r}{choice and ' at '}{choice}: {cause}")


def _is_cost(entry: Any) -> bool:
    try:
        return Costs.of([entry]).finite.size == 1
    except (ValueError, OverflowError):
        return False
