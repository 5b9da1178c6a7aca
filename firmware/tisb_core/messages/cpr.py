"""Compact Position Reporting (ICAO Doc 9871, C.2.6), in integers.

Angles are binary: 2**30 is a full turn. YZ and XZ have 17 bits; shift the coarse format's 12 up by 5.
`scale` is 1 for airborne and coarse positions and 4 for surface ones, whose zones are a quarter the size.
A `place` is a latitude and a longitude in an array. Each decoder returns 1 if it has put a position there.
"""

from array import array

from tisb_core.compat import CPYTHON, const, micropython, ptr32

LAT = const(0)
LON = const(1)

_QUARTER = const(1 << 28)
_HALF_ZONE = const(1 << 16)

# The last latitude that has 59, 58, ... 2 longitude zones. It is exact for all that CPR can give.
# fmt: off
_TRANSITIONS = array("i", (
    31229397, 44226752, 54242643, 62722613, 70225831, 77038730, 83331274, 89214096, 94763970, 100036750,
    105074573, 109910155, 114569502, 119073693, 123440099, 127683233, 131815378, 135847032, 139787264,
    143643962, 147424049, 151133640, 154778168, 158362487, 161890962, 165367528, 168795756, 172178896,
    175519916, 178821538, 182086265, 185316405, 188514092, 191681304, 194819874, 197931510, 201017794,
    204080203, 207120104, 210138763, 213137348, 216116924, 219078450, 222022769, 224950590, 227862462,
    230758734, 233639482, 236504409, 239352658, 242182508, 244990809, 247771874, 250515109, 253199244,
    255775491, 258101794, 259487607,
))
# fmt: on


@micropython.viper
def zones_at(lat: int) -> int:
    """NL: the number of longitude zones at a latitude."""
    table = ptr32(_TRANSITIONS)
    passed = 0
    step = 32
    if lat < 0:
        lat = 0 - lat
    while step:
        if passed + step <= 58 and lat > table[passed + step - 1]:
            passed += step
        step >>= 1
    return 59 - passed


@micropython.viper
def _angle(zone: int, code: int, zones: int) -> int:
    """The angle of a code in one of `zones` zones, within half a turn of zero."""
    bins = (zone % zones << 17) + code
    angle = (bins // zones << 13) + ((bins % zones << 14) + zones) // (zones << 1)
    return angle - 2 * _QUARTER - 2 * _QUARTER if angle >= 2 * _QUARTER else angle


@micropython.viper
def decode_local(place: ptr32, odd: int, yz: int, xz: int, scale: int) -> int:
    """Decode one frame. `place` must hold a reference within half a zone: 180 NM, or 45 on the surface."""
    zones = (60 - odd) * scale
    lat = int(_angle(((place[LAT] >> 8) * zones >> 5) + _HALF_ZONE - yz >> 17, yz, zones))
    if lat > _QUARTER or lat < -_QUARTER:
        return 0
    zones = int(zones_at(lat)) - odd
    zones = zones * scale if zones else scale
    place[LAT] = lat
    place[LON] = int(_angle(((place[LON] >> 8) * zones >> 5) + _HALF_ZONE - xz >> 17, xz, zones))
    return 1


@micropython.viper
def decode_global(place: ptr32, yz0: int, xz0: int, yz1: int, xz1: int, odd: int, scale: int) -> int:
    """Decode a pair into the position of its even or its odd frame. It fails if their NL differs.

    A surface pair fits eight places on earth, so `place` must hold a position within 45° of the true one.
    """
    zone = 59 * yz0 - 60 * yz1 + _HALF_ZONE >> 17
    lat0 = int(_angle(zone % 60, yz0, 60 * scale))
    lat1 = int(_angle(zone % 59, yz1, 59 * scale))
    if scale > 1:
        if lat0 - place[LAT] > _QUARTER // 2:
            lat0 -= _QUARTER
        if lat1 - lat0 > _QUARTER // 2:
            lat1 -= _QUARTER
    bands = int(zones_at(lat0))
    if (
        lat0 > _QUARTER
        or lat0 < -_QUARTER
        or lat1 > _QUARTER
        or lat1 < -_QUARTER
        or bands != int(zones_at(lat1))
    ):
        return 0
    zones = bands - odd if bands > 1 else 1
    zone = (xz0 * (bands - 1) - xz1 * bands + _HALF_ZONE >> 17) % zones
    xz = xz1 if odd else xz0
    if scale > 1:
        zone += zones * (place[LON] - int(_angle(zone, xz, 4 * zones)) + _QUARTER // 2 >> 28)
    place[LAT] = lat1 if odd else lat0
    place[LON] = int(_angle(zone, xz, zones * scale))
    return 1


if CPYTHON:
    from bisect import bisect_left

    def zones_at(lat: int) -> int:
        return 59 - bisect_left(_TRANSITIONS, abs(lat))
