"""The state machine for `goal_pose`, and the heading that both drives ask for."""

import math

import pytest
from helpers.layouts import draw, write_map
from helpers.nav2_model import Nav2Model
from helpers.nav2_rig import Rig

from lamdls_ros import load
from lamdls_ros.fleet.model import Fleet, Goal, Pose, Robot, Shift
from lamdls_ros.fleet.navigation.arrival import GoalChecker
from lamdls_ros.fleet.navigation.course import Course
from lamdls_ros.fleet.navigation.events import Warn
from lamdls_ros.fleet.navigation.goal_pose import GoalPoseMachine

NEAR, SHELF = Goal("near", 2, 0), Goal("shelf", 7, -0.5)


class Topic:
    def __init__(self, goal):
        robot = Robot("tb1", Pose(0, 0))
        fleet = Fleet({"tb1": robot}, {}, shift=Shift())
        self.course, self.nav2 = Course(fleet.floor), Nav2Model()
        self.machine = GoalPoseMachine(self.course, fleet, robot, "/goal_pose")
        self.listeners, self.now, self.log = 1, 0.0, []
        self.head_for(goal)

    def head_for(self, goal):
        self.course.head_for(goal)
        self.machine.order()

    def run(self, seconds):
        nav2 = self.nav2
        for _ in range(round(seconds / 0.1)):
            self.now += 0.1
            nav2.advance(0.1)
            pose = Pose(nav2.place.real, nav2.place.imag, nav2.yaw)
            for effect in self.machine.step(pose, self.now, self.listeners):
                if isinstance(effect, Warn):
                    self.log.append(effect.text)
                elif self.listeners:
                    nav2.send(self.now, complex(*effect.pose[:2]), effect.pose.yaw)
            self.course.note_progress(pose, self.now)


def test_a_goal_that_nav2_ends_on_the_old_path_is_sent_again_within_seconds():
    topic = Topic(NEAR)
    topic.run(3.4)
    topic.head_for(SHELF)
    topic.run(2)
    assert (topic.course.arrived, topic.nav2.running) == (False, [])
    topic.run(13)
    assert (topic.course.arrived, len(topic.nav2.accepted), topic.log) == (True, 3, [])
    assert abs(topic.nav2.place - (7 - 0.5j)) < 0.3


def test_a_robot_that_drives_gets_its_goal_only_once():
    topic = Topic(SHELF)
    topic.run(30)
    assert (topic.course.arrived, len(topic.nav2.accepted)) == (True, 1)


def test_a_blocked_stop_is_not_reached_and_the_log_has_the_distance():
    topic = Topic(NEAR)
    topic.nav2.boxes.add(2)
    topic.run(65)
    assert (topic.course.arrived, topic.course.progress.stuck) == (False, True)
    assert "0.57 m away, and `tolerance` is 0.3" in topic.log[0]


def test_minutes_without_a_subscriber_are_no_try():
    topic = Topic(NEAR)
    topic.listeners = 0
    topic.run(130)
    assert (topic.course.progress.stuck, topic.course.progress.held_up) == (False, True)
    assert (topic.course.trouble, topic.log) == ("a subscriber to /goal_pose", [])
    topic.listeners = 1
    topic.run(6)
    assert topic.course.arrived


def test_a_robot_that_an_operator_drives_off_its_goal_returns_afterwards():
    topic = Topic(NEAR)
    topic.run(6)
    topic.nav2.send("theirs", 2 + 9j)
    topic.run(22)
    assert (topic.course.arrived, topic.nav2.results["theirs"].status) == (False, "succeeded")
    assert topic.log[0].startswith("has been moved off 'near'")
    topic.run(30)
    assert topic.course.arrived


@pytest.mark.parametrize(
    ("pose", "yaw", "heading"),
    [
        (Pose(1, 1), None, -math.pi / 2 + 0.1),
        (Pose(4.5, 1, 2.0), None, math.pi),
        (Pose(2.7, 1.1, 2.0), None, 2.0),
        (Pose(1, 1), 1.0, 1.0),
    ],
)
def test_a_goal_without_a_yaw_is_entered_as_the_path_ends(tmp_path, pose, yaw, heading):
    picture = write_map(tmp_path, draw(5, 6, (2, 0, 2.1, 4.5)))
    rest = "robots: {a: {x: 1, y: 1}}, goals: {g: {x: 1, y: 2}}"
    (tmp_path / "f.yaml").write_text(f"{{kind: fleet, map: {picture}, {rest}}}")
    fleet = load(tmp_path / "f.yaml").fleet
    checker = GoalChecker(fleet, fleet.robots["a"])
    final = checker.final_pose(Goal("g", 2.6, 1, yaw), pose, fleet.floor)
    assert final == pytest.approx((2.6, 1, heading), abs=0.05)


def test_both_drives_ask_for_the_heading_of_the_way_round_a_closed_zone(tmp_path):
    picture = write_map(tmp_path, draw(5, 6))
    rest = "robots: {a: {x: 1, y: 1}}, goals: {g: {x: 1, y: 2}}"
    zones = "zones: {z: [[1, 0], [1.5, 0], [1.5, 4], [1, 4]]}"
    (tmp_path / "f.yaml").write_text(f"{{kind: fleet, map: {picture}, {rest}, {zones}}}")
    floor = load(tmp_path / "f.yaml").fleet.floor_without(frozenset({"z"}))
    goal = Goal("g", 2, 0.5)
    topic, rig = Topic(goal), Rig()
    rig.course.head_for(goal)
    for drive in topic, rig:
        drive.nav2.place, drive.course.floor = 0.5 + 0.5j, floor
        drive.run(2)
        assert drive.nav2.accepted[0].yaw == pytest.approx(-math.pi / 2, abs=0.15)
