"""The three promises, on awkward small problems under heavy reordering and duplication."""

import pytest
from helpers import checker
from helpers.reordering import ReorderingNetwork
from helpers.samples import awkward, awkward_problems, build
from hypothesis import given
from hypothesis import strategies as st

from lamdls_ros import simulate
from lamdls_ros.protocol.messages import Offer, Reply
from lamdls_ros.protocol.settings import Settings

BOTH = pytest.mark.parametrize("algorithm", ["lamdls2-guided", "lamdls2"])
SEEDS = range(250)
ANY_SEED = st.integers(0, 1000)


@BOTH
def test_every_recorded_move_lowers_the_cost_and_the_end_is_two_opt(algorithm):
    pair_moves = 0
    for seed in SEEDS:
        plain = awkward(seed)
        result = ReorderingNetwork(build(plain), Settings(algorithm, seed), seed).start().run()
        start, *moves = (step.changes for step in result.history)
        assert checker.replay(plain, start, moves) == result.assignment, seed
        assert checker.improvement(plain, result.assignment, 2) is None, seed
        assert result.cost == pytest.approx(checker.cost(plain, result.assignment), rel=1e-14)
        assert result.violations == checker.score(plain, result.assignment)[0]
        pair_moves += sum(len(move) == 2 for move in moves)
    assert pair_moves > 20


@pytest.mark.slow
@BOTH
@given(plain=awkward_problems(), seed=ANY_SEED)
def test_the_agents_own_values_never_get_worse(algorithm, plain, seed):
    """Looks past the ledger. A pair's move counts from the moment that its Reply is sent."""
    network = ReorderingNetwork(build(plain), Settings(algorithm, seed), seed).start()
    scores = []
    network.run(lambda: scores.append(checker.score(plain, _with_replies(network))))
    assert scores == sorted(scores, reverse=True)


def _with_replies(network):
    values = {agent.variable: agent.value for agent in network.agents}
    last = {addressed.sender: addressed.message for addressed in network.posted}
    for addressed in network.posted:
        reply, partner = addressed.message, addressed.recipients[0]
        offer = last[partner]
        if isinstance(reply, Reply) and isinstance(offer, Offer) and offer.round == reply.round:
            values[partner] = reply.yours
    return network.problem.spell_out(values)


def test_guided_agents_fall_silent_where_the_monitor_says_they_have_settled():
    for seed in SEEDS:
        network = ReorderingNetwork(build(awkward(seed)), Settings(seed=seed), seed).start()
        result = network.run()
        sent = len(network.posted)
        while network.bag:
            network.step()
        assert len(network.posted) == sent, seed
        assert all(agent.resting for agent in network.agents)
        assert network.assignment() == result.assignment
        assert result.messages == sum(len(addressed.recipients) for addressed in network.posted)


@pytest.mark.slow
@BOTH
@given(plain=awkward_problems(most=9), seed=ANY_SEED)
def test_a_seed_fixes_the_assignment_whatever_the_order_of_delivery(algorithm, plain, seed):
    problem = build(plain)
    expected = simulate(problem, algorithm=algorithm, seed=seed).assignment
    for order in range(3):
        network = ReorderingNetwork(problem, Settings(algorithm, seed), order).start()
        assert network.run().assignment == expected, order


def test_the_samples_hold_every_awkward_case():
    problems = [build(awkward(seed)) for seed in SEEDS]
    assert any(() in problem.neighbours and any(problem.neighbours) for problem in problems)
    assert any(1 in problem.sizes and max(problem.sizes) > 1 for problem in problems)
    assert any(len(set(map(frozenset, p.scopes))) < len(p.scopes) for p in problems)
    assert any(len(scope) == 4 for problem in problems for scope in problem.scopes)
    assert any(len(problem.agents) < len(problem.variables) for problem in problems)
    assert {problem.objective for problem in problems} == {"min", "max"}
    assert {problem.resolution for problem in problems} == {1e-9, 1e-6}


def test_the_checker_notices_a_missed_swap_and_a_move_that_gains_nothing():
    plain = {
        "domains": {"d": {"values": [0, 1]}},
        "variables": {"a": {"domain": "d"}, "b": {"domain": "d"}},
        "constraints": {"c": {"variables": ["a", "b"], "costs": [[1, 5], [5, 0]]}},
    }
    assert checker.improvement(plain, {"a": 0, "b": 0}, 1) is None
    assert checker.improvement(plain, {"a": 0, "b": 0}, 2) == {"a": 1, "b": 1}
    with pytest.raises(AssertionError):
        checker.replay(plain, {"a": 0, "b": 1}, [{"a": 1, "b": 0}])
