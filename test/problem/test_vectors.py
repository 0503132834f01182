"""Each way to work out many costs at once gives what one cost at a time does."""

import itertools
from math import inf

import numpy as np
import pytest

from lamdls_ros.formats.expressions import compile_constraint, expression
from lamdls_ros.formats.expressions.arrays import tabulate, tabulate_rows
from lamdls_ros.problem.computed import Function
from lamdls_ros.problem.constraints import Costs, Pinned, Table
from lamdls_ros.problem.sparse import Relation, Sparse
from lamdls_ros.problem.variables import Variable

WIDE = [Variable(name, [-2, 0, 1, 3, 4, 5, 7, 9]) for name in "abcde"]
SMALL = [Variable(name, range(size)) for name, size in zip("xyz", (2, 3, 2), strict=True)]
FORMS = [
    "len({a, b, c, d, 3}) / 4 + e",
    "sum([a, 2 * b, c == d]) if e else inf",
    "violation(5 - len({a, b, c, d, e}))",
    "violation((sum([a, b, c, d]) - e) / 3)",
]
TABLE = Table("table", SMALL, np.append(np.arange(11) / 2, inf).reshape(2, 3, 2))
ROWS = [[0, 1, 1], [1, 2, 0], [0, 0, 1], [0, 1, 1]]
CONSTRAINTS = [
    TABLE,
    Pinned(TABLE, {"y": 2}),
    Sparse("sparse", SMALL, Relation([2, 3, 2], ROWS, Costs.of([1, inf, 2.5, 4, -1]))),
    Sparse("empty", SMALL, Relation([2, 3, 2], [], Costs.of([3]))),
    Function("function", WIDE, max),
    *(compile_constraint(text, WIDE, text) for text in FORMS),
    Pinned(compile_constraint("pinned", WIDE, FORMS[2]), {"a": 1}),
]


@pytest.mark.parametrize("constraint", CONSTRAINTS, ids=lambda each: each.name)
def test_vectors_are_the_slices_of_their_choices(constraint):
    shape = constraint.shape
    choices = np.random.RandomState(0).randint(shape, size=(30, len(shape))).astype(np.int32)
    for axis in range(len(shape)):
        slices = [constraint.evaluate([*r[:axis], None, *r[axis + 1 :]]) for r in choices.tolist()]
        violations, finites = constraint.vectors(axis, choices)
        assert violations.tolist() == [each.violation.tolist() for each in slices]
        assert finites.tolist() == [each.finite.tolist() for each in slices]


@pytest.mark.parametrize("text", FORMS)
def test_arrays_give_what_the_compiled_program_does(monkeypatch, text):
    constraint = compile_constraint("c", WIDE, text)
    axes = {variable.name: variable.values[:5] for variable in WIDE}
    columns = np.array(list(itertools.product(*axes.values())), dtype=float).T
    monkeypatch.setattr(expression, "_WORTH_ARRAYS", inf)
    expected = [part.tolist() for part in constraint.compute(list(axes.values()))]
    for costs in (
        tabulate(constraint.program, axes),
        tabulate_rows(constraint.program, dict(zip(axes, columns, strict=True))),
    ):
        assert [part.tolist() for part in costs] == expected
