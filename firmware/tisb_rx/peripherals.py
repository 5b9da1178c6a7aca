"""Everything on the board but the pulse input: safe pin states, threshold, signal level, LED and GPS."""

from machine import Pin

from tisb_core.compat import const
from tisb_rx.capture.clock import set_cpu_mhz
from tisb_rx.capture.levels import Levels
from tisb_rx.capture.threshold import Threshold
from tisb_rx.config.profiles import PROFILES, SUPPLIES
from tisb_rx.config.settings import DEFAULTS
from tisb_rx.gps import Gps
from tisb_rx.indicator import Indicator

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.receiver import Receiver
    from tisb_core.records import Values

_THRESHOLD_PERIOD_MS = const(250)
_RADIO_LED = "WL_GPIO0"


class Peripherals:
    """Built from the settings in force. Close it before building another."""

    def __init__(self, values: "dict[str, Any]") -> None:
        set_cpu_mhz(values["cpu_mhz"])
        profile = self._profile = PROFILES[values["profile"]]
        for pin, level in profile.get("hold", ()):
            Pin(pin, Pin.OUT, value=level)
        self._supply(values)
        self.input_pin: int = values["input_pin"]
        self.invert: bool = values["invert"]
        self._due_ms = 0
        self._borrowed = _wired(values, "led_pin", "buzzer_pin", "threshold_pin")
        led = values["led_pin"]
        if led == "radio":  # Only MicroPython's build for the Pico W has the radio chip's driver.
            led = _RADIO_LED if hasattr(Pin.board, _RADIO_LED) else "none"
        self.indicator = Indicator(led, values["buzzer_pin"])
        self.levels: Levels | None = None
        if values["rssi_pin"] != "none":
            self.levels = Levels(values, profile)
        self._threshold = Threshold(values, self.levels, profile)
        self._gps: Gps | None = None
        self.follow(values)
        # DMA starts last. MicroPython raises a Ctrl-C only at a branch, so the caller is then sure to get
        # this object, and can close it.
        if self.levels:
            self.levels.start()

    def follow(self, values: "dict[str, Any]") -> None:
        """Listen to the GPS only while it is the source of own ship. Call this when that may have changed."""
        if values["ownship"] != "gps":
            self._close_gps()
        elif not self._gps:
            self._gps = Gps(values["gps_pin"], values["gps_baud"], self._profile.get("gps_power"))

    def service(self, t_ms: int, receiver: "Receiver") -> None:
        """Call every 50 ms or so. A longer gap only delays things."""
        if self._gps:
            self._gps.service(t_ms, receiver)
        self._threshold.listen()
        if t_ms >= self._due_ms:
            if self.levels:
                self.levels.keep_going()
            if self._due_ms:  # at the first call the PWM's filter is still charging
                self._threshold.update()
            self._due_ms = t_ms + _THRESHOLD_PERIOD_MS

    def stats(self) -> "Values":
        """A group for the `stats` record: what this board can measure."""
        return self._threshold.stats()

    def close(self) -> None:
        """Stop the DMA, PWM and UART, and turn the bias tee off. Held pins stay driven. Safe to repeat."""
        if self.levels:
            self.levels.close()
        self._threshold.close()
        self._close_gps()
        self._supply(DEFAULTS)
        for pin in self._borrowed:
            Pin(pin, Pin.IN, Pin.PULL_DOWN)  # as after a reset

    def _supply(self, values: "dict[str, Any]") -> None:
        for name in SUPPLIES:
            if name in self._profile:
                Pin(self._profile[name], Pin.OUT, value=not values[name])

    def _close_gps(self) -> None:
        if self._gps:
            self._gps.close()
            self._gps = None


def _wired(values: "dict[str, Any]", *names: str) -> "list[int]":
    return [values[name] for name in names if type(values[name]) is int]
