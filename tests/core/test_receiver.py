"""The Receiver as a whole: whatever frames come, on whatever clock, and its settings."""

import random
import tracemalloc
from pathlib import Path

import pytest

from support.exercises import chaos, flight
from support.receiving import Run, sectors
from tisb_core import rules
from tisb_core.receiver import Receiver
from tisb_host.encoder import traffic as build

DOCS = Path(__file__).parents[2] / "docs"
STATION = sectors(1, (42.35, -71.0), 60)
PROMISED = {
    "management": "hex svid aa_format me_subtype",
    "coverage": "svid shape min_alt_ft",
    "service_status": "hex services payload ownship_listed",
    "alert": "svid kind level",
    "service": "state svid cause seconds distance_nm",
    "countdown": "state svid cause seconds distance_nm",
    "station": "svid state conflict",
    "source": "svid reason",
    "traffic": "source address address_type svid lat lon alt_ft nacp selected",
    "ownship": "state source lat lon alt_ft",
}


@pytest.fixture(scope="module")
def fuzzed():
    return [record for seed in range(12) for record in chaos(seed, 2500).records] + flight().records


def test_any_frames_give_sound_records_with_the_promised_fields(fuzzed):
    assert {record["type"] for record in fuzzed} == set(PROMISED)
    for record in fuzzed:
        assert set(PROMISED[record["type"]].split()) <= set(record), record
        assert abs(record.get("lat") or 0) <= 90 and abs(record.get("lon") or 0) <= 180, record
        assert 0 <= (record.get("track_deg") or 0) < 360, record


def test_every_field_and_word_of_the_records_is_in_the_docs(fuzzed):
    pages = " ".join(
        (DOCS / f"{name}.md").read_text("utf-8") for name in ("format", "service-rules", "traffic")
    )
    words = {name for record in fuzzed for name in record} - {"type", "t"}
    for name in ("type", "kind", "cause", "reason", "source", "address_type", "message", "state", "shape"):
        words |= {record[name] for record in fuzzed if record.get(name)}
    assert [word for word in words if f"`{word}`" not in pages] == []


def test_the_docs_give_each_setting_with_its_default():
    page = (DOCS / "service-rules.md").read_text("utf-8")
    for name, default in rules.DEFAULTS.items():
        assert f"| `{name}` | `{default}` |" in page


def test_frames_of_other_formats_and_lengths_give_nothing():
    rng, run = random.Random(1), Run()
    for first in range(256):
        for length in (1, 7, 13, 15) if 0x88 <= first <= 0x96 else (1, 7, 14):
            run.hear(0, bytes([first]) + rng.randbytes(length - 1))
    assert run.hear(0, b"") == run.records == []


def test_the_caller_may_reuse_its_buffer():
    frames = [build.airborne_position(1, 42, -71, 100, 0, cf=2), *STATION.frames, build.service_status()]
    fresh, reused, buffer = Run(), Run(), bytearray(14)
    for frame in frames:
        buffer[:] = frame
        fresh.hear(0, frame)
        reused.hear(0, buffer)
    assert fresh.flush() == reused.flush() and fresh.records == reused.records


@pytest.mark.parametrize("start_ms", [-(10**9), 2**30 - 30_000, 2**32 - 30_000, 1_753_827_785_808])
def test_records_do_not_depend_on_where_the_clock_began(start_ms):
    assert flight(start_ms).records == flight().records


def test_a_clock_that_steps_back_starts_new_tracks_and_keeps_the_timers_going():
    run = Run()
    run.hear(1000, *STATION.frames, build.airborne_position(1, 42, -71, 100, 0))
    assert run.hear(5, build.airborne_position(1, 42, -71, 100, 1))[0]["lat"] is None
    assert [(record["kind"], record["t"]) for record in run.tick(100)[:1]] == [("service_lost", 29)]


def test_a_shorter_keep_alive_counts_from_the_last_frame():
    run = Run()
    run.hear(0, *STATION.frames)
    run.configure(keepalive_s=5)
    run.tick(1)
    assert run.tick(10)[0]["t"] == 5


def test_memory_is_bounded_whatever_is_heard():
    receiver, rng, sizes = Receiver(lambda *record: None), random.Random(2), []
    tracemalloc.start()
    for t_ms in range(0, 120_000, 10):
        receiver.frame(bytes([rng.choice(b"\x92\x93\x94\x96")]) + rng.randbytes(13), t_ms)
        if t_ms % 40_000 == 39_990:
            sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[2] - sizes[0] < 24_000  # three bytes a frame


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("keepalive_s", " 30.0 ", 30),
        ("cf_codes", "Paper", "paper"),
        ("ownship", "0b12ab", "0B12AB"),
        ("ownship", "42.5, -71, 300", "42.5,-71,300"),
        ("own_address", "NONE", "none"),
    ],
)
def test_settings_are_read_as_people_type_them(name, text, value):
    assert rules.parse(name, text) == value


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        *[("keepalive_s", text, "keepalive_s must be a whole number from 1 to") for text in ("0", "2.5", "")],
        ("cf_codes", "x", "standard or paper"),
        *[("own_address", text, "six hex digits") for text in ("gps", "0x1234", "-12345", "12_345", "ﬀ1234")],
        ("ownship", "95,0", "ownship: latitude"),
        ("ownship", "here", "none, host, gps"),
        ("colour", "1", "no setting named colour"),
    ],
)
def test_a_bad_setting_is_refused_with_what_it_takes(name, text, cause):
    with pytest.raises(ValueError, match=cause):
        rules.parse(name, text)
