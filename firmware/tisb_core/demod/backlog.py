"""Frames that are worth a record wait here: core 1 puts them in, and core 0 gives them to the receiver.

Each core writes only its own count of a queue's entries, and after the entry itself, so no lock is needed.
Management frames have a queue of their own, so no amount of traffic can push one out or hold it up for long.
The further away a traffic frame's target is, the less of its queue the frame may use. So under overload the
queue settles at the length at which near targets keep all their updates, and far ones lose theirs.
"""

from tisb_core.compat import const, micropython, ptr8, ptr32
from tisb_core.demod import slots
from tisb_core.demod.addresses import DIRECT, OTHER_SQUITTER, SQUITTER, age_ms
from tisb_core.demod.crc import syndrome
from tisb_core.messages import squitter
from tisb_core.messages.layout import FIRST_BYTE
from tisb_core.traffic import slots as traffic_slots
from tisb_core.traffic.ranging import ONE_MILE, UNKNOWN_RANGE, range_of
from tisb_core.traffic.targets import find
from tisb_core.words import new_words, pointer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.receiver import Receiver

# The bytes of an entry: a frame without its parity, and then these. Times have two bytes, low first.
_DATA_BYTES = const(11)
_CORRECTED = const(11)
_STAMP = const(12)
_DIRECT_AGE = const(14)  # how long before this frame its address was last heard in DF17
_ENTRY_BYTES = const(16)
_SHORT = const(0xFFFF)  # where times in an entry wrap
_NOT_DIRECT = const(_SHORT)
_MOST_AHEAD_MS = const(8192)  # An entry's time may be this much later than the time given to `deliver`.

_MANAGEMENT_ENTRIES = const(256)
_TRAFFIC_ENTRIES = const(128)
MANAGEMENT_BYTES = const(_ENTRY_BYTES * _MANAGEMENT_ENTRIES)
TRAFFIC_BYTES = const(_ENTRY_BYTES * _TRAFFIC_ENTRIES)
_KEPT_FOR_OWN_SHIP = const(8)  # of the traffic entries
_ROOM_WITHIN_A_MILE = const(_TRAFFIC_ENTRIES - _KEPT_FOR_OWN_SHIP)
_ROOM_STEP = const(4)  # A frame may use this many entries fewer each time the square of its distance doubles.
_LEAST_ROOM = const(_ROOM_WITHIN_A_MILE - 17 * _ROOM_STEP)  # UNKNOWN_RANGE is 17 doublings from ONE_MILE
_IN_ORDER_UP_TO = const(4)  # with more traffic than this waiting, management frames overtake it

# The words of the state. Each queue has a pointer to its entries, and counts of those put and taken.
_MANAGEMENT = const(0)
_TRAFFIC = const(3)
_ENTRIES = const(0)
_PUT = const(1)
_TAKEN = const(2)
OWN_ADDRESS = const(6)
_DROPPED = const(7)
_LAST_OFFSET_MS = const(8)  # of the entry last taken: its time, less the time at which it was taken
_LAST_DIRECT_AGE_MS = const(9)
_TRAFFIC_STATE = const(10)  # points to the tracker's, which core 1 only reads
_MESSAGE = const(11)  # points to a message for core 1's own use
_LAST_ADDRESS = const(12)
_LAST_CORRECTED = const(13)
_STATE_WORDS = const(14)


@micropython.viper
def _room_by_range(state: ptr32, frame: ptr8) -> int:
    """How much of the traffic queue a frame may use. With no own position, all targets are alike."""
    traffic = ptr32(state[_TRAFFIC_STATE])
    message = ptr32(state[_MESSAGE])
    if traffic[traffic_slots.OWN_LAT] == traffic_slots.UNKNOWN:
        return _ROOM_WITHIN_A_MILE
    distance = UNKNOWN_RANGE
    if int(squitter.read(message, frame, traffic[traffic_slots.PAPER_CODES])):
        if message[squitter.ODD] >= 0:
            distance = int(range_of(traffic, message))
        else:
            row = find(traffic, message[squitter.KEY]) or find(traffic, message[squitter.FLAGGED_KEY])
            if row:
                distance = ptr32(row)[traffic_slots.RANGE]
    room = _ROOM_WITHIN_A_MILE
    while distance > ONE_MILE:
        distance >>= 1
        room -= _ROOM_STEP
    return room


@micropython.viper
def dispatch(state: ptr32, demodulator: ptr32, corrected: int, t_ms: int) -> int:
    """Queue the demodulator's frame if it is DF18 or own ship's DF17. Returns the frames queued."""
    frame = ptr8(demodulator[slots.WORK])
    address = frame[1] << 16 | frame[2] << 8 | frame[3]
    direct_age = _NOT_DIRECT
    queue = _TRAFFIC
    size = _TRAFFIC_ENTRIES
    if frame[0] == FIRST_BYTE:
        queue = _MANAGEMENT
        size = _MANAGEMENT_ENTRIES
    elif frame[0] >> 3 == OTHER_SQUITTER:
        direct_age = int(age_ms(demodulator, address | DIRECT)) & _SHORT
    elif frame[0] >> 3 != SQUITTER or address != state[OWN_ADDRESS]:
        return 0
    put = state[queue + _PUT]
    waiting = (put - state[queue + _TAKEN]) & _SHORT
    room = size
    if waiting >= _LEAST_ROOM and queue == _TRAFFIC and address != state[OWN_ADDRESS]:
        room = int(_room_by_range(state, frame))
    if waiting >= room:
        state[_DROPPED] = (state[_DROPPED] + 1) & slots.WRAP
        return 0
    entries = ptr8(state[queue + _ENTRIES])
    at = _ENTRY_BYTES * (put & (size - 1))
    index = 0
    while index < _DATA_BYTES:
        entries[at + index] = frame[index]
        index += 1
    entries[at + _CORRECTED] = corrected
    entries[at + _STAMP] = t_ms & 255
    entries[at + (_STAMP + 1)] = t_ms >> 8 & 255
    entries[at + _DIRECT_AGE] = direct_age & 255
    entries[at + (_DIRECT_AGE + 1)] = direct_age >> 8
    state[queue + _PUT] = (put + 1) & _SHORT
    return 1


