"""`lamdls fleet` under physics, as a user starts it."""

import importlib.util
import json
import math
import os
import re
import signal
import time

import pytest
from geometry_msgs.msg import Twist
from helpers.layouts import draw, write_map
from helpers.samples import ROOT
from nav_msgs.msg import Odometry
from PIL import Image
from rosgraph_msgs.msg import Clock

from lamdls_ros.msg import FleetRobot

needs_mujoco = pytest.mark.skipif(not importlib.util.find_spec("mujoco"), reason="no MuJoCo")


def write(folder, robots, goals):
    def places(spots):
        return {name: {"x": x, "y": y} for name, (x, y) in spots.items()}

    fleet = {"kind": "fleet", "robots": places(robots), "goals": places(goals)}
    (folder / "fleet.json").write_text(json.dumps(fleet))
    return "fleet.json"


def position(result, robot):
    return result["poses"][robot]["x"], result["poses"][robot]["y"]


@needs_mujoco
def test_six_robots_reach_goals_of_their_own_over_slow_links(lamdls, tmp_path):
    robots = {f"r{i}": (0.6 * i, 0.3 * (i % 2)) for i in range(6)}
    goals = {f"$g{i}^$": (0.6 * (i ^ 1), 0.8 + 0.1 * (i % 3)) for i in range(6)}
    file = write(tmp_path, robots, goals)
    arguments = ["--delay", "fixed:200ms", "--processes", 2, "--json", "--out", "out"]
    result = lamdls("fleet", file, *arguments).result()
    chosen = result["assignment"]
    assert sorted(chosen.values()) == sorted(goals)
    assert all(math.dist(position(result, r), goals[chosen[r]]) < 0.3 for r in robots)
    assert (result["arrived"], result["collisions"], result["violations"]) == (6, 0, 0)
    total = sum(math.dist(robots[r], goals[chosen[r]]) for r in robots)
    assert result["cost"] == pytest.approx(total, abs=0.01)
    assert json.loads((tmp_path / "out" / "result.json").read_text()) == result
    with Image.open(tmp_path / "out" / "fleet.gif") as animation:
        assert animation.n_frames > 10


@needs_mujoco
def test_spare_robot_takes_the_goal_of_one_that_is_killed_on_its_way(
    start, node, tmp_path, namespace
):
    # The killed robot is left standing in the spare one's path.
    file = write(tmp_path, {"first": (0, 0), "spare": (-0.6, 0)}, {"dock": (1.5, 0)})
    (tmp_path / "qos.yaml").write_text("qos: {lease: 2}")
    run = start("fleet", file, "--namespace", namespace, "--qos", "qos.yaml", "--json")
    process = int(re.search(r"process (\d+)", run.line("stderr", "hosts first"))[1])
    poses = []
    node.create_subscription(Odometry, f"/{namespace}/first/odom", poses.append, 1)
    node.spin_until(lambda: poses and poses[-1].pose.pose.position.x > 0.2)
    os.kill(process, signal.SIGKILL)
    assert run.wait() == 0, run.stderr
    result = run.result()
    assert (result["assignment"], result["missing"]) == ({"spare": "dock"}, ["first"])
    assert math.dist(position(result, "spare"), (1.5, 0)) < 0.3
    assert position(result, "first")[0] < 1
    assert (result["arrived"], result["collisions"]) == (1, 0)


@needs_mujoco
def test_physics_waits_for_a_slow_driver(start, node, tmp_path, namespace):
    file = write(tmp_path, {"r": (0, 0)}, {"far": (90, 0)})
    run = start("fleet", file, "--namespace", namespace, "--json")
    process = int(re.search(r"process (\d+)", run.line("stderr", "hosts r"))[1])
    poses, commands = [], []
    node.create_subscription(Odometry, f"/{namespace}/r/odom", poses.append, 99)
    node.create_subscription(Twist, f"/{namespace}/r/cmd_vel", commands.append, 99)
    node.spin_until(lambda: poses and commands and commands[-1].linear.x > 0)
    os.kill(process, signal.SIGSTOP)
    try:
        seen, stopped = len(poses), time.monotonic()
        node.spin_until(lambda: len(poses) > seen + 5)
        # It goes on without the driver only after a second.
        assert time.monotonic() > stopped + 0.9
        node.spin_until(lambda: abs(poses[-1].twist.twist.linear.x) < 0.01)
    finally:
        os.kill(process, signal.SIGCONT)
    assert run.stop() == 1
    assert run.result()["status"] == "interrupted"


