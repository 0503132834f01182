"""The baselines keep their papers' promises, under heavy reordering and over DDS."""

import csv
from collections import Counter
from statistics import fmean

import pytest
from helpers import checker
from helpers.reordering import ReorderingNetwork
from helpers.samples import PUBLIC, awkward, build, needs_samples, save, uniform

from lamdls_ros import load, simulate
from lamdls_ros.protocol.settings import Settings

OPTIMALITY = {"lamdls": 1, "mgm": 1, "mgm2": 2, "dsa": 1}
ALL = pytest.mark.parametrize("algorithm", OPTIMALITY)


@pytest.mark.parametrize("algorithm", ["lamdls", "mgm", "mgm2"])
@pytest.mark.slow
def test_every_move_lowers_the_cost_and_the_end_is_as_optimal_as_promised(algorithm):
    sizes = Counter()
    for seed in range(200):
        plain = awkward(seed)
        result = ReorderingNetwork(build(plain), Settings(algorithm, seed), seed).start().run()
        start, *moves = (step.changes for step in result.history)
        assert checker.replay(plain, start, moves) == result.assignment, seed
        assert checker.improvement(plain, result.assignment, OPTIMALITY[algorithm]) is None, seed
        sizes.update(map(len, moves))
    assert max(sizes) == OPTIMALITY[algorithm]
    assert min(sizes.values()) > 20


def test_dsa_may_raise_the_cost_but_ends_one_opt():
    rises = 0
    for seed in range(15):
        plain = uniform(8, 0.6, seed=seed)
        result = ReorderingNetwork(build(plain), Settings("dsa", seed), seed).start().run()
        assert checker.improvement(plain, result.assignment, 1) is None, seed
        costs = [step.cost for step in result.history]
        rises += costs != sorted(costs, reverse=True)
    assert rises


@ALL
@pytest.mark.slow
def test_a_seed_fixes_the_assignment_and_the_agents_stay_there(algorithm):
    for seed in range(30):
        problem = build(awkward(seed, most=9) if seed % 2 else uniform(5, 0.6, seed=seed))
        expected = simulate(problem, algorithm=algorithm, seed=seed).assignment
        for order in range(2):
            network = ReorderingNetwork(problem, Settings(algorithm, seed), order).start()
            assert network.run().assignment == expected, (seed, order)
            for _ in range(300):
                if network.bag:
                    network.step()
            assert network.assignment() == expected, (seed, order)


@pytest.mark.parametrize(("algorithm", "broadcasts"), [("lamdls", 1), ("dsa", 1), ("mgm", 2)])
def test_a_round_costs_no_more_messages_than_its_steps_need(algorithm, broadcasts):
    problem = build(uniform(30, 0.5, size=8))
    result = simulate(problem, algorithm=algorithm, rounds=2)
    assert result.status == "round_limit"
    assert result.messages == 2 * len(problem.constraints) * (1 + 2 * broadcasts)


def test_half_of_mgm2s_agents_make_an_offer_and_each_offer_gets_one_answer():
    problem = build(uniform(16, 0.3, size=8))
    network = ReorderingNetwork(problem, Settings("mgm2", rounds=8), 0).start()
    while network.bag:
        network.step()
    sent = Counter()
    for addressed in network.posted:
        sent[type(addressed.message).__name__] += len(addressed.recipients)
    assert sent["Offer"] == sent["MgmAnswer"] == pytest.approx(0.5 * 16 * 8, rel=0.2)
    everyone = 8 * 2 * len(problem.constraints)
    assert sent["Offer"] + sent["MgmNoOffer"] == sent["MgmGain"] + sent["MgmGo"] == everyone


@ALL
def test_nodes_reach_the_simulators_assignment(lamdls, tmp_path, algorithm):
    plain = uniform(8, 0.5)
    options = ["--algorithm", algorithm, "--seed", 3, "--delay", "uniform:0:3ms", "--json"]
    result = lamdls("run", save(plain, tmp_path / "eight.json"), *options).result()
    expected = simulate(build(plain), algorithm=algorithm, seed=3)
    assert (result["status"], result["assignment"]) == ("settled", expected.assignment)


@needs_samples()
@pytest.mark.parametrize("algorithm", ["lamdls", "mgm"])
@pytest.mark.slow
def test_mean_final_cost_is_within_three_percent_of_the_authors(algorithm):
    """benchmarks/authors.py does the same for the slower algorithms, and for dense problems."""
    with (PUBLIC / "authors" / "results.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["algorithm"] == algorithm.upper()]
    for family in ("sparse", "scale-free"):
        theirs = {r["instance"]: int(r["final_cost"]) for r in rows if family in r["instance"]}
        problems = [load(PUBLIC / "authors" / f"{name}.json") for name in theirs]
        ours = [simulate(each, algorithm=algorithm).cost for each in problems]
        assert fmean(ours) == pytest.approx(fmean(theirs.values()), rel=0.03)
