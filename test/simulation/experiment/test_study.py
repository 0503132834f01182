"""The measures are what the manual says they are."""

import numpy as np
import pytest
from scipy import stats

from lamdls_ros.simulation.experiment.outcome import Outcome
from lamdls_ros.simulation.experiment.study import paired_t_test, standard_error


def outcome(costs, violations=None):
    steps = enumerate(zip(costs, violations or [0] * len(costs), strict=True))
    rows = [(10 * place, place, 0, *score) for place, score in steps]
    return Outcome("settled", 1, 99, np.array(rows, dtype=float))


@pytest.mark.parametrize(
    ("costs", "violations", "times"),
    [
        ([200, 111, 110, 102, 101, 100], None, (20, 40, 50)),
        ([200, 100, 150, 105, 100], None, (30, 40, 40)),
        ([-50, -95, -100], None, (10, 20, 20)),
        ([9, 1, 0], None, (20, 20, 20)),
        ([100, 100, 100], [2, 1, 0], (20, 20, 20)),
        ([7], None, (0, 0, 0)),
    ],
)
def test_a_run_is_near_its_final_cost_once_it_stays_so(costs, violations, times):
    measures = outcome(costs, violations).measures()
    assert (
        measures["nclo_to_10_percent"],
        measures["nclo_to_1_percent"],
        measures["nclo"],
    ) == times


def test_a_cost_holds_until_the_next_move_and_after_the_last():
    costs = outcome([9, 5, 2]).costs_at("nclo", np.array([0, 9, 10, 19, 1000]))
    assert costs.tolist() == [9, 9, 5, 5, 2]


def test_statistics_agree_with_scipys():
    one, other = np.random.default_rng(0).normal(100, 5, (2, 12))
    assert paired_t_test(one, other) == pytest.approx(tuple(stats.ttest_rel(one, other)))
    assert standard_error(one) == pytest.approx(stats.sem(one))
    assert paired_t_test(one, one) == paired_t_test(one[:1], other[:1]) == (None, None)
