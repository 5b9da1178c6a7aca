"""Own-ship fixes from NMEA 0183 GGA and RMC sentences of any talker, and from the host's `own` command."""

from tisb_core import records
from tisb_core.compat import const
from tisb_core.fixed import LONG_AGO
from tisb_core.text import (
    HIGHEST_FT,
    LOWEST_FT,
    checked_position,
    parse_fixed,
    parse_optional,
    parse_position,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tisb_core.records import Values

    # Latitude and longitude in millionths of a degree, altitude in feet, and a `records.GNSS` group
    Fix = tuple[int, int, int | None, Values | None]

_LONGEST = const(120)  # NMEA 0183 allows 82 bytes in a sentence, but high-precision receivers send more
_GGA_MS = const(5000)  # RMC has no altitude, so it is used only when GGA has been absent this long
_MEASURED = b"1234589"  # GGA's fix qualities, but for no fix, dead reckoning and manual input


class NmeaReader:
    """Finds the fixes in a stream of bytes. A sentence ends with its checksum, so needs no line end."""

    def __init__(self) -> None:
        self._unfinished = b""
        self._gga_ms = LONG_AGO

    def read(self, t_ms: int, data: bytes) -> "list[Fix]":
        """The fixes in the sentences that this piece of the stream completes."""
        fixes = []
        texts = (self._unfinished + data).split(b"$")[1:]
        self._unfinished = b""
        for text in texts:
            end = text.find(b"*") + 3
            if not 3 <= end <= len(text):
                self._unfinished = b"$" + text if text is texts[-1] and len(text) < _LONGEST else b""
                continue
            is_gga = text[2:6] == b"GGA,"
            if is_gga or (text[2:6] == b"RMC," and abs(t_ms - self._gga_ms) > _GGA_MS):
                fix = _parse(text[:end], is_gga)
                if fix:
                    fixes.append(fix)
                    if is_gga:
                        self._gga_ms = t_ms
        return fixes

    def read_command(self, t_ms: int, text: str) -> "list[Fix]":
        """The fix in the text of an `own` command. Raises ValueError, naming the cause.

        The text is a sentence, or LAT,LON[,ALT_FT[,GEO_ALT_FT[,FIX_QUALITY[,SATELLITES[,HDOP]]]]].
        """
        if text.startswith("$"):
            sentence = text.strip().encode()
            if not _is_sound(sentence[1:]):
                raise ValueError("an NMEA sentence must end in its right checksum")
            return self.read(t_ms, sentence)
        fields = text.encode().split(b",")
        position = parse_position(b",".join(fields[:3]).decode())
        fields += [b""] * (7 - len(fields))
        try:
            geo_alt_ft, quality, satellites, hdop = fields[3:]
            gnss = _gnss(parse_optional(geo_alt_ft, 0, LOWEST_FT, HIGHEST_FT), quality, satellites, hdop)
        except ValueError:
            raise ValueError(
                "after LAT,LON,ALT_FT may come GEO_ALT_FT,FIX_QUALITY,SATELLITES,HDOP, as in GGA"
            )
        return [position + (gnss,)]


def _is_sound(text: bytes) -> bool:
    """Whether a sentence, without its "$", is of a possible length and ends in the right checksum."""
    checksum = 0
    for byte in text[:-3]:
        checksum ^= byte
    return len(text) < _LONGEST and text[-3:].upper() == b"*%02X" % checksum


def _parse(text: bytes, is_gga: bool) -> "Fix | None":
    """The fix in a GGA or RMC sentence without its "$". None unless it is sound and has a measured fix."""
    if text[:1] == b"P" or not _is_sound(text):  # a talker that starts with P is proprietary
        return None
    field = text[:-3].split(b",", 14)
    try:
        if not is_gga:
            if field[2] != b"A" or (len(field) > 12 and _is_one_of(field[12], b"NEM")):  # status, and mode
                return None
            return _position(field[3:7], None) + (None,)
        if not _is_one_of(field[6], _MEASURED):
            return None
        altitude_cm = parse_fixed(field[9], 2) if field[9] and field[10] == b"M" else None
        position = _position(field[2:6], None if altitude_cm is None else _feet(altitude_cm))
    except (ValueError, IndexError):
        return None
    try:
        geo_alt_ft = None
        if altitude_cm is not None and field[12:13] == [b"M"]:
            separation_cm = parse_optional(field[11], 2, -20_000, 20_000)  # of the geoid above the ellipsoid
            geo_alt_ft = None if separation_cm is None else _feet(altitude_cm + separation_cm)
        return position + (_gnss(geo_alt_ft, field[6], field[7], field[8]),)
    except ValueError:
        return position + (None,)  # the position is good without them


def _gnss(geo_alt_ft: "int | None", quality: bytes, satellites: bytes, hdop: bytes) -> "Values":
    return (
        records.GNSS,
        geo_alt_ft,
        parse_optional(quality, 0, 0, 9),
        parse_optional(satellites, 0, 0, 255),
        parse_optional(hdop, 2, 0, 99_999),
    )


def _is_one_of(field: bytes, letters: bytes) -> bool:
    return len(field) == 1 and field in letters


def _feet(centimetres: int) -> int:
    return (centimetres * 25 + 381) // 762


def _position(field: "list[bytes]", alt_ft: "int | None") -> "tuple[int, int, int | None]":
    """A position from the four fields latitude, N or S, longitude, E or W."""
    lat, lon = _angle(field[0], field[1], b"NS"), _angle(field[2], field[3], b"EW")
    return checked_position(lat, lon, alt_ft)


def _angle(text: bytes, side: bytes, sides: bytes) -> int:
    """Degrees and minutes, written ddmm.mmmm, and their hemisphere as millionths of a degree."""
    whole, minutes = divmod(parse_fixed(text, 6), 100_000_000)
    if whole < 0 or minutes >= 60_000_000 or len(side) != 1:
        raise ValueError
    return (whole * 1_000_000 + (minutes + 30) // 60) * (1 - 2 * sides.index(side))
