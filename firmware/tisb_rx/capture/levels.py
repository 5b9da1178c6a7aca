"""Signal level: the ADC runs free on the RSSI pin, and DMA keeps its latest samples in a ring."""

from machine import ADC, disable_irq, enable_irq, mem32
from rp2 import DMA
from uctypes import addressof

from tisb_core.compat import const, micropython, ptr8, ptr32
from tisb_rx import registers
from tisb_rx.capture import rings
from tisb_rx.capture.rings import LEVEL_RING_BYTES
from tisb_rx.registers import ADC_CS_AINSEL_BITS, ADC_CS_EN, ADC_CS_READY, ADC_CS_START_MANY, ADC_FCS_EN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SUPPLY_MV = const(3300)
PERIOD_BITS = const(5)
PERIOD_US = const(1 << PERIOD_BITS)

_ADC_MHZ = const(48)
_FIRST_ADC_PIN = const(26)
_CS = const(0)  # the ADC's registers, as words
_RESULT = const((registers.ADC_RESULT - registers.ADC_CS) // 4)
_FCS = const((registers.ADC_FCS - registers.ADC_CS) // 4)
_CS_SETTINGS = const(ADC_CS_AINSEL_BITS | ADC_CS_START_MANY | registers.ADC_CS_TS_EN | ADC_CS_EN)
_FCS_BYTES_TO_DMA = const(
    1 << registers.ADC_FCS_THRESH_LSB | registers.ADC_FCS_DREQ_EN | registers.ADC_FCS_SHIFT
)
_DMA_0_WRITE_ADDR = const(registers.DMA_BASE + registers.DMA_WRITE_ADDR)
# The RSSI pin shows an average of decibels, and the detector's stretched pulses fill about 4/7 of a frame. So
# they are 7/4 as far over the noise floor as the pin is. This is in sixteenths.
_USUAL_PULSE_GAIN = const(28)
_QUIET_RANK = const(26)  # of 255 samples: the quietest tenth
_TRANSFERS = const(0x3FFFFFFF)  # These last for 9.5 hours, and are renewed when half are gone.


@micropython.viper
def _nth_lowest(ring: ptr8, counts: ptr8, rank: int) -> int:
    """Of 255 samples spread over the ring, the one of this rank, from 1. `counts` is 256 spare bytes."""
    at = 0
    while at < 64:
        ptr32(counts)[at] = 0
        at += 1
    at = LEVEL_RING_BYTES >> 8
    while at < LEVEL_RING_BYTES:
        counts[ring[at]] = counts[ring[at]] + 1
        at += LEVEL_RING_BYTES >> 8
    at = -1
    while rank > 0:
        at += 1
        rank -= counts[at]
    return at


@micropython.viper
def _ramp(table: ptr8, value: int, step: int, length: int) -> int:
    """Fill `table` with a straight line, kept within 1 to 255. `value` and `step` are in 256ths."""
    at = 0
    while at < length:
        table[at] = 1 if value < 256 else 255 if value >> 16 else value >> 8
        value += step
        at += 1
    return 0


@micropython.viper
def _convert_aside(base: int, select: int) -> int:
    """One conversion of another input, kept out of the FIFO. The ring's sampling stops for a few µs."""
    adc = ptr32(base)
    running = adc[_CS] & _CS_SETTINGS
    adc[_CS] = running & ~ADC_CS_START_MANY
    while not adc[_CS] & ADC_CS_READY:
        pass
    fifo = adc[_FCS]
    adc[_FCS] = fifo & ~ADC_FCS_EN
    adc[_CS] = select | registers.ADC_CS_START_ONCE | ADC_CS_EN
    while not adc[_CS] & ADC_CS_READY:
        pass
    result = adc[_RESULT]
    adc[_FCS] = fifo
    adc[_CS] = running
    return result


def read_mv(pin: int) -> int:
    """The voltage on a pin that `machine.ADC` has set up, whether or not the ring is being filled."""
    select = (pin - _FIRST_ADC_PIN) << registers.ADC_CS_AINSEL_LSB
    interrupts = disable_irq()  # An interrupt could hold up the ring's sampling for milliseconds.
    code = _convert_aside(registers.ADC_CS, select)
    enable_irq(interrupts)
    return code * SUPPLY_MV >> 12


class Levels:
    """There can be one at a time. Close it whatever happens: DMA outlives the program that set it going."""

    def __init__(self, values: "dict[str, Any]", profile: "dict[str, Any]") -> None:
        pin, mv_per_db = values["rssi_pin"], values["rssi_mv_per_db"]
        self._pulse_gain = profile.get("pulse_gain", _USUAL_PULSE_GAIN)
        self._select = (pin - _FIRST_ADC_PIN) << registers.ADC_CS_AINSEL_LSB
        self._rank = _QUIET_RANK if mv_per_db > 0 else 256 - _QUIET_RANK
        self.half_db = rings.level_tables[256:]  # By ADC sample, a frame's level in half dB below 0 dBm.
        self._step = round(-2 * SUPPLY_MV / mv_per_db)  # 256ths of a half dB between sample values
        self._at_zero = round(-512 * values["rssi_intercept_dbm"]) + self._step // 2 + 128
        # Fill the ring as if the input had always been as it is now.
        _ramp(rings.levels, ADC(pin).read_u16(), 0, LEVEL_RING_BYTES)
        self.ring_address = addressof(rings.levels)
        self._dma = dma = DMA()
        self.write_register = _DMA_0_WRITE_ADDR + registers.DMA_CHANNEL_BYTES * dma.channel
        control = dma.pack_ctrl(
            size=0, inc_read=0, ring_sel=1, ring_size=rings.LEVEL_RING_BITS, treq_sel=registers.DREQ_ADC
        )
        dma.config(read=registers.ADC_FIFO, write=self.ring_address, count=_TRANSFERS, ctrl=control)

    def start(self) -> None:
        """Start sampling, or go on from the same place in the ring with a full transfer count."""
        self._stop()
        self._dma.active(1)
        mem32[registers.ADC_DIV] = (_ADC_MHZ * PERIOD_US - 1) << registers.ADC_DIV_INT_LSB
        mem32[registers.ADC_FCS] = _FCS_BYTES_TO_DMA | ADC_FCS_EN
        mem32[registers.ADC_CS] = self._select | ADC_CS_START_MANY | ADC_CS_EN

    def keep_going(self) -> None:
        """Call this at least every few hours."""
        if self._dma.count < _TRANSFERS // 2:
            self.start()

    def floor_mv(self) -> int:
        """The noise floor in the ring now. It also brings `half_db` up to date."""
        floor = _nth_lowest(rings.levels, rings.level_tables, self._rank)
        step = self._pulse_gain * self._step // 16
        _ramp(self.half_db, self._at_zero + floor * (self._step - step), step, 256)
        return (2 * floor + 1) * SUPPLY_MV >> 9

    def close(self) -> None:
        """Safe to repeat."""
        if self.write_register:
            self._stop()  # before MicroPython 1.27, closing a channel does not stop it
            self.write_register = 0
            self._dma.close()

    def _stop(self) -> None:
        mem32[registers.ADC_CS] = ADC_CS_EN
        self._dma.active(0)
        while not mem32[registers.ADC_CS] & ADC_CS_READY:
            pass
        while not mem32[registers.ADC_FCS] & registers.ADC_FCS_EMPTY:
            mem32[registers.ADC_FIFO]
        mem32[registers.ADC_FCS] = 0
