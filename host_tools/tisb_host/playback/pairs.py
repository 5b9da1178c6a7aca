"""Decides which CPR halves may be paired, when no times show that they were sent close together.

An even and an odd half decode to a position that is 360 NM or more wrong if the target moved 3 NM between
them. Two halves of the same format show how far it moved without any decoding. If they are closer than that,
a half of the other format that came between them can safely be paired with either.
"""

from typing import NamedTuple

from tisb_core.demod.crc import syndrome
from tisb_host.formats.events import Logged, Stamped
from tisb_host.model import Frame
from tisb_host.playback.stream import EventStream

COARSE_FIRST_BYTES = {"standard": 0x93, "paper": 0x92}  # of a coarse TIS-B frame, by the setting cf_codes

_CODES = 1 << 17  # in one CPR zone, so that one code is 5 m
_SAFE_CODES = 1000  # a pair goes wrong when the target has moved 1/120 of a zone
_BY_HAND_FRAMES = 20  # halves that are typed in within this many frames are meant as a pair
_PATIENCE_S = 1.0
_MAX_HALVES = 50_000


class Half(NamedTuple):
    """The CPR-encoded position in one frame."""

    sender: tuple[int, bytes, int]  # first byte, address, and surface flag or SVID: a pair shares all three
    odd: int
    yz: int
    xz: int

    def codes_from(self, other: "Half") -> int:
        """How far apart two halves of one format are, along the axis where that is further."""
        steps = (self.yz - other.yz) % _CODES, (self.xz - other.xz) % _CODES
        return max(min(step, _CODES - step) for step in steps)


def half_of(data: bytes, coarse_first_byte: int = 0x93) -> Half | None:
    """The position in a DF17 or DF18 frame with good parity, if it has one."""
    if len(data) != 14 or not 0x88 <= data[0] <= 0x96 or data[0] == 0x94 or syndrome(data, 14):
        return None
    me, first_byte = int.from_bytes(data[4:11]), max(data[0], 0x8F)  # DF17 of any capability is alike
    if data[0] == coarse_first_byte:
        yz, xz = (me >> 12 & 0xFFF) << 5, (me & 0xFFF) << 5  # from 12 bits to the usual 17
        return Half((first_byte, data[1:4], me >> 49 & 15), me >> 24 & 1, yz, xz)
    if not 5 <= (type_code := me >> 51) <= 22 or type_code == 19:
        return None
    return Half((first_byte, data[1:4], type_code <= 8), me >> 34 & 1, me >> 17 & 0x1FFFF, me & 0x1FFFF)


class PairGuard:
    """Remembers each target's latest even and odd half, with the count of frames at which it came."""

    def __init__(self) -> None:
        self._count = 0
        self._last: dict[tuple[object, int], tuple[int, Half]] = {}

    def confirmed(self, data: bytes, coarse_first_byte: int, stream: EventStream, by_hand: bool) -> bool:
        """Whether this frame's half may be paired with the one before it."""
        self._count += 1
        if not (half := half_of(data, coarse_first_byte)):
            return False
        if len(self._last) > _MAX_HALVES:
            self._last.clear()
        same_count, same = self._last.get((half.sender, half.odd), (0, None))
        other_count, other = self._last.get((half.sender, 1 - half.odd), (0, None))
        self._last[half.sender, half.odd] = self._count, half
        if same and half.codes_from(same) < _SAFE_CODES:
            return True
        if not other or other_count < same_count:
            return False
        if by_hand and self._count - other_count <= _BY_HAND_FRAMES:
            return True
        if (later := _next_like(other, coarse_first_byte, stream)) and later.codes_from(other) < _SAFE_CODES:
            return True
        stream.note("the frames have no times, so a position is given only where a third frame confirms it")
        return False


def _next_like(half: Half, coarse_first_byte: int, stream: EventStream) -> Half | None:
    """The next half from the same sender, in the same format."""
    for event in stream.ahead(_PATIENCE_S):
        frame = event.frame if isinstance(event, Logged) else event
        if isinstance(frame, Frame | Stamped) and frame.data[1:4] == half.sender[1]:
            later = half_of(frame.data, coarse_first_byte)
            if later and later[:2] == half[:2]:
                return later
    return None
