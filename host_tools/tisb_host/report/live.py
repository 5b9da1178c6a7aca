"""The live view of `tisb listen`: one screen, with what matters most at the top, drawn twice a second."""

import textwrap
import time
from typing import NamedTuple

from rich.console import Console
from rich.live import Live
from rich.text import Text

from tisb_host.report import sentences
from tisb_host.report.aircraft import Aircraft
from tisb_host.report.banner import Banner
from tisb_host.report.columns import columns
from tisb_host.report.picture import RATES, Air, Notice, Picture
from tisb_host.report.printer import Batches
from tisb_host.report.volumes import floor

_BANNER_STYLES = {
    "served": "bold black on green",
    "ending": "bold black on yellow",
    "none": "bold bright_white on red",
    "unknown": "bold reverse",
    "no_data": "bold bright_white on magenta",
}
_STATE_STYLES = {"live": "green", "lost": "red", "conflict": "yellow"}
_NO_OWN_SHIP = {
    "none": "not given (see --ownship)",
    "waiting": "waiting for a position",
    "lost": "POSITION LOST",
}
_THREAT_STYLE = "bold black on bright_yellow"
_MOST_THREATS = 3  # that get a line under the banner

# When the screen is too short for everything, the sections are given lines in this order, each up to the
# number beside it. A table's first two lines are its title and headings, so three lines show one station.
# "alarms" stands for the lines of the warnings that still hold.
_SHARES = (
    ("warnings", 4), ("targets", 7), ("alarms", 40), ("stations", 3), ("targets", 12), ("advisories", 2),
    ("stations", 6), ("warnings", 8), ("advisories", 4), ("targets", 10_000), ("stations", 20),
    ("advisories", 20), ("warnings", 40),
)  # fmt: skip


class Line(NamedTuple):
    text: str
    style: str = ""


def has_screen() -> bool:
    """Whether stdout is a terminal that can be drawn on."""
    console = Console()
    return console.file.isatty() and console.is_terminal and not console.is_dumb_terminal


def show(batches: Batches, port: str) -> None:
    """Draw until the records end. Another thread draws, so a wait for the board cannot freeze the view."""
    console, picture = Console(highlight=False), Picture(port)

    def text(air: Air) -> Text:
        lines = screen(air, console.width, console.height - 1)
        joiner = Text("\n", no_wrap=True, overflow="ellipsis")
        return joiner.join(Text(sentences.printable(line.text), line.style) for line in lines)

    started = False
    try:
        with Live(
            console=console, screen=True, refresh_per_second=2, get_renderable=lambda: text(picture.look())
        ):
            for batch in batches:
                picture.add(batch)
                started = True
    finally:
        if started:  # the last view stays on the terminal, and must not pass for the present
            air = picture.look()
            stopped = Banner(
                "unknown", "STOPPED", f"This is how things stood at {time.strftime('%H:%M:%S')}."
            )
            console.print(text(air._replace(banner=stopped)), no_wrap=True, overflow="ellipsis")


def screen(air: Air, width: int, height: int) -> list[Line]:
    """The lines of the view, of which there are at most `height`."""
    head, foot = _head(air, width), _foot(air)
    sections = {
        "warnings": _warnings(sorted(air.warnings, key=lambda notice: notice.over), width),
        "targets": _targets(air),
        "stations": _stations(air),
        "advisories": [Line(_notice(notice), "dim") for notice in air.advisories],
    }
    given = dict.fromkeys(sections, 0)
    room = height - len(head) - len(foot)
    alarms = len(_warnings([notice for notice in air.warnings if not notice.over], width))
    for name, most in _SHARES:
        if name == "alarms":
            name, most = "warnings", min(most, alarms)
        more = max(0, min(most, len(sections[name]), given[name] + room) - given[name])
        given[name] += more
        room -= more
    body = []
    for name, lines in sections.items():
        if lines and room > 0:
            body.append(Line(""))
            room -= 1
        body += lines[: given[name]]
    return (head + body + [Line("")] * (room > 0) + foot)[:height]


def _head(air: Air, width: int) -> list[Line]:
    banner = air.banner
    lines = [Line(banner.headline.center(width), _BANNER_STYLES[banner.state])]
    lines += [Line(text, "bold") for text in textwrap.wrap(banner.detail, width)]
    for threat in air.threats[:_MOST_THREATS]:
        text = f"TRAFFIC  {threat.brief}  {threat.name or threat.marked_address}"
        lines.append(Line(text.center(width), _THREAT_STYLE))
    if air.status:
        lines.append(Line(sentences.status(air.status, air.now)))
    if air.own:
        lines.append(Line("Own ship  " + sentences.own_ship(air.own._asdict())))
    elif air.has_data:
        lines.append(Line(f"Own ship  {_NO_OWN_SHIP[air.own_state]}", "yellow"))
    return lines


