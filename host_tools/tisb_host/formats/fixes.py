"""What all sources of own-ship positions share: the limits of a fix, and its text for the core."""

from typing import Any

from tisb_host.model import Fix, GpsDetail

FEET_PER_METRE = 1 / 0.3048
ALTITUDES_FT = (-5_000, 200_000)

_DETAIL_LIMITS = (ALTITUDES_FT, (0, 9), (0, 255), (0, 999.99))  # the core's, in the order of GpsDetail


def checked_fix(t: float, lat: float, lon: float, alt_ft: float | None, gps: GpsDetail | None = None) -> Fix:
    """A fix, or ValueError naming the value that is out of range."""
    if not -90 <= lat <= 90:
        raise ValueError(f"latitude {lat:g} is not from -90 to 90")
    if not -180 <= lon <= 180:
        raise ValueError(f"longitude {lon:g} is not from -180 to 180")
    if alt_ft is not None and not ALTITUDES_FT[0] <= alt_ft <= ALTITUDES_FT[1]:
        raise ValueError(f"altitude {alt_ft:g} ft is not from {ALTITUDES_FT[0]} to {ALTITUDES_FT[1]}")
    return Fix(t, lat, lon, alt_ft, gps)


def gps_detail(*values: Any) -> GpsDetail | None:
    """The values of a GpsDetail. One that is out of range counts as unknown, so that the fix is not lost."""
    known: list[Any] = [
        value if value is not None and least <= value <= most else None
        for value, (least, most) in zip(values, _DETAIL_LIMITS, strict=True)
    ]
    return GpsDetail(*known) if any(value is not None for value in known) else None


def without_zero_altitudes(fixes: list[Fix]) -> list[Fix]:
    """Some formats write 0 for an unknown altitude. A track that is at 0 throughout has no altitudes."""
    return fixes if any(fix.alt_ft for fix in fixes) else [fix._replace(alt_ft=None) for fix in fixes]


def position_text(fix: Fix) -> str:
    """LAT,LON[,ALT_FT], which the `ownship` setting and every release of the firmware take."""
    return f"{fix.lat:.7f},{fix.lon:.7f}" + ("" if fix.alt_ft is None else f",{fix.alt_ft:.0f}")


def detailed_position_text(fix: Fix) -> str:
    """The same, followed by GEO_ALT_FT,FIX_QUALITY,SATELLITES,HDOP where a GPS gave those."""
    values = zip((fix.alt_ft, *(fix.gps or ())), (0, 0, 0, 0, 2), strict=False)
    cells = ["" if value is None else f"{value:.{places}f}" for value, places in values]
    return ",".join([f"{fix.lat:.7f},{fix.lon:.7f}", *cells]).rstrip(",")
