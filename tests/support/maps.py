"""Records and charts to draw, and the data inside a saved map."""

import io
import json
import math
import re
import sqlite3
from contextlib import closing

from PIL import Image

NOON = 1772366400  # 2026-03-01 12:00 UTC


def report(t, address="ABCDEF", **fields):
    fixed = {"type": "traffic", "message": "position", "source": "adsb", "address_type": "icao", "svid": None}
    position = {"lat": 45, "lon": -94 + t % 10**5 / 10**5, "alt_ft": 900, "selected": True}
    return fixed | position | {"t": t, "address": address, "hex": f"8D{address}58{'0' * 18}"} | fields


def fix(t, lat=45, lon=-94, **fields):
    return {"type": "ownship", "t": t, "state": "ok", "source": "gps", "lat": lat, "lon": lon} | fields


def coverage(volume, t=0):
    return {"type": "coverage", "t": t, **volume}


def data_in(path):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', path.read_text("utf-8"))[1])


def aircraft_at(data, t):
    """Own ship and the targets of the snapshot that a saved map shows at this time."""

    def unpacked(row):
        return row and data["lasting"][row[0]] | dict(zip(data["changing"], row[1:], strict=True))

    snapshot = [each for each in data["snapshots"] if each["t"] <= t][-1]
    return unpacked(snapshot["own"]), [unpacked(row) for row in snapshot["targets"]]


def tile_at(zoom, lat, lon):
    """The zoom, column and row of a place, by the formula of OpenStreetMap's wiki. Rows run south."""
    north = math.log(math.tan(math.radians(lat)) + 1 / math.cos(math.radians(lat))) / math.pi
    return zoom, int((lon + 180) / 360 * 2**zoom), int((1 - north) / 2 * 2**zoom)


def image(colour, kind="PNG"):
    stored = io.BytesIO()
    Image.new("RGB", (256, 256), colour).save(stored, kind)
    return stored.getvalue()


def write_chart(path, tiles, **metadata):
    """An MBTiles file. `tiles` has each one's bytes by its `tile_at`; the file's rows run north."""
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE metadata (name text, value text)")
        database.execute("CREATE TABLE tiles (zoom_level int, tile_column int, tile_row int, tile_data blob)")
        database.executemany("INSERT INTO metadata VALUES (?, ?)", metadata.items())
        rows = [(zoom, column, 2**zoom - 1 - row, data) for (zoom, column, row), data in tiles.items()]
        database.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", rows)
    return path
