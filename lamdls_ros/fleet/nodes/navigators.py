"""The ways to hand a goal to Nav2. They only translate: `fleet.navigation` decides."""

from __future__ import annotations

import random
from abc import ABC, abstractmethod

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from lamdls_ros.fleet.maps.floor import Floor, Points
from lamdls_ros.fleet.model import Goal, Pose
from lamdls_ros.fleet.navigation.course import Course
from lamdls_ros.fleet.navigation.events import PublishGoal, Warn
from lamdls_ros.fleet.navigation.goal_pose import GoalPoseMachine
from lamdls_ros.fleet.navigation.navigate_to_pose import NavigateToPoseMachine
from lamdls_ros.fleet.traffic.following import Following
from lamdls_ros.installation import InstallationError
from lamdls_ros.ros.endpoints import latched, publish_on

from .geometry import SteadyClock, stamped
from .nav2_client import Nav2Client
from .robot_topics import RobotTopics


class Navigator(Course, ABC):
    """Takes one robot to `goal`. Its owner calls `tick` many times a second."""

    following = Following.LOOSE

    def __init__(self, node: Node, topics: RobotTopics, name: str) -> None:
        super().__init__(topics.fleet.floor)
        self.node = node
        self.fleet = topics.fleet
        self.robot = topics.robots[name]
        self.clock = SteadyClock(node)
        self.way: Points | None = None
        """The steps to `goal`, for one that follows a route closely. Its owner sets this."""
        self.located = False
        """Whether the pose is fresh. Its owner sets this."""

    @abstractmethod
    def tick(self, pose: Pose) -> None:
        """Carry on. `pose` is the last known one."""

    def use_floor(self, floor: Floor) -> None:
        """Plan on this floor from now on. Nav2 plans by itself, and takes a mask for that."""
        self.floor = floor

    @property
    def busy(self) -> bool:
        """Whether an order has yet to be delivered."""
        return False


class GoalPose(Navigator):
    """Publishes on `goal_pose`."""

    def __init__(self, node: Node, topics: RobotTopics, name: str) -> None:
        super().__init__(node, topics, name)
        topic = topics.of_robot(name, "goal_pose")
        self._publisher = publish_on(node, PoseStamped, topic, latched())
        self._machine = GoalPoseMachine(self, self.fleet, self.robot, topic)

    def head_for(self, goal: Goal | None) -> None:
        super().head_for(goal)
        self._machine.order()

    def tick(self, pose: Pose) -> None:
        listeners = self._publisher.get_subscription_count()
        for effect in self._machine.step(pose, self.clock.now(), listeners):
            if isinstance(effect, PublishGoal):
                self._publisher.publish(stamped(self.node, self.fleet.frame, effect.pose))
            elif isinstance(effect, Warn):
                self.node.get_logger().warning(effect.text)


class NavigateToPose(Navigator):
    """Calls Nav2's action."""

    def __init__(self, node: Node, topics: RobotTopics, name: str) -> None:
        super().__init__(node, topics, name)
        try:
            from nav2_msgs import action
        except ImportError:
            raise InstallationError(
                f"robot {name!r} has `drive: navigate_to_pose`, but nav2_msgs is missing. "
                "Install Nav2, or use `drive: goal_pose`"
            ) from None
        server = topics.of_robot(name, "navigate_to_pose")
        self._client = Nav2Client(node, action.NavigateToPose, server, self.fleet.frame)
        self._machine = NavigateToPoseMachine(self, self.fleet, self.robot, server, random.Random())

    @property
    def busy(self) -> bool:
        return self._machine.busy

    def tick(self, pose: Pose) -> None:
        client, now = self._client, self.clock.now()
        for effect in self._machine.step(
            client.take_events(), pose, now, located=self.located, connected=client.connected
        ):
            if isinstance(effect, Warn):
                self.node.get_logger().warning(effect.text)
            else:
                client.request(effect)
