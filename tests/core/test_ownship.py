"""Own ship's four sources, and a position that is stale or missing."""

from functools import reduce
from operator import xor

import pynmea2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.receiving import Run, away, only, sectors
from tisb_host.encoder.traffic import airborne_position

HERE = (42.35, -71.0)
GGA = "GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,"
RMC = "GNRMC,123519,A,3356.766,S,15110.632,W,022.4,084.4,230394,003.1,W,A"


def sentence(body):
    data = body if isinstance(body, bytes) else body.encode()
    return b"$%s*%02X" % (data, reduce(xor, data, 0))


def fixes(records):
    return [(r["lat"], r["lon"], r["alt_ft"]) for r in only("ownship", records) if r["state"] == "ok"]


def states(run):
    return [(record["t"], record["state"]) for record in run.of("ownship")]


def test_a_fixed_position_is_reported_once_and_never_goes_stale():
    run = Run(ownship="-0.5, -0.000001, 1200")
    run.tick(0)
    run.tick(1e6)
    assert fixes(run.records) == [(-0.5, -0.000001, 1200)] and states(run) == [(0, "ok")]


def test_with_no_source_there_are_no_records():
    run = Run()
    assert run.tick(0) + run.nmea(1, sentence(GGA)) + run.tick(100) == []
    assert run.stats()["ownship"] == "none"


@pytest.mark.parametrize("source", ["host", "gps", "A1B2C3"])
def test_a_source_that_gives_nothing_is_reported_missing_once(source):
    run = Run(ownship=source)
    run.tick(5)
    assert run.stats()["ownship"] == "waiting"
    run.tick(500)
    assert states(run) == [(15.001, "missing")]


def test_a_position_goes_stale_and_comes_back():
    run = Run(ownship="host")
    for t in (0, 10, 50):
        run.at(t, HERE)
    assert states(run) == [(0, "ok"), (10, "ok"), (20.001, "stale"), (50, "ok")]
    assert run.of("ownship")[2]["lat"] is None


def test_changing_the_source_forgets_the_old_position():
    run = Run(ownship="42.35,-71")
    run.tick(0)
    run.configure(ownship="gps")
    assert not only("alert", run.hear(1, *sectors(1, HERE, 60).frames))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("91,0", "latitude must be"),
        ("0,-180.1", "longitude -180"),
        ("0,0,999999", "altitude must be"),
        *[
            (f"1,2,3,{rest}", "GEO_ALT_FT,FIX_QUALITY")
            for rest in ("x", "999999", ",10", ",,-1", "4,1,9,1,0")
        ],
        ("$" + GGA + "*00", "checksum"),
        *[(text, "a position is LAT,LON") for text in ("", "1", "nan,0", "1e1,0", "1_0,0", "٤,2")],
    ],
)
def test_a_bad_position_from_the_host_is_refused_with_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        Run(ownship="host").receiver.position(0, text)


def test_the_host_cannot_move_own_ship_unless_it_is_the_source():
    with pytest.raises(ValueError, match="ownship=host"):
        Run(ownship="gps").at(0, HERE)


def test_wandering_fixes_and_jumps_are_not_motion():
    run = Run(ownship="host")
    for t, position in enumerate((HERE, away(HERE, 10, 0.001), away(HERE, 90, 50))):
        run.at(t, position)
    assert [(r["speed_kt"], r["track_deg"]) for r in run.of("ownship")] == [
        (None, None),
        (0, None),
        (None, None),
    ]


def test_speed_is_steady_when_fixes_come_ten_a_second_with_jitter():
    run = Run(ownship="host")
    for n in range(100):
        run.at(n / 10 + 0.02 * (n % 3), away(HERE, 45, n / 300))
    assert all(abs(record["speed_kt"] - 120) <= 3 for record in run.of("ownship")[20:])


def test_own_ship_follows_its_own_adsb_and_raises_alerts():
    run = Run(ownship="a1b2c3")
    run.hear(0, *sectors(1, HERE, 60).frames)
    for odd in (0, 1):
        run.hear(1 + odd, airborne_position(0xA1B2C3, *HERE, 1500, odd))
    assert fixes(run.records) == [pytest.approx((*HERE, 1500), abs=1e-4)]
    assert run.alerts() == [("entered", 1), ("below_min_altitude", 1)]
    assert all(record["ownship"] for record in run.of("traffic"))


@pytest.mark.parametrize(("address", "cf"), [(0xA1B2C4, None), (0xA1B2C3, 1), (0xA1B2C3, 2), (0xA1B2C3, 6)])
def test_another_address_or_a_rebroadcast_does_not_move_own_ship(address, cf):
    run = Run(ownship="A1B2C3")
    run.hear(0, *(airborne_position(address, *HERE, 1500, odd, cf=cf) for odd in (0, 1)))
    run.flush()
    assert run.of("traffic")[1]["lat"] and not run.of("ownship")


def test_gga_and_rmc_give_positions():
    assert fixes(Run(ownship="gps").nmea(0, sentence(GGA) + b"\r\n")) == [(48.1173, 11.516667, 1789)]
    assert fixes(Run(ownship="gps").nmea(0, sentence(RMC))) == [(-33.9461, -151.1772, None)]


