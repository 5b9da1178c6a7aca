"""The page that both maps share, and the model's aircraft, stations and notices as its scripts read them."""

import json
from functools import lru_cache
from operator import attrgetter

from tisb_host.map.document import document, web_files
from tisb_host.map.shapes import outline_fields, shape
from tisb_host.model import Record
from tisb_host.report import sentences
from tisb_host.report.aircraft import Aircraft
from tisb_host.report.picture import Air, Notice

# An aircraft's fields: those that seldom change, and those that change with each report.
LASTING = (
    "key", "name", "address", "address_type", "source", "svid", "squawk", "category", "emergency", "nic",
    "nacp", "pressure_altitude", "on_surface", "stale", "selected", "shadow", "threat", "mark", "also",
)  # fmt: skip
CHANGING = (
    "lon", "lat", "alt_ft", "geo_alt_ft", "speed_kt", "track_deg", "heading_deg", "vertical_rate_fpm",
    "range_nm", "bearing_deg", "clock_position", "above_ft", "age_s",
)  # fmt: skip

_SCRIPTS = ("base", "view", "labels", "background", "draw", "panel", "details", "page")
_DECIMALS = {"lon": 5, "lat": 5, "range_nm": 2, "track_deg": 1, "heading_deg": 1, "bearing_deg": 1}
_lasting_of, _changing_of = attrgetter(*LASTING), attrgetter(*CHANGING)


def map_page(title: str, data: Record, *, live: bool) -> str:
    scripts = _SCRIPTS + (("cockpit", "live") if live else ("log", "replay"))
    return document(
        "map",
        f"{title} · TIS-B coverage",
        web_files("map.html"),
        style=web_files("map.css"),
        script=web_files(*(f"{name}.js" for name in scripts)),
        data={"title": title} | data,
        served=live,
    )


def lasting_values(aircraft: Aircraft, is_own: bool = False) -> tuple[object, ...]:
    key, _, *others = _lasting_of(aircraft)
    return key, "Own ship" if is_own else aircraft.name or aircraft.marked_address, *others


def changing_values(aircraft: Aircraft) -> list[float | None]:
    values = zip(CHANGING, _changing_of(aircraft), strict=True)
    return [value and round(value, _DECIMALS.get(name)) for name, value in values]


def status_words(air: Air) -> str | None:
    return sentences.status(air.status, air.now) if air.status else None


def station_fields(air: Air) -> list[Record]:
    """The stations in the order of their SVIDs. `outline` is the text that `outline_shape` takes, or None."""
    return [
        {
            "id": station.svid,
            "svid": station.svid,
            "state": station.state,
            "chosen": station.svid == air.selected_svid,
            "floor": station.volume and station.volume.get("min_alt_ft"),
            "outline": station.volume and outline_text(station.volume),
        }
        for station in sorted(air.stations, key=lambda station: station.svid)
    ]


def outline_text(volume: Record) -> str:
    """A volume's outline as text, by which equal outlines are known and are worked out only once."""
    return json.dumps(outline_fields(volume))


@lru_cache(maxsize=32)
def outline_shape(outline: str) -> Record:
    return shape(json.loads(outline))


def notice_fields(notice: Notice) -> Record:
    return {"id": notice.serial, "brief": notice.brief, "text": notice.text, "warning": notice.warning}
