"""From samples of the comparator to bits and their confidence (ICAO Annex 10 Vol IV, 3.1.2.2).

A sample is one bit, the oldest being the lowest of its byte, and there are eight in a microsecond. So a bit
cell is one byte's worth. Its soft symbol is 128 plus the odds that it is a 1, in quarters of a doubling.
"""

from tisb_core.compat import const, micropython, ptr8

PREAMBLE_SAMPLES = const(64)
CLEAN = const(8)  # in what `find_start` returns

# What each high sample adds to a soft symbol, from half a cell before the cell to half a cell after it.
# These are a logistic fit to the benchmark's scenes; a pulse that spills over from a neighbour counts less.
_WEIGHTS = (0, 0, -4, -3, 9, 15, 12, 4, -4, -12, -16, -9, 2, 3, 0, 0)
# The same for a preamble pulse, from two samples before it to two after.
_PULSE_WEIGHTS = (-1, -1, 2, 3, 3, 2, -1, -1)
# 16 log2(1 + 2 ** (-odds / 4)): the information that a cell lacks, in sixteenths of a bit.
_DOUBTS = (16, 14, 12, 11, 9, 8, 7, 6, 5, 4, 4, 3, 3, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1)

_EARLY = const(0)
_LATE = const(256)
DOUBT = const(512)
_ONES = const(768)
_PULSE = const(1024)

_MOST_IN_GAPS = const(13)  # high samples, of 32. Data has 16, and one Mode A/C reply adds about 11.
_LEAST_FIT = const(38)  # of 56
_CLEAN_FIT = const(46)
_SHORT_DFS = const(1 << 0 | 1 << 4 | 1 << 5 | 1 << 11)
_FIRST_DOUBT = const(64)  # a frame is given up once its doubt passes this,
_DOUBT_PER_BYTE = const(24)  # plus this for each byte so far


def _sums(weights: "tuple[int, ...]", base: int) -> bytes:
    """For each byte, `base` plus the weights of its set bits."""
    sums = [base]
    for weight in weights:
        sums += [value + weight for value in sums]
    return bytes(sums)


TABLE = (
    _sums(_WEIGHTS[:8], 64)
    + _sums(_WEIGHTS[8:], 64)
    + bytes(129 - len(_DOUBTS))
    + bytes(reversed(_DOUBTS))
    + bytes(_DOUBTS[1:])
    + bytes(128 - len(_DOUBTS))
    + _sums((1,) * 8, 0)
    + _sums(_PULSE_WEIGHTS, 4)
)


@micropython.viper
def find_start(table: ptr8, at: int, samples: ptr8) -> int:
    """Where the preamble that PIO saw at sample `at` starts: 0 to 5 samples after `at` - 3. -1 if it is none.

    CLEAN is added if the preamble is as a lone, strong frame would leave it.
    """
    shift = (at + 13) & 7
    byte = (at + 13) >> 3
    gap = (samples[byte] | samples[byte + 1] << 8 | samples[byte + 2] << 16) >> shift
    busy = table[_ONES + (gap & 255)] + table[_ONES + (gap >> 8 & 15)]
    shift = (at + 41) & 7
    byte = (at + 41) >> 3
    gap = (
        samples[byte] | samples[byte + 1] << 8 | samples[byte + 2] << 16 | samples[byte + 3] << 24
    ) >> shift
    busy += table[_ONES + (gap & 255)] + table[_ONES + (gap >> 8 & 255)] + table[_ONES + (gap >> 16 & 15)]
    if busy > _MOST_IN_GAPS:
        return -1

    shift = (at - 5) & 7
    byte = (at - 5) >> 3
    first = (
        samples[byte] | samples[byte + 1] << 8 | samples[byte + 2] << 16 | samples[byte + 3] << 24
    ) >> shift
    shift = (at + 23) & 7
    byte = (at + 23) >> 3
    last = (
        samples[byte] | samples[byte + 1] << 8 | samples[byte + 2] << 16 | samples[byte + 3] << 24
    ) >> shift
    best = 0
    start = 0
    at = 0
    while at < 6:
        fit = table[_PULSE + (first >> at & 255)] + table[_PULSE + (first >> at >> 8 & 255)]
        fit += table[_PULSE + (last >> at & 255)] + table[_PULSE + (last >> at >> 8 & 255)]
        if fit > best:
            best = fit
            start = at
        at += 1
    if best < _LEAST_FIT:
        return -1
    return start + CLEAN if best >= _CLEAN_FIT and busy <= 2 else start


@micropython.viper
def glance(samples: ptr8, at: int, frame: ptr8) -> int:
    """Fill `frame` from one sample of each cell, the first being sample `at`. Returns its length in bytes."""
    shift = at & 7
    mask = 1 << shift
    at >>= 3
    index = 0
    length = 14
    while index < length:
        frame[index] = (
            (samples[at] & mask) << 7
            | (samples[at + 1] & mask) << 6
            | (samples[at + 2] & mask) << 5
            | (samples[at + 3] & mask) << 4
            | (samples[at + 4] & mask) << 3
            | (samples[at + 5] & mask) << 2
            | (samples[at + 6] & mask) << 1
            | (samples[at + 7] & mask)
        ) >> shift
        length = 7 << (frame[0] >> 7)
        at += 8
        index += 1
    return length


@micropython.viper
def slice_cells(table: ptr8, window: int, samples: ptr8, soft: ptr8, frame: ptr8) -> int:
    """Fill `soft` and `frame` from the cells that start at sample `window`. Returns the length in bytes.

    If the cells are too doubtful to be a frame, returns minus the number of bytes that it took to tell.
    A first byte that is no short reply's is taken for a long frame's, damaged.
    """
    shift = (window - 4) & 7
    at = ((window - 4) >> 3) + 2
    window = samples[at - 2] | samples[at - 1] << 8
    early = table[_EARLY + (window >> shift & 255)]
    room = _FIRST_DOUBT
    cell = 0
    length = 14
    while cell >> 3 < length:
        bits = 1
        while not bits >> 8:
            window = window >> 8 | samples[at + cell] << 8
            half = window >> shift & 255
            symbol = early + table[_LATE + half]
            early = table[half]
            soft[cell] = symbol
            room -= table[DOUBT + symbol]
            bits = bits << 1 | symbol >> 7
            cell += 1
        frame[(cell >> 3) - 1] = bits & 255
        room += _DOUBT_PER_BYTE
        if room < 0:
            return -(cell >> 3)
        if _SHORT_DFS >> (frame[0] >> 3) & 1:
            length = 7
    return length
