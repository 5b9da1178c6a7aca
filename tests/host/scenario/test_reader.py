"""Scenario files as people write them."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.saved import SAVED_AS, save
from support.scenes import scenario_of
from tisb_host import TisbError
from tisb_host.formats.volumes import read_volumes
from tisb_host.scenario import load_scenario

TEXT = """\
version = 1
duration_s = 30

[settings]
keepalive_s = 12

[ownship]
route = [[45.4, -94.5, 3000], { lat = 45.45, lon = -94.5, t = 25 }]
interval_s = 5

[[station]]
svid = 1
site = [45.5, -94.5]
ranges_nm = 20
range_bias_nm = 0.5
service = "coarse"
outages = [[10, 20]]

[[target]]
address = "abcdef"
callsign = "test1"
source = "tisb"
lat = 45.6
lon = -94.4
"""


def sent(scenario):
    return list(scenario.frames()), scenario.fixes(), scenario.settings, scenario.duration_s


@pytest.fixture
def expected(tmp_path):
    frames, fixes, *rest = expected = sent(scenario_of(tmp_path, TEXT))
    assert (len(frames), len(fixes), *rest) == (11, 6, {"keepalive_s": "12", "ownship": "host"}, 30)
    return expected


def test_every_way_of_saving_gives_the_same_scenario(tmp_path, expected):
    for form, saved in SAVED_AS.items():
        assert sent(load_scenario(save(tmp_path, saved(TEXT)))) == expected, form


@pytest.mark.parametrize(
    "text",
    [
        TEXT.upper(),
        "Evening flight\n\n" + TEXT,
        TEXT.replace("= 0.5", "= 0,5").replace("[45.5, -94.5]", "[45,5; -94,5]"),
        TEXT.replace("[[station]]", "[station]").replace("[[10, 20]]", "[10, 20]"),
        TEXT.replace('"tisb"', '" TIS-B "').replace('"abcdef"', '"0xABCDEF"').replace("= 12", '= "12,0"'),
        "start = 2026-03-01T12:00:00Z\n"
        + TEXT.replace("10, 20]", '2026-03-01T13:00:10+01:00, "2026-03-01 12:00:20"]'),
        "start = 1772366400\n"
        + TEXT.replace("t = 25", "t = 1772366425").replace("[10,", "[2026-03-01T12:00:10Z,"),
        "start = 12:00:00\n" + TEXT.replace("t = 25", 't = "12:00:25"'),
    ],
    ids=["upper", "title", "commas", "single", "words", "iso", "epoch", "time-of-day"],
)
def test_every_way_of_typing_gives_the_same_scenario(tmp_path, text, expected):
    assert sent(scenario_of(tmp_path, text)) == expected


def test_a_scenario_is_a_volume_file_too(tmp_path):
    assert [volume.encoded.coverage["ranges_nm"] for volume in read_volumes(save(tmp_path, TEXT))] == [[20]]


def test_rounding_is_reported(tmp_path, caplog):
    scenario_of(tmp_path, TEXT.replace("= 20", "= 20.4"))
    assert "station 1: ranges_nm is rounded from 20.4 to 20" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 3", ": this is version 3, and tisb reads version 1"),
        ("duration_s = 30", "duration_s = 1e9", ": duration_s is 1000000000.0; the limit is 1 to 86400"),
        (
            "keepalive_s = 12",
            "keepalive_s = 0",
            ": settings: keepalive_s must be a whole number from 1 to 3600",
        ),
        (
            "keepalive_s",
            "keep_alive_s",
            ": settings: there is no field named 'keep_alive_s'; did you mean keepalive_s",
        ),
        ("ranges_nm = 20", "ranges_nm = 200", ": station 1: ranges_nm is 200; the limit is 0 to 127"),
        ("[10, 20]", "[20, 10]", ": station 1: outage 1: it ends at 10 s, which is not after its start"),
        (
            "[10, 20]",
            "[2026-03-01T12:00:10Z, 20]",
            ": station 1: outage 1: start is a date or a time of day, so",
        ),
        (
            "[10, 20]",
            '["01/02/2026 12:00", 20]',
            ", line 17: station 1: outage 1: start: '01/02/2026 12:00' may",
        ),
        ("interval_s = 5", "interval_s = 0", ": ownship: interval_s is 0; the limit is 0.1 to 3600"),
        (", t = 25", "", ": ownship: waypoint 2: give its time t, or a speed_kt"),
        ("t = 25", "t = 0", ": ownship: waypoint 2: t is 0 s, which is not after the waypoint before"),
        (
            "t = 25",
            "t = 1",
            ": ownship: waypoint 2: to be there at t = 1 s takes 10802 kt; the limit is 2000",
        ),
        ('"abcdef"', "123456", ": target 1: address is 123456; it must be 6 hex digits, in quotes"),
        ('address = "abcdef"', 'mode_a = "1280"', ": target 1: mode_a is '1280'; it must be 4 octal digits"),
        ('"test1"', '"N-123"', ": target 1: callsign is 'N-123'; the limit is 8 of A-Z, 0-9 and space"),
        ('"tisb"', '"uat"', ": target 1: source is 'uat'; it must be one of tisb, adsb, adsr"),
        ("lon = -94.4", "lon = -94.4\nspeed_kt = 90", ": target 1: track_deg is missing"),
        ("version = 1", "frame_loss = 5", ": frame_loss is 5; the limit is 0 to 1"),
        ("version = 1", "start_utc = 12:00:00", ": start_utc must be a date and time"),
        ("version = 1", "start_utc = 1772366400\nstart = 0", ": give either start or start_utc"),
        (TEXT, "version = 1", ": nothing would be sent"),
        (TEXT, TEXT[TEXT.index("[[target]]") :], ": TIS-B and ADS-R targets need a [[station]]"),
        (TEXT, "[[target]]\n" * 1001, ": target has 1001 entries; the limit is 1000"),
    ],
    ids=lambda value: value[:20],
)
def test_a_refusal_names_the_file_the_place_and_the_cause(tmp_path, old, new, message):
    with pytest.raises(TisbError, match=re.escape(f"scenario.toml{message}")):
        scenario_of(tmp_path, TEXT.replace(old, new))


def test_an_unknown_name_lists_the_examples():
    with pytest.raises(TisbError, match=r"no such file, and no example; the examples are conflict, demo, "):
        load_scenario("no-such-thing")


VALUES = [found.span() for found in re.finditer(r'"\w+"|-?[\d.]+|\[[-\d][^][]*\]', TEXT)]
JUNK = [
    "0",
    "-1",
    "90",
    "180",
    "1e400",
    "nan",
    "0.0001",
    "true",
    '""',
    '"x"',
    "[]",
    "[[]]",
    "{}",
    "2026-03-01",
]


@given(st.sampled_from(VALUES), st.sampled_from(JUNK))
def test_any_value_in_any_place_is_played_or_refused(tmp_path, span, junk):
    try:
        scenario = scenario_of(tmp_path, TEXT[: span[0]] + junk + TEXT[span[1] :])
    except TisbError as error:
        assert "scenario.toml" in str(error)
    else:
        assert all(0 <= each.t <= scenario.duration_s for each in [*scenario.frames(), *scenario.fixes()])
