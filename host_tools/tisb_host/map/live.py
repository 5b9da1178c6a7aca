"""The live map: its page, and the present state of the model, which web/live.js asks for twice a second."""

import zlib

from tisb_host.map import scene as fields
from tisb_host.model import Record
from tisb_host.report import sentences
from tisb_host.report.aircraft import Aircraft
from tisb_host.report.picture import Air, Notice

MOST_TARGETS = 2000  # the nearest
MOST_TRAILS = 200

_MOST_BRIEF_NOTICES = 5


def live_page() -> str:
    return fields.map_page("tisb live", {}, live=True)


def scene(air: Air, known_shapes: str = "") -> Record:
    """What /air.json holds. Outlines are large, so they are left out for a page that gives their `tag`."""
    stations = fields.station_fields(air)
    outlines = [station.pop("outline") for station in stations]
    tag = f"{zlib.crc32(repr(outlines).encode()):x}"
    ages_s = {station.svid: round(station.age_s) for station in air.stations}
    notices = sorted(air.warnings + air.advisories, key=lambda n: (n.over or not n.warning, -n.serial))
    return {
        "banner": air.banner._asdict(),
        "status": fields.status_words(air),
        "own": air.own and _aircraft(air.own, with_trail=True, is_own=True),
        "targets": [
            _aircraft(target, with_trail=index < MOST_TRAILS)
            for index, target in enumerate(air.targets[:MOST_TARGETS])
        ],
        "target_count": len(air.targets),
        "stations": [station | {"age_s": ages_s[station["svid"]]} for station in stations],
        "tag": tag,
        "shapes": None if tag == known_shapes else [text and fields.outline_shape(text) for text in outlines],
        "events": [fields.notice_fields(n) | {"age_s": round(n.age_s), "over": n.over} for n in notices],
        # The page reads `events`. These two are for programs that were written before it was added.
        "warnings": _in_words(air.warnings),
        "advisories": _in_words(air.advisories),
    }


def _aircraft(aircraft: Aircraft, with_trail: bool, is_own: bool = False) -> Record:
    values = *fields.lasting_values(aircraft, is_own), *fields.changing_values(aircraft)
    return dict(zip(fields.LASTING + fields.CHANGING, values, strict=True)) | {
        "age": sentences.age(aircraft.age_s),
        "trail": [(lon, lat) for _, lat, lon in aircraft.trail] if with_trail else [],
    }


def _in_words(notices: list[Notice]) -> list[tuple[str, str]]:
    return [(sentences.age(notice.age_s), notice.text) for notice in notices[:_MOST_BRIEF_NOTICES]]
