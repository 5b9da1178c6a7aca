"""Large sound files are read, and costly ones are refused before the costly work starts."""

import json
import math
import random
import tomllib

import pytest
import shapely

from support.saved import save
from support.scenes import CIRCLE, TRIANGLE
from tisb_host import TisbError, decode
from tisb_host.formats import tally, track
from tisb_host.formats.iq import open_iq
from tisb_host.formats.text import parse_toml
from tisb_host.formats.volumes import read_volumes
from tisb_host.scenario import load_scenario

POINTS = 6000
KML_LISTS = {
    "times": "".join(f"<when>{1_700_000_000 + n}</when>\n" for n in range(POINTS)),
    "places": "<gx:coord>-71.000000 42.000000 900</gx:coord>\n" * POINTS,
    "angles": "<gx:angles>45.54676 66.2342 77.0</gx:angles>\n" * POINTS,
    "values": f"<ExtendedData>{'<gx:value>123.456789</gx:value>' * POINTS}</ExtendedData>",
    "path": f"<Placemark><LineString><coordinates>{'-71.000000,42.000000,900 ' * 2 * POINTS}</coordinates>"
    "</LineString></Placemark>",
}


@pytest.mark.parametrize(
    "layout",
    [
        "<gx:Track>{times}{places}{angles}{values}</gx:Track>",
        "<gx:Track>{places}{times}</gx:Track>",
        "<gx:Track>{values}{times}{angles}{places}</gx:Track>",
        "{path}<gx:Track>{times}{places}</gx:Track>{path}",
    ],
)
def test_kml_track_is_read_though_each_of_its_lists_is_longer_than_a_barren_stretch(
    tmp_path, monkeypatch, caplog, layout
):
    monkeypatch.setattr(tally, "MAX_BARREN_BYTES", 70_000)
    fixes = track.read_track(save(tmp_path, f"<kml>{layout.format(**KML_LISTS)}</kml>"))
    assert (len(fixes), fixes[-1][:3]) == (POINTS, (1_700_000_000 + POINTS - 1, 42, -71))
    assert not caplog.text


@pytest.mark.parametrize(
    ("part", "message"),
    [("times", "more than the limit of 100 own-ship"), ("angles", "MB on end"), ("path", "MB on end")],
)
def test_kml_list_that_outgrows_any_track_is_refused(tmp_path, monkeypatch, part, message):
    monkeypatch.setattr(tally, "MAX_BARREN_BYTES", 70_000)
    monkeypatch.setattr(track, "MAX_FIXES", 100)
    with pytest.raises(TisbError, match=message):
        track.read_track(save(tmp_path, f"<kml><gx:Track>{KML_LISTS[part]}</gx:Track></kml>"))


@pytest.mark.parametrize(
    ("line", "count"),
    [
        ("[k{}" + ".a" * 13 + "]", 20_000),
        ("[[k]]\nk{}" + ".a" * 13 + " = 1", 20_000),
        ("[k{}]", 250_001),
        ("k{} = []", 250_001),
        ("k{} = [" + "{{}}," * 100 + "]", 2500),
    ],
)
def test_toml_of_countless_tables_is_refused_before_it_is_parsed(monkeypatch, line, count):
    monkeypatch.delattr(tomllib, "loads")
    with pytest.raises(TisbError, match=r"x, line \d+: there are more than the limit of 250,000 tables"):
        parse_toml("\n".join(map(line.format, range(count))), "x")


@pytest.mark.parametrize(
    "number", ["9" * 5000, "-" + "9_" * 5000 + "9", "0x" + "f" * 5000, "0b" + "1" * 20_000]
)
@pytest.mark.parametrize("read", [read_volumes, load_scenario])
def test_toml_integer_of_thousands_of_digits_is_refused_in_our_words(tmp_path, read, number):
    with pytest.raises(TisbError, match="line 3: a number has thousands of digits"):
        read(str(save(tmp_path, f"[[station]]\nsvid = 1\nname = {number}\n")))


@pytest.mark.parametrize(("read", "name"), [(read_volumes, "a.json"), (open_iq, "a.sigmf-meta")])
def test_json_integer_of_thousands_of_digits_is_refused_in_our_words(tmp_path, read, name):
    with pytest.raises(TisbError, match="line 2: a number has thousands of digits"):
        read(save(tmp_path, '{\n"svid": ' + "9" * 5000 + "}", name))


@pytest.mark.parametrize("digits", [400, 5000])
def test_outsize_integer_in_a_log_spoils_one_line(tmp_path, caplog, digits):
    bad = '{"type":"ownship","t":1,"state":"ok","lat":' + "9" * digits + ',"lon":1}\n'
    assert list(decode(save(tmp_path, bad + "2,94453D042036D3C0000000820E01\n")))
    assert "skipped 1 bad line" in caplog.text


def feature(tmp_path, properties, ring):
    geometry = {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}
    return save(tmp_path, json.dumps({"type": "Feature", "properties": properties, "geometry": geometry}))


def scribble(points):
    rng = random.Random(1)
    return [[rng.uniform(-72, -70), rng.uniform(41, 43)] for _ in range(points)]


@pytest.mark.parametrize("properties", [CIRCLE, TRIANGLE, {"svid": 1}])
def test_costly_geojson_outline_is_refused_before_it_is_compared(tmp_path, monkeypatch, properties):
    monkeypatch.delattr(shapely, "symmetric_difference")
    with pytest.raises(TisbError, match="feature 1: its outline of 12,001 points crosses itself"):
        read_volumes(feature(tmp_path, properties, scribble(12_000)))
    star = [
        [(0.01 + n % 2) * side(n * math.tau / 25_000) for side in (math.cos, math.sin)] for n in range(25_000)
    ]
    with pytest.raises(TisbError, match="its outline has 25,001 points; the limit is 20,000"):
        read_volumes(feature(tmp_path, properties, star))


def test_short_outline_that_crosses_itself_gives_way_to_the_ranges(tmp_path):
    (volume,) = read_volumes(feature(tmp_path, CIRCLE, scribble(900)))
    assert volume.encoded.notes == ["the drawn outline is not that of site and ranges_nm, which are used"]
