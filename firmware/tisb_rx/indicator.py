"""The LED shows the state of service for as long as it lasts. The buzzer sounds a warning once."""

from machine import Pin

from tisb_core.compat import const
from tisb_core.records import field

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tisb_core.records import Values

_STEP_MS = const(125)

# A pattern has one character for each step, and "#" is on. Lights repeat, and sounds play once.
LIGHTS = {"served": "#", "ending": "##..", "none": ".", "unknown": "#..............."}
SOUNDS = {
    "terminating": "#.#.#.#.#",
    "left": "########",
    "below_min_altitude": "###.#.#",
    "service_lost": "###.###.###",
    "position_lost": "#.###.#",
}


class Indicator:
    def __init__(self, led: "int | str", buzzer: "int | str") -> None:
        self._led, self._buzzer = [pin != "none" and Pin(pin, Pin.OUT, value=0) for pin in (led, buzzer)]
        self._sound = ""
        self._start_ms = -1

    def hear(self, kind: str, values: "Values") -> None:
        """Take an `alert` or a `service` record. A new sound takes over from the one playing."""
        if kind == "alert" and field(kind, values, b"level") != "warning":
            return
        sound = SOUNDS.get(field(kind, values, b"kind" if kind == "alert" else b"cause"))
        if sound:
            self._sound, self._start_ms = sound, -1

    def show(self, t_ms: int, state: str) -> None:
        """Move both patterns on, and show a state of service. Call this every 50 ms or so."""
        if self._led:
            light = LIGHTS[state]
            self._led(light[t_ms // _STEP_MS % len(light)] == "#")
        if self._sound and self._buzzer:
            if self._start_ms < 0:
                self._start_ms = t_ms
            step = (t_ms - self._start_ms) // _STEP_MS
            self._buzzer(self._sound[step : step + 1] == "#")
            if step >= len(self._sound):
                self._sound = ""
