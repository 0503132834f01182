"""When a robot that has not arrived gives up."""

import cmath
import itertools

import pytest

from lamdls_ros.fleet.model import Pose
from lamdls_ros.fleet.navigation.progress import ProgressChecker

TICK = 0.1


def seconds_until_stuck(place_at, within, waiting=lambda _: False):
    progress = ProgressChecker()
    for now in itertools.takewhile(lambda now: now < within, itertools.count(0, TICK)):
        place = place_at(now)
        progress.update(Pose(place.real, place.imag), now, waiting=waiting(now))
        if progress.stuck:
            return now
    return None


def shuttle(length, speed, heading=0.0):
    return lambda now: cmath.rect(length - abs(speed * now % (2 * length) - length), heading)


@pytest.mark.parametrize("radius", [0.2, 0.5, 0.9])
def test_a_robot_that_circles_its_goal_gives_up(radius):
    stuck = seconds_until_stuck(lambda now: 2 + cmath.rect(radius, 0.4 * now / radius), 600)
    assert 60 < stuck < 150


def test_a_robot_that_dithers_between_two_doors_gives_up():
    assert 60 < seconds_until_stuck(shuttle(4, 0.4), 600) < 150


@pytest.mark.parametrize("speed", [0.01, 0.3, 1.5])
@pytest.mark.parametrize("heading", [0, 0.4, cmath.pi / 4])
def test_the_long_way_back_from_a_shut_door_is_headway(speed, heading):
    assert seconds_until_stuck(shuttle(200 * speed, speed, heading), 400) is None


def test_being_driven_back_by_an_operator_again_and_again_is_not_held_against_a_robot():
    assert seconds_until_stuck(shuttle(4, 0.4), 900, lambda now: now % 20 > 10) is None
