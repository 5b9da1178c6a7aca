"""Drains the two rings that PIO fills: samples of the comparator, and candidates where a preamble may start.

Data leaves about 40 false candidates a frame. Once a Demodulator is made, nothing here allocates.
"""

from tisb_core.compat import const, micropython, ptr8, ptr16, ptr32
from tisb_core.demod import addresses, crc, slots, symbols
from tisb_core.demod.addresses import validate
from tisb_core.demod.repair import FAILED, correct_errors
from tisb_core.demod.slots import WRAP
from tisb_core.demod.symbols import find_preamble, slice_cells
from tisb_core.messages.layout import FIRST_BYTE
from tisb_core.words import new_words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

DRAINED = const(-2)

# Ages, in samples.
_WHOLE = const(1056)  # a long frame, and the time that its last word takes to reach the ring
_STALL = const(16_000)  # 2 ms between two looks at the rings
_BEHIND = const(32_000)  # 4 ms: try one phase only
_FAR_BEHIND = const(44_000)  # 5.5 ms: only management frames
_LOST = const(55_000)  # 6.9 ms, which leaves 1.3 ms to work on a frame before its samples go
_SAMPLES_PER_CANDIDATE = const(
    slots.RING_SAMPLES // slots.RING_CANDIDATES
)  # to say how full their ring is as an age
_SPARE_CANDIDATES = const(128)  # DMA may write so many while the oldest are being read

_BYTE_SAMPLES = const(8 * slots.CELL_SAMPLES)
_SAME_PREAMBLE = const(5)  # samples after a start, within which another mark would find it again
_TAKEN_PAST_DATA = const(48)  # added to a frame's data: its preamble, less two cells
_LEAST_BYTES = const(3)  # of data, for a preamble to count as one
_SHORTEST_TAIL = const(16 * slots.CELL_SAMPLES)
_LONGEST_TAIL = const(40 * slots.CELL_SAMPLES)
_PHASES = const(3)


class Demodulator:
    """Owns the `state` that the functions take."""

    def __init__(self, candidates: "Any" = b"", samples: "Any" = b"", work: "Any" = b"") -> None:
        """`work` has WORK_BYTES, and gets each frame. All must be aligned to words."""
        self._buffers = {
            slots.CANDIDATES: candidates,
            slots.SAMPLES: samples,
            slots.WORK: work,
            slots.TABLE: symbols.TABLE,
            slots.CRC_TABLE: crc.TABLE,
            slots.ADDRESSES: addresses.new_table(),
        }
        self.state = new_words(slots.STATE_WORDS, self._buffers)

    def rewind(self) -> None:
        """The rings start again from nothing. The counters go on."""
        for slot in range(slots.READ, slots.GOOD):
            self.state[slot] = 0


