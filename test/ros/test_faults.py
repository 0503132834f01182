"""Absent, hung and foreign agents, and bad messages, over DDS on this machine."""

import signal
import sys
from functools import partial

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from helpers import checker
from helpers.samples import save, tabulate, uniform

from lamdls_ros import load
from lamdls_ros.msg import Colour, Envelope, Heartbeat, Hello, Reply, Report, Status
from lamdls_ros.protocol.settings import Settings
from lamdls_ros.ros.deployment import PROTOCOL, Deployment
from lamdls_ros.ros.endpoints import latched
from lamdls_ros.ros.watch import HEARTBEAT_QOS

PLAIN = uniform(3, 1.0)
LEASE = 2
BEATS_IN_A_LEASE = 16
"""At the most, which is for two leases after a new listener has come."""


@pytest.fixture
def meeting(tmp_path, namespace):
    (tmp_path / "qos.yaml").write_text(f"qos: {{lease: {LEASE}}}")
    return save(PLAIN, tmp_path / "three.json"), "--namespace", namespace, "--qos", "qos.yaml"


def settling(monitor, missing):
    while (result := monitor.result())["missing"] != missing:
        pass
    live = set(PLAIN["variables"]) - set(missing)
    assert checker.improvement(PLAIN, result["assignment"], 2, live) is None
    assert result["cost"] == checker.cost(PLAIN, result["assignment"])
    return result


def await_heartbeats(node, topic, count):
    """Shows that the agent's own timers have run meanwhile, however busy the machine is."""
    beats = []
    subscription = node.create_subscription(Heartbeat, topic, beats.append, HEARTBEAT_QOS)
    node.spin_until(lambda: len(beats) >= count)
    node.destroy_subscription(subscription)


def test_agents_go_on_without_an_absent_neighbour_and_take_it_in_later(start, meeting, node):
    diagnostics = {}

    def note(array):
        ours = (each for each in array.status if meeting[2] in each.name)
        diagnostics.update({each.hardware_id: (each.level, each.message) for each in ours})

    node.create_subscription(DiagnosticArray, "/diagnostics", note, 1)
    monitor = start("monitor", *meeting, "--follow", "--json")
    agents = start("agent", *meeting, "--only", "x0,x1", "--wait", 1)
    agents.line("stderr", "'x2' has not turned up")
    assert list(settling(monitor, ["x2"])["assignment"]) == ["x0", "x1"]
    assert "missing: x2" in monitor.line("stderr", "warning")
    expected = {
        "monitor": (DiagnosticStatus.WARN, "settled; missing x2"),
        "x0": (DiagnosticStatus.WARN, "resting without x2"),
        "x2": (DiagnosticStatus.ERROR, "missing"),
    }
    node.spin_until(lambda: diagnostics.items() >= expected.items())
    start("agent", *meeting, "--only", "x2")
    assert len(settling(monitor, [])["assignment"]) == 3


def test_hung_process_counts_as_lost_until_it_goes_on(start, meeting):
    monitor = start("monitor", *meeting, "--follow", "--json")
    start("agent", *meeting, "--only", "x0,x1")
    sleeper = start("agent", *meeting, "--only", "x2")
    before = settling(monitor, [])
    sleeper.process.send_signal(signal.SIGSTOP)
    try:
        assert settling(monitor, ["x2"])["assignment"] == before["assignment"]
    finally:
        sleeper.process.send_signal(signal.SIGCONT)
    settling(monitor, [])
    assert "is lost" not in sleeper.stderr


ZENOH = """
import sys
from rclpy import event_handler
from rclpy.node import Node
from lamdls_ros.cli.main import main

def subscribe(*arguments, event_callbacks=None, real=Node.create_subscription, **options):
    if event_callbacks and event_callbacks.liveliness:
        if sys.argv[1] == "refused":
            raise event_handler.UnsupportedEventTypeError
        event_callbacks.liveliness = None
    return real(*arguments, event_callbacks=event_callbacks, **options)

Node.create_subscription = subscribe
sys.exit(main(sys.argv[2:]))
"""
"""Runs `lamdls` on real DDS, less the liveliness events that rmw_zenoh lacks."""


@pytest.mark.parametrize("events", ["refused", "silent"])
def test_kill_is_noticed_without_liveliness_events(spawn, meeting, events):
    start = partial(spawn, sys.executable, "-c", ZENOH, events)
    monitor = start("monitor", *meeting, "--follow", "--json")
    survivors = start("agent", *meeting, "--only", "x0,x1")
    victim = start("agent", *meeting, "--only", "x2")
    settling(monitor, [])
    victim.process.kill()
    survivors.line("stderr", "'x2' is lost")
    settling(monitor, ["x2"])


@pytest.mark.parametrize("victim", ["hub", "leaves"])
def test_kill_is_noticed_where_many_neighbours_share_one_heartbeat(
    start, meeting, tmp_path, victim
):
    leaves = [f"leaf{number}" for number in range(17)]
    star = tabulate(dict.fromkeys(["hub", *leaves], 1), [["hub", n] for n in leaves], lambda: 0)
    options = [save(star, tmp_path / "star.json"), *meeting[1:]]
    hosts = {
        "hub": start("agent", *options, "--only", "hub"),
        "leaves": start("agent", *options, "--only", ",".join(leaves)),
    }
    assert start("monitor", *options, "--json").result()["missing"] == []
    hosts.pop(victim).process.kill()
    [survivor] = hosts.values()
    for _ in leaves:
        survivor.line("stderr", "is lost")