@needs_mujoco
def test_interrupt_gives_the_result_and_leaves_no_hung_robot_behind(start, tmp_path):
    file = write(tmp_path, {"a": (0, 0), "b": (0, 2)}, {"far": (90, 0), "further": (95, 0)})
    run = start("fleet", file, "--json")
    hung = [int(re.search(r"process (\d+)", run.line("stderr", f"hosts {n}"))[1]) for n in "ab"]
    for process in hung:
        os.kill(process, signal.SIGSTOP)
    assert run.stop() == 1
    assert run.result()["status"] == "interrupted"
    for process in hung:
        with pytest.raises(ProcessLookupError):
            os.kill(process, 0)


@needs_mujoco
def test_delivery_goes_round_a_wall_after_a_charge(lamdls, tmp_path):
    fleet = {
        "kind": "fleet",
        "map": write_map(tmp_path, draw(3, 2, (1.4, 0, 1.6, 1))),
        "speed": 1,
        "places": {"dock": {"x": 0.8, "y": 0.5}, "bay": {"x": 2.2, "y": 0.5}},
        "battery": {"range": 20, "charge_time": 5},
        "chargers": "dock",
        "robots": {"a": {"x": 0.5, "y": 1.0, "charge": 0.2}, "b": {"x": 2.7, "y": 1.7}},
        "tasks": {"t": {"stops": ["dock", "bay"], "robot": "a"}},
    }
    (tmp_path / "f.json").write_text(json.dumps(fleet))
    run = lamdls("fleet", "f.json", "--json", "--processes", 1)
    result = run.result()
    assert "charging: 'dock'" in run.stderr
    assert (result["tasks"]["t"]["state"], result["collisions"]) == ("finished", 0)
    assert math.dist(position(result, "a"), (2.2, 0.5)) < 0.1
    assert result["distance"] > 2.3


@needs_mujoco
@pytest.mark.parametrize(
    ("kind", "topic", "complaint"),
    [(Clock, "clock", "another simulation runs"), (FleetRobot, "r/state", "nodes for r under")],
)
def test_simulation_shares_no_namespace(start, node, tmp_path, namespace, kind, topic, complaint):
    node.create_publisher(kind, f"/{namespace}/{topic}", 1)
    run = start("fleet", write(tmp_path, {"r": (0, 0)}, {"far": (90, 0)}), "--namespace", namespace)
    assert run.wait() == 1
    assert complaint in run.stderr


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--only", "adda"], "Did you mean 'ada'"),
        (["--only", "ada", "--json"], "--json does not go with --only"),
        (["--add", "bay=1"], "--add takes NAME=X,Y"),
        (["--add", "bay=1,nan"], "must lie within"),
        (["--namespace", "/"], "could command real robots"),
        (["--retry", "dock"], "--retry is for tasks"),
        (["--backend", "kinematic", "--rviz"], "does not go with --backend kinematic"),
        (["--gui"], "--gui needs --backend gazebo"),
    ],
)
def test_bad_options_are_refused(lamdls, arguments, complaint):
    refusal = lamdls("fleet", ROOT / "config" / "warehouse.yaml", *arguments, status=2)
    assert complaint in refusal.stderr


def test_robots_cannot_start_inside_one_another(lamdls, tmp_path):
    file = write(tmp_path, {"a": (0, 0), "b": (0.2, 0)}, {})
    assert "fleet.json: robots 'a' and 'b' start 0.2 m" in lamdls("fleet", file, status=2).stderr


@pytest.mark.parametrize(
    ("added", "complaint"),
    [
        ("t=bolts,bensch", "Did you mean 'bench'"),
        ("t=4.3,3", "is in a wall"),
        ("t={stops: bolts, at: 5}", "takes no 'at'"),
        ("t={stops: bolts, after: t}", "in a circle: 't' after 't'"),
    ],
)
def test_bad_task_is_refused_before_it_is_sent(lamdls, added, complaint):
    refusal = lamdls("fleet", ROOT / "config" / "workshop.yaml", "--add", added, status=2)
    assert complaint in refusal.stderr
