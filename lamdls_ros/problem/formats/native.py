"""Problems in YAML and JSON: pyDCOP's format, plus `table`, `agent` and `network`."""

from __future__ import annotations

import logging
from collections.abc import Sequence

from lamdls_ros.problem.constraints import Constraint
from lamdls_ros.problem.errors import did_you_mean
from lamdls_ros.problem.limits import Budget
from lamdls_ros.problem.model import Problem
from lamdls_ros.problem.variables import Domain, Variable

from .document import Document
from .network import read_network
from .tables import TableReader

_log = logging.getLogger(__name__)

_SECTIONS = ("name", "objective", "resolution", "domains", "variables", "constraints", "network")
_IGNORED = ("description", "agents", "routes", "hosting_costs", "distribution_hints")


def read_native(documents: Sequence[Document], name: str) -> Problem:
    """The problem that these files describe together. `name` serves if they give none."""
    document = documents[0].allow(*_SECTIONS, *_IGNORED)
    domains = {}
    for key, entry in document["domains"].mapping().items():
        with entry.blame():
            domains[key] = Domain(
                [v.value() for v in entry["values"].sequence()], f"domain {key!r}"
            )
    variables = {
        key: _variable(key, entry, domains)
        for key, entry in document["variables"].mapping().items()
    }
    tables = TableReader(Budget())
    section = document.get("constraints")
    constraints = [
        _constraint(key, entry, variables, tables)
        for key, entry in (section.mapping() if section else {}).items()
    ]
    agents = {variable.agent for variable in variables.values()}
    return Problem(
        variables.values(),
        constraints,
        name=part.name() if (part := document.get("name")) else name,
        objective=part.choice(("min", "max")) if (part := document.get("objective")) else "min",
        network=read_network(part, agents) if (part := document.get("network")) else None,
        resolution=part.number(above=0) if (part := document.get("resolution")) else None,
    )


def _variable(name: str, entry: Document, domains: dict[str, Domain]) -> Variable:
    domain = entry.allow("domain", "agent", "initial_value")["domain"].name()
    if domain not in domains:
        hint = did_you_mean(domain, domains)
        raise entry["domain"].error(f"variable {name!r} has the unknown domain {domain!r}.{hint}")
    agent, initial = entry.get("agent"), entry.get("initial_value")
    with (initial or entry).blame():
        return Variable(
            name,
            domains[domain],
            agent=agent.name() if agent else None,
            initial=initial.value() if initial else None,
        )


def _constraint(
    name: str, entry: Document, variables: dict[str, Variable], tables: TableReader
) -> Constraint:
    kind = entry["type"].choice(("table", "extensional"))
    scope = []
    for part in entry["variables"].one_or_more():
        if (used := part.name()) not in variables:
            hint = did_you_mean(used, variables)
            raise part.error(f"constraint {name!r} uses {used!r}, which is not a variable.{hint}")
        scope.append(variables[used])
    with entry.blame():
        return (tables.table if kind == "table" else tables.extensional)(name, scope, entry)
