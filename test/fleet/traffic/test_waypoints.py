"""Robots that are given only goals, as Nav2 is, and take their own path there."""

import pytest
from helpers.narrow_floors import GoalDriven, floor_of, play, site
from helpers.shifts import fleet_of, task

from lamdls_ros.fleet.dispatch.messages import BodyReading
from lamdls_ros.fleet.model import Pose
from lamdls_ros.fleet.traffic.following import HOLDING_POINT

HALLS = (0.2, 0.2, 4.5, 5), (9.5, 0.2, 14, 5)
CORRIDOR = floor_of(*HALLS, (4.5, 2.2, 9.5, 3))
HEAD_ON = [task("a", (13, 4), robot="a"), task("b", (1, 4), robot="b")]


class Watched(GoalDriven):
    """Notes each goal that a robot is sent."""

    def __init__(self, fleet):
        self.sent = {name: [] for name in fleet.robots}
        super().__init__(fleet, watch=self._note_goal)

    def _note_goal(self, dispatcher, effects):
        goals = self.sent[dispatcher.name]
        if effects.target and effects.target not in goals[-1:]:
            goals.append(effects.target)

    def holding_points(self):
        return {n: [g for g in goals if g.name == HOLDING_POINT] for n, goals in self.sent.items()}


def test_robots_that_cross_in_the_open_get_only_their_stops():
    tasks = [task("a", (4, 4), robot="a"), task("b", (0, 4), robot="b")]
    run = Watched(fleet_of({"a": (0, 0), "b": (4, 0)}, tasks))
    assert run.finish(10)
    assert {n: [g.name for g in goals] for n, goals in run.sent.items()} == {
        "a": ["(4, 4)"],
        "b": ["(0, 4)"],
    }


def test_only_the_robot_that_must_wait_for_a_lane_gets_a_holding_point():
    run = Watched(site(CORRIDOR, {"a": (1, 1), "b": (13, 1)}, HEAD_ON))
    assert run.finish(40)
    assert sorted(map(bool, run.holding_points().values())) == [False, True]
    a, b = run.positions()[1].values()
    assert not ((abs(a.real - 7) < 2.5) & (abs(b.real - 7) < 2.5)).any()


def test_a_robot_waits_short_of_the_mouth_of_a_lane():
    floor = floor_of(HALLS[0], (4.5, 2.2, 6, 3), (6, 0.2, 10, 5))
    tasks = [task("a", (5.5, 2.6), (9, 4), robot="a", wait=20), task("b", (9, 1), robot="b", at=3)]
    run = Watched(site(floor, {"a": (5.5, 2.6), "b": (1, 1)}, tasks))
    run.run_until(18)
    assert run.robots()["b"].note == "waits for a to clear its way"
    assert run.gliders["b"].pose.x < 3.8


def test_a_robot_whose_route_takes_the_longer_of_two_lanes_is_held_to_it():
    floor = floor_of(*HALLS, (4.5, 1.2, 9.5, 2), (4.5, 3, 9.5, 3.8))
    tasks = [task("a", (13, 2), robot="a"), task("b", (1, 2), robot="b")]
    run = Watched(site(floor, {"a": (1, 2), "b": (13, 2.1)}, tasks))
    assert run.finish(22)
    assert run.overlaps() == []


@pytest.mark.parametrize(("short_by", "fails"), [(0.6, False), (3, True)])
def test_to_end_just_short_of_a_holding_point_is_no_failure(short_by, fails):
    run = Watched(site(CORRIDOR, {"a": (1, 1), "b": (13, 1)}, HEAD_ON))
    run.run_until(2)
    ((name, (spot,)),) = (each for each in run.holding_points().items() if each[1])
    robot, reading = run.dispatchers[name], BodyReading(Pose(spot.x, spot.y - short_by), None, spot)
    assert robot.driving.interpret(reading).failed == (robot.target if fails else None)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [4, 24])
def test_on_generated_floors_they_never_meet_in_a_lane(seed):
    assert play(seed, world=GoalDriven).faults() == []
