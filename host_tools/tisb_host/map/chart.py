"""The user's own chart: raster tiles in an MBTiles file (github.com/mapbox/mbtiles-spec, version 1.3)."""

import html
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from tisb_host.errors import TisbError

_MOST_ZOOM = 24
_SQLITE = b"SQLite format 3\0"
_IMAGE_TYPES = {b"\x89PNG": "image/png", b"\xff\xd8\xff": "image/jpeg", b"RIFF": "image/webp"}


class Tile(NamedTuple):
    """Columns count east from 180°, and rows count south from the top of the Mercator square."""

    zoom: int
    column: int
    row: int
    image: bytes

    @property
    def content_type(self) -> str | None:
        """It is None unless the tile is an image that browsers show."""
        return next((name for start, name in _IMAGE_TYPES.items() if self.image.startswith(start)), None)


class Chart:
    """The file is checked at once, and is never written to. Any thread may read tiles."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            with path.open("rb") as file:
                is_sqlite = file.read(len(_SQLITE)) == _SQLITE
        except OSError as error:
            raise TisbError(f"{path}: cannot read the chart: {error.strerror}") from None
        if not is_sqlite:
            raise TisbError(f"{path} is not an MBTiles chart, since it is not an SQLite database")
        with self._opened() as database:
            tables = {name.lower() for (name,) in database.execute("SELECT name FROM sqlite_master")}
            if "tiles" not in tables:
                raise TisbError(f"{path} is not an MBTiles chart, since it has no table named tiles")
            rows = database.execute("SELECT name, value FROM metadata") if "metadata" in tables else ()
            metadata = {str(name).lower(): str(value or "") for name, value in rows}
            first = (
                "SELECT CAST(tile_data AS BLOB) FROM tiles WHERE zoom_level = ? AND length(tile_data) LIMIT 1"
            )
            samples = [
                Tile(zoom, 0, 0, image)
                for zoom in range(_MOST_ZOOM + 1)
                for (image,) in database.execute(first, [zoom])
            ]
        if not samples:
            raise TisbError(f"{path}: the chart has no tiles")
        self.zooms = [tile.zoom for tile in samples]
        if not any(tile.content_type for tile in samples):
            what = "vector tiles" if metadata.get("format") == "pbf" else "tiles that are not images"
            raise TisbError(f"{path} has {what}; a chart needs raster tiles in PNG, JPEG or WebP")
        self._rows_run_north = metadata.get("scheme") != "xyz"  # as the standard has them
        attribution = html.unescape(re.sub(r"<[^<>]*>", "", metadata.get("attribution", "")))
        self.credit = ". ".join(filter(None, (metadata.get("name") or path.name, attribution)))

    @contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(f"{self._path.resolve().as_uri()}?mode=ro", uri=True)) as database:
                database.text_factory = lambda text: text.decode(errors="replace")
                yield database
        except sqlite3.Error as error:
            raise TisbError(f"{self._path}: the chart is damaged, or is not MBTiles: {error}") from None

    def tiles(self, zoom: int, columns: range, rows: range) -> Iterator[Tile]:
        """The image tiles that the chart has in a rectangle."""

        def turned(row: int) -> int:
            return (1 << zoom) - 1 - row if self._rows_run_north else row

        query = (
            "SELECT CAST(tile_column AS INT), CAST(tile_row AS INT), CAST(tile_data AS BLOB) FROM tiles "
            "WHERE zoom_level = ? AND tile_column BETWEEN ? AND ? AND tile_row BETWEEN ? AND ?"
        )
        limits = zoom, columns[0], columns[-1], *sorted((turned(rows[0]), turned(rows[-1])))
        with self._opened() as database:
            for column, row, image in database.execute(query, limits):
                if (tile := Tile(zoom, column, turned(row), image or b"")).content_type:
                    yield tile
