"""Compact Position Reporting, the encoding half (ICAO Doc 9871, C.2.6)."""

import math

LATITUDE_ZONES = 60


def longitude_zones(lat: float) -> int:
    """NL: the number of longitude zones at a latitude, from 59 at the equator to 1 beyond 87°."""
    if abs(lat) >= 87:
        return 2 if abs(lat) == 87 else 1
    ratio = (1 - math.cos(2 * math.pi / LATITUDE_ZONES)) / math.cos(math.radians(lat)) ** 2
    return min(59, math.floor(2 * math.pi / math.acos(1 - ratio)))


def encode_position(lat: float, lon: float, odd: bool, bits: int) -> tuple[int, int]:
    """YZ and XZ. `bits` is 17 airborne, 12 for coarse TIS-B, and 19 on the surface, of which 17 are sent."""
    if not (-90 <= lat <= 90 and math.isfinite(lon)):
        raise ValueError(f"{lat}, {lon} is not a position")
    bins = 1 << bits
    zone_height = 360 / (LATITUDE_ZONES - odd)
    lat_bin = math.floor(lat / zone_height * bins + 0.5)
    # The receiver sees the rounded latitude, so that is the one that picks the longitude zones.
    zone_width = 360 / max(longitude_zones(lat_bin * zone_height / bins) - odd, 1)
    lon_bin = math.floor(lon / zone_width * bins + 0.5)
    sent = 1 << min(bits, 17)
    return lat_bin % sent, lon_bin % sent
