"""The action's state machine against a model of Nav2."""

import math

import pytest
from helpers.nav2_model import Nav2Model
from helpers.nav2_rig import TICK, Rig

from lamdls_ros.fleet.model import Goal

HOME, NEAR, SHELF = Goal("home", 0, 0), Goal("near", 2, 0), Goal("shelf", 7, -0.5)


def off(rig, goal):
    return abs(rig.nav2.place - complex(goal.x, goal.y))


def under_way(goal, **options):
    rig = Rig(**options)
    rig.course.head_for(goal)
    rig.run_until(lambda: rig.nav2.place, within=3)
    return rig


def arrives(rig, within):
    rig.run_until(lambda: not rig.course.under_way or rig.course.progress.stuck, within)
    assert rig.course.arrived, rig.log
    assert off(rig, rig.course.goal) <= 0.3


def fails(rig, within):
    rig.run_until(lambda: not rig.course.under_way, within)
    assert (rig.course.failed, rig.course.arrived) == (True, False)
    assert rig.course.reason in rig.log[-1]
    return rig.course.reason


def test_the_model_punishes_a_client_that_sends_over_a_goal_or_right_after_a_cancel():
    nav2 = Nav2Model()
    nav2.send(b"old", 0.3)
    nav2.send(b"new", 7)
    for _ in range(10):
        nav2.advance(TICK)
    assert (nav2.results[b"new"].status, round(nav2.place.real)) == ("succeeded", 0)
    nav2.send(b"cancelled", 7)
    nav2.cancel(b"cancelled")
    nav2.send(b"hasty", 7)
    nav2.advance(0.1)
    assert nav2.results[b"hasty"] == ("aborted", 0, "")


@pytest.mark.parametrize("left", [0.5, 0.37, 0.3, 0.25, 0.221])
def test_a_new_goal_in_the_last_second_of_the_old_one_is_driven_to(left):
    rig = under_way(NEAR, delay=0.05)
    rig.run_until(lambda: off(rig, NEAR) < left, within=5)
    rig.course.head_for(SHELF)
    arrives(rig, within=13)
    assert rig.nav2.replaced == rig.log == []


@pytest.mark.parametrize("cancel_takes", [0.01, 0.1, 4])
def test_a_goal_just_after_a_cancel_waits_for_the_old_one_to_end(cancel_takes):
    rig = under_way(SHELF)
    rig.nav2.cancel_takes = cancel_takes
    rig.course.head_for(None)
    rig.run(0.05)
    rig.course.head_for(NEAR)
    arrives(rig, within=5 + cancel_takes)
    assert (len(rig.nav2.accepted), rig.log) == (2, [])


def test_success_beside_a_blocked_stop_is_a_failure_with_the_distance():
    rig = Rig()
    rig.nav2.boxes.add(2)
    rig.course.head_for(NEAR)
    assert "0.57 m away, and `tolerance` is 0.3" in fails(rig, within=7)
    rig.run(10)
    assert len(rig.nav2.accepted) == 1
    rig.nav2.boxes.clear()
    rig.course.head_for(NEAR)
    arrives(rig, within=2)


def test_success_is_not_judged_until_there_is_a_pose():
    rig = under_way(NEAR)
    rig.located = False
    rig.run(20)
    assert (rig.course.under_way, len(rig.nav2.accepted)) == (True, 1)
    rig.located = True
    arrives(rig, within=0.2)


@pytest.mark.parametrize(("source", "arrived"), [("amcl_pose", True), ("tf", False)])
def test_only_a_pose_that_lags_may_read_short(source, arrived):
    rig = under_way(NEAR, pose=source)
    rig.read_pose = lambda: rig.pose._replace(x=1.5)
    rig.run_until(lambda: not rig.course.under_way, within=6)
    assert rig.course.arrived == arrived


@pytest.mark.parametrize("wanted", [SHELF, NEAR, None])
def test_an_operators_goal_is_left_to_run_and_ours_follows_it(wanted):
    rig = under_way(SHELF, delay=0.1)
    theirs = rig.operate(40j)
    rig.run_until(lambda: rig.course.taken_over, within=1.5)
    rig.course.head_for(wanted)
    rig.run_until(lambda: theirs in rig.nav2.results, within=90)
    assert rig.nav2.results[theirs].status == "succeeded"
    assert (rig.course.progress.stuck, rig.course.progress.held_up) == (False, bool(wanted))
    rig.run(4)
    assert (rig.course.taken_over, len(rig.nav2.accepted)) == (True, 2)
    rig.run_until(lambda: not rig.course.taken_over, within=2)
    if wanted:
        arrives(rig, within=90)
    assert rig.nav2.cancelled == []
    assert rig.log == ["is taken over: someone else has given Nav2 a goal"]


def test_a_restarted_node_cancels_its_own_old_goal_but_not_an_operators():
    rig = under_way(SHELF)
    rig.restart_node()
    rig.run(0.5)
    assert (rig.nav2.running, len(rig.nav2.cancelled)) == ([], 1)
    theirs = rig.operate(3j)
    rig.restart_node()
    rig.course.head_for(NEAR)
    arrives(rig, within=20)
    assert rig.nav2.results[theirs].status == "succeeded"


