"""Beast binary: 0x1A, a type, a 48-bit 12 MHz timestamp, a level and the frame, with each 0x1A doubled."""

import re
from typing import NamedTuple

from tisb_host.formats.protocol import TICKS_PER_S

# readsb writes these in place of a timestamp to tell where a frame came from (readsb.h). One spells MLAT.
MARKERS = {"mlat": 0xFF004D4C4154, "uat": 0xFF004D4C4155}
RELAYS = {ticks: name for name, ticks in MARKERS.items()}

_ESCAPE = b"\x1a"
_TYPES = {2: b"1", 7: b"2", 14: b"3"}  # by frame length: Mode A/C, short Mode S, long Mode S
_MODE_S, _LONG, _STATUS = b"23", ord("3"), ord("4")
_SIZES = {kind: 7 + length for length, kind in _TYPES.items()}  # the bytes after the type
_SIZES |= {b"4": 21, b"5": 21}  # a Radarcape's status and position
_SIZES |= {b"\xe3": 8, b"\xe4": 36}  # readsb's receiver ID and feed ID
_SIZES |= {b"\xecs": 7 + 30, b"\xecl": 7 + 48, b"\xecu": 7 + 552}  # ADSBee's raw UAT: short, long, uplink
_GPS_TIMESTAMPS = 0x10  # in the status's first byte
_LONGEST_RECORD = 3 + 2 * max(_SIZES.values())
_ESCAPED = b"|".join(b"%s(?:[^\x1a]|\x1a\x1a){%d}" % sized for sized in _SIZES.items())
_WALL_TIME = 0xE8  # in readsb's --dump-beast: milliseconds since 1970, little-endian and with nothing doubled
_RECORD = re.compile(b"\x1a(?:%s|%c.{6}\0\0)" % (_ESCAPED, _WALL_TIME), re.DOTALL)


class Message(NamedTuple):
    """One Mode S frame from a Beast stream."""

    data: bytes
    ticks: int
    level: int


def encode(data: bytes, ticks: int, level: int = 0) -> bytes:
    """One record, for a frame of 2, 7 or 14 bytes. `level` is the amplitude, 0 to 255."""
    body = (ticks % 2**48).to_bytes(6, "big") + bytes([level]) + data
    return _ESCAPE + _TYPES[len(data)] + body.replace(_ESCAPE, _ESCAPE * 2)


class Parser:
    """Finds the Mode S frames in a stream that may start, stop or be split anywhere."""

    def __init__(self) -> None:
        self.records = 0  # of every type, with Mode A/C replies and heartbeats
        self.record_bytes = 0
        self.total_bytes = 0
        self.gps_coded: bool | None = None  # whether timestamps are GPS time, if a status has said
        self._wall_ticks = 0  # the latest wall time, which replaces the timestamps once there is one
        self._rest = b""

    def feed(self, chunk: bytes) -> list[Message]:
        """The frames that these bytes complete."""
        self.total_bytes += len(chunk)
        stream = self._rest + chunk
        messages = []
        done = 0
        for record in _RECORD.finditer(stream):
            start, end = record.span()
            if stream[start + 1] != _LONG and self._is_fragment(stream, done, start, end):
                continue
            done = end
            self.records += 1
            self.record_bytes += end - start
            body = stream[start + 2 : end].replace(b"\x1a\x1a", _ESCAPE)
            if stream[start + 1] in _MODE_S:
                ticks = int.from_bytes(body[:6], "big")
                if self._wall_ticks and ticks not in RELAYS:
                    ticks = self._wall_ticks
                messages.append(Message(body[7:], ticks, body[6]))
            elif stream[start + 1] == _WALL_TIME:
                self._wall_ticks = int.from_bytes(stream[start + 2 : end], "little") * TICKS_PER_S // 1000
            elif stream[start + 1] == _STATUS:
                self.gps_coded = bool(body[7] & _GPS_TIMESTAMPS)
        self._rest = stream[max(done, len(stream) - _LONGEST_RECORD) :]
        return messages

    def _is_fragment(self, stream: bytes, done: int, start: int, end: int) -> bool:
        """Whether what looks like a record is the inside of a longer one, whose start we missed.

        A doubled 0x1A in a frame looks like the start of a record if a type's byte follows it.
        """
        if start > done:
            return stream[start - 1] == 0x1A
        return not self.records and stream[end : end + 1] not in (b"", _ESCAPE)