def quality(record):
    return [record.get(name, "absent") for name in ("geo_alt_ft", "fix_quality", "satellites", "hdop")]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("", "", [1943, 1, 8, 0.9]),
        ("46.9", "-33.5", [1679, 1, 8, 0.9]),
        ("46.9,M", ",", ["absent", 1, 8, 0.9]),
        (",M,46.9,M,,", ",M", ["absent", 1, 8, 0.9]),
        ("1,08,0.9,545.4", "2,,,", ["absent", 2, "absent", "absent"]),
        ("0.9", "x", ["absent"] * 4),
    ],
)
def test_gga_gives_the_height_above_the_ellipsoid_and_the_quality_of_the_fix(old, new, expected):
    line = sentence(GGA.replace(old, new))
    from_gps = Run(ownship="gps").nmea(0, line)[0]
    assert quality(from_gps) == expected and from_gps["lat"] == 48.1173
    run = Run(ownship="host")
    run.receiver.position(0, line.decode())
    assert run.of("ownship") == [from_gps | {"source": "host"}]


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("", ["absent"] * 4),
        (",3190,2,11,0.85", [3190, 2, 11, 0.85]),
        (",,1", ["absent", 1, "absent", "absent"]),
    ],
)
def test_the_host_can_give_the_same_facts_as_gga(rest, expected):
    run = Run(ownship="host")
    run.receiver.position(0, "42.2,-71.2,3300" + rest)
    assert fixes(run.records) == [(42.2, -71.2, 3300)] and quality(run.of("ownship")[0]) == expected


@pytest.mark.parametrize("between", [b"", b"\r\n", b"\r", b"\xb5b$\x00*$GPGGA,12"])
@pytest.mark.parametrize("size", [1, 7, 64, 10_000])
def test_sentences_are_read_however_the_stream_is_cut_and_whatever_parts_them(between, size):
    stream = between.join([sentence(GGA), sentence(RMC), sentence("GPGSV,1,1,00")] * 3)
    run = Run(ownship="gps")
    for at in range(0, len(stream), size):
        run.nmea(0, stream[at : at + size])
    assert fixes(run.records) == [(48.1173, 11.516667, 1789)] * 3


def test_rmc_does_not_wipe_out_the_altitude_while_gga_comes():
    run = Run(ownship="gps")
    run.nmea(0, sentence(GGA))
    assert (len(run.nmea(1, sentence(RMC))), len(run.nmea(6, sentence(RMC)))) == (0, 1)


@given(
    st.tuples(st.integers(0, 89), st.integers(0, 5999999), st.sampled_from("NS")),
    st.tuples(st.integers(0, 179), st.integers(0, 5999999), st.sampled_from("EW")),
    st.integers(-4000, 200000),
)
def test_gga_agrees_with_pynmea2(lat, lon, decimetres):
    place = f"{lat[0]:02}{lat[1] / 1e5:08.5f},{lat[2]},{lon[0]:03}{lon[1] / 1e5:08.5f},{lon[2]}"
    line = sentence(f"GNGGA,010203.00,{place},2,12,0.7,{decimetres / 10},M,-33.1,M,,")
    expected = pynmea2.parse(line.decode(), check=True)
    ((*position, alt_ft),) = fixes(Run(ownship="gps").nmea(0, line))
    assert position == pytest.approx([expected.latitude, expected.longitude], abs=6e-7)
    assert alt_ft == pytest.approx(expected.altitude / 0.3048, abs=0.501)


@pytest.mark.parametrize(
    "line",
    [
        sentence(GGA)[:-3],
        sentence(GGA).replace(b"4807", b"4907"),
        sentence(GGA)[:-3] + "é*-1".encode(),
        sentence("GPGGA,,,,,,0,00,99.99,,,,,,"),
        sentence("GPGGA,"),
        sentence("PGRMC" + RMC[5:]),
        sentence(GGA + " " * 100),
        *[sentence(GGA.replace(",E,1,", f",E,{quality},")) for quality in ("0", "6", "7", "")],
        *[sentence(GGA.replace("4807.038", lat)) for lat in ("9100.0", "4860.0", "-4807.0", "", "48x7.0")],
        *[sentence(GGA.replace(",N,", side)) for side in (",,", ",E,", ",NS,")],
        sentence(RMC.replace(",A,", ",V,")),
        sentence(RMC[:-1] + "E"),
    ],
)
def test_a_sentence_that_is_damaged_or_has_no_measured_fix_is_ignored(line):
    assert Run(ownship="gps").nmea(0, line) == []


@given(
    st.sampled_from((GGA, RMC)), st.lists(st.tuples(st.integers(0, 14), st.binary(max_size=12)), max_size=3)
)
def test_no_sentence_with_a_good_checksum_breaks_the_parser(body, damage):
    fields = dict(enumerate(body.encode().split(b","))) | dict(damage)
    for lat, lon, _ in fixes(Run(ownship="gps").nmea(0, sentence(b",".join(fields.values())))):
        assert abs(lat) <= 90 and abs(lon) <= 180


@given(st.binary(max_size=200))
def test_noise_on_the_gps_wire_gives_nothing(noise):
    run = Run(ownship="gps")
    assert run.nmea(0, noise) + run.nmea(0, b"$GPGGA," + noise) == []