@pytest.mark.parametrize("seed", range(5))
def test_a_node_that_starts_with_a_goal_first_hears_whether_an_operators_runs(seed):
    rig = Rig(seed, delay=0.5)
    theirs = rig.operate(3j)
    rig.course.head_for(NEAR)
    arrives(rig, within=25)
    assert rig.nav2.results[theirs].status == "succeeded"


def test_a_goal_that_crosses_an_operators_and_gets_its_success_is_sent_again():
    rig = Rig()
    rig.course.head_for(SHELF)
    rig.run_until(lambda: rig.machine.busy, within=2)
    rig.operate(0.3)
    arrives(rig, within=17)
    statuses = [result.status for result in rig.nav2.results.values()]
    assert statuses == ["aborted", "succeeded", "succeeded"]


def test_an_operators_goal_counts_without_feedback_but_not_after_a_crash():
    rig = under_way(NEAR)
    rig.gives_feedback = False
    theirs = rig.operate(40j)
    rig.run(20)
    assert rig.nav2.running == [theirs]
    rig.crash_nav2()
    rig.reachable = rig.gives_feedback = True
    rig.run_until(lambda: rig.nav2.running, within=9)


def test_a_goal_that_someone_else_cancels_has_failed():
    rig = under_way(SHELF)
    rig.nav2.cancel(rig.nav2.current.id)
    assert "someone else has cancelled" in fails(rig, within=2)


@pytest.mark.parametrize("down", [0, 2, 5, 6.5, 8, 12])
def test_a_goal_lost_in_a_crash_that_dds_does_not_show_is_sent_again_within_seconds(down):
    rig = under_way(SHELF)
    rig.crash_nav2()
    rig.run(down)
    rig.reachable = True
    rig.run_until(lambda: rig.nav2.running, within=6)
    arrives(rig, within=15)
    assert "fallen silent" in rig.log[0]


def test_a_server_that_gives_no_feedback_is_left_alone_while_the_robot_moves():
    rig = Rig()
    rig.gives_feedback = False
    rig.course.head_for(SHELF)
    arrives(rig, within=16)
    assert len(rig.nav2.accepted) == 1


@pytest.mark.parametrize("outage", ["inactive", "absent", "dead but listed"])
def test_minutes_without_nav2_are_no_try(outage):
    rig = under_way(SHELF)
    if outage == "inactive":
        rig.nav2.active = False
    else:
        rig.crash_nav2()
        rig.listed = outage != "absent"
    rig.run(130)
    course = rig.course
    assert (course.failed, course.progress.stuck, course.progress.held_up) == (False, False, True)
    assert course.trouble.startswith("the action server /nav")
    rig.nav2.active = rig.listed = rig.reachable = True
    arrives(rig, within=22)


@pytest.mark.parametrize("code", [102, 107, 202, 9002])
@pytest.mark.parametrize("seconds", [0.1, 10, 130])
def test_nav2_without_a_transform_or_a_controller_is_waited_for(code, seconds):
    rig = under_way(SHELF, delay=0.1)
    rig.nav2.outage = code, "No pose"
    rig.run(seconds)
    course = rig.course
    assert (course.under_way, course.progress.stuck) == (True, False)
    assert course.progress.held_up == (seconds > 60)
    assert len(rig.nav2.accepted) <= 1 + seconds
    rig.nav2.outage = None
    rig.run_until(lambda: course.trouble, within=1)
    assert f"waited for Nav2 to recover from error {code} (" in course.hindrance
    rig.run_until(lambda: not course.trouble, within=4)
    arrives(rig, within=15)
    (warning,) = rig.log
    assert warning.endswith("'No pose'")


def test_a_goal_that_ran_on_while_the_server_was_out_of_range_is_cancelled():
    rig = under_way(SHELF)
    rig.listed = rig.reachable = False
    rig.course.head_for(None)
    rig.run(2)
    rig.listed = rig.reachable = True
    rig.run_until(lambda: not rig.nav2.running, within=0.5)


@pytest.mark.parametrize(
    ("obstacle", "reason"),
    [
        ("walled_off", "Nav2 reports error 208 (no valid path) 'Failed to create plan'"),
        ("off_map", "Nav2 reports error 204 (goal outside the map) 'Goal was outside bounds'"),
    ],
)
def test_nav2s_reason_is_passed_on(obstacle, reason):
    rig = Rig()
    getattr(rig.nav2, obstacle).add(2)
    rig.course.head_for(NEAR)
    assert fails(rig, within=21) == reason
    assert len(rig.nav2.accepted) == 1


def test_an_abort_without_a_reason_as_on_humble_fails_at_the_second_time():
    rig = Rig()
    rig.nav2.off_map, rig.nav2.gives_reasons = {2}, False
    for tries in 1, 2:
        rig.course.head_for(NEAR)
        assert "no reason" in fails(rig, within=4)
        assert len(rig.nav2.accepted) == 2 * tries


