from functools import reduce
from operator import xor

import pytest

from support.flight import of_type
from support.saved import SAVED_AS, save
from tisb_host import decode
from tisb_host.errors import TisbError, UsageError
from tisb_host.formats import text as text_module
from tisb_host.formats import track
from tisb_host.formats.overrides import run_settings
from tisb_host.formats.ownship import parse_ownship

T = 1753833599  # 2025-07-29 23:59:59 UTC
EXPECTED = [(T, 42.5, -71.25, 1000), (T + 1, -33.75, 151.5, 2500)]


def nmea(*bodies):
    return "".join(f"${body}*{reduce(xor, body.encode()):02X}\n" for body in bodies)


GGA = [
    "GPGGA,235959.00,4230.000,N,07115.000,W,1,08,0.9,304.8,M,46.9,M,,",
    "GNGGA,000000.00,3345.000,S,15130.000,E,2,08,0.9,762.0,M,46.9,M,,",
]
RMC = [
    "GPRMC,235959.00,A,4230.000,N,07115.000,W,022.4,084.4,290725,003.1,W",
    "GNRMC,000000.00,A,3345.000,S,15130.000,E,022.4,084.4,300725,,,A",
]
GPX = """<?xml version="1.0" encoding="UTF-8"?>
<gpx xmlns="http://www.topografix.com/GPX/1/1"><metadata><time>2020-01-01T00:00:00Z</time></metadata>
<wpt lat="1" lon="1"><time>2020-01-01T00:00:00Z</time></wpt><trk><trkseg>
<trkpt lat="42.5" lon="-71.25"><ele>304.8</ele><time>2025-07-29T23:59:59Z</time></trkpt></trkseg><trkseg>
<trkpt lon="151.5" lat="-33.75"><time> 2025-07-30T10:00:00+10:00 </time><ele>762</ele></trkpt>
</trkseg></trk></gpx>
"""
FORMS = {
    "plain": f"t,lat,lon,alt_ft\n{T},42.5,-71.25,1000\n{T + 1},-33.75,151.5,2500\n",
    "no-header": f"{T},42.5,-71.25,1000\n{T + 1} , -33.75 , 151.5 , 2500,\n",
    "no-header-time-last": f"42.5,-71.25,1000,{T}\n-33.75,151.5,2500,2025-07-30T00:00:00Z\n",
    "no-header-spaces": "2025-07-29 23:59:59 42.5 -71.25 1000\n2025-07-30 00:00:00 -33.75 151.5 2500\n",
    "remarks": f"t,lat,lon,alt_ft # GPS\n{T},42.5,-71.25,1000 # up, 2 min\n{T + 1},-33.75,151.5,2500\n",
    "newest-first": f"t\tlat\tlon\talt_ft\n{T + 1}\t-33.75\t151.5\t2500\n{T}\t42.5\t-71.25\t1000\n",
    "commented-header": f"# lon,lat,t,alt_m\n-71.25,42.5,{T},304.8\n151.5,-33.75,{T + 1},762\n",
    "spreadsheet": (
        "Flight 7: time, lat and lon of own ship;;;;\n;;;;\n"
        "Altitude (m);Longitude;Speed;Latitude;Time (UTC)\n"
        "304,8;-71,25;90;42,5;2025-07-29 23:59:59\n;;;;\n762;151,5;;-33,75;30.07.2025 00:00:00\n"
    ),
    "hemispheres": f"time_ms,lat,lng,alt\n{T}000,42.5 N,71°15'W,1000 ft\n{T + 1}000,S33.75,151.5E,762m\n",
    "date-column": (
        "date,time,lat,long,alt [feet]\n"
        "2025-07-29,23:59:59,42.5,-71.25,1000\n2025-07-30,0:00:00,-33.75,151.5,2500\n"
    ),
    "nmea-gga-first": nmea(GGA[0], RMC[0], "GPGSV,1,1,00", GGA[1], RMC[1]),
    "nmea-rmc-first": nmea(
        "GPRMC,,V,,,,,,,,,,N", "GPGGA,,,,,,0,00,99.99,,,,,,", RMC[0], GGA[0], RMC[1], GGA[1]
    ),
    "nmea-date-comes-late": nmea(*GGA, "GPZDA,000001.00,30,07,2025,00,00"),
    "gpx": GPX,
}


