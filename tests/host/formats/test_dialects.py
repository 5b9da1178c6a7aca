"""What feeders' and pilots' own programs write. Every address, position and time in samples/ is made up."""

from pathlib import Path

import pytest

from support.flight import alerts, of_type
from support.saved import SAVED_AS, save
from tisb_host import TisbError, decode
from tisb_host.formats.track import read_track
from tisb_host.playback.run import read_frames

SAMPLES = Path(__file__).with_name("samples")
T = 1_700_000_000  # 2023-11-14 22:13:20 UTC
JULY_29 = 1_753_827_785  # 2025-07-29 22:23:05 UTC
A = "94453D042036D3C0000000820E01"


def sample(name):
    return (SAMPLES / name).read_text()


def times(tmp_path, content):
    return [frame.t for frame in read_frames(save(tmp_path, content))]


def track(tmp_path, content):
    fixes = read_track(save(tmp_path, content))
    return [tuple(value and round(value, 4) for value in fix[:4]) for fix in fixes]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("adsbee-raw.txt", [1 + n / 2 for n in range(6)]),
        ("jet1090.jsonl", [T + n / 2 for n in range(6)]),
        ("opensky-raw.csv", [T + 40 * n for n in range(6)]),
        ("time-line-above.raw", [1_745_526_400 + n / 2 for n in range(6)]),
        ("time-address-frame.csv", [T + n // 2 for n in range(8)]),
        ("day-first-dates.csv", [JULY_29 + 10 * n for n in range(4)]),
    ],
)
def test_frame_log_gives_every_frame_its_time_however_saved(tmp_path, caplog, name, expected):
    for how, saved in SAVED_AS.items():
        for text in (sample(name), sample(name).upper()):
            assert times(tmp_path, saved(text)) == expected, how
    assert len(of_type(decode(SAMPLES / name, raw=True), "frame")) == len(expected)
    assert not caplog.text


def test_adsbee_lines_of_uat_are_passed_over_and_a_cut_one_is_no_comment(tmp_path, caplog):
    text = sample("adsbee-raw.txt") + "#UAT*-00A1B2C3D4E5;(0,-90,0000000000000001)\n#MDS*8DA0000158\n"
    assert len(times(tmp_path, text)) == 6
    assert "skipped 1 bad line, at line 8" in caplog.text


def test_lines_with_a_counter_that_wraps_give_their_frames(tmp_path):
    assert times(tmp_path, f"*{A};D03B5A4B;0A;7AF3;\n*{A};(500,20,1E240)\n") == [None, None]


def test_jet1090s_own_time_prevails_over_its_sensors(tmp_path, caplog):
    line = f'{{"timestamp":{T}.5,"frame":"{A}","metadata":[{{"system_timestamp":7.0,"serial":1}}]}}\n'
    assert times(tmp_path, line + line[:60]) == [T + 0.5]
    assert "skipped 1 bad line" in caplog.text


@pytest.mark.parametrize(
    "form",
    [
        "sensors,rawmsg,mintime,maxtime,icao24,hour\n" + '"[{{""serial"":1}}, {{}}]",{A},{},0,453d04,0\n' * 3,
        "+--+\n| rawmsg | mintime | maxtime |\n+--+\n" + "| {A} | {} | 0 |\n" * 3 + "+--+\n",
    ],
)
def test_rows_from_openskys_database_are_put_in_order(tmp_path, caplog, form):
    text = form.format(T + 900, "2023-11-14 22:13:20.5+00:00", T + 60, A=A)
    assert times(tmp_path, text) == [T + 0.5, T + 60, T + 900]
    assert not caplog.text


@pytest.mark.parametrize("above", [("1.5", "2.5"), (f"{T}000", f"{T + 1}000"), ("22:13:20", "22:13:21")])
def test_time_on_the_line_above_may_be_of_any_form(tmp_path, above):
    first, second = times(tmp_path, "".join(f"{t}\n{A}\n" for t in above))
    assert second - first == 1


@pytest.mark.parametrize("title", ["322", "2023-11-14 22:13:20"])
def test_lone_number_or_date_above_a_log_is_no_time(tmp_path, title):
    assert times(tmp_path, f"{title}\n" + f"*{A};\n" * 3) == [None] * 3


