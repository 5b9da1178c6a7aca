"""What a map knows beside the receiver's records: airports, the user's chart, and the stations' names."""

import base64
import json
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from tisb_host.errors import TisbError
from tisb_host.formats.byte_stream import warn
from tisb_host.formats.volumes import read_volumes
from tisb_host.map.airports import airports_within, all_airports
from tisb_host.map.chart import Chart, Tile
from tisb_host.model import Record

MAX_CHART_BYTES = 30_000_000  # of tiles in a saved map

_TILE_PATH = re.compile(r"/tiles/(\d{1,2})/(\d{1,8})/(\d{1,8})", re.ASCII)


class Box(NamedTuple):
    """In degrees. `east` is greater than `west`, even if that takes it past 180°."""

    west: float
    south: float
    east: float
    north: float


def station_names(path: Path | None) -> dict[int, str]:
    """The names in a volume file, by SVID. Stations do not broadcast theirs."""
    return {volume.encoded.coverage["svid"]: volume.name for volume in read_volumes(path)} if path else {}


class Background:
    """A live page asks for it with `answer`, and a saved page holds the part `within` its box."""

    def __init__(self, chart: Path | None = None, names: Mapping[int, str] | None = None) -> None:
        self._chart, self._names = Chart(chart) if chart else None, dict(names or {})

    def answer(self, path: str) -> tuple[str, bytes] | None:
        """The content type and the body for a request, or None if there is no such thing."""
        if path == "/background.json":
            return "application/json", self._whole_world
        if self._chart and (asked := _TILE_PATH.fullmatch(path)):
            zoom, column, row = map(int, asked.groups())
            if zoom in self._chart.zooms:
                with suppress(TisbError):  # a damaged tile is a missing one, and the traffic goes on
                    for tile in self._chart.tiles(zoom, range(column, column + 1), range(row, row + 1)):
                        return str(tile.content_type), tile.image
        return None

    @cached_property
    def _whole_world(self) -> bytes:
        chart = self._chart and {"credit": self._chart.credit, "zooms": self._chart.zooms}
        found = {"airports": all_airports(), "names": self._names, "chart": chart}
        return json.dumps(found, separators=(",", ":")).encode()

    def within(self, box: Box) -> Record:
        chart = self._chart and _embedded(self._chart, box)
        return {"airports": airports_within(*box), "names": self._names, "chart": chart}


def _embedded(chart: Chart, box: Box) -> Record | None:
    """The chart's tiles in a box as data URIs: whole zoom levels, from the coarsest, while there is room."""
    tiles: list[Tile] = []
    room = MAX_CHART_BYTES
    for zoom in chart.zooms:
        for tile in _tiles_within(chart, zoom, box):
            tiles.append(tile)
            if (room := room - len(tile.image)) < 0:
                break
        if room < 0:
            warn(
                f"the chart's zoom levels from {zoom} up are left out: they pass {MAX_CHART_BYTES / 1e6:g} MB"
            )
            tiles = [tile for tile in tiles if tile.zoom < zoom]
            break
    if not tiles:
        if room >= 0:
            warn("the chart has no tiles where this map is")
        return None
    return {
        "credit": chart.credit,
        "zooms": sorted({tile.zoom for tile in tiles}),
        "tiles": {f"{tile.zoom}/{tile.column}/{tile.row}": _data_uri(tile) for tile in tiles},
    }


def _data_uri(tile: Tile) -> str:
    return f"data:{tile.content_type};base64,{base64.b64encode(tile.image).decode()}"


def _tiles_within(chart: Chart, zoom: int, box: Box) -> Iterator[Tile]:
    count = 1 << zoom

    def row(lat: float) -> int:
        mercator_y = math.asinh(math.tan(math.radians(max(-85.05, min(85.05, lat)))))
        return int(count * (1 - mercator_y / math.pi) / 2)

    rows = range(row(box.north), row(box.south) + 1)
    west = (box.west + 180) % 360
    first, last = int(count * west / 360), int(count * (west + box.east - box.west) / 360)
    yield from chart.tiles(zoom, range(first, min(last + 1, count)), rows)
    if last >= count and first:  # the box goes on beyond 180°
        yield from chart.tiles(zoom, range(min(last + 1 - count, first)), rows)
