"""A robot's body as its node sees it: a pose comes in, a goal goes out, and its state is told."""

from __future__ import annotations

import math
import time
from typing import Any

from rclpy.logging import LoggingSeverity
from rclpy.node import Node

from lamdls_ros.fleet.model import Goal, Pose, distance
from lamdls_ros.msg import FleetRobot
from lamdls_ros.ros.endpoints import latched, publish_on
from lamdls_ros.ros.timers import Timers

from .locator import Locator
from .navigators import Navigator
from .robot_topics import RobotTopics

TICK, REMIND_EVERY = 0.04, 5.0
_STATE_EVERY = 0.2

_FIRST_SECONDS, _A_MOVE = 5.0, 0.05
"""A robot that moves by so many metres, so soon after its first pose, was already under way."""


class Chassis:
    def __init__(
        self,
        node: Node,
        topics: RobotTopics,
        timers: Timers,
        locator: Locator,
        navigator: Navigator,
    ) -> None:
        self._node, self._robot, self._log = node, navigator.robot, node.get_logger()
        self._locator = locator
        self.navigator = navigator
        self.pose = self._robot.start
        """The last that is known."""
        self.located = self.leaving = False
        self.has_moved = False
        """Whether it was under way when its node started, perhaps on an order from before that.

        One that sets off later has been sent by someone else, and is not ours to stop.
        """
        self._states = publish_on(node, FleetRobot, topics.state(self._robot.name), latched())
        self._first_fix: tuple[Pose, float] | None = None
        self._told: dict[str, Any] = {}
        self._told_at = -math.inf
        self._timers = timers
        timers.after(REMIND_EVERY / 2, self._remind)

    @property
    def busy(self) -> bool:
        return self._first_fix is not None and self.navigator.busy

    def locate(self) -> None:
        fix = self._locator.current(self._robot.pose_timeout)
        if fix:
            self.pose, now = fix.pose, self.navigator.clock.now()
            place, then = self._first_fix = self._first_fix or (fix.pose, now)
            if now - then < _FIRST_SECONDS and distance(place, fix.pose) > _A_MOVE:
                self.has_moved = True
        elif self.located:
            self._log.warning(f"has lost its pose, and takes no goal: {self._locator.trouble}")
        self.located = self.navigator.located = fix is not None

    def is_stuck(self) -> bool:
        """Whether it has tried for `STALL_SECONDS` to get to its goal, and has got nowhere."""
        return self.navigator.progress.stuck

    def is_held_up(self) -> bool:
        """Whether it has waited `STALL_SECONDS` for Nav2 or an operator. That is no try."""
        return self.navigator.progress.held_up

    def drive(self) -> None:
        """Call at every tick."""
        navigator = self.navigator
        if self._first_fix:
            navigator.tick(self.pose)
        navigator.note_progress(self.pose, navigator.clock.now())

    def leave(self) -> None:
        """Stop the robot. Spin on while it is `busy`."""
        self.leaving = True
        # That others leave at the same time is no news.
        self._log.set_level(LoggingSeverity.ERROR)
        if self.navigator.goal and not self.navigator.arrived:
            self.navigator.head_for(None)
            self.drive()

    def tell(self, goal: Goal | None, *, decided: bool) -> None:
        now, arrived = time.monotonic(), self.navigator.arrived and self.navigator.goal == goal
        if not decided:
            activity = FleetRobot.DECIDING
        elif goal is None:
            activity = FleetRobot.SPARE
        else:
            activity = FleetRobot.ARRIVED if arrived else FleetRobot.DRIVING
        news = {"activity": activity, "goal": goal.name if goal else "", "located": self.located}
        if news != self._told or now - self._told_at > _STATE_EVERY:
            self._told, self._told_at = news, now
            place = Pose(*map(float, self.pose))._asdict()
            self._states.publish(FleetRobot(robot=self._robot.name, **news, **place))

    def _remind(self) -> None:
        self._timers.after(REMIND_EVERY, self._remind)
        if not self.located:
            self._log.info(f"waiting for a pose: {self._locator.trouble}")
        elif self.navigator.trouble:
            self._log.info(f"waiting for {self.navigator.trouble}")
