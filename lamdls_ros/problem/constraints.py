"""Constraints: what a choice of values costs.

A constraint is asked for its costs over a few free variables, given the values of the others, so
that one over many variables never builds its whole table.
"""

from __future__ import annotations

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arguments import Named, as_list, is_number, is_set, plain, wrong
from .errors import InputError
from .limits import MAX_ARITY, MAX_TABLE
from .variables import Variable

Number = int | float
Choice = Sequence[int | None]
"""For each variable of a constraint, the index of its value, or None if it is free."""
Choices = NDArray[np.int32]
"""Many full choices, one in each row."""

SMALL_TABLE = 20_000
"""A function with at most this many entries is worked out once, in full."""

_COMPARED = 2000
_MOST_AXES = 30  # numpy 1 stops at 32.


class Costs(NamedTuple):
    """Two arrays of one shape: how far a constraint is broken, and its finite cost."""

    violation: NDArray[np.int64]
    finite: NDArray[Any]

    @classmethod
    def of(cls, entries: ArrayLike) -> Costs:
        """Split plain costs. An infinite one, of either sign, is one violation at no cost."""
        array = np.array(entries)
        if array.dtype.kind in "bi":
            return cls.soft(array.astype(np.int64, copy=False))
        if array.dtype.kind not in "fuO" or (
            array.dtype.kind == "O" and not all(map(is_number, array.flat))
        ):
            raise ValueError("a cost is not a number")
        array = array.astype(np.float64, copy=False)
        if np.isnan(array).any():
            raise ValueError("a cost is NaN")
        costs = cls.of_floats(array)
        if array.size and 2**53 <= costs.magnitude() < 2**63:
            # Floats would round whole numbers of this size.
            exact = np.where(costs.violation, 0, np.array(entries, dtype=object))
            if all(x == int(x) for x in exact.flat):
                return cls(costs.violation, exact.astype(np.int64))
        return costs

    @classmethod
    def of_floats(cls, array: NDArray[np.float64]) -> Costs:
        """Like `of` for an array without NaN, which it takes over rather than copies."""
        broken = np.isinf(array)
        if not broken.any():
            return cls.soft(array)
        array[broken] = 0
        return cls(np.asarray(broken, dtype=np.int64), array)

    @classmethod
    def soft(cls, finite: NDArray[Any]) -> Costs:
        """Costs that break nothing. Their violations take no memory."""
        return cls(_zeros(finite.shape), finite)

    def magnitude(self) -> Number:
        largest: Number = max(self.finite.max().item(), -self.finite.min().item())
        return largest

    def reshape(self, shape: Sequence[int]) -> Costs:
        if self.violation is _zeros(self.finite.shape):
            return Costs.soft(self.finite.reshape(shape))
        return Costs(self.violation.reshape(shape), self.finite.reshape(shape))

    def at(self, choice: Choice) -> Costs:
        """The slice over the free variables of `choice`."""
        index = (*(slice(None) if value is None else value for value in choice), ...)
        return Costs(self.violation[index], self.finite[index])

    def along(self, axis: int, choices: Choices) -> Costs:
        """A table's `Constraint.vectors`."""
        index = list(choices.T[:, :, None])
        index[axis] = np.broadcast_to(
            np.arange(self.finite.shape[axis]), (len(choices), self.finite.shape[axis])
        )
        return Costs(self.violation[tuple(index)], self.finite[tuple(index)])

    def merged(self) -> NDArray[np.float64]:
        """One array, with infinity where the constraint is broken."""
        return np.where(self.violation > 0, np.inf, self.finite)


class Contents(NamedTuple):
    """A constraint's costs in a form that can be sent: numbers, or the text of an expression."""

    numbers: NDArray[np.float64]
    function: str = ""


