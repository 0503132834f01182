"""The fleet's launch files under the real `ros2 launch`, where that is installed."""

import json
import shutil

import pytest

pytest.importorskip("launch_ros")
pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="no ros2 command")

LAUNCH = ["ros2", "launch", "lamdls_ros"]


def test_fleet_launch_ends_when_the_robots_have_arrived(spawn, tmp_path):
    pytest.importorskip("mujoco")
    (tmp_path / "f.yaml").write_text(
        "{kind: fleet, robots: {r: {x: 0, y: 0}}, goals: {g: {x: 0.5, y: 0}}}"
    )
    launch = spawn(*LAUNCH, "fleet.launch.py", "problem:=f.yaml", "out:=out", "follow:=false")
    assert launch.wait() == 0
    assert json.loads((tmp_path / "out" / "result.json").read_text())["arrived"] == 1


@pytest.mark.skipif(bool(shutil.which("gz")), reason="Gazebo is installed")
def test_gazebo_launch_makes_the_world_and_asks_for_gazebo(spawn, tmp_path):
    launch = spawn(*LAUNCH, "gazebo.launch.py", "out:=out")
    launch.line("stdout", "the program gz is missing")
    assert "robot_ada" in (tmp_path / "out" / "world.sdf").read_text()
