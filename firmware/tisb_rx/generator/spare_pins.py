"""Decides from the settings whether a pin may carry test pulses. Also runs under CPython."""

from tisb_rx.config.profiles import check_pins
from tisb_rx.config.settings import defaults_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# A comparator drives these on some board. They are refused on all, since the profile may be set wrongly.
_COMPARATOR_PINS = (19, 22)


def check_spare(pin: int, stored: "dict[str, Any]", in_force: "dict[str, Any]") -> None:
    """Raise ValueError unless the pin is spare both in the stored settings and in those in force.

    The input_pin in force may be the pin, since that is how a receiver hears the pulses. The stored one is
    where the comparator is.
    """
    after_reset = defaults_of(stored.get("profile", "pico"))
    after_reset.update(stored)
    if pin in _COMPARATOR_PINS or pin == after_reset["input_pin"]:
        raise ValueError("GP%d may be wired to a comparator's output, so it takes no test pulses" % pin)
    for values in (after_reset, in_force.copy()):
        values["input_pin"], values["pulse_pin"] = "none", pin
        check_pins(values, defaults_of(values["profile"]))
