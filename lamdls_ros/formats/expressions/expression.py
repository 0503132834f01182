"""The constraint whose costs an expression gives."""

from __future__ import annotations

import ast
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from lamdls_ros.problem.computed import Computed
from lamdls_ros.problem.constraints import Choices, Constraint, Contents, Costs, Number
from lamdls_ros.problem.errors import InputError
from lamdls_ros.problem.limits import MAX_STEPS, MAX_TABLE_STEPS, Budget
from lamdls_ros.problem.variables import Value, Variable, spell

from .arrays import Array, as_array, tabulate, tabulate_rows
from .library import Violation
from .names import UNSET
from .operations import Meter
from .statements import Program
from .syntax import UnsupportedError, quoted_name

_FAULTS = (ArithmeticError, AttributeError, LookupError, RuntimeError, TypeError, ValueError)
_WORTH_ARRAYS = 30


class Expression(Computed):
    """Costs given by the text of an expression or of a function body."""

    def __init__(
        self, name: str, variables: Sequence[Variable], text: str, program: Program | None = None
    ) -> None:
        super().__init__(name, variables)
        # The search holds the table of one or two variables anyway.
        self.sampled = self.sampled and len(self.shape) > 2
        self.text = text
        self.file: str | None = None
        """Named by an error that only turns up during the search."""
        with _about(name):
            self._compiled: Program | None = program or Program(
                text, [v.name for v in self.variables]
            )

    @property
    def program(self) -> Program:
        if self._compiled is None:
            self._compiled = Program(self.text, [v.name for v in self.variables])
        return self._compiled

    def adopt(self, table: Costs) -> None:
        """Take the finished table, and let go of the program, which is many times its size."""
        self._table, self._compiled = table, None

    def contents(self) -> Contents:
        return Contents(np.empty(0), self.text)

    def magnitude(self) -> Number:
        return self._estimate if self.sampled else super().magnitude()

    @cached_property
    def _estimate(self) -> Number:
        samples = [
            [variable.values[place] for variable, place in zip(self.variables, choice, strict=True)]
            for choice in self._samples()
        ]
        with _about(self.name, self.file):
            found = list(self._entries(samples, len(samples)))
        # Samples miss a rare penalty, but it is usually written out.
        written = [node.value for node in self.program.nodes if isinstance(node, ast.Constant)]
        sizes = [abs(x) for x in [*found, *written] if isinstance(x, int | float)]
        return max((size for size in sizes if size <= 1e300), default=0)

    def compute(self, axes: Sequence[Sequence[Value]]) -> Costs:
        count = math.prod(map(len, axes))
        if count >= _WORTH_ARRAYS:
            named = {v.name: values for v, values in zip(self.variables, axes, strict=True)}
            if (costs := tabulate(self.program, named)) is not None:
                return costs
        with _about(self.name, self.file):
            entries = list(self._entries(itertools.product(*axes), count))
        costs = Costs.of(entries)
        if Violation not in map(type, entries):
            return costs
        amounts = [getattr(entry, "amount", 1) for entry in entries]
        return Costs(costs.violation * amounts, costs.finite)

    def vectors(self, axis: int, choices: Choices) -> Costs:
        if self.sampled and self._domains:
            columns = {
                v.name: domain[None, :] if place == axis else domain[choices[:, place, None]]
                for place, (v, domain) in enumerate(zip(self.variables, self._domains, strict=True))
            }
            if (costs := tabulate_rows(self.program, columns)) is not None:
                return costs
        return super().vectors(axis, choices)

    @cached_property
    def _domains(self) -> list[Array]:
        """The variables' values as arrays, or none if floats cannot hold them."""
        arrays = [array for v in self.variables if (array := as_array(v.values)) is not None]
        return arrays if len(arrays) == len(self.variables) else []

    def _entries(self, choices: Iterable[Sequence[Value]], count: int) -> Iterator[Number]:
        program, meter = self.program, Meter()
        slots = [program.names.used.get(v.name, -1) for v in self.variables]
        blank = [meter, *[UNSET] * program.names.size]
        steps = (program.steps + len(slots)) * count
        for values in choices:
            if steps > MAX_TABLE_STEPS:
                cause = f"takes more than {MAX_TABLE_STEPS:,} steps for its table, the limit"
                raise UnsupportedError(cause)
            frame: list[Any] = blank.copy()
            for slot, value in zip(slots, values, strict=True):
                frame[slot] = value
            meter.left = MAX_STEPS
            try:
                yield as_cost((program.run(frame) or [None])[0])
            except UnsupportedError:
                raise
            except _FAULTS as error:
                raise InputError(failure(self.variables, values, error)) from None
            steps += MAX_STEPS - meter.left


