"""Volume files: TOML, GeoJSON, or `coverage` records as JSON. docs/scenarios.md lists the fields."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from tisb_host.encoder.coverage import (
    FIELDS,
    IGNORED_FIELDS,
    RECORD_TYPES,
    Encoded,
    encode_table,
    volume_fields,
)
from tisb_host.errors import TisbError
from tisb_host.formats.document import open_document
from tisb_host.geometry import outline
from tisb_host.values.table import Table, fold, shown, spell

MAX_VOLUMES = 1000

# A scenario is a volume file that says more, and so is a survey's. Their fields are passed over here.
FILE_FIELDS = (
    "version", "description", "station", "target", "ownship", "settings", "duration_s", "start", "start_utc",
    "seed", "frame_loss", "limits",
)  # fmt: skip
STATION_FIELDS = (
    *FIELDS, "description", "interval_s", "scan_s", "service", "nacp", "range_bias_nm", "azimuth_bias_deg",
    "outages", "masked_below_ft", "status_s", "range_noise_nm", "azimuth_noise_deg", "delay_s", "frame_loss",
    "radio_range_nm", "antenna_ft", "limits",
)  # fmt: skip

_KEYS = (*STATION_FIELDS, *IGNORED_FIELDS)
_GEOMETRIES = ("point", "polygon", "multipoint", "multipolygon", "linestring", "multilinestring")
_SAME_AREA = 0.01  # two outlines that differ by less than this share are the same one
_MAX_CROSSING_POINTS = 1000  # a longer outline that crosses itself is no slip of the mouse
_MAX_OUTLINE_POINTS = 20_000  # five times our longest; the time to check one grows with its square
_UNREADABLE = (ValueError, TypeError, LookupError, OverflowError, shapely.errors.ShapelyError)


class Volume(NamedTuple):
    label: str  # such as "station 2", or "" if the file is this one volume
    name: str
    encoded: Encoded


def read_volumes(path: str | Path) -> list[Volume]:
    """Every volume of a file, encoded. If the format cannot carry one of them, the file is refused."""
    with open_document(path, (*_KEYS, *FILE_FIELDS)) as document:
        volumes = list(volumes_in(document))
        if not volumes:
            raise TisbError("there is no volume in it")
    first: dict[int, Volume] = {}
    for volume in volumes:
        svid = volume.encoded.coverage["svid"]
        if first.setdefault(svid, volume).encoded.frames != volume.encoded.frames:
            volume.encoded.notes.append(f"{first[svid].label} has SVID {svid} too; a receiver holds only one")
    return volumes


def stations_in(file: Table, keys: Collection[str], most: int) -> Iterator[Table]:
    """The [[station]] tables of a file."""
    for number, entry in enumerate(file.items("station", most), 1):
        yield _named(entry, f"station {number}", keys)


def _named(entry: object, label: str, keys: Collection[str]) -> Table:
    table = Table(entry, label, keys)
    if name := table.text("name"):
        table.where = f"{label} ({name})"
    return table


def _volume(table: Table) -> Volume:
    return Volume(table.where, table.text("name"), encode_table(table))


def _member(value: object, name: str) -> Any:
    """A member of a JSON object, in any letter case; None if there is none."""
    members = value.items() if isinstance(value, Mapping) else ()
    return next((item for key, item in members if fold(key) == name), None)


def _type(value: object) -> str:
    return fold(_member(value, "type") or "").replace("_", "")


def volumes_in(document: Any) -> Iterator[Volume]:
    """The volumes of a file that `open_document` has read."""
    crs = _member(_member(_member(document, "crs"), "properties"), "name")
    if crs is not None and not str(crs).strip().upper().endswith(("CRS84", "4326")):
        raise TisbError(f"crs is {shown(crs)}; save it in longitude and latitude (WGS 84), as RFC 7946 asks")
    if _type(document) == "featurecollection":
        document = _member(document, "features")
        if not isinstance(document, list):
            raise TisbError("a FeatureCollection needs a list named features")
    elif _type(document) in ("feature", *_GEOMETRIES, *RECORD_TYPES):
        document = [document]
    if isinstance(document, list):
        if any(_type(entry) in RECORD_TYPES for entry in document):  # a log: keep each SVID's last record
            records = [volume_fields(entry) for entry in document if _type(entry) in RECORD_TYPES]
            document = list({str(_member(record, "svid")): record for record in records}.values())
        if len(document) > MAX_VOLUMES:
            raise TisbError(f"there are {len(document)} volumes; the limit is {MAX_VOLUMES}")
        for number, entry in enumerate(document, 1):
            if _type(entry) in _GEOMETRIES:
                raise TisbError("a bare geometry has no svid; make it a Feature, with svid in its properties")
            if _type(entry) == "feature" or _member(entry, "geometry"):
                yield _feature(entry, f"feature {number}")
            else:
                yield _volume(_named(entry, f"volume {number}", _KEYS))
    elif any(spell(key, FILE_FIELDS) == "station" for key in document):
        yield from map(_volume, stations_in(Table(document, "", FILE_FIELDS), _KEYS, MAX_VOLUMES))
    elif not all(spell(key, FILE_FIELDS) in FILE_FIELDS for key in document):
        yield _volume(Table(document, "", (*_KEYS, "station")))


def _feature(feature: Mapping[str, Any], label: str) -> Volume:
    """GIS tools add properties of their own, so an unknown one gets a note at most."""
    properties = _member(feature, "properties") or {}
    if not isinstance(properties, Mapping):
        raise TisbError(f"{label}: properties is {shown(properties)}; it must be an object")
    table = _named(volume_fields(properties), label, FIELDS)
    geometry = _member(feature, "geometry")
    kind, coordinates = _type(geometry), _member(geometry, "coordinates")
    ranged = "ranges_nm" in table
    if kind == "point":
        if not ranged:
            raise table.error("a Point is a radar site, and needs ranges_nm in its properties")
        for name in ("lat", "lon"):
            table.values.pop(name, None)
        table.values["site"] = _position(table, coordinates)
    elif kind in ("polygon", "multipolygon"):
        if not ranged and not _draws(geometry, table):
            table.values["vertices"] = _ring(table, [coordinates] if kind == "polygon" else coordinates)
    elif geometry is not None:
        raise table.error(f"its geometry is {shown(_member(geometry, 'type'))}; use a Point or a Polygon")
    volume = _volume(table)
    if ranged and "polygon" in kind and not _draws(geometry, table):
        volume.encoded.notes.append("the drawn outline is not that of site and ranges_nm, which are used")
    for key in properties:
        if spell(key, FIELDS) not in FIELDS and (near := get_close_matches(fold(key)[:40], FIELDS, 1, 0.8)):
            volume.encoded.notes.append(f"the property {shown(key)} is ignored; did you mean {near[0]}?")
    return volume


def _draws(geometry: object, table: Table) -> bool:
    """Whether a geometry is still the outline of the volume that the properties describe."""
    with suppress(*_UNREADABLE):
        drawn = shapely.geometry.shape(
            {"type": _type(geometry), "coordinates": _member(geometry, "coordinates")}
        )
        points = shapely.get_num_coordinates(drawn)
        if points > _MAX_OUTLINE_POINTS:
            raise table.error(f"its outline has {points:,} points; the limit is {_MAX_OUTLINE_POINTS:,}")
        if not drawn.is_valid:  # comparing it would first work out every one of its crossings
            if points > _MAX_CROSSING_POINTS:
                raise table.error(f"its outline of {points:,} points crosses itself; draw it again")
            return False
        with suppress(TisbError):
            described = outline(encode_table(table).coverage)
            same = (described ^ drawn).area < _SAME_AREA * described.area
            return same and ("ranges_nm" in table or described.hausdorff_distance(drawn) < 0.001)
    return False


def _position(table: Table, coordinates: object) -> dict[str, Any]:
    if not isinstance(coordinates, list) or len(coordinates) not in (2, 3):
        raise table.error(f"a position is {shown(coordinates)}; GeoJSON writes [longitude, latitude]")
    return {"lat": coordinates[1], "lon": coordinates[0]}


def _ring(table: Table, polygons: object) -> list[dict[str, Any]]:
    def only(items: object, what: str) -> Any:
        if not isinstance(items, list) or not items:
            raise table.error("the polygon has no coordinates")
        if len(items) > 1:
            raise table.error(f"the polygon has {len(items)} {what}; the limit is 1")
        return items[0]

    ring = only(only(polygons, "parts"), "rings, so it has holes")
    if not isinstance(ring, list):
        raise table.error("the polygon has no coordinates")
    return [_position(table, position) for position in ring]
