"""A saved map: a log's timeline or a file's volumes as one offline page, which web/log.js reads."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from tisb_host.errors import TisbError
from tisb_host.formats.byte_stream import warn
from tisb_host.formats.volumes import Volume
from tisb_host.map import scene
from tisb_host.map.background import Background, Box
from tisb_host.map.document import write_document
from tisb_host.map.timeline import Row, Snapshot, Timeline
from tisb_host.map.window import Window
from tisb_host.model import Record
from tisb_host.report import banner

_MARGIN_DEG = 1  # how far the airports and the chart reach beyond what is drawn


class Story(NamedTuple):
    """What a map that explains itself opens on: a banner's two lines, and paragraphs above the events."""

    title: str
    subtitle: str
    paragraphs: Sequence[str]


class Drawn(NamedTuple):
    volumes: int
    targets: int
    alerts: int


def write_map(
    records: Iterable[Record],
    path: Path,
    title: str,
    *,
    window: Window | None = None,
    background: Background | None = None,
    story: Story | None = None,
) -> Drawn:
    """Write the map of a receiver's records, and return how much is on it."""
    timeline = Timeline(records, window)
    for what, count in timeline.left_out.items():
        warn(f"{title}: left off the map: {what}, {count:,} in all")
    return _write(timeline, path, title, background, story)


def write_preview(
    volumes: Sequence[Volume], path: Path, title: str, background: Background | None = None
) -> Drawn:
    """Write the map of a file's volumes, as rounded for sending. Two that share an SVID are both drawn."""
    stations = [
        {
            "id": index,
            "svid": volume.encoded.coverage["svid"],
            "name": volume.name,
            "state": "preview",
            "floor": volume.encoded.coverage["min_alt_ft"],
            "outline": scene.outline_text(volume.encoded.coverage),
            "note": "; ".join(volume.encoded.notes),
        }
        for index, volume in enumerate(volumes)
    ]
    timeline = Timeline()
    timeline.stations = [{"t": 0, "list": stations}]
    timeline.clocks = [{"t": 0, "logged": 0, "dated": False, "run": 1}]
    timeline.banners = [{"t": 0, **banner.unknown("This is a preview.")._asdict()}]
    timeline.snapshots = [Snapshot(t=0, run=1, own=None, targets=[], ages={}, status=None, at_event=False)]
    return _write(timeline, path, title, background, None)


def _write(
    timeline: Timeline, path: Path, title: str, background: Background | None, story: Story | None
) -> Drawn:
    data = _packed(timeline)
    targets = [row for snapshot in timeline.snapshots for row in snapshot.targets if _place(row)]
    own = [snapshot.own for snapshot in timeline.snapshots if snapshot.own]
    places = [_place(row) for row in targets + own]
    for shape in data["shapes"]:
        places += [shape["point"], *(point for ring in shape["rings"] for point in ring)]
    if not places:
        raise TisbError(
            f"{title}: nothing to draw; it has no volume, no own-ship position and no placed target"
        )
    data["background"] = (background or Background()).within(_box_around(places))
    if story:
        words = {"title": story.title, "detail": story.subtitle, "brief": "Press Play to fly it"}
        data["story"] = {
            "banner": {"state": "story", "seconds": None, **words},
            "paragraphs": story.paragraphs,
        }
    write_document(path, scene.map_page(title, data, live=False))
    return Drawn(
        volumes=len(
            {each["id"] for change in timeline.stations for each in change["list"] if each["outline"]}
        ),
        targets=len({row.lasting[0] for row in targets}),
        alerts=sum(event["type"] == "alert" for event in timeline.events),
    )


def _packed(timeline: Timeline) -> Record:
    """The timeline as JSON. Outlines and lasting fields are given once, and then by their index."""
    outlines: dict[str, int] = {}
    lasting: dict[tuple[object, ...], int] = {}

    def packed_row(row: Row) -> list[float | None]:
        return [lasting.setdefault(row.lasting, len(lasting)), *row.changing]

    def packed_station(station: Record) -> Record:
        fields = dict(station)
        outline = fields.pop("outline")
        return fields | {"shape": outline and outlines.setdefault(outline, len(outlines))}

    snapshots = [
        each._asdict()
        | {"own": each.own and packed_row(each.own), "targets": list(map(packed_row, each.targets))}
        for each in timeline.snapshots
    ]
    stations = [each | {"list": list(map(packed_station, each["list"]))} for each in timeline.stations]
    return {
        "end": timeline.end,
        "spacing_s": timeline.spacing_s,
        "clocks": timeline.clocks,
        "banners": timeline.banners,
        "events": timeline.events,
        "stations": stations,
        "shapes": list(map(scene.outline_shape, outlines)),
        "snapshots": snapshots,
        "lasting": [dict(zip(scene.LASTING, values, strict=True)) for values in lasting],
        "changing": scene.CHANGING,
        "coarse": list(timeline.coarse.values()),
    }


def _place(row: Row) -> list[float]:
    """The aircraft's longitude and latitude, or nothing if it has no position."""
    return [value for value in row.changing[:2] if value is not None]


def _box_around(places: Sequence[Sequence[float]]) -> Box:
    """The box leaves out the widest stretch of longitude that is empty, so it may cross 180°."""
    longitudes, latitudes = sorted({lon % 360 for lon, _ in places}), [lat for _, lat in places]
    east, west = max(pairwise([longitudes[-1] - 360, *longitudes]), key=lambda gap: gap[1] - gap[0])
    return Box(
        west - _MARGIN_DEG,
        min(latitudes) - _MARGIN_DEG,
        east + 360 + _MARGIN_DEG,
        max(latitudes) + _MARGIN_DEG,
    )
