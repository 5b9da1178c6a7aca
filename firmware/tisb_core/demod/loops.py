"""The demodulator's inner loops, in viper. The board runs the same in assembler, from `thumb`.

A test holds the two equal. `slots` defines the terms, and names the parts of `state` and `work`.
"""

from tisb_core.compat import const, micropython, ptr8, ptr16, ptr32
from tisb_core.demod import addresses, slots
from tisb_core.demod.slots import NO_BIT, SOFT, SOFT_ZERO, UNSURE, WRAP
from tisb_core.messages.layout import FIRST_BYTE

# A candidate gives its preamble's start only to within a few samples, so these starts are tried around it.
EARLIEST = const(-3)
STARTS = const(6)

# Stretches that are the same at all of those starts, in samples from the candidate's.
FIRST_PAIR = const(-1)  # The second pair of pulses is slots.SECOND_PAIR later.
PAIR_SAMPLES = const(13)
FIRST_GAP = const(14)
FIRST_GAP_SAMPLES = const(12)
LAST_GAP = const(42)
LAST_GAP_SAMPLES = const(20)
# Two places in the data, beyond the reach of a Mode A/C reply that lies on the preamble.
SOME_CELLS = const(slots.PREAMBLE_SAMPLES + 22 * slots.CELL_SAMPLES)
MORE_CELLS = const(slots.PREAMBLE_SAMPLES + 30 * slots.CELL_SAMPLES)
DATA_SAMPLES = const(32)  # This many samples are counted at each of the two.
PULSE_LEAD = const(2)  # slots.PULSE_FITS looks at this many samples before a pulse.

# Limits on the number of high samples in those stretches.
MOST_IN_GAPS = const(15)  # Data would have 16 there, and one Mode A/C reply adds about 11.
MOST_INSIDE_FRAME = const(7)  # in the last gap alone, while another frame's data could pass for a preamble
MOST_IF_CLEAN = const(7)
LEAST_IN_PAIR = const(2)
LEAST_IN_DATA = const(14)  # Noise has about 10 there, and a weak frame over 20.

LEAST_FIT = const(33)  # of a preamble, less the high samples in its gaps
MORE_INSIDE_FRAME = const(6)  # A preamble that starts inside another frame must fit this much better.
CLEAN_FIT = const(48)

# Slicing stops once the cost of all its hard decisions passes FIRST_COST, plus COST_PER_BYTE for each byte.
FIRST_COST = const(70)
COST_PER_BYTE = const(15)
SHORT_FORMATS = const(1 << 0 | 1 << 4 | 1 << 5 | 1 << 11)

MOST_GUESSES = const(64)  # `flips_to_known` tries at most this many sets of flips.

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
    """How many of the `count` samples from this one on are high."""
    table = ptr8(state[slots.TABLE])
    highs = 0
    while count > 0:
        highs += table[slots.HIGHS + (int(_window(state, at)) & (255 if count > 8 else (1 << count) - 1))]
        at += 8
        count -= 8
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
    """Fit four pulses and four bit cells at each start. Returns the first with the best fit, from 0."""
    work = ptr8(state[slots.WORK])
    for start in range(STARTS):
        work[slots.FITS + start] = 0
    _add_fits(state, earliest - PULSE_LEAD, slots.PULSE_FITS)
    _add_fits(state, earliest - PULSE_LEAD + slots.SECOND_PAIR, slots.PULSE_FITS)
    _add_fits(state, earliest + SOME_CELLS, slots.CELL_FITS)
    _add_fits(state, earliest + MORE_CELLS, slots.CELL_FITS)
    best = 0
    for start in range(STARTS):
        if work[slots.FITS + start] > work[slots.FITS + best]:
            best = start
    return best


@micropython.viper
def _grade(state: ptr32, at: int) -> int:
    """Grade a preamble that starts at about this sample, and set START if it is one. Cheap tests go first."""
    if (at - state[slots.SEARCH_FROM]) & WRAP > WRAP >> 1:
        return slots.NO_PREAMBLE
    in_gaps = int(_highs(state, at + LAST_GAP, LAST_GAP_SAMPLES))
    inside_frame = (at - state[slots.BUSY_UNTIL]) & WRAP > WRAP >> 1
    if inside_frame and in_gaps > MOST_INSIDE_FRAME:
        return slots.NO_PREAMBLE
    in_gaps += int(_highs(state, at + FIRST_GAP, FIRST_GAP_SAMPLES))
    in_data = int(_highs(state, at + SOME_CELLS, DATA_SAMPLES))
    in_data += int(_highs(state, at + MORE_CELLS, DATA_SAMPLES))
    if (
        in_gaps > MOST_IN_GAPS
        or in_data < LEAST_IN_DATA
        or int(_highs(state, at + FIRST_PAIR, PAIR_SAMPLES)) < LEAST_IN_PAIR
        or int(_highs(state, at + FIRST_PAIR + slots.SECOND_PAIR, PAIR_SAMPLES)) < LEAST_IN_PAIR
    ):
        return slots.NO_PREAMBLE
    start = int(_best_start(state, at + EARLIEST))
    fit = ptr8(state[slots.WORK])[slots.FITS + start]
    if fit - in_gaps < LEAST_FIT + state[slots.EXTRA_FIT] + (MORE_INSIDE_FRAME if inside_frame else 0):
        return slots.NO_PREAMBLE
    state[slots.START] = (at + EARLIEST + start) & WRAP
    return slots.CLEAN if fit >= CLEAN_FIT and in_gaps <= MOST_IF_CLEAN else slots.FAIR


