"""The demodulator's four inner loops, in viper. The board runs `thumb`, which a test holds equal."""

from tisb_core.compat import const, micropython, ptr8, ptr16, ptr32
from tisb_core.demod import slots
from tisb_core.demod.slots import EVEN, NO_PLACE, SOFT, WRAP
from tisb_core.messages.layout import FIRST_BYTE

# In samples from where a mark puts a preamble's start: the starts that are tried, and the gaps of them all.
EARLIEST = const(-3)
STARTS = const(6)
FIRST_GAP = const(14)
FIRST_GAP_SAMPLES = const(12)
LAST_GAP = const(42)
LAST_GAP_SAMPLES = const(20)

# In samples from a start: the pairs of bytes that show how well it fits.
FIRST_PULSES = const(-2)
LAST_PULSES = const(FIRST_PULSES + slots.SECOND_PAIR)
# These two are out of reach of a reply on the preamble.
SOME_CELLS = const(slots.PREAMBLE_SAMPLES + 22 * slots.CELL_SAMPLES)
MORE_CELLS = const(slots.PREAMBLE_SAMPLES + 30 * slots.CELL_SAMPLES)

MOST_IN_GAPS = const(15)  # high samples. Data has 16, and one Mode A/C reply adds about 11.
MOST_INSIDE = const(7)  # in the last gap alone, while another frame's data could pass for a preamble
MOST_IF_CLEAN = const(7)
LEAST_FIT = const(39)  # less the high samples in the gaps
CLEAN_FIT = const(48)

FIRST_DOUBT = const(70)  # a frame is given up once its doubt passes this,
DOUBT_PER_BYTE = const(13)  # plus this for each byte so far
SHORT_FORMATS = const(1 << 0 | 1 << 4 | 1 << 5 | 1 << 11)

_LAST_BYTE = const(slots.SAMPLE_RING_BYTES - 1)


@micropython.viper
def _window(state: ptr32, at: int) -> int:
    """The 24 samples from this one on."""
    ring = ptr8(state[slots.SAMPLES])
    byte = at >> 3
    low = ring[byte & _LAST_BYTE] | ring[(byte + 1) & _LAST_BYTE] << 8 | ring[(byte + 2) & _LAST_BYTE] << 16
    return (low >> (at & 7) | ring[(byte + 3) & _LAST_BYTE] << (24 - (at & 7))) & 0xFFFFFF


@micropython.viper
def _highs(state: ptr32, at: int, count: int) -> int:
    """How many of `count` samples are high."""
    table = ptr8(state[slots.TABLE])
    window = int(_window(state, at)) & ((1 << count) - 1)
    highs = 0
    while window:
        highs += table[slots.HIGHS + (window & 255)]
        window >>= 8
    return highs


@micropython.viper
def _add_fits(state: ptr32, at: int, part: int) -> int:
    """Add to each start's FITS how well two bytes fit this part of the table, a sample later for each."""
    work = ptr8(state[slots.WORK])
    table = ptr8(state[slots.TABLE])
    window = int(_window(state, at))
    slot = slots.FITS
    while slot < slots.FITS + STARTS:
        work[slot] = work[slot] + table[part + (window & 255)] + table[part + (window >> 8 & 255)]
        window >>= 1
        slot += 1
    return 0


@micropython.viper
def _best_start(state: ptr32, earliest: int) -> int:
    """Fill FITS. Returns the first start with the best, counting from 0."""
    work = ptr8(state[slots.WORK])
    for start in range(STARTS):
        work[slots.FITS + start] = 0
    _add_fits(state, earliest + FIRST_PULSES, slots.PULSE_FITS)
    _add_fits(state, earliest + LAST_PULSES, slots.PULSE_FITS)
    _add_fits(state, earliest + SOME_CELLS, slots.CELL_FITS)
    _add_fits(state, earliest + MORE_CELLS, slots.CELL_FITS)
    best = 0
    for start in range(STARTS):
        if work[slots.FITS + start] > work[slots.FITS + best]:
            best = start
    return best


@micropython.viper
def find_preamble(state: ptr32, least_age: int) -> int:
    """Read candidates at least this old until one looks like a preamble. Sets START; returns a grade."""
    candidates = ptr16(state[slots.CANDIDATES])
    while state[slots.READ] != state[slots.WRITTEN]:
        mark = candidates[state[slots.READ] & (slots.RING_CANDIDATES - 1)]
        age = (state[slots.NOW] + slots.LAST_PULSE - 2 * mark) & (slots.RING_SAMPLES - 1)
        if age < least_age:
            break
        state[slots.READ] = (state[slots.READ] + 1) & WRAP
        at = state[slots.NOW] - age
        if (at - state[slots.FROM]) & WRAP > WRAP >> 1:
            continue
        busy = int(_highs(state, at + LAST_GAP, LAST_GAP_SAMPLES))
        if busy > MOST_INSIDE and (at - state[slots.TAKEN]) & WRAP > WRAP >> 1:
            continue
        busy += int(_highs(state, at + FIRST_GAP, FIRST_GAP_SAMPLES))
        if busy > MOST_IN_GAPS:
            continue
        start = int(_best_start(state, at + EARLIEST))
        best = ptr8(state[slots.WORK])[slots.FITS + start]
        if best - busy >= LEAST_FIT:
            state[slots.START] = (at + EARLIEST + start) & WRAP
            return slots.CLEAN if best >= CLEAN_FIT and busy <= MOST_IF_CLEAN else slots.FAIR
    return slots.NO_PREAMBLE


