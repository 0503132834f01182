"""Driving by Nav2's `goal_pose` topic, on which nothing answers and nothing can be cancelled."""

from __future__ import annotations

import math

from lamdls_ros.fleet.model import Fleet, Goal, Pose, Robot, distance

from .arrival import GoalChecker, Standstill
from .course import Course
from .events import Effect, PublishGoal, Warn

_REPEAT_AFTER, _STANDS_AFTER, _STOPS_AFTER = 10.0, 4.0, 1.0
"""Seconds without motion."""
_CHECK_AFTER = 3.0
"""Seconds from an order to a look at whether the robot drives.

Nav2 follows the old path for up to a second more, and drops the new goal if that path ends first.
"""


class GoalPoseMachine:
    """Keeps `course` up to date from the robot's pose alone. `topic` is named in what it says."""

    def __init__(self, course: Course, fleet: Fleet, robot: Robot, topic: str) -> None:
        self._course, self._topic = course, topic
        self._checker, self._standstill = GoalChecker(fleet, robot), Standstill()
        # The order for a task's next stop must not come while it still drives up to this one.
        self._must_stop = fleet.shift is not None
        self._due = False
        self._listeners = 0
        self._sent_at, self._check_at = 0.0, math.inf

    def order(self) -> None:
        """Call after each `head_for` on the course."""
        self._due = True

    def step(self, pose: Pose, now: float, listeners: int) -> list[Effect]:
        """What to do now, given the last known pose and the number of the topic's subscribers."""
        course, goal = self._course, self._course.goal
        # Nav2 misses a goal that comes before it has started, or before it is active.
        joined, self._listeners = listeners > self._listeners, listeners
        self._standstill.update(pose, now)
        if self._due or (joined and not course.arrived):
            self._standstill.restart(now)
        stood = self._standstill.seconds(now) if listeners else 0.0
        effects = self._review(goal, pose, stood) if goal else []
        unheard = course.under_way and not listeners
        course.trouble = f"a subscriber to {self._topic}" if unheard else ""
        idle = min(stood, now - self._sent_at) > _REPEAT_AFTER
        if goal and course.under_way and idle:
            miss = self._checker.miss(goal, pose)
            effects.append(Warn(f"stands short of {goal.name!r}, {miss}; sending the goal again"))
        dropped = now >= self._check_at and stood > _STOPS_AFTER
        if self._due or now >= self._check_at:
            self._check_at = now + _CHECK_AFTER if self._due else math.inf
        if self._due or (course.under_way and (joined or idle or dropped)):
            # To stop, the robot is sent to where it is.
            target = self._checker.final_pose(goal, pose, course.floor) if goal else pose
            effects.append(PublishGoal(target))
            self._due, self._sent_at = False, now
        return effects

    def _review(self, goal: Goal, pose: Pose, stood: float) -> list[Effect]:
        course, checker = self._course, self._checker
        if not course.arrived:
            there = checker.is_at(goal, pose, standing=stood > _STANDS_AFTER)
            course.arrived = there and (stood > _STOPS_AFTER or not self._must_stop)
        elif checker.has_left(goal, pose):
            course.arrived = False
            return [Warn(f"has been moved off {goal.name!r}, by {distance(pose, goal):.2f} m")]
        return []
