"""The report's timeline, plots and maps, as inline SVG. page.css colours them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from html import escape

import numpy as np

from tisb_host.map.airports import airports_within
from tisb_host.map.shapes import shape
from tisb_host.survey import words
from tisb_host.survey.own_path import OwnPath
from tisb_host.survey.polar import Array, polar
from tisb_host.survey.station import StationSurvey
from tisb_host.survey.tallies import Calendar

Bar = tuple[str, str, float, float]  # a CSS class, its meaning, and the start and end in the survey's time

_TIME_STEPS_S = (1, 5, 10, 30, 60, 300, 600, 1800, 3600, 3 * 3600, 6 * 3600, 43_200, 86_400, 7 * 86_400)
# Each kind of bar has its own height, so that colour is not the only sign of it.
_BAR_INSETS = {"live": 5, "conflict": 2, "lost": 0, "beyond": 0, "changed": -3}
_MOST_DOTS = 600
_MOST_PATH_POINTS = 1500
_MOST_AIRPORTS = 8


def _svg(width: int, height: int, label: str, parts: Iterable[str]) -> str:
    return (
        f'<svg viewBox="0 0 {width} {height}" role="img" aria-label="{escape(label)}">{"".join(parts)}</svg>'
    )


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'


def _line(kind: str, points: Iterable[Sequence[float]]) -> str:
    return f'<path class="{kind}" d="M{"L".join(f"{x:.1f} {y:.1f}" for x, y in points)}"/>'


def _dots(kind: str, points: Iterable[Sequence[float]]) -> str:
    return f'<path class="{kind}" d="{"".join(f"M{x:.1f} {y:.1f}h0" for x, y in points)}"/>'


def _round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10, 20 and so on, or of their tenths and so on, that is at least this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


def _ticks(low: float, high: float, step: float) -> list[float]:
    return [step * index for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


def timeline(rows: Sequence[tuple[str, Sequence[Bar]]], run_s: float, calendar: Calendar) -> str:
    """A labelled row of bars for each station. Later bars are drawn over earlier ones."""
    left, width, row_height = 150, 730, 30
    bottom = row_height * len(rows) + 4

    def x(at: float) -> float:
        return left + width * at / run_s

    parts = []
    for at, label in _time_ticks(run_s, calendar):
        parts += [_line("grid", [(x(at), 0), (x(at), bottom)]), _text(x(at), bottom + 15, label)]
    for index, (name, bars) in enumerate(rows):
        top = row_height * index + 6
        parts.append(_text(left - 10, top + 14, name if len(name) <= 22 else name[:21] + "…", "end"))
        for kind, meaning, start, end in bars:
            length = f", for {words.duration(end - start)}" if end > start else ""
            title, inset = f"{meaning}: {words.when(calendar.moment(start))}{length}", _BAR_INSETS[kind]
            parts.append(
                f'<rect class="{kind}" x="{x(start):.1f}" y="{top + inset}" '
                f'width="{max(2, x(end) - x(start)):.1f}" height="{20 - 2 * inset}">'
                f"<title>{title}</title></rect>"
            )
    return _svg(left + width + 30, bottom + 22, "Timeline", parts)


def _time_ticks(run_s: float, calendar: Calendar) -> Iterator[tuple[float, str]]:
    """Round times on the clock of each run, as many as there is room for."""
    step = next(
        (step for step in _TIME_STEPS_S if step >= run_s / 9), 86_400 * _round_step(run_s / 9 / 86_400)
    )
    ends = [*(run[0] for run in calendar.runs[1:]), run_s]
    last_at = -math.inf
    for (start, t, utc), end in zip(calendar.runs, ends, strict=True):
        zero = t if utc is None else utc
        for tick in _ticks(zero, zero + end - start, step) or [zero]:
            if (at := start + tick - zero) - last_at >= run_s / 12:
                last_at, text = at, calendar.moment(at)["utc"]
                if not text:
                    yield at, f"{tick:,.0f} s"
                elif step >= 86_400 or (text[11:19] == "00:00:00" and step >= 60):
                    yield at, text[:10]
                else:
                    yield at, text[11:16] if step >= 60 else text[11:19]


def error_plot(along: Array, errors: Array, bias: float | None, name: str, unit: str) -> str:
    """A dot for each report's error, with a line at zero and another at the bias."""
    left, top, width, height = 52, 8, 380, 190
    labels, is_azimuth = (f"{name}, {unit}", f"{name} error, {unit}"), unit == "°"
    most_x = 360 if is_azimuth else float(along.max()) * 1.05
    low, high = (float(each) for each in (min(0, errors.min()), max(0, errors.max())))
    margin = max(0.02, 0.08 * (high - low))
    low, high = low - margin, high + margin

    def point(x: float, y: float) -> tuple[float, float]:
        return left + width * x / most_x, top + height * (high - y) / (high - low)

    parts = []
    for tick in _ticks(low, high, _round_step((high - low) / 6)):
        parts.append(_line("grid" if tick else "zero", [point(0, tick), point(most_x, tick)]))
        parts.append(_text(left - 6, point(0, tick)[1] + 4, f"{round(tick, 6):g}", "end"))
    for tick in _ticks(0, most_x, 90 if is_azimuth else _round_step(most_x / 7)):
        parts.append(_text(point(tick, 0)[0], top + height + 15, f"{tick:g}"))
    every = math.ceil(len(along) / _MOST_DOTS)
    parts.append(_dots("errors", map(point, along[::every], errors[::every])))
    if bias is not None:
        parts.append(_line("bias", [point(0, bias), point(most_x, bias)]))
    parts.append(_text(left + width / 2, top + height + 32, labels[0]))
    parts.append(f'<g transform="translate(12 {top + height / 2}) rotate(-90)">{_text(0, 0, labels[1])}</g>')
    return _svg(left + width + 14, top + height + 38, f"{labels[1]} against {labels[0]}", parts)


