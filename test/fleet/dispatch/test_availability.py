"""Robots that are paused, stuck, taken over, left with a load or switched off."""

import pytest
from helpers.shifts import Play, fleet_of, played, task

from lamdls_ros.fleet.dispatch.messages import ADD, CANCEL, PAUSE, RESUME, RETRY, TaskRequest
from lamdls_ros.fleet.model import Goal, Pose


def switch(play, action, robot, version=None):
    play.ask(TaskRequest(action, task("", robot=robot), version=version))


def press_emergency_stop(play, robot):
    """It gives up on each target after 60 s, as its node does."""
    glider = play.gliders[robot]
    read, sent = glider.read, {}

    def head_for(goal, now, way=None):
        if goal != glider.goal:
            glider.goal, sent["at"] = goal, now

    def stand(now):
        return read(now)._replace(failed=glider.goal if now > sent.get("at", now) + 60 else None)

    glider.head_for, glider.read = head_for, stand


def test_paused_robot_stops_with_its_load_hands_back_the_rest_and_stays_paused_over_a_restart():
    tasks = [task("load", (1, 0), (9, 0)), task("next", (10, 0), at=2)]
    play = played({"a": (0, 0), "b": (30, 0)}, tasks, 4)
    assert play.states()["next"] == ("assigned", "a")
    switch(play, PAUSE, "a")
    play.run_until(10)
    play.crash("a")
    play.restart("a")
    play.run_until(40)
    assert play.states() == {"load": ("started", "a"), "next": ("finished", "b")}
    assert play.gliders["a"].pose.x < 4
    assert play.robots("b")["a"][1:3] == ("paused", "load")
    switch(play, RESUME, "a", version=1)
    switch(play, PAUSE, "a", version=0)
    play.run_until(50)
    assert play.states()["load"] == ("finished", "a")


def test_robot_that_does_not_move_wins_no_more_tasks_until_it_is_resumed():
    tasks = [task(f"t{at}", (0, 0), (4, 0), at=at, priority=at) for at in (0, 80, 160, 300)]
    play = Play(fleet_of({"stopped": (0, 1), "free": (4, 1)}, tasks))
    press_emergency_stop(play, "stopped")
    play.run_until(290)
    assert [round(each.finished - each.released) for each in play.tasks().values()] == [69, 8, 8]
    assert play.robots()["stopped"].activity == "stuck"
    switch(play, RESUME, "stopped")
    play.run_until(302)
    assert play.states()["t300"] == ("assigned", "stopped")


def test_stuck_robot_is_back_once_it_has_moved_and_tries_what_nobody_else_takes():
    play = Play(fleet_of({"a": (0, 1)}, [task("t", (5, 0))]))
    press_emergency_stop(play, "a")
    play.run_until(100)
    assert play.tasks()["t"].reason == "a did not reach it"
    play.run_until(130)
    assert play.states()["t"] == ("assigned", "a")
    assert play.dispatchers["a"].worker.availability.hindrance == "stuck"
    play.gliders["a"].pose = Pose(1, 1)
    play.run_until(131)
    assert not play.dispatchers["a"].worker.availability.hindrance


def test_robot_that_is_taken_over_leaves_its_claim_to_others():
    play = played({"a": (0, 0), "b": (30, 0)}, [task("t", (9, 0))], 2)
    read = play.gliders["a"].read
    play.gliders["a"].read = lambda now: read(now)._replace(taken_over=True)
    play.run_until(5)
    assert (play.states()["t"], play.robots()["a"].activity) == (("assigned", "b"), "taken over")


@pytest.mark.parametrize("release", [None, RESUME, RETRY])
def test_robot_that_is_left_with_a_load_warns_and_may_be_held(release):
    tasks = [task("first", (1, 0), (50, 0), priority=1), task("second", (2, 0))]
    play = played({"a": (0, 0)}, tasks, 10, hold_loaded=release is not None)
    play.ask(TaskRequest(CANCEL, task("first")))
    play.run_until(11)
    assert "task 'first' is cancelled, and its load may still be on board" in play.warnings[0]
    play.crash("a")
    play.restart("a")
    play.run_until(40)
    if release:
        assert play.tasks()["second"].reason == "a is left with a load"
        play.ask(TaskRequest(release, task("first", robot="a")))
        play.run_until(200)
    assert play.states()["second"] == ("finished", "a")


@pytest.mark.parametrize("orderly", [False, True])
def test_robots_that_take_their_leave_do_not_cost_the_quorum(orderly):
    play = played({"a": (0, 0), "b": (0, 5), "c": (0, 9)}, [], 3)
    for name in "bc":
        (play.leave if orderly else play.crash)(name)
    play.run_until(4 if orderly else 10)
    play.ask(TaskRequest(ADD, task("t", (1, 0))))
    play.run_until(play.now + 1.5)
    assert play.robots()["b"].activity == ("switched off" if orderly else "lost")
    told = play.tasks()["t"]
    waiting = "waiting", "no quorum: only 1 of 3 robots are heard"
    assert (told.state, told.reason) == (("finished", "") if orderly else waiting)


def test_robot_that_has_left_counts_again_once_it_is_back():
    play = played({"a": (0, 0), "b": (0, 5), "c": (0, 9)}, [], 3)
    play.leave("b")
    play.leave("c")
    play.run_until(5)
    play.restart("b")
    play.run_until(8)
    assert [each.peers.fleet_size for each in play.dispatchers.values()] == [2, 2]


def test_robot_that_restarts_with_its_clock_set_back_holds_nobody_up():
    play = played({"a": (0, 0), "b": (5, 0)}, [], 3)
    play.crash("b")
    play.step_clock("b", -3600)
    play.restart("b")
    play.ask(TaskRequest(ADD, task("t", (0, 0), robot="a")), "a")
    play.run_until(4.5)
    assert play.states("b") == {"t": ("finished", "a")}


def test_list_names_the_stop_at_which_a_task_was_given_up_and_the_latest_cause():
    play = played({"a": (0, 0)}, [task("t", (1, 0), (50, 0))], 6)
    glider, read = play.gliders["a"], play.gliders["a"].read
    glider.read = lambda now: read(now)._replace(
        failed=glider.goal, reason="no path" if now < 10 else "no Nav2"
    )
    play.run_until(9)
    assert play.robots()["a"].note == "has not reached '(50, 0)': no path"
    play.run_until(30)
    assert play.tasks()["t"].reason == "a has given it up, bound for '(50, 0)'"
    # It has since parked, which says nothing of that stop.
    glider.read = lambda now: read(now)._replace(reached=Goal("parking", 0, 0))
    play.run_until(33)
    assert play.robots()["a"].note == "has not reached '(50, 0)': no Nav2"
    switch(play, RESUME, "a")
    play.run_until(34)
    assert not play.robots()["a"].note
