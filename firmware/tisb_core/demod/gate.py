"""The board's rules for frames from a file. These have no soft bits, so only one error is corrected."""

from tisb_core.demod import slots
from tisb_core.demod.addresses import DIRECT, SQUITTER, note, validate
from tisb_core.demod.crc import syndrome
from tisb_core.demod.drain import Demodulator
from tisb_core.demod.repair import BIT_SYNDROMES, FAILED
from tisb_core.words import pointer

_INDEX_BY_SYNDROME = {BIT_SYNDROMES[index]: index for index in range(slots.LONG_BITS)}


class Gate:
    def __init__(self) -> None:
        self._demodulator = Demodulator()

    def admit(self, frame: bytearray, t_ms: int) -> int:
        """Returns the number of bits corrected in place, 0 or 1, or -1 if the frame is not valid."""
        state, bits = self._demodulator.state, 8 * len(frame)
        state[slots.NOW_MS] = t_ms & slots.WRAP
        found = syndrome(frame, len(frame))
        if not found and bits == slots.LONG_BITS and frame[0] >> 3 == SQUITTER:
            note(state, frame[1] << 16 | frame[2] << 8 | frame[3] | DIRECT)  # all that `validate` would do
            return 0
        state[slots.WORK], state[slots.SYNDROME] = pointer(frame), found
        if bits and validate(state, bits, 0):
            return 0
        index = _INDEX_BY_SYNDROME.get(found)
        if index is not None and bits == slots.LONG_BITS:
            byte, bit = -1 - (index >> 3), 1 << (index & 7)
            frame[byte] ^= bit
            state[slots.SYNDROME] = 0
            if validate(state, bits, 1):
                return 1
            frame[byte] ^= bit
        return FAILED
