"""The settings of the service rules: names, defaults and limits. docs/service-rules.md explains each."""

from tisb_core.compat import const
from tisb_core.text import parse_fixed, parse_position

# A time that steps back by more than this belongs to another clock, as when two logs are joined or a board
# restarts. A smaller step is taken for frames that came out of order.
NEW_CLOCK_S = const(30)

# name: (default, least, most)
_NUMBERS = {
    "keepalive_s": (24, 1, 3600),
    "status_keepalive_s": (60, 1, 3600),
    "listing_s": (40, 1, 3600),
    "conflict_s": (30, 1, 3600),
    "terminating_s": (60, 0, 600),
    "terminating_nm": (3, 0, 50),
    "edge_hysteresis_m": (1000, 0, 20000),
    "alt_hysteresis_ft": (200, 0, 5000),
    "switch_gain_nm": (2, 0, 100),
    "ownship_stale_s": (10, 1, 3600),
    "fresh_s": (15, 1, 60),
    "burst_ms": (100, 0, 400),
    "target_timeout_s": (120, 1, 300),
}

DEFAULTS: "dict[str, int | str]" = {name: _NUMBERS[name][0] for name in _NUMBERS}
DEFAULTS.update({"cf_codes": "standard", "ownship": "none", "own_address": "none"})


def address_in(text: str) -> int:
    """The address that six hex digits spell, or -1 for any other text."""
    return int(text, 16) if len(text) == 6 and not text.upper().strip("0123456789ABCDEF") else -1


def parse(name: str, text: str) -> "int | str":
    """A setting's value from its text. Raises ValueError naming the setting and what it takes."""
    text = text.strip().lower()
    if name in _NUMBERS:
        _, least, most = _NUMBERS[name]
        try:
            value, rest = divmod(parse_fixed(text, 3), 1000)
            if least <= value <= most and not rest:
                return value
        except ValueError:
            pass
        allowed = "a whole number from %d to %d" % (least, most)
    elif name == "cf_codes":
        if text in ("standard", "paper"):
            return text
        allowed = "standard or paper"
    elif name not in DEFAULTS:
        raise ValueError("there is no setting named " + name)
    elif text == "none":
        return text
    elif address_in(text) >= 0:
        return text.upper()
    elif name == "own_address":
        allowed = "none or six hex digits"
    elif text in ("host", "gps"):
        return text
    elif "," in text:
        try:
            parse_position(text)
        except ValueError as error:
            raise ValueError("ownship: %s" % error)
        return "".join(text.split())
    else:
        allowed = "none, host, gps, LAT,LON[,ALT_FT] or an address of six hex digits"
    raise ValueError("%s must be %s" % (name, allowed))
