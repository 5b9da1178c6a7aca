"""Turns the two rings that PIO fills into frames: one ring of samples, and one of preamble candidates.

A preamble candidate is a time at which PIO saw what may be a preamble. `find_preamble` checks the candidates
against the samples. It scores each by its *fit* to a preamble's pulses, and grades it NO_PREAMBLE, FAIR or
CLEAN. Only a frame that is stronger than all else on the air has a clean preamble.

The caller tells `catch_up` how far the rings are filled, then calls `next_frame` until it returns DRAINED.
Each call takes one preamble through these steps, and stops at the first that gives a valid frame:

1. Slice the bit cells, and check the parity. The outcome is SLICED for a whole frame. Slicing stops early
   with TOO_NOISY if too many bits are unsure, or with UNWANTED if the first byte rules the frame out.
2. Find the frame's timing again, from all of its cells, and slice again if that moved.
3. Correct errors (`repair`).

The longer the demodulator works without a rest, and the further it lags behind the air, the less it tries.
So it catches up before the rings are overwritten.

Once a Demodulator is made, nothing here allocates. The functions share `state`, an array of words that
`slots` names. Times in it are the numbers of samples, at eight to a microsecond, and they wrap at WRAP.
A frame's `length` is in bytes.
"""

from tisb_core.compat import const, micropython, ptr8, ptr16, ptr32
from tisb_core.demod import addresses, crc, slots, symbols
from tisb_core.demod.addresses import ALL_CALL, validate
from tisb_core.demod.crc import syndrome
from tisb_core.demod.repair import BIT_SYNDROMES, FAILED, correct_errors
from tisb_core.demod.slots import WRAP
from tisb_core.demod.symbols import find_preamble, slice_cells, timing_error
from tisb_core.messages.layout import FIRST_BYTE
from tisb_core.words import new_words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

DRAINED = const(-2)  # No candidate is waiting whose frame has ended.

