"""Plain data crosses the wire unchanged, and nothing else comes off it."""

import enum
from collections import Counter
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from lamdls_ros import InputError
from lamdls_ros.protocol.custom.payload import DEEPEST, Payload

SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters())
ARRAYS = arrays.arrays(
    st.sampled_from(["?", "i1", "u8", "f4", "f8"]), arrays.array_shapes(min_dims=0, min_side=0)
)
DATA = st.recursive(
    SCALARS | ARRAYS,
    lambda inner: (
        st.lists(inner)
        | st.tuples(inner, inner)
        | st.dictionaries(st.text() | st.tuples(st.integers()), inner)
    ),
    max_leaves=8,
)


def sent(data):
    layout, content = Payload.of(data).flatten()
    return Payload.rebuild(layout, content).open()


@pytest.mark.slow
@given(DATA)
def test_data_keeps_its_values_and_types(data):
    assert repr(sent(data)) == repr(Payload.of(data).open()) == repr(data)


def test_other_kinds_of_number_text_and_container_arrive_as_the_built_in_ones():
    colour = enum.Enum("Colour", {"RED": "red"}, type=str).RED
    data = [np.int8(3), np.float32(0.5), np.True_, colour, Counter("aa"), np.arange(2, dtype=">i8")]
    assert repr(sent(data)) == "[3, 0.5, True, 'red', {'a': 2}, array([0, 1])]"


def test_the_deepest_data_that_can_be_sent_can_be_read():
    data = 0
    for _ in range(DEEPEST):
        data = [data]
    assert sent(data) == data
    data.append(data)
    with pytest.raises(InputError, match="holds itself"):
        Payload.of(data)


@given(st.lists(st.integers(-1, 12) | st.just(2**31 - 1), max_size=12), st.binary(max_size=16))
def test_any_other_bytes_are_plain_data_or_refused(layout, content):
    with suppress(ValueError):
        data = Payload.rebuild(layout, content).open()
        assert repr(sent(data)) == repr(data)


def test_a_message_that_is_cut_short_or_nested_without_end_is_refused():
    layout, content = Payload.of(["text", np.ones(3)]).flatten()
    for damaged in [(layout[:-1], content), (layout, content[:-1]), ([5, 1] * 10_000, b"")]:
        with pytest.raises(ValueError, match="malformed"):
            Payload.rebuild(*damaged)
