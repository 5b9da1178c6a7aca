"""Soft-decision error correction: flip the bits that are least reliable, until the parity checks.

Each way of flipping a frame's bits has a probability p, which the soft bits give. Its *cost* is -16 log2(p).
The probabilities add up to 1, so at most 2 ** n ways cost 16 n or less. Whatever the damage really was, a
limit of 16 n lets through at most 2 ** n of the 2 ** 24 syndromes. That is what bounds wrong frames.

| Frame | What is corrected |
|---|---|
| DF11, DF17 and DF18 name their sender | First the address, to one that is known. Then the rest. |
| The same from an unknown address | All bits at once, under a tighter limit |
| CF=4 has no address | All bits at once. The receiver then waits to hear the frame again. |
| The other replies have address/parity | A few bits, until the syndrome is a known address |

The buffer WORK holds the frame, and from SOFT on its soft bits, each of which is an LLR plus SOFT_ZERO.
A *bit index* counts back from the frame's last bit, which has index 0. The inner loops are in `loops`:

    rank            lists the indexes of the least reliable bits in UNSURE, and their costs in FLIP_COSTS.
                    It returns the cost of supposing that the last `counted` bits are all right.
    solve           finds bits in that list whose errors would give the syndrome.
    flips_to_known  finds bits in that list that turn an address or a syndrome into a known address.
    single_error    finds the one bit, anywhere in the frame, whose error would give the syndrome.

`flips` is always a mask in which bit n stands for entry n of UNSURE.
"""

from array import array

from tisb_core.compat import const, micropython, ptr8, ptr32
from tisb_core.demod import slots
from tisb_core.demod.addresses import (
    ALL_CALL,
    INTERROGATOR_CODES,
    NOT_TRANSPONDER,
    OTHER_SQUITTER,
    SQUITTER,
    age_ms,
    validate,
)
from tisb_core.demod.crc import times_x
from tisb_core.demod.slots import LONG_BITS, SHORT_BITS, SOFT, SOFT_ZERO, UNSURE
from tisb_core.demod.symbols import flips_to_known, rank, single_error, solve
from tisb_core.messages.layout import FIRST_BYTE

FAILED = const(-1)

# The most that a correction may cost: its flips, and supposing that all the other bits are right. An address
# that is known has checked the frame's first 32 bits, so those are then not counted.
_MOST_FOR_SQUITTER = const(208)
_MOST_FOR_UNKNOWN_SENDER = const(96)
_MOST_FOR_ALL_CALL = const(160)
_MOST_TO_CLEAR_CODE = const(112)  # in DF11, if the flips take away what may be an interrogator code
_MOST_FOR_REPLY = const(88)  # This is low, because each known address is one more syndrome that passes.
_MOST_FOR_ADDRESS = const(128)  # This is for the flips alone. The parity still has to confirm them.

_SURE_OF_FORMAT = const(22)  # A bit of the format field is believed if its LLR is larger than this.
_COMM_B = const(0b1010)  # the first four bits of DF20 and DF21
_ADDRESS_BITS = const(24)
_HEAD_BITS = const(8 + _ADDRESS_BITS)  # the first byte, and the address after it
_CODE_BITS = const(7)  # the last bits of DF11, over which the interrogator code is laid


def _bit_syndromes() -> "array[int]":
    """For each bit index, the syndrome that an error in that bit alone gives."""
    syndromes = [1]
    while len(syndromes) < LONG_BITS:
        syndromes.append(times_x(syndromes[-1]))
    return array("i", syndromes)


BIT_SYNDROMES = _bit_syndromes()
_ROWS = array("i", bytearray(4 * slots.ROW_WORDS * slots.MOST_UNSURE))  # scratch space for `solve`


@micropython.viper
def _flip(state: ptr32, flips: int, bits_after: int, bits: int) -> int:
    """Flip the UNSURE bits in this mask, and update SYNDROME. Returns how many they were.

    The frame has `bits` in all, of which the last `bits_after` were left out when UNSURE was listed.
    """
    work = ptr8(state[slots.WORK])
    count = 0
    at = UNSURE
    while flips:
        if flips & 1:
            index = work[at] + bits_after
            byte = (bits - 1 - index) >> 3
            work[byte] = work[byte] ^ 1 << (index & 7)
            state[slots.SYNDROME] = state[slots.SYNDROME] ^ ptr32(state[slots.BIT_SYNDROMES])[index]
            count += 1
        flips >>= 1
        at += 1
    return count


