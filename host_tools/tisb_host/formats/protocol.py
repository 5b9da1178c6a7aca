"""Turns the board's serial output into records, and counts the lines lost. See docs/protocol.md."""

import json
from typing import Any

from tisb_host.model import Record

PROTOCOL = 1
TICKS_PER_S = 12_000_000
LINE_NUMBERS = 1 << 24
MAX_LINE_BYTES = 8192  # the board's longest line is an eighth of this

_TICKS_WRAP_S = (1 << 48) / TICKS_PER_S
_MOST_LINES_PER_S = 20_000  # over twice what the channel can carry
_LATEST_STAMP_S = 30  # how far a line's time may lie behind that of the one before
_HEADER_BYTES = 11  # line number 3, timestamp 6, bits corrected 1, level 1


def expand_frame(compact: str) -> Record:
    """The `frame` record that the value of a {"f": ...} line stands for. ValueError if it is damaged."""
    packed = bytes.fromhex(compact)
    if len(packed) - _HEADER_BYTES not in (7, 14):
        raise ValueError(f"not a compact frame: {compact[:60]!r}")
    ticks = int.from_bytes(packed[3:9])
    record = {
        "type": "frame",
        "t": round(ticks / TICKS_PER_S, 7),
        "n": int.from_bytes(packed[:3]),
        "hex": packed[_HEADER_BYTES:].hex().upper(),
        "corrected": packed[9],
        "ticks": ticks,
    }
    if packed[10]:
        record["level_dbm"] = -packed[10] / 2
    return record


def _refuse_constant(name: str) -> Any:
    raise ValueError(f"{name} is not JSON")


_decode_json = json.JSONDecoder(parse_constant=_refuse_constant).decode


def parse_line(line: str) -> Record | None:
    """The record on one line, or None. Text before it, such as the start of a cut line, is ignored."""
    start = max(line.rfind('{"type":'), line.rfind('{"f":'), 0)
    try:
        record = _decode_json(line[start:])
        if "f" in record:
            return expand_frame(record["f"])
        sound = (
            isinstance(record["type"], str) and type(record["t"]) in (int, float) and abs(record["t"]) < 1e12
        )
    except (ValueError, TypeError, KeyError, RecursionError):
        return None
    return record if sound else None


def link_record(event: str, t: float, **details: Any) -> Record:
    """A record that the host adds to say what happened to the connection."""
    return {"type": "link", "t": t, "event": event, **details}


class Wire:
    """Parses the board's output, however it is split, and adds `link` records for gaps and resets.

    A line that is not a record, such as a traceback or what `print` wrote, becomes a `text` record.
    """

    def __init__(self) -> None:
        self.lost_lines = 0  # dropped by the board, or damaged on the way
        self.t = 0.0  # the latest time that the board has given since it started
        self.next_n: int | None = None
        self.left_json = False  # Beast output or the REPL's prompt has been seen
        self._partial = b""

    def feed(self, data: bytes) -> list[Record]:
        """The records that these bytes complete."""
        *lines, partial = (self._partial + data).split(b"\n")
        self._partial = partial[-MAX_LINE_BYTES:]
        self.left_json |= b"\x1a" in data or partial == b">>> "
        records: list[Record] = []
        for line in lines:
            text = line[-MAX_LINE_BYTES:].decode("ascii", "replace").rstrip()
            if (record := parse_line(text)) is not None:
                self._follow(record, records)
            elif text and not text.startswith('{"') and not self.left_json:  # a cut record shows as a gap
                records.append({"type": "text", "t": self.t, "text": text})
        return records

    def _follow(self, record: Record, records: list[Record]) -> None:
        if record["type"] == "frame" and self.t - record["t"] > _TICKS_WRAP_S / 2:
            wraps = round((self.t - record["t"]) / _TICKS_WRAP_S)
            record["t"] = round(record["t"] + wraps * _TICKS_WRAP_S, 7)
        n = record.get("n")
        if isinstance(n, int):
            missing = 0 if self.next_n is None else (n - self.next_n) % LINE_NUMBERS
            booted = record.get("boot") is True and self.next_n is not None
            # More lines than there was time for mean a restart whose first line was missed.
            possible = _MOST_LINES_PER_S * max(0, record["t"] - self.t + _LATEST_STAMP_S)
            if booted or missing > possible:
                self.t = 0.0
                records.append(link_record("reset", record["t"]))
            elif missing:
                self.lost_lines += missing
                records.append(link_record("gap", max(self.t, record["t"]), lines=missing))
            self.next_n = (n + 1) % LINE_NUMBERS
        self.t = max(self.t, record["t"])
        records.append(record)
