"""Decimal numbers as integers. The board's floats are too short for a position, so none is used.

MicroPython looks every new `str` up among its interned names, which takes over 0.1 ms on the board.
So the core parses `bytes`.
"""

from tisb_core.compat import const

LOWEST_FT = const(-5000)
HIGHEST_FT = const(200_000)


def parse_fixed(text: "str | bytes", places: int) -> int:
    """A decimal number times 10**places, rounded. Raises ValueError for anything else."""
    data = (text.encode() if isinstance(text, str) else text).strip()
    if data.isdigit() and len(data) < 10:
        return int(data) * 10**places
    sign = data[:1]
    whole, _, fraction = (data[1:] if sign in b"+-" else data).partition(b".")
    if not (whole + fraction).isdigit() or len(data) > 40:
        raise ValueError("not a decimal number")
    value = (int(whole + (fraction + b"00000000")[: places + 1]) + 5) // 10
    return -value if sign == b"-" else value


def parse_optional(text: bytes, places: int, least: int, most: int) -> "int | None":
    """As `parse_fixed`, but None for an empty text, and a ValueError too for a result out of range."""
    if not text.strip():
        return None
    value = parse_fixed(text, places)
    if not least <= value <= most:
        raise ValueError("out of range")
    return value


def parse_position(text: str) -> "tuple[int, int, int | None]":
    """A position, written LAT,LON[,ALT_FT], as millionths of a degree and feet."""
    try:
        parts = text.encode().split(b",")
        if len(parts) > 3:
            raise ValueError
        lat, lon = parse_fixed(parts[0], 6), parse_fixed(parts[1], 6)
        alt_ft = parse_fixed(parts[2], 0) if len(parts) == 3 and parts[2].strip() else None
    except (ValueError, IndexError):
        raise ValueError("a position is LAT,LON[,ALT_FT] in decimal degrees and feet")
    return checked_position(lat, lon, alt_ft)


def checked_position(lat: int, lon: int, alt_ft: "int | None") -> "tuple[int, int, int | None]":
    """The same three values, or ValueError if they are nowhere that an aircraft can be."""
    if abs(lat) > 90_000_000 or abs(lon) > 180_000_000:
        raise ValueError("latitude must be -90 to 90 and longitude -180 to 180")
    if alt_ft is not None and not LOWEST_FT <= alt_ft <= HIGHEST_FT:
        raise ValueError("altitude must be -5000 to 200000 ft")
    return lat, lon, alt_ft
