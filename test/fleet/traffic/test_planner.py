import numpy as np
import pytest
from helpers.narrow_floors import floor_of, site

from lamdls_ros.fleet.model import Goal
from lamdls_ros.fleet.traffic.errand import Errand
from lamdls_ros.fleet.traffic.following import Following
from lamdls_ros.fleet.traffic.messages import Reservation, Route
from lamdls_ros.fleet.traffic.planner import Planner
from lamdls_ros.fleet.traffic.timetable import Mover

SITE = site(floor_of((0.2, 0.2, 5, 4), (5, 1.6, 9, 2.4)), {"a": (1, 1)}, [])


def standing(serial, point):
    return Reservation(Route(serial, 0, (point.real,), (point.imag,)), 0)


def plan(start, end, other, following=Following.EXACT, speed=1.0):
    planner, mine = Planner(SITE, "a", following), standing(1, start)
    trip = planner.trip(mine, start, Errand(Goal("g", end.real, end.imag)), [])
    return planner, trip, planner.occupancy(trip, {"b": Mover(standing(2, other), speed)}, mine)


@pytest.mark.parametrize(("speed", "waits"), [(1.0, []), (0.0, None)])
def test_no_order_is_agreed_with_a_lost_robot_as_it_may_return_further_on(speed, waits):
    planner, trip, occupancy = plan(1 + 1j, 2 + 3j, 4 + 1j, speed=speed)
    route = planner.reserve(trip, planner.search(trip, occupancy), occupancy, 3, 0).route
    assert route.waits_for(standing(2, 4 + 1j).route) == waits


def test_a_wish_keeps_to_the_roadmap_so_that_all_who_stand_on_it_are_named():
    planner, trip, occupancy = plan(1 + 1j, 8 + 2j, 6 + 2j)
    wish, blockers = planner.wish(trip, 0, occupancy, {}, standing(1, 1 + 1j))
    assert set(wish.points[1:-1].tolist()) <= set(planner.roadmap.nodes.tolist())
    assert blockers == ("b",)


def test_a_robot_so_close_that_one_step_would_pass_it_stands_in_the_way():
    _, _, occupancy = plan(6 + 2j, 8 + 2j, 6.1 + 2.05j)
    assert occupancy.standing_on(np.array([6 + 2j, 6.4 + 2j])) == ["b"]


def test_a_robot_that_has_got_clear_of_one_that_it_overlapped_does_not_go_back():
    _, _, occupancy = plan(2 + 2j, 4 + 2j, 2.1 + 2j)
    assert not occupancy.grazes(2 + 2j, 1.7 + 2.4j)
    assert occupancy.grazes(1.7 + 2.4j, 2.1 + 2.4j)


def test_a_first_step_towards_a_robot_that_stands_close_by_counts_as_touching():
    mine = Reservation(Route(1, 0, (1.0, 1.4, 1.8), (1.0, 1.4, 1.4)), 2)
    assert Planner(SITE, "a", Following.EXACT).touches(mine, standing(2, 1.4 + 1.8j), False)


def test_a_route_for_nav2_keeps_off_a_robot_in_the_open_so_that_no_holding_point_is_taken():
    planner, trip, occupancy = plan(1 + 2j, 4 + 2j, 2.5 + 2j, Following.LOOSE)
    assert abs(planner.search(trip, occupancy).points - (2.5 + 2j)).min() > 0.5