def fixes(tmp_path, content):
    ownship = parse_ownship(str(save(tmp_path, content)))
    assert ownship.setting == "host"
    return [tuple(value and round(value, 6) for value in fix[:4]) for fix in ownship.fixes]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_the_same_however_saved(tmp_path, caplog, form):
    for how, saved in SAVED_AS.items():
        assert fixes(tmp_path, saved(FORMS[form])) == EXPECTED, how
    assert fixes(tmp_path, FORMS[form].lower().replace("utf-8", "UTF-8")) == EXPECTED
    assert not caplog.text


def test_nmea_without_a_date_counts_on_through_midnight(tmp_path):
    assert [fix[0] for fix in fixes(tmp_path, nmea(*GGA))] == [86399, 86400]


def test_altitude_may_be_missing(tmp_path):
    assert fixes(tmp_path, "0,1,2\n1,1,2,\n2,1,2,N/A\n") == [(t, 1, 2, None) for t in range(3)]


@pytest.mark.parametrize(("name", "unit", "alt_ft"), [("alt", "feet", 304.8), ("ele", "metres", 1000)])
def test_assumed_altitude_unit_is_announced(tmp_path, caplog, name, unit, alt_ft):
    assert fixes(tmp_path, f"t,lat,lon,{name}\n0,1,2,304.8\n") == [(0, 1, 2, alt_ft)]
    assert f"taking '{name}' to be in {unit}" in caplog.text


@pytest.mark.parametrize(
    ("form", "bad", "cause"),
    [
        ("plain", "5,91,0,0\n", "latitude 91"),
        ("plain", "5,0,nan,0\n", "'nan' is not a number"),
        ("plain", "5,42.5\n", "does not have the cells"),
        ("plain", "5,42.5E,1,1\n", "is not a latitude"),
        ("nmea-gga-first", nmea(GGA[0]).replace("4230", "4231"), "checksum is wrong"),
        ("nmea-gga-first", nmea(GGA[0])[:56] + "\n", "cut short"),
        ("nmea-gga-first", nmea(GGA[0].replace("4230", "4275")), "degrees and minutes"),
        ("nmea-gga-first", nmea(RMC[0].replace("290725", "999999")), "cannot be read"),
    ],
)
def test_bad_line_is_counted_and_skipped(tmp_path, caplog, form, bad, cause):
    assert fixes(tmp_path, FORMS[form] + bad) == EXPECTED
    assert "skipped 1 bad line" in caplog.text
    assert cause in caplog.text


def test_gpx_that_was_never_closed_gives_its_points(tmp_path, caplog):
    assert fixes(tmp_path, GPX.removesuffix("</trkseg></trk></gpx>\n") + "<trkpt la") == EXPECTED
    assert "line 6: not valid XML" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,42,5,-71,25,1000\n", ", line 1: 6 cells.*semicolons"),
        ("t,lat,lon,alt_ft\n0,42,5,-71,25,1000\n", ", line 2: 6 cells under 4.*semicolons"),
        ("0,42.5,-71.25,1000,90.0\n", ", line 1: 5 cells.*add a header"),
        ("t;lat;lon;alt_ft\n0;42,5;-71,25;3.500\n", ", line 2: the altitude 3.500 may have a thousands mark"),
        ('t,lat,lon,alt_ft\n0,42.5,-71.25,"3,500"\n', ", line 2: the altitude 3,500"),
        ("t,gps lat,ins lat,lon\n", ", line 1: both 'gps lat' and 'ins lat' may be the latitude"),
        ("lat,lon,alt_ft\n42.5,-71.25,1000\n", ", line 1: no column is named as the time"),
        ("t,lat,lon\n03/04/2025 10:00,1,2\n", ", line 2: .*day or its month first"),
        ("t,lat,lon,alt_ft\n", ": no own-ship fixes found"),
        (nmea("GPRMC,,V,,,,,,,,,,N"), ": no own-ship fixes found"),
        ('<gpx><trk>\n<trkpt lat="1" lon="2"/></trk></gpx>', ": no .* found; line 2: the point has no time"),
        ("<gpx>\n<trk></gpx>", ", line 2: not valid XML: mismatched tag"),
        ('<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "b">]><gpx/>', ", line 1: .*may not declare entities"),
    ],
)
def test_unclear_track_names_file_line_and_cause(tmp_path, text, message):
    with pytest.raises(TisbError, match="input.txt" + message):
        fixes(tmp_path, text)


