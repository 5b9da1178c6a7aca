"""Which frames are believed: those with good parity, and those that a known address vouches for.

An address is known for a minute after a frame that needed no repair. Their table is a hash of four-entry
rows, and a full row gives up its oldest. Parity and address overlays: ICAO Annex 10 Vol IV, 3.1.2.3.3.
"""

from array import array

from tisb_core.compat import const, micropython, ptr8, ptr32
from tisb_core.demod import slots
from tisb_core.demod.slots import WRAP
from tisb_core.messages.layout import FIRST_BYTE

LIFETIME_MS = const(60_000)
_OUT_OF_ORDER_MS = const(1000)  # frames may be this far

# Downlink formats.
ALL_CALL = const(11)
SQUITTER = const(17)
OTHER_SQUITTER = const(18)
# Those whose parity has the address laid over it. DF24 has only two bits, so it is all that follow too.
_FIRST_COMM_D = const(24)
_OVERLAID_FORMATS = const(1 << 0 | 1 << 4 | 1 << 5 | 1 << 16 | 1 << 20 | 1 << 21)
INTERROGATOR_CODES = const(80)  # an all-call reply has one of these laid over its parity

# A key is an address and these.
_OTHER_THAN_TRANSPONDER = const(1 << 24)  # a DF18 address, which may be a track number
DIRECT = const(1 << 25)  # heard as DF17
_IN_USE = const(1 << 26)

_KEY = const(0)  # the words of an entry
_HEARD_MS = const(1)
_ENTRY_WORDS = const(2)
_ROW_WORDS = const(4 * _ENTRY_WORDS)
_ROWS = const(128)


def new_table() -> "array[int]":
    return array("i", bytearray(4 * _ROW_WORDS * _ROWS))


@micropython.viper
def age_ms(state: ptr32, key: int) -> int:
    """How long before NOW_MS `key` was noted, or -1. With DIRECT in the key, only DF17 counts."""
    table = ptr32(state[slots.ADDRESSES])
    at = ((key ^ key >> 7 ^ key >> 14) & (_ROWS - 1)) * _ROW_WORDS
    end = at + _ROW_WORDS
    while at < end:
        if table[at + _KEY] | (DIRECT & ~key) == key | (DIRECT | _IN_USE):
            age = (state[slots.NOW_MS] - table[at + _HEARD_MS]) & WRAP
            if age > WRAP - _OUT_OF_ORDER_MS:
                return 0
            return age if age <= LIFETIME_MS else -1
        at += _ENTRY_WORDS
    return -1


@micropython.viper
def note(state: ptr32, key: int) -> int:
    """Remember that `key` was heard at NOW_MS. Returns 1: viper has no way to declare None."""
    table = ptr32(state[slots.ADDRESSES])
    at = ((key ^ key >> 7 ^ key >> 14) & (_ROWS - 1)) * _ROW_WORDS
    end = at + _ROW_WORDS
    key |= _IN_USE
    oldest = -1
    chosen = at
    while at < end:
        held = table[at + _KEY]
        age = (state[slots.NOW_MS] - table[at + _HEARD_MS]) & WRAP if held else WRAP
        if held | DIRECT == key | DIRECT:
            if held > key and age <= LIFETIME_MS:
                return 1  # DF11 must not hide when the last DF17 was
            chosen = at
            break
        if age > oldest:
            oldest = age
            chosen = at
        at += _ENTRY_WORDS
    table[chosen + _KEY] = key
    table[chosen + _HEARD_MS] = state[slots.NOW_MS]
    return 1


@micropython.viper
def forget_old(state: ptr32, now_ms: int) -> int:
    """Returns how many entries are left. Call it daily at least: after three days an old time looks new."""
    table = ptr32(state[slots.ADDRESSES])
    left = 0
    at = 0
    while at < _ROW_WORDS * _ROWS:
        if (now_ms + _OUT_OF_ORDER_MS - table[at + _HEARD_MS]) & WRAP > LIFETIME_MS + _OUT_OF_ORDER_MS:
            table[at + _KEY] = 0
        elif table[at + _KEY]:
            left += 1
        at += _ENTRY_WORDS
    return left


@micropython.viper
def validate(state: ptr32, bits: int, corrected: int) -> int:
    """1 if the frame in WORK is to be believed, else 0. A sound DF11, DF17 or DF18 frame adds its address.

    A repaired CF=4 frame has no address. It passes here, and the receiver waits to hear it again.
    """
    frame = ptr8(state[slots.WORK])
    if bits != 8 * slots.SHORT_BYTES << (frame[0] >> 7):
        return 0
    df = frame[0] >> 3
    key = frame[1] << 16 | frame[2] << 8 | frame[3]
    remainder = state[slots.SYNDROME]
    if df == SQUITTER or df == OTHER_SQUITTER or df == ALL_CALL:  # noqa: SIM109 (viper has no tuples)
        if remainder >= (INTERROGATOR_CODES if df == ALL_CALL else 1):
            return 0
        if frame[0] == FIRST_BYTE:
            return 1
        if df == OTHER_SQUITTER:
            key |= _OTHER_THAN_TRANSPONDER
        if not (corrected | remainder):
            return int(note(state, key | DIRECT if df == SQUITTER else key))
    elif remainder and (df >= _FIRST_COMM_D or _OVERLAID_FORMATS >> df & 1):
        if int(age_ms(state, key)) >= 0:
            return 0  # a squitter whose format was damaged, far likelier than a reply with these fields
        key = remainder
    else:
        return 0
    return 1 if int(age_ms(state, key)) >= 0 else 0
