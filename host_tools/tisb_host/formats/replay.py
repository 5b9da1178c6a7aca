"""From a receiver's records back to what it was given: frames, own-ship fixes, settings and restarts."""

from collections import deque
from typing import Any, NamedTuple

from tisb_core import rules
from tisb_host.formats.fixes import checked_fix
from tisb_host.formats.frame_lines import parse_hex
from tisb_host.model import Fix, Frame, Record

SAME_FRAME_S = 0.002  # a record's time is its frame's, cut to the millisecond


class Accepted(Frame):
    """A frame known only from the record that it gave, so the receiver had already come to trust it."""

    __slots__ = ()


class Restart(NamedTuple):
    """The receiver started afresh."""


class Configure(NamedTuple):
    """These settings were in force from here on."""

    values: dict[str, int | str]


class Untimed(NamedTuple):
    """Whether the times from here on were made up, for frames that had none."""

    made_up: bool


class Tick(NamedTuple):
    """The receiver's clock reached this time."""

    t: float


Event = Frame | Fix | Restart | Configure | Untimed | Tick

_FROM_A_FRAME = ("management", "service_status", "traffic")


class Replay:
    """With `raw` on, a frame is in a log twice: as a `frame` record, and in the record that it gave.

    Either may come first and either may have been dropped, so each is matched against the recent others.
    """

    def __init__(self) -> None:
        self._unmatched: dict[tuple[bool, bytes], deque[float]] = {}

    def events(self, record: Record) -> list[Event]:
        """What this record says of the receiver's input. ValueError if it is damaged."""
        kind, t = record["type"], record["t"]
        if kind == "frame" or kind in _FROM_A_FRAME:
            return self._frame(record, kind == "frame")
        if kind == "log":
            return [*self._restart(), Configure(rules.DEFAULTS | _settings(record.get("settings")))]
        if (kind == "identity" and record.get("boot")) or (kind == "link" and record.get("event") == "reset"):
            return self._restart()
        if kind == "settings":
            return [Configure(_settings(record.get("values")))]
        if kind == "clock":
            return [Untimed(record.get("made_up") is True)]
        if kind == "ownship" and record.get("state") == "ok":
            try:
                return [checked_fix(t, record["lat"], record["lon"], record.get("alt_ft"))]
            except (KeyError, TypeError):
                raise ValueError("the ownship record has no position") from None
        return [] if kind == "link" else [Tick(t)]

    def _restart(self) -> list[Event]:
        self._unmatched.clear()
        return [Restart()]

    def _frame(self, record: Record, raw: bool) -> list[Event]:
        t, digits, corrected = record["t"], record.get("hex"), record.get("corrected", 0)
        if not isinstance(digits, str) or type(corrected) is not int or not 0 <= corrected <= 112:
            raise ValueError(f"the {record['type']} record has no frame")
        data = parse_hex(digits)
        twins = self._unmatched.get((not raw, data))
        while twins and twins[0] < t - SAME_FRAME_S:
            twins.popleft()
        if twins and twins[0] <= t + SAME_FRAME_S:
            twins.popleft()
            return []
        if len(self._unmatched) >= 8192:
            self._unmatched = dict(list(self._unmatched.items())[4096:])
        times = self._unmatched.pop((raw, data), None) or deque(maxlen=64)
        times.append(t)
        self._unmatched[raw, data] = times  # at the young end
        return [(Frame if raw else Accepted)(t, data, corrected)]


def _settings(values: Any) -> dict[str, int | str]:
    """The settings among these that affect answers."""
    if not isinstance(values, dict):
        raise ValueError("the record has no settings")
    return {name: rules.parse(name, str(value)) for name, value in values.items() if name in rules.DEFAULTS}
