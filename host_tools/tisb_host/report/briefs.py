"""Warnings and states in a few words, for a pilot who has time only for a glance."""

from tisb_host.model import Record
from tisb_host.report.sentences import printable, sentence, station_name

_CAUSES = {
    "outside": "Outside coverage",
    "floor": "Below the floor of {station}",
    "silent": "{station} is lost",
    "not_listed": "Own ship not listed",
    "no_position": "No own position",
    "position_lost": "Own position lost",
    "no_coverage": "No coverage heard",
    "incomplete": "Waiting for {station}",
    "no_data": "Waiting for frames",
    "fault": "Receiver fault",
    "old_firmware": "Firmware too old",
}
_ALERTS = {
    "entered": "Entered {station}",
    "left": "Left {station}",
    "below_min_altitude": "Below the floor of {station}",
    "service_lost": "{station} is lost",
    "service_restored": "{station} is live again",
    "svid_conflict": "{station} in conflict",
}
LINK_EVENTS = {
    "gap": "Lines lost",
    "reset": "Receiver restarted",
    "lost": "Connection lost",
    "waiting": "Still no connection",
    "reconnected": "Reconnected",
    "silent": "Feed silent",
    "resumed": "Feed is back",
    "behind": "Running behind",
    "caught_up": "Caught up",
}


def brief(record: Record) -> str:
    """What a notice says, in few enough words to be read at a glance."""
    try:
        return printable(_brief(record))
    except (LookupError, TypeError, ValueError):
        return sentence(record) or ""


def _brief(record: Record) -> str:
    match record["type"]:
        case "threat":
            return f"Traffic {record['where']}"
        case "service" if record["state"] in ("none", "unknown"):
            state = "No service" if record["state"] == "none" else "Service unknown"
            cause = brief_cause(record)
            return f"{state}: {cause if cause.startswith('SVID') else cause[0].lower() + cause[1:]}"
        case "service":
            return "In service" + " (inferred)" * bool(record.get("inferred"))
        case "alert" if record["kind"] == "terminating":
            seconds = record.get("seconds")
            return "Service ending" + (": edge is near" if seconds is None else f" in {seconds} s")
        case "alert" if record.get("inferred"):
            return (
                "Own ship listed again" if record["kind"] == "service_restored" else "No service: not listed"
            )
        case "alert":
            return _ALERTS[record["kind"]].format(station=station_name(record, "Service status"))
        case "source":
            return f"{station_name(record, 'No station')} selected"
        case "link":
            return LINK_EVENTS[record["event"]]
        case "ownship":
            return "Own position lost" if record["state"] == "stale" else "No own position"
    return "Receiver fault"


def brief_cause(service: Record) -> str:
    """Why service is in this state, in a few words."""
    if service.get("state") == "served":
        return (
            "Own ship is listed" if service.get("inferred") else f"From {station_name(service, 'a station')}"
        )
    if service["state"] != "ending":
        return _CAUSES[service["cause"]].format(station=station_name(service, "a station"))
    if service["cause"] == "floor":
        return f"Nearing the floor of {station_name(service, 'a station')}"
    if service.get("distance_nm") is None:
        return "Edge is near"
    return f"Edge {service['distance_nm']:.1f} NM {'ahead' if service['cause'] == 'track' else 'away'}"
