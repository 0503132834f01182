from dataclasses import replace

import pytest
from helpers.narrow_floors import Tracked, aisles, floor_of, halls, play, site
from helpers.shifts import fleet_of, task

from lamdls_ros.fleet.dispatch.asking import addressed, is_granted
from lamdls_ros.fleet.dispatch.messages import RESUME, TaskRequest
from lamdls_ros.fleet.model import Goal, Task
from lamdls_ros.fleet.traffic.site import site_notes

WEST, EAST = (1.0, 1.0), (11.0, 1.0)
HALLS = (0.2, 0.2, 3.5, 4), (8.5, 0.2, 12, 4)
LANE = 3.5, 1.6, 8.5, 2.4
CORRIDOR = floor_of(*HALLS, LANE)
DEAD_END = floor_of(HALLS[0], LANE)


def head_on(**keys):
    tasks = [task("out", WEST, EAST, robot="a"), task("back", EAST, WEST, robot="b")]
    return Tracked(replace(site(CORRIDOR, {"a": WEST, "b": EAST}, tasks), **keys))


def test_robots_take_turns_in_a_corridor():
    run = head_on()
    assert run.finish(30)
    assert (run.overlaps(), run.collisions, run.skipped_stops()) == ([], 0, [])


def test_without_traffic_they_pass_through_each_other_and_the_checker_sees_it():
    run = head_on(traffic=False)
    assert run.finish(16)
    assert len(run.overlaps()) == 1


def test_an_idle_robot_leaves_a_dead_end_for_one_that_must_go_deeper():
    tasks = [task("t", (8, 2), WEST, robot="a")]
    run = Tracked(site(DEAD_END, {"a": WEST, "idle": (6, 2)}, tasks))
    assert run.finish(40)
    assert run.overlaps() == []


def test_a_robot_that_holds_a_goal_steps_aside_and_comes_back():
    goals = {"near": Goal("near", 5, 2), "deep": Goal("deep", 8, 2, requires=frozenset("x"))}
    fleet = site(DEAD_END, {"a": WEST, "b": (5, 2)}, [])
    robots = {**fleet.robots, "a": replace(fleet.robots["a"], capabilities=frozenset("x"))}
    run = Tracked(replace(fleet, robots=robots, goals=goals, shift=None))
    run.run_until(40)
    assert [each.pose[:2] for each in run.gliders.values()] == [(8, 2), (5, 2)]
    assert run.overlaps() == []


def test_a_long_wait_for_a_shared_stop_is_told_and_is_no_failure():
    tasks = [task(name, (3, 0), wait=70, robot=name, at=at) for at, name in enumerate("ab")]
    run = Tracked(fleet_of({"a": (2, 0), "b": (0, 0)}, tasks))
    run.run_until(30)
    assert run.robots()["b"].note == "waits for a to clear its way"
    assert run.finish(150)
    assert (run.overlaps(), run.warnings) == ([], ["b waits for a to clear its way"])


def test_a_robot_that_crashes_in_a_lane_blocks_it_until_a_person_clears_it():
    run = head_on()
    run.run_until(6)
    inside = min("ab", key=lambda name: abs(run.gliders[name].pose.x - 6))
    other = "ab".replace(inside, "")
    run.crash(inside)
    run.run_until(40)
    assert run.robots()[other].note == f"waits for {inside} (lost) to clear its way"
    assert run.overlaps() == []

    survey = run.dispatchers[other].survey
    request = addressed(TaskRequest(RESUME, Task("", (), robot=inside)), survey())
    assert not is_granted(request, survey())
    run.ask(request)
    run.run_until(60)
    assert is_granted(request, survey())
    assert ("finished", other) in run.states().values()


def test_a_robot_that_restarts_is_told_where_a_lost_one_stands():
    tasks = [task("t", EAST, robot="a", at=12)]
    run = Tracked(site(CORRIDOR, {"a": WEST, "lost": (6, 2), "c": (2, 3)}, tasks))
    run.at(1, run.crash, "lost")
    run.at(8, run.crash, "a")
    run.at(9, run.restart, "a")
    run.run_until(60)
    assert run.robots()["a"].note == "waits for lost (lost) to clear its way"
    assert run.overlaps() == []


@pytest.mark.parametrize("delay", ["fixed:1ms", "fixed:300ms"])
def test_a_robot_that_meets_nobody_loses_no_time_between_its_stops(delay):
    def carry(traffic):
        fleet = site(CORRIDOR, {"a": WEST, "b": (1, 3.5)}, [task("t", WEST, EAST, wait=3)])
        run = Tracked(replace(fleet, traffic=traffic), delay)
        assert run.finish(30)
        return run.tasks()["t"].finished - run.tasks()["t"].started

    assert carry(traffic=True) == pytest.approx(carry(traffic=False), abs=0.01)


def test_robots_work_on_a_ring_where_they_can_pass_nowhere():
    sides = (0.2, 0.2, 6, 1), (0.2, 4, 6, 4.8), (0.2, 0.2, 1, 4.8), (5.2, 0.2, 6, 4.8)
    north, south = (3, 4.4), (3, 0.6)
    tasks = [task("up", south, north, robot="a"), task("down", north, south, robot="b")]
    fleet = site(floor_of(*sides), {"a": south, "b": north}, tasks)
    run = Tracked(fleet)
    assert run.finish(60)
    assert (run.overlaps(), site_notes(fleet)) == ([], {})


def test_a_site_without_room_to_pass_jams_safely_and_check_names_the_spot():
    tasks = [task("t", (8, 2), robot="a")]
    fleet = site(floor_of(LANE), {"a": (4, 2), "b": (6, 2)}, tasks)
    assert "too little room to wait for '(8, 2)'" in site_notes(fleet)["warning"]
    assert site_notes(replace(fleet, floor=DEAD_END)) == {}
    run = Tracked(fleet)
    assert not run.finish(30)
    assert run.overlaps() == []


@pytest.mark.slow
@pytest.mark.parametrize("faults", [False, True])
@pytest.mark.parametrize(("floors", "seed"), [(halls, 1), (halls, 4), (aisles, 1)])
def test_shifts_on_narrow_floors_finish_without_overlap(floors, seed, faults):
    assert play(seed, faults=faults, generate=floors).faults() == []
