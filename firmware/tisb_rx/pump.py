"""Moves frames from the rings to the backlog and the output, all in viper and allocating nothing.

The main loop calls it. While that loop is busy or waits for USB, a timer does too, between bytecodes.
"""

from array import array

from machine import Timer
from uctypes import addressof

from tisb_core import drain
from tisb_core.addresses import new_table
from tisb_core.backlog import Backlog, dispatch
from tisb_core.compat import const, micropython, ptr8, ptr32
from tisb_core.drain import next_frame
from tisb_rx import rings
from tisb_rx.clock import advance
from tisb_rx.lines import put_beast, put_frame

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tisb_rx.capture import Capture
    from tisb_rx.levels import Levels

NO_FRAMES = const(0)
FRAME_LINES = const(1)
BEAST = const(2)

_TIMERAWL = const(0x40054028)
_TURN_US = const(4000)  # the longest that one call goes on
_REST_US = const(1500)  # what the timer leaves to the main loop after each call
_TIMER_MS = const(3)
_MASK = const(0xFFFFFFF)

# The words of `_plan`. Viper is given addresses, since finding a buffer's takes as long as a CRC.
_DRAIN = const(0)
_MARKS = const(1)
_SAMPLES = const(2)
_PACKET = const(3)
_ADDRESSES = const(4)
_CLOCK = const(5)
_BACKLOG = const(6)
_BACKLOG_STORE = const(7)
_LINES = const(8)
_LINE_RING = const(9)
_MARK_COUNT = const(10)  # a DMA register; 0 while there is no capture
_START_US = const(11)
_LEVEL_RING = const(12)  # 0 if the board cannot measure level
_LEVEL_REGISTER = const(13)
_LEVEL_TABLE = const(14)
_OUTPUT = const(15)
_ENDED_US = const(16)

_plan = array("i", bytearray(4 * 17))


@micropython.viper
def _output(packet: ptr8, plan: ptr32, ticks: int, corrected: int) -> int:
    """Queue the frame in `packet`, which began `ticks` after the clock's time."""
    clock = ptr32(plan[_CLOCK])
    low = clock[4] + ticks
    high = clock[3] + (low >> 24)
    packet[3] = high >> 16
    packet[4] = high >> 8
    packet[5] = high
    packet[6] = low >> 16
    packet[7] = low >> 8
    packet[8] = low
    packet[9] = corrected
    packet[10] = 0
    long = packet[11] >> 7
    if plan[_LEVEL_RING]:
        newest = ptr32(plan[_LEVEL_REGISTER])[0] - 1
        age_us = ((ptr32(_TIMERAWL)[0] - clock[0]) & _MASK) - ticks // 12 - (44 << long)
        sample = ptr8(plan[_LEVEL_RING])[(newest - (age_us >> 5)) & 1023]
        packet[10] = ptr8(plan[_LEVEL_TABLE])[sample]
    if plan[_OUTPUT] == FRAME_LINES:
        return int(put_frame(plan[_LINE_RING], 18 + 7 * long, plan[_LINES], packet))
    if corrected and packet[11] == 0x94:
        return 0  # it needs a second hearing, and Beast has no way to say so
    return int(put_beast(plan[_LINE_RING], 18 + 7 * long, plan[_LINES], packet))


@micropython.viper
def run() -> int:
    """Drain the rings for up to 4 ms. Returns 1 if there is more to do."""
    plan = ptr32(_plan)
    timer = ptr32(_TIMERAWL)
    clock = ptr32(plan[_CLOCK])
    now_ms = int(advance(clock))
    if not plan[_MARK_COUNT]:
        return 0
    frame = plan[_PACKET] + 11
    more = 1
    while (timer[0] - clock[0]) & _MASK < _TURN_US:
        written = (0 - ptr32(plan[_MARK_COUNT])[0]) & _MASK
        now = (timer[0] - plan[_START_US]) << 3 & _MASK
        corrected = int(
            next_frame(
                plan[_DRAIN], written, plan[_MARKS], now, plan[_SAMPLES], frame, plan[_ADDRESSES], now_ms
            )
        )
        if corrected >= 0:
            samples = (ptr32(plan[_DRAIN])[0] - ((clock[0] - plan[_START_US]) << 3)) << 4 >> 4
            ticks = 3 * samples >> 1
            t_ms = now_ms + (clock[2] + ticks + 1_200_000) // 12000 - 100
            dispatch(frame, plan[_BACKLOG], plan[_BACKLOG_STORE], corrected, t_ms, plan[_ADDRESSES])
            if plan[_OUTPUT]:
                _output(plan[_PACKET], plan, ticks, corrected)
        elif corrected == -2:  # drain.DRAINED
            more = 0
            break
    plan[_ENDED_US] = timer[0] & _MASK
    return more


@micropython.viper
def _on_timer(timer: object) -> int:
    """Viper, since a Ctrl-C that arrived in a bytecode callback would be swallowed."""
    if (ptr32(_TIMERAWL)[0] - ptr32(_plan)[_ENDED_US]) & _MASK < _REST_US:
        return 0
    return int(run())


class Pump:
    """There can be one at a time. It keeps alive every buffer whose address it gives to viper."""

    def __init__(self, clock_state: "array[int]", lines_state: "array[int]") -> None:
        self.counters = drain.new_state()
        self.addresses = new_table()
        self.backlog = Backlog()
        self.timed = False
        self._timer = Timer()
        self._buffers = (
            (self.counters, rings.marks, rings.samples, bytearray(25), self.addresses, clock_state)
            + (self.backlog.state, self.backlog.store, lines_state, rings.lines)
        )  # fmt: skip
        self.detach()
        for index, buffer in enumerate(self._buffers):
            _plan[index] = addressof(buffer)

    def attach(self, capture: "Capture", levels: "Levels | None") -> None:
        """Read from a capture that has just started. Detach before closing either of these."""
        drain.rewind(self.counters)
        if levels:
            _plan[_LEVEL_REGISTER] = levels.write_register
            _plan[_LEVEL_TABLE] = addressof(levels.half_db)
            _plan[_LEVEL_RING] = levels.ring_address
        _plan[_START_US] = capture.start_us
        _plan[_MARK_COUNT] = capture.mark_count_register

    def detach(self) -> None:
        _plan[_MARK_COUNT] = _plan[_LEVEL_RING] = 0
        self.use_timer(False)

    def set_output(self, output: int) -> None:
        _plan[_OUTPUT] = output

    def use_timer(self, wanted: bool) -> None:
        if wanted:
            self._timer.init(period=_TIMER_MS, callback=_on_timer)
        else:
            self._timer.deinit()
        self.timed = wanted
