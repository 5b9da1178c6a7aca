"""Moves frames from the rings to the backlog and the output, all in viper and allocating nothing.

It runs in a hard interrupt, so it goes on through garbage collection and through a write that waits for the
host. A DMA channel paced by a DMA timer raises that interrupt (RP2040 datasheet, 2.5.5.1): `machine.Timer`
has no hard callbacks in MicroPython 1.25. Its priority is the lowest, so USB and the UART come first.
"""

from array import array

from machine import mem32
from micropython import schedule
from rp2 import DMA
from uctypes import addressof

from tisb_core.compat import const, micropython, ptr8, ptr32
from tisb_core.demod import slots
from tisb_core.demod.addresses import OTHER_SQUITTER
from tisb_core.demod.backlog import OWN_ADDRESS, Backlog, dispatch
from tisb_core.demod.drain import DRAINED, Demodulator, catch_up, next_frame
from tisb_core.demod.repair import FAILED
from tisb_core.demod.slots import WRAP
from tisb_rx import registers
from tisb_rx.capture import clock, levels, rings
from tisb_rx.capture.clock import TICKS_PER_MS, TICKS_PER_US, advance
from tisb_rx.link import lines, ring
from tisb_rx.link.lines import put_beast, put_frame

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_rx.capture.sampling import Capture
    from tisb_rx.link.usb import Output

# Kinds of output.
NO_FRAMES = const(0)
FRAME_LINES = const(1)
BEAST = const(2)

_BEAT_CYCLES = const(62500)  # 0.5 ms at 125 MHz, and 0.3 at 200
_REST_BEATS = const(3)  # between one turn and the next
_SHORT_REST_BEATS = const(2)  # when the air is busy
_QUIET_US = const(1000)  # it is not, if a turn is shorter than this
_TURN_US = const(3000)  # the longest that one turn goes on starting frames
_LOOK_US = const(900)  # between looks at how far the rings have filled

# While there is no room for their lines, frames may wait in the rings for so long.
_MOST_SAMPLES_HELD = const(52_000)  # 6.5 ms
_MOST_CANDIDATES_HELD = const(1100)
_HOLD = const(-1)

_SAMPLES_PER_US_BITS = const(3)
_START_TICKS = const(2)  # PIO starts three after the microsecond, and the front end delays a frame by one
_OLDEST_MS = const(100)  # no frame is older; adding it keeps a division positive
_LEVEL_US = const(44)  # into a short frame, where its level is read; twice as far into a long one
_PACKET_AT = const(-lines.FRAME % 4)  # so that the frame, which starts the demodulator's work, is aligned
_WORK_AT = const(_PACKET_AT + lines.FRAME)

# The words of `_plan`. Viper is given addresses, since finding a buffer's takes as long as a CRC.
_DEMODULATOR = const(0)  # the states of four parts
_BACKLOG = const(1)
_LINES = const(2)
_CLOCK = const(3)
_PACKET = const(4)  # as `lines` lays it out
_OUTPUT = const(5)
_START_US = const(6)  # the timer at sample 0
_CANDIDATE_COUNT = const(7)  # a DMA register, which counts down
_LEVEL_RING = const(8)  # 0 if the board cannot measure level
_LEVEL_WRITER = const(9)  # a DMA register, which points into that ring
_LEVEL_TABLE = const(10)
_PACER = const(11)  # its channel's registers
_HAS_RUN = const(12)
_DRAINED_AT = const(13)  # the sample at which no frame was last waiting
_ROOM = const(14)  # in the ring of lines, for this output
_SPARE = const(15)  # what the pacer copies to itself

_plan = array("i", bytearray(4 * (_SPARE + 1)))
_hurry: "list[Any]" = [None]  # the writer's, bound beforehand since binding allocates


@micropython.viper
def _level(plan: ptr32, age_us: int) -> int:
    """The level of a frame's pulses this long ago, in half dB below 0 dBm."""
    at = ptr32(plan[_LEVEL_WRITER])[0] - 1 - (age_us >> levels.PERIOD_BITS)
    return ptr8(plan[_LEVEL_TABLE])[ptr8(plan[_LEVEL_RING])[at & (rings.LEVEL_RING_BYTES - 1)]]


