"""Each record as one line of plain ASCII, which any console can show.

A state has one word in every display: a station is live or lost, and service is ending.
"""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import lru_cache

from tisb_host.model import Record

SOURCES = {
    "adsb": "ADS-B",
    "adsr": "ADS-R",
    "tisb_fine": "TIS-B fine",
    "tisb_coarse": "TIS-B coarse",
    "mlat": "MLAT",
    "uat": "UAT",
}

_ADDRESS_MARKS = {
    "icao": "",
    "non_icao": " (non-ICAO)",
    "anonymous": " (anonymous)",
    "track_number": " (track)",
}
_SERVICES = {"tisb": "TIS-B", "adsr": "ADS-R", "adsslr": "ADS-SLR"}
_PAGES = {1: "site and ranges 1-5", 2: "ranges 6-12", 3: "vertices 1-5", 4: "vertices 6-10"}
_LOST_BECAUSE = {
    "min_altitude": " Own ship is below its minimum altitude.",
    "outside": " Own ship is outside its coverage.",
}
_FLOOR_CAVEAT = "That is the floor at the edge of coverage, so service may go on below it."
_INFERENCE = "This is inferred from service status."

_CAUSES = {
    "outside": "own ship is outside all coverage",
    "floor": "own ship is below the floor at the edge of coverage, though service may go on below it",
    "silent": "the station is lost",
    "not_listed": "no station lists own address",
    "no_position": "own ship has no position",
    "position_lost": "own ship's position is lost",
    "no_coverage": "no station has said what it covers",
    "incomplete": "{station} is heard, but its volume is not yet complete",
    "no_data": "too little has been heard since the feed stopped",
    "fault": "a station's volume could not be measured",
    "old_firmware": "the board's firmware is too old to tell; `tisb flash` updates it",
}
_SELECTED_BECAUSE = {
    "first_heard": "the first station heard",
    "nearest": "the nearest radar",
    "nearer": "nearer than SVID {}",
    "silent": "SVID {} is lost",
    "conflict": "SVID {} is in conflict",
    "no_reports": "SVID {} sends none",
    "serves": "SVID {} does not serve own ship",
    "covers": "own ship is outside the coverage of SVID {}",
}
_OWNSHIP_SOURCES = {"adsb": "our own ADS-B", "gps": "the GPS", "host": "the host", "fixed": "the settings"}


def line(record: Record) -> str | None:
    """A record's time, label and sentence. It is None for a record that is only bookkeeping."""
    text = sentence(record)
    if text is None:
        return None
    kind = "advisory" if is_advisory(record) else record["type"]
    return f"{clock(record['t']).rjust(10)}  {_label(kind)}  {text}"


def is_advisory(record: Record) -> bool:
    """Whether this is an alert that leaves own ship's service as it was."""
    return record["type"] == "alert" and record.get("level") == "advisory"


def is_warning(record: Record) -> bool:
    """Whether an event tells of a threat, or of the end of service, of own position or of the data.

    The first release gave its alerts no `level`, so those count as warnings if they can be one.
    """
    if record["type"] == "alert" and "level" not in record:
        return record["kind"] in ("terminating", "left", "below_min_altitude", "service_lost")
    if record["type"] == "link":
        return record["event"] in ("lost", "waiting", "reset", "silent", "behind")
    return record["type"] in ("fault", "settings", "ownship", "threat") or record.get("level") == "warning"


@lru_cache(maxsize=64)
def _label(kind: str) -> str:
    return LABELS.get(kind, printable(kind)).ljust(8)


def sentence(record: Record) -> str | None:
    """What a record says. One of an unknown kind, or with fields missing, is spelled out field by field."""
    try:
        text = _SENTENCES[record["type"]](record)
    except (LookupError, TypeError, ValueError, AttributeError):
        text = " ".join(f"{name}={value}" for name, value in record.items() if name not in ("type", "t", "n"))
    return None if text is None else printable(text)


