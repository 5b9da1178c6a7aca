"""Repair of a long frame from its parity: one bit anywhere, or several among the least sure."""

from array import array

from tisb_core.compat import const, micropython, ptr8, ptr32
from tisb_core.crc import times_x
from tisb_core.symbols import TABLE

# A repair must be likelier than 1 in 2 ** (_MOST_SURPRISE / 16), going by the soft symbols. No more patterns
# than that can pass, out of the 2 ** 24 remainders, whatever the damage really was.
_MOST_SURPRISE = const(160)
_MOST_UNKNOWNS = const(18)
_SURE = const(32)  # odds, in quarters of a doubling, from which a bit is not an unknown
_DOUBT = const(512)  # as in `symbols`
_NONE = const(255)
_MANAGEMENT = const(0x94)


def _columns() -> "array[int]":
    """The remainder that an error in each bit leaves."""
    columns = [1]
    while len(columns) < 112:
        columns.insert(0, times_x(columns[0]))
    return array("i", columns)


_COLUMNS = _columns()
_ROWS = array("i", bytearray(16 * _MOST_UNKNOWNS))  # for each unknown: pivot, column, mix of unknowns, bit
_LISTS = bytearray(112 + _SURE)  # for each bit, the next that is as unsure; then the first of each list


@micropython.viper
def flip_one(frame: ptr8, remainder: int) -> int:
    """Flip the one bit that would leave this remainder, if there is one. Returns the bits flipped."""
    columns = ptr32(_COLUMNS)
    bit = 0
    while bit < 112:
        if columns[bit] == remainder:
            frame[bit >> 3] = frame[bit >> 3] ^ (128 >> (bit & 7))
            return 1
        bit += 1
    return 0


@micropython.viper
def _rank(soft: ptr8, bit: int, lists: ptr8, table: ptr8) -> int:
    """Sort the unsure bits into `lists` by their odds. Returns the doubt of the bits from `bit` on."""
    first = bit
    bit = 112
    while bit < 112 + _SURE:
        lists[bit] = _NONE
        bit += 1
    doubt = 0
    bit = 112
    while bit:
        bit -= 1
        odds = soft[bit] - 128
        if odds < 0:
            odds = 0 - odds
        if odds < _SURE:
            lists[bit] = lists[112 + odds]
            lists[112 + odds] = bit
            if bit >= first:
                doubt += table[_DOUBT + 128 + odds]
    return doubt


@micropython.viper
def _solve(rows: ptr32, at: int, lists: ptr8, columns: ptr32) -> int:
    """Gaussian elimination of the remainder `at`, least sure bits first. Returns a set of rows, or 0."""
    remainder = at
    flips = 0
    end = 0
    odds = 0
    while odds < _SURE:
        bit = lists[112 + odds]
        while bit != _NONE:
            column = columns[bit]
            mix = 1 << (end >> 2)
            at = 0
            while at != end:
                if column & rows[at]:
                    column ^= rows[at + 1]
                    mix ^= rows[at + 2]
                at += 4
            if column:
                rows[at] = column & (0 - column)
                rows[at + 1] = column
                rows[at + 2] = mix
                rows[at + 3] = bit
                if remainder & rows[at]:
                    remainder ^= column
                    flips ^= mix
                    if not remainder:
                        return flips
                end += 4
                if end == 4 * _MOST_UNKNOWNS:
                    return 0
            bit = lists[bit]
        odds += 1
    return 0


@micropython.viper
def flip_unsure(frame: ptr8, soft: ptr8, remainder: int) -> int:
    """Flip the unsure bits that would leave this remainder, if that is likely. Returns the bits flipped.

    The first 32 bits are free of charge, since a known address must vouch for them. CF=4 has none.
    """
    if soft[0] < 128 - _SURE or soft[1] > 128 + _SURE or soft[2] > 128 + _SURE:
        return 0  # surely not DF17 or DF18
    first = 8 if frame[0] == _MANAGEMENT else 32
    surprise = int(_rank(soft, first, _LISTS, TABLE))
    if surprise > _MOST_SURPRISE:
        return 0
    rows = ptr32(_ROWS)
    flips = int(_solve(rows, remainder, _LISTS, _COLUMNS))
    count = 0
    at = 3
    while flips >> (at >> 2):
        if flips >> (at >> 2) & 1:
            bit = rows[at]
            frame[bit >> 3] = frame[bit >> 3] ^ (128 >> (bit & 7))
            if bit >= first:
                surprise += 4 * (soft[bit] - 128 if soft[bit] >> 7 else 128 - soft[bit])
            count += 1
        at += 4
    if surprise > _MOST_SURPRISE or (frame[0] == _MANAGEMENT and first != 8):
        return 0
    return count