def test_track_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(track, "MAX_FIXES", 1)
    with pytest.raises(TisbError, match="more than the limit of 1 own-ship fixes"):
        fixes(tmp_path, FORMS["plain"])


@pytest.mark.parametrize(
    ("text", "setting"),
    [
        ("42.5,-71.25", "42.5,-71.25"),
        (" 42.5 , -71.25 , 3000 ", "42.5,-71.25,3000"),
        ("42,5;-71,25;3000", "42.5,-71.25,3000"),
        ("42.5N 71.25W", "42.5,-71.25"),
        ("-10,100.0000001", "-10.0,100.0000001"),
        ("a1b2c3", "A1B2C3"),
        ("0x123456", "123456"),
        ("GPS", "gps"),
    ],
)
def test_position_or_address_becomes_the_setting(text, setting):
    assert run_settings(None, text, None)[0] == {"ownship": setting}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((None, "trak.csv", None), "'trak.csv' is no file"),
        ((None, "42,5,-71,25", None), "with decimal commas LAT;LON"),
        ((None, "95,10", None), "latitude 95"),
        ((None, None, ["keepalive_s"]), "write NAME=VALUE"),
        ((None, None, ["keepalive=5"]), "did you mean keepalive_s"),
        ((None, None, ["keepalive_s=0"]), "keepalive_s must be"),
        (("paper", None, ["cf_codes=standard"]), "disagree"),
    ],
)
def test_bad_flags_are_usage_errors(arguments, message):
    with pytest.raises(UsageError, match=message):
        run_settings(*arguments)


@pytest.mark.parametrize("checksums", [True, False])
def test_sentences_with_no_line_ends_are_read_however_long_the_file(tmp_path, monkeypatch, caplog, checksums):
    monkeypatch.setattr(text_module, "MAX_LINE_CHARS", 70_000)
    clocks = [f"12{n // 60:02}{n % 60:02}" for n in range(1500)]
    bodies = [body.replace("235959", clock) for clock in clocks for body in (GGA[0], "GPGSV,1,1,00", RMC[0])]
    text = nmea(*bodies).replace("\n", "") if checksums else "".join(f"${body}" for body in bodies)
    assert fixes(tmp_path, text) == [(T - 43_199 + n, 42.5, -71.25, 1000) for n in range(1500)]
    assert not caplog.text


def test_sentence_cut_short_by_the_next_loses_only_itself(tmp_path, caplog):
    assert fixes(tmp_path, nmea(GGA[0], RMC[0]) + nmea(RMC[1])[:30] + nmea(GGA[1])) == EXPECTED
    assert "skipped 1 bad line" in caplog.text


@pytest.mark.parametrize(
    ("ending", "detail"),
    [
        ("2,09,0.9,304.8,M,-30.48,M,,", (900, 2, 9, 0.9)),
        ("1,09,0.9,1000,F,-100,F,,", (900, 1, 9, 0.9)),
        ("1,,,304.8,M,,,,", (None, 1, None, None)),
        ("1,MANY,9999,304.8,M,1E9,M,,", (None, 1, None, None)),
        ("1,04,2.5,,M,46.9,M,,", (None, 1, 4, 2.5)),
    ],
)
def test_gga_gives_the_height_over_the_ellipsoid_and_the_quality_of_the_fix(tmp_path, ending, detail):
    gga = f"GPGGA,235959.00,4230.000,N,07115.000,W,{ending}"
    for bodies in ((gga, RMC[0]), (RMC[0], gga)):
        (fix,) = track.read_track(save(tmp_path, nmea(*bodies)))
        assert fix.gps == pytest.approx(detail)


def test_gps_detail_reaches_the_ownship_record_and_survives_a_replay(tmp_path):
    path, log = save(tmp_path, nmea(GGA[0], RMC[0])), tmp_path / "run.jsonl"
    records = list(decode([(T, "94453D042036D3C0000000820E01")], ownship=path, log=log))
    (own,) = of_type(records, "ownship")
    detail = {"alt_ft": 1000, "geo_alt_ft": 1154, "fix_quality": 1, "satellites": 8, "hdop": 0.9}
    assert own == own | detail
    assert list(decode(log)) == records
