"""The pump, which is all that core 1 does: it demodulates the rings, and queues the frames for core 0.

It is viper that allocates nothing, so it goes on while core 0 collects garbage or waits for the host. These
rules come from how MicroPython runs a thread on the RP2040:

- The thread is started once and never returns, because core 1 would then idle on a stack that has been freed.
  To stop the pump is to park it. A soft reset resets core 1.
- The garbage collector does not see core 1's registers, so core 0 must keep every buffer that it is given.
- Nothing here prints, sleeps through MicroPython or touches USB, and no global is added once it runs.
"""

import _thread
from time import sleep_ms  # type: ignore[attr-defined]

from uctypes import addressof

from tisb_core.compat import const, micropython, ptr8, ptr16, ptr32
from tisb_core.demod import slots
from tisb_core.demod.addresses import OTHER_SQUITTER, forget_old
from tisb_core.demod.backlog import MANAGEMENT_BYTES, OWN_ADDRESS, Backlog, dispatch
from tisb_core.demod.drain import DRAINED, Demodulator, catch_up, next_frame
from tisb_core.demod.repair import FAILED
from tisb_core.demod.slots import WRAP
from tisb_core.messages.layout import FIRST_BYTE
from tisb_core.words import new_words
from tisb_rx import registers
from tisb_rx.capture import clock, levels, rings
from tisb_rx.capture.clock import TICKS_PER_MS, TICKS_PER_US, advance
from tisb_rx.capture.nap import nap
from tisb_rx.link import frames

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tisb_rx.capture.sampling import Capture
    from tisb_rx.link.usb import Output

_STACK_BYTES = const(3072)  # docs/speed.md says how much of it is used
_NAP_US = const(1000)  # when the rings are empty, or the pump is parked
_LOOK_US = const(900)  # between looks at how far the rings have filled
_PARKING_MS = const(100)  # far longer than core 1 spends on a frame
_FORGET_EVERY_MS = const(3_600_000)

_SAMPLES_PER_US_BITS = const(3)
_START_TICKS = const(2)  # PIO starts 3 ticks after the microsecond, and the front end delays a frame by 1.
_OLDEST_MS = const(100)  # no frame is older; adding it keeps a division positive
_LEVEL_US = const(44)  # A short frame's level is read this long after its start, and a long one's at twice.

# The words that the two cores share. Viper is given addresses, since to find one takes as long as a CRC.
_DEMODULATOR = const(0)  # the states of four parts
_BACKLOG = const(1)
_OUTPUT = const(2)
_CLOCK = const(3)
_FORWARD = const(4)  # 1 if every frame is to go to the host
_START_US = const(5)  # the timer at sample 0
_CANDIDATE_COUNT = const(6)  # a DMA register, which counts down
_LEVEL_RING = const(7)  # 0 if the board cannot measure level
_LEVEL_WRITER = const(8)  # a DMA register, which points into that ring
_LEVEL_TABLE = const(9)
_ENABLED = const(10)  # 0 asks core 1 to park
_WORKING = const(11)  # core 1 sets this before it reads _ENABLED, and clears it when it is done
_HAS_RUN = const(12)
_FORGOT_MS = const(13)  # when old addresses were last forgotten
_STARTED = const(14)  # 1 once the thread exists
_SHARED_WORDS = const(15)

_shared = new_words(_SHARED_WORDS, {})
_raised: "list[BaseException | None]" = [None]  # by core 1, for core 0 to report


@micropython.viper
def _forward(shared: ptr32, corrected: int, samples: int, ticks: int, ms: int) -> int:
    """Queue the demodulator's frame for the host. `samples` and `ticks` count from the clock's time."""
    output = ptr32(shared[_OUTPUT])
    time = ptr32(shared[_CLOCK])
    work = ptr32(shared[_DEMODULATOR])[slots.WORK]
    first_byte = ptr8(work)[0]
    last = output[frames.LAST_ENTRY] - (0 if first_byte == FIRST_BYTE else frames.KEPT_FOR_MANAGEMENT)
    if (output[frames.PUT] - output[frames.TAKEN]) & WRAP > last:
        output[frames.TURNED_AWAY] = (output[frames.TURNED_AWAY] + 1) & WRAP
        return 0
    at = output[frames.QUEUE] + frames.ENTRY_BYTES * (output[frames.PUT] & output[frames.LAST_ENTRY])
    for word in range(4):
        ptr32(at + frames.FRAME)[word] = ptr32(work)[word]
    ptr16(at + frames.STAMP)[0] = ms >> frames.STAMP_BITS

    entry = ptr8(at)
    low = time[clock.TICKS_LOW] + ticks
    high = time[clock.TICKS_HIGH] + (low >> clock.HALF_BITS)
    entry[frames.TICKS] = high >> 16
    entry[frames.TICKS + 1] = high >> 8
    entry[frames.TICKS + 2] = high
    entry[frames.TICKS + 3] = low >> 16
    entry[frames.TICKS + 4] = low >> 8
    entry[frames.TICKS + 5] = low
    entry[frames.CORRECTED] = corrected
    entry[frames.LEVEL] = 0
    if shared[_LEVEL_RING]:  # read the level that the ADC took in the middle of the frame
        age_us = ((ptr32(registers.TIMERAWL)[0] - time[clock.US]) & WRAP) - (samples >> _SAMPLES_PER_US_BITS)
        age_us -= _LEVEL_US << (first_byte >> 7)
        at = (ptr32(shared[_LEVEL_WRITER])[0] - 1 - (age_us >> levels.PERIOD_BITS)) & (
            rings.LEVEL_RING_BYTES - 1
        )
        entry[frames.LEVEL] = ptr8(shared[_LEVEL_TABLE])[ptr8(shared[_LEVEL_RING])[at]]
    output[frames.PUT] = (output[frames.PUT] + 1) & WRAP
    return 1


