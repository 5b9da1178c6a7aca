"""The picture of the air, as web/live.js draws it."""

import json
import zlib
from functools import lru_cache

from tisb_host.map.page import page
from tisb_host.map.shapes import OUTLINE_FIELDS, anchor, shape
from tisb_host.model import Record
from tisb_host.report import sentences
from tisb_host.report.aircraft import Aircraft
from tisb_host.report.picture import Air, Notice

MOST_TARGETS = 200  # the nearest

_MOST_NOTICES = 5
_AIRCRAFT_FIELDS = (
    "source", "svid", "lat", "lon", "alt_ft", "on_surface", "track_deg", "emergency", "stale", "selected",
    "shadow", "range_nm", "bearing_deg", "above_ft", "vertical_rate_fpm",
)  # fmt: skip


def live_page() -> str:
    return page("live", "tisb live", None)


def scene(air: Air, known_shapes: str = "") -> Record:
    """The outlines are most of it, so they are left out for a page that has their tag."""
    outlines = [
        station.volume
        and json.dumps({name: station.volume[name] for name in OUTLINE_FIELDS if name in station.volume})
        for station in sorted(air.stations)
    ]
    tag = f"{zlib.crc32(repr(outlines).encode()):x}"
    return {
        "banner": air.banner._asdict(),
        "status": sentences.status(air.status, air.now) if air.status else None,
        "own": air.own and _aircraft(air.own) | {"name": "Own ship"},
        "targets": [_aircraft(target) for target in air.targets[:MOST_TARGETS]],
        "target_count": len(air.targets),
        "stations": [
            {
                "svid": station.svid,
                "state": station.state,
                "chosen": station.svid == air.selected_svid,
                "floor": (station.volume or {}).get("min_alt_ft"),
            }
            for station in sorted(air.stations)
        ],
        "tag": tag,
        "shapes": None if tag == known_shapes else [text and _shape(text) for text in outlines],
        "warnings": _notices(air.warnings),
        "advisories": _notices(air.advisories),
    }


@lru_cache(maxsize=32)
def _shape(outline: str) -> Record:
    volume = json.loads(outline)
    return shape(volume, anchor(volume)["lon"])


def _aircraft(aircraft: Aircraft) -> Record:
    return {name: getattr(aircraft, name) for name in _AIRCRAFT_FIELDS} | {
        "name": aircraft.name or aircraft.marked_address,
        "age": sentences.age(aircraft.age_s),
        "trail": [(lon, lat) for _, lat, lon in aircraft.trail],
    }


def _notices(notices: list[Notice]) -> list[tuple[str, str | None]]:
    return [(sentences.age(age_s), sentences.sentence(record)) for age_s, record in notices[:_MOST_NOTICES]]
