"""What a reader needs first: one sentence on the whole, and a sentence for each thing that is amiss."""

from collections.abc import Iterator, Sequence

from tisb_host.model import Record
from tisb_host.report.sentences import counted
from tisb_host.survey import words
from tisb_host.survey.checks import FAILED, NOT_MADE, PASSED, STATION_LIMITS, was_heard
from tisb_host.survey.collect import Survey
from tisb_host.survey.radar import UNCERTAINTIES

# A figure is a finding when it is beyond this by more than its uncertainty.
_NOTABLE = {"range_bias_nm": 0.1, "azimuth_bias_deg": 0.2, "delay_s": 6}
_NOTABLE_WITHIN_NACP = 0.9


def verdict(survey: Survey, checks: Sequence[Record] | None, damage: str | None) -> Record:
    """The `verdict` record. `damage` is the error that ended the input early, if one did."""
    failed = [check for check in checks or () if check["result"] == FAILED]
    told = {(check["svid"], STATION_LIMITS.get(check["check"], check["check"])) for check in failed}
    findings = [
        {"svid": record["svid"], "message": message}
        for record in survey.records
        for subject, message in _station_findings(record, survey)
        if (record["svid"], subject) not in told
    ]
    findings += [{"svid": None, "message": message} for message in _other_findings(survey, damage)]
    if checks is not None:
        result, message = _of_checks([check["result"] for check in checks], damage)
        message += _stations_named(failed, survey)
    elif not (survey.records or words.heard_services(survey.services_record)):
        result, message = "nothing_heard", "No TIS-B ground station was heard."
    elif findings:
        result, message = "findings", f"{counted(len(findings), 'finding')} to look into."
        message += _stations_named(findings, survey)
    else:
        result, message = "no_findings", "Nothing was found amiss in what could be measured."
    t = survey.services_record["t"]
    return {"type": "verdict", "t": t, "result": result, "message": message, "findings": findings}


def _stations_named(items: Sequence[Record], survey: Survey) -> str:
    svids = {item["svid"] for item in items}
    names = [words.station_name(record) for record in survey.records if record["svid"] in svids]
    return f" See {', '.join(names)}." if 0 < len(names) <= 3 else ""


def _of_checks(results: list[str], damage: str | None) -> tuple[str, str]:
    tally = f"{results.count(PASSED)} of {counted(len(results), 'check')} passed"
    for result, text in ((FAILED, "failed"), (NOT_MADE, "could not be made")):
        tally += f", {results.count(result)} {text}" if result in results else ""
    if FAILED in results:
        return FAILED, f"FAILED: {tally}."
    if NOT_MADE in results or damage or not results:
        return "incomplete", f"INCOMPLETE: {tally}."
    return PASSED, f"PASSED: {tally}."


def _station_findings(record: Record, survey: Survey) -> Iterator[tuple[str, str]]:
    """Each comes with its subject, so that one which a failed check already states can be left out."""
    if not was_heard(record):
        yield "volume", "It was never heard."
        return
    if not record["announced"]:
        yield "volume", "It announced no complete volume."
    if survey.path.moved and record["announced"]:
        # A station may well be silent to an aircraft that is outside its volume.
        if (unheard_s := record["unheard_inside_s"] or 0) > record["keepalive_s"]:
            unheard, inside = map(words.duration, (unheard_s, unheard_s + record["heard_inside_s"]))
            text = f"It was not heard for {unheard} of the {inside} that own ship spent in its volume."
            yield "silence", f"{text} {_longest(record['unheard_inside'])}"
    elif record["gap_count"]:
        lost, available = _times(record["gap_count"]), words.figure(record, "availability")
        text = f"It was lost {lost}, and available {available} of the time."
        yield "silence", f"{text} {_longest(record['gaps'])}"
    if record["conflict_count"]:
        yield "conflict", f"Two stations sent under this SVID, first at {words.when(record['conflicts'][0])}."
    if record["changes"]:
        last = words.when(record["announced"][-1])
        doubt = " The start of a conflict looks like a change." if record["conflict_count"] else ""
        yield "changes", f"It changed its volume {_times(record['changes'])}, last at {last}.{doubt}"
    if record["errors"]:
        kinds = ", ".join(record["error_kinds"])
        yield "error_kinds", f"It sent {counted(record['errors'], 'message')} with errors: {kinds}."
    if outside := record["reports_outside"]:
        checked = record["reports_checked"]
        yield "reports_outside", f"It placed {outside:,} of {checked:,} reports outside its volume."
    for name, notable in _NOTABLE.items():
        if record[name] is not None and abs(record[name]) - record[UNCERTAINTIES[name]] > notable:
            yield name, f"Its radar's {words.STATION_LABELS[name].lower()} is {words.figure(record, name)}."


def _other_findings(survey: Survey, damage: str | None) -> Iterator[str]:
    record = survey.services_record
    for prefix, title in words.REPORT_KINDS.items():
        if (share := record[f"{prefix}_within_nacp"]) is not None and share < _NOTABLE_WITHIN_NACP:
            yield f"{title}: {share:.0%} of reports are as near to ADS-B as their NACp says. 95% should be."
    if record["status_gaps"]:
        available = words.figure(record, "status_availability")
        yield f"Service status was available {available} of the time. {_longest(record['status_gaps'])}"
    if record["listed_share"] is not None and record["listed_share"] < 1:
        listed = words.figure(record, "listed_share")
        yield f"Own ship seems to have been listed as a client for {listed} of the time."
    if record["unassigned"]:
        yield f"{counted(record['unassigned'], 'management message')} had an unassigned format."
    if survey.dead_air.count and survey.has_times and (survey.records or record["status_messages"]):
        spans = [survey.calendar.span(*span) for span in survey.dead_air.in_order()]
        yield (
            f"For {words.duration(survey.dead_air.total_s)}, the input has nothing from anyone, so the "
            f"receiver itself may have been off. {_longest(spans)}"
        )
    for warning in survey.input_warnings:
        yield f"Reading the input gave a warning: {warning}."
    if damage:
        yield f"Only part of the input was surveyed: {damage}."


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count:,} times")


def _longest(spans: Sequence[Record]) -> str:
    span = max(spans, key=lambda span: span["duration_s"])
    subject = "The silence" if len(spans) == 1 else "The longest silence"
    return f"{subject} lasted {words.duration(span['duration_s'])}, from {words.when(span)}."


def about(item: Record, stations: Sequence[Record]) -> str:
    """The subject of a check or a finding."""
    return next((words.station_name(each) for each in stations if each["svid"] == item["svid"]), "Overall")


def lines(survey: Survey, checks: Sequence[Record], outcome: Record) -> Iterator[str]:
    """The survey as a terminal shows it."""
    yield f"{words.extent(survey.services_record)}."
    if table := list(words.table(survey.records, survey.services_record)):
        yield from ("", *table)
    remarks = [("note", finding) for finding in outcome["findings"]]
    for result, mark in ((NOT_MADE, "skip"), (FAILED, "FAIL")):
        remarks += [(mark, check) for check in checks if check["result"] == result]
    if remarks:
        yield ""
    for mark, item in remarks:
        yield f"{mark}  {about(item, survey.records)}: {item['message']}"
    yield from ("", outcome["message"])
