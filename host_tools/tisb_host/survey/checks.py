"""`--expect`: a volume file's stations and limits, the checks that follow from them, and JUnit XML."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple
from xml.etree import ElementTree

from tisb_host.errors import TisbError
from tisb_host.formats.byte_stream import warn
from tisb_host.formats.document import open_document
from tisb_host.formats.volumes import FILE_FIELDS, STATION_FIELDS, volumes_in
from tisb_host.map.shapes import outline_fields
from tisb_host.model import Record
from tisb_host.survey import words
from tisb_host.survey.radar import UNCERTAINTIES
from tisb_host.values.table import Table, spell

PASSED, FAILED, NOT_MADE = "passed", "failed", "not_made"

# Each limit, and the field that it bounds.
STATION_LIMITS = {
    "min_availability": "availability",
    "max_gap_s": "longest_gap_s",
    "max_interval_s": "interval_95_s",
    "max_errors": "errors",
    "max_conflicts": "conflict_count",
    "max_update_s": "update_95_s",
    "max_reports_outside": "reports_outside",
    "max_range_bias_nm": "range_bias_nm",
    "max_azimuth_bias_deg": "azimuth_bias_deg",
    "max_range_scatter_nm": "range_scatter_nm",
    "max_azimuth_scatter_deg": "azimuth_scatter_deg",
    "max_delay_s": "delay_s",
    "max_unheard_s": "unheard_inside_s",
}
SERVICES_LIMITS = {
    "max_fine_update_s": "fine_update_95_s",
    "max_fine_error_nm": "fine_error_95_nm",
    "max_adsr_update_s": "adsr_update_95_s",
    "max_adsr_error_nm": "adsr_error_95_nm",
    "max_status_interval_s": "status_interval_95_s",
    "min_status_availability": "status_availability",
    "min_listed_share": "listed_share",
}
_FILE_LIMITS = (*STATION_LIMITS, *SERVICES_LIMITS, "max_other_stations")
_DEFAULT_LIMITS = {"max_errors": 0.0, "max_conflicts": 0.0}
_OF_SILENCE = ("availability", "longest_gap_s")  # all that can be judged of a station that was never heard
_LABELS = words.STATION_LABELS | words.SERVICES_LABELS
_MOST_COUNT = 10**9


class ExpectedStation(NamedTuple):
    name: str
    volumes: list[Record]  # as a receiver would report them; any one of them will do
    limits: dict[str, float]


class Expected(NamedTuple):
    stations: dict[int, ExpectedStation]
    limits: dict[str, float]  # those at the top of the file


def read_expected(path: str) -> Expected:
    with open_document(path, (*STATION_FIELDS, *FILE_FIELDS)) as document:
        limits = _limits(document, "limits", _FILE_LIMITS)
        volumes = list(volumes_in(document))
        if not (volumes or limits):
            raise TisbError("there is no volume in it, and no [limits]")
        tables = _member(document, "station")
        tables = tables if isinstance(tables, list) else [tables] * len(volumes)
        stations: dict[int, ExpectedStation] = {}
        for (label, name, encoded), table in zip(volumes, tables, strict=True):
            for note in encoded.notes:
                warn(": ".join(filter(None, (path, label, note))))
            svid = encoded.coverage["svid"]
            station = stations.setdefault(svid, ExpectedStation(name, [], _DEFAULT_LIMITS | limits))
            station.volumes.append(encoded.coverage)
            station.limits.update(_limits(table, f"{label}: limits", tuple(STATION_LIMITS)))
    return Expected(stations, limits)


def _member(table: object, name: str) -> Any:
    items = table.items() if isinstance(table, Mapping) else ()
    return next((value for key, value in items if spell(key, FILE_FIELDS) == name), None)


def _limits(parent: object, where: str, names: Sequence[str]) -> dict[str, float]:
    found = _member(parent, "limits")
    table = Table({} if found is None else found, where, names)
    return {
        name: table.number(name, 0, 1 if name.startswith("min_") else _MOST_COUNT) for name in table.values
    }


def checks_of(expected: Expected, stations: Sequence[Record], services: Record) -> Iterator[Record]:
    """A `check` record for each thing that the file asks. Its `svid` is null if it is about no station."""
    others = [record["svid"] for record in stations if record["svid"] not in expected.stations]
    for record in stations:
        if wanted := expected.stations.get(record["svid"]):
            yield _check(record, "volume", *_judge_volume(record, wanted.volumes))
        limits = wanted.limits if wanted else {} if expected.stations else expected.limits
        for limit, name in STATION_LIMITS.items():
            if limit in limits and (was_heard(record) or name in _OF_SILENCE):
                yield _judge(record, limit, name, limits[limit])
            elif limit in limits:
                yield _check(record, limit, NOT_MADE, f"It was never heard, so {limit} was not checked.")
    if not stations:
        for limit in STATION_LIMITS:
            if limit in expected.limits:
                yield _check(services, limit, NOT_MADE, f"No station was heard, so {limit} was not checked.")
    for limit, name in SERVICES_LIMITS.items():
        if limit in expected.limits:
            yield _judge(services, limit, name, expected.limits[limit])
    if expected.stations or "max_other_stations" in expected.limits:
        result = PASSED if len(others) <= expected.limits.get("max_other_stations", 0) else FAILED
        heard = f"SVID {', '.join(map(str, others))}" if others else "none"
        yield _check(
            services, "max_other_stations", result, f"Stations heard that the file does not list: {heard}."
        )


def _check(about: Record, check: str, result: str, message: str) -> Record:
    names = {"svid": about.get("svid"), "name": about.get("name")}
    return {"type": "check", "t": about["t"], **names, "check": check, "result": result, "message": message}


def was_heard(record: Record) -> bool:
    return bool(record["messages"] or record["reports"] or record["errors"])


def _judge_volume(record: Record, wanted: list[Record]) -> tuple[str, str]:
    """Every volume that the station announced must be one that is expected."""
    if not record["announced"] and (record["run_s"] or 0) < record["keepalive_s"]:
        return NOT_MADE, "No volume was heard, but the input is too short to tell, or has no times."
    if not was_heard(record):
        return FAILED, "It was never heard."
    if not record["announced"]:
        return FAILED, "It announced no complete volume."
    result = PASSED, f"It announced the expected {words.volume(record['announced'][-1])}."
    for heard in record["announced"]:
        floors = [each["min_alt_ft"] for each in wanted if outline_fields(each) == outline_fields(heard)]
        if heard["min_alt_ft"] in floors or None in floors:
            continue
        if not floors or heard["min_alt_ft"] is not None:
            announced = f"At {words.when(heard)} it announced: {words.volume(heard)}."
            return FAILED, f"{announced} Expected: {words.volume(wanted[0])}."
        result = NOT_MADE, "Its outline is the expected one, but its floor was not heard."
    if result[0] == PASSED and record["changes"] >= len(record["announced"]):
        return NOT_MADE, f"It changed its volume {record['changes']:,} times, and only the latest were kept."
    return result


def _judge(record: Record, limit: str, name: str, bound: float) -> Record:
    """A figure passes or fails only if the whole of its uncertainty lies on one side of the limit."""
    if record[name] is None:
        return _check(record, limit, NOT_MADE, f"{_LABELS[name]} is not known: {record['reasons'][name]}.")
    excess = bound - record[name] if limit.startswith("min_") else abs(record[name]) - bound
    width = record[UNCERTAINTIES[name]] if name in UNCERTAINTIES else 0
    text = f"{_LABELS[name]}: {words.figure(record, name)}, against a limit of {words.quantity(name, bound)}."
    if excess + width <= 0:
        return _check(record, limit, PASSED, text)
    if excess - width > 0:
        return _check(record, limit, FAILED, text)
    return _check(record, limit, NOT_MADE, f"{text} That is too close to call.")


def junit(checks: Sequence[Record]) -> bytes:
    """A check that could not be made is a skipped test."""
    results = [check["result"] for check in checks]
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", name="tisb survey", tests=str(len(results)), errors="0")
    suite.set("failures", str(results.count(FAILED)))
    suite.set("skipped", str(results.count(NOT_MADE)))
    for check in checks:
        group = "All services" if check["svid"] is None else words.station_name(check)
        case = ElementTree.SubElement(suite, "testcase", classname=group, name=check["check"])
        if check["result"] == PASSED:
            ElementTree.SubElement(case, "system-out").text = check["message"]
        else:
            tag = "failure" if check["result"] == FAILED else "skipped"
            ElementTree.SubElement(case, tag, message=check["message"]).text = check["message"]
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))
