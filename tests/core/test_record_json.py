"""The board's JSON writer. Every record of every `Run` also passes through it."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tisb_core.record_json import NO_ROOM, write_line


def written(group, t_ms=0, room=400):
    """An `ok` record that ends in this group, or None if it does not fit."""
    text = bytearray(room)
    end = write_line(text, 0, room, "ok", t_ms, 7, ("id", None, group))
    return None if end == NO_ROOM else json.loads(text[:end], parse_float=str)


def test_a_fields_name_may_hold_digits():
    record = written((b"df17:0 alt_25ft?0 x2?0 95th:b", 1, 2, None, True))
    assert list(record.items())[4:] == [("df17", 1), ("alt_25ft", 2), ("95th", True)]


@given(st.integers(-(2**31) + 1, 2**31 - 1) | st.integers(-50_000, 50_000), st.integers(1, 6))
def test_any_number_that_a_word_holds(number, places):
    record = written((b"whole:0 part:%d" % places, number, number))
    assert (record["whole"], record["part"]) == (number, f"{number / 10**places:.{places}f}")


@pytest.mark.parametrize("t_ms", [0, 999, 2**30 - 2, 2**30, 2**32 + 1, 10**13])
def test_a_time_of_any_size(t_ms):
    assert written(None, t_ms)["t"] == f"{t_ms // 1000}.{t_ms % 1000:03}"


def test_a_record_is_whole_or_refused_and_never_passes_its_room():
    group = b"text:j list:[ hex:h", "x" * 90, (b":0", *range(30)), bytes(14)
    results = [written(group, room=room) for room in range(64, 400)]
    assert results[0] is None and results[-1]["list"] == list(range(30))
    assert all(result in (None, results[-1]) for result in results)
