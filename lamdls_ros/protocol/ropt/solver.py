"""A mediator's choice of its group's move."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from random import Random
from typing import NamedTuple

from lamdls_ros.problem.model import Problem
from lamdls_ros.problem.scale import Gain

from .elimination import Factor, Graph, Values, eliminate, graph_of, held, plan, total
from .groups import LARGEST_TABLE
from .messages import CostTable
from .proposal import propose

EXACT_LIMIT = 200_000
"""A group is solved exactly if elimination needs no table with more entries."""

PART_LIMIT = 10_000
"""The same for the parts of a group that has too many cycles."""

PARTS = 2


class Solution(NamedTuple):
    changes: Values
    exact: bool
    """Whether no better move exists."""
    operations: int


def least_gain(problem: Problem, movers: int) -> Gain:
    """The most that rounding could invent when this many variables move."""
    return 0, problem.scale.least_gain[1] // 2 * max(2, movers)


def solve(
    problem: Problem, tables: Sequence[CostTable], current: Mapping[int, int], random: Random
) -> Solution:
    """The best move that is found. However it was found, its gain is worked out exactly."""
    sizes, factors = problem.sizes, _ranked(tables, problem.sizes)
    graph = graph_of(factors)
    limit = (
        EXACT_LIMIT if len(current) > 3 else max(LARGEST_TABLE, *(f.costs.size for f in factors))
    )
    if order := plan(graph, current, sizes, limit):
        best, operations = eliminate(factors, order)
    else:
        best, operations = _approximate(factors, graph, sizes, dict(current), random)
    changes = {v: best[v] for v in sorted(best) if best[v] != current[v]}
    before, after = (_cost(tables, sizes, values) for values in (current, best))
    gains = (before[0] - after[0], before[1] - after[1]) > least_gain(problem, len(changes))
    return Solution(changes if gains else {}, order is not None, operations)


def _approximate(
    factors: list[Factor], graph: Graph, sizes: Sequence[int], current: Values, random: Random
) -> tuple[Values, int]:
    """Improve both the present values and a fresh proposal, one exactly solved part at a time."""
    proposal, operations = propose(factors, current, random)
    candidates = [current] if proposal == current else [current, proposal]
    for _ in range(PARTS):
        order = _draw_part(graph, sizes, random)
        for values in candidates:
            best, spent = eliminate(held(factors, set(order), values), order)
            values.update(best)
            operations += spent
    return min(candidates, key=lambda values: total(factors, values)), operations


def _draw_part(graph: Graph, sizes: Sequence[int], random: Random) -> list[int]:
    """As many members as elimination can take, in the order in which it takes them."""
    order: list[int] = []
    for variable in sorted(sorted(graph), key=lambda _: random.random()):
        order = plan(graph, {variable, *order}, sizes, PART_LIMIT) or order
    return order


def _ranked(tables: Sequence[CostTable], sizes: tuple[int, ...]) -> list[Factor]:
    """One number for each pair of costs, such that sums of them compare as sums of pairs do.

    A violation counts for more than all finite costs can differ by. Python's own integers take
    over where that needs more than 64 bits.
    """
    raised = [table.costs - table.costs.min(axis=1, keepdims=True) for table in tables]
    highest = [costs.max(axis=1).tolist() for costs in raised]
    weight = 1 + sum(finite for _, finite in highest)
    if weight * (1 + sum(violation for violation, _ in highest)) >= 2**63:
        raised = [costs.astype(object) for costs in raised]
    return [
        Factor(
            table.variables, (violation * weight + finite).reshape(table.unfolded(sizes).shape[1:])
        )
        for table, (violation, finite) in zip(tables, raised, strict=True)
    ]


def _cost(tables: Sequence[CostTable], sizes: tuple[int, ...], values: Mapping[int, int]) -> Gain:
    violation = finite = 0
    for table in tables:
        costs, choice = table.unfolded(sizes), [values[v] for v in table.variables]
        violation += costs.item(0, *choice)
        finite += costs.item(1, *choice)
    return violation, finite
