"""From a preamble to a frame that can be believed, with as much work as there is time for."""

from tisb_core.compat import const, micropython, ptr8, ptr32
from tisb_core.crc import syndrome
from tisb_core.gate import vouch
from tisb_core.repair import flip_one, flip_unsure
from tisb_core.symbols import TABLE, glance, slice_cells

GLANCE = const(4)  # in `effort`: first try one sample a bit. The rest of it is the phases to slice, 0 to 3.
_MANAGEMENT = const(0x94)

_SOFT = bytearray(112)


@micropython.viper
def demodulate(frame: ptr8, at: int, samples: ptr8, effort: int, addresses: ptr32, now_ms: int) -> int:
    """Fill `frame` from the cells that start at sample `at`. Returns the bits repaired, or -1 for no frame."""
    phases = effort & 3
    if effort & GLANCE:
        remainder = int(syndrome(frame, glance(samples, at + 2, frame)))
        # An error in the last bits of DF11 passes for an interrogator code, so those get a closer look.
        if not (remainder and frame[0] >> 3 == 11 and phases) and int(
            vouch(frame, remainder, 0, addresses, now_ms)
        ):
            return 0
        if frame[0] == _MANAGEMENT:
            phases = 3
    phase = 0
    while phase < phases:
        length = int(slice_cells(TABLE, at + (phase & 1) - (phase >> 1), samples, _SOFT, frame))
        if length > 0:
            remainder = int(syndrome(frame, length))
            if length == 7 << (frame[0] >> 7) and int(vouch(frame, remainder, 0, addresses, now_ms)):
                return 0
            if length == 14:
                corrected = 0 if phase else int(flip_one(frame, remainder))
                if not corrected:
                    corrected = int(flip_unsure(frame, _SOFT, remainder))
                if corrected and int(vouch(frame, 0, corrected, addresses, now_ms)):
                    return corrected
        elif length > -8 and not phase:
            break  # noise
        phase += 1
    return -1
