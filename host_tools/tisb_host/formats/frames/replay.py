"""Turns a log's records back into the receiver's input: frames, own-ship fixes, settings and restarts."""

from typing import Any

from tisb_core import rules
from tisb_core.text import parse_position
from tisb_host.errors import TisbError
from tisb_host.formats.beast import MARKERS
from tisb_host.formats.events import (
    Configure,
    Confirmed,
    Event,
    Held,
    Interrupted,
    Logged,
    Note,
    Restart,
    Tick,
    Untimed,
)
from tisb_host.formats.fields import MAX_TIME_S
from tisb_host.formats.fixes import checked_fix, gps_detail, position_text
from tisb_host.formats.frame_lines import parse_hex
from tisb_host.model import Frame, GpsDetail, Record

SAME_FRAME_S = 0.002  # a record's time is its frame's, rounded down to the millisecond

_FROM_A_FRAME = ("management", "service_status", "traffic")
_INTERRUPTS = {"lost": True, "silent": True, "reconnected": False, "resumed": False}
_REMEMBERED = 4096  # frames: more than the air holds while a fine position waits for its velocity


class Replay:
    """With `raw` on, a frame is in a log twice: as a `frame` record, and in the record that it gave.

    Either may come first and either may have been dropped, so each is matched against the recent others.
    """

    def __init__(self) -> None:
        self._unmatched: dict[tuple[bool, bytes], list[float]] = {}
        self._ownship = "none"
        self._last_kind = ""

    def events(self, record: Record) -> list[Event]:
        """What this record says of the receiver's input. ValueError if it is damaged."""
        kind, t = record["type"], record["t"]
        after_header, self._last_kind = self._last_kind == "log", kind
        if kind == "frame" or kind in _FROM_A_FRAME:
            return self._frame(record, kind == "frame")
        if kind == "log":
            return [Restart(record), self._configure(rules.DEFAULTS | _settings(record.get("settings")))]
        if (kind == "identity" and record.get("boot")) or (kind == "link" and record.get("event") == "reset"):
            return [Restart(record)]
        if kind == "identity" and after_header:
            return [Restart(record), Tick(t)]  # this shows that the header's date is that of the records
        if kind == "settings":
            return [self._configure(_settings(record.get("values")))]
        if kind == "utc" or (kind == "link" and record.get("event") in ("lost", "reconnected")):
            return [Note(record)]
        if kind == "volume":
            return [_held(record)]
        if kind == "clock":
            return [Untimed(record.get("made_up") is True, record.get("by_hand") is True)]
        if kind == "ownship" and record.get("state") == "ok":
            return self._fix(record)
        if kind == "link" and str(record.get("port")).lower().startswith("tcp://"):
            event = str(record.get("event"))  # unlike a feed, a board goes on receiving while it is away
            return [Interrupted(t, _INTERRUPTS[event])] if event in _INTERRUPTS else []
        return [] if kind in ("link", "coverage", "station") else [Tick(t)]

    def _configure(self, values: dict[str, int | str]) -> Configure:
        if values.get("ownship") == "gps":
            values["ownship"] = "host"  # the log has the fixes, not the sentences
        self._ownship = str(values.get("ownship", self._ownship))
        return Configure(values)

    def _fix(self, record: Record) -> list[Event]:
        """A capture has no header, so the `ownship` setting may have to be told from the record."""
        try:
            gps = gps_detail(*map(record.get, GpsDetail._fields))
            fix = checked_fix(record["t"], record["lat"], record["lon"], record.get("alt_ft"), gps)
        except (KeyError, TypeError, OverflowError):
            raise ValueError("the ownship record has no position") from None
        if record.get("source") == "adsb" and rules.address_in(self._ownship) >= 0:
            return []  # it follows from the frame
        if record.get("source") != "fixed":
            return [fix] if self._ownship == "host" else [self._configure({"ownship": "host"}), fix]
        if "," in self._ownship and parse_position(self._ownship) == parse_position(position_text(fix)):
            return [Tick(fix.t)]
        return [self._configure({"ownship": position_text(fix)}), Tick(fix.t)]

    def _frame(self, record: Record, raw: bool) -> list[Event]:
        digits, corrected = record.get("hex"), record.get("corrected", 0)
        if not isinstance(digits, str) or corrected not in range(113):
            raise ValueError(f"the {record['type']} record has no frame")
        frame = Frame(record["t"], parse_hex(digits), int(corrected))
        relay = next((name for name in MARKERS if name == record.get("source")), "")
        events: list[Event] = [] if self._has_twin(record["t"], frame.data, raw) else [Logged(frame, relay)]
        return [*events, Confirmed(frame)] if corrected and not raw else events

    def _has_twin(self, t: float, data: bytes, raw: bool) -> bool:
        """Whether this frame has been given already, by the other kind of record. If not, remember it."""
        twins = self._unmatched.get((not raw, data), ())
        for twin in twins:
            if abs(twin - t) <= SAME_FRAME_S:
                self._unmatched[not raw, data].remove(twin)
                return True
        if len(self._unmatched) >= 2 * _REMEMBERED:
            self._unmatched = dict(list(self._unmatched.items())[_REMEMBERED:])
        times = self._unmatched.pop((raw, data), None) or []
        self._unmatched[raw, data] = [*times[-63:], t]  # a dictionary keeps its newest key last
        return False


def _held(record: Record) -> Held:
    from tisb_host.encoder.coverage import FIELDS, encode  # slow to load, and few logs need it

    age_s = record.get("age_s", 0)
    if type(age_s) not in (int, float) or not 0 <= age_s < MAX_TIME_S:
        raise ValueError("the volume record has no age")
    try:
        frames = encode({name: record[name] for name in FIELDS if record.get(name) is not None}).frames
    except TisbError as error:
        raise ValueError(f"the volume cannot be replayed: {error}") from None
    return Held(record["t"], record["t"] - age_s, frames, record)


def _settings(values: Any) -> dict[str, int | str]:
    """The settings among these that affect answers."""
    if not isinstance(values, dict):
        raise ValueError("the record has no settings")
    return {name: rules.parse(name, str(value)) for name, value in values.items() if name in rules.DEFAULTS}
