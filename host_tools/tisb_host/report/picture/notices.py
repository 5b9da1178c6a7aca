"""The recent warnings and advisories, and whether each still holds."""

from collections import deque
from typing import NamedTuple

from tisb_host.model import Record
from tisb_host.report import briefs, sentences

_KEPT = 20  # of warnings, and as many of advisories
_MOMENT_S = 60  # how long an event such as a restart or a handover stays current
_SERVED = ("served", "ending")

# For each `link` event that begins a trouble, the events that end it
LINK_ENDINGS = {
    "lost": ("reconnected",),
    "waiting": ("reconnected",),
    "silent": ("resumed", "reconnected"),
    "behind": ("caught_up",),
}


class Notice(NamedTuple):
    age_s: float
    record: Record
    serial: int = 0  # counts from 1, so that a display can tell which are new
    elapsed_s: float = 0.0
    warning: bool = False
    over: bool = False  # what it says no longer holds

    @property
    def brief(self) -> str:
        return briefs.brief(self.record)

    @property
    def text(self) -> str:
        return sentences.sentence(self.record) or ""


class Notices:
    """Their times are on the caller's clock, which must go on through a restart of the receiver."""

    def __init__(self) -> None:
        self._kept: dict[bool, deque[tuple[float, Notice]]] = {w: deque(maxlen=_KEPT) for w in (True, False)}
        self._serial = 0

    def add(self, record: Record, at: float, elapsed_s: float, warning: bool) -> Notice:
        """Keep a record as a notice. Gaps that follow one another become one."""
        kept = self._kept[warning]
        if record.get("event") == "gap" and kept and kept[-1][1].record.get("event") == "gap":
            record = record | {"lines": (record.get("lines") or 0) + (kept.pop()[1].record.get("lines") or 0)}
        self._serial += 1
        notice = Notice(0.0, record, self._serial, elapsed_s, warning)
        kept.append((at, notice))
        return notice

    def settle(self, record: Record | None) -> None:
        """Mark the notices that this record ends. None is a restart, which ends all but the link's."""
        for kept in self._kept.values():
            for index, (at, notice) in enumerate(list(kept)):
                told = notice.record
                if not notice.over and (_ends(record, told) if record else told["type"] != "link"):
                    kept[index] = at, notice._replace(over=True)

    def newest_first(self, warning: bool, now: float) -> list[Notice]:
        return [
            notice._replace(age_s=now - at, over=notice.over or (_is_event(notice) and now - at > _MOMENT_S))
            for at, notice in reversed(self._kept[warning])
        ]


def _is_event(notice: Notice) -> bool:
    """Whether it tells of a moment, and not of a state that a later record will end."""
    record = notice.record
    if record["type"] == "link":
        return record["event"] not in LINK_ENDINGS
    if record["type"] == "alert":
        return not notice.warning and record["kind"] not in ("service_lost", "svid_conflict")
    return record["type"] in ("source", "fault")


def _ends(record: Record, told: Record) -> bool:
    """Whether a new record ends what an earlier one told."""
    state = record.get("state")
    match record["type"], told["type"]:
        case "link", "link":
            return record["event"] in LINK_ENDINGS.get(told["event"], ())
        case "ownship", "ownship":
            return state == "ok"
        case "threat", "threat":
            return record.get("key") in (told["key"], None)
        case "service", "service":
            return state != told["state"] and not (state in _SERVED and told["state"] in _SERVED)
        case "service", "alert" if sentences.is_warning(told):
            return state != "ending" if told["kind"] == "terminating" else state in _SERVED
        case "alert", "alert" if record.get("svid") == told.get("svid") and told["kind"] == "service_lost":
            return record["kind"] == "service_restored"
        case (("station" | "volume"), "alert") if record["svid"] == told.get("svid"):
            return told["kind"] == "svid_conflict" and not record.get("conflict")
    return False