@pytest.mark.parametrize(
    ("row", "t"),
    [
        (f"{T},484163,A000083E202CC371C31DE0AA1CCF", T),  # the address is laid over the parity
        ("7,400001,8D400001581F000000A4FAA5EDCD", 7),
        ("400001,8D400001581F000000A4FAA5EDCD,7.5", 7.5),
        ("400001,8D400001581F000000A4FAA5EDCD", None),
    ],
)
def test_address_is_never_taken_for_the_time(tmp_path, row, t):
    assert times(tmp_path, row) == [t]


@pytest.mark.parametrize(
    ("first", "second", "apart_s"),
    [
        ("07/29/2025 10:23:05 PM", "7/29/25 22:23:06", 1),
        ("29-07-2025 22:23:05", "29-Jul-2025 22:23:06", 1),
        ("Jul 29 2025 22:23:05", "29 July 2025 18:23:06 -0400", 1),
        ("29/07/2025 22:23:05", "01/08/2025 22:23:05", 3 * 86_400),
    ],
)
def test_date_that_can_be_read_only_one_way_is_read(tmp_path, first, second, apart_s):
    assert times(tmp_path, f"t,hex\n{first},{A}\n{second},{A}\n") == [JULY_29, JULY_29 + apart_s]


@pytest.mark.parametrize("form", ["{}/07/2025", "07/{}/2025"])
def test_later_date_settles_the_order_of_an_earlier_one(tmp_path, form):
    rows = f"{form.format(12)} 23:59:59,{A}\n" * 3000 + f"{form.format(13)} 00:00:00,{A}\n"
    assert times(tmp_path, rows)[-2:] == [1_752_364_799, 1_752_364_800]


@pytest.mark.parametrize(
    ("date", "cause"),
    [
        ("12/07/2025 22:23:05", "may have its day or its month first"),
        ("29/07/25 22:23:05", "may have its day or its month first"),
        ("7/29/2025 22:23", "a spreadsheet has dropped the seconds"),
    ],
)
def test_date_in_doubt_is_refused(tmp_path, date, cause):
    with pytest.raises(TisbError, match=f"line 1: .*{cause}"):
        times(tmp_path, f"{date},{A}\n" * 2)


def test_day_numbers_are_read_and_pointed_out(tmp_path, caplog):
    assert times(tmp_path, sample("spreadsheet-days.csv")) == [JULY_29 + 10 * n for n in range(4)]
    assert caplog.text.count("a spreadsheet's day numbers") == 1


@pytest.mark.parametrize(
    ("step_s", "decimals"), [(0.37, 10), (10.123, 10), (1, 6), (10, 5), (60, 8), (600, 10)]
)
def test_day_numbers_are_known_at_any_precision(tmp_path, step_s, decimals):
    days = [f"{25569 + (JULY_29 + n * step_s) / 86400:.{decimals}f}" for n in range(20)]
    expected = pytest.approx([JULY_29 + n * step_s for n in range(20)], abs=0.001 + 86400 / 10**decimals)
    assert times(tmp_path, "".join(f"{day};{A}\n".replace(".", ",") for day in days)) == expected
    assert [fix[0] for fix in track(tmp_path, "".join(f"{day},42,-71\n" for day in days))] == expected


@pytest.mark.parametrize("form", ["{:.14E}", '"{:,.10f}"'])
def test_day_numbers_are_known_in_any_number_format(tmp_path, form):
    rows = "".join(f"{form.format(25569 + (JULY_29 + 10 * n) / 86400)},{A}\n" for n in range(4))
    assert times(tmp_path, rows) == [JULY_29 + 10 * n for n in range(4)]


def test_first_row_with_no_time_does_not_cost_the_others_theirs(tmp_path):
    assert times(tmp_path, f",453D04,{A}\n5,453D04,{A}\n6,453D04,{A}\n") == [5, 5, 6]


@pytest.mark.parametrize("step_s", [0.000_317, 0.001, 0.0125, 0.5, 1 / 3, 10])
def test_seconds_of_the_same_size_stay_seconds(tmp_path, step_s):
    seconds = [round(45_867 + n * step_s, 9) for n in range(20)]
    assert times(tmp_path, "".join(f"{t},{A}\n" for t in seconds)) == seconds


