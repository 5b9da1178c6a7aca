"""The comparator's threshold: a filtered PWM voltage, which is held a margin above the noise floor.

The floor comes from the RSSI pin. The voltage is read back on another pin, and trimmed until that agrees.

Unless `margin_db` is a number, a loop sets the margin so that noise raises the comparator's output for a
fixed share of the time. The margin then follows the noise's spread, which depends on the front end's
bandwidth, and it makes up for any offset in the comparator.
"""

from machine import ADC, PWM

from tisb_core import records
from tisb_core.compat import const, micropython, ptr32
from tisb_rx.capture import rings
from tisb_rx.capture.levels import SUPPLY_MV, Levels, read_mv

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.records import Values

_PWM_HZ = const(25000)
_MAX_TRIM_MV = const(200)  # A read-back that is further off than this is a wiring fault, and is not followed.

_DB = const(256)  # Margins are in 256ths of a dB.
_FIRST_MARGIN = const(2 * _DB)
_MOST_MARGIN = const(6 * _DB)  # A channel that is never quiet must not make the board deaf.
# The margin goes no lower than 1 dB or this many mV of PWM, whichever is less, so that it recovers
# quickly when noise comes back.
_LEAST_MARGIN_MV = const(100)

# Shares of the time for which the comparator's output is high, in 1,024ths.
_USUAL_NOISE_HIGH = const(112)  # This is the lower quartile. The mean is then about 15%.
_HIGH_TO_DOUBLE = const(288)  # An excess of this much doubles the margin in one turn of the loop.

_WORDS_APART = const(8)
_FIRST_OF_FOUR = const(0x11111111)
_LOW_NIBBLES = const(0x0F0F0F0F)
_EVERY_BYTE = const(0x01010101)


@micropython.viper
def _high_in_noise(ring: ptr32, words: int, quartile: int) -> int:
    """The share of high samples in noise: the lower quartile of that share over stretches of 16 µs.

    Frames raise a stretch's share, so they hardly move the lower quartile. It is estimated in one pass,
    starting from the given `quartile`.
    """
    while words:
        words -= _WORDS_APART
        sums = 0  # Add up every other sample of four words, in eight sums of a nibble each.
        at = words + 4
        while at != words:
            at -= 1
            sums += (ring[at] & _FIRST_OF_FOUR) + (ring[at] >> 2 & _FIRST_OF_FOUR)
        high = ((sums & _LOW_NIBBLES) + (sums >> 4 & _LOW_NIBBLES)) * _EVERY_BYTE >> 24  # of 64
        quartile += 1 if high << 4 > quartile else -3  # These steps balance where three in four are above it.
    return quartile


class Threshold:
    def __init__(self, values: "dict[str, Any]", levels: "Levels | None", profile: "dict[str, Any]") -> None:
        self._levels = levels
        self._fixed_mv = values["threshold_mv"]
        self._mv_per_16_db = round(16 * values["rssi_mv_per_db"] * profile.get("margin_gain", 1))
        self._noise_high = profile.get("noise_high", _USUAL_NOISE_HIGH)
        self._automatic = values["margin_db"] == "auto"
        self._margin = _FIRST_MARGIN if self._automatic else round(values["margin_db"] * _DB)
        self._least_margin = min(_DB, _LEAST_MARGIN_MV * 16 * _DB // abs(self._mv_per_16_db))
        self._readback_pin = values["readback_pin"]
        self._floor = levels.floor_mv() << 4 if levels else 0  # sixteenths of a mV
        self._smoothing = 0  # That floor is one sample, perhaps of a pulse, so the first update replaces it.
        self._trim_mv = 0
        self._target_mv = self._drive_mv = self._readback_mv = -1
        self._pwm = None
        if values["threshold_pin"] != "none" and (levels or self._fixed_mv != "auto"):
            self._pwm = PWM(values["threshold_pin"], freq=_PWM_HZ, duty_u16=0)
        if self._readback_pin != "none":
            ADC(self._readback_pin)
        self._drive()

    def listen(self) -> None:
        """Take one turn of the margin's loop. Between turns, the ring of samples must have filled anew."""
        if self._automatic:
            wanted = self._noise_high
            excess = _high_in_noise(rings.samples, len(rings.samples) >> 2, wanted) - wanted
            margin = self._margin + self._margin * excess // _HIGH_TO_DOUBLE
            self._margin = min(max(margin, self._least_margin), _MOST_MARGIN)
            self._drive()

    def update(self) -> None:
        """Follow the noise floor and the read-back. Between calls, the PWM's filter must have settled."""
        if self._levels:
            self._floor += ((self._levels.floor_mv() << 4) - self._floor) >> self._smoothing
            self._smoothing = 2
        if self._pwm and self._readback_pin != "none":
            self._readback_mv = read_mv(self._readback_pin)
            loss_mv = self._drive_mv - self._readback_mv
            self._trim_mv = (self._trim_mv + loss_mv) // 2 if abs(loss_mv) <= _MAX_TRIM_MV else 0
        self._drive()

    def _drive(self) -> None:
        if not self._pwm:
            return
        target_mv = self._fixed_mv
        if target_mv == "auto":
            target_mv = (self._floor >> 4) + self._margin * self._mv_per_16_db // (16 * _DB)
        self._target_mv = min(max(target_mv, 0), SUPPLY_MV)
        self._drive_mv = min(max(target_mv + self._trim_mv, 0), SUPPLY_MV)
        self._pwm.duty_u16(self._drive_mv * 65535 // SUPPLY_MV)

    def stats(self) -> "Values":
        figures = self._floor >> 4 if self._levels else -1, self._target_mv, self._readback_mv
        return [records.LEVELS] + [mv if mv >= 0 else None for mv in figures]

    def close(self) -> None:
        if self._pwm:
            self._pwm.deinit()
