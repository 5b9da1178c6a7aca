"""A glider's flight log: the date and the B records of the FAI's IGC format."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime

from tisb_host.errors import excerpt
from tisb_host.formats.fixes import FEET_PER_METRE, checked_fix, without_zero_altitudes
from tisb_host.formats.tally import Tally
from tisb_host.formats.text import content
from tisb_host.formats.times import nearest_day
from tisb_host.model import Fix

_DATE = re.compile(r"H[FOP]DTE\D*(\d{6})")
_FIX = re.compile(
    r"B([01]\d|2[0-3])([0-5]\d)([0-6]\d)"  # UTC
    r"(\d\d)([0-5]\d{4})([NS])(\d{3})([0-5]\d{4})([EW])"  # degrees, and thousandths of a minute
    r"([AV])([-\d]\d{4})([-\d]\d{4})",  # A for a 3D fix; pressure and GNSS altitude in metres
    re.ASCII,
)


def read(texts: Iterable[str], tally: Tally) -> list[Fix]:
    """A fix has the pressure altitude, or else the GNSS altitude. A logger writes 0 for one that it lacks."""
    midnight_s = 0.0
    last_s: float | None = None

    def parse(line: str) -> Fix | None:
        nonlocal midnight_s, last_s
        line = content(line).upper()
        if date := _DATE.match(line):
            midnight_s, last_s = datetime.strptime(date[1], "%d%m%y").replace(tzinfo=UTC).timestamp(), None
        if not re.match(r"B\d", line):
            return None
        if not (found := _FIX.match(line)):
            raise ValueError(f"{excerpt(line)} is not a whole B record")
        hour, minute, second, lat, lat_minutes, north, lon, lon_minutes, east, valid, *metres = found.groups()
        if valid != "A":
            tally.cause = "every fix is marked V, as not valid"
            return None
        last_s = nearest_day(int(hour) * 3600 + int(minute) * 60 + int(second), last_s)
        place = _degrees(lat, lat_minutes, north), _degrees(lon, lon_minutes, east)
        return checked_fix(midnight_s + last_s, *place, (int(metres[0]) or int(metres[1])) * FEET_PER_METRE)

    return without_zero_altitudes(list(tally.parse_lines(texts, parse)))


def _degrees(whole: str, thousandths: str, hemisphere: str) -> float:
    return (int(whole) + int(thousandths) / 60_000) * (-1 if hemisphere in "SW" else 1)