@pytest.mark.parametrize(
    ("name", "alt_ft"),
    [
        ("g1000.csv", 3000),
        ("foreflight.csv", 3000),
        ("flightradar24.csv", 3000),
        ("opensky-states.csv", 1000),
        ("track.kml", 2998.6877),
        ("track.igc", 2998.6877),
    ],
)
def test_track_gives_its_fixes_however_saved(tmp_path, caplog, name, alt_ft):
    for how, saved in SAVED_AS.items():
        assert track(tmp_path, saved(sample(name))) == [
            (T + n, 42 + n / 2000, -71, alt_ft) for n in range(6)
        ], how
    found = alerts(decode(SAMPLES / "station.csv", ownship=SAMPLES / name))
    assert found == ["entered", "below_min_altitude"][: 1 + (alt_ft < 2000)]
    assert not caplog.text


def test_garmin_log_that_begins_without_a_fix_and_ends_in_mid_row(tmp_path, caplog):
    *head, first, second = sample("g1000.csv").splitlines(keepends=True)[:5]
    no_fix = (
        "          ,         ,        ,       ,             ,             ,   101.6, 30.04,        ,   \n"
    )
    text = "".join([*head, no_fix, first.replace("3000.0", ""), second[:58]])
    assert track(tmp_path, text) == [(T, 42, -71, 3010)]
    assert "skipped 1 bad line, at line 6: the row is cut short" in caplog.text


def test_garmin_g3x_has_two_headers_and_a_utc_column(tmp_path, caplog):
    text = (
        "Date (yyyy-mm-dd),Time (hh:mm:ss),UTC Time (hh:mm:ss),UTC Offset (hh:mm),Latitude (deg),"
        "Longitude (deg),GPS Altitude (ft),GPS Time of Week (sec)\n"
        "Lcl Date,Lcl Time,UTC Time,UTCOfst,Latitude,Longitude,AltGPS,\n"
        "2023-11-15,03:43:20,22:13:20,+05:30,+42.0,-71.0,290,252818\n"
    )
    assert track(tmp_path, text) == [(T, 42, -71, 290)]
    assert not caplog.text


def test_dynon_log_is_timed_by_its_gps(tmp_path, caplog):
    text = (
        "Session Time,GPS Fix Quality,GPS Date & Time,Latitude (deg),Longitude (deg),GPS Altitude (feet),"
        "System Time,Pressure Altitude (ft),Altitude Bug (ft)\n"
        "0.25,0,,,,,22:13:01,80,5000\n19.25,2,2023-11-14 22:13:20,42.0,-71.0,290,22:13:20,80,5000\n"
    )
    assert track(tmp_path, text) == [(T, 42, -71, 290)]
    assert not caplog.text


def test_table_of_several_aircraft_is_no_track(tmp_path):
    with pytest.raises(TisbError, match="line 3: there are rows of 'a00001' and 'b00002'"):
        track(tmp_path, sample("opensky-states.csv").replace("a00001", "b00002", 1))


