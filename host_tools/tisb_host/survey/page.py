"""The survey as one web page that works offline and prints well. All of a user's text in it is escaped."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from pathlib import Path

from tisb_core import __version__
from tisb_host.map.document import document
from tisb_host.model import Record
from tisb_host.survey import drawings, words
from tisb_host.survey.checks import FAILED, NOT_MADE, PASSED
from tisb_host.survey.collect import Survey
from tisb_host.survey.station import StationSurvey
from tisb_host.survey.tallies import Repeats
from tisb_host.survey.verdict import about

_MARKS = {FAILED: "✗ Failed", NOT_MADE: "? Not made", PASSED: "✓ Passed", "finding": "! Finding"}
_MOST_LISTED = 10  # of a station's volumes
_TERMS = """
A TIS-B ground station broadcasts the aircraft that its radar sees, and announces the airspace that it
serves, which is its <i>volume</i>. Its <i>SVID</i> is the number that it goes by. <i>Availability</i> is
the share of the time in which it was not lost, and it is lost after {keepalive_s} s of silence. A radar's
<i>bias</i> is its steady error, and its <i>scatter</i> the standard deviation of the rest. Both are
measured against the positions that the aircraft themselves broadcast (ADS-B), and each ± is a 95% interval.
<i>Own ship</i> is the aircraft or place where the receiver was. One receiver cannot tell a silent station
from one that is out of its reach.
"""


def page(survey: Survey, checks: Sequence[Record], outcome: Record, inputs: str) -> str:
    title = f"TIS-B survey of {inputs}"
    body = "\n".join(_body(survey, checks, outcome, title))
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    return document("survey", title, f"<main>{body}</main>", style=style)


def _body(survey: Survey, checks: Sequence[Record], outcome: Record, title: str) -> Iterator[str]:
    services = survey.services_record
    yield f"<h1>{escape(title)}</h1>"
    yield f'<p class="extent">{words.extent(services)}.</p>'
    yield f'<p id="verdict" class="{outcome["result"]}">{escape(outcome["message"])}</p>'
    unmet = [check for result in (FAILED, NOT_MADE) for check in checks if check["result"] == result]
    yield _remarks([*unmet, *outcome["findings"]], survey)
    if survey.has_times and survey.run_s and (rows := list(_timeline_rows(survey))):
        zone = " (UTC)" if services["utc"] else ""
        yield f"<h2>Timeline{zone}</h2>"
        yield f'<div class="wide">{drawings.timeline(rows, survey.run_s, survey.calendar)}</div>'
        yield _legend({kind: meaning for _, bars in reversed(rows) for kind, meaning, _, _ in bars})
    for record in survey.records:
        yield f"<section>{''.join(_station(record, survey.stations[record['svid']], survey))}</section>"
    yield "<section><h2>Fine TIS-B, ADS-R and service status</h2>"
    if names := words.heard_services(services):
        yield "<p>These messages do not name their station, so the figures are for all stations together.</p>"
        yield _figures(services, {name: words.SERVICES_LABELS[name] for name in names})
    else:
        yield "<p>None was heard.</p>"
    yield "</section>"
    if passed := [check for check in checks if check["result"] == PASSED]:
        yield f"<h2>Checks that passed</h2>{_remarks(passed, survey)}"
    yield f"<footer><p>{_TERMS.format(**survey.settings)}</p><p>Made by tisb1090 {__version__}.</p></footer>"


def _remarks(items: Iterable[Record], survey: Survey) -> str:
    """Checks and findings, a row each."""
    rows = (
        f'<tr><th class="{(kind := item.get("result", "finding"))}">{_MARKS[kind]}</th>'
        f"<td>{escape(about(item, survey.records))}</td><td>{escape(item['message'])}</td></tr>"
        for item in items
    )
    return f'<table class="remarks">{"".join(rows)}</table>'


def _legend(meanings: Mapping[str, str]) -> str:
    keys = (f'<span><i class="key {kind}"></i>{meaning}</span>' for kind, meaning in meanings.items())
    return f'<p class="legend">{"".join(keys)}</p>'


def _timeline_rows(survey: Survey) -> Iterator[tuple[str, list[drawings.Bar]]]:
    def bars(repeats: Repeats) -> list[drawings.Bar]:
        gaps = repeats.gaps.in_order() if repeats.count else [(0, survey.run_s)]
        return [("live", "Heard", 0, survey.run_s), *(("lost", "Silent", start, end) for start, end in gaps)]

    for record in survey.records:
        station = survey.stations[record["svid"]]
        row = bars(station.signs_of_life)
        for heard, claimed, points in station.stretches if survey.path.moved else ():
            if not (heard or claimed):
                end = min(survey.run_s, points[-1].at + survey.path.step_s)
                row.append(("beyond", "Silent, with own ship outside its volume", points[0].at, end))
        row += [("conflict", "Two stations on one SVID", *span) for span in station.conflicts.in_order()]
        row += [("changed", "Volume changed", claim.at, claim.at) for claim in list(station.claims)[1:]]
        yield words.station_name(record), row
    if survey.services.status.count:
        yield "Service status", bars(survey.services.status)
        if survey.services.knows_own_address:
            yield "Own ship's listing", bars(survey.services.listing)


def _figures(record: Record, labels: Mapping[str, str]) -> str:
    """A table of figures. Those that are not known are listed under it, with the reason."""
    rows, unknown = [], dict[str, list[str]]()
    for name, label in labels.items():
        if record[name] is None:
            unknown.setdefault(record["reasons"][name], []).append(label)
        else:
            rows.append(f"<tr><th>{label}</th><td>{escape(words.figure(record, name))}</td></tr>")
    notes = (
        f"<p><small>Not known: {'; '.join(names)}. Reason: {escape(why)}.</small></p>"
        for why, names in unknown.items()
    )
    return f'<div><table class="figures">{"".join(rows)}</table>{"".join(notes)}</div>'


def _station(record: Record, station: StationSurvey, survey: Survey) -> Iterator[str]:
    yield f"<h2>{escape(words.station_name(record))}</h2>"
    for volume in record["announced"][-_MOST_LISTED:]:
        since = f" at {words.when(volume)}" if survey.has_times else ""
        yield f"<p>Announced{since}: {words.volume(volume)}.</p>"
    yield f'<div class="pair">{_figures(record, words.STATION_LABELS)}'
    if station.claims:
        meanings = {"volume": "Claimed"}
        if station.stretches:
            meanings |= {"heard": "Heard", "unheard": "Claimed, but not heard", "beyond": "Neither"}
        if station.outside.offered:
            meanings["outside"] = "Report outside"
        yield f'<figure class="map">{drawings.coverage_map(station, survey.path)}{_legend(meanings)}</figure>'
    yield "</div>"
    if survey.has_times and (errors := station.radar_errors):
        plots = (
            drawings.error_plot(
                errors.range_nm, errors.range_error_nm, record["range_bias_nm"], "Range", "NM"
            ),
            drawings.error_plot(
                errors.azimuth_deg, errors.azimuth_error_deg, record["azimuth_bias_deg"], "Azimuth", "°"
            ),
        )
        yield f'<div class="pair">{"".join(plots)}</div>'
        yield "<p><small>Each dot is a report's error against ADS-B, less the effect of the delay. The heavy "
        yield f"line is the bias, from {record['pairs']:,} reports of {record['aircraft']:,} aircraft."
        if "site" not in record["announced"][-1]:
            yield " A polygon names no radar site, so these are measured from its centroid."
        yield "</small></p>"
