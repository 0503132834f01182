"""Goals on the same dispatchers as tasks."""

import math
from itertools import combinations
from random import Random

import pytest
from helpers.shifts import Play, played, task

from lamdls_ros.fleet.dispatch.messages import ADD, CANCEL, TaskRequest
from lamdls_ros.fleet.model import Fleet, Goal, Pose, Robot
from lamdls_ros.fleet.traffic.messages import TrafficNotice

ALGORITHMS = ["lamdls2-live", "lamdls2-guided"]


def posts(robots, goals, *, traffic=True, **settings):
    """A robot or a goal is (x, y), and then letters for capabilities."""
    robots = {n: Robot(n, Pose(x, y), frozenset(has)) for n, (x, y, *has) in robots.items()}
    goals = {n: Goal(n, x, y, None, frozenset(needs)) for n, (x, y, *needs) in goals.items()}
    play = Play(Fleet(robots, goals, speed=1.0, traffic=traffic), **settings)
    play.sent = {name: [] for name in robots}

    def watch(dispatcher, effects):
        sent = play.sent[dispatcher.name]
        if dispatcher.status.target and sent[-1:] != [dispatcher.status.subject]:
            sent.append(dispatcher.status.subject)

    play.watch = watch
    return play


def held(play):
    return {name: each.subject for name, each in play.robots().items() if each.subject}


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 45, 56])
def test_robots_set_off_only_for_goals_that_no_two_would_swap(seed):
    random = Random(seed)
    robots = {f"r{i}": (random.uniform(0, 5), random.uniform(0, 5)) for i in range(8)}
    goals = {
        f"g{i}": (random.uniform(0, 5) + 3 * (seed % 4), random.uniform(0, 5)) for i in range(7)
    }
    # Some of these goals overlap.
    play = posts(robots, goals, traffic=False)
    play.run_until(30)
    first = {name: sent[0] for name, sent in play.sent.items() if sent}
    assert sorted(first.values()) == sorted(held(play).values()) == sorted(goals)

    def way(robot, goal):
        return math.dist(robots[robot], goals[goal]) if goal else 0

    for one, other in combinations(robots, 2):
        now = way(one, first.get(one)) + way(other, first.get(other))
        assert now <= way(one, first.get(other)) + way(other, first.get(one)) + 0.5
    assert all(dispatcher.status.done for dispatcher in play.dispatchers.values())


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_chain_of_hand_overs_frees_the_only_robot_that_can_serve_a_goal(algorithm):
    # Robot n can serve goals n and n + 1, and stands at n + 1. Robot 4 can serve only the last.
    robots = {f"r{i}": (min(i + 1, 4), 0.1 * i, *"abcde"[i : i + 2]) for i in range(5)}
    play = posts(robots, {f"g{i}": (i, 0, "abcde"[i]) for i in range(5)}, algorithm=algorithm)
    play.run_until(15)
    assert held(play) == {f"r{i}": f"g{i}" for i in range(5)}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_goal_is_moved_removed_and_brought_back_and_a_blank_robot_learns_it(algorithm):
    play = posts({"a": (0, 0), "b": (9, 0)}, {"dock": (1, 0)}, algorithm=algorithm)
    for action, x, holders in (ADD, 8, {"b": "dock"}), (CANCEL, 0, {}), (ADD, 2, {"a": "dock"}):
        play.run_until(play.now + 8)
        play.ask(TaskRequest(action, Goal("dock", x, 0).as_task()), "a")
        play.run_until(play.now + 8)
        play.crash("b")
        play.restart("b", blank=True)
        play.run_until(play.now + 8)
        assert held(play) == holders
    assert (play.gliders["a"].pose.x, play.gliders["b"].pose.x) == (2, 8)


def test_new_task_stirs_only_the_robot_that_is_nearest():
    play = played({f"r{i}": (i, 0) for i in range(12)}, [], 3)
    before = {name: dispatcher.status for name, dispatcher in play.dispatchers.items()}
    stirred = set()

    def watch(dispatcher, effects):
        if dispatcher.status != before[dispatcher.name] or any(
            p.recipients and not isinstance(p.body, TrafficNotice) for p in effects.packets
        ):
            stirred.add(dispatcher.name)

    play.watch = watch
    play.ask(TaskRequest(ADD, task("t", (4, 9))))
    play.run_until(8)
    assert stirred == {"r4"}
