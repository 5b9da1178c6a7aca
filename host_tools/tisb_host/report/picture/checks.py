"""Checks of a record's fields, so that a damaged or edited log cannot break the picture or a display."""

import re
from collections.abc import Callable
from typing import Any

from tisb_core import rules
from tisb_core.messages import layout
from tisb_host.model import Record
from tisb_host.report.picture.tracks import KEY_PREFIXES
from tisb_host.report.sentences import SOURCES

RATES = ("preambles", "good", "repaired", "rejected")

_REQUIRED = {
    "traffic": ("source", "address", "address_type"),
    "ownship": ("state", "source"),
    "coverage": ("svid", "shape"),
    "volume": ("svid", "shape"),
    "station": ("svid", "state"),
    "alert": ("kind",),
    "link": ("event",),
    "stats": RATES,
}
_TEXTS = (
    "state", "kind", "cause", "event", "level", "source", "message", "port", "callsign", "category", "squawk",
    "mode_a", "address_type",
)  # fmt: skip
_NUMBERS = (
    "alt_ft", "geo_alt_ft", "min_alt_ft", "geo_minus_baro_ft", "speed_kt", "track_deg", "heading_deg", "nacp",
    "vertical_rate_fpm", "emergency", "hdop", "seconds", "distance_nm",
)  # fmt: skip
_COUNTS = ("age_s", "lines", "dropped_frames", "overruns", *RATES)


def _number(most: float) -> Callable[[Any], bool]:
    return lambda value: type(value) in (int, float) and abs(value) <= most


def _matching(pattern: str) -> Callable[[Any], object]:
    return re.compile(pattern).fullmatch


_is_lat, _is_lon, _is_range = _number(90), _number(180), _number(127)
_FIELD_CHECKS: dict[str, Callable[[Any], object]] = {
    **dict.fromkeys(_TEXTS, lambda value: type(value) is str),
    **dict.fromkeys(_NUMBERS, _number(10**6)),
    **dict.fromkeys(_COUNTS, _number(10**12)),
    **dict.fromkeys(("svid", "selected_svid"), lambda value: type(value) is not bool and value in range(16)),
    "lat": _is_lat,
    "lon": _is_lon,
    "address": _matching("[0-9A-Fa-f]{6}"),
    "hex": _matching("[0-9A-Fa-f]{14,28}"),
}


def checked(record: Record) -> Record:
    """The record, with whole numbers as integers. A damaged one raises ValueError, TypeError or KeyError."""
    kind = record["type"]
    for name, value in record.items():
        if value is not None and name in _FIELD_CHECKS and not _FIELD_CHECKS[name](value):
            raise ValueError(name)
    if any(record[name] is None for name in _REQUIRED.get(kind, ())) or not _is_whole(kind, record):
        raise ValueError(kind)
    for name in ("svid", "nacp", "emergency"):
        if type(record.get(name)) is float:  # a log that went through a data frame has 1.0
            record = record | {name: int(record[name])}
    return record


def _is_whole(kind: str, record: Record) -> bool:
    if kind == "traffic":
        is_known = record["source"] in SOURCES and record["address_type"] in KEY_PREFIXES
        return is_known and (record.get("lat") is None or _is_place(record))
    if kind == "ownship":
        return record["state"] != "ok" or _is_place(record)
    if kind not in ("coverage", "volume"):
        return True
    if record["shape"] == "polygon":
        return 3 <= len(record["vertices"]) <= 10 and all(map(_is_place, record["vertices"]))
    ranges = record["ranges_nm"]
    is_round = record["shape"] in ("circle", "sectors") and len(ranges) in layout.SECTOR_COUNTS
    return is_round and _is_place(record["site"]) and all(map(_is_range, ranges))


def _is_place(point: Record) -> bool:
    return _is_lat(point["lat"]) and _is_lon(point["lon"])


def checked_settings(values: Record) -> Record:
    """Settings, with those of the service rules parsed as the core parses them."""
    parsed = {name: rules.parse(name, str(values[name])) for name in rules.DEFAULTS if name in values}
    return {**values, **parsed}
