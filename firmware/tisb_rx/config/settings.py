"""The settings: their names, defaults and limits. Also runs under CPython."""

from tisb_core import rules
from tisb_rx.config.profiles import PROFILES, check_pins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SWITCH = ("on", "off", "true", "false", "1", "0")
_NONE = ("none",)
_AUTO = ("auto",)

# Each setting has its default, the words that it may be, and then its lowest and highest number if it may be
# a number. If the lowest is a float, the number may have a fraction.
SETTINGS: "dict[str, Any]" = {
    "profile": ("pico", PROFILES),
    "cpu_mhz": (125, ("125", "192", "200")),
    "input_pin": (19, (), 0, 29),
    "invert": (False, _SWITCH),
    "threshold_pin": (20, _NONE, 0, 29),
    "rssi_pin": (28, _NONE, 26, 29),
    "readback_pin": (27, _NONE, 26, 29),
    "led_pin": (25, ("none", "radio"), 0, 29),
    "buzzer_pin": ("none", _NONE, 0, 29),
    "gps_pin": (1, _NONE, 0, 29),
    "gps_baud": (9600, (), 1200, 230400),
    "threshold_mv": ("auto", _AUTO, 0, 3300),
    "margin_db": ("auto", _AUTO, 0.0, 30),
    "rssi_mv_per_db": (33, (), -100.0, 100),
    "rssi_intercept_dbm": (-130.5, (), -200.0, 100),
    "bias_tee": (False, _SWITCH),
    "lna": (True, _SWITCH),
    "raw": (False, _SWITCH),
    "output": ("json", ("json", "beast")),
    "stats_s": (10, (), 0, 3600),
}
HARDWARE = tuple(name for name in SETTINGS if name not in ("raw", "output", "stats_s"))
DEFAULTS: "dict[str, Any]" = {name: entry[0] for name, entry in SETTINGS.items()}
DEFAULTS.update(rules.DEFAULTS)


def parse(name: str, text: str) -> "Any":
    """The value that `text` stands for. Raises ValueError, naming the setting and what it takes."""
    if name not in SETTINGS:
        return rules.parse(name, text)  # which also refuses an unknown name
    entry = SETTINGS[name]
    words = entry[1]
    word = text.strip().lower()
    if word in words:
        return words.index(word) % 2 == 0 if words is _SWITCH else int(word) if word.isdigit() else word
    allowed = ["on", "off"] if words is _SWITCH else sorted(words)
    if len(entry) > 2:
        low, high = entry[2:]
        try:
            value = type(low)(word)
            if low <= value <= high:
                return int(value) if value == int(value) else value
        except ValueError:
            pass
        allowed.append("a %snumber from %d to %d" % ("whole " if type(low) is int else "", low, high))
    raise ValueError("%s must be %s" % (name, " or ".join(allowed)))


def tidy(name: str, text: str) -> str:
    """The shortest text for the same value. This is what is stored, so the file has a bounded size."""
    value = parse(name, text)
    return "on" if value is True else "off" if value is False else str(value)


def defaults_of(profile: str) -> "dict[str, Any]":
    values = DEFAULTS.copy()
    values.update(PROFILES[profile]["defaults"], profile=profile)
    return values


def resolve(texts: "dict[str, str]") -> "dict[str, Any]":
    """Every setting's value: these over their profile's defaults. Raises ValueError if they cannot be."""
    defaults = defaults_of(parse("profile", texts.get("profile", "pico")))
    values = defaults.copy()
    for name, text in texts.items():
        values[name] = parse(name, text)
    check_pins(values, defaults)
    if -1 < values["rssi_mv_per_db"] < 1:
        raise ValueError("rssi_mv_per_db must not be between -1 and 1")
    return values
