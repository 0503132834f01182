"""A guess at good values for a group with many cycles, by Max-sum within the mediator.

Max-sum is not monotone, but nobody takes these values unless they prove to be better.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from lamdls_ros.protocol.randomness import RandomStream

from .elimination import Factor, Values
from .groups import MOST_GATHERED

ITERATIONS = 50
DAMPING = 0.5

NOISE = 0.15
"""As a share of the costs' spread. It breaks ties, and makes each proposal a different one."""


def propose(
    factors: Sequence[Factor], current: Values, spread: float, random: RandomStream
) -> tuple[Values, int]:
    """The best values met on the way, by unary and binary factors, and the look-ups made."""
    sizes = {v: costs.size for (v, *others), costs in factors if not others}
    pairs = [factor for factor in factors if len(factor.variables) == 2]
    width = max(sizes.values(), default=0)
    # All tables are padded to one size, which does not pay if a few domains are far larger.
    if len(sizes) < len(current) or not 0 < len(pairs) * width**2 <= 4 * MOST_GATHERED:
        return current, 0
    row = {variable: number for number, variable in enumerate(sizes)}
    unary = np.full((width, len(row)), np.inf)
    for (variable, *others), costs in factors:
        if not others:
            unary[: costs.size, row[variable]] = costs

    # Each pair is two arcs. Tables are indexed by the source's value, the target's, and the arc.
    tables = np.zeros((width, width, len(pairs)))
    for arc, (_, costs) in enumerate(pairs):
        tables[: costs.shape[0], : costs.shape[1], arc] = costs
    tables = np.concatenate([tables, tables.transpose(1, 0, 2)], axis=2)
    sources = np.array([row[pair.variables[end]] for end in (0, 1) for pair in pairs])
    targets = np.roll(sources, len(pairs))
    arcs, columns = np.arange(len(sources)), np.arange(len(row))
    cells = (np.arange(width)[:, None] * len(row) + targets).ravel()

    noise = np.array([random.random() for _ in range(unary.size)]).reshape(unary.shape)
    beliefs = prior = unary + NOISE * spread * noise
    messages = np.zeros((width, len(arcs)))
    best, lowest = columns, np.inf
    for _ in range(ITERATIONS):
        outgoing = beliefs[:, sources] - np.roll(messages, len(pairs), axis=1)
        fresh = (tables + outgoing[:, None, :]).min(axis=0)
        messages = DAMPING * messages + (1 - DAMPING) * (fresh - fresh.min(axis=0))
        beliefs = prior + np.bincount(cells, messages.ravel(), unary.size).reshape(unary.shape)
        values = beliefs.argmin(axis=0)
        # fsum gives the same bits on every machine, as a seed must give the same answer.
        cost = math.fsum(unary[values, columns].tolist())
        cost += math.fsum(tables[values[sources], values[targets], arcs].tolist()) / 2
        if cost < lowest:
            best, lowest = values, cost
    return dict(zip(row, best.tolist(), strict=True)), ITERATIONS * tables.size