@micropython.viper
def find_preamble(state: ptr32, least_age: int) -> int:
    """Read candidates that are at least this many samples old, until one is a preamble. Returns its grade.

    The detector gets a second chance at a long frame whose preamble it missed: the preamble's last two pulses
    and the first pulse of the data look like a preamble that lacks its third pulse. So a candidate that lacks
    that pulse is first tried as a preamble that began one pair of pulses earlier.
    """
    candidates = ptr16(state[slots.CANDIDATES])
    while state[slots.READ] != state[slots.WRITTEN]:
        candidate = candidates[state[slots.READ] & (slots.RING_CANDIDATES - 1)]
        age = (state[slots.NOW] + slots.LAST_PULSE - 2 * candidate) & (slots.RING_SAMPLES - 1)
        if age < least_age:
            break
        state[slots.READ] = (state[slots.READ] + 1) & WRAP
        at = state[slots.NOW] - age
        grade = slots.NO_PREAMBLE
        if not int(_window(state, at + slots.SECOND_PAIR)) & 1:
            grade = int(_grade(state, at - slots.SECOND_PAIR))
        if grade == slots.NO_PREAMBLE:
            grade = int(_grade(state, at))
        if grade != slots.NO_PREAMBLE:
            return grade
    return slots.NO_PREAMBLE


@micropython.viper
def timing_error(state: ptr32, cells: int) -> int:
    """What to add to START, -1, 0 or 1, for the best fit of this many bit cells.

    A weak preamble often puts START a sample off, and that about doubles the frame's errors.
    """
    table = ptr8(state[slots.TABLE])
    early = on_time = late = 0
    for cell in range(cells):
        window = int(
            _window(state, state[slots.START] + slots.PREAMBLE_SAMPLES + slots.CELL_SAMPLES * cell - 1)
        )
        early += table[slots.CELL_FITS + (window & 255)]
        on_time += table[slots.CELL_FITS + (window >> 1 & 255)]
        late += table[slots.CELL_FITS + (window >> 2 & 255)]
    if late > on_time and late > early:
        return 1
    return -1 if early > on_time else 0


@micropython.viper
def slice_cells(state: ptr32, start: int) -> int:
    """Decide the bits of the frame whose preamble starts at this sample. Returns SLICED, or why it stopped.

    It leaves the frame and its soft bits in WORK, and sets SLICED_BYTES and SYNDROME. A frame is taken to be
    long unless its first byte has a short reply's format.
    """
    work = ptr8(state[slots.WORK])
    table = ptr8(state[slots.TABLE])
    at = start + slots.PREAMBLE_SAMPLES - slots.CELL_SAMPLES // 2  # Each byte of samples straddles two cells.
    shares = slots.LLR_SHARES + 2 * (int(_window(state, at)) & 255)
    ring = ptr8(state[slots.SAMPLES])
    cost = 0
    syndrome = 0
    bit = 0
    while True:
        byte = 1  # This bit reaches bit 8 when the byte is whole.
        while not byte >> 8:
            soft_bit = table[shares + slots.TO_LATER]
            first = (at >> 3) + bit + 1
            window = ring[first & _LAST_BYTE] | ring[(first + 1) & _LAST_BYTE] << 8
            shares = slots.LLR_SHARES + 2 * (window >> (at & 7) & 255)
            soft_bit += table[shares + slots.TO_EARLIER]
            work[SOFT + bit] = soft_bit
            cost += table[slots.DECISION_COSTS + soft_bit]
            byte = byte << 1 | soft_bit >> 7
            bit += 1
        length = bit >> 3
        work[length - 1] = byte & 255
        syndrome = (syndrome & 0xFFFF) << 8 ^ ptr32(state[slots.CRC_TABLE])[syndrome >> 16] ^ byte & 255
        state[slots.SYNDROME] = syndrome
        state[slots.SLICED_BYTES] = length
        if cost > FIRST_COST + COST_PER_BYTE * length:
            return slots.TOO_NOISY
        if (work[0] ^ FIRST_BYTE) & state[slots.WANTED]:
            return slots.UNWANTED
        if length == slots.LONG_BYTES or (
            length == slots.SHORT_BYTES and SHORT_FORMATS >> (work[0] >> 3) & 1
        ):
            return slots.SLICED


