import pytest
from helpers.shifts import fleet_of

from lamdls_ros.fleet.traffic.following import Following
from lamdls_ros.fleet.traffic.messages import (
    Obstacle,
    Reservation,
    Route,
    TrafficNotice,
    check_notice,
)
from lamdls_ros.fleet.traffic.neighbours import Neighbours
from lamdls_ros.fleet.traffic.planner import Planner


@pytest.fixture
def neighbours():
    known = Neighbours("me", Planner(fleet_of({"me": (0, 0)}), "me", Following.EXACT))
    known.meet(frozenset({"witness"}))
    return known


def tell_of_lost(neighbours, number, sequence):
    obstacle = Obstacle("lost", 7, sequence, (3.0,), (0.0,))
    return neighbours.hear("witness", 1, TrafficNotice(number, 1.0, obstacles=(obstacle,)), 0)


def test_a_robots_own_word_counts_for_more_than_what_another_says_of_it(neighbours):
    assert tell_of_lost(neighbours, 1, sequence=10**9) == ["witness", "lost"]
    own = TrafficNotice(5, 1.0, Reservation(Route(7, 0, (8.0,), (0.0,)), 0))
    neighbours.hear("lost", 7, own, 1)
    assert neighbours.reservation("lost").last_point == 8


def test_a_robot_that_a_person_has_cleared_away_is_not_brought_back_by_hearsay(neighbours):
    tell_of_lost(neighbours, 1, sequence=4)
    neighbours.forget("lost")
    assert tell_of_lost(neighbours, 2, sequence=5) == ["witness"]
    assert neighbours.reservations() == []


@pytest.mark.parametrize("spoilt", [{"session": 0}, {"xs": ()}, {"ys": (1e30,)}])
def test_an_obstacle_that_no_robot_would_tell_of_is_refused(spoilt):
    obstacle = Obstacle("lost", 7, 1, (3.0,), (0.0,))._replace(**spoilt)
    with pytest.raises(ValueError, match="out of range"):
        check_notice(TrafficNotice(1, 1.0, obstacles=(obstacle,)))
