from dataclasses import replace

import pytest
from helpers import checker
from helpers.samples import PUBLIC, build, needs_samples, uniform

from lamdls_ros import InputError, Network, Problem, Table, Variable, check, load, simulate
from lamdls_ros.problem.delays import Delay
from lamdls_ros.protocol.settings import ALGORITHMS, Settings
from lamdls_ros.record.recorder import Recorder
from lamdls_ros.simulation.latency import Latency
from lamdls_ros.simulation.simulator import Simulator

DELAYS = ["none", "fixed:300", "uniform:0:10000", "uniform:1ms:2s", "poisson:20"]


def couple(network=None, owner=None):
    a, b = (Variable(name, [0, 1], initial=0, agent=owner) for name in "ab")
    return Problem([a, b], [Table("c", [a, b], [[3, 9], [9, 0]])], network=network)


@pytest.mark.parametrize("algorithm", ["lamdls2-guided", "lamdls2"])
@pytest.mark.slow
def test_one_seed_gives_one_assignment_under_any_delay(algorithm):
    plain = uniform(16, 0.3, size=8)
    results = [simulate(build(plain), algorithm=algorithm, seed=3, delay=d) for d in DELAYS]
    assert all(result.assignment == results[0].assignment for result in results)
    assert len({result.nclo for result in results}) == len(DELAYS)
    assert checker.improvement(plain, results[0].assignment, 2) is None
    assert simulate(build(plain), algorithm=algorithm, seed=4).assignment != results[0].assignment


def test_moves_are_recorded_in_the_order_of_their_times():
    result = simulate(build(uniform(16, 0.3)), delay="uniform:0:5000")
    times = [step.nclo for step in result.history]
    assert times == sorted(times)
    assert (times[0], times[-1]) == (0, result.nclo)


def test_each_hop_before_a_move_costs_one_delay():
    # Hello, two Values in round 0, two with the bids, and the Offer lie before the pair's move.
    instant, slow = (simulate(couple(), delay=delay) for delay in ("none", "fixed:1ms"))
    assert 0 < instant.nclo < 100
    assert slow.nclo // 1000 == 6
    assert slow.activity["a"].idle > 0.004


def test_link_has_its_own_delay_and_the_option_replaces_it():
    problem = couple(Network("fixed:1ms", {("b", "a"): "fixed:1s"}))
    assert simulate(problem).nclo // 1_000_000 == 6
    assert simulate(problem, delay="none").nclo < 100


def test_variables_of_one_agent_hear_each_other_at_once():
    assert simulate(couple(owner="robot"), delay="fixed:1s").nclo < 100


def test_poisson_delay_grows_with_the_messages_in_flight():
    latency = Latency(couple().with_delay("poisson:20"), seed=0)
    assert latency.draw(0, 1, in_flight=0) == 100
    assert sum(latency.draw(0, 1, 1000) for _ in range(100)) / 100 == pytest.approx(
        20_000, rel=0.02
    )


@pytest.mark.parametrize("algorithm", ["lamdls2-guided", "lamdls2"])
def test_round_limit_stops_every_agent_at_one_assignment(algorithm):
    problem = build(uniform(30, 0.3, size=10))
    one, other = (simulate(problem, algorithm=algorithm, rounds=2, delay=d) for d in DELAYS[1:3])
    assert (one.status, one.rounds) == ("round_limit", 2)
    assert one.assignment == other.assignment
    assert not check(problem, one.assignment).two_opt


def test_time_out_gives_the_assignment_so_far():
    result = simulate(build(uniform(20, 0.4)), timeout=1e-9)
    assert (result.status, len(result.assignment)) == ("timeout", 20)


@pytest.mark.parametrize(
    ("text", "expected"),
    [("none", (0, 0)), ("fixed:250us", (250, 250)), ("Uniform: 1.5ms : 2s", (1500, 2e6))],
)
def test_delay_is_read_in_nclos(text, expected):
    delay = Delay.parse(text)
    assert (delay.low, delay.high) == expected
    assert Delay.parse(str(delay)) == delay


@pytest.mark.parametrize(
    "text",
    ["", "20ms", "fixed", "fixed:-1", "fixed:nan", "fixed:1e999", "uniform:5ms:20", "fixed:2h"],
)
def test_mistyped_delay_is_refused(text):
    with pytest.raises(InputError, match="delay"):
        Delay.parse(text)


@needs_samples()
def test_fifty_agents_settle_at_two_opt_above_the_proven_optimum():
    problem = load(PUBLIC / "pydcop" / "graph_coloring_50.yaml")
    result = simulate(problem)
    assert result.cost >= 1247
    assert check(problem, result.assignment).two_opt


class OneByOne(Simulator):
    def deliver(self, recipients, addressed):
        for agent in (self.agents[recipient] for recipient in recipients):
            self._in_flight -= 1
            self.carry_out(agent, agent.receive(addressed))


@pytest.mark.parametrize("delay", ["none", "poisson:20"])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_handing_messages_over_together_changes_no_move_and_no_clock(algorithm, delay):
    def played(kind):
        settings = Settings(algorithm, seed=1, rounds=None if algorithm == "lamdls2-live" else 8)
        simulator = kind(Recorder(build(uniform(7, 0.6)).with_delay(delay), settings))
        simulator.start()
        for _ in range(3000):
            simulator.step()
        steps = [replace(step, seconds=0) for step in simulator.recorder.history]
        return steps, simulator.clocks, simulator.recorder.messages

    assert played(Simulator) == played(OneByOne)
    assert len(played(Simulator)[0]) > 1
