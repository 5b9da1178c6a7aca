"""Drains the two rings that PIO fills: samples of the comparator, and marks where a preamble may start.

Sample numbers count at 8 MHz and wrap at 28 bits. A mark is the number of a pair of samples, taken in the
last pulse of the preamble. Nothing here allocates.
"""

from array import array

from tisb_core.compat import const, micropython, ptr8, ptr32
from tisb_core.demodulator import demodulate
from tisb_core.symbols import TABLE, find_start

SAMPLE_BYTES = const(16384)
MARKS = const(1024)
_COUNT_MASK = const(0xFFFFFFF)

# The words of the state. The counters wrap at 30 bits.
START = const(0)  # the first sample of the last preamble tried
_SKIP = const(1)  # marks this soon after it are the same frame's
_READ = const(2)  # marks read
PREAMBLES = const(3)
GOOD = const(4)
REPAIRED = const(5)
OVERRUNS = const(6)  # marks lost, or whose samples were
SHED = const(7)  # preambles that failed with less than the full effort

# What `next_frame` returns besides a count of bits repaired.
REJECTED = const(-1)
DRAINED = const(-2)

_FRAME_SAMPLES = const(1056)  # a long frame, and the time that its last word takes to reach the ring
_FRAME_BYTES = const(128)
_BEHIND = const(64_000)  # 8 ms: slice at one phase only
_FAR_BEHIND = const(88_000)  # 11 ms: only glance
_LOST = const(120_000)  # 15 ms, which leaves 1.4 ms to work on a frame before its samples go
_SAMPLES_PER_MARK = const(128)  # the ratio of the rings, for telling which is fuller
_CLEAN = const(8)  # as in `symbols`
_GLANCE = const(4)  # as in `demodulator`
_COUNTER_MASK = const(0x3FFFFFFF)

_STRAIGHT = bytearray(_FRAME_BYTES)


def new_state() -> "array[int]":
    return array("i", bytearray(32))


def rewind(state: "array[int]") -> None:
    """The rings start again from nothing. The counters go on."""
    state[START] = state[_SKIP] = state[_READ] = 0


@micropython.viper
def _straighten(ring: ptr8, at: int) -> object:
    """A copy of the bytes from `at` on, for a frame that lies across the end of the ring."""
    copy = ptr8(_STRAIGHT)
    index = 0
    while index < _FRAME_BYTES:
        copy[index] = ring[(at + index) & (SAMPLE_BYTES - 1)]
        index += 1
    return _STRAIGHT


@micropython.viper
def next_frame(
    state: ptr32,
    read: int,
    marks: ptr32,
    now: int,
    ring: ptr8,
    frame: ptr8,
    addresses: ptr32,
    now_ms: int,
) -> int:
    """Try the next preamble. `read` is the count of marks written so far, and `now` that of samples."""
    written = read
    read = state[_READ]
    waiting = (written - read) & _COUNT_MASK
    if waiting > MARKS - 64:  # the oldest are gone, or about to go
        state[OVERRUNS] = (state[OVERRUNS] + waiting - MARKS // 2) & _COUNTER_MASK
        read = (written - MARKS // 2) & _COUNT_MASK
    last = state[START]
    skip = state[_SKIP]
    budget = 64  # false marks in one call, so that a chattering input cannot hold the caller
    while read != written:
        mark = ((marks[read & (MARKS - 1)] & _COUNT_MASK) << 1) - 36
        if (mark - last + 3) & _COUNT_MASK >= skip:
            age = (now - mark) & _COUNT_MASK
            if age < _FRAME_SAMPLES:
                break
            state[_READ] = (read + 1) & _COUNT_MASK
            if age > _LOST:
                state[OVERRUNS] = (state[OVERRUNS] + 1) & _COUNTER_MASK
            else:
                samples = ring
                at = ((mark - 8) & (8 * SAMPLE_BYTES - 1)) + 8
                if at > 8 * (SAMPLE_BYTES - _FRAME_BYTES):
                    samples = ptr8(_straighten(ring, (at >> 3) - 1))
                    at = (at & 7) + 8
                found = int(find_start(TABLE, at, samples))
                start = (mark + (found & 7) - 3) & _COUNT_MASK
                if found >= 0 and (start != last or not skip):
                    behind = ((written - read) & _COUNT_MASK) * _SAMPLES_PER_MARK
                    if age > behind:
                        behind = age
                    effort = 3 if behind < _BEHIND else 1 if behind < _FAR_BEHIND else 0
                    if found & _CLEAN or not effort:
                        effort |= _GLANCE
                    at += (found & 7) + 61
                    corrected = int(demodulate(frame, at, samples, effort, addresses, now_ms))
                    state[START] = start
                    state[PREAMBLES] = (state[PREAMBLES] + 1) & _COUNTER_MASK
                    if corrected < 0:
                        state[_SKIP] = 4
                        if behind >= _BEHIND:
                            state[SHED] = (state[SHED] + 1) & _COUNTER_MASK
                        return REJECTED
                    state[GOOD] = (state[GOOD] + 1) & _COUNTER_MASK
                    if corrected:  # by a stronger frame, perhaps, that starts inside this one
                        state[REPAIRED] = (state[REPAIRED] + 1) & _COUNTER_MASK
                        state[_SKIP] = 64
                    else:
                        state[_SKIP] = 448 << (frame[0] >> 7)  # up to its last 8 cells
                    return corrected
                budget -= 1
                if not budget:
                    return REJECTED
        read = (read + 1) & _COUNT_MASK
    state[_READ] = read
    if read == written and (now - last) & _COUNT_MASK > _FRAME_SAMPLES:
        state[_SKIP] = 0  # before the sample numbers come round to it again
    return DRAINED