def coverage_map(station: StationSurvey, path: OwnPath) -> str:
    """The station's volumes, own ship's path and any reports outside, by range and azimuth from its site."""
    size, margin = 440, 24
    site = np.array(station.claims[-1].site)

    def plane(places: Sequence[Sequence[float]] | Array) -> Array:
        """East and south of the site, in NM."""
        range_nm, azimuth = polar(site, np.array(places).reshape(-1, 2))
        return np.column_stack([range_nm * np.sin(azimuth), -range_nm * np.cos(azimuth)])

    claims = list(station.claims)[-5:]
    outlines = [
        ("volume" if claim is claims[-1] else "volume earlier", plane([place[::-1] for place in ring]))
        for claim in claims
        for ring in shape(claim.volume)["rings"]
    ]
    every = math.ceil(len(path.points) / _MOST_PATH_POINTS)
    stretches = [
        (
            "heard" if heard else "unheard" if claimed else "beyond",
            plane([(point.lat, point.lon) for point in (*points[::every], points[-1])]),
        )
        for heard, claimed, points in station.stretches
    ]
    outside = plane(station.outside.rows())

    # The view holds the volume, and the path wherever the station was heard.
    shown = np.vstack([plane(site), *(xy for kind, xy in outlines + stretches if kind != "beyond")])
    middle = (shown.min(0) + shown.max(0)) / 2
    across_nm = max(2.0, float(np.ptp(shown, axis=0).max()) * 1.08)
    scale = (size - 2 * margin) / across_nm

    def pixels(xy: Array) -> Array:
        return (xy - middle) * scale + size / 2

    parts = [_line(kind, pixels(xy)) for kind, xy in outlines]
    reach_lat = across_nm / 60
    reach_lon = min(180, reach_lat / max(0.01, math.cos(math.radians(site[0]))))
    labelled: list[Array] = []
    for airport in airports_within(
        site[1] - reach_lon, site[0] - reach_lat, site[1] + reach_lon, site[0] + reach_lat
    ):
        (xy,) = pixels(plane([(airport.lat, airport.lon)]))
        has_room = all(np.abs(xy - other).max() > 60 for other in labelled)
        if len(labelled) < _MOST_AIRPORTS and has_room and margin < xy.min() and xy.max() < size - margin:
            labelled.append(xy)
            parts += [_dots("airport", [xy]), _text(xy[0], xy[1] - 6, airport.code)]
    parts += [
        _line(kind, pixels(xy)) if path.moved else _dots(f"{kind} still", pixels(xy[:1]))
        for kind, xy in stretches
    ]
    parts.append(_dots("outside", pixels(outside)))
    ((x, y),) = pixels(plane(site))
    parts += [_line("site", [(x - 6, y), (x + 6, y)]), _line("site", [(x, y - 6), (x, y + 6)])]
    bar_nm = _round_step(across_nm / 8)
    parts.append(_line("site", [(12, size - 10), (12 + bar_nm * scale, size - 10)]))
    parts += [_text(12, size - 16, f"{bar_nm:g} NM", "start"), _text(size - 16, 20, "N ↑")]
    return _svg(size, size, "Map of where the station was heard, against its volume", parts)
