"""The board's clock: the microsecond timer (RP2040 datasheet, 4.6), as 12 MHz ticks and as milliseconds.

The timer and PIO run from one crystal, so a sample's number says exactly when it was taken.
"""

from array import array

from machine import mem32

from tisb_core.compat import const, micropython, ptr32

_TIMERAWH = const(0x40054024)
_TIMERAWL = const(0x40054028)

# The words of the state. All tell of the moment when `advance` last ran.
US = const(0)  # the timer's low 28 bits
MS = const(1)  # 28 bits
MS_TICKS = const(2)  # since that millisecond began
TICKS_HIGH = const(3)  # 24 bits each
TICKS_LOW = const(4)

_MASK = const(0xFFFFFFF)


@micropython.viper
def advance(state: ptr32) -> int:
    """Bring the state up to now, and return its milliseconds. Call it at least every two minutes."""
    now_us = ptr32(_TIMERAWL)[0] & _MASK
    ticks = 12 * ((now_us - state[US]) & _MASK)
    state[US] = now_us
    low = state[TICKS_LOW] + ticks
    state[TICKS_LOW] = low & 0xFFFFFF
    state[TICKS_HIGH] = (state[TICKS_HIGH] + (low >> 24)) & 0xFFFFFF
    ticks += state[MS_TICKS]
    whole_ms = ticks // 12000
    state[MS_TICKS] = ticks - 12000 * whole_ms
    state[MS] = (state[MS] + whole_ms) & _MASK
    return state[MS]


class Clock:
    """Counts from power-up, and never wraps."""

    def __init__(self) -> None:
        while True:
            high, low = mem32[_TIMERAWH], mem32[_TIMERAWL]
            if high == mem32[_TIMERAWH]:
                break
        now_us = high << 32 | low & 0xFFFFFFFF
        self._ms: int = now_us // 1000
        ticks = 12 * now_us
        self.state = array(
            "i", (now_us & _MASK, self._ms & _MASK, ticks % 12000, ticks >> 24 & 0xFFFFFF, ticks & 0xFFFFFF)
        )

    def now_ms(self) -> int:
        self._ms += (advance(self.state) - self._ms) & _MASK
        return self._ms