def _foot(air: Air) -> list[Line]:
    lines = []
    if air.rates:
        lines.append(
            Line("Frames/s  " + ", ".join(f"{air.rates[name]:,.0f} {name}" for name in RATES), "dim")
        )
    if any(air.losses):
        lines.append(Line("Lost      {:,} lines, {:,} frames, {:,} overruns".format(*air.losses), "yellow"))
    if air.identity:
        receiver = f"tisb1090 {air.identity.get('version')} on {air.port}, up {sentences.age(air.now)}"
    else:
        receiver = f"Frames from {air.port}"
    return [*lines, Line(f"{receiver}. Ctrl-C ends.", "dim")]


def _notice(notice: Notice) -> str:
    over = " (over)" if notice.over and notice.warning else ""
    return f"{sentences.age(notice.age_s):>6} ago  {notice.text}{over}"


def _warnings(notices: list[Notice], width: int) -> list[Line]:
    return [
        Line(text, "dim" if notice.over else "bold yellow")
        for notice in notices
        for text in textwrap.wrap(_notice(notice), width, subsequent_indent=" " * 12)
    ]


def _table(title: str, headings: tuple[str, ...], rows: list[tuple[list[str], str]]) -> list[Line]:
    if not rows:
        return [Line(title, "bold")]
    heading, *texts = columns(headings, [cells for cells, _ in rows])
    body = [Line(text, style) for text, (_, style) in zip(texts, rows, strict=True)]
    return [Line(title, "bold"), Line(heading, "dim"), *body]


def _stations(air: Air) -> list[Line]:
    rows = []
    for station in air.stations:
        state = station.state if air.has_data else "?"
        mark = "*" if station.svid == air.selected_svid else ""
        volume = station.volume or {}
        cells = [f"{mark}{station.svid}", state, sentences.age(station.age_s), floor(volume)]
        rows.append(([*cells, sentences.outline(volume) if volume else ""], _STATE_STYLES.get(state, "")))
    selected = "none selected" if air.selected_svid is None else f"SVID {air.selected_svid} selected"
    headings = (">SVID", "State", ">Age", ">Floor", "Coverage")
    return _table(f"Stations: {len(rows)}, {selected}", headings, rows)


def _targets(air: Air) -> list[Line]:
    title = f"Targets: {len(air.targets)}" + (", nearest first" if air.own and air.targets else "")
    if air.identity and not air.settings.get("raw"):
        title += " (--raw adds aircraft that send ADS-B)"
    where = (">NM", ">Brg", ">Rel ft") if air.own else ("Position",)
    headings = ("Address", "Callsign", "Source", *where, ">Alt ft", ">kt", ">Trk", ">Age", "")
    rows = [(_target_cells(target, bool(air.own)), _target_style(target)) for target in air.targets]
    return _table(title, headings, rows)


def _target_style(target: Aircraft) -> str:
    if target.threat:
        return _THREAT_STYLE
    if target.stale or target.shadow or not target.selected:
        return "dim"
    return "bold red" if target.emergency else ""


def _target_cells(target: Aircraft, relative: bool) -> list[str]:
    def cell(value: float | None, form: str) -> str:
        return "" if value is None else format(value, form)

    source = sentences.SOURCES.get(target.source, "other").removeprefix("TIS-B ")
    source += "" if target.svid is None else f" {target.svid}"
    if relative:
        where = [cell(target.range_nm, ".1f"), _degrees(target.bearing_deg), cell(target.above_ft, "+z,.0f")]
    else:
        where = ["" if target.lat is None else f"{target.lat:.3f},{target.lon:.3f}"]
    return [
        target.marked_address,
        target.name or "",
        source if target.selected else f"({source})",
        *where,
        "ground" if target.on_surface else cell(target.alt_ft, ",.0f"),
        cell(target.speed_kt, ".0f"),
        _degrees(target.track_deg),
        sentences.age(target.age_s),
        target.mark,
    ]


def _degrees(angle: float | None) -> str:
    return "" if angle is None else f"{round(angle) % 360:03}"
