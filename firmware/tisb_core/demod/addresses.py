"""Address validation: which frames are valid, and the table of addresses that have been heard lately.

DF11, DF17 and DF18 name their sender, and their parity can be checked by itself. The other replies have the
sender's address XORed into their parity (address/parity: ICAO Annex 10 Vol IV, 3.1.2.3.3), so their syndrome
is that address, and any damage merely gives another. Such a reply is valid only if its address is known.

An address is known for a minute after a frame that named it and needed no correction. The table is a hash
table with rows of four entries, and a full row gives up its oldest.
"""

from array import array

from tisb_core.compat import CPYTHON, const, micropython, ptr8, ptr32
from tisb_core.demod import slots
from tisb_core.demod.slots import WRAP
from tisb_core.messages.layout import FIRST_BYTE

LIFETIME_MS = const(60_000)
_OUT_OF_ORDER_MS = const(1000)  # A frame may be this much older than the one before it.

# Downlink formats.
ALL_CALL = const(11)
SQUITTER = const(17)
OTHER_SQUITTER = const(18)
# The formats with address/parity. DF24's format field has only two bits, so 25 to 31 are DF24 too.
_FIRST_COMM_D = const(24)
_ADDRESS_PARITY_FORMATS = const(1 << 0 | 1 << 4 | 1 << 5 | 1 << 16 | 1 << 20 | 1 << 21)
INTERROGATOR_CODES = const(80)  # DF11 has a code under this XORed into its parity.

# A key is an address with these flags.
NOT_TRANSPONDER = const(1 << 24)  # a DF18 address, which may be a track number
KEY_BITS = const(25)  # These say who it is, and the flags above them do not.
DIRECT = const(1 << KEY_BITS)  # It was heard in DF17.
_IN_USE = const(1 << 26)

_KEY = const(0)  # the words of an entry
_HEARD_MS = const(1)
ENTRY_WORDS = const(2)
ROW_WORDS = const(4 * ENTRY_WORDS)
ROW_BITS = const(7)
ROWS = const(1 << ROW_BITS)


def new_table() -> "array[int]":
    table = array("i", range(ROW_WORDS * ROWS))  # To copy it from zeros would leave a 4 kB hole in the heap.
    for at in range(len(table)):
        table[at] = 0
    return table


@micropython.viper
def age_ms(state: ptr32, key: int) -> int:
    """How long before NOW_MS `key` was heard, or -1 if it is not known. With DIRECT, only DF17 counts."""
    table = ptr32(state[slots.ADDRESSES])
    at = ((key ^ key >> ROW_BITS ^ key >> 2 * ROW_BITS) & (ROWS - 1)) * ROW_WORDS
    end = at + ROW_WORDS
    while at < end:
        if table[at + _KEY] | (DIRECT & ~key) == key | (DIRECT | _IN_USE):
            age = (state[slots.NOW_MS] - table[at + _HEARD_MS]) & WRAP
            if age > WRAP - _OUT_OF_ORDER_MS:
                return 0
            return age if age <= LIFETIME_MS else -1
        at += ENTRY_WORDS
    return -1


@micropython.viper
def note(state: ptr32, key: int) -> int:
    """Remember that `key` was heard at NOW_MS. Returns 1, for `validate` to pass on."""
    table = ptr32(state[slots.ADDRESSES])
    at = ((key ^ key >> ROW_BITS ^ key >> 2 * ROW_BITS) & (ROWS - 1)) * ROW_WORDS
    end = at + ROW_WORDS
    key |= _IN_USE
    oldest = -1
    chosen = at
    while at < end:
        held = table[at + _KEY]
        age = (state[slots.NOW_MS] - table[at + _HEARD_MS]) & WRAP if held else WRAP
        if held | DIRECT == key | DIRECT:
            if held > key and age <= LIFETIME_MS:
                return 1  # The entry is DIRECT and this frame is DF11, so keep the time of the DF17.
            chosen = at
            break
        if age > oldest:
            oldest = age
            chosen = at
        at += ENTRY_WORDS
    table[chosen + _KEY] = key
    table[chosen + _HEARD_MS] = state[slots.NOW_MS]
    return 1


@micropython.viper
def forget_old(state: ptr32, now_ms: int) -> int:
    """Clear the entries that are too old, and return how many are left.

    Call this at least daily, because the milliseconds wrap after three days and an old entry would look new.
    """
    table = ptr32(state[slots.ADDRESSES])
    left = 0
    at = 0
    while at < ROW_WORDS * ROWS:
        if (now_ms + _OUT_OF_ORDER_MS - table[at + _HEARD_MS]) & WRAP > LIFETIME_MS + _OUT_OF_ORDER_MS:
            table[at + _KEY] = 0
        elif table[at + _KEY]:
            left += 1
        at += ENTRY_WORDS
    return left


@micropython.viper
def validate(state: ptr32, bits: int, corrected: int) -> int:
    """1 if the frame in WORK, with its SYNDROME, is valid. An uncorrected DF11, 17 or 18 adds its address.

    A corrected CF=4 frame has no address. It passes here, and the receiver waits to hear it again.
    """
    frame = ptr8(state[slots.WORK])
    if bits != 8 * slots.SHORT_BYTES << (frame[0] >> 7):
        return 0
    df = frame[0] >> 3
    key = frame[1] << 16 | frame[2] << 8 | frame[3]
    syndrome = state[slots.SYNDROME]
    if df == SQUITTER or df == OTHER_SQUITTER or df == ALL_CALL:  # noqa: SIM109 (viper has no tuples)
        if syndrome >= (INTERROGATOR_CODES if df == ALL_CALL else 1):
            return 0
        if frame[0] == FIRST_BYTE:
            return 1
        if df == OTHER_SQUITTER:
            key |= NOT_TRANSPONDER
        if not (corrected | syndrome):
            return int(note(state, key | DIRECT if df == SQUITTER else key))
    elif syndrome and (df >= _FIRST_COMM_D or _ADDRESS_PARITY_FORMATS >> df & 1):
        if int(age_ms(state, key)) >= 0:
            return 0  # Its address field is known, so it is very likely a squitter with a damaged format.
        key = syndrome
    else:
        return 0
    return 1 if int(age_ms(state, key)) >= 0 else 0


if CPYTHON:  # it indexes a list much faster than it does an array

    def new_table() -> "list[int]":  # type: ignore[misc]
        return [0] * (ROW_WORDS * ROWS)
