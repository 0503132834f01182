"""`lamdls run` on real nodes and DDS."""

import csv
import itertools
import json
import os
import signal

import psutil
import pytest
from helpers import checker
from helpers.running import is_running, wait_for
from helpers.samples import PUBLIC, awkward, build, needs_samples, save, tabulate, uniform

import lamdls_ros
from lamdls_ros import simulate
from lamdls_ros.msg import Envelope
from lamdls_ros.ros.endpoints import latched

PLAIN = uniform(12, 0.4)


@pytest.fixture
def file(tmp_path):
    return save(PLAIN, tmp_path / "twelve.json")


def children_of(running, count):
    """The processes that a run has started, once they are there."""
    run = psutil.Process(running.process.pid)
    wait_for(lambda: running.process.poll() is not None or len(run.children()) >= count)
    assert running.process.poll() is None
    return sorted(child.pid for child in run.children())


@pytest.mark.parametrize("algorithm", ["lamdls2-guided", "lamdls2"])
@pytest.mark.parametrize("processes", [1, 4])
def test_one_seed_gives_the_simulators_assignment_over_dds(lamdls, file, algorithm, processes):
    options = ["--algorithm", algorithm, "--processes", processes, "--delay", "uniform:0:5ms"]
    result = lamdls("run", file, "--seed", 5, "--json", *options).result()
    expected = simulate(build(PLAIN), algorithm=algorithm, seed=5)
    assert (result["status"], result["assignment"]) == ("settled", expected.assignment)
    assert "nclo" not in result
    assert "missing" not in result


@pytest.mark.parametrize("algorithm", ["lamdls2-guided", "lamdls2"])
def test_node_that_hosts_fifty_variables_gives_the_same_assignment(lamdls, tmp_path, algorithm):
    plain = uniform(54, 0.08, size=3)
    for name in list(plain["variables"])[:50]:
        plain["variables"][name]["agent"] = "big"
    file = save(plain, tmp_path / "big.json")
    result = lamdls("run", file, "--processes", 2, "--algorithm", algorithm, "--json").result()
    assert result["assignment"] == simulate(build(plain), algorithm=algorithm).assignment


def test_awkward_problems_with_delays_end_as_in_the_simulator():
    for seed in range(12):
        problem = build(awkward(seed))
        result = lamdls_ros.run(problem, seed=seed, delay="uniform:0:3ms", timeout=60)
        expected = simulate(problem, seed=seed)
        assert result.status == "settled"
        assert (result.assignment, result.messages) == (expected.assignment, expected.messages)


def test_logs_show_a_cost_that_only_falls(lamdls, file, tmp_path):
    printed = lamdls("run", file, "--out", "out", "--json", "--delay", "uniform:0:5ms").result()
    first, *moves = map(json.loads, (tmp_path / "out/moves.jsonl").read_text().splitlines())
    rows = list(csv.DictReader((tmp_path / "out/cost.csv").read_text().splitlines()))
    end = checker.replay(PLAIN, first["assignment"], [move["changes"] for move in moves])
    assert json.loads((tmp_path / "out/result.json").read_text()) == printed
    assert (first["format"], end) == (1, printed["assignment"])
    assert list(rows[0]) == ["seconds", "round", "cost", "violations"]
    assert len(rows) == len(moves) + 1
    assert float(rows[-1]["cost"]) == printed["cost"] == checker.cost(PLAIN, end)


def test_two_runs_at_once_do_not_disturb_each_other(start, file):
    options = ["--json", "--delay", "fixed:20ms", "--namespace", "shared"]
    runs = {seed: start("run", file, "--seed", seed, *options) for seed in (1, 2)}
    for seed, running in runs.items():
        assert running.result()["assignment"] == simulate(build(PLAIN), seed=seed).assignment


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signal_prints_the_assignment_so_far_and_leaves_no_process(start, file, number):
    running = start("run", file, "--json", "--delay", "fixed:60s", "--processes", 3)
    children = children_of(running, 2)
    running.line("stderr", "waiting for")
    running.process.send_signal(number)
    assert running.wait() == 1
    result = running.result()
    assert (result["status"], len(result["assignment"])) == ("interrupted", 12)
    assert not any(map(is_running, children))