@micropython.viper
def catch_up(state: ptr32, written: int, now: int) -> int:
    """Say how many candidates have been written, and how many samples. Returns the candidates that were lost.

    Call it before `next_frame`, and again at least every millisecond.
    """
    candidates = ptr16(state[slots.CANDIDATES])
    read = state[slots.READ]
    if (written - read) & WRAP > slots.RING_CANDIDATES - _SPARE_CANDIDATES:
        read = (written - slots.RING_CANDIDATES // 2) & WRAP
    # After a stall, old candidates have come round to look new. Ages only fall, so a rise gives them away.
    stalled = (now - state[slots.NOW]) & WRAP > _STALL
    at = read
    last_age = _LOST
    while at != written and (stalled or at == read):
        age = (now + slots.LAST_PULSE - 2 * candidates[at & (slots.RING_CANDIDATES - 1)]) & (
            slots.RING_SAMPLES - 1
        )
        if age > last_age:
            read = at
        at = (at + 1) & WRAP
        if age > _LOST:
            read = at
        last_age = age
    if (now + _WHOLE - state[slots.FROM]) & WRAP > 2 * _LOST:  # before the numbers come round to it again
        state[slots.FROM] = (now - _LOST - slots.PREAMBLE_SAMPLES) & WRAP
        state[slots.TAKEN] = state[slots.FROM]
    lost = (read - state[slots.READ]) & WRAP
    state[slots.READ] = read
    state[slots.WRITTEN] = written
    state[slots.NOW] = now
    state[slots.OVERRUNS] = (state[slots.OVERRUNS] + lost) & WRAP
    return lost


@micropython.viper
def _is_covered(state: ptr32, length: int) -> int:
    """1 if a stronger frame covers the tail of the one just repaired.

    The bits under it look sure and are another's. The parity has a pattern of eight errors in 26 bits that it
    cannot see, so a few flips there may make the wrong frame pass.
    """
    start = state[slots.START]
    end = start + slots.PREAMBLE_SAMPLES + _BYTE_SAMPLES * length
    state[slots.FROM] = end - _LONGEST_TAIL
    least_age = (state[slots.NOW] - end + _SHORTEST_TAIL) & WRAP
    grade = int(find_preamble(state, least_age))
    read = state[slots.READ] if grade == slots.NO_PREAMBLE else state[slots.READ] - 1
    while grade == slots.FAIR:
        grade = int(find_preamble(state, least_age))
    state[slots.READ] = read & WRAP  # whatever was found is tried next
    state[slots.START] = start
    return 1 if grade == slots.CLEAN else 0


@micropython.viper
def _rescue(state: ptr32, length: int, phases: int) -> int:
    """Correct the errors of the first slicing, then of one a sample later, then of one a sample earlier."""
    phase = 0
    while True:
        corrected = int(correct_errors(state, 8 * length)) if length > 0 else FAILED
        if corrected > 0 and int(_is_covered(state, length)):
            return FAILED
        phase += 1
        if corrected != FAILED or phase == phases:
            return corrected
        length = int(slice_cells(state, state[slots.START] + (1 if phase == 1 else -1)))


@micropython.viper
def next_frame(state: ptr32, wanted: int) -> int:
    """Try the next preamble. Returns the bits repaired in the frame that it gave, or FAILED, or DRAINED.

    A frame that is not `wanted`, a value for that word, is shed after its first byte.
    """
    grade = int(find_preamble(state, _WHOLE))
    if grade == slots.NO_PREAMBLE:
        return DRAINED
    start = state[slots.START]
    state[slots.FROM] = start + _SAME_PREAMBLE
    behind = (state[slots.NOW] - start) & WRAP
    crowding = _SAMPLES_PER_CANDIDATE * ((state[slots.WRITTEN] - state[slots.READ]) & WRAP)
    if crowding > behind:
        behind = crowding
    state[slots.WANTED] = slots.ONLY_MANAGEMENT if behind > _FAR_BEHIND else wanted

    length = int(slice_cells(state, start))
    if length < 0 and length > -_LEAST_BYTES:
        return FAILED
    sliced = length if length > 0 else 0 - length if length else slots.LONG_BYTES
    state[slots.TAKEN] = start + _TAKEN_PAST_DATA + _BYTE_SAMPLES * sliced
    frame = ptr8(state[slots.WORK])
    corrected = 0
    if not length:
        corrected = FAILED
    elif length < 0 or state[slots.SYNDROME] or not int(validate(state, 8 * length, 0)):
        corrected = int(_rescue(state, length, _PHASES if behind < _BEHIND or frame[0] == FIRST_BYTE else 1))

    if not corrected or (not length and grade == slots.CLEAN):  # nothing stronger starts inside this frame
        state[slots.FROM] = start + _TAKEN_PAST_DATA + (_BYTE_SAMPLES * slots.SHORT_BYTES << (frame[0] >> 7))
    if corrected > 0:
        state[slots.REPAIRED] = (state[slots.REPAIRED] + 1) & WRAP
    counter = (
        slots.GOOD
        if corrected != FAILED
        else slots.REJECTED
        if behind < _BEHIND and length != 0
        else slots.SHED
    )
    state[counter] = (state[counter] + 1) & WRAP
    return corrected
