"""Which agents of a cell make a group, and what each of them tells the mediator."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from lamdls_ros.protocol.arithmetic.neighbourhood import Neighbourhood
from lamdls_ros.protocol.arithmetic.slices import View, slice_steps
from lamdls_ros.protocol.arithmetic.steps import Steps
from lamdls_ros.protocol.randomness import RandomStream

from .messages import CostTable

MOST_GATHERED = 100_000
"""Entries in the tables that join a group's members. It keeps wide constraints to a few of them."""

LARGEST_TABLE = 2**21
"""Entries in a table over three or more members: enough for three of 128 values each."""


def scopes_within(costs: Neighbourhood, fellows: Iterable[int]) -> set[tuple[int, ...]]:
    """The parts of this agent's scopes that lie in its cell, if it is the first in them."""
    inside, problem = {costs.variable, *fellows}, costs.problem
    parts = (sorted(inside.intersection(problem.scope_of(each))) for each in costs.constraints)
    return {tuple(part) for part in parts if len(part) > 1 and part[0] == costs.variable}


def choose_members(
    mediator: int,
    scopes: Iterable[tuple[int, ...]],
    sizes: Sequence[int],
    most: int,
    random: RandomStream,
) -> tuple[int, ...]:
    """Grow a connected group at random, passing over agents that would make its tables too big."""
    scopes_of = defaultdict(list)
    for scope in scopes:
        for variable in scope:
            scopes_of[variable].append(scope)
    members: list[int] = []
    spans: dict[tuple[int, ...], list[int]] = defaultdict(list)
    frontier, seen, room = [mediator], {mediator}, MOST_GATHERED
    while frontier and len(members) < most:
        agent = frontier.pop(int(random.random() * len(frontier)))
        growth = sum(
            _entries([*spans[scope], sizes[agent]]) - _entries(spans[scope])
            for scope in scopes_of[agent]
        )
        if growth > room:
            continue
        room -= growth
        members.append(agent)
        for scope in scopes_of[agent]:
            spans[scope].append(sizes[agent])
            frontier += [variable for variable in scope if variable not in seen]
            seen.update(scope)
    return tuple(members)


def share(costs: Neighbourhood, members: Sequence[int], view: View) -> tuple[CostTable, ...] | None:
    """This member's tables over the group, with all others held at their values.

    A constraint is told by the first member in it, so it counts once. None if one is too large,
    which a mediator can ask for only while the agents disagree about who is lost.
    """
    problem, me = costs.problem, costs.variable
    rank = {member: place for place, member in enumerate(members)}
    tables: dict[tuple[int, ...], Steps] = {(me,): np.zeros((2, costs.size), dtype=np.int64)}
    for constraint in costs.constraints:
        scope = problem.scope_of(constraint)
        free = tuple(variable for variable in scope if variable in rank)
        if min(free, key=rank.__getitem__) != me:
            continue
        if len(free) > 2 and math.prod(problem.sizes[v] for v in free) > LARGEST_TABLE:
            return None
        choice = [None if variable in rank else view[variable] for variable in scope]
        steps = slice_steps(problem, constraint, choice).reshape(2, -1)
        costs.operations += steps.shape[1]
        tables[free] = tables[free] + steps if free in tables else steps
    return tuple(CostTable(variables, steps) for variables, steps in tables.items())


def _entries(sizes: Sequence[int]) -> int:
    return math.prod(sizes) if len(sizes) > 1 else 0