def test_a_robot_that_is_pushed_off_its_goal_returns_once_it_is_let_go():
    rig = under_way(NEAR)
    arrives(rig, within=5)
    rig.nav2.place -= 0.12
    rig.run(10)
    assert rig.course.arrived
    for _ in range(18):
        rig.nav2.place += 0.1j
        rig.run(0.5)
    assert (rig.course.arrived, len(rig.nav2.accepted)) == (False, 1)
    assert rig.log == ["has been moved off 'near', by 0.45 m"]
    arrives(rig, within=9)


def test_a_robot_that_an_operator_drives_off_its_goal_returns_afterwards():
    rig = under_way(NEAR)
    arrives(rig, within=5)
    theirs = rig.operate(2 + 2j)
    rig.run_until(lambda: theirs in rig.nav2.results, within=6)
    assert (rig.course.arrived, rig.nav2.results[theirs].status) == (False, "succeeded")
    arrives(rig, within=10)


def test_a_robot_on_a_stop_without_a_yaw_does_not_turn():
    rig = Rig()
    rig.nav2.place, rig.nav2.yaw = 1.9, math.pi
    rig.course.head_for(NEAR)
    arrives(rig, within=2)
    assert rig.nav2.turned == 0


def test_each_goal_gets_its_own_minute_without_headway():
    rig = Rig()
    rig.nav2.speed = 0
    for goal in SHELF, NEAR, NEAR:
        rig.course.head_for(goal)
        rig.run(59)
        assert not rig.course.progress.stuck
        rig.run_until(lambda: rig.course.progress.stuck, within=2)
        assert rig.course.hindrance == "it has stood or gone in circles for 60 s"


def test_a_node_that_ends_as_it_sends_a_goal_is_busy_until_that_is_cancelled():
    rig = Rig(delay=0.2)
    rig.course.head_for(SHELF)
    rig.run_until(lambda: rig.machine.busy, within=2)
    rig.course.head_for(None)
    rig.run_until(lambda: not rig.machine.busy, within=2)
    assert (len(rig.nav2.accepted), rig.nav2.running) == (1, [])


def disturb(rig, goals):
    """One thing that may happen on a site."""
    random, nav2 = rig.random, rig.nav2
    odds = {"order": 12, "operate": 2, "crash": 1, "pause": 1, "push": 1, "node": 1}
    odds |= {"outage": 1, "mend": 7}
    (kind,) = random.choices(list(odds), odds.values())
    if kind == "order":
        rig.course.head_for(random.choice(goals))
    elif kind == "operate" and rig.reachable:
        rig.operate(complex(random.uniform(-1, 3), random.uniform(-1, 1)))
    elif kind == "crash":
        rig.crash_nav2()
        rig.listed = random.random() < 0.5
    elif kind == "pause":
        nav2.active = False
    elif kind == "outage":
        nav2.outage = 102, "No pose"
    elif kind == "push":
        nav2.place += random.choice([1, -1, 1j])
    elif kind == "node":
        rig.restart_node()
    elif kind == "mend":
        nav2.outage = None
        nav2.active = rig.listed = rig.reachable = True


@pytest.mark.parametrize("seed", range(40))
def test_whatever_happens_arrival_is_true_and_an_operators_goal_is_never_cancelled(seed):
    rig = Rig(seed, delay=[0, 0.05, 0.3][seed % 3])
    random, nav2 = rig.random, rig.nav2
    blocked = Goal("blocked", 1, 1)
    nav2.boxes, nav2.speed = {1 + 1j}, 1.0
    goals = [None, HOME, NEAR, Goal("turned", 1, -1, 2.0), blocked]
    for _ in range(40):
        disturb(rig, goals)
        for _ in range(random.choice([1, 2, 5, 20, 40, 120])):
            was = rig.course.arrived
            rig.tick()
            if rig.course.arrived and not was:
                goal = rig.course.goal
                assert math.hypot(rig.pose.x - goal.x, rig.pose.y - goal.y) <= 0.3
            if rig.course.arrived:
                assert math.hypot(rig.pose.x - goal.x, rig.pose.y - goal.y) <= 0.4
    assert not set(nav2.cancelled) & set(rig.operators)

    nav2.outage = None
    nav2.active = rig.listed = rig.reachable = True
    rig.course.head_for(SHELF)
    arrives(rig, within=45)
    rig.course.head_for(HOME)
    rig.run(random.uniform(0, 1))
    rig.course.head_for(None)
    rig.run(2)
    assert nav2.running == []


@pytest.mark.parametrize("seed", range(20))
def test_orders_at_any_moment_never_overlap_at_nav2_and_never_fail(seed):
    rig = Rig(seed, delay=[0, 0.05, 0.3][seed % 3])
    rig.nav2.speed = 2.0
    for _ in range(60):
        rig.nav2.cancel_takes = rig.random.uniform(0.01, 0.2)
        rig.course.head_for(rig.random.choice([None, HOME, NEAR]))
        rig.run(rig.random.choice([0.05, 0.1, rig.random.uniform(0, 2)]))
    assert len(rig.nav2.accepted) > 5
    assert rig.nav2.replaced == rig.log == []
