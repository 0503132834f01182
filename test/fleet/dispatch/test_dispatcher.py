"""Real dispatchers over delayed links, in the kinematic world. Robots go at 1 m/s."""

from dataclasses import replace

import pytest
from helpers.shifts import Disk, Play, fleet_of, played, task

from lamdls_ros.fleet.dispatch import backlog
from lamdls_ros.fleet.dispatch.messages import ADD, CANCEL, CONFIRM, RETRY, TaskRequest
from lamdls_ros.fleet.model import Battery, Goal, Pose, Robot


def order(play):
    return sorted(play.tasks(), key=lambda name: play.tasks()[name].started)


def test_a_task_takes_its_drive_and_its_waits_and_is_unknown_before_its_release():
    play = played({"a": (0, 0), "b": (9, 9)}, [task("t", (3, 0), (3, 4), at=10, wait=2)], 9.9)
    assert play.tasks() == {}
    assert play.gliders["a"].pose == Pose(0, 0)
    play.run_until(30)
    state = play.tasks("b")["t"]
    assert (state.state, state.robot, state.released) == ("finished", "a", 10)
    assert state.started == pytest.approx(13.1, abs=0.1)
    assert state.finished - state.started == pytest.approx(8)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"algorithm": "lamdls2", "rounds": 4},
        *({"algorithm": name} for name in ("lamdls2-guided", "lamdls-ropt", "dalo")),
    ],
)
def test_the_search_undoes_a_greedy_start(settings):
    # Robot a is nearest to both, but it is better for all if b takes the one between them.
    tasks = [task("between", (-2, 0), wait=99), task("beyond", (3, 0), wait=99)]
    play = Play(fleet_of({"a": (0, 0), "b": (-5, 0)}, tasks), **settings)
    play.run_until(8)
    assert play.states() == {"between": ("started", "b"), "beyond": ("started", "a")}


def test_busy_robot_bids_for_its_next_task_and_drives_on_without_a_pause():
    tasks = [task("first", (1, 0), (5, 0)), task("next", (6, 0), at=2)]
    play = played({"a": (0, 0), "idle": (20, 0)}, tasks, 4)
    assert play.states() == {"first": ("started", "a"), "next": ("assigned", "a")}
    play.run_until(10)
    assert play.tasks()["next"].started - play.tasks()["first"].finished == pytest.approx(
        1.1, abs=0.06
    )
    assert play.gliders["idle"].distance == 0


def test_task_changes_hands_before_its_first_stop_and_never_after():
    tasks = [task("t", (10, 0), (30, 0)), task("pinned", (2, 5), at=2, robot="a", priority=1)]
    play = played({"a": (0, 0), "b": (23, 0)}, tasks, 1.5)
    assert play.states()["t"] == ("assigned", "a")
    play.run_until(21)
    assert play.states()["t"] == ("started", "b")
    play.ask(TaskRequest(ADD, task("urgent", (30, 9), robot="b", priority=9)))
    play.run_until(60)
    assert play.states()["t"] == ("finished", "b")
    assert order(play) == ["pinned", "t", "urgent"]


def test_higher_priority_goes_first_and_gets_the_robot_that_is_free():
    tasks = [
        task("long", (9, 0), wait=20),
        task("low", (1, 0), at=3),
        task("high", (-3, 0), at=3, priority=1),
    ]
    assert order(played({"a": (0, 0), "b": (9, 0)}, tasks, 40)) == ["long", "high", "low"]


def test_only_a_capable_robot_takes_a_task():
    robots = {"near": (0, 0), "far": Robot("far", Pose(9, 0), frozenset({"lift"}))}
    tasks = [task("heavy", (1, 0), requires=("lift",)), task("odd", (1, 0), requires=("fly",))]
    assert played(robots, tasks, 20).states() == {
        "heavy": ("finished", "far"),
        "odd": ("waiting", None),
    }


@pytest.mark.parametrize("priority", [0, 1000])
def test_no_task_starves_in_a_stream_that_the_fleet_cannot_keep_up_with(priority):
    stream = [task(f"s{i}", (0, 0), wait=2, at=i, priority=priority) for i in range(200)]
    play = played(
        {"a": (0, 0), "b": (0, 9)},
        [task("far", (50, 0), robot="a"), *(replace(t, robot="a") for t in stream)],
        150,
        overdue=60,
    )
    assert 60 + 50 < play.tasks()["far"].started < 60 + 50 + 8


def test_robot_waits_for_the_right_word_at_each_stop():
    play = played({"a": (0, 0), "b": (9, 9)}, [task("t", (1, 0, "loaded"), (1, 0, "signed"))], 20)
    for word, stop, awaited in ("signed", None, "loaded"), ("", 0, "signed"), ("", 0, "signed"):
        play.ask(TaskRequest(CONFIRM, task("t"), word, stop))
        play.run_until(play.now + 5)
        assert play.tasks("b")["t"].awaits == awaited
    play.ask(TaskRequest(CONFIRM, task("t"), "signed"))
    play.run_until(play.now + 1)
    assert play.states("b") == {"t": ("finished", "a")}


