"""A member's own costs as its program gives them, and as tables for the values of the moment."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lamdls_ros.problem.arguments import as_list, as_name, as_pairs, is_mapping, plain, shown, wrong
from lamdls_ros.problem.computed import Function
from lamdls_ros.problem.constraints import Costs, Table
from lamdls_ros.problem.errors import InputError
from lamdls_ros.problem.variables import Domain, Value, Variable

Floats = NDArray[np.float64]
"""Costs, with infinity for what is forbidden."""

EXPONENT = -6
"""All members count costs in millionths."""
MOST_COST = 1e9
MOST_VALUES = 256
MOST_NEIGHBOURS = 256
MOST_CHARACTERS = 200
"""In a name or a value."""


class FlatTable(list[float]):
    """A table in one list, with the neighbour's value varying fastest."""


def constraint_name(member: str, neighbour: str) -> str:
    """In results. A member's own costs go by its name alone."""
    return member if member == neighbour else f"{member}/{neighbour}"


@contextmanager
def about(member: str, what: str) -> Iterator[None]:
    """Say whose costs an `InputError` is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"member {member!r}, {what}: {error.cause}") from error.__cause__


def as_member_name(given: object, what: str) -> str:
    name = as_name(given, what)
    if not (name.strip() and name.isprintable() and len(name) <= MOST_CHARACTERS):
        raise wrong(what, f"printable text of 1 to {MOST_CHARACTERS} characters", given)
    return name


def as_values(given: Any, owner: str) -> Domain:
    """A member's values, which must be able to travel."""
    if isinstance(given, str | bytes):
        raise wrong(f"the values of {owner!r}", "a list", given)
    if isinstance(given, range) and len(given[: MOST_VALUES + 1]) > MOST_VALUES:
        given = given[: MOST_VALUES + 1]
    values = Domain(given, f"member {owner!r}")
    if len(values) > MOST_VALUES:
        raise InputError(f"member {owner!r} has more than {MOST_VALUES} values, the limit")
    for value in values:
        huge = isinstance(value, int) and abs(value) >= 10**MOST_CHARACTERS
        if huge or len(str(value)) > MOST_CHARACTERS or not str(value).isprintable():
            raise InputError(
                f"member {owner!r} has a value that is not printable, or is longer than "
                f"{MOST_CHARACTERS} characters"
            )
    return values


def is_same_values(one: Sequence[Value], other: Sequence[Value]) -> bool:
    """Python holds 1, 1.0 and True equal, and members do not."""
    return list(one) == list(other) and list(map(type, one)) == list(map(type, other))


def admit(costs: Floats) -> Floats:
    """The costs as all members count them, or an `InputError`."""
    if np.isnan(costs).any():
        raise InputError("a cost is NaN")
    finite = np.isfinite(costs)
    if (largest := np.abs(costs[finite]).max(initial=0)) > MOST_COST:
        raise InputError(
            f"the cost {largest:g} is above {MOST_COST:g}, the limit at the members' resolution of "
            f"1e{EXPONENT}. Write inf to forbid the values"
        )
    return np.where(finite, costs.round(-EXPONENT), math.inf)


@dataclass
class CostRule:
    """A member's own costs, or its costs with one neighbour.

    A function serves any values. Listed costs belong to the values for which they were first used.
    """

    given: Any
    """A function, an expression's text, a list, or a mapping by the member's own value."""
    axes: tuple[Domain, ...] = ()
    costs: Floats = field(default_factory=lambda: np.zeros(0))
    """The last good costs, over `axes`."""
    is_fitted: bool = False
    """Whether those came from `given`, and not from the rule before it."""

    def over(self, *axes: Domain) -> Floats:
        """The costs for these values: the member's, and then any neighbour's."""
        if self.is_fitted and all(map(is_same_values, self.axes, axes)):
            return self.costs
        if self.is_fitted and not self.is_function and not is_mapping(self.given):
            for old, new, whose in zip(self.axes, axes, ("its", "the neighbour's"), strict=False):
                if added := [value for value in new if old.find(value) is None]:
                    raise InputError(
                        f"{whose} values have changed, and no cost is listed for {added[0]!r}"
                    )
            return self.last_good(*axes)
        self.costs, self.axes, self.is_fitted = admit(self._work_out(axes)), axes, True
        return self.costs

    def fall_back_on(self, earlier: CostRule) -> None:
        """Have that rule's costs stay, should this one turn out not to fit."""
        self.axes, self.costs = earlier.axes, earlier.costs

    def last_good(self, *axes: Domain) -> Floats:
        """The last good costs of the values that are still there, and 0 for the others."""
        costs = np.zeros([len(axis) for axis in axes])
        if self.axes:
            found = [[old.find(v) for v in new] for old, new in zip(self.axes, axes, strict=True)]
            to = [[place for place, old in enumerate(each) if old is not None] for each in found]
            source = [[old for old in each if old is not None] for each in found]
            costs[np.ix_(*to)] = self.costs[np.ix_(*source)]
        return costs

    @property
    def is_function(self) -> bool:
        return callable(self.given) or isinstance(self.given, str)

    def _work_out(self, axes: Sequence[Domain]) -> Floats:
        variables = [Variable(n, axis) for n, axis in zip(("mine", "theirs"), axes, strict=False)]
        try:
            return (
                _constraint(self.given, variables, not self.is_fitted).merged().astype(np.float64)
            )
        except InputError as error:
            cause = error.cause.removeprefix("constraint 'costs'").lstrip(": ")
            raise InputError(cause) from error.__cause__
        except Exception as error:
            raise InputError(f"it raises {type(error).__name__}: {error}") from error


