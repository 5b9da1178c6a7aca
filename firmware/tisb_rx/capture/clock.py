"""The board's clocks: the CPU's, and the microsecond timer as 12 MHz ticks and as milliseconds.

The timer and PIO run from one crystal, so a sample's number says exactly when it was taken.
"""

from array import array
from time import sleep_us, ticks_ms  # type: ignore[attr-defined]

from machine import freq, mem32

from tisb_core.compat import const, micropython, ptr32
from tisb_rx.registers import TIMERAWH, TIMERAWL, VREG, VREG_VSEL_1_10, VREG_VSEL_1_15, VREG_VSEL_BITS

USUAL_MHZ = const(125)
_RATED_MHZ = const(133)  # at the usual core voltage
TICKS_PER_US = const(12)
TICKS_PER_MS = const(1000 * TICKS_PER_US)

# The words of the state. All tell of the moment when `advance` last ran.
US = const(0)  # the timer's low 28 bits
MS = const(1)  # 28 bits
MS_TICKS = const(2)  # since that millisecond began
TICKS_HIGH = const(3)  # 24 bits each
TICKS_LOW = const(4)

_MASK = const(0xFFFFFFF)
HALF_BITS = const(24)
_HALF_MASK = const((1 << HALF_BITS) - 1)
TICKS_MS_MASK = const(0x3FFFFFFF)  # where MicroPython's `ticks_ms` wraps
_SETTLE_US = const(1000)  # what pico-sdk gives the regulator


def set_cpu_mhz(mhz: int) -> None:
    """Call it while no PIO, PWM or DMA timer runs: they count the CPU's cycles.

    Over 133 MHz the chip is rated only with its core at 1.15 V, which `machine.freq` leaves to its caller.
    `machine.freq` does keep the flash at or under 133 MHz.
    The clocks of the timer, USB, ADC and UARTs do not change.
    """
    if mhz > _RATED_MHZ:
        _set_core_voltage(VREG_VSEL_1_15)
        sleep_us(_SETTLE_US)
    if freq() != mhz * 1_000_000:
        freq(mhz * 1_000_000)
    if mhz <= _RATED_MHZ:
        _set_core_voltage(VREG_VSEL_1_10)


def _set_core_voltage(vsel: int) -> None:
    mem32[VREG] = mem32[VREG] & ~VREG_VSEL_BITS | vsel


@micropython.viper
def advance(state: ptr32) -> int:
    """Bring the state up to now, and return its milliseconds. Call it at least every two minutes."""
    now_us = ptr32(TIMERAWL)[0] & _MASK
    ticks = TICKS_PER_US * ((now_us - state[US]) & _MASK)
    state[US] = now_us
    low = state[TICKS_LOW] + ticks
    state[TICKS_LOW] = low & _HALF_MASK
    state[TICKS_HIGH] = (state[TICKS_HIGH] + (low >> HALF_BITS)) & _HALF_MASK
    ticks += state[MS_TICKS]
    whole_ms = ticks // TICKS_PER_MS
    state[MS_TICKS] = ticks - TICKS_PER_MS * whole_ms
    state[MS] = (state[MS] + whole_ms) & _MASK
    return state[MS]


def _now_us() -> int:
    while True:
        high, low = mem32[TIMERAWH], mem32[TIMERAWL]
        if high == mem32[TIMERAWH]:
            return int(high << 32 | low & 0xFFFFFFFF)


def new_state() -> "array[int]":
    now_us = _now_us()
    ticks = TICKS_PER_US * now_us
    high, low = ticks >> HALF_BITS & _HALF_MASK, ticks & _HALF_MASK
    return array("i", (now_us & _MASK, now_us // 1000 & _MASK, ticks % TICKS_PER_MS, high, low))


class Clock:
    """Milliseconds since power-up, which never wrap."""

    def __init__(self) -> None:
        self._ms = _now_us() // 1000

    def now_ms(self) -> int:
        self._ms += (ticks_ms() - self._ms) & TICKS_MS_MASK
        return self._ms
