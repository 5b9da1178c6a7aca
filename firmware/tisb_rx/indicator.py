"""Alerts as patterns on the LED and the buzzer."""

from machine import Pin

from tisb_core.compat import const

_STEP_MS = const(125)

# kind: (urgency, a character for each step, "#" being on)
PATTERNS = {
    "entered": (0, "#"),
    "service_restored": (0, "#.#"),
    "svid_conflict": (0, "#.###.#"),
    "below_min_altitude": (1, "###.#.#"),
    "terminating": (1, "#.#.#.#.#"),
    "service_lost": (1, "###.###.###"),
    "left": (1, "########"),
}


class Indicator:
    """Plays one pattern at a time. A new one takes over, unless it is less urgent than the one playing."""

    def __init__(self, pins: "list[int]") -> None:
        self._pins = [Pin(pin, Pin.OUT, value=0) for pin in pins]
        self.steps = ""  # what is playing
        self._urgency = 0
        self._start_ms = -1

    def alert(self, kind: str) -> None:
        urgency, steps = PATTERNS.get(kind, (0, ""))
        if steps and (urgency >= self._urgency or not self.steps):
            self._urgency, self.steps, self._start_ms = urgency, steps, -1

    def service(self, t_ms: int) -> None:
        if self._start_ms < 0:
            self._start_ms = t_ms
        step = (t_ms - self._start_ms) // _STEP_MS
        if step >= len(self.steps):
            self.steps = ""
        for pin in self._pins:
            pin(self.steps[step : step + 1] == "#")