def test_large_run_shows_its_start_and_stops_in_the_middle_of_it(start, tmp_path):
    plain = tabulate({f"x{number}": 2 for number in range(3000)}, [], None)
    running = start("run", save(plain, tmp_path / "large.json"), "--json")
    running.line("stderr", "of 3,000")
    running.process.send_signal(signal.SIGINT)
    assert running.wait() == 1
    result = running.result()
    assert (result["status"], len(result["assignment"])) == ("interrupted", 3000)


def test_agents_of_one_process_keep_their_nodes_and_send_on_one_topic(start, file, node, namespace):
    start("run", file, "--namespace", namespace, "--delay", "fixed:60s")

    def topics():
        return {name for name, _ in node.get_topic_names_and_types() if namespace in name}

    def writers(agent):
        found = node.get_publishers_info_by_topic(f"/{namespace}/{agent}/value")
        return [each.node_name for each in found]

    node.spin_until(lambda: all(writers(agent) == [agent] for agent in PLAIN["variables"]))
    [shared] = [topic for topic in topics() if "/_" in topic]
    senders = set()
    node.create_subscription(Envelope, shared, lambda e: senders.update(e.senders), latched(16))
    node.spin_until(lambda: senders == set(range(12)))


def test_child_that_dies_ends_the_run_with_a_clear_error(start, file):
    running = start("run", file, "--delay", "fixed:60s", "--processes", 3)
    victim, other = children_of(running, 2)
    os.kill(victim, signal.SIGKILL)
    assert running.wait() == 1
    assert f"process {victim}, which hosted x4, x5, x6, x7, was killed by SIGKILL" in running.stderr
    assert not is_running(other)


def test_children_end_when_the_run_itself_is_killed(start, file):
    running = start("run", file, "--delay", "fixed:60s", "--processes", 2)
    [child] = children_of(running, 1)
    running.process.kill()
    running.wait()  # The child holds the run's standard error open until it ends.
    wait_for(lambda: not is_running(child), "the child to end")


def test_qos_file_delays_links_and_the_problem_overrides_it(lamdls, file, tmp_path):
    (tmp_path / "qos.yaml").write_text("network: {delay: 'fixed:60s'}")
    options = ["--qos", "qos.yaml", "--json"]
    assert lamdls("run", file, *options, "--timeout", 1, status=1).result()["status"] == "timeout"
    own = save({**PLAIN, "network": {"delay": "none"}}, tmp_path / "own.json")
    assert lamdls("run", own, *options, "--timeout", 50).result()["status"] == "settled"


def test_any_names_run_and_come_back_unchanged(lamdls, tmp_path):
    names = ["monitor", "küche 1", "kuche_1", "7", "a,b", "-x", "漢字", "x" * 300]
    pairs = itertools.pairwise(names)
    plain = {
        "name": "7 rooms/ü",
        "domains": {"d": {"values": ["on", "off"]}},
        "variables": {name: {"domain": "d"} for name in names},
        "constraints": {
            a: {"type": "table", "variables": [a, b], "costs": [[1, 0], [0, 1]]} for a, b in pairs
        },
    }
    file = save(plain, tmp_path / "names.json")
    assert list(lamdls("run", file, "--processes", 2, "--json").result()["assignment"]) == names


@needs_samples()
def test_fifty_nodes_solve_a_public_file(lamdls):
    file = PUBLIC / "pydcop" / "graph_coloring_50.yaml"
    lamdls("run", file, "--out", "results")
    assert lamdls("check", file, "--assignment", "results/result.json", "--json").result()[
        "two_opt"
    ]


def test_expression_that_fails_in_mid_search_gives_one_clear_line(lamdls, tmp_path):
    (tmp_path / "late.yaml").write_text(
        "domains: {d: {values: [0 .. 59]}}\n"
        "variables: {a: {domain: d}, b: {domain: d}, c: {domain: d}}\n"
        "constraints: {k: {type: intention, function: a + b + c + 1 / (a + b + c - 3)}}\n"
    )
    [line] = [
        each
        for each in lamdls("run", "late.yaml", status=2).stderr.splitlines()
        if "waiting" not in each
    ]
    assert "late.yaml: constraint 'k' fails" in line