@pytest.mark.parametrize(
    ("columns", "cells", "expected", "warning"),
    [
        ("time,utc_offset", "2023-11-14 17:13:20,-05:00", (T, None), ""),
        ("Local Time,TZ", "2023-11-15 03:43:20,UTC+5.5", (T, None), ""),
        ("time,utc_offset", "2023-11-14 22:13:20Z,-5", (T, None), "'utc_offset' is not used"),
        ("time,utc_offset", "2023-11-14 22:13:20,-300", (T, None), "'utc_offset' is not used"),
        ("time,offset", "2023-11-14 22:13:20,-5", (T, None), "'offset' is not used"),
        ("Local Time", "2023-11-14 22:13:20", (T, None), "'Local Time' is taken for UTC"),
        ("t,gpsaltitude", "1,900", (1, 900), "taking 'gpsaltitude' to be in feet"),
        ("t,AGL Height (ft),Alt MSL (ft)", "1,5,900", (1, 900), "is 'Alt MSL (ft)', not 'AGL Height (ft)'"),
        ("t,gps_alt_ft,baro_alt_ft", "1,900,950", (1, 900), "is 'gps_alt_ft', not 'baro_alt_ft'"),
        ("time,geoaltitude", "1,304.8", (1, 1000), ""),
        ("time,baroaltitude,alt_ft", "1,304.8,990", (1, 990), ""),
        ("Time (EST)", "2023-11-14 22:13:20", (T, None), "'Time (EST)' is taken for UTC"),
        ("Time (UTC-5),utc_offset", "2023-11-14 17:13:20,-5", (T, None), ""),
        ("date,time", "231114,221320", (80_000, None), "'date' is not used"),
        ("date,time", "45244,0.9259259259", (T, None), "a spreadsheet's day numbers"),
        ("date,time", "45244,22:13:20", (T, None), ""),
        ("t,AGL Height (ft)", "1,900", (1, None), "no altitude is read; if it is among 'AGL Height (ft)'"),
        ("t,alt_km", "1,0.3048", (1, 1000), ""),
        ("t,alt_ft", "1,ground", (1, None), ""),
        ("t,Höhe", "1,900", (1, None), "no altitude is read; if it is among 'Höhe'"),
    ],
)
def test_offset_and_altitude_are_used_or_named(tmp_path, caplog, columns, cells, expected, warning):
    text = f"lat,lon,{columns}\n" + f"42,-71,{cells}\n" * 2
    t, _, _, alt_ft = track(tmp_path, text.encode("cp1252"))[0]
    assert (t, alt_ft) == expected
    assert caplog.text.count(warning) == 1 if warning else "is not used" not in caplog.text


WHEN = "<when>2023-11-14T22:13:20Z</when>"


@pytest.mark.parametrize(
    ("inside", "alt_ft", "warning"),
    [
        (f"<Track>{WHEN}{WHEN}<coord>-71 42 304.8</coord><coord/></Track>", 1000, ""),
        (f"<TimeStamp>{WHEN}</TimeStamp><Point><coordinates>-71,42,304.8</coordinates></Point>", 1000, ""),
        (f"<Track>{WHEN}<coord>-71 42 0</coord></Track>", None, ""),
        (f"<Track>{WHEN}{WHEN}<coord>-71 42</coord></Track>", None, "not as many times as positions"),
        (
            f"<Track><altitudeMode>relativeToGround</altitudeMode>{WHEN}<coord>-71 42 9</coord></Track>",
            None,
            "the altitudes are not used: altitudeMode is 'relativeToGround'",
        ),
    ],
)
def test_kml_tracks_and_placemarks(tmp_path, caplog, inside, alt_ft, warning):
    airport = "<Placemark><Point><coordinates>8,47,0</coordinates></Point></Placemark>"
    path = "<Placemark><LineString><coordinates>8,47 9,48</coordinates></LineString></Placemark>"
    text = f"<kml>{airport}{path}<Placemark>{inside}</Placemark>{path}</kml>"
    assert track(tmp_path, text) == [(T, 42, -71, alt_ft)]
    assert warning in caplog.text if warning else not caplog.text
    with pytest.raises(TisbError, match="the path has no times"):
        track(tmp_path, f"<kml>{airport}{path}</kml>")


def test_kml_tracks_are_joined_unless_they_are_at_the_same_time(tmp_path, caplog):
    def leg(lat, *seconds):
        points = (f"<when>2023-11-14T22:13:{20 + s}Z</when><coord>-71 {lat}</coord>" for s in seconds)
        return f"<Placemark><Track>{''.join(points)}</Track></Placemark>"

    found = track(tmp_path, f"<kml>{leg(42, 0, 2)}{leg(50, 1, 3)}{leg(43, 2, 4)}</kml>")
    assert [(t - T, lat) for t, lat, _, _ in found] == [(0, 42), (2, 42), (2, 43), (4, 43)]
    assert "several tracks at the same time" in caplog.text


def test_igc_from_a_logger_with_no_barometer_goes_through_midnight(tmp_path):
    text = (
        "AXCT1\nHFDTEDATE:141123,01\nI013638FXA\nLXCT$GPRMC,\nB2359583345000S15130000EV0000000000\n"
        "B2359593345000S15130000EA00000-0003012\nB0000003345000S15130000EA0000003048012\nGABC\n"
    )
    assert track(tmp_path, text) == [(T + 6399, -33.75, 151.5, -9.8425), (T + 6400, -33.75, 151.5, 10_000)]


