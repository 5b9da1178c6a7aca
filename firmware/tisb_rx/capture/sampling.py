"""PIO0 and four DMA channels fill the rings, with no help from the CPU, for as long as there is power.

Registers: RP2040 datasheet, 2.5.7 (DMA), 2.19.6 (GPIO) and 3.7 (PIO).
"""

from array import array

from machine import Pin, disable_irq, enable_irq, freq, mem32
from rp2 import DMA, PIO, StateMachine
from uctypes import addressof

from tisb_core import records
from tisb_core.compat import const, micropython, ptr8, ptr32
from tisb_core.demod import slots
from tisb_rx import registers
from tisb_rx.capture import programs, rings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.records import Values

# One run of a DMA channel fills its ring a whole number of times, so its count says where in the ring it is.
_TRANSFERS = const(1 << slots.WRAP_BITS)

_SAMPLER = const(0)  # state machines
_DETECTOR = const(1)
_PACER = const(2)
_ALL = const(1 << _SAMPLER | 1 << _DETECTOR | 1 << _PACER)
_ENABLE_IN_STEP = const(
    _ALL << registers.PIO_CTRL_CLKDIV_RESTART_LSB | _ALL << registers.PIO_CTRL_SM_ENABLE_LSB
)
_SET_Y_0 = const(0xE040)  # an instruction
_HALFWORDS = const(1)  # DMA's sizes
_WORDS = const(2)

_US_MASK = const(slots.WRAP >> 3)  # A sample's number has three bits more than its microsecond's.
_US_PER_WORD = const(4)  # of samples
_MOST_SLIP_WORDS = const(4)
_PROBE_BYTES = const(4096)
_STRETCH_US = const(192)
_LEAD_US = const(32)  # of a stretch, before its preamble
_LAST_BYTE = const(slots.SAMPLE_RING_BYTES - 1)

_PROGRAMS = programs.sampler, programs.detector, programs.pacer


@micropython.viper
def _start_on_the_microsecond() -> int:
    timer = ptr32(registers.TIMERAWL)
    control = ptr32(registers.PIO0_CTRL + registers.SET)
    before = timer[0]
    now = before
    while now == before:
        now = timer[0]
    control[0] = _ENABLE_IN_STEP
    return now & _US_MASK


@micropython.viper
def _slip_words(count: ptr32, start_us: int) -> int:
    """How far the sampler's DMA is from where the timer says that it should be."""
    timer = ptr32(registers.TIMERAWL)
    while True:
        now_us = timer[0]
        words = 0 - count[0]
        if timer[0] - now_us < _US_PER_WORD:  # no interrupt came between
            return ((((now_us - start_us) >> 2) - words + 0x8000) & 0xFFFF) - 0x8000


@micropython.viper
def _survey(ring: ptr8, at: int) -> int:
    """Look at one sample a microsecond. Returns how many are high, plus 65,536 for each change."""
    found = 0
    last = ring[at] & 1
    end = at + _PROBE_BYTES
    while at < end:
        level = ring[at & _LAST_BYTE] & 1
        found += level + ((level ^ last) << 16)
        last = level
        at += 1
    return found


