"""A fleet with goals as any run is recorded: an assignment and its cost, step by step."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

from lamdls_ros.fleet.dispatch.messages import HOLDING, TO_GOAL
from lamdls_ros.fleet.maps.floor import length_of
from lamdls_ros.fleet.model import Fleet, distance
from lamdls_ros.problem.variables import Value
from lamdls_ros.protocol.settings import Settings
from lamdls_ros.record.logbook import Logbook
from lamdls_ros.record.recorder import Progress
from lamdls_ros.record.result import Activity
from lamdls_ros.record.timeline import Step

from .replay import scene_at
from .scene import Scene
from .shift_log import FleetResult, ShiftLog

_STRIDE = 0.25
"""Metres by which the distance to go changes before it is logged again."""
_MOST_STEPS = 5000


@dataclass(frozen=True, kw_only=True)
class GoalResult(FleetResult):
    arrived: int


def open_log(fleet: Fleet, settings: Settings, logbook: Logbook | None = None) -> ShiftLog:
    return ShiftLog(fleet, settings) if fleet.shift else GoalLog(fleet, settings, logbook)


class GoalLog(ShiftLog):
    def __init__(self, fleet: Fleet, settings: Settings, logbook: Logbook | None) -> None:
        super().__init__(fleet, settings)
        self.assignment: dict[str, Value] = {}
        self.history: deque[Step] = deque(maxlen=_MOST_STEPS)
        """A step's cost is the distance still to go."""
        self.stirred_at = 0.0
        """When the robots were last not agreed."""
        self._logbook, self._epochs = logbook, 0

    @property
    def is_agreed(self) -> bool:
        """Whether each robot is after the goal that it claims, and no two claim the same."""
        statuses = [report.status for report in self.reports.values()]
        return bool(statuses and self.history and not self.history[-1].violations) and all(
            each.done or (each.claim and each.claim.name == each.subject) for each in statuses
        )

    def review(self, seconds: float) -> None:
        if not self.robots:
            return
        scene, before = scene_at(self, None), self.assignment
        now = self.assignment = self._assign(scene)
        if now != before or not self.is_agreed:
            self.stirred_at = seconds
        cost = round(scene.to_go(self.fleet.floor), 6)
        if now != before or not self.history or abs(cost - self.history[-1].cost) > _STRIDE:
            moved = {name: goal for name, goal in now.items() if before.get(name) != goal}
            # Other robots or other distances are another problem, and so a new epoch.
            epoch = None if moved and now.keys() == before.keys() else self._epochs
            self._epochs += epoch is not None
            told = moved if epoch is None else now
            step = Step(seconds, self.allocations, cost, scene.shared, told, epoch, self.messages)
            self.history.append(step)
            if self._logbook:
                self._logbook.add(step)

    def progress(self) -> Progress:
        statuses = {name: each.status for name, each in self.reports.items()}
        busy = tuple(name for name, status in statuses.items() if not status.done)
        step = self.history[-1] if self.history else None
        resting = sum(s.done or s.activity in (TO_GOAL, HOLDING) for s in statuses.values())
        return Progress(step, self.allocations, resting, len(self.spans), self.missing + busy)

    def conclude(self, status: str, seconds: float, collisions: int | None) -> GoalResult:
        """Its cost is the way from where each robot was first seen to its final goal."""
        fleet, scene = self.fleet, scene_at(self, None)
        paths = (fleet.floor.path(self.tracks[n][0][1], goal) for n, goal in scene.claims.items())
        lags = {name: robot.pose_lag for name, robot in fleet.robots.items()}
        return GoalResult(
            **self._facts(status, seconds),
            collisions=collisions,
            cost=round(sum(length_of(path) for path in paths if path is not None), 6),
            violations=scene.shared,
            assignment=self._assign(scene),
            remarks={"unserved": scene.unserved},
            history=tuple(self.history),
            activity={name: Activity(self.sent[name], 0.0) for name in fleet.robots},
            arrived=sum(
                distance(self.poses[name], goal) <= fleet.tolerance + lags.get(name, 0)
                for name, goal in scene.claims.items()
            ),
        )

    def _assign(self, scene: Scene) -> dict[str, Value]:
        goals = {name: goal.name for name, goal in scene.claims.items()}
        return {name: goals.get(name) for name in self.spans if name in self.reports}
