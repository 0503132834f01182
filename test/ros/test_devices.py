"""Agents and a monitor that are started one by one, as on separate devices."""

import pytest
from helpers.samples import build, save, uniform

import lamdls_ros
from lamdls_ros import simulate
from lamdls_ros.msg import AgentValue, GlobalCost
from lamdls_ros.ros.endpoints import latched

PLAIN = uniform(6, 0.6)
EXPECTED = simulate(build(PLAIN), seed=2)


@pytest.fixture
def meeting(tmp_path, namespace):
    return save(PLAIN, tmp_path / "six.json"), "--namespace", namespace


def test_start_order_does_not_change_the_result(start, lamdls, meeting):
    last = start("agent", *meeting, "--seed", 2, "--only", "x4,x5")
    last.line("stderr", "waiting for")
    monitor = start("monitor", *meeting, "--json")
    monitor.line("stderr", "waiting for x0, x1, x2, x3")
    start("agent", *meeting, "--seed", 2, "--only", "x0,x1", "--only", "x2,x3")
    result = monitor.result()
    assert monitor.wait() == 0
    assert (result["assignment"], result["seed"], result["missing"]) == (EXPECTED.assignment, 2, [])
    assert last.stop() == 0


def test_agents_settle_without_a_monitor_and_latch_their_values(start, lamdls, meeting, node):
    start("agent", *meeting, "--seed", 2)
    heard = {}
    for name in PLAIN["variables"]:
        topic = f"/{meeting[2]}/{name}/value"
        node.create_subscription(AgentValue, topic, lambda m: heard.update({m.agent: m}), latched())
    expected = {name: ([name], [str(v)], True) for name, v in EXPECTED.assignment.items()}
    node.spin_until(
        lambda: {n: (m.variables, m.values, m.resting) for n, m in heard.items()} == expected
    )
    assert lamdls("monitor", *meeting, "--json").result()["cost"] == EXPECTED.cost


def test_monitor_publishes_a_falling_cost_and_says_when_it_has_settled(start, meeting, node):
    costs = []
    node.create_subscription(GlobalCost, f"/{meeting[2]}/cost", costs.append, latched(100))
    start("monitor", *meeting, "--follow")
    start("agent", *meeting, "--seed", 2, "--delay", "fixed:30ms")
    node.spin_until(lambda: costs and costs[-1].settled)
    curve = [each.cost for each in costs]
    assert curve == sorted(curve, reverse=True)
    assert curve[-1] == EXPECTED.cost


def test_agent_hears_only_its_neighbours(start, meeting, node):
    problem = build(PLAIN)
    start("agent", *meeting, "--only", "x0").line("stderr", "waiting for")
    prefix = f"/{meeting[2]}"
    node.spin_until(lambda: ("x0", prefix) in node.get_node_names_and_namespaces())
    near = [f"x{n}" for n in problem.neighbours[0]]
    expected = {
        f"{prefix}/{n}/{topic}" for n in near for topic in (f"_outbox/{n}", "_heartbeat/x0")
    }

    def topics():
        heard = node.get_subscriber_names_and_types_by_node("x0", prefix)
        common = {f"{prefix}/{topic}" for topic in ("update", "_roll_call", "x0/_echo")}
        return {topic for topic, _ in heard} - common

    node.spin_until(lambda: topics() >= expected)
    assert topics() == expected
    assert len(near) < 5


def test_agent_on_a_users_own_node_takes_part(start, meeting, node):
    start("agent", *meeting, "--seed", 2, "--only", "x1,x2,x3,x4,x5")
    told = []
    agent = lamdls_ros.attach(
        node,
        lamdls_ros.load(meeting[0]),
        "x0",
        seed=2,
        namespace=meeting[2],
        on_value=lambda values, resting: told.append((values, resting)),
    )
    monitor = start("monitor", *meeting, "--json")
    node.spin_until(lambda: monitor.process.poll() is not None)
    assert monitor.result()["assignment"] == EXPECTED.assignment
    assert told[-1] == (agent.values, agent.resting) == ({"x0": EXPECTED.assignment["x0"]}, True)
    agent.close()
    assert not [each for each in node.publishers if meeting[2] in each.topic_name]


def test_options_can_be_ros_parameters_and_the_namespace_remapped(start, lamdls, meeting):
    common = ["--ros-args", "-p", f"problem:={meeting[0]}", "-r", f"__ns:=/{meeting[2]}"]
    start("agent", *common, "-p", "seed:=2", "-p", "only:=[x0, x1, x2]")
    start("agent", *meeting, "--seed", 2, "--only", "x3,x4,x5")
    result = lamdls("monitor", *common, "-p", "json:=true").result()
    assert result["assignment"] == EXPECTED.assignment
