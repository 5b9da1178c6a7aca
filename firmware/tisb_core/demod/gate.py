"""The board's rules for frames from a file, which have no soft symbols to guide a repair."""

from tisb_core.demod import slots
from tisb_core.demod.addresses import validate
from tisb_core.demod.crc import syndrome
from tisb_core.demod.drain import Demodulator
from tisb_core.demod.repair import place_of
from tisb_core.words import pointer


class Gate:
    def __init__(self) -> None:
        self._demodulator = Demodulator()

    def admit(self, frame: bytearray, t_ms: int) -> int:
        """The number of bits repaired in place, 0 or 1; or -1 if the frame is not to be believed."""
        state, bits = self._demodulator.state, 8 * len(frame)
        state[slots.WORK], state[slots.NOW_MS] = pointer(frame), t_ms & slots.WRAP
        state[slots.SYNDROME] = remainder = syndrome(frame, len(frame))
        if bits and validate(state, bits, 0):
            return 0
        place = place_of(remainder) if bits == slots.LONG_BITS else slots.NO_PLACE
        if place != slots.NO_PLACE:
            byte, bit = -1 - (place >> 3), 1 << (place & 7)
            frame[byte] ^= bit
            state[slots.SYNDROME] = 0
            if validate(state, bits, 1):
                return 1
            frame[byte] ^= bit
        return -1
