"""The pads: what the board drives reads back on its own input, as on silicon, and can be watched."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rp2040py.gpio_pin import GPIOPinState

from tisb_host.emulator.chip import Chip

_PIO1_FUNCTION = 7
_LEVELS = {GPIOPinState.HIGH: True, GPIOPinState.LOW: False}


class Pins:
    def __init__(self, chip: Chip) -> None:
        self.changes: dict[int, list[tuple[int, bool | None]]] = {}  # by pin; PIO's are too many to keep
        self.last_change = -(10**18)
        self.wires: dict[int, Callable[[int, bool], None]] = {}  # called with the time and the level
        self._chip = chip
        self._driven: dict[int, bool | None] = {}
        for number, pad in enumerate(chip.rp2040.gpio[:30]):
            pad.add_listener(partial(self._on_change, number))

    def level(self, number: int) -> bool | None:
        """What the board drives the pin to, or None."""
        return _LEVELS.get(self._chip.rp2040.gpio[number].value)

    def follow_reset(self) -> None:
        """A reset lets go of the pads, and rp2040py tells no listener."""
        for number in list(self._driven):
            self._on_change(number, self._chip.rp2040.gpio[number].value, None)

    def _on_change(self, number: int, state: Any, before: Any) -> None:
        level = _LEVELS.get(state)
        if level == self._driven.get(number):
            return
        self._driven[number] = level
        chip, pad = self._chip, self._chip.rp2040.gpio[number]
        if pad.function_select == _PIO1_FUNCTION and level is not None and chip.pios[1].stepping:
            now = round(chip.pios[1].now * chip.cycle_ns)
            chip.pios[0].edges.append((chip.pios[1].now, number, level))
        else:
            now = self.last_change = chip.now
            self.changes.setdefault(number, []).append((now, level))
            if level is None:
                pad.release_input()
            else:
                pad.set_input_value(level)
        if number in self.wires:
            self.wires[number](now, bool(level))
