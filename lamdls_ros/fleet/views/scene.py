"""A fleet at one moment, as it is drawn and reported."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lamdls_ros.fleet.maps.floor import Floor, Points, point_of
from lamdls_ros.fleet.model import Goal, Pose


class Work(NamedTuple):
    """The tasks of a shift."""

    waiting: Mapping[Goal, Sequence[str]]
    """By their first stop."""
    loads: Mapping[str, str]
    """By robot."""
    states: Mapping[str, int]


@dataclass(frozen=True)
class Scene:
    seconds: float
    poses: Mapping[str, Pose]
    goals: Mapping[str, Goal]
    """In a shift, the places."""
    claims: Mapping[str, Goal]
    """Each robot's goal, if it has one."""
    lost: frozenset[str] = frozenset()
    work: Work | None = None
    closed: Sequence[str] = ()
    """Zones."""
    routes: Mapping[str, Points] = field(default_factory=dict)
    """The steps ahead of each robot, as it last told them."""
    waits: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For whom each robot waits, if for anyone."""

    @property
    def unserved(self) -> list[str]:
        claimed = {goal.name for goal in self.claims.values()}
        return [name for name in self.goals if name not in claimed]

    @property
    def shared(self) -> int:
        """How many robots have a goal that another has too."""
        return len(self.claims) - len({goal.name for goal in self.claims.values()})

    def to_go(self, floor: Floor) -> float:
        return sum(floor.length(self.poses[name], goal) for name, goal in self.claims.items())

    def caption(self, floor: Floor) -> str:
        if self.work:
            states = self.work.states
            rare = [state for state in ("stranded",) if states.get(state)]
            shown = ("waiting", "started", "finished", *rare)
            return ", ".join(f"{states.get(state, 0)} {state}" for state in shown)
        return (
            f"{len(self.claims)} of {len(self.goals)} goals taken, {self.to_go(floor):.1f} m to go"
        )

    def route(self, floor: Floor, robot: str) -> Points:
        """The route that it holds, or without traffic the shortest way to its goal."""
        if (steps := self.routes.get(robot)) is not None:
            here = point_of(self.poses[robot])
            # It has come a few steps further since it told them.
            passed = abs(steps[:8] - here).argmin() if steps.size else 0
            return _corners(np.append(here, steps[passed:])) if steps.size else steps
        goal = self.claims.get(robot)
        path = floor.path(self.poses[robot], goal) if goal else None
        return np.empty(0, dtype=complex) if path is None else path


def _corners(line: Points) -> Points:
    legs = np.diff(line)
    bent = abs(np.angle(legs[1:] * legs[:-1].conj())) > 1e-3
    return np.asarray(line[np.concatenate([[True], bent, [True]])])


def label_of(tasks: Sequence[str]) -> str:
    """For the tasks that wait at one place."""
    return tasks[0][:20] if len(tasks) == 1 else f"{len(tasks)} tasks"
