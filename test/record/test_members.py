from dataclasses import replace

import pytest

from lamdls_ros.protocol.live.member import MemberAgent, member_id
from lamdls_ros.protocol.live.member_costs import EXPONENT
from lamdls_ros.protocol.status import Move
from lamdls_ros.record.live.members import MemberRecorder, MemberState

UNIT = 10**-EXPONENT


def state(name, cost, path=(0,), **status):
    """A member that has gone through the values of `path`, and gained 1 by each move."""
    agent, me = MemberAgent(name, ["x", "y", "z"], 1), member_id(name)
    moves = tuple(Move(n, {me: x}, {me: n}, gain=(0, UNIT)) for n, x in enumerate(path[1:]))
    counts = {"moves": len(moves), "decisions": len(moves), "decided": moves}
    fields = {"epoch": 0, "value": path[-1], "resting": True, **counts, **status}
    return MemberState(
        agent.values, replace(agent.status(), **fields), cost * UNIT, *[()] * 3, False
    )


@pytest.fixture
def recorder():
    recorder = MemberRecorder("network")
    recorder.note("a", state("a", 5))
    return recorder


def test_the_log_starts_from_the_values_at_the_last_change_and_has_each_later_move(recorder):
    recorder.note("a", state("a", 4, (0, 1)))
    recorder.note("b", state("b", 2))
    recorder.note("a", state("a", 2, (0, 1, 2, 0)))
    assert recorder.review()
    assert [(step.cost, step.changes) for step in recorder.history] == [
        (6, {"a": "y", "b": "x"}),
        (5, {"a": "z"}),
        (4, {"a": "x"}),
    ]


def test_a_member_that_leaves_in_mid_search_keeps_nobody_from_rest(recorder):
    recorder.note("b", state("b", 2, (0, 1), resting=False, balance=7))
    assert not recorder.review()
    recorder.note("b", None)
    assert recorder.review()
    assert [(step.cost, step.changes) for step in recorder.history] == [(5, {"a": "x"})]
    assert recorder.gone == {"b": "y"}