@micropython.viper
def _take(state: ptr32, frame: ptr8, now_ms: int) -> int:
    """Move the next entry to `frame` and the state. Returns 0 if there is none, and otherwise 1."""
    queue = _MANAGEMENT
    entries = ptr8(state[_MANAGEMENT + _ENTRIES])
    at = _ENTRY_BYTES * (state[_MANAGEMENT + _TAKEN] & (_MANAGEMENT_ENTRIES - 1))
    traffic = ptr8(state[_TRAFFIC + _ENTRIES])
    traffic_at = _ENTRY_BYTES * (state[_TRAFFIC + _TAKEN] & (_TRAFFIC_ENTRIES - 1))
    traffic_waiting = (state[_TRAFFIC + _PUT] - state[_TRAFFIC + _TAKEN]) & _SHORT
    stamp = entries[at + _STAMP] | entries[at + (_STAMP + 1)] << 8
    traffic_stamp = traffic[traffic_at + _STAMP] | traffic[traffic_at + (_STAMP + 1)] << 8
    traffic_is_older = (stamp - traffic_stamp - 1) & _SHORT <= _SHORT >> 1
    if state[_MANAGEMENT + _PUT] == state[_MANAGEMENT + _TAKEN] or (
        traffic_is_older and traffic_waiting > 0 and traffic_waiting <= _IN_ORDER_UP_TO
    ):
        if not traffic_waiting:
            return 0
        queue = _TRAFFIC
        entries = traffic
        at = traffic_at
        stamp = traffic_stamp
    index = 0
    while index < slots.LONG_BYTES:
        frame[index] = entries[at + index] if index < _DATA_BYTES else 0
        index += 1
    parity = int(syndrome(frame, slots.LONG_BYTES))
    frame[_DATA_BYTES] = parity >> 16
    frame[_DATA_BYTES + 1] = parity >> 8 & 255
    frame[_DATA_BYTES + 2] = parity & 255
    state[_LAST_OFFSET_MS] = _MOST_AHEAD_MS - ((now_ms + _MOST_AHEAD_MS - stamp) & _SHORT)
    state[_LAST_ADDRESS] = frame[1] << 16 | frame[2] << 8 | frame[3]
    state[_LAST_DIRECT_AGE_MS] = entries[at + _DIRECT_AGE] | entries[at + (_DIRECT_AGE + 1)] << 8
    state[_LAST_CORRECTED] = entries[at + _CORRECTED]
    state[queue + _TAKEN] = (state[queue + _TAKEN] + 1) & _SHORT  # only now may core 1 reuse the entry
    return 1


class Backlog:
    """Core 0's end of the queues. Core 1 fills them by calling `dispatch` with `state`."""

    def __init__(self, management: "Any", traffic: "Any") -> None:
        """The arguments are the queues' buffers, of MANAGEMENT_BYTES and of TRAFFIC_BYTES."""
        self._buffers = {
            _MANAGEMENT: management,
            _TRAFFIC: traffic,
            _MESSAGE: new_words(squitter.MESSAGE_WORDS, {}),
        }
        self.state = new_words(_STATE_WORDS, self._buffers)
        self._frame = bytearray(slots.LONG_BYTES)
        self.state[OWN_ADDRESS] = -1

    @property
    def dropped(self) -> int:
        return self.state[_DROPPED]

    def waiting(self) -> bool:
        state = self.state
        return bool(
            state[_MANAGEMENT + _PUT] != state[_MANAGEMENT + _TAKEN]
            or state[_TRAFFIC + _PUT] != state[_TRAFFIC + _TAKEN]
        )

    def follow(self, receiver: "Receiver") -> None:
        """Queue the DF17 frames of this receiver's own address too, and judge ranges by its targets.

        Call it before `dispatch`, and keep the receiver for as long as core 1 may call that.
        """
        self.state[OWN_ADDRESS] = receiver.own_address
        self.state[_TRAFFIC_STATE] = pointer(receiver.traffic.state)

    def deliver(self, receiver: "Receiver", now_ms: int) -> bool:
        """Give the receiver one frame, if one is waiting. `now_ms` need only be right within seconds."""
        state = self.state
        if not _take(state, self._frame, now_ms & _SHORT):
            return False
        now_ms += state[_LAST_OFFSET_MS]
        if state[_LAST_DIRECT_AGE_MS] != _NOT_DIRECT:
            receiver.heard_direct(state[_LAST_ADDRESS], now_ms - state[_LAST_DIRECT_AGE_MS])
        receiver.frame(self._frame, now_ms, state[_LAST_CORRECTED])
        return True