class Constraint(Named, ABC):
    """A cost for every choice of values of some variables, in the problem's own sign."""

    sampled = False
    """Whether `magnitude` is only an estimate."""

    def __init__(self, name: str, variables: Sequence[Variable] | Variable) -> None:
        if not isinstance(name, str) or not name:
            raise wrong("a constraint's name", "text and not empty", name)
        self.name = name = plain(name)
        self.variables = _scope(name, variables)
        self.shape = tuple(len(variable) for variable in self.variables)
        if len({variable.name for variable in self.variables}) < len(self.variables):
            raise InputError(f"constraint {name!r} lists a variable twice")
        if len(self.shape) > MAX_ARITY:
            raise InputError(
                f"constraint {name!r} has more than {MAX_ARITY:,} variables, the limit"
            )
        if math.prod(sorted(self.shape)[-2:]) > MAX_TABLE:
            raise InputError(
                f"constraint {name!r} joins two variables with more than {MAX_TABLE:,} pairs of "
                "values, too many to search. Make their domains smaller"
            )

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r}, {[v.name for v in self.variables]})"

    @abstractmethod
    def evaluate(self, choice: Choice) -> Costs:
        """The costs with one axis for each free variable, in the order of `variables`."""

    @abstractmethod
    def magnitude(self) -> Number:
        """The largest absolute finite cost, from which the problem's resolution follows."""

    def vectors(self, axis: int, choices: Choices) -> Costs:
        """For each choice, the costs of each value of one variable, with the others as chosen.

        A wide constraint that can work them out in one go makes exploring many times faster.
        """
        rows = [(*row[:axis], None, *row[axis + 1 :]) for row in choices.tolist()]
        found = {row: self.evaluate(row) for row in dict.fromkeys(rows)}
        violations, finites = zip(*map(found.__getitem__, rows), strict=True)
        return Costs(np.array(violations), np.array(finites))

    def cost(self, choice: Sequence[int]) -> tuple[int, Number]:
        """How far one full choice breaks the constraint, and its finite cost."""
        violation, finite = self.evaluate(choice)
        return int(violation), finite.item()

    def without(self, gone: Collection[str]) -> Constraint | None:
        """What is left when the named variables drop out. Most constraints simply lapse."""
        return None

    def contents(self) -> Contents | None:
        """The costs as an update carries them, or None if they cannot be sent."""
        if not fits(self.shape, SMALL_TABLE) and len(self.shape) > 2:
            return None
        return Contents(self.evaluate([None] * len(self.shape)).merged().ravel())

    def sample(self) -> Contents:
        """For costs that cannot be sent: enough of them to tell most other constraints apart."""
        draw = random.Random(0).random
        choices = [[int(draw() * size) for size in self.shape] for _ in range(_COMPARED)]
        choices += [[min(n, size - 1) for size in self.shape] for n in range(max(self.shape))]
        return Contents(np.array(list(map(self.cost, choices)), dtype=np.float64).ravel())

    def with_numbers(self, numbers: NDArray[np.float64]) -> Constraint:
        """A constraint of this name and scope that has the given `Contents.numbers`."""
        if numbers.size != math.prod(self.shape):
            raise InputError(
                f"constraint {self.name!r} needs {math.prod(self.shape)} costs, not {numbers.size}"
            )
        return Table(self.name, self.variables, numbers.reshape(self.shape))


class Table(Constraint):
    """A constraint whose costs are listed in full.

    Args:
        name: No other constraint of the problem may have it.
        variables: Those that the cost depends on.
        costs: Nested in the order of `variables`. Infinity forbids an entry.

    Raises:
        InputError: The costs are not numbers, or their shape does not fit the variables.
    """

    def __init__(
        self, name: str, variables: Sequence[Variable] | Variable, costs: ArrayLike | Costs
    ) -> None:
        super().__init__(name, variables)
        entries = costs if isinstance(costs, Costs) else _entries(self.name, costs)
        try:
            self._costs = entries if isinstance(entries, Costs) else Costs.of(entries)
        except (ValueError, OverflowError) as error:
            cause = "its rows differ in length" if "inhomogeneous" in str(error) else error
            raise InputError(f"constraint {name!r}: {cause}") from None
        if self._costs.finite.shape != self.shape:
            names = ", ".join(variable.name for variable in self.variables)
            raise InputError(
                f"constraint {name!r} needs {_by(self.shape)} costs for {names}, "
                f"but has {_by(self._costs.finite.shape)}"
            )

    def evaluate(self, choice: Choice) -> Costs:
        return self._costs.at(choice)

    def vectors(self, axis: int, choices: Choices) -> Costs:
        return self._costs.along(axis, choices)

    def cost(self, choice: Sequence[int]) -> tuple[int, Number]:
        index = tuple(choice)
        return self._costs.violation.item(index), self._costs.finite.item(index)

    def magnitude(self) -> Number:
        return self._costs.magnitude()

    def contents(self) -> Contents | None:
        return Contents(self._costs.merged().ravel())