@micropython.viper
def slice_cells(state: ptr32, start: int) -> int:
    """Make the frame that starts at this sample, its soft symbols, DOUBT and SYNDROME. Returns its length.

    Returns minus the bytes sliced once they are too doubtful to be a frame, and 0 if the first byte is not
    WANTED. A first byte that is no short reply's is taken for a long frame's.
    """
    work = ptr8(state[slots.WORK])
    table = ptr8(state[slots.TABLE])
    at = start + slots.PREAMBLE_SAMPLES - slots.CELL_SAMPLES // 2  # each byte straddles two cells
    shares = slots.SHARES + 2 * (int(_window(state, at)) & 255)
    ring = ptr8(state[slots.SAMPLES])
    doubt = 0
    remainder = 0
    bit = 0
    while True:
        byte = 1
        while not byte >> 8:
            symbol = table[shares + slots.TO_LATER]
            first = (at >> 3) + bit + 1
            window = ring[first & _LAST_BYTE] | ring[(first + 1) & _LAST_BYTE] << 8
            shares = slots.SHARES + 2 * (window >> (at & 7) & 255)
            symbol += table[shares + slots.TO_EARLIER]
            work[SOFT + bit] = symbol
            doubt += table[slots.DOUBTS + symbol]
            byte = byte << 1 | symbol >> 7
            bit += 1
        length = bit >> 3
        work[length - 1] = byte & 255
        remainder = (remainder & 0xFFFF) << 8 ^ ptr32(state[slots.CRC_TABLE])[remainder >> 16] ^ byte & 255
        state[slots.SYNDROME] = remainder
        state[slots.DOUBT] = doubt
        if doubt > FIRST_DOUBT + DOUBT_PER_BYTE * length:
            return 0 - length
        if (work[0] ^ FIRST_BYTE) & state[slots.WANTED]:
            return 0
        if length == slots.LONG_BYTES or (
            length == slots.SHORT_BYTES and SHORT_FORMATS >> (work[0] >> 3) & 1
        ):
            return length


@micropython.viper
def rank(work: ptr8, table: ptr8, bits: int, counted: int) -> int:
    """List the UNSURE places of a frame of this many bits. Returns the doubt of the last `counted` bits."""
    odds = 0
    while odds < slots.SURE:
        work[slots.HEADS + odds] = NO_PLACE
        odds += 1
    doubt = 0
    place = 0
    while place < bits:
        odds = work[SOFT + bits - 1 - place] - EVEN
        if odds < 0:
            odds = 0 - odds
        if odds < slots.SURE:
            work[slots.NEXT + place] = work[slots.HEADS + odds]
            work[slots.HEADS + odds] = place
            if place < counted:
                doubt += table[slots.DOUBTS + EVEN + odds]
        place += 1
    count = 0
    odds = 0
    while odds < slots.SURE:
        place = work[slots.HEADS + odds]
        while place != NO_PLACE and count < slots.MOST_UNSURE:
            work[slots.UNSURE + count] = place
            count += 1
            place = work[slots.NEXT + place]
        odds += 1
    work[slots.UNSURE + count] = NO_PLACE
    return doubt


@micropython.viper
def solve(rows: ptr32, remainder: int, work: ptr8, columns: ptr32) -> int:
    """Which UNSURE bits, if flipped, would leave this remainder: a bit for each, or 0 if none would.

    Gaussian elimination, which stops as soon as it can.
    """
    flips = 0
    count = 0
    while work[slots.UNSURE + count] != NO_PLACE:
        column = columns[work[slots.UNSURE + count]]
        mix = 1 << count
        row = 0
        while row != slots.ROW_WORDS * count:
            if column & rows[row + slots.PIVOT]:
                column ^= rows[row + slots.COLUMN]
                mix ^= rows[row + slots.MIX]
            row += slots.ROW_WORDS
        rows[row + slots.PIVOT] = column & (0 - column)
        rows[row + slots.COLUMN] = column
        rows[row + slots.MIX] = mix
        if remainder & rows[row + slots.PIVOT]:
            remainder ^= column
            flips ^= mix
            if not remainder:
                return flips
        count += 1
    return 0
