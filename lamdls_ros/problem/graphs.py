"""Problems from and to the graphs of networkx, which is imported only when one is asked for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .arguments import as_list, as_pairs, is_mapping, wrong
from .computed import Function
from .constraints import Constraint, Costs, Table
from .errors import InputError, did_you_mean
from .variables import Domain, Variable


def variables_of(graph: Any, values: Any) -> dict[Any, Variable]:
    """A variable for each node. `values` serves them all, or maps each node to its own."""
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        hint = "networkx.Graph(edges) makes one of a list of edges"
        raise wrong("the graph", "a networkx graph", graph, hint)
    for name, count in Counter(map(str, graph)).items():
        if count > 1:
            raise InputError(f"{count} nodes of the graph would all be the variable {name!r}")
    if not is_mapping(values):
        shared = Domain(values, "each node")
        return {node: Variable(str(node), shared) for node in graph}
    own = dict(as_pairs(values, "values", "a list, or a mapping from nodes to lists"))
    for node in graph:
        if node not in own:
            raise InputError(f"values is a mapping, so it needs a list for the node {node!r}")
    return {node: Variable(str(node), own[node]) for node in graph}


def constraints_of(
    graph: Any, variables: Mapping[Any, Variable], cost: Any
) -> Iterator[Constraint]:
    """A constraint for each edge. Those with the same cost and domains share one table."""
    tables: dict[tuple[int, int, int], Costs] = {}
    seen = Counter[str]()
    if isinstance(cost, Iterator):
        cost = as_list(cost, "the costs")
    for source, target, attributes in graph.edges(data=True):
        one, other = variables[source], variables[target]
        name = f"{one.name}-{other.name}"
        seen[name] += 1
        name += f":{seen[name]}" if seen[name] > 1 else ""
        given = _attribute(name, attributes, cost) if isinstance(cost, str) else cost
        key = id(given), id(one.values), id(other.values)
        if key not in tables:
            tables[key] = _tabulate(name, one, other, given)
        if one is other:
            yield Table(name, [one], Costs(*map(np.diagonal, tables[key])))
        else:
            yield Table(name, [one, other], tables[key])


def constraint_graph(
    name: str, variables: Sequence[Variable], neighbours: Sequence[Sequence[int]]
) -> Any:
    import networkx as nx

    names = [variable.name for variable in variables]
    graph = nx.Graph(name=name)
    graph.add_nodes_from((each.name, {"agent": each.agent}) for each in variables)
    for one, others in enumerate(neighbours):
        graph.add_edges_from((names[one], names[other]) for other in others if one < other)
    return graph


def _attribute(edge: str, attributes: Mapping[Any, Any], name: str) -> Any:
    if name not in attributes:
        hint = did_you_mean(name, attributes)
        raise InputError(f"the edge {edge} has no attribute {name!r} to take its cost from.{hint}")
    return attributes[name]


def _tabulate(name: str, one: Variable, other: Variable, cost: Any) -> Costs:
    # A loop has one variable at both ends, but its cost is given like that of any edge.
    ends = [one, Variable(f"{one.name}'", one.values) if one is other else other]
    if callable(cost):
        return Function(name, ends, cost).table()
    if np.isscalar(cost) or cost is None:
        raise wrong(f"the cost of the edge {name}", "a table or a function of two values", cost)
    return Table(name, ends, cost).evaluate([None, None])