def test_lost_robots_load_is_stranded_until_a_person_hands_it_out_and_its_next_task_moves_on():
    tasks = [task("load", (1, 0), (9, 0)), task("next", (10, 0), at=2)]
    play = played({"a": (0, 0), "b": (30, 0)}, tasks, 4)
    assert play.states("b") == {"load": ("started", "a"), "next": ("assigned", "a")}
    play.crash("a")
    play.run_until(60)
    assert play.states() == {"load": ("stranded", "a"), "next": ("finished", "b")}
    play.ask(TaskRequest(RETRY, task("load")))
    play.restart("a")
    play.run_until(90)
    assert play.states()["load"][0] == "finished"
    assert not play.tasks()["load"].repeated


@pytest.mark.parametrize(("quorum", "later"), [(0.5, "waiting"), (0.3, "finished")])
def test_robot_without_a_quorum_finishes_its_load_and_starts_nothing(quorum, later):
    tasks = [task("load", (1, 0), (20, 0)), task("later", (21, 0), at=10, robot="a")]
    play = played({"a": (0, 0), "b": (0, 9), "c": (0, 8)}, tasks, 3, quorum=quorum)
    play.split("a")
    play.run_until(40)
    assert [state for state, _ in play.states("a").values()] == ["finished", later]
    assert play.states("b")["load"] == ("stranded", "a")
    play.split()
    play.run_until(50)
    assert set(play.states("b").values()) == {("finished", "a")}


def test_task_that_both_halves_of_a_split_fleet_have_done_is_reported():
    play = played({"a": (0, 0), "b": (2, 0)}, [task("t", (1, 0), at=10)], 3)
    play.split("a")
    play.run_until(20)
    play.split()
    play.run_until(25)
    assert [play.tasks(robot)["t"].repeated for robot in "ab"] == [True, True]


def test_cancelled_task_stops_its_robot():
    play = played({"a": (0, 0), "b": (-9, 0)}, [task("t", (1, 0), (50, 0))], 5)
    play.ask(TaskRequest(CANCEL, task("t")))
    play.run_until(20)
    assert play.states() == {"t": ("cancelled", "a")}
    assert play.gliders["a"].pose.x < 5


def test_robot_that_is_in_nobodys_file_joins_and_repeats_nothing():
    tasks = [task("done", (1, 0)), task("far", (50, 0), at=20)]
    play = played({"a": (0, 0), "b": (0, 9)}, tasks, 10)
    play.start(fleet_of({"new": (48, 0)}, tasks), "new")
    play.run_until(25)
    assert (
        play.states("a")
        == play.states("new")
        == {"done": ("finished", "a"), "far": ("finished", "new")}
    )
    assert play.gliders["new"].distance == pytest.approx(2)


@pytest.mark.parametrize("blank", [False, True])
def test_robot_that_returns_after_the_others_have_archived_its_tasks_repeats_none(
    monkeypatch, blank
):
    monkeypatch.setattr(backlog, "MOST_CLOSED", 3)
    tasks = [task(f"t{i}", (i, 0), wait=1) for i in range(1, 13)]
    play = played({"a": (0, 0), "b": (0, 1), "away": (0, 90)}, tasks, 1)
    play.crash("away")
    play.run_until(40)
    assert [each.state for each in play.tasks().values()] == ["finished"] * 3
    play.restart("away", blank=blank)
    play.run_until(60)
    assert all(d.status.done and len(d.backlog.records) == 3 for d in play.dispatchers.values())
    assert play.gliders["away"].distance < 2


@pytest.mark.slow
def test_backlog_larger_than_a_report_reaches_a_robot_that_joins():
    play = played({"a": (0, 0), "b": (0, 1)}, [], 1)
    for number in range(900):
        play.ask(TaskRequest(ADD, task(f"t{number}", (number, 0), requires=("lift",))))
    play.run_until(5)
    play.start(fleet_of({"new": Robot("new", Pose(0, 0), frozenset({"lift"}))}), "new", Disk())
    play.run_until(9)
    assert len(play.tasks("new")) == 900
    assert play.states("a")["t0"] == ("finished", "new")


@pytest.mark.slow
def test_robots_keep_their_reserve_and_take_turns_at_the_charger():
    robots = {name: Robot(name, Pose(i, 1), charge=0.35) for i, name in enumerate("abc")}
    tasks = [task(f"t{i}", (4 + i % 5, 3), (9, i % 7)) for i in range(20)]
    tasks += [task("long", (0, 0), (40, 0), priority=1), task("too long", (0, 0), (50, 0))]
    shift = {"battery": Battery(100, charge_time=30), "chargers": (Goal("dock", 0, 0),)}
    charged = set()

    def watch(*_):
        plugged = {name for name, glider in play.gliders.items() if glider.plugged}
        charged.update(plugged)
        assert len(plugged) <= 1
        assert all(play.gliders[name].pose[:2] == (0, 0) for name in plugged)
        assert min(glider.charge for glider in play.gliders.values()) > 0.1 - 0.01

    play = Play(fleet_of(robots, tasks, **shift), watch=watch)
    play.run_until(450)
    assert [name for name, each in play.tasks().items() if not each.closed] == ["too long"]
    assert charged == set("abc")
