"""The live view of `tisb listen`: one screen, drawn again twice a second."""

import time
from typing import NamedTuple

from rich.console import Console
from rich.live import Live
from rich.text import Text

from tisb_host.model import Record
from tisb_host.report import sentences
from tisb_host.report.columns import columns
from tisb_host.report.picture import RATES, Picture
from tisb_host.report.printer import Batches
from tisb_host.report.volumes import floor

_REDRAW_S = 0.5
_STATE_STYLES = {"live": "green", "lost": "red", "conflict": "yellow"}
_GOOD_NEWS = ("entered", "service_restored", "reconnected")


class Line(NamedTuple):
    text: str
    style: str = ""


def has_screen() -> bool:
    """Whether stdout is a terminal that can be drawn on."""
    console = Console()
    return console.file.isatty() and console.is_terminal and not console.is_dumb_terminal


def show(batches: Batches, port: str) -> None:
    """Draw until the records end. The last view is left on the terminal."""
    console, picture = Console(highlight=False), Picture()
    heard_at = redraw_at = time.monotonic()

    def view() -> Text:
        now = picture.t + time.monotonic() - heard_at
        lines = screen(picture, port, now, console.height - 1)
        text = Text("\n", no_wrap=True, overflow="ellipsis")
        return text.join(Text(sentences.printable(line.text), line.style) for line in lines)

    try:
        with Live(console=console, screen=True, auto_refresh=False) as live:
            for batch in batches:
                before = picture.t
                for record in batch:
                    picture.add(record)
                    port = record.get("port", port) if record["type"] == "link" else port
                if picture.t != before:
                    heard_at = time.monotonic()
                if time.monotonic() >= redraw_at:
                    live.update(view(), refresh=True)
                    redraw_at = time.monotonic() + _REDRAW_S
    finally:
        if picture.identity:
            console.print(view(), no_wrap=True, overflow="ellipsis")


def screen(picture: Picture, port: str, now: float, height: int) -> list[Line]:
    """At most `height` lines. Alerts keep their room first, then stations; targets get the rest."""
    head = _head(picture, port, now)
    room = height - len(head)
    notices = _notices(picture, max(1, min(8, room // 5)))
    stations = _fit(_stations(picture, now), max(5, room - len(notices) - max(6, room // 3)))
    targets = _fit(_targets(picture, now), max(3, room - len(notices) - len(stations)))
    return (head + notices + stations + targets)[:height]


def _fit(lines: list[Line], room: int) -> list[Line]:
    if len(lines) <= room:
        return lines
    return [*lines[: room - 1], Line(f"and {len(lines) - room + 1} more", "dim")]


def _section(title: str, headings: tuple[str, ...], rows: list[tuple[list[str], str]]) -> list[Line]:
    if not rows:
        return [Line(""), Line(title, "bold")]
    heading, *texts = columns(headings, [cells for cells, _ in rows])
    body = [Line(text, style) for text, (_, style) in zip(texts, rows, strict=True)]
    return [Line(""), Line(title, "bold"), Line(heading, "dim"), *body]


def _age(now: float, t: float) -> str:
    seconds = max(0.0, now - t)
    for unit, length in (("d", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds // length:.0f} {unit}"
    return f"{seconds:.0f} s"


def _head(picture: Picture, port: str, now: float) -> list[Line]:
    version, stats = picture.identity.get("version", ""), picture.stats
    if picture.connected:
        title = Line(f"tisb1090 {version} on {port}, up {_age(now, 0)}. Ctrl-C ends.", "bold")
    else:
        title = Line(f"NO CONNECTION to {port}: waiting for the board. Ctrl-C ends.", "bold white on red")
    rates = ", ".join(f"{picture.rates[name]:,.0f} {name}" for name in RATES if picture.rates)
    losses = (picture.lost_lines, stats.get("dropped_frames", 0), stats.get("overruns", 0))
    own_ship = sentences.sentence(picture.ownship) if picture.ownship else stats.get("ownship", "none")
    unknown = {"none": "not given (see --ownship)", "waiting": "waiting for a position", "ok": "known"}
    lines = [
        title,
        Line(f"Frames/s  {rates or '-'}"),
        Line(
            "Lost      {:,} lines, {:,} frames, {:,} overruns".format(*losses),
            "yellow" if any(losses) else "",
        ),
        Line(f"Own ship  {unknown.get(str(own_ship), own_ship)}"),
    ]
    if picture.status:
        lines.append(
            Line(f"Status    {_age(now, picture.status['t'])} ago: {sentences.sentence(picture.status)}")
        )
    return lines


def _notices(picture: Picture, most: int) -> list[Line]:
    lines = [Line(""), Line("Alerts and events" + ("" if picture.notices else ": none"), "bold")]
    for when, record in list(picture.notices)[-most:]:
        kind = record.get("kind") or record.get("event")
        style = "" if record["type"] == "source" else "green" if kind in _GOOD_NEWS else "yellow"
        lines.append(Line(f"{when:%H:%M:%S}  {sentences.sentence(record)}", style))
    return lines


def _stations(picture: Picture, now: float) -> list[Line]:
    rows = []
    for svid, station in sorted(picture.stations.items()):
        state = "conflict" if station.conflict else station.state
        mark = "*" if svid == picture.selected_svid else ""
        volume = station.volume
        cells = [f"{mark}{svid}", state, _age(now, station.heard_t), floor(volume)]
        rows.append(([*cells, sentences.outline(volume) if volume else ""], _STATE_STYLES.get(state, "")))
    selected = "none selected" if picture.selected_svid is None else f"SVID {picture.selected_svid} selected"
    headings = (">SVID", "State", ">Age", ">Min alt", "Coverage")
    return _section(f"Stations: {len(rows)}, {selected}", headings, rows)


def _targets(picture: Picture, now: float) -> list[Line]:
    targets = sorted(picture.live_targets(now), key=lambda t: (t["source"] == "adsb", t["address"]))
    hint = "" if picture.settings.get("raw") else " (--raw adds aircraft that send ADS-B)"
    headings = ("Address", "Callsign", "Source", "Position", ">Alt ft", ">kt", ">Trk", ">NACp", ">Age")
    rows = [(_target_cells(target, now), "" if target["selected"] else "dim") for target in targets]
    return _section(f"Targets: {len(rows)}{hint}", headings, rows)


def _target_cells(target: Record, now: float) -> list[str]:
    source = (sentences.SOURCES.get(target["source"]) or "other").removeprefix("TIS-B ")
    source += "" if target["svid"] is None else f" {target['svid']}"
    forms = (("alt_ft", ",.0f"), ("speed_kt", ".0f"), ("track_deg", "03.0f"), ("nacp", "d"))
    return [
        ("" if target["address_type"] == "icao" else "~") + target["address"],
        target.get("callsign") or "",
        source if target["selected"] else f"({source})",
        "" if target.get("lat") is None else f"{target['lat']:.4f},{target['lon']:.4f}",
        *("" if target.get(name) is None else format(target[name], form) for name, form in forms),
        _age(now, target["t"]),
    ]
