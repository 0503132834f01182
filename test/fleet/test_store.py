import math
import shutil
import sqlite3
from contextlib import closing

import pytest
from helpers.samples import ROOT
from helpers.shifts import task

from lamdls_ros import InputError
from lamdls_ros.fleet.dispatch.messages import RobotMemory
from lamdls_ros.fleet.dispatch.records import TaskRecord, TaskRun
from lamdls_ros.fleet.store import TaskStore, open_store


def store_in(folder, *, simulated=False):
    return open_store(folder, "../shop", "r/1", simulated=simulated)


@pytest.mark.slow
def test_records_come_back_in_the_order_of_their_last_change(tmp_path):
    one, other = (TaskRecord(task(name, (1, 2, "loaded")), 3.5) for name in "ab")
    with store_in(tmp_path) as store:
        store.save([one, other], 4)
        store.save([one := one.with_run(TaskRun("r/1", 0, 5.0))], 5)
    with store_in(tmp_path) as store, store_in(tmp_path, simulated=True) as rehearsal:
        assert store.load() == (5, [other, one], RobotMemory())
        assert rehearsal.load() == (0, [], RobotMemory())
        assert store.path.parent == tmp_path
        with pytest.raises(InputError, match="already runs this robot"):
            store_in(tmp_path)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ("PRAGMA user_version = 3", "a later release"),
        ("UPDATE tasks SET record = '{'", "is damaged"),
    ],
)
def test_state_that_cannot_be_read_is_refused_and_kept(tmp_path, change, complaint):
    with store_in(tmp_path) as store:
        store.save([TaskRecord(task("a", (1, 2)), 0)], 4)
    with closing(sqlite3.connect(store.path)) as database, database:
        database.execute(change)
    with pytest.raises(InputError, match=complaint), store_in(tmp_path) as store:
        store.load()
    assert store.path.stat().st_size


def test_state_in_format_1_opens_whole_even_with_a_yaw_of_many_turns(tmp_path):
    shutil.copy(ROOT / "test/releases/2/fleet-state/shop.r1.sqlite", path := tmp_path / "state")
    path.chmod(0o600)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(
            """UPDATE tasks SET record = replace(record, '"yaw":null', '"yaw":1e16')"""
        )
    for _ in range(2):
        with closing(TaskStore(path)) as store:
            clock, (first, later), memory = store.load()
        assert (round(clock), first.finish.robot, memory) == (6, "r1", RobotMemory())
        assert (later.waiting, later.task.requires) == (True, ("lift",))
        assert abs(later.task.stops[0].yaw) <= math.pi


def test_old_tasks_are_forgotten_unless_the_file_lists_them(tmp_path, monkeypatch):
    monkeypatch.setattr("lamdls_ros.fleet.store.MOST_ARCHIVED", 1)
    with store_in(tmp_path) as store:
        store.save([TaskRecord(task(name, (0, 0)), 0, outcome=1) for name in "abcd"], 1)
        assert [each.task.name for each in store.load({"a"}).records] == ["a", "d"]