# Ages and lags, in samples.
_MS = const(8000)
_FRAME_ENDED = const(1056)  # a long frame, and the time that its last samples take to reach the ring
_STALL = const(2 * _MS)  # A longer time between two calls of `catch_up` is a stall.
_SKIP_CORRECTION = const(4 * _MS)  # With this lag, only management frames get steps 2 and 3,
_SKIP_TRAFFIC = const(11 * _MS // 2)  # and with this, no other frame is sliced beyond its first byte.
_OVERWRITTEN = const(55_000)  # This leaves 1.3 ms to work on a frame before its samples are overwritten.

# Most weak preambles are false, so they are the first to be given up. After working for this long without a
# rest, the demodulator asks for a better fit, by one for each further quarter of a millisecond.
_EASY_WORK = const(5 * _MS // 2)
_SAMPLES_PER_EXTRA_FIT_BITS = const(11)  # 2 ** 11 samples are that quarter of a millisecond.
_MOST_EXTRA_FIT = const(10)

_SAMPLES_PER_CANDIDATE = const(slots.RING_SAMPLES // slots.RING_CANDIDATES)
_SPARE_CANDIDATES = const(128)  # DMA may write this many while the oldest are being read.

_BYTE_SAMPLES = const(8 * slots.CELL_SAMPLES)
_SAME_PREAMBLE = const(5)  # A candidate within this many samples of a start would find that start again.
_OVERLAP = const(2 * slots.CELL_SAMPLES)  # The next preamble may start this far before a frame's end.

# `_is_tail_covered` looks for another preamble from 40 to 16 bits before a frame's end.
_SHORTEST_TAIL = const(16 * slots.CELL_SAMPLES)
_LONGEST_TAIL = const(40 * slots.CELL_SAMPLES)


class Demodulator:
    """Owns the `state` that the functions here take, and keeps alive the buffers that it points to."""

    def __init__(self, candidates: "Any" = b"", samples: "Any" = b"", work: "Any" = b"") -> None:
        """`work` must have WORK_BYTES, and gets each frame. All three must be aligned to words."""
        self._buffers = {
            slots.CANDIDATES: candidates,
            slots.SAMPLES: samples,
            slots.WORK: work,
            slots.TABLE: symbols.TABLE,
            slots.CRC_TABLE: crc.TABLE,
            slots.ADDRESSES: addresses.new_table(),
            slots.BIT_SYNDROMES: BIT_SYNDROMES,
        }
        self.state = new_words(slots.STATE_WORDS, self._buffers)

    def rewind(self) -> None:
        """Call this when the rings start again from empty. The counters keep their values."""
        for slot in range(slots.READ, slots.GOOD):
            self.state[slot] = 0


@micropython.viper
def catch_up(state: ptr32, written: int, now: int) -> int:
    """Take the counts of candidates and of samples so far. Returns how many candidates were lost meanwhile.

    A candidate is lost if it has been overwritten, or if its samples have. Call this every millisecond.
    """
    candidates = ptr16(state[slots.CANDIDATES])
    read = state[slots.READ]
    if (written - read) & WRAP > slots.RING_CANDIDATES - _SPARE_CANDIDATES:
        read = (written - slots.RING_CANDIDATES // 2) & WRAP
    # A candidate's time wraps with the ring of samples, so after a stall an old one can look new. But each
    # is younger than the one before it. Where the age rises, all that came before are a whole ring older.
    stalled = (now - state[slots.NOW]) & WRAP > _STALL
    at = read
    last_age = _OVERWRITTEN
    while at != written and (stalled or at == read):
        # PIO notes half the number of a sample in the preamble's last pulse.
        candidate = candidates[at & (slots.RING_CANDIDATES - 1)]
        age = (now + slots.LAST_PULSE - 2 * candidate) & (slots.RING_SAMPLES - 1)
        if age > last_age:
            read = at
        at = (at + 1) & WRAP
        if age > _OVERWRITTEN:
            read = at
        last_age = age
    # No preamble is tried before SEARCH_FROM, and the last frame lasts until BUSY_UNTIL. In a long silence
    # both must be brought forward, or they would seem to lie in the future once the count wraps.
    if (now + _FRAME_ENDED - state[slots.SEARCH_FROM]) & WRAP > 2 * _OVERWRITTEN:
        state[slots.SEARCH_FROM] = (now - _OVERWRITTEN - slots.PREAMBLE_SAMPLES) & WRAP
        state[slots.BUSY_UNTIL] = state[slots.SEARCH_FROM]
    extra_fit = (((now - state[slots.DRAINED_AT]) & WRAP) - _EASY_WORK) >> _SAMPLES_PER_EXTRA_FIT_BITS
    state[slots.EXTRA_FIT] = (
        0 if extra_fit < 0 else extra_fit if extra_fit < _MOST_EXTRA_FIT else _MOST_EXTRA_FIT
    )
    lost = (read - state[slots.READ]) & WRAP
    state[slots.READ] = read
    state[slots.WRITTEN] = written
    state[slots.NOW] = now
    state[slots.OVERRUNS] = (state[slots.OVERRUNS] + lost) & WRAP
    return lost


@micropython.viper
def _is_tail_covered(state: ptr32, length: int) -> int:
    """1 if a stronger frame starts in the tail of the one just corrected, which has `length` bytes.

    The bits under the stronger frame look reliable, but are its own. The CRC cannot see a certain pattern of
    eight errors within 26 bits, so a few flips there can make a frame that was never sent.
    """
    start = state[slots.START]
    end = start + slots.PREAMBLE_SAMPLES + _BYTE_SAMPLES * length
    state[slots.SEARCH_FROM] = end - _LONGEST_TAIL
    least_age = (state[slots.NOW] - end + _SHORTEST_TAIL) & WRAP
    grade = int(find_preamble(state, least_age))
    read = state[slots.READ] if grade == slots.NO_PREAMBLE else state[slots.READ] - 1
    while grade == slots.FAIR:
        grade = int(find_preamble(state, least_age))
    state[slots.READ] = read & WRAP  # The first preamble that was found is the next to be tried.
    state[slots.START] = start
    return 1 if grade == slots.CLEAN else 0


@micropython.viper
def _recover(state: ptr32, outcome: int) -> int:
    """Take a frame whose slicing had this outcome through steps 2 and 3. Returns as `correct_errors` does."""
    is_long = state[slots.SLICED_BYTES] == slots.LONG_BYTES
    shift = int(timing_error(state, slots.LONG_BITS if is_long else slots.SHORT_BITS))
    if shift:
        state[slots.START] = (state[slots.START] + shift) & WRAP
        outcome = int(slice_cells(state, state[slots.START]))
    length = state[slots.SLICED_BYTES]
    if length < slots.SHORT_BYTES:
        return FAILED
    if outcome == slots.TOO_NOISY:  # It may be a short reply with an error in its format, and then noise.
        length = slots.SHORT_BYTES
        state[slots.SYNDROME] = int(syndrome(state[slots.WORK], length))
    corrected = int(correct_errors(state, 8 * length))
    return FAILED if corrected > 0 and int(_is_tail_covered(state, length)) else corrected


@micropython.viper
def next_frame(state: ptr32, wanted: int) -> int:
    """Try the next preamble. Returns FAILED, DRAINED, or the number of bits corrected in a valid frame.

    That frame is then in WORK, and its first sample in START. `wanted` is ANY_FORMAT or ONLY_MANAGEMENT.
    Data that gives no frame is counted as REJECTED if it got all three steps, and otherwise as SHED.
    """
    grade = int(find_preamble(state, _FRAME_ENDED))
    if grade == slots.NO_PREAMBLE:
        state[slots.DRAINED_AT] = state[slots.NOW]
        return DRAINED
    start = state[slots.START]
    state[slots.SEARCH_FROM] = start + _SAME_PREAMBLE

    # The lag is that of whichever ring is fuller.
    lag = (state[slots.NOW] - start) & WRAP
    candidate_lag = _SAMPLES_PER_CANDIDATE * ((state[slots.WRITTEN] - state[slots.READ]) & WRAP)
    if candidate_lag > lag:
        lag = candidate_lag
    state[slots.WANTED] = slots.ONLY_MANAGEMENT if lag > _SKIP_TRAFFIC else wanted

    outcome = int(slice_cells(state, start))
    length = state[slots.SLICED_BYTES]
    if outcome == slots.TOO_NOISY and length < slots.SHORT_BYTES:
        return FAILED  # There was no frame, or too little of one.
    first_byte = ptr8(state[slots.WORK])[0]
    if outcome == slots.UNWANTED:
        length = slots.SHORT_BYTES << (first_byte >> 7)  # A frame is long if its first bit is 1.
    state[slots.BUSY_UNTIL] = start + (slots.PREAMBLE_SAMPLES - _OVERLAP) + _BYTE_SAMPLES * length

    corrected = FAILED
    counter = slots.SHED
    # The syndrome of a DF11 may be an interrogator code or an error, and `repair` decides which.
    may_have_code = first_byte >> 3 == ALL_CALL and state[slots.SYNDROME] != 0
    if outcome == slots.SLICED and not may_have_code and int(validate(state, 8 * length, 0)):
        corrected = 0
    elif outcome != slots.UNWANTED and (lag < _SKIP_CORRECTION or first_byte == FIRST_BYTE):
        corrected = int(_recover(state, outcome))  # FIRST_BYTE, above, is that of a management frame.
        counter = slots.REJECTED

    # No stronger frame starts inside one that had no error, or a clean preamble, so search on from its end.
    if corrected == 0 or (outcome == slots.UNWANTED and grade == slots.CLEAN):
        length = slots.SHORT_BYTES << (ptr8(state[slots.WORK])[0] >> 7)
        state[slots.SEARCH_FROM] = start + (slots.PREAMBLE_SAMPLES - _OVERLAP) + _BYTE_SAMPLES * length
    if corrected != FAILED:
        counter = slots.GOOD
    state[counter] = (state[counter] + 1) & WRAP
    if corrected > 0:
        state[slots.REPAIRED] = (state[slots.REPAIRED] + 1) & WRAP
    return corrected
