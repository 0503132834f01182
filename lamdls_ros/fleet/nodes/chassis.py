"""A robot's body as its node sees it: a pose comes in, a goal goes out, and its state is told."""

from __future__ import annotations

import math
import time
from typing import Any

from rclpy.logging import LoggingSeverity
from rclpy.node import Node

from lamdls_ros.fleet.model import Pose, distance
from lamdls_ros.msg import FleetRobot
from lamdls_ros.ros.endpoints import latched, publish_on
from lamdls_ros.ros.timers import Timers

from .geometry import seconds_on
from .locator import Locator
from .navigators import Navigator
from .wiring import Wiring

TICK, REMIND_EVERY = 0.04, 5.0
_STATE_EVERY = 0.2

PATIENCE = 60.0
"""Seconds after which a robot that gets nowhere gives up, and after which it tries again."""

_A_MOVE = 0.2
"""Metres; more than localisation jitters."""


class Chassis:
    def __init__(
        self, node: Node, wiring: Wiring, timers: Timers, locator: Locator, navigator: Navigator
    ) -> None:
        self._node, self._robot, self._log = node, navigator.robot, node.get_logger()
        self._locator = locator
        self.navigator = navigator
        self.pose = self._robot.start
        """The last that is known."""
        self.located = self.leaving = False
        self._states = publish_on(node, FleetRobot, wiring.state(self._robot.name), latched())
        self._first_pose: Pose | None = None
        self._headway = self.pose, 0.0
        self._told: dict[str, Any] = {}
        self._told_at = -math.inf
        self._timers = timers
        timers.after(REMIND_EVERY / 2, self._remind)

    @property
    def busy(self) -> bool:
        return self._first_pose is not None and self.navigator.busy

    @property
    def has_moved(self) -> bool:
        """Since its node started. It may still follow an order from before that."""
        return bool(self._first_pose and distance(self._first_pose, self.pose) > _A_MOVE / 4)

    def locate(self) -> None:
        fix = self._locator.current(self._robot.pose_timeout)
        if fix:
            self.pose, self._first_pose = fix.pose, self._first_pose or fix.pose
        elif self.located:
            self._log.warning(f"has lost its pose, and takes no goal: {self._locator.trouble}")
        self.located = fix is not None

    def is_stuck(self) -> bool:
        """Call at every tick."""
        navigator, (place, since), now = self.navigator, self._headway, seconds_on(self._node)
        # Time goes back when a simulator restarts.
        if (
            not navigator.goal
            or navigator.arrived
            or distance(place, self.pose) > _A_MOVE
            or now < since
        ):
            self._headway = self.pose, now
        return now - self._headway[1] > PATIENCE

    def drive(self) -> None:
        if self._first_pose:
            self.navigator.tick(self.pose)

    def leave(self) -> None:
        """Stop the robot. Spin on while it is `busy`."""
        self.leaving = True
        # That others leave at the same time is no news.
        self._log.set_level(LoggingSeverity.ERROR)
        if self.navigator.goal and not self.navigator.arrived:
            self.navigator.head_for(None)
            self.drive()

    def tell(self, *, decided: bool) -> None:
        goal, now = self.navigator.goal, time.monotonic()
        if not decided:
            activity = FleetRobot.DECIDING
        elif goal is None:
            activity = FleetRobot.SPARE
        else:
            activity = FleetRobot.ARRIVED if self.navigator.arrived else FleetRobot.DRIVING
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