@pytest.mark.parametrize("code_page", ["cp1252", "cp1251", "cp850", "mac_roman"])
def test_degree_sign_of_any_code_page(tmp_path, code_page):
    assert track(tmp_path, "t,lat,lon\n1,42°30'N,71°15'W\n".encode(code_page)) == [(1, 42.5, -71.25, None)]


def test_volume_file_in_a_windows_code_page(tisb):
    done = tisb("encode", "--json", SAMPLES / "volumes-cp1252.toml")
    assert '"name": "Montr\\u00e9al"' in done.stdout
    assert "line 4: this is not UTF-8, and is read as Windows-1252" in done.stderr


@pytest.mark.parametrize(
    "form",
    [
        "[2023-11-14 22:13:{s}] *{A};",
        "{t}.0: *{A};",
        "{t}.0!ADS-B*{A};",
        "{t} @0000000000{s}{A};",
        "{t}\n@0000000000{s}{A};",
        "{t} #MDS*{A};(1,-70,5,00000000000000{s})",
        "{t},1a330000000000{s}20{A}",
        "Tue Nov 14 22:13:{s} UTC 2023\n*{A};",
        "Tue, 14 Nov 2023 17:13:{s} -0500\n*{A};",
        "2023-11-14,22:13:{s},{A}",
        "time,hex\n202311142213{s},{A}",
        "date,time,hex\n20231114,2213{s},{A}",
        "timeAtServer,timeAtSensor,timestamp,rawMessage\n{t},1.5,5,{A}",
        '{{"mintime": {t}, "rawmsg": "{A}"}}',
    ],
)
def test_loggers_time_is_the_frames_wherever_it_is_written(tmp_path, caplog, form):
    text = "".join(form.format(t=T + n, s=20 + n, A=A) + "\n" for n in range(3))
    assert times(tmp_path, text) == [T, T + 1, T + 2]
    assert not caplog.text


def test_loggers_time_does_not_hide_a_marker(tmp_path):
    text = f"{T} @FF004D4C415492A24528993C238900062053CDEF;\n"
    assert [record["source"] for record in of_type(decode(save(tmp_path, text)), "traffic")] == ["mlat"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("t,LATITUDE,N/S,LONGITUDE,E/W\n1,42,S,71,W", [(1, -42, -71, None)]),
        ("t,LATITUDE,N/S,LONGITUDE,E/W\n1,-42,S,-71,W", [(1, -42, -71, None)]),
        ("t,lat,lon,heading\n1,42,71,W", [(1, 42, 71, None)]),
        ('Timestamp,Callsign,Position,Altitude,Speed,Direction\n1,X,"42,-71",900,0,0', [(1, 42, -71, 900)]),
        ("time,lat,lon,baroaltitude\n1,0,0,0\n2,42,-71,304.8", [(2, 42, -71, 1000)]),
        ("t,lat,lon\n1,0,0", [(1, 0, 0, None)]),
        (
            "time,lat,lon,baroaltitude,lastposupdate\n1,42,-71,0,0.5\n2,42,-71,0,0.5\n3,42,-71,0,2.9",
            [(1, 42, -71, 0), (3, 42, -71, 0)],
        ),
    ],
    ids=["hemispheres", "and-signs", "no-hemisphere", "older-fr24", "no-fix-yet", "null-island", "repeat"],
)
def test_position_is_where_own_ship_was(tmp_path, text, expected):
    assert track(tmp_path, text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("HFDTE141123\nB2213204200000N07100000WV0091400920", "every fix is marked V"),
        ("<gpx><wpt lat='42' lon='-71'/></gpx>", "it has only waypoints"),
    ],
)
def test_sound_file_with_no_fix_says_why(tmp_path, text, cause):
    with pytest.raises(TisbError, match=cause):
        track(tmp_path, text)


def test_flightradar24_altitude_that_a_spreadsheet_gave_a_thousands_mark_is_refused(tmp_path):
    with pytest.raises(TisbError, match=r"3\.000 may have a thousands mark"):
        track(tmp_path, "Timestamp;UTC;Position;Altitude\n1;;42.5,-71.5;3.000\n")
