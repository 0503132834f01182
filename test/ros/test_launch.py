"""The launch files under the real `ros2 launch`, where that is installed."""

import json
import os
import shutil
import signal

import pytest
from helpers.samples import ROOT

from lamdls_ros import load, simulate

pytest.importorskip("launch_ros")
pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="no ros2 command")

FILE = ROOT / "config" / "charging.yaml"
LAUNCH = ["ros2", "launch", "lamdls_ros"]


def test_solve_launch_ends_by_itself_with_the_result(spawn, tmp_path):
    arguments = [f"problem:={FILE}", "seed:=1", "out:=007", "processes:=2"]
    assert spawn(*LAUNCH, "solve.launch.py", *arguments).wait() == 0
    result = json.loads((tmp_path / "007" / "result.json").read_text())
    assert result["assignment"] == simulate(load(FILE), seed=1).assignment


def test_agent_launch_hosts_one_devices_agents(spawn, lamdls, namespace):
    for only in ("picker", "sweeper,forklift,courier"):
        spawn(
            *LAUNCH,
            "agent.launch.py",
            f"problem:={FILE}",
            f"only:={only}",
            f"namespace:={namespace}",
        )
    result = lamdls("monitor", FILE, "--namespace", namespace, "--json").result()
    assert result["assignment"] == simulate(load(FILE)).assignment


def test_members_files_go_with_commas_between(spawn, lamdls, namespace):
    hall, *others = (
        str(ROOT / f"config/wifi/{name}.yaml") for name in ("hall", "attic", "kitchen")
    )
    for files in (hall, ",".join(others)):
        spawn(*LAUNCH, "agent.launch.py", f"problem:={files}", f"namespace:={namespace}")
    result = lamdls("monitor", hall, *others, "--namespace", namespace, "--json").result()
    assert (len(result["assignment"]), result["missing"]) == (3, [])


PARENT = """
from launch import LaunchDescription
from launch.actions import ExecuteProcess, IncludeLaunchDescription, OpaqueFunction
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import PushRosNamespace, SetParameter

def show(context):
    print("configurations:", *sorted(context.launch_configurations), flush=True)

# A launch that has begun to shut down starts no further process.
ASKED = ExecuteProcess(
    cmd=["sh", "-c", "until [ -e ask ]; do sleep 0.05; done"],
    on_exit=[ExecuteProcess(cmd=["echo", "still running"], output="screen")],
)

def generate_launch_description():
    return LaunchDescription([
        PushRosNamespace("tb1"),
        SetParameter("robot_radius", 0.2),
        OpaqueFunction(function=show),
        IncludeLaunchDescription(PythonLaunchDescriptionSource({file!r})),
        OpaqueFunction(function=show),
        ExecuteProcess(cmd=["sleep", "100"]),
        ASKED,
    ])
"""


@pytest.fixture
def parent(spawn, tmp_path):
    """Starts a robot's own launch file, with arguments such as Nav2's, which includes ours."""
    file = tmp_path / "parent.launch.py"
    file.write_text(PARENT.format(file=str(ROOT / "launch" / "robot.launch.py")))
    theirs = ["namespace:=tb1", "rviz:=true", "use_sim_time:=True", "seed:=theirs"]
    return lambda *ours: spawn("ros2", "launch", file, *theirs, *ours, start_new_session=True)


def press_ctrl_c(launch):
    os.killpg(launch.process.pid, signal.SIGINT)
    return launch.wait()


def test_included_robot_takes_nothing_from_its_parent_and_leaks_nothing(parent, node, tmp_path):
    name = f"yard_{os.getpid()}"
    (tmp_path / "f.yaml").write_text(
        f"{{kind: fleet, name: {name}, robots: {{r: {{x: 0, y: 0}}}},goals: {{g: {{x: 1, y: 0}}}}}}"
    )
    launch = parent("lamdls_problem:=f.yaml", "lamdls_only:=r")
    assert launch.line("stdout", "configurations:") == launch.line("stdout", "configurations:")
    node.spin_until(lambda: ("r", f"/{name}") in node.get_node_names_and_namespaces())
    assert not node.get_subscriptions_info_by_topic("/clock")
    assert press_ctrl_c(launch) == 0
    assert "[ERROR] [lamdls" not in launch.stdout


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ([], "needs the launch argument lamdls_problem and lamdls_only"),
        (["lamdls_problem:=nowhere.yaml", "lamdls_only:=a"], "not started: nowhere.yaml"),
        ([f"lamdls_problem:={FILE}", "lamdls_only:=nobody"], "process has died"),
    ],
)
def test_included_robot_that_fails_says_why_and_leaves_its_parent_running(
    parent, arguments, said, tmp_path
):
    launch = parent(*arguments)
    launch.line("stdout", said)
    (tmp_path / "ask").touch()
    launch.line("stdout", "still running")
    assert press_ctrl_c(launch) == 0


def test_ctrl_c_is_no_error(spawn):
    arguments = [f"problem:={FILE}", "delay:=fixed:60s"]
    launch = spawn(*LAUNCH, "solve.launch.py", *arguments, start_new_session=True)
    launch.line("stdout", "waiting for")
    assert press_ctrl_c(launch) == 0
    assert "ERROR" not in launch.stdout + launch.stderr