@micropython.viper
def rank(work: ptr8, table: ptr8, bits: int, counted: int) -> int:
    """List the least reliable of the first `bits` soft bits in UNSURE, with their FLIP_COSTS. A bucket sort.

    Returns the cost of supposing that the last `counted` of those bits were all sliced right.
    """
    for llr in range(slots.SURE_LLR):
        work[slots.HEADS + llr] = NO_BIT
    cost = 0
    for index in range(bits):
        llr = work[SOFT + bits - 1 - index] - SOFT_ZERO
        if llr < 0:
            llr = 0 - llr
        if llr < slots.SURE_LLR:
            work[slots.NEXT + index] = work[slots.HEADS + llr]
            work[slots.HEADS + llr] = index
            if index < counted:
                cost += table[slots.DECISION_COSTS + SOFT_ZERO + llr]
    count = 0
    for llr in range(slots.SURE_LLR):
        index = work[slots.HEADS + llr]
        while index != NO_BIT and count < slots.MOST_UNSURE:
            work[UNSURE + count] = index
            work[slots.FLIP_COSTS + count] = llr << slots.COST_PER_LLR_BITS
            count += 1
            index = work[slots.NEXT + index]
    work[UNSURE + count] = NO_BIT
    return cost


@micropython.viper
def solve(rows: ptr32, syndrome: int, work: ptr8, bit_syndromes: ptr32) -> int:
    """Find UNSURE bits whose errors would give this syndrome. Returns a mask over that list, or 0 if none do.

    This is Gaussian elimination over GF(2). It takes in one bit at a time, from the least reliable on, and
    stops at the first solution. `rows` is its scratch space, and `bit_syndromes` is by bit index.
    """
    solution = 0
    count = 0
    while work[UNSURE + count] != NO_BIT:
        reduced = bit_syndromes[work[UNSURE + count]]
        flips = 1 << count
        row = 0
        while row != slots.ROW_WORDS * count:
            if reduced & rows[row + slots.PIVOT]:
                reduced ^= rows[row + slots.ROW_SYNDROME]
                flips ^= rows[row + slots.ROW_FLIPS]
            row += slots.ROW_WORDS
        rows[row + slots.PIVOT] = reduced & (0 - reduced)
        rows[row + slots.ROW_SYNDROME] = reduced
        rows[row + slots.ROW_FLIPS] = flips
        if syndrome & rows[row + slots.PIVOT]:
            syndrome ^= reduced
            solution ^= flips
            if not syndrome:
                return solution
        count += 1
    return 0


@micropython.viper
def single_error(bit_syndromes: ptr32, syndrome: int, bits: int) -> int:
    """The index of the one bit, in a frame of this many, whose error gives this syndrome. Or else -1."""
    index = bits - 1
    while index >= 0 and bit_syndromes[index] != syndrome:
        index -= 1
    return index


@micropython.viper
def flips_to_known(state: ptr32, key: int, counted: int, allowed: int) -> int:
    """Find UNSURE bits whose flipping turns the syndrome `key` into a key of the address table.

    Returns a mask over that list, or 0. The mask counts up in binary, so the least reliable bits are tried
    first. It skips masks that cost more than is `allowed`, and bits with an index of `counted` or more.
    """
    work = ptr8(state[slots.WORK])
    table = ptr32(state[slots.ADDRESSES])
    bit_syndromes = ptr32(state[slots.BIT_SYNDROMES])
    flips = 0
    guesses = 0
    at = 0
    while work[UNSURE + at] != NO_BIT and guesses < MOST_GUESSES:
        index = work[UNSURE + at]
        if flips >> at & 1:  # Clear this bit, and carry.
            flips ^= 1 << at
            key ^= bit_syndromes[index]
            allowed += work[slots.FLIP_COSTS + at]
        elif work[slots.FLIP_COSTS + at] <= allowed and index < counted:
            flips ^= 1 << at
            key ^= bit_syndromes[index]
            allowed -= work[slots.FLIP_COSTS + at]
            row = (
                (key ^ key >> addresses.ROW_BITS ^ key >> 2 * addresses.ROW_BITS) & (addresses.ROWS - 1)
            ) * addresses.ROW_WORDS
            for entry in range(row, row + addresses.ROW_WORDS, addresses.ENTRY_WORDS):
                if table[entry] and (table[entry] ^ key) & ((1 << addresses.KEY_BITS) - 1) == 0:
                    return flips
            guesses += 1
            at = -1
        at += 1
    return 0