def compile_constraint(name: str, variables: Sequence[Variable], text: str) -> Constraint:
    """An expression over exactly these variables, in this order. It never runs Python code."""
    return Expression(name, variables, text)


class ExpressionReader:
    """Builds the expressions of one problem. Those that differ only in names share a table."""

    def __init__(self, variables: Mapping[str, Variable], budget: Budget) -> None:
        self._variables = variables
        self._order = {name: place for place, name in enumerate(variables)}
        self._budget = budget
        self._tables: dict[object, Costs] = {}

    def read(self, name: str, text: str, listed: Sequence[Variable] = ()) -> Expression:
        """The scope is `listed`, then the other variables that the text reads, in file order."""
        with _about(name):
            program = Program(text, self._variables)
        used = sorted(
            program.names.used.keys() - {v.name for v in listed}, key=self._order.__getitem__
        )
        expression = Expression(
            name, [*listed, *map(self._variables.__getitem__, used)], text, program
        )
        if expression.sampled:
            expression.magnitude()
            return expression
        key = _form(program, expression.variables)
        if key not in self._tables:
            self._budget.entries.spend(math.prod(expression.shape))
            self._tables[key] = expression.table()
        expression.adopt(self._tables[key])
        return expression


def as_cost(result: object) -> Number:
    if result is None:
        raise ValueError("it returns nothing")
    if not isinstance(result, int | float):
        found = repr(result[:50]) if isinstance(result, str) else f"a {type(result).__name__}"
        raise ValueError(f"it gives {found}, not a number")
    if not abs(result) <= 1e300 and abs(result) != math.inf:
        raise ValueError("it gives NaN" if result != result else "it gives a cost above 1e300")
    return result


def failure(variables: Sequence[Variable], values: Sequence[Value], error: BaseException) -> str:
    choice = ", ".join(f"{v.name}={spell(x)}" for v, x in zip(variables, values, strict=True))
    cause = str(error.args[-1] if isinstance(error, OverflowError) else error)[:200]
    cause = f"there is no key {cause}" if isinstance(error, KeyError) else cause
    return f"fails{choice and ' for '}{choice}: {cause}"


@contextmanager
def _about(name: str, file: str | None = None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"constraint {name!r} {error.cause}", file) from None


def _form(program: Program, scope: Sequence[Variable]) -> object:
    """What decides a table: the domains, and the tree with its variables numbered."""
    places = {v.name: place for place, v in enumerate(scope) if v.name in program.names.used}
    # A variable that shares its name with a function must not be numbered where it is called.
    called = {id(node.func) for node in program.nodes if isinstance(node, ast.Call)}
    called |= {id(node.value) for node in program.nodes if isinstance(node, ast.Attribute)}
    quoted = {id(n.args[0]) for n in program.nodes if isinstance(n, ast.Call) and quoted_name(n)}
    form: list[object] = [id(variable.values) for variable in scope]
    for node in program.nodes:
        form.append(type(node).__name__)
        for _, field in ast.iter_fields(node):
            if isinstance(field, ast.AST | list):
                form.append(len(field) if isinstance(field, list) else "node")
            elif (isinstance(node, ast.Name) or id(node) in quoted) and field in places:
                form.append((places[field], id(node) in called and field))
            else:
                form.append(repr(field))
    return repr(form)
