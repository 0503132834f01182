"""Exact search of a group by variable elimination. On a tree, that is dynamic programming."""

from __future__ import annotations

import heapq
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Graph = Mapping[int, Collection[int]]
Values = dict[int, int]


class Factor(NamedTuple):
    """Whole numbers to minimise, with an axis for each variable."""

    variables: tuple[int, ...]
    costs: NDArray[Any]


def total(factors: Iterable[Factor], values: Mapping[int, int]) -> int:
    return sum(costs.item(*(values[v] for v in variables)) for variables, costs in factors)


def graph_of(factors: Iterable[Factor]) -> dict[int, set[int]]:
    graph: dict[int, set[int]] = {}
    for variables, _ in factors:
        for variable in variables:
            graph.setdefault(variable, set()).update(v for v in variables if v != variable)
    return graph


def held(factors: Iterable[Factor], free: Collection[int], values: Values) -> list[Factor]:
    """The factors over the free variables, with all others held at their values."""
    return [
        Factor(left, costs[tuple(slice(None) if v in free else values[v] for v in variables)])
        for variables, costs in factors
        if (left := tuple(v for v in variables if v in free))
    ]


def plan(graph: Graph, free: Collection[int], sizes: Sequence[int], limit: int) -> list[int] | None:
    """An order in which to eliminate the free variables with no table above `limit`, or None."""
    links = {variable: {n for n in graph[variable] if n in free} for variable in sorted(free)}
    fewest_links = sorted((len(others), variable) for variable, others in links.items())
    order = []
    while links:
        count, variable = heapq.heappop(fewest_links)
        if variable not in links or len(links[variable]) != count:
            continue
        others = links.pop(variable)
        if sizes[variable] * math.prod(sizes[n] for n in others) > limit:
            return None
        for other in others:
            links[other] |= others
            links[other] -= {other, variable}
            heapq.heappush(fewest_links, (len(links[other]), other))
        order.append(variable)
    return order


def eliminate(factors: Iterable[Factor], order: Sequence[int]) -> tuple[Values, int]:
    """The best values of the variables in `order`, and the number of look-ups that it took."""
    place = {variable: number for number, variable in enumerate(order)}
    buckets: dict[int, list[Factor]] = {variable: [] for variable in order}
    for variables, costs in factors:
        axes = sorted(range(len(variables)), key=lambda axis: place[variables[axis]])
        ordered = tuple(variables[axis] for axis in axes)
        buckets[ordered[0]].append(Factor(ordered, costs.transpose(axes)))

    sums, operations = [], 0
    for variable in order:
        sums.append(joint := _add(buckets[variable], place))
        operations += joint.costs.size * len(buckets[variable])
        if rest := joint.variables[1:]:
            buckets[rest[0]].append(Factor(rest, joint.costs.min(axis=0)))

    values: Values = {}
    for (variable, *others), costs in reversed(sums):
        values[variable] = int(np.argmin(costs[(slice(None), *(values[v] for v in others))]))
    return values, operations


def _add(factors: Sequence[Factor], place: Mapping[int, int]) -> Factor:
    sizes = {
        v: n for each in factors for v, n in zip(each.variables, each.costs.shape, strict=True)
    }
    variables = tuple(sorted(sizes, key=place.__getitem__))
    first, *rest = (
        costs.reshape([sizes[v] if v in own else 1 for v in variables])
        for own, costs in sorted(factors, key=lambda factor: factor.costs.size)
    )
    return Factor(variables, sum(rest, first))
