"""Everything on the board but the pulse input: safe pin states, threshold, signal level, LED and GPS."""

from machine import Pin

from tisb_core.compat import const
from tisb_rx.gps import Gps
from tisb_rx.indicator import Indicator
from tisb_rx.levels import Levels
from tisb_rx.profiles import PROFILES
from tisb_rx.threshold import Threshold

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.receiver import Receiver

_THRESHOLD_PERIOD_MS = const(250)


class Board:
    """Built from the settings in force. Close it before building another."""

    def __init__(self, values: "dict[str, Any]") -> None:
        profile = PROFILES[values["profile"]]
        self.input_pin: int = values["input_pin"]
        self.invert: bool = values["invert"]
        self.levels: Levels | None = None
        self._gps: Gps | None = None
        self._threshold: Threshold | None = None
        self._due_ms = 0
        self._bias_tee = profile.get("bias_tee")
        self._borrowed = _wired(values, "led_pin", "buzzer_pin", "threshold_pin", "gps_pin")
        for pin, level in profile.get("hold", ()):
            Pin(pin, Pin.OUT, value=level)
        if self._bias_tee:
            Pin(self._bias_tee, Pin.OUT, value=not values["bias_tee"])
        self._indicator = Indicator(_wired(values, "led_pin", "buzzer_pin"))
        self.alert = self._indicator.alert
        try:
            if values["gps_pin"] != "none":
                if profile.get("gps_power"):
                    Pin(profile["gps_power"], Pin.OUT, value=0)
                    self._borrowed.append(profile["gps_power"])
                self._gps = Gps(values["gps_pin"], values["gps_baud"])
            if values["rssi_pin"] != "none":
                self.levels = Levels(
                    values["rssi_pin"], values["rssi_mv_per_db"], values["rssi_intercept_dbm"]
                )
                self.levels.start()
            self._threshold = Threshold(values, self.levels, profile.get("margin_gain", 1))
        except BaseException:  # Ctrl-C too: no DMA may be left running
            self.close()
            raise

    def service(self, t_ms: int, receiver: "Receiver") -> None:
        """Call every 50 ms or so. A longer gap only delays things."""
        if self._indicator.steps:
            self._indicator.service(t_ms)
        if self._gps and self._gps.uart.any():
            self._gps.service(t_ms, receiver)
        if t_ms >= self._due_ms and self._threshold:
            if self._due_ms:  # at the first call the PWM's filter is still charging
                self._threshold.update()
            self._due_ms = t_ms + _THRESHOLD_PERIOD_MS

    def stats(self) -> str:
        """JSON members for the `stats` record: those that this board can measure."""
        return self._threshold.stats() if self._threshold else ""

    def close(self) -> None:
        """Stop the DMA, the PWM and the UART. The profile's safe states stay, with the bias tee off."""
        if self.levels:
            self.levels.close()
        if self._threshold:
            self._threshold.close()
        if self._gps:
            self._gps.uart.deinit()
        self.levels = self._threshold = self._gps = None
        if self._bias_tee:
            Pin(self._bias_tee, Pin.OUT, value=1)
        while self._borrowed:
            Pin(self._borrowed.pop(), Pin.IN, Pin.PULL_DOWN)  # as after a reset


def _wired(values: "dict[str, Any]", *names: str) -> "list[int]":
    return [values[name] for name in names if values[name] != "none"]
