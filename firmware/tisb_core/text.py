"""Decimal numbers to and from integers. The board's floats are too short for a position, so none is used."""


def parse_fixed(text: str, places: int) -> int:
    """A decimal number times 10**places, rounded. Raises ValueError for anything else."""
    text = text.strip()
    whole, _, fraction = (text[1:] if text[:1] in "+-" else text).partition(".")
    digits = whole + fraction
    if not digits or len(digits) > 40 or digits.strip("0123456789"):
        raise ValueError("not a decimal number")
    value = int("0" + whole + (fraction + "0000000")[:places]) + (fraction[places : places + 1] >= "5")
    return -value if text[0] == "-" else value


def parse_position(text: str) -> "tuple[int, int, int | None]":
    """ "LAT,LON[,ALT_FT]" as millionths of a degree and feet."""
    parts = text.split(",")
    try:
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
    if alt_ft is not None and not -5000 <= alt_ft <= 200_000:
        raise ValueError("altitude must be -5000 to 200000 ft")
    return lat, lon, alt_ft


def degrees(millionths: int) -> str:
    """Millionths of a degree as a JSON number."""
    if millionths < 0:
        return "-%d.%06d" % divmod(-millionths, 1_000_000)
    return "%d.%06d" % divmod(millionths, 1_000_000)


def hundredths(value: int) -> str:
    """A count of hundredths, not negative, as a JSON number."""
    return "%d.%02d" % divmod(value, 100)


def nullable(value: "int | None") -> "int | str":
    """What "%s" needs to write an integer or None as JSON."""
    return "null" if value is None else value


def frame_members(data: bytes, corrected: int) -> str:
    """The members that tie a record to its frame."""
    if corrected:
        return '"hex":"%s","corrected":%d' % (data.hex().upper(), corrected)
    return '"hex":"%s"' % data.hex().upper()
