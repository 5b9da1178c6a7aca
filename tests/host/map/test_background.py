"""Airports, and the user's MBTiles chart."""

import gzip
import sqlite3
from contextlib import closing

import pytest

from support.maps import image, tile_at, write_chart
from tisb_host import TisbError
from tisb_host.map import background
from tisb_host.map.background import Background, Box

BOSTON, FIJI_WEST, FIJI_EAST = (42.36, -71.0), (-16.8, 179.5), (-16.8, -179.5)
AROUND_BOSTON = Box(-71.3, 42.2, -70.9, 42.5)
RED = image("red")


def names(tiles):
    return {"/".join(map(str, tile)) for tile in tiles}


def test_airports_come_with_the_most_important_first():
    assert [airport.code for airport in Background().within(AROUND_BOSTON)["airports"]][:2] == [
        "KBOS",
        "KBED",
    ]


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "WEBP"])
def test_a_tile_is_served_by_its_place_with_its_own_type(tmp_path, kind):
    tiles = {tile_at(8, *BOSTON): image("red", kind)}
    served = Background(write_chart(tmp_path / "a #1? 100%.mbtiles", tiles, format="png"))
    assert served.answer("/tiles/8/77/94") == (f"image/{kind.lower()}", image("red", kind))
    for path in ("/tiles/8/77/161", "/tiles/99/1/1", "/tiles/8/77/-1", "/tiles/8/77/94/..", "/tiles"):
        assert served.answer(path) is None


def test_a_saved_map_holds_the_tiles_of_its_box_on_both_sides_of_180(tmp_path):
    here = [tile_at(zoom, *place) for zoom in (0, 6) for place in (FIJI_WEST, FIJI_EAST)]
    tiles = dict.fromkeys([*here, tile_at(6, *BOSTON)], RED)
    chart = write_chart(tmp_path / "c", tiles, name="Fiji", attribution='<a href="x">&copy; Us</a>')
    found = Background(chart).within(Box(179, -17, 181, -16))["chart"]
    assert (set(found["tiles"]), found["zooms"], found["credit"]) == (names(here), [0, 6], "Fiji. © Us")


def test_a_chart_too_large_or_elsewhere_is_reported(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(background, "MAX_CHART_BYTES", 2.5 * len(RED))
    chart = Background(write_chart(tmp_path / "c", {tile_at(zoom, *BOSTON): RED for zoom in (5, 6, 7, 8)}))
    assert chart.within(AROUND_BOSTON)["chart"]["zooms"] == [5, 6]
    assert chart.within(Box(10, 50, 11, 51))["chart"] is None
    assert "levels from 7 up are left out" in caplog.text and "no tiles where this map is" in caplog.text


def database(path, script):
    with closing(sqlite3.connect(path)) as opened:
        opened.executescript(script)


def test_tiles_may_be_a_view_with_no_metadata(tmp_path):
    view = f"SELECT 0 zoom_level, 0 tile_column, 0 tile_row, x'{RED.hex()}' tile_data"
    database(tmp_path / "c", f"CREATE VIEW tiles AS {view}")
    assert Background(tmp_path / "c").answer("/tiles/0/0/0") == ("image/png", RED)


def cut_short(path):
    write_chart(path, {(6, column, 0): RED for column in range(64)})
    path.write_bytes(path.read_bytes()[:9000])


BAD_CHARTS = {
    "No such file": lambda path: None,
    "Is a directory": lambda path: path.mkdir(),
    "not an SQLite database": lambda path: path.write_bytes(RED),
    "no table named tiles": lambda path: database(path, "CREATE TABLE logbook (hours)"),
    "no such column": lambda path: database(path, "CREATE TABLE tiles (x, y, z, image)"),
    "has no tiles": lambda path: write_chart(path, {}),
    "vector tiles": lambda path: write_chart(path, {(0, 0, 0): gzip.compress(b"")}, format="pbf"),
    "not images": lambda path: write_chart(path, {(0, 0, 0): "<svg/>"}),
    "damaged": cut_short,
}


@pytest.mark.parametrize("cause", BAD_CHARTS)
def test_a_bad_chart_is_refused_by_name_and_cause(tmp_path, cause):
    BAD_CHARTS[cause](tmp_path / "bad.mbtiles")
    with pytest.raises(TisbError, match=f"bad.mbtiles.*{cause}"):
        Background(tmp_path / "bad.mbtiles")
