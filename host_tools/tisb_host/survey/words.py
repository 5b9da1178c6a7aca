"""The survey's figures in words: what each is called, how it is written, and the table for a terminal."""

from collections.abc import Iterator, Sequence

from tisb_host.model import Record
from tisb_host.report import sentences
from tisb_host.report.columns import columns
from tisb_host.survey.radar import UNCERTAINTIES

STATION_LABELS = {
    "availability": "Availability",
    "longest_gap_s": "Longest silence",
    "gap_count": "Times lost",
    "messages": "Management messages",
    "interval_median_s": "Message interval, median",
    "interval_95_s": "Message interval, 95%",
    "changes": "Changes of volume",
    "errors": "Errors and reserved codes",
    "conflict_count": "SVID conflicts",
    "reports": "Coarse reports",
    "reports_outside": "Reports outside its volume",
    "reports_below_floor": "Reports below its floor",
    "update_median_s": "Target update, median",
    "update_95_s": "Target update, 95%",
    "pairs": "Reports compared with ADS-B",
    "range_bias_nm": "Range bias",
    "azimuth_bias_deg": "Azimuth bias",
    "range_scatter_nm": "Range scatter",
    "azimuth_scatter_deg": "Azimuth scatter",
    "delay_s": "Delay",
    "heard_inside_s": "Heard inside its volume",
    "unheard_inside_s": "Not heard inside its volume",
    "heard_outside_s": "Heard outside its volume",
    "lowest_heard_ft": "Lowest height heard",
    "farthest_heard_nm": "Greatest range heard",
}
REPORT_KINDS = {"fine": "Fine TIS-B", "adsr": "ADS-R"}
_REPORT_LABELS = {
    "reports": "reports",
    "update_median_s": "update, median",
    "update_95_s": "update, 95%",
    "nacp": "NACp",
    "pairs": "reports compared with ADS-B",
    "error_median_nm": "distance from ADS-B, median",
    "error_95_nm": "distance from ADS-B, 95%",
    "within_nacp": "reports as near as their NACp says",
}
SERVICES_LABELS = {
    **{
        f"{prefix}_{name}": f"{title} {label}"
        for prefix, title in REPORT_KINDS.items()
        for name, label in _REPORT_LABELS.items()
    },
    "status_messages": "Service status messages",
    "status_interval_median_s": "Service status interval, median",
    "status_interval_95_s": "Service status interval, 95%",
    "status_availability": "Service status availability",
    "status_longest_gap_s": "Service status, longest silence",
    "listed_share": "Own ship listed (inferred)",
    "listed_interval_95_s": "Own ship's listing interval, 95%",
}
_UNITS = {"nm": " NM", "deg": "°", "ft": " ft", "s": " s"}
_SHARES = ("availability", "share", "within_nacp")


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{round(seconds, 2 if seconds < 10 else 1):g} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes} min {rest} s" if rest else f"{minutes} min"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours:,} h {minutes} min" if minutes else f"{hours:,} h"


def when(moment: Record) -> str:
    return (
        moment["utc"].replace("T", " ").replace("Z", " UTC") if moment["utc"] else f"t = {moment['t']:.0f} s"
    )


def quantity(name: str, value: float) -> str:
    """A value, in the unit that ends its field's name."""
    if name.endswith(_SHARES):
        return f"{100 * value:.2f}%" if not 0.9999 < value < 1 else f"{100 * value:.4f}%"
    unit = name.rpartition("_")[2]
    return duration(value) if unit == "s" else f"{value:,.10g}{_UNITS.get(unit, '')}"


def figure(record: Record, name: str) -> str:
    """One of a record's figures with its uncertainty, or a dash if it is not known."""
    value = record[name]
    if value is None:
        return "-"
    if isinstance(value, dict):
        return ", ".join(f"{key} in {count:,}" for key, count in value.items())
    if name in UNCERTAINTIES:
        sign, width = "+" if "bias" in name else "", record[UNCERTAINTIES[name]]
        return f"{value:{sign}z.2f} ± {max(width, 0.01):.2f}{_UNITS[name.rpartition('_')[2]]}"
    return quantity(name, value)


def station_name(record: Record) -> str:
    return f"SVID {record['svid']}" + (f" ({record['name']})" if record.get("name") else "")


def volume(fields: Record) -> str:
    floor_ft = fields["min_alt_ft"]
    return sentences.outline(fields) + (", with no floor" if floor_ft is None else f", floor {floor_ft:,} ft")


def extent(record: Record) -> str:
    """How much was surveyed."""
    if record["run_s"] is None:
        return "The input has no times, so only counts are given"
    text = f"{duration(record['run_s'])} from {when(record)}"
    if record["runs"] > 1:
        text += f", in {record['runs']:,} runs. The time between them is not counted"
    return text


def heard_services(record: Record) -> list[str]:
    """The fields of `survey_services` that are about something that was heard."""
    counts = {"fine": "fine_reports", "adsr": "adsr_reports"}
    return [name for name in SERVICES_LABELS if record[counts.get(name.partition("_")[0], "status_messages")]]


def table(stations: Sequence[Record], services: Record) -> Iterator[str]:
    """A row for each station, then a line for each of the other services that was heard."""
    shown = {
        "availability": ">Available", "longest_gap_s": ">Longest gap", "reports": ">Reports",
        "reports_outside": ">Outside", "range_bias_nm": ">Range bias", "azimuth_bias_deg": ">Azimuth bias",
        "delay_s": ">Delay",
    }  # fmt: skip
    if stations:
        rows = [[str(each["svid"]), *(figure(each, name) for name in shown)] for each in stations]
        yield from columns([">SVID", *shown.values()], rows)
    for each in stations:
        if each["range_bias_nm"] is None and each["reports"]:
            yield f"SVID {each['svid']} has no figure for bias: {each['reasons']['range_bias_nm']}."

    def told(name: str, text: str) -> str:
        return "" if services[name] is None else text.format(figure(services, name))

    for prefix, title in REPORT_KINDS.items():
        if count := services[f"{prefix}_reports"]:
            details = told(f"{prefix}_update_median_s", ", updated every {}")
            details += told(f"{prefix}_nacp", ", NACp {}")
            details += told(f"{prefix}_error_95_nm", ", 95% within {} of ADS-B")
            yield f"{title}: {sentences.counted(count, 'report')}{details}."
    if count := services["status_messages"]:
        details = told("status_interval_median_s", ", every {}")
        details += told("listed_share", "; own ship listed {} of the time")
        yield f"Service status: {sentences.counted(count, 'message')}{details}."
