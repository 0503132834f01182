"""When a robot is at its goal, and which way it should face there."""

from __future__ import annotations

import cmath
import math

from lamdls_ros.fleet.maps.floor import Floor
from lamdls_ros.fleet.model import Fleet, Goal, Pose, Robot, bearing, distance, turn

_SLACK = 0.1
"""Metres beyond its reach that a robot which has arrived may read, as localisation jitters."""

_STILL_METRES, _STILL_RADIANS = 0.05, 0.1


class GoalChecker:
    """The one rule of arrival, for every way of driving with Nav2."""

    def __init__(self, fleet: Fleet, robot: Robot) -> None:
        self._tolerance, self._lag = fleet.tolerance, robot.pose_lag

    def is_at(self, goal: Goal, pose: Pose, *, standing: bool) -> bool:
        """A pose that lags gets the benefit of the doubt only once the robot is `standing`."""
        return distance(pose, goal) <= self._tolerance + self._lag * standing

    def has_left(self, goal: Goal, pose: Pose) -> bool:
        """Whether a robot that had arrived has been moved off its goal."""
        return distance(pose, goal) > self._tolerance + self._lag + _SLACK

    def miss(self, goal: Goal, pose: Pose) -> str:
        """How far off the robot is, for the log."""
        return f"{distance(pose, goal):.2f} m away, and `tolerance` is {self._tolerance:g}"

    def final_pose(self, goal: Goal, pose: Pose, floor: Floor) -> Pose:
        """What to ask of Nav2, which always turns to the heading that it is given.

        A goal without a yaw gets the one that needs no last turn, for a robot now at `pose`.
        """
        if goal.yaw is not None:
            yaw = goal.yaw
        elif self.is_at(goal, pose, standing=True):
            yaw = pose.yaw
        elif (path := floor.path(pose, goal)) is None:
            yaw = bearing(pose, goal)
        else:
            yaw = cmath.phase(path[-1] - path[-2])
        return Pose(goal.x, goal.y, yaw)


class Standstill:
    """For how long a robot has neither moved nor turned."""

    def __init__(self) -> None:
        self._pose: Pose | None = None
        self._since = math.inf

    def update(self, pose: Pose, now: float) -> None:
        last = self._pose
        if (
            last is None
            or distance(last, pose) > _STILL_METRES
            or abs(turn(last.yaw, pose.yaw)) > _STILL_RADIANS
        ):
            self._pose, self._since = pose, now

    def restart(self, now: float) -> None:
        self._since = now

    def seconds(self, now: float) -> float:
        return now - self._since
