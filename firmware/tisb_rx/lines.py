"""Output that waits for USB: JSON lines, or Beast binary. docs/protocol.md gives both forms.

Each line is numbered and queued in one viper call, which nothing can come between. When the host falls
behind, frames are dropped first, then traffic, and other records last. A dropped line uses up its number.
"""

from array import array

from tisb_core.compat import const, micropython, ptr8, ptr32

RING_BYTES = const(8192)

# How full a line of each rank may leave the ring.
FRAME_ROOM = const(4608)
TRAFFIC_ROOM = const(5632)
RECORD_ROOM = const(7168)
ANSWER_ROOM = const(8192)

# The words of the state.
PUT = const(0)  # bytes, counted in 16 bits
TAKEN = const(1)
NUMBER = const(2)
DROPPED = const(3)

_MASK = const(RING_BYTES - 1)
_ESCAPE = const(0x1A)
_HEX = b"0123456789ABCDEF"
# A Beast level is an amplitude, with 255 for -40 dBm and more. These are the steps of 0.5 dB in a halving.
_AMPLITUDES = b"\xff\xf1\xe3\xd6\xca\xbf\xb4\xaa\xa1\x98\x8f\x87"
_FULL_SCALE = const(80)


def new_state() -> "array[int]":
    return array("i", bytearray(16))


@micropython.viper
def _append(ring: ptr8, at: int, text: object) -> int:
    source = ptr8(text)
    end = at + int(len(text))  # type: ignore[arg-type]
    start = at
    while at != end:
        ring[at & _MASK] = source[at - start]
        at += 1
    return at


@micropython.viper
def put_line(state: ptr32, ring: ptr8, head: object, tail: object, room: int) -> int:
    """Queue `head`, the line's number and `tail`. Returns the lines queued."""
    number = state[NUMBER]
    state[NUMBER] = (number + 1) & 0xFFFFFF
    length = int(len(head)) + 8 + int(len(tail))  # type: ignore[arg-type]
    if ((state[PUT] - state[TAKEN]) & 0xFFFF) + length > room:
        state[DROPPED] = (state[DROPPED] + 1) & 0x3FFFFFFF
        return 0
    at = int(_append(ring, state[PUT], head))
    place = 1
    while place * 10 <= number:
        place *= 10
    while place:
        ring[at & _MASK] = 48 + number // place % 10
        place //= 10
        at += 1
    state[PUT] = int(_append(ring, at, tail)) & 0xFFFF
    return 1


@micropython.viper
def put_frame(ring: ptr8, at: int, state: ptr32, packet: ptr8) -> int:
    """Queue a compact frame line for the `at` bytes of `packet`, whose first three get its number."""
    length = at
    number = state[NUMBER]
    state[NUMBER] = (number + 1) & 0xFFFFFF
    at = state[PUT]
    if (at - state[TAKEN]) & 0xFFFF > FRAME_ROOM:
        state[DROPPED] = (state[DROPPED] + 1) & 0x3FFFFFFF
        return 0
    packet[0] = number >> 16
    packet[1] = number >> 8
    packet[2] = number
    digits = ptr8(_HEX)
    at = int(_append(ring, at, b'{"f":"'))
    index = 0
    while index != length:
        ring[at & _MASK] = digits[packet[index] >> 4]
        ring[(at + 1) & _MASK] = digits[packet[index] & 15]
        at += 2
        index += 1
    state[PUT] = int(_append(ring, at, b'"}\n')) & 0xFFFF
    return 1


@micropython.viper
def put_beast(ring: ptr8, at: int, state: ptr32, packet: ptr8) -> int:
    """Queue a Beast record for the `at` bytes of `packet`, which is laid out as for `put_frame`."""
    length = at
    at = state[PUT]
    if (at - state[TAKEN]) & 0xFFFF > (RECORD_ROOM if packet[11] == 0x94 else FRAME_ROOM):
        state[DROPPED] = (state[DROPPED] + 1) & 0x3FFFFFFF
        return 0
    if packet[10] > _FULL_SCALE:
        weaker = packet[10] - _FULL_SCALE
        level = ptr8(_AMPLITUDES)[weaker % 12] >> weaker // 12
        packet[10] = level if level else 1
    elif packet[10]:
        packet[10] = 255
    ring[at & _MASK] = _ESCAPE
    ring[(at + 1) & _MASK] = 0x33 if length > 18 else 0x32
    at += 2
    index = 3
    while index != length:
        if index != 9:
            ring[at & _MASK] = packet[index]
            at += 1
            if packet[index] == _ESCAPE:
                ring[at & _MASK] = _ESCAPE
                at += 1
        index += 1
    state[PUT] = at & 0xFFFF
    return 1
