"""What can be tried without Gazebo: its files, and our side of the bridge."""

import subprocess
from xml.etree import ElementTree

import pytest
import yaml
from geometry_msgs.msg import Twist
from helpers import system
from helpers.layouts import draw, write_map
from nav_msgs.msg import Odometry

from lamdls_ros import load
from lamdls_ros.fleet.nodes.robot_topics import RobotTopics
from lamdls_ros.fleet.worlds.bridges import GazeboWorld
from lamdls_ros.fleet.worlds.gazebo import FORTRESS, HARMONIC, installed, prepare
from lamdls_ros.protocol.settings import Settings
from lamdls_ros.ros.deployment import Deployment
from lamdls_ros.ros.timers import NodeTimers

FLEET = """
kind: fleet
frame: "<m&p>"
map: map.yaml
robots:
  floor: {x: 1, y: 2, yaw: 0.5, namespace: /a}
  "küche </model>": {x: 3, y: 2, drive: cmd_vel_stamped, pose: tf, namespace: /b}
goals: {"a <goal>": {x: 1, y: 1}}
"""


@pytest.fixture
def topics(tmp_path, namespace):
    write_map(tmp_path, draw(4, 4, (1.9, 1, 2.1, 3)))
    (tmp_path / "f.yaml").write_text(FLEET, encoding="utf-8")
    return RobotTopics(Deployment(load(tmp_path / "f.yaml"), Settings(), f"/{namespace}"), "gazebo")


@pytest.mark.slow
@system.needs("libsdformat-dev ignition-tools", found=system.find("gz", "ign"))
@pytest.mark.parametrize("release", [HARMONIC, FORTRESS])
def test_world_is_valid_sdf(topics, tmp_path, release):
    prepare(topics, tmp_path, release, gui=False)
    command = [system.find("gz", "ign"), "sdf", "-k", tmp_path / "world.sdf"]
    verdict = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (verdict.returncode, verdict.stdout.strip()) == (0, "Valid."), verdict.stderr


def test_bridge_joins_each_models_topics_to_its_robots(topics, tmp_path, namespace):
    prepare(topics, tmp_path, HARMONIC, gui=False)
    bridge = {e["gz_topic_name"]: e for e in yaml.safe_load((tmp_path / "bridge.yaml").read_text())}
    models = ElementTree.parse(tmp_path / "world.sdf").findall("world/model[plugin]")
    assert [model.findtext("pose").split()[0] for model in models] == ["1.0", "3.0"]
    for model, base, twist in zip(models, "ab", ("Twist", "TwistStamped"), strict=True):
        drive, odometry = model.findall("plugin")
        joints = {joint.get("name") for joint in model.findall("joint")}
        assert {drive.findtext("left_joint"), drive.findtext("right_joint")} == joints
        assert odometry.findtext("odom_frame") == "<m&p>"
        assert drive.findtext("odom_topic") != odometry.findtext("odom_topic")
        command, pose = bridge[drive.findtext("topic")], bridge[odometry.findtext("odom_topic")]
        assert command["ros_topic_name"] == f"/{namespace}/{base}/cmd_vel"
        assert command["ros_type_name"] == f"geometry_msgs/msg/{twist}"
        assert pose["ros_topic_name"] == f"/{namespace}/{base}/odom"
        assert (command["direction"], pose["direction"]) == ("ROS_TO_GZ", "GZ_TO_ROS")


def test_simulation_keeps_off_the_topics_of_real_robots(topics, tmp_path, namespace):
    prepare(topics, tmp_path, HARMONIC, gui=False)
    for row in yaml.safe_load((tmp_path / "bridge.yaml").read_text()):
        assert row["ros_topic_name"].startswith(f"/{namespace}/")


def test_fortress_gets_its_own_names(topics, tmp_path):
    server, window, _ = prepare(topics, tmp_path, FORTRESS, gui=True)
    assert (server[:4], window) == (["ign", "gazebo", "-r", "-s"], ["ign", "gazebo", "-g"])
    plugins = {tuple(p.attrib.values()) for p in ElementTree.parse(server[-1]).iter("plugin")}
    assert ("ignition-gazebo-diff-drive-system", "ignition::gazebo::systems::DiffDrive") in plugins
    assert all(word.startswith("ignition") for plugin in plugins for word in plugin)
    assert "gz.msgs" not in (tmp_path / "bridge.yaml").read_text()


def test_robot_whose_driver_is_silent_is_stopped_and_contact_is_counted(topics, node, namespace):
    world = GazeboWorld(node, topics, NodeTimers(node))
    commands = []
    node.create_subscription(Twist, f"/{namespace}/a/cmd_vel", commands.append, 9)
    driver, ahead = node.create_publisher(Twist, f"/{namespace}/a/cmd_vel", 1), Twist()
    ahead.linear.x = 0.5
    node.spin_until(lambda: driver.get_subscription_count() == 2)
    driver.publish(ahead)
    node.spin_until(lambda: len(commands) >= 2)
    assert [command.linear.x for command in commands[:2]] == [0.5, 0]

    odometry = [node.create_publisher(Odometry, f"/{namespace}/{b}/odom", 1) for b in "ab"]
    node.spin_until(lambda: all(each.get_subscription_count() for each in odometry))
    assert world.collisions == 0
    for each in odometry:
        each.publish(Odometry())
    # Both are now in one corner of the map.
    node.spin_until(lambda: world.collisions == 3)


@pytest.mark.skipif(bool(installed()), reason="Gazebo is installed")
def test_without_gazebo_its_files_are_still_written(topics, lamdls, tmp_path):
    run = lamdls("fleet", "f.yaml", "--backend", "gazebo", "--out", "out", status=1)
    assert "the program gz is missing" in run.stderr
    assert (tmp_path / "out" / "world.sdf").read_text().count("<model ") == 4