class Pinned(Constraint):
    """A constraint with some of its variables held at given value indexes."""

    def __init__(self, inner: Constraint, held: Mapping[str, int]) -> None:
        super().__init__(inner.name, [v for v in inner.variables if v.name not in held])
        self.sampled = inner.sampled
        self._inner = inner
        self._held = [held.get(variable.name) for variable in inner.variables]

    def evaluate(self, choice: Choice) -> Costs:
        rest = iter(choice)
        return self._inner.evaluate([next(rest) if held is None else held for held in self._held])

    def vectors(self, axis: int, choices: Choices) -> Costs:
        free = [place for place, held in enumerate(self._held) if held is None]
        full = np.tile(np.array([held or 0 for held in self._held], np.int32), (len(choices), 1))
        full[:, free] = choices
        return self._inner.vectors(free[axis], full)

    def magnitude(self) -> Number:
        return self._inner.magnitude()


def fits(shape: Sequence[int], entries: int = MAX_TABLE) -> bool:
    """Whether a table of this shape can be built, with no more entries than given."""
    return len(shape) <= _MOST_AXES and math.prod(shape) <= entries


def _scope(name: str, given: Iterable[Variable] | Variable) -> tuple[Variable, ...]:
    if isinstance(given, Variable):
        return (given,)
    what = f"the variables of constraint {name!r}"
    scope = tuple(given if isinstance(given, list | tuple) else as_list(given, what))
    if not all(isinstance(variable, Variable) for variable in scope):
        if any(isinstance(variable, str) for variable in scope):
            raise InputError(f"constraint {name!r} takes Variable objects, not their names")
        raise wrong(what, "a list of Variable objects", given)
    if is_set(given) and len(scope) > 1:
        raise InputError(f"{what} are a set, but its costs depend on their order. Pass a list")
    return scope


def _entries(name: str, costs: Any) -> Any:
    """A table's costs in a form that numpy reads as they are meant."""
    if isinstance(costs, Iterator):
        costs = as_list(costs, f"the costs of constraint {name!r}")
    if _has_mask(costs, _MOST_AXES):
        raise InputError(
            f"constraint {name!r} has masked costs. Pass costs.astype(float).filled(inf) to forbid "
            "them, or costs.filled(0) to make them free"
        )
    if callable(costs) or is_set(costs) or isinstance(costs, Mapping | str | bytes | None):
        hint = "A function needs a Function" if callable(costs) else ""
        raise wrong(f"the costs of constraint {name!r}", "nested lists or an array", costs, hint)
    return costs.toarray() if hasattr(costs, "toarray") else costs  # scipy's sparse matrices


def _has_mask(costs: Any, depth: int) -> bool:
    if isinstance(costs, list | tuple):
        nested = costs and not isinstance(costs[0], int | float)
        return bool(depth and nested) and any(_has_mask(row, depth - 1) for row in costs)
    return isinstance(costs, np.ndarray) and bool(np.any(getattr(costs, "mask", False)))


@lru_cache(maxsize=256)
def _zeros(shape: tuple[int, ...]) -> NDArray[np.int64]:
    return np.broadcast_to(np.int64(0), shape)


def _by(shape: Sequence[int]) -> str:
    return " x ".join(map(str, shape)) or "1"