def test_devices_with_different_leases_keep_each_other(start, meeting, tmp_path, node):
    (tmp_path / "slow.yaml").write_text("qos: {lease: 600}")
    hasty = start("agent", *meeting, "--only", "x0,x1")
    start("agent", *meeting[:3], "--qos", "slow.yaml", "--only", "x2")
    settling(start("monitor", *meeting, "--json"), [])
    await_heartbeats(node, f"/{meeting[2]}/x0/_heartbeat", 1.5 * BEATS_IN_A_LEASE)
    assert "lost" not in hasty.stderr


def test_delay_longer_than_the_lease_is_no_loss(start, tmp_path, meeting):
    pair = save(tabulate({"a": 1, "b": 1}, [["a", "b"]], lambda: 0), tmp_path / "pair.json")
    options = [pair, *meeting[1:], "--delay", f"fixed:{LEASE * 1.1}s"]
    monitor = start("monitor", *options, "--json", "--out", "out")
    agents = [start("agent", *options, "--only", name) for name in "ab"]
    assert monitor.result()["missing"] == []
    assert "epoch" not in (tmp_path / "out" / "moves.jsonl").read_text()
    assert not any("lost" in each.stderr for each in agents)


@pytest.mark.parametrize("other", ["algorithm", "structure", "costs"])
def test_agents_of_different_runs_say_so_and_do_not_mix(start, meeting, tmp_path, other):
    file, *options = meeting
    ours = start("agent", file, *options, "--only", "x0,x1", "--wait", 2)
    if other == "algorithm":
        options += ["--algorithm", "lamdls2", "--rounds", 5]
    else:
        plain = uniform(3, 1.0, size=5) if other == "structure" else uniform(3, 1.0, seed=9)
        file = save(plain, tmp_path / "other.json")
    theirs = start("agent", file, *options, "--only", "x2", "--wait", 2)
    said = "was started with other costs" if other == "costs" else "of another problem, algorithm"
    assert "'x2'" in ours.line("stderr", said)
    theirs.line("stderr", said)
    assert theirs.stop() == 0
    settling(start("monitor", *meeting, "--json"), ["x2"])


def test_bad_messages_are_dropped_counted_and_logged_without_flooding(start, meeting, node):
    agents = start("agent", *meeting, "--only", "x0,x1", "--wait", "inf")
    deployment = Deployment(load(meeting[0]), Settings(), f"/{meeting[2]}")
    topics, profile = deployment.topics, latched(64)
    outbox = node.create_publisher(Envelope, topics.outbox(2), profile)
    counts = []
    node.create_subscription(
        Report, topics.report("x0"), lambda r: counts.append(r.dropped), latched()
    )
    header = {"protocol": PROTOCOL, "fingerprint": deployment.fingerprint}
    bad = {
        "out of range": Envelope(**header, hello=[Hello(recipients=[0], value=99)]),
        "from the far future": Envelope(**header, reply=[Reply(recipients=[0], epoch=2**60)]),
        "not part of this algorithm": Envelope(**header, colour=[Colour(recipients=[0])]),
        "malformed": Envelope(**header, hello=[Hello(recipients=[0], live_keys=[0])]),
        "of another protocol version": Envelope(protocol=PROTOCOL + 1),
    }
    node.spin_until(lambda: outbox.get_subscription_count() == 1)
    for envelope in [*bad.values()] * 3:
        outbox.publish(envelope)
    node.spin_until(lambda: counts and counts[-1] == 15)
    for cause in bad:
        lines = [line for line in agents.stderr.splitlines() if cause in line and ".x0]" in line]
        assert len(lines) == 1, agents.stderr
    node.destroy_publisher(outbox)

    start("agent", *meeting, "--only", "x2")
    settling(start("monitor", *meeting, "--follow", "--json"), [])


def test_monitor_drops_a_report_that_is_out_of_range(start, meeting, node):
    monitor = start("monitor", *meeting, "--json")
    deployment = Deployment(load(meeting[0]), Settings(), f"/{meeting[2]}")
    reports = node.create_publisher(Report, deployment.topics.report("x0"), latched())
    fields = {"protocol": PROTOCOL, "fingerprint": deployment.problem_fingerprint}
    reports.publish(Report(**fields, statuses=[Status(variable=0, value=99)]))
    monitor.line("stderr", "out of range")
    node.destroy_publisher(reports)
    start("agent", *meeting)
    settling(monitor, [])


def test_agents_at_rest_send_no_mail(start, lamdls, meeting, node):
    start("agent", *meeting, "--only", "x0")
    start("agent", *meeting, "--only", "x1,x2")
    heard = []
    topic = f"/{meeting[2]}/x0/_outbox/x0"
    node.create_subscription(Envelope, topic, heard.append, latched(64))
    lamdls("monitor", *meeting)
    node.spin_until(lambda: heard)
    counts = []
    for _ in range(2):
        await_heartbeats(node, f"/{meeting[2]}/x0/_heartbeat", BEATS_IN_A_LEASE)
        counts.append(len(heard))
    assert counts[0] == counts[1]


def test_agent_that_is_started_twice_says_so_and_recovers(start, meeting):
    start("agent", *meeting, "--only", "x0,x1")
    first = start("agent", *meeting, "--only", "x2")
    start("monitor", *meeting, "--json").result()
    twin = start("agent", *meeting, "--only", "x2")
    first.line("stderr", "another process seems to host 'x2'")
    twin.stop()
    settling(start("monitor", *meeting, "--follow", "--json"), [])