@micropython.viper
def _drain(shared: ptr32) -> int:
    """Demodulate until the rings are empty or core 0 parks the pump, and queue each frame with its time."""
    timer = ptr32(registers.TIMERAWL)
    state = ptr32(shared[_DEMODULATOR])
    time = ptr32(shared[_CLOCK])
    looked = False
    while shared[_ENABLED]:
        if not looked or (timer[0] - time[clock.US]) & WRAP > _LOOK_US:
            looked = True
            written = (0 - ptr32(shared[_CANDIDATE_COUNT])[0]) & WRAP
            now_ms = state[slots.NOW_MS] = int(advance(time))
            catch_up(state, written, (time[clock.US] - shared[_START_US]) << _SAMPLES_PER_US_BITS & WRAP)
            shared[_HAS_RUN] = 1
            if (now_ms - shared[_FORGOT_MS]) & WRAP > _FORGET_EVERY_MS:
                shared[_FORGOT_MS] = now_ms
                forget_old(state, now_ms)
        corrected = int(next_frame(state, slots.ANY_FORMAT))
        if corrected == DRAINED:
            break
        if corrected == FAILED:
            continue

        # Count the samples from the clock's time back to the frame's start, and extend the sign.
        samples = state[slots.START] - ((time[clock.US] - shared[_START_US]) << _SAMPLES_PER_US_BITS)
        samples = samples << (32 - slots.WRAP_BITS) >> (32 - slots.WRAP_BITS)
        ticks = (TICKS_PER_US * samples >> _SAMPLES_PER_US_BITS) + _START_TICKS
        if shared[_FORWARD]:
            _forward(shared, corrected, samples, ticks, time[clock.MS])
        frame = ptr8(state[slots.WORK])
        address = frame[1] << 16 | frame[2] << 8 | frame[3]
        if frame[0] >> 3 == OTHER_SQUITTER or address == ptr32(shared[_BACKLOG])[OWN_ADDRESS]:
            ms = (time[clock.MS_TICKS] + ticks + _OLDEST_MS * TICKS_PER_MS) // TICKS_PER_MS - _OLDEST_MS
            dispatch(shared[_BACKLOG], state, corrected, time[clock.MS] + ms)
    return 0


@micropython.viper
def _run(shared: ptr32) -> int:
    while True:
        shared[_WORKING] = 1
        if shared[_ENABLED]:
            _drain(shared)
        shared[_WORKING] = 0
        nap(_NAP_US)


def _thread_main() -> None:
    while True:
        try:
            _run(_shared)
        except BaseException as error:
            _raised[0] = error
            _shared[_ENABLED] = 0


class Pump:
    """Core 0's handle on the pump. There can be one at a time, and it keeps every buffer that core 1 uses."""

    def __init__(self, output: "Output") -> None:
        self.backlog = Backlog(bytearray(MANAGEMENT_BYTES), rings.traffic)
        self.demodulator = Demodulator(rings.candidates, rings.samples, bytearray(slots.WORK_BYTES))
        _shared[_DEMODULATOR] = addressof(self.demodulator.state)
        _shared[_BACKLOG] = addressof(self.backlog.state)
        _shared[_OUTPUT] = addressof(output.state)
        if not _shared[_STARTED]:
            _thread.stack_size(_STACK_BYTES)
            _thread.start_new_thread(_thread_main, ())
            _shared[_STARTED] = 1

    def start(self, capture: "Capture", meter: "levels.Levels | None") -> None:
        """Read from a capture that has just started. Stop before closing either of these."""
        self.demodulator.rewind()
        self._clock = clock.new_state()
        _shared[_CLOCK] = addressof(self._clock)
        _shared[_LEVEL_RING] = meter.ring_address if meter else 0
        if meter:
            _shared[_LEVEL_WRITER] = meter.write_register
            _shared[_LEVEL_TABLE] = addressof(meter.half_db)
        _shared[_START_US] = capture.start_us
        _shared[_CANDIDATE_COUNT] = capture.candidate_count_register
        _shared[_HAS_RUN] = _shared[_ENABLED] = 1

    def stop(self) -> None:
        """Park core 1, and wait until it has left the rings alone. Safe to repeat."""
        _shared[_ENABLED] = 0
        for _ in range(_PARKING_MS):
            if not _shared[_WORKING]:
                break
            sleep_ms(1)

    def check(self) -> None:
        """Raise what core 1 raised, or OSError if it has not looked at the rings since the last call."""
        error, _raised[0] = _raised[0], None
        if error:
            raise error
        if not _shared[_HAS_RUN]:
            raise OSError("core 1 has stopped")
        _shared[_HAS_RUN] = 0

    def forward(self, every_frame: bool) -> None:
        """Say whether every frame is to be queued for the host."""
        _shared[_FORWARD] = every_frame