class Capture:
    """Call `start`, and `close` whatever happens: DMA outlives the program that set it going."""

    def __init__(self) -> None:
        self.start_us = 0  # the timer at sample 0
        self.candidate_count_register = 0
        self._sample_count_register = 0
        self._machines: list[Any] = []
        self._channels: list[Any] = []
        self._reload = array("i", (_TRANSFERS,))

    def start(self, pin: int, invert: bool) -> None:
        pad = Pin(pin, Pin.IN, Pin.PULL_DOWN)
        if invert:
            mem32[registers.GPIO0_CTRL + registers.SET + registers.GPIO_BYTES * pin] = (
                registers.GPIO_CTRL_INOVER_INVERT
            )
        for number, program in enumerate(_PROGRAMS):
            hz = freq() if number == _DETECTOR else programs.SAMPLER_HZ
            self._machines.append(StateMachine(number, program, freq=hz, in_base=pad))
        self._machines[_DETECTOR].exec(_SET_Y_0)
        self._sample_count_register = self._fill(_SAMPLER, rings.samples, slots.SAMPLE_RING_BITS, _WORDS)
        self.candidate_count_register = self._fill(
            _DETECTOR, rings.candidates, slots.CANDIDATE_RING_BITS, _HALFWORDS
        )
        mem32[registers.PIO0_IRQ] = 1 << programs.LOOK  # an earlier run may have left it up
        interrupts = disable_irq()
        self.start_us = _start_on_the_microsecond()
        enable_irq(interrupts)

    def _fill(self, machine: int, ring: memoryview, ring_bits: int, size: int) -> int:
        """Set one channel to fill the ring with items of 2 ** `size` bytes, and another to restart it.

        Returns the address of its count. The write address can read wrong in a ring (erratum RP2040-E12).
        """
        self._channels.append(DMA())
        self._channels.append(DMA())
        restart, fill = self._channels[-2:]
        base: int = registers.DMA_BASE + registers.DMA_CHANNEL_BYTES * fill.channel
        restart.config(
            read=addressof(self._reload),
            write=base + registers.DMA_AL1_TRANS_COUNT_TRIG,
            count=1,
            ctrl=restart.pack_ctrl(inc_read=0, inc_write=0),
        )
        control = fill.pack_ctrl(
            size=size,
            inc_read=0,
            ring_sel=1,
            ring_size=ring_bits,
            treq_sel=registers.DREQ_PIO0_RX0 + machine,
            chain_to=restart.channel,
            high_pri=1,
        )
        fill.config(
            read=registers.PIO0_RXF0 + 4 * machine,
            write=addressof(ring),
            count=_TRANSFERS,
            ctrl=control,
            trigger=True,
        )
        return base + registers.DMA_TRANS_COUNT

    def in_step(self) -> bool:
        """Whether every sample since the start has reached the ring on time."""
        return bool(abs(_slip_words(self._sample_count_register, self.start_us)) <= _MOST_SLIP_WORDS)

    def stats(self) -> "Values":
        """A group for `stats`: what the input did in the last 4 ms."""
        newest = -4 * (mem32[self._sample_count_register] & _LAST_BYTE >> 2)
        found = _survey(rings.samples, (newest - _PROBE_BYTES) & _LAST_BYTE)
        per_mille = ((found & 0xFFFF) * 1000 + _PROBE_BYTES // 2) // _PROBE_BYTES
        return records.INPUT, per_mille, found >> 16

    def _age_us(self, at_us: int) -> int:
        """How long ago a byte of samples was taken. Byte n is microsecond n of the capture."""
        return int((-4 * (mem32[self._sample_count_register] & _US_MASK >> 2) - at_us) & _US_MASK)

    def stretch(self, preamble_us: int) -> "Values":
        """A group with the samples around a preamble if the ring still has them, or else the newest."""
        first_us, found = (preamble_us - _LEAD_US) & _US_MASK, preamble_us > 0
        while True:
            found = found and self._age_us(first_us) >= _STRETCH_US
            if not found:
                first_us = (self._age_us(0) - _STRETCH_US) & _US_MASK
            at = first_us & _LAST_BYTE
            samples = bytes(rings.samples[at : at + _STRETCH_US])
            samples += rings.samples[: _STRETCH_US - len(samples)]
            age_us = self._age_us(first_us)
            if age_us < slots.SAMPLE_RING_BYTES:  # or DMA had come round to them before they were copied
                return records.SAMPLES, first_us, age_us, found, samples
            found = False

    def close(self) -> None:
        """Safe to repeat, and to interrupt."""
        for machine in self._machines:
            machine.active(0)
        # Disable all before aborting any, or one could restart another. Before MicroPython 1.27, closing a
        # channel does neither.
        for channel in self._channels:
            base = registers.DMA_BASE + registers.DMA_CHANNEL_BYTES * channel.channel
            mem32[base + registers.DMA_AL1_CTRL] &= ~registers.DMA_CTRL_EN
        while self._channels:
            self._channels[-1].active(0)
            self._channels.pop().close()
        while self._machines:
            self._machines.pop()
            PIO(0).remove_program(_PROGRAMS[len(self._machines)])
