"""Which CPR halves may be paired, when their times do not show that they were sent close together.

A pair gives a position 360 NM or more wrong if the target moved 3 NM between its halves. Two halves of one
format show without doubt how far it moved. If that is less, a half that came between them pairs with either.
"""

from typing import NamedTuple

from tisb_core.demod.crc import syndrome
from tisb_host.formats.events import Logged, Stamped
from tisb_host.model import Frame
from tisb_host.playback.stream import EventStream

COARSE_FIRST_BYTES = {"standard": 0x93, "paper": 0x92}  # of a coarse TIS-B frame, by the setting cf_codes

_CODES = 1 << 17  # to a zone; one is 5 m
_SAFE_CODES = 1000  # a pair goes wrong at 1/120 of a zone
_BY_HAND_FRAMES = 20  # halves given by hand this close together are meant as a pair
_PATIENCE_S = 1.0
_MAX_STREAMS = 50_000


class Half(NamedTuple):
    """The position in one frame."""

    stream: tuple[int, bytes, int]  # halves pair only within one
    odd: int
    yz: int
    xz: int

    def codes_from(self, other: "Half") -> int:
        """How far apart two halves of one format are, along the axis where that is further."""
        steps = (self.yz - other.yz) % _CODES, (self.xz - other.xz) % _CODES
        return max(min(step, _CODES - step) for step in steps)


def half_of(data: bytes, coarse_first_byte: int = 0x93) -> Half | None:
    """The position in a sound DF17 or DF18 frame, if it has one."""
    if len(data) != 14 or not 0x88 <= data[0] <= 0x96 or data[0] == 0x94 or syndrome(data, 14):
        return None
    me, sender = int.from_bytes(data[4:11]), max(data[0], 0x8F)
    if data[0] == coarse_first_byte:
        return Half(
            (sender, data[1:4], me >> 49 & 15), me >> 24 & 1, (me >> 12 & 0xFFF) << 5, (me & 0xFFF) << 5
        )
    if not 5 <= (type_code := me >> 51) <= 22 or type_code == 19:
        return None
    return Half((sender, data[1:4], type_code <= 8), me >> 34 & 1, me >> 17 & 0x1FFFF, me & 0x1FFFF)


class Pairs:
    """Follows the frames that have no true times."""

    def __init__(self) -> None:
        self._count = 0
        self._last: dict[tuple[object, int], tuple[int, Half]] = {}  # by stream and format, with its count

    def confirmed(self, data: bytes, coarse_first_byte: int, stream: EventStream, by_hand: bool) -> bool:
        """Whether this frame's half may be paired with the one before it."""
        self._count += 1
        if not (half := half_of(data, coarse_first_byte)):
            return False
        if len(self._last) > _MAX_STREAMS:
            self._last.clear()
        same_count, same = self._last.get((half.stream, half.odd), (0, None))
        other_count, other = self._last.get((half.stream, 1 - half.odd), (0, None))
        self._last[half.stream, half.odd] = self._count, half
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
    """The next half of the same stream and format."""
    for event in stream.ahead(_PATIENCE_S):
        frame = event.frame if isinstance(event, Logged) else event
        if isinstance(frame, Frame | Stamped) and frame.data[1:4] == half.stream[1]:
            later = half_of(frame.data, coarse_first_byte)
            if later and later[:2] == half[:2]:
                return later
    return None