def station_name(record: Record, otherwise: str) -> str:
    return otherwise if record.get("svid") is None else f"SVID {record['svid']}"


def printable(text: str) -> str:
    """The text with its control characters escaped, so that a board or a log cannot move the cursor."""
    return text if text.isascii() and text.isprintable() else text.encode("unicode_escape").decode()


def is_date(t: float) -> bool:
    """Whether a time counts from 1970. No board has run for 31 years."""
    return 10**9 <= t < 10**10


def clock(t: float) -> str:
    if is_date(t):
        second, ms = divmod(int(t * 1000 + 0.0005), 1000)
        return f"{_date_and_time(second)}.{ms:03}Z"
    return f"{t:.3f}"


@lru_cache(maxsize=4)
def _date_and_time(second: int) -> str:
    return datetime.fromtimestamp(second, UTC).strftime("%Y-%m-%dT%H:%M:%S")


def age(seconds: float) -> str:
    for unit, length in (("d", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds // length:.0f} {unit}"
    return f"{max(0, seconds):.0f} s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def position(point: Record) -> str:
    return f"{point['lat']:.5f},{point['lon']:.5f}"


def outline(volume: Record) -> str:
    """A volume's shape, whole."""
    if volume["shape"] == "polygon":
        return f"polygon of {len(volume['vertices'])} vertices: {' '.join(map(position, volume['vertices']))}"
    ranges, site = volume["ranges_nm"], position(volume["site"])
    if volume["shape"] == "circle":
        return f"circle of {ranges[0]} NM around {site}"
    return f"{len(ranges)} sectors around {site}: {' '.join(map(str, ranges))} NM"


def target_name(traffic: Record) -> str:
    """The address, marked if it is no ICAO address: the same 24 bits can be several targets."""
    address, kind = traffic["address"], traffic["address_type"]
    if kind == "mode_a_track":
        return f"squawk {traffic['mode_a']} track {traffic['track_number']}"
    return address + _ADDRESS_MARKS[kind]


def _measures(record: Record) -> list[str]:
    forms = (
        ("alt_ft", "{:,.0f} ft"),
        ("speed_kt", "{:g} kt"),
        ("airspeed_kt", "airspeed {:g} kt"),
        ("track_deg", "track {:03.0f}"),
        ("heading_deg", "heading {:03.0f}"),
        ("vertical_rate_fpm", "{:+,} ft/min"),
        ("squawk", "squawk {}"),
        ("nacp", "NACp {}"),
    )
    parts = [position(record)] if record.get("lat") is not None else []
    for name, form in forms:
        if name in record and record[name] is not None:
            parts.append(form.format(record[name]))
    return parts


def _traffic(record: Record) -> str:
    source = SOURCES[record["source"]]
    if record.get("svid") is not None:
        source += f" from SVID {record['svid']}"
    parts = [record["callsign"]] if record.get("callsign") else []
    if record.get("message") in ("position", "surface") and record.get("lat") is None:
        parts.append("position not yet known")
    parts += _measures(record)
    if record.get("message") == "surface":
        parts.append("on the surface")
    if record.get("emergency"):
        parts.append("EMERGENCY")
    if record.get("ownship"):
        parts.append("own ship")
    if record.get("selected") is False:
        parts.append("not selected")
    return f"{target_name(record)}, {source}: {', '.join(parts) or record['message'].replace('_', ' ')}"


def _management(record: Record) -> str:
    whose = "" if record.get("svid") is None else f"SVID {record['svid']}: "
    if "error" in record:
        return f"{whose}not used, {record['error']} ({record['hex']})"
    aa = f"minimum altitude {record['min_alt_ft']:,} ft" if record["aa_format"] == 2 else "position cell"
    return f"{whose}{aa}, {_PAGES[record['me_subtype']]} ({record['hex']})"


def _coverage(record: Record) -> str:
    floor = record["min_alt_ft"]
    article = "" if record["shape"] == "sectors" else "a "
    text = f"SVID {record['svid']} covers {article}{outline(record)}"
    text += "; minimum altitude " + ("not yet heard" if floor is None else f"{floor:,} ft")
    if "state" in record:
        state = "in conflict" if record.get("conflict") else record["state"]
        text += f"; {state}, heard {record['age_s']:.0f} s ago"
    return text + "."


def _services(record: Record) -> str:
    services = ", ".join(_SERVICES.get(name, name) for name in record["services"]) or "none"
    listed = {True: "; own ship is listed", False: "; own ship is not listed", None: ""}
    return services + listed[record["ownship_listed"]]


def status(record: Record, now: float) -> str:
    """A `service_status` record, as a live display has it."""
    return f"Service status, {age(now - record['t'])} ago: {_services(record)}."


def _ending(record: Record) -> str:
    """When and why service ends, from a `terminating` alert or a `service` record."""
    when = "" if record["seconds"] is None else f" in {record['seconds']} s"
    if record["cause"] == "floor":
        return f"{when}: own ship will be below the floor. {_FLOOR_CAVEAT}"
    if record.get("distance_nm") is None:
        return f"{when}: the edge of coverage is near."
    where = "ahead" if record["cause"] == "track" else "away"
    return f"{when}: coverage ends {record['distance_nm']:.1f} NM {where}."


def _service(record: Record) -> str:
    whose = "" if record["svid"] is None else f" from SVID {record['svid']}"
    basis = f" {_INFERENCE}" if record.get("inferred") else ""
    if record["state"] == "served":
        return f"Own ship has service{whose}{': a station lists own address' if basis else ''}.{basis}"
    if record["state"] == "ending":
        return f"Service{whose} is ending{_ending(record)}"
    state = {"none": f"No service{whose}", "unknown": "Service is unknown"}[record["state"]]
    return f"{state}: {_CAUSES[record['cause']].format(station=station_name(record, 'a station'))}.{basis}"


def _alert(record: Record) -> str:
    """An advisory speaks only of the station, because own ship's service goes on as it was."""
    svid, advisory = record["svid"], is_advisory(record)
    station = station_name(record, "Service status")
    service = "Service status" if svid is None else f"Service from SVID {svid}"
    match record["kind"]:
        case "left" if record.get("level") == "warning":
            return f"Left the coverage of SVID {svid}: service has ended."
        case "entered" | "left" as kind:
            return f"{kind.capitalize()} the coverage of SVID {svid}."
        case "terminating":
            return f"{service} is ending{_ending(record)}"
        case "below_min_altitude":
            caveat = "" if advisory else f" {_FLOOR_CAVEAT}"
            return (
                f"Own ship, at {record['alt_ft']:,} ft, is below the minimum altitude of SVID {svid} "
                f"({record['min_alt_ft']:,} ft).{caveat}"
            )
        case "service_lost" if record.get("inferred"):
            return (
                f"Service is lost: no station has listed own address for {record['silent_s']} s. {_INFERENCE}"
            )
        case "service_lost":
            subject, because = station if advisory else service, _LOST_BECAUSE.get(record["cause"], "")
            return f"{subject} is lost: nothing heard for {record['silent_s']} s.{because}"
        case "service_restored" if record.get("inferred"):
            return f"A station lists own address again, after {record['silent_s']} s."
        case "service_restored":
            return f"{station} is live again after {record['silent_s']} s of silence."
        case "svid_conflict":
            return f"Two stations are sending under SVID {svid}: its volume is in doubt."
    raise KeyError(record["kind"])


def _source(record: Record) -> str:
    because = _SELECTED_BECAUSE[record["reason"]].format(record.get("previous"))
    if record["svid"] is None:
        return f"No station is selected for coarse reports: {because}."
    distance = "" if record.get("distance_nm") is None else f", {record['distance_nm']:.1f} NM away"
    return f"Coarse reports now come from SVID {record['svid']}{distance}: {because}."


def own_ship(fix: Record) -> str:
    fields = {name: fix.get(name) for name in ("lat", "lon", "alt_ft", "speed_kt", "track_deg")}
    return f"{', '.join(_measures(fields))} (from {_OWNSHIP_SOURCES.get(fix['source'], fix['source'])})"


def _ownship(record: Record) -> str:
    if record["state"] == "ok":
        return own_ship(record)
    source = _OWNSHIP_SOURCES[record["source"]]
    return f"The position from {source} is {record['state']}: no alerts about coverage until there is one."


def _frame(record: Record) -> str:
    text = f"{record['hex']}  DF{min(int(record['hex'][:2], 16) >> 3, 24)}"
    if "level_dbm" in record:
        text += f", {record['level_dbm']:.1f} dBm"
    return text + (f", {counted(record['corrected'], 'bit')} repaired" if record["corrected"] else "")


def _stats(record: Record) -> str:
    text = "{preambles:,} preambles, {good:,} good, {repaired:,} repaired, {rejected:,} rejected"
    if "overruns" in record:  # only a board has these
        text += ", {overruns:,} overruns, {dropped_lines:,} lines dropped, {free_heap:,} bytes free"
    return text.format_map(record)


def _identity(record: Record) -> str:
    text = "{name} {version} on MicroPython {micropython}, profile {profile}".format_map(record)
    return text + (", has started." if record.get("boot") else ".")


def _link(record: Record) -> str:
    is_feed = str(record.get("port")).lower().startswith("tcp://")
    match record["event"]:
        case "gap":
            return f"{counted(record['lines'], 'line')} from the board did not arrive."
        case "reset" if is_feed:
            return "The feed starts afresh: volumes and targets have to be heard again."
        case "reset":
            return "The board restarted: it has to hear its volumes and targets again."
        case "lost":
            return (
                f"Lost the {'feed' if is_feed else 'board'} on {record['port']}. Waiting for it to come back."
            )
        case "waiting":
            return f"Still waiting: {record['message']}"
        case "silent":
            return f"The feed on {record['port']} is silent: nothing for {record['silent_s']:.0f} s."
        case "resumed":
            return f"The feed on {record['port']} is back after {record['gap_s']:.1f} s."
        case "behind":
            return f"This computer is running {record['lag_s']:.0f} s behind the feed on {record['port']}."
        case "caught_up":
            return f"This computer has caught up with the feed on {record['port']}."
        case "reconnected":
            missed = "" if record["lines"] is None else f" and {counted(record['lines'], 'line')}"
            return f"Reconnected on {record['port']} after a gap of {record['gap_s']:.1f} s{missed}."
    raise KeyError(record["event"])


_SENTENCES: dict[str, Callable[[Record], str | None]] = {
    "service": _service,
    "alert": _alert,
    "coverage": _coverage,
    "volume": _coverage,
    "management": _management,
    "service_status": lambda record: f"Services active: {_services(record)} (payload {record['payload']}).",
    "source": _source,
    "traffic": _traffic,
    "ownship": _ownship,
    "frame": _frame,
    "stats": _stats,
    "identity": _identity,
    "link": _link,
    "fault": lambda record: record["message"],
    "text": lambda record: record["text"],
    "settings": lambda record: record.get("problem"),
    "threat": lambda record: f"Traffic: {record['name']} at {record['where']}.",
    **dict.fromkeys(("station", "countdown", "log", "clock", "utc"), lambda record: None),
}
RECORD_TYPES = sorted(_SENTENCES.keys() - {"log", "clock", "utc", "threat"})
LABELS = {
    "alert": "ALERT",
    "service": "SERVICE",
    "fault": "FAULT",
    "settings": "FAULT",
    "identity": "board",
    "text": "board",
    "management": "mgmt",
    "service_status": "status",
}
