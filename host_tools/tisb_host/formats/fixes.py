"""What every source of own-ship positions has in common: how angles are written, and their limits."""

import re

from tisb_host.formats.fields import decimal, short
from tisb_host.formats.text import excerpt
from tisb_host.model import Fix

FEET_PER_METRE = 1 / 0.3048
ALTITUDES_FT = (-5_000, 200_000)

_PART = r"(\d+(?:[.,]\d+)?)\s*"
_ANGLE = re.compile(
    rf"([-+−NSEW]?)\s*{_PART}(?:[°º\ufffd]\s*(?:{_PART}['′’]\s*(?:{_PART}(?:[\"″”]|'')\s*)?)?)?([NSEW]?)",
    re.IGNORECASE,
)


def angle(text: str, hemispheres: str) -> float:
    """Degrees, from -71.5, 71.5 W or 71°30'W. `hemispheres` is "NS" or "EW"."""
    if not (found := _ANGLE.fullmatch(short(text).upper())):
        return decimal(text)
    before, degrees, minutes, seconds, after = found.groups()
    sign = before or after
    parts = [decimal(part or "0") for part in (degrees, minutes, seconds)]
    if (before and after) or sign not in f"-+−{hemispheres}" or max(parts[1:]) >= 60:
        raise ValueError(f"{excerpt(text)} is not a {'latitude' if hemispheres == 'NS' else 'longitude'}")
    size = parts[0] + parts[1] / 60 + parts[2] / 3600
    return -size if sign in ("-", "−", hemispheres[1]) else size


def checked_fix(t: float, lat: float, lon: float, alt_ft: float | None) -> Fix:
    """A fix, or ValueError naming the value that cannot be."""
    if not -90 <= lat <= 90:
        raise ValueError(f"latitude {lat:g} is not from -90 to 90")
    if not -180 <= lon <= 180:
        raise ValueError(f"longitude {lon:g} is not from -180 to 180")
    if alt_ft is not None and not ALTITUDES_FT[0] <= alt_ft <= ALTITUDES_FT[1]:
        raise ValueError(f"altitude {alt_ft:g} ft is not from {ALTITUDES_FT[0]} to {ALTITUDES_FT[1]}")
    return Fix(t, lat, lon, alt_ft)


def position_text(fix: Fix) -> str:
    """LAT,LON[,ALT_FT], as the receiver takes it."""
    return f"{fix.lat:.7f},{fix.lon:.7f}" + ("" if fix.alt_ft is None else f",{fix.alt_ft:.0f}")