@micropython.viper
def _hand_on(plan: ptr32, corrected: int) -> int:
    """Give the demodulator's frame its time and level, and pass it to the backlog and the output."""
    packet = ptr8(plan[_PACKET])
    time = ptr32(plan[_CLOCK])
    clock_sample = (time[clock.US] - plan[_START_US]) << _SAMPLES_PER_US_BITS
    samples = ptr32(plan[_DEMODULATOR])[slots.START] - clock_sample  # from the clock's time to the frame's
    samples = samples << (32 - slots.WRAP_BITS) >> (32 - slots.WRAP_BITS)
    ticks = (TICKS_PER_US * samples >> _SAMPLES_PER_US_BITS) + _START_TICKS

    address = packet[lines.FRAME + 1] << 16 | packet[lines.FRAME + 2] << 8 | packet[lines.FRAME + 3]
    if packet[lines.FRAME] >> 3 == OTHER_SQUITTER or address == ptr32(plan[_BACKLOG])[OWN_ADDRESS]:
        ms = (time[clock.MS_TICKS] + ticks + _OLDEST_MS * TICKS_PER_MS) // TICKS_PER_MS - _OLDEST_MS
        dispatch(plan[_BACKLOG], plan[_DEMODULATOR], corrected, time[clock.MS] + ms)
    if plan[_OUTPUT] == NO_FRAMES:
        return 0

    low = time[clock.TICKS_LOW] + ticks
    high = time[clock.TICKS_HIGH] + (low >> clock.HALF_BITS)
    packet[lines.TICKS] = high >> 16
    packet[lines.TICKS + 1] = high >> 8
    packet[lines.TICKS + 2] = high
    packet[lines.TICKS + 3] = low >> 16
    packet[lines.TICKS + 4] = low >> 8
    packet[lines.TICKS + 5] = low
    packet[lines.CORRECTED] = corrected
    packet[lines.LEVEL] = 0
    if plan[_LEVEL_RING]:
        age_us = ((ptr32(registers.TIMERAWL)[0] - time[clock.US]) & WRAP) - (samples >> _SAMPLES_PER_US_BITS)
        packet[lines.LEVEL] = int(_level(plan, age_us - (_LEVEL_US << (packet[lines.FRAME] >> 7))))
    return int((put_beast if plan[_OUTPUT] == BEAST else put_frame)(plan[_LINES], plan[_PACKET]))


@micropython.viper
def _wanted_when_full(plan: ptr32) -> int:
    """What to slice while there is no room for a frame's line: a value for WANTED, or _HOLD.

    First the frames wait, if that leaves the CPU to the writer or to a collection that holds it up.
    Then, if the writer lacks time, those that could give nothing but a line are shed.
    """
    state = ptr32(plan[_DEMODULATOR])
    queue = ptr32(plan[_LINES])
    candidates = (state[slots.WRITTEN] - state[slots.READ]) & WRAP
    samples = (state[slots.NOW] - plan[_DRAINED_AT]) & WRAP
    if queue[ring.HURRIED] > 0 and candidates < _MOST_CANDIDATES_HELD and samples < _MOST_SAMPLES_HELD:
        return _HOLD
    if not queue[ring.OUTRUN]:
        return slots.ANY_FORMAT
    return slots.ONLY_DF18 if ptr32(plan[_BACKLOG])[OWN_ADDRESS] < 0 else slots.SQUITTERS


@micropython.viper
def _drain(plan: ptr32) -> int:
    """Hand on frames until none is left, or the turn is over. Returns the beats to rest."""
    timer = ptr32(registers.TIMERAWL)
    state = plan[_DEMODULATOR]
    queue = ptr32(plan[_LINES])
    ptr32(state)[slots.NOW_MS] = int(advance(plan[_CLOCK]))
    began_us = ptr32(plan[_CLOCK])[clock.US]
    looked_us = began_us - 2 * _LOOK_US
    while (timer[0] - began_us) & WRAP < _TURN_US:
        if (timer[0] - looked_us) & WRAP > _LOOK_US:
            written = (0 - ptr32(plan[_CANDIDATE_COUNT])[0]) & WRAP
            looked_us = timer[0]
            catch_up(state, written, (looked_us - plan[_START_US]) << _SAMPLES_PER_US_BITS & WRAP)
        wanted = slots.ANY_FORMAT
        if (queue[ring.PUT] - queue[ring.TAKEN]) & ring.COUNT_MASK > plan[_ROOM]:
            wanted = int(_wanted_when_full(plan))
            if wanted == _HOLD:
                return _SHORT_REST_BEATS
        corrected = int(next_frame(state, wanted))
        if corrected == DRAINED:
            plan[_DRAINED_AT] = ptr32(state)[slots.NOW]
            return _REST_BEATS if (timer[0] - began_us) & WRAP < _QUIET_US else _SHORT_REST_BEATS
        if corrected != FAILED:
            _hand_on(plan, corrected)
    return _SHORT_REST_BEATS


