"""Frames on their way to USB, for `--raw` and Beast output. docs/protocol.md gives both forms.

Core 1 puts each frame in a queue, in binary, and core 0 later turns it into a line or a Beast record. Each
core writes only its own count of the entries, and after the entry itself, so the queue needs no lock.
"""

from tisb_core.compat import const, micropython, ptr8, ptr32
from tisb_core.demod.slots import SHORT_BYTES, WRAP
from tisb_core.messages.layout import FIRST_BYTE

# The words of the output's state. Core 1 writes only the last two.
TEXT = const(0)  # points to the text that waits for USB
TEXT_START = const(1)  # the index of its first unsent byte
TEXT_END = const(2)
TEXT_STAMP = const(3)  # the STAMP of its first frame
NUMBER = const(4)  # of the next line
DROPPED = const(5)  # counts lines and Beast records
QUEUE = const(6)  # points to the entries
TAKEN = const(7)
TURNED_AWAY_SEEN = const(8)  # how much of TURNED_AWAY core 0 has added to NUMBER and DROPPED so far
LAST_ENTRY = const(9)  # there are a power of two of them, so this index is also a mask
PUT = const(10)
TURNED_AWAY = const(11)  # counts the frames that found the queue full
STATE_WORDS = const(12)
NUMBER_MASK = const(0xFFFFFF)

# The bytes of an entry. Up to the end of its frame, they are those that a frame line gives in hexadecimal.
TICKS = const(0)  # six bytes, the highest first
CORRECTED = const(6)
LEVEL = const(7)  # in half dB below 0 dBm; 0 if it is not known
FRAME = const(8)
STAMP = const(22)  # two bytes, the lowest first: the frame's time in units of 2 ** STAMP_BITS milliseconds
ENTRY_BYTES = const(24)
STAMP_BITS = const(5)

KEPT_FOR_MANAGEMENT = const(8)  # Only CF=4 frames may take the last this many entries.
BATCH_BYTES = const(1024)  # frames are turned into text only while less than this waits

BEAST_ESCAPE = const(0x1A)  # it starts a record, and is doubled within one
_BEAST_SHORT = const(0x32)  # a record's type; a long frame's is the next
_BEAST_DELAY = const(3)  # 768 ticks, in a time's second lowest byte: a Beast stamps the end of bit 56
# A Beast level is an amplitude, with 255 for -60 dBm and more. These are the steps of 0.5 dB in a halving.
_AMPLITUDES = b"\xff\xf1\xe3\xd6\xca\xbf\xb4\xaa\xa1\x98\x8f\x87"
_HALVING = const(12)
_FULL_SCALE = const(120)

_DIGITS = b"0123456789ABCDEF"
_LINE_START = b'{"f":"'
_LINE_START_BYTES = const(6)
_NUMBER_DIGITS = const(6)
_QUOTE = const(0x22)
_CLOSING_BRACE = const(0x7D)
_NEWLINE = const(0x0A)


@micropython.viper
def write_lines(state: ptr32) -> int:
    """Add a batch of queued frames to the text, as lines. Each takes the next line number."""
    entry = out = ptr8(_LINE_START)  # first, as viper keeps only its first three variables in registers
    line_start = entry
    digits = ptr8(_DIGITS)
    while state[TAKEN] != state[PUT] and state[TEXT_END] < BATCH_BYTES:
        out = ptr8(state[TEXT] + state[TEXT_END])
        at = 0
        while at < _LINE_START_BYTES:  # which is also _NUMBER_DIGITS
            out[at] = line_start[at]
            out[_LINE_START_BYTES + _NUMBER_DIGITS - 1 - at] = digits[state[NUMBER] >> (at << 2) & 15]
            at += 1
        out = ptr8(state[TEXT] + state[TEXT_END] + (_LINE_START_BYTES + _NUMBER_DIGITS))
        entry = ptr8(state[QUEUE] + ENTRY_BYTES * (state[TAKEN] & state[LAST_ENTRY]))
        end = int(entry) + FRAME + (SHORT_BYTES << (entry[FRAME] >> 7))  # type: ignore[call-overload]
        while int(entry) < end:  # type: ignore[call-overload]
            out[0] = digits[entry[0] >> 4]
            out[1] = digits[entry[0] & 15]
            entry = ptr8(int(entry) + 1)  # type: ignore[call-overload]
            out = ptr8(int(out) + 2)  # type: ignore[call-overload]
        out[0] = _QUOTE
        out[1] = _CLOSING_BRACE
        out[2] = _NEWLINE
        state[TEXT_END] = int(out) + 3 - state[TEXT]  # type: ignore[call-overload]
        state[NUMBER] = (state[NUMBER] + 1) & NUMBER_MASK
        state[TAKEN] = (state[TAKEN] + 1) & WRAP
    return 0


@micropython.viper
def write_beast(state: ptr32) -> int:
    """Add a batch of queued frames to the text, as Beast records. It changes their entries to that form."""
    text = ptr8(state[TEXT])
    end = state[TEXT_END]
    amplitudes = ptr8(_AMPLITUDES)
    while state[TAKEN] != state[PUT] and end < BATCH_BYTES:
        entry = ptr8(state[QUEUE] + ENTRY_BYTES * (state[TAKEN] & state[LAST_ENTRY]))
        if not end:
            state[TEXT_STAMP] = entry[STAMP] | entry[STAMP + 1] << 8
        # A corrected CF=4 frame must be heard twice to be believed, and Beast has no way to say so.
        if entry[FRAME] != FIRST_BYTE or not entry[CORRECTED]:
            at = CORRECTED - 1
            carry = _BEAST_DELAY
            while carry != 0 and at > TICKS:
                at -= 1
                carry += entry[at]
                entry[at] = carry
                carry >>= 8
            weaker = entry[LEVEL] - _FULL_SCALE
            if weaker > 0:
                level = (2 * amplitudes[weaker % _HALVING] >> weaker // _HALVING) + 1 >> 1
                entry[LEVEL] = level if level else 1
            elif entry[LEVEL]:
                entry[LEVEL] = 255

            text[end] = BEAST_ESCAPE
            text[end + 1] = _BEAST_SHORT + (entry[FRAME] >> 7)
            end += 2
            at = TICKS
            last = FRAME + (SHORT_BYTES << (entry[FRAME] >> 7))
            while at < last:
                byte = text[end] = entry[at]
                end += 1
                if byte == BEAST_ESCAPE:
                    text[end] = byte
                    end += 1
                at = LEVEL if at == CORRECTED - 1 else at + 1
        state[TAKEN] = (state[TAKEN] + 1) & WRAP
    state[TEXT_END] = end
    return 0