def _constraint(given: Any, variables: Sequence[Variable], strict: bool) -> Costs:
    whole = [None] * len(variables)
    if isinstance(given, str):
        from lamdls_ros.formats.expressions import compile_constraint

        return compile_constraint("costs", variables, given).evaluate(whole)
    if callable(given):
        function: Callable[..., Any] = given
        return Function("costs", variables, function).evaluate(whole)
    return Table("costs", variables, _listed(given, variables, strict)).evaluate(whole)


def _listed(given: Any, variables: Sequence[Variable], strict: bool) -> Any:
    """Mappings by value as nested lists. Only `strict` refuses a key that is no value."""
    if not (variables and is_mapping(given)):
        return given
    first, *rest = variables
    by_place = {}
    for key, costs in as_pairs(given, "the costs", "a mapping"):
        if (place := first.values.find(plain(key))) is not None:
            by_place[place] = _listed(costs, rest, strict)
        elif strict:
            raise InputError(f"there is a cost for {shown(key)}, which is not among the values")
    for place, value in enumerate(first.values):
        if place not in by_place:
            raise InputError(f"no cost is listed for {value!r}")
    return [by_place[place] for place in range(len(first))]


def rule_for(given: Any, values: Domain, *, pair: bool) -> CostRule:
    """A rule that no later change to `given` reaches. What can be checked at once, is."""
    if isinstance(given, str):
        from lamdls_ros.formats.expressions import compile_constraint

        names = ["mine", "theirs"][: 1 + pair]
        try:
            compile_constraint("costs", [Variable(name, values) for name in names], given)
        except InputError as error:
            raise InputError(error.cause.removeprefix("constraint 'costs' ")) from None
        return CostRule(given)
    if callable(given):
        Function("costs", [Variable(n, values) for n in ["mine", "theirs"][: 1 + pair]], given)
        return CostRule(given)
    if is_mapping(given):
        pairs = as_pairs(given, "the costs", "a mapping")
        return CostRule({key: dict(row) if is_mapping(row) else row for key, row in pairs})
    rows = as_list(given, "the costs", "a list, a mapping or a function")
    if isinstance(given, FlatTable):
        if len(rows) % len(values):
            raise InputError(f"{len(rows)} costs do not make {len(values)} equal rows")
        rows = np.reshape(rows, (len(values), -1)).tolist()
    if pair:
        # The neighbour's values may be unknown yet, so the first row stands in for their number.
        width = len(as_list(rows[0], "each row of the costs")) if rows else 1
        if width > MOST_VALUES:
            raise InputError(f"it has more than {MOST_VALUES} columns, the limit")
        return CostRule(CostRule(rows).over(values, Domain(range(max(width, 1)))))
    return CostRule(rows)


def by_neighbour(given: object, me: str) -> Mapping[str, Any]:
    """What a program has given as `neighbours`, by checked name."""
    named = {}
    for key, costs in as_pairs(given, "neighbours", "a mapping from names to costs"):
        if (name := as_member_name(key, "a neighbour's name")) == me:
            raise InputError(
                f"member {me!r} names itself as a neighbour. Those costs are its `own`"
            )
        named[name] = costs
    if len(named) > MOST_NEIGHBOURS:
        raise InputError(f"member {me!r} has more than {MOST_NEIGHBOURS} neighbours, the limit")
    return named