@micropython.viper
def _turn(channel: object) -> int:
    """The interrupt: drain the rings, then set the next one going."""
    plan = ptr32(_plan)
    beats = int(_drain(plan))
    plan[_HAS_RUN] = 1
    queue = ptr32(plan[_LINES])
    if (queue[ring.PUT] - queue[ring.TAKEN]) & ring.COUNT_MASK > ring.FILLING_BYTES and queue[
        ring.HURRIED
    ] == 0:
        queue[ring.HURRIED] = 1
        schedule(_hurry[0], 0)
    ptr32(plan[_PACER] + registers.DMA_DBG_CTDREQ)[0] = 0  # beats that went by meanwhile do not count
    ptr32(plan[_PACER] + registers.DMA_AL1_TRANS_COUNT_TRIG)[0] = beats
    return 0


class Pump:
    """There can be one at a time. It keeps alive every buffer whose address it gives to viper."""

    def __init__(self, output: "Output") -> None:
        _hurry[0] = output.hurry
        mem32[registers.DMA_TIMER0] = 1 << registers.DMA_TIMER_X_LSB | _BEAT_CYCLES
        mem32[registers.NVIC_IPR2] |= registers.NVIC_IPR2_DMA_IRQ_0_LOWEST
        self.backlog = Backlog(rings.management, rings.traffic)
        packet = memoryview(bytearray(_WORK_AT + slots.WORK_BYTES))
        self.demodulator = Demodulator(rings.candidates, rings.samples, packet[_WORK_AT:])
        self._pacer: Any = None
        _plan[_DEMODULATOR] = addressof(self.demodulator.state)
        _plan[_BACKLOG] = addressof(self.backlog.state)
        _plan[_LINES] = addressof(output.state)
        _plan[_PACKET] = addressof(packet) + _PACKET_AT
        self.set_output(NO_FRAMES)

    def start(self, capture: "Capture", meter: "levels.Levels | None") -> None:
        """Read from a capture that has just started. Stop before closing either of these."""
        self.demodulator.rewind()
        self._clock = clock.new_state()
        _plan[_CLOCK] = addressof(self._clock)
        _plan[_LEVEL_RING] = meter.ring_address if meter else 0
        if meter:
            _plan[_LEVEL_WRITER] = meter.write_register
            _plan[_LEVEL_TABLE] = addressof(meter.half_db)
        _plan[_START_US] = capture.start_us
        _plan[_CANDIDATE_COUNT] = capture.candidate_count_register
        _plan[_HAS_RUN] = 1
        pacer = self._pacer = DMA()
        _plan[_PACER] = registers.DMA_BASE + registers.DMA_CHANNEL_BYTES * pacer.channel
        pacer.irq(_turn, hard=True)
        control = pacer.pack_ctrl(inc_read=0, inc_write=0, treq_sel=registers.TREQ_TIMER0, irq_quiet=0)
        spare = addressof(_plan) + 4 * _SPARE
        pacer.config(read=spare, write=spare, count=1, ctrl=control, trigger=True)

    def stop(self) -> None:
        if self._pacer:
            self._pacer.irq(None)  # first, since an abort can raise the interrupt (erratum RP2040-E13)
            self._pacer.active(0)
            pacer, self._pacer = self._pacer, None
            pacer.close()

    def has_run(self) -> bool:
        """Whether the interrupt has come since this was last asked."""
        has_run, _plan[_HAS_RUN] = _plan[_HAS_RUN], 0
        return has_run > 0

    def set_output(self, output: int) -> None:
        _plan[_OUTPUT], _plan[_ROOM] = output, (ring.RING_BYTES, lines.FRAME_ROOM, lines.BEAST_ROOM)[output]
