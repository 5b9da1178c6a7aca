"""The board's bytes to records."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tisb_host.formats.protocol import LINE_NUMBERS, Wire
from tisb_host.report.sentences import line

HEX = "8D4840D6202CC371C32CE0576098"


def stats(n, t=100.0, **more):
    return json.dumps({"type": "stats", "t": t, "n": n, **more}, separators=(",", ":")).encode() + b"\n"


def frame(n, ticks, level=0):
    return f'{{"f":"{n:06x}{ticks:012x}01{level:02x}{HEX.lower()}"}}\r\n'.encode()


def events(data):
    return [(r["event"], r.get("lines")) for r in Wire().feed(data) if r["type"] == "link"]


def test_compact_frame_expands():
    assert Wire().feed(frame(5, 18_000_000, 141)) == [
        {
            "type": "frame",
            "t": 1.5,
            "n": 5,
            "hex": HEX,
            "corrected": 1,
            "ticks": 18_000_000,
            "level_dbm": -70.5,
        }
    ]


def test_stream_split_at_every_offset_gives_the_same_records():
    data = stats(1, 1) + frame(2, 12_000_000) + stats(3, 1)
    whole = Wire().feed(data)
    assert len(whole) == 3
    for at in range(len(data)):
        wire = Wire()
        assert wire.feed(data[:at]) + wire.feed(data[at:]) == whole


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (stats(1) + stats(5), [("gap", 3)]),
        (stats(LINE_NUMBERS - 1) + stats(0), []),
        (stats(LINE_NUMBERS - 2) + stats(1), [("gap", 2)]),
        (stats(1) + stats(2)[:15] + stats(3), [("gap", 1)]),
        (stats(1) + stats(10_000_002, t=3700), [("gap", 10_000_000)]),
        (stats(7) + stats(0, t=0.5, boot=True), [("reset", None)]),
        (stats(7, t=2) + stats(1, t=10), [("reset", None)]),
        (stats(LINE_NUMBERS - 50, t=9000) + stats(1, t=10), [("reset", None)]),
    ],
    ids=[
        "gap",
        "wrap",
        "gap over wrap",
        "cut line",
        "hour's stall",
        "boot",
        "missed boot",
        "late missed boot",
    ],
)
def test_gaps_are_counted_and_told_from_restarts(data, expected):
    assert events(data) == expected


def test_frame_times_go_on_across_the_wrap_of_the_48_bit_clock():
    wrap_s = 2**48 / 12e6
    records = Wire().feed(stats(1, t=wrap_s - 1) + frame(2, 12_000_000))
    assert [r["t"] for r in records] == pytest.approx([wrap_s - 1, wrap_s + 1], abs=1e-6, rel=0)


def test_what_the_firmware_prints_is_handed_on_but_cut_records_and_beast_are_not():
    wire = Wire()
    records = wire.feed(stats(1) + b'  File "app.py", line 7\r\n\n' + stats(2)[:15] + b"\n")
    assert records[1:] == [{"type": "text", "t": 100, "text": '  File "app.py", line 7'}]
    assert line(records[1]).endswith('board       File "app.py", line 7')
    assert wire.feed(b"\x1a3\x00\n\x8d") == []


def test_endless_line_is_passed_over():
    wire = Wire()
    for _ in range(100):
        assert wire.feed(b"x" * 100_000) == []
    assert [r["n"] for r in wire.feed(stats(1))] == [1]


@given(
    st.lists(st.binary(max_size=30) | st.sampled_from([b'{"type":', b'{"f":', b'"t":', b"1", b"}", b"\n"]))
)
def test_garbage_neither_crashes_nor_hides_the_next_record(pieces):
    records = Wire().feed(b"".join(pieces) + stats(1))
    assert records[-1]["type"] == "stats"
    assert all(line(record) for record in records)
