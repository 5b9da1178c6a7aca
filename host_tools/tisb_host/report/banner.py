"""The answer to "have I service now?", as every display puts it at its top."""

import math
from contextlib import suppress
from typing import NamedTuple

from tisb_host.model import Record
from tisb_host.report.briefs import brief_cause
from tisb_host.report.sentences import sentence

TITLES = {
    "served": "IN SERVICE",
    "ending": "SERVICE ENDING",
    "none": "NO SERVICE",
    "unknown": "SERVICE UNKNOWN",
    "no_data": "NO DATA",
}
_STILL_TRUE_S = 5  # how long a distance to an edge may be given as the present one


class Banner(NamedTuple):
    state: str  # that of the `service` record, or "no_data"
    title: str
    detail: str
    seconds: int | None = None  # of service left
    svid: int | None = None  # the station that `detail` names
    inferred: bool = False  # it rests on the listing of own address in service status, and on no volume
    brief: str = ""  # `detail` in a few words

    @property
    def headline(self) -> str:
        if self.seconds is None:
            return self.title
        return f"{self.title} in {self.seconds} s" if self.seconds else f"{self.title} now"


def unknown(why: str) -> Banner:
    return Banner("unknown", TITLES["unknown"], why)


def no_data(why: str, brief: str = "") -> Banner:
    return Banner("no_data", TITLES["no_data"], f"{why}: service and traffic are unknown.", brief=brief)


def banner(service: Record, now: float) -> Banner:
    """A `service` record as it stands at this time, with its seconds and distance counted down."""
    state = service.get("state")
    if state not in TITLES:
        return unknown("The receiver has not said whether own ship has service.")
    age_s = max(0.0, now - service["t"])
    seconds, distance_nm = service.get("seconds"), service.get("distance_nm")
    left_s = None
    if state == "ending" and seconds is not None:
        left_s = max(0, math.ceil(seconds - age_s))
        distance_nm = distance_nm * left_s / seconds if distance_nm and left_s else None
    elif age_s > _STILL_TRUE_S:
        distance_nm = None
    present = service | {"type": "service", "seconds": None, "distance_nm": distance_nm}
    inferred = bool(service.get("inferred"))
    shown = Banner(state, TITLES[state] + " (INFERRED)" * inferred, sentence(present) or "", left_s)
    with suppress(KeyError):  # newer firmware may give a cause that we have no words for
        shown = shown._replace(brief=brief_cause(present))
    return shown._replace(svid=service.get("svid"), inferred=inferred)
