import pytest
from helpers.faulty_shifts import FaultyShift

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("splits", [False, True])
def test_seeded_shifts_with_faults_satisfy_the_checker(splits):
    assert [(seed, f) for seed in range(6) if (f := FaultyShift(seed, splits=splits).run())] == []


@pytest.mark.parametrize("seed", [14, 107], ids=["two holders out of earshot", "a near tie"])
def test_robots_do_not_swap_for_ever(seed):
    assert FaultyShift(seed, splits=True).run() == []


@pytest.mark.parametrize("seed", [378, 410], ids=["first heard late", "late and repeated"])
def test_retry_without_a_version_takes_effect_once(seed):
    assert FaultyShift(seed, splits=False).run() == []


@pytest.mark.parametrize("splits", [False, True])
def test_shifts_with_right_of_way_satisfy_the_checker(splits):
    assert FaultyShift(1, splits=splits, traffic=True).run() == []


def test_shift_under_an_algorithm_with_rounds_satisfies_the_checker():
    assert FaultyShift(0, splits=False, algorithm="lamdls2-guided").run() == []


def test_checker_notices_robots_that_do_not_wait_to_be_heard(monkeypatch):
    monkeypatch.setattr("lamdls_ros.fleet.dispatch.peers.RobotPeers.have_heard", lambda *_: True)
    assert any(FaultyShift(seed, splits=False).run() for seed in range(100))
