"""The outcome of a run."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from itertools import islice

from lamdls_ros.problem.constraints import Number
from lamdls_ros.problem.variables import Value

from .curve import curves_of
from .pages import render
from .timeline import EventCost, Step

FORMAT = 1
"""The version of the layout of result.json and moves.jsonl."""

_MOST_IN_NOTEBOOK = 200


@dataclass(frozen=True)
class Activity:
    """How many messages an agent has sent, and for how many seconds it has waited."""

    messages: int
    idle: float


@dataclass(frozen=True, kw_only=True)
class Result:
    """The assignment reached, and how.

    Attributes:
        status: `settled`, `timeout`, `round_limit` or `interrupted`.
        algorithm: As run, like `seed` and, if the search explores, `effort`.
        rounds: Those played in the last epoch.
        seconds: Real time, without reading the file.
        cost: The sum of finite costs, in the problem's own sign.
        violations: How many hard constraints are broken. `broken` has their names.
        assignment: Each variable's value, by name.
        messages: Protocol messages, one for each recipient.
        nclo: From the simulator, the time of the last move.
        missing: The agents that were lost or never seen, if the run could lose any.
        events: What each event of a scenario has led to.
        remarks: Further keys for this kind of problem, such as a fleet's unserved goals.
        history: The start and the moves of each of the latest epochs.
        activity: Each agent's messages and idle time.
    """

    status: str
    algorithm: str
    effort: int | None = None
    seed: int
    rounds: int
    seconds: float
    cost: Number
    violations: int
    assignment: dict[str, Value]
    messages: int
    broken: tuple[str, ...] = ()
    nclo: int | None = None
    missing: tuple[str, ...] | None = None
    events: tuple[EventCost, ...] | None = None
    remarks: Mapping[str, object] = field(default_factory=dict, repr=False)
    history: tuple[Step, ...] = field(default=(), repr=False)
    activity: Mapping[str, Activity] = field(default_factory=dict, repr=False)

    def to_dict(self) -> dict[str, object]:
        """The result as plain data, without `history` and `activity`."""
        shown = {each.name: getattr(self, each.name) for each in fields(self) if each.repr}
        listed = {
            k: list(v) if isinstance(v, tuple) else v for k, v in shown.items() if v is not None
        }
        if self.events:
            listed["events"] = list(map(asdict, self.events))
        return {"format": FORMAT, **listed, **self.remarks}

    def to_json(self) -> str:
        """`to_dict` as one line of JSON, which is what `--json` prints."""
        return json.dumps(self.to_dict())

    def _repr_html_(self) -> str:
        """The short form of the report, which a notebook shows."""
        values = list(islice(self.assignment.items(), _MOST_IN_NOTEBOOK))
        curves = curves_of(self.history, self.events or ())
        return render("notebook.html", result=self, values=values, **curves)