@micropython.viper
def _correct_address(state: ptr32, bits: int) -> int:
    """Make the frame's address field a known address. Returns the bits flipped, or FAILED if none is near."""
    work = ptr8(state[slots.WORK])
    key = work[1] << 16 | work[2] << 8 | work[3]
    if bits == LONG_BITS and work[SOFT + 3] > work[SOFT + 4]:  # DF18 is likelier than DF17.
        key |= NOT_TRANSPONDER  # The table of known addresses keeps those of DF18 apart by this flag.
    corrected = 0
    if int(age_ms(state, key)) < 0:  # The address is not known as it stands.
        # The syndrome of a bit among the last 24 is that bit, so an address can be searched as a syndrome is.
        rank(work, state[slots.TABLE], _HEAD_BITS, 0)
        flips = int(flips_to_known(state, key, _ADDRESS_BITS, _MOST_FOR_ADDRESS))
        if not flips:
            return FAILED
        corrected = int(_flip(state, flips, bits - _HEAD_BITS, bits))
    at = SOFT + 8
    while at < SOFT + _HEAD_BITS:  # These bits are now sure, which leaves room for others in UNSURE.
        work[at] = SOFT_ZERO + slots.SURE_LLR
        at += 1
    return corrected


@micropython.viper
def _correct_parity(state: ptr32, bits: int, counted: int) -> int:
    """Flip bits until the syndrome is 0. Returns how many were flipped, or FAILED.

    Only the last `counted` bits add to the cost, because a known address has already checked the others.
    """
    work = ptr8(state[slots.WORK])
    syndrome = state[slots.SYNDROME]
    most = _MOST_FOR_SQUITTER
    if bits == SHORT_BITS:
        most = _MOST_TO_CLEAR_CODE if syndrome < INTERROGATOR_CODES else _MOST_FOR_ALL_CALL
    # Find the flips, and add their costs to that of supposing that the other bits are right.
    cost = int(rank(work, state[slots.TABLE], bits, counted))
    flips = int(solve(_ROWS, syndrome, work, state[slots.BIT_SYNDROMES])) if cost <= most else 0
    at = 0
    while flips >> at:
        if flips >> at & 1 and work[UNSURE + at] < counted:
            cost += work[slots.FLIP_COSTS + at]
        at += 1
    if not flips or cost > most:  # The last hope is one error, in a bit that looked reliable.
        index = int(single_error(state[slots.BIT_SYNDROMES], syndrome, bits))
        if index < 0 or most == _MOST_TO_CLEAR_CODE:
            return FAILED
        work[UNSURE] = index
        flips = 1
        cost = most
    corrected = int(_flip(state, flips, 0, bits))
    if int(validate(state, bits, corrected)):
        return corrected
    df = work[0] >> 3  # The sender is not known, so only DF17 or DF18 may pass, and only at a low cost.
    from_unknown_sender = counted == LONG_BITS and df >= SQUITTER and df <= OTHER_SQUITTER
    return corrected if from_unknown_sender and cost <= _MOST_FOR_UNKNOWN_SENDER else FAILED


@micropython.viper
def correct_errors(state: ptr32, bits: int) -> int:
    """Validate the frame in WORK, and correct it if need be. Returns the bits corrected, or FAILED."""
    work = ptr8(state[slots.WORK])
    # In DF11 a small syndrome is an interrogator code. Nothing checks that, so its bits must all be sure.
    syndrome = state[slots.SYNDROME]
    has_code = work[0] >> 3 == ALL_CALL and syndrome > 0 and syndrome < INTERROGATOR_CODES
    code_is_unsure = has_code and int(rank(work, state[slots.TABLE], bits, _CODE_BITS)) > 0
    if not code_is_unsure and int(validate(state, bits, 0)):
        return 0

    # The format field may have errors too, so its soft bits say which kinds of frame this may be.
    if bits == SHORT_BITS:  # DF11 is 01011, and DF0, DF4 and DF5 are 00x0x.
        if work[SOFT] > SOFT_ZERO + _SURE_OF_FORMAT:
            return FAILED
        all_call_llr = work[SOFT + 1] + work[SOFT + 3] - 2 * SOFT_ZERO
        may_name_sender = all_call_llr > 0
        may_be_reply = all_call_llr <= 0
    else:  # DF17 and DF18 start with 100.
        may_name_sender = (
            work[SOFT] >= SOFT_ZERO - _SURE_OF_FORMAT
            and work[SOFT + 1] <= SOFT_ZERO + _SURE_OF_FORMAT
            and work[SOFT + 2] <= SOFT_ZERO + _SURE_OF_FORMAT
        )
        may_be_reply = work[0] >> 4 == _COMM_B

    # FIRST_BYTE is that of CF=4, which has no address to correct.
    corrected = int(_correct_address(state, bits)) if may_name_sender and work[0] != FIRST_BYTE else FAILED
    if corrected != FAILED:  # The sender is known.
        if state[slots.SYNDROME]:
            more = int(_correct_parity(state, bits, bits - _HEAD_BITS))
            return FAILED if more == FAILED else corrected + more
    elif may_be_reply:
        allowed = _MOST_FOR_REPLY - int(rank(work, state[slots.TABLE], bits, bits))
        flips = int(flips_to_known(state, syndrome, bits, allowed))
        corrected = int(_flip(state, flips, 0, bits)) if flips else 0
    else:  # It is CF=4, or its sender is not known.
        return int(_correct_parity(state, bits, bits)) if may_name_sender else FAILED
    return corrected if corrected > 0 and int(validate(state, bits, corrected)) else FAILED
