"""A mediator's choice of its group's move."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lamdls_ros.problem.model import Problem
from lamdls_ros.protocol.arithmetic.steps import Gain, least_gain
from lamdls_ros.protocol.randomness import RandomStream

from .elimination import Factor, Graph, Values, eliminate, graph_of, held, plan, total
from .groups import LARGEST_TABLE
from .messages import CostTable
from .proposal import propose

EXACT_WORK = 3 * LARGEST_TABLE
"""A group is solved exactly if elimination needs no table larger than a member's share of this."""

PART_LIMIT = 10_000
"""Entries in a table for a part of a group that has too many cycles."""

PROPOSALS = 3
PARTS = 3


class Solution(NamedTuple):
    changes: Values
    exact: bool
    """Whether no better move exists."""
    operations: int


class _Model(NamedTuple):
    factors: list[Factor]
    graph: Graph
    largest: int
    """Entries in the largest factor. Eliminating a tree needs no more."""
    spread: float
    """By how much a factor's finite costs differ, on average."""


def solve(
    problem: Problem, tables: Sequence[CostTable], current: Mapping[int, int], random: RandomStream
) -> Solution:
    """The best move that is found. However it was found, its gain is worked out exactly."""
    sizes = problem.sizes
    model = _model(tables, sizes)
    if order := plan(model.graph, current, sizes, max(EXACT_WORK // len(current), model.largest)):
        best, operations = eliminate(model.factors, order)
    else:
        best, operations = _approximate(model, sizes, dict(current), random)
    changes = {v: best[v] for v in sorted(best) if best[v] != current[v]}
    before, after = (_cost(tables, sizes, values) for values in (current, best))
    gains = (before[0] - after[0], before[1] - after[1]) > least_gain(problem.scale, len(changes))
    return Solution(changes if gains else {}, order is not None, operations)


def _approximate(
    model: _Model, sizes: Sequence[int], current: Values, random: RandomStream
) -> tuple[Values, int]:
    """Improve both the present values and fresh proposals, one exactly solved part at a time."""
    factors, candidates, operations = model.factors, [current], 0
    for _ in range(PROPOSALS):
        proposal, spent = propose(factors, current, model.spread, random)
        operations += spent
        if proposal not in candidates:
            candidates.append(proposal)
    for _ in range(PARTS):
        order = _draw_part(model, sizes, random)
        for values in candidates:
            best, spent = eliminate(held(factors, set(order), values), order)
            values.update(best)
            operations += spent
    return min(candidates, key=lambda values: total(factors, values)), operations


def _draw_part(model: _Model, sizes: Sequence[int], random: RandomStream) -> list[int]:
    """As many members as elimination can take, in the order in which it takes them."""
    graph, limit = model.graph, max(PART_LIMIT, model.largest)
    order: list[int] = []
    for variable in sorted(sorted(graph), key=lambda _: random.random()):
        if len(set(order).intersection(graph[variable])) <= 1:
            order.insert(0, variable)
        else:
            order = plan(graph, {variable, *order}, sizes, limit) or order
    return order


def _model(tables: Sequence[CostTable], sizes: Sequence[int]) -> _Model:
    """One number for each pair of costs, such that sums of them compare as sums of pairs do.

    A violation counts for more than all finite costs can differ by. Python's own integers take
    over where that needs more than 64 bits.
    """
    raised = [table.costs - table.costs.min(axis=1, keepdims=True) for table in tables]
    highest = [costs.max(axis=1).tolist() for costs in raised]
    weight = 1 + sum(finite for _, finite in highest)
    if weight * (1 + sum(violation for violation, _ in highest)) >= 2**63:
        raised = [costs.astype(object) for costs in raised]
    factors = [
        Factor(t.variables, (violation * weight + finite).reshape([sizes[v] for v in t.variables]))
        for t, (violation, finite) in zip(tables, raised, strict=True)
    ]
    largest = max(factor.costs.size for factor in factors)
    spread = weight / max(1, sum(finite > 0 for _, finite in highest))
    return _Model(factors, graph_of(factors), largest, spread)


def _cost(tables: Sequence[CostTable], sizes: tuple[int, ...], values: Mapping[int, int]) -> Gain:
    violation = finite = 0
    for table in tables:
        costs, choice = table.unfolded(sizes), [values[v] for v in table.variables]
        violation += costs.item(0, *choice)
        finite += costs.item(1, *choice)
    return violation, finite
