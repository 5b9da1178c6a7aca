"""Repair of a frame from its parity: several bits among the least sure, or one anywhere.

A repair's surprise is how unlikely the soft symbols make it, in sixteenths of a bit. Under a limit of 16 n,
at most 2 ** n of the 2 ** 24 remainders can pass, whatever the damage really was. That bounds wrong frames.
"""

from array import array

from tisb_core.compat import const, micropython, ptr8, ptr32
from tisb_core.demod import slots
from tisb_core.demod.addresses import ALL_CALL, INTERROGATOR_CODES, OTHER_SQUITTER, SQUITTER, validate
from tisb_core.demod.crc import times_x
from tisb_core.demod.slots import EVEN, LONG_BITS, NO_PLACE, SOFT, UNSURE
from tisb_core.demod.symbols import rank, solve
from tisb_core.messages.layout import FIRST_BYTE

FAILED = const(-1)

_MOST_SURPRISE = const(172)  # leaving out the bits for which a known address vouches
_MOST_FOR_STRANGER = const(96)  # in all the bits of a squitter whose address is not known
_MOST_FOR_CODE = const(96)  # in the flips alone, if they take away what may be an interrogator code
_SURPRISE_PER_ODDS = const(4)
_SURE_OF_FORMAT = const(22)  # odds

_AFTER_ADDRESS = const(32)  # a frame's bits up to there
_AFTER_FORMAT = const(8)  # CF=4 has no address


def _columns() -> "array[int]":
    """By place, the remainder that an error there leaves."""
    columns = [1]
    while len(columns) < LONG_BITS:
        columns.append(times_x(columns[-1]))
    return array("i", columns)


_COLUMNS = _columns()
_BY_COLUMN = bytes(sorted(range(LONG_BITS), key=lambda place: _COLUMNS[place]))
_ROWS = array("i", bytearray(4 * slots.ROW_WORDS * slots.MOST_UNSURE))


@micropython.viper
def place_of(remainder: int) -> int:
    """The place of the one error that would leave this remainder, or NO_PLACE. A binary search."""
    columns = ptr32(_COLUMNS)
    by_column = ptr8(_BY_COLUMN)
    at = 0
    step = 64
    while step:
        if at + step < LONG_BITS and columns[by_column[at + step]] <= remainder:
            at += step
        step >>= 1
    return by_column[at] if columns[by_column[at]] == remainder else NO_PLACE


@micropython.viper
def _surprise(work: ptr8, flips: int, bits: int, counted: int) -> int:
    """Of those of these flips, as from `solve`, that are in the last `counted` of a frame's `bits`."""
    total = 0
    at = UNSURE
    while flips:
        if flips & 1 and work[at] < counted:
            odds = work[SOFT - 1 + bits - work[at]] - EVEN
            total += odds if odds > 0 else 0 - odds
        flips >>= 1
        at += 1
    return _SURPRISE_PER_ODDS * total


@micropython.viper
def _flip(work: ptr8, flips: int, bits: int) -> int:
    """Returns how many they were."""
    count = 0
    at = UNSURE
    while flips:
        if flips & 1:
            byte = (bits - 1 - work[at]) >> 3
            work[byte] = work[byte] ^ 1 << (work[at] & 7)
            count += 1
        flips >>= 1
        at += 1
    return count


@micropython.viper
def _may_be_squitter(work: ptr8) -> int:
    """Whether the first three bits could be 100, as in DF17 and DF18."""
    if work[SOFT] < EVEN - _SURE_OF_FORMAT or work[SOFT + 1] > EVEN + _SURE_OF_FORMAT:
        return 0
    return 1 if work[SOFT + 2] <= EVEN + _SURE_OF_FORMAT else 0


@micropython.viper
def correct_errors(state: ptr32, bits: int) -> int:
    """Judge the frame just sliced, and repair it if need be. Returns the bits repaired, or FAILED.

    Only squitters and all-call replies are repaired. Any other's parity is all spent on its address.
    """
    work = ptr8(state[slots.WORK])
    remainder = state[slots.SYNDROME]
    all_call = work[0] >> 3 == ALL_CALL
    coded = all_call and remainder < INTERROGATOR_CODES and remainder > 0  # or else its last bits are wrong
    if not coded and int(validate(state, bits, 0)):
        return 0
    if not (all_call or (bits == LONG_BITS and int(_may_be_squitter(work)) > 0)):
        return FAILED

    management = work[0] == FIRST_BYTE
    counted = bits - (_AFTER_FORMAT if management else _AFTER_ADDRESS)
    allowed = _MOST_FOR_CODE if coded else _MOST_SURPRISE
    doubt = int(rank(work, state[slots.TABLE], bits, counted))
    if not coded:
        allowed -= doubt
    flips = int(solve(_ROWS, remainder, work, _COLUMNS)) if allowed >= 0 else 0
    if flips and int(_surprise(work, flips, bits, counted)) <= allowed:
        whole_surprise = state[slots.DOUBT] + int(_surprise(work, flips, bits, bits))
    elif coded:
        return 0 if int(validate(state, bits, 0)) else FAILED
    else:
        work[UNSURE] = int(place_of(remainder))
        if work[UNSURE] >= bits:
            return FAILED
        flips = 1
        whole_surprise = _MOST_SURPRISE

    corrected = int(_flip(work, flips, bits))
    state[slots.SYNDROME] = 0
    if work[0] == FIRST_BYTE and not management and corrected > 1:
        return FAILED  # the bits that were left out are no address after all
    if int(validate(state, bits, corrected)):
        return corrected
    squitter = work[0] >> 3 == SQUITTER or work[0] >> 3 == OTHER_SQUITTER
    return corrected if squitter and not all_call and whole_surprise <= _MOST_FOR_STRANGER else FAILED
