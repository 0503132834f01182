from dataclasses import replace
from functools import reduce
from unittest.mock import patch

from helpers.shifts import task
from hypothesis import given
from hypothesis import strategies as st

from lamdls_ros.fleet.dispatch import archive, backlog
from lamdls_ros.fleet.dispatch.records import CANCELLED, FINISHED, TaskRecord, TaskRun

small = st.integers(0, 2)
runs = st.builds(TaskRun, st.sampled_from("ab"), small, st.just(1.0), small, small, st.booleans())
tasks = st.sampled_from([task("t", (0, 0)), task("t", (1, 1))])
records = st.builds(
    lambda run, *rest: TaskRecord(*rest).with_run(run), runs, tasks, small, small, small
)


@given(st.lists(records, min_size=2, max_size=4), st.randoms())
def test_copies_merge_alike_in_any_order(copies, random):
    merged = reduce(TaskRecord.merge, copies)
    assert reduce(TaskRecord.merge, random.sample(copies * 2, 2 * len(copies))) == merged


@given(runs, runs, small, small, st.booleans())
def test_quick_merge_of_an_earlier_copy_gives_what_the_full_one_does(one, other, a, b, started):
    fresh = TaskRecord(task("t", (0, 0)), 0)
    mine = replace(fresh, outcome=a, runs=(one,))
    other = other._replace(robot=one.robot, attempt=one.attempt)
    its = replace(fresh, outcome=b, runs=(other,) * started)
    quick = mine.merge(its), its.merge(mine)
    with patch.object(TaskRecord, "_covers", return_value=False):
        assert quick == (mine.merge(its), its.merge(mine))


def closed(name, robot="a"):
    return TaskRecord(task(name, (0, 0)), 0).with_run(TaskRun(robot, 0, 1.0, step=1, finished=2.0))


def test_archive_keeps_the_newest_names_and_tells_a_second_finish(monkeypatch):
    monkeypatch.setattr(backlog, "MOST_CLOSED", 0)
    monkeypatch.setattr(archive, "MOST_ARCHIVED", 3)
    tasks = backlog.Backlog([*map(closed, "pqrs"), TaskRecord(task("c", (0, 0)), 0, 0, CANCELLED)])
    assert [name in tasks for name in "pqrsc"] == [False, False, True, True, True]
    tasks.merge(closed("r"))
    assert tasks.records == {}
    tasks.merge(closed("r", "b"))
    tasks.merge(TaskRecord(task("s", (0, 0)), 0))
    tasks.merge(TaskRecord(task("c", (0, 0)), 0, attempt=1))
    assert tasks.records["r"].repeated
    assert tasks.records["s"].outcome == FINISHED
    assert tasks.records["c"].waiting
