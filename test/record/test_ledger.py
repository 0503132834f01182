from dataclasses import replace

import pytest

from lamdls_ros import Problem, Table, Variable
from lamdls_ros.protocol.settings import Settings
from lamdls_ros.protocol.status import Move, Status
from lamdls_ros.record.recorder import Recorder

FRESH = Status(0, 0, 0, True, 0, 0, 0, 0, (), (1,), {}, (), False, False, False, (), 1)
A, B = FRESH, replace(FRESH, variable=1, live=(0,))
A_MOVED = replace(A, value=1, moves=1, decided=(Move(0, {0: 1}, {0: 0, 1: 0}),), messages=2)
B_MOVED = replace(B, value=1, moves=1, decided=(Move(0, {1: 1}, {0: 1, 1: 0}),), messages=2)


@pytest.fixture
def recorder():
    a, b = Variable("a", [0, 1]), Variable("b", [0, 1])
    recorder = Recorder(Problem([a, b], [Table("c", [a, b], [[5, 9], [3, 1]])]), Settings())
    recorder.report(A)
    recorder.report(B)
    return recorder


def costs(recorder):
    return [step.cost for step in recorder.history]


def test_move_is_held_until_the_move_it_rested_on_is_in(recorder):
    recorder.report(B_MOVED)
    assert costs(recorder) == [5]
    recorder.report(A_MOVED)
    assert costs(recorder) == [5, 3, 1]


def test_rise_that_really_happened_is_recorded(recorder):
    recorder.report(replace(B_MOVED, decided=(Move(0, {1: 1}, {0: 0, 1: 0}),)))
    assert costs(recorder) == [5, 9]


def test_status_that_comes_late_or_twice_changes_nothing(recorder):
    for status in (A_MOVED, A, A_MOVED):
        recorder.report(status)
    assert (costs(recorder), recorder.messages) == ([5, 3], 3)


def test_agents_resting_after_different_rounds_have_not_settled(recorder):
    recorder.report(replace(A, resting=True))
    recorder.report(replace(B, resting=True, round=1))
    assert recorder.outcome() is None
    recorder.report(replace(A, resting=True, round=1))
    assert recorder.outcome() == "settled"


def test_agents_have_not_settled_while_a_move_is_unseen(recorder):
    recorder.report(replace(A, resting=True, value=1, moves=1))
    recorder.report(replace(B, resting=True))
    assert recorder.outcome() is None


def test_new_epoch_starts_afresh_once_all_have_entered_it(recorder):
    recorder.report(replace(A, epoch=1, start=1, value=1))
    assert costs(recorder) == [5]
    recorder.report(replace(B, epoch=1))
    last = recorder.history[-1]
    assert (last.epoch, last.changes, last.cost) == (1, {"a": 1, "b": 0}, 3)


def test_history_of_a_long_life_is_bounded_and_starts_with_an_epoch(recorder):
    for epoch in range(1, 200):
        recorder.report(replace(A_MOVED, epoch=epoch))
        recorder.report(replace(B, epoch=epoch))
    assert [step.epoch for step in recorder.history][:3] == [150, None, 151]
    assert len(recorder.history) == 100
