"""How far a target is from own ship, judged from one frame, so that the nearest traffic can come first.

A CPR half gives a position within a zone of about 360 NM, or 90 NM on the surface. The nearest place that it
can stand for is taken, which is the true one for any target within half a zone. So no track is needed.
"""

from tisb_core.compat import const, micropython, ptr32
from tisb_core.messages import cpr, squitter
from tisb_core.traffic import slots

# A range is the square of a distance, in units of 1/8192 of an airborne zone: about 0.044 NM.
ONE_MILE = const(1 << 9)
UNKNOWN_RANGE = const(1 << 26)  # more than any other

_CODE_MASK = const((1 << 17) - 1)
_HALF_ZONE = const(1 << 16)
_ANGLE_OF_UNIT = const(2203)  # a unit of distance, as an angle of latitude


@micropython.viper
def range_of(state: ptr32, message: ptr32) -> int:
    """The range of a message's position, or UNKNOWN_RANGE if either it or own ship has none."""
    lat = state[slots.OWN_LAT]
    odd = message[squitter.ODD]
    if lat == slots.UNKNOWN or odd < 0:
        return UNKNOWN_RANGE
    finer = 2 if message[squitter.KIND] == squitter.SURFACE else 0  # surface zones are a quarter the size
    own_yz = (lat >> 8) * (60 - odd) >> (5 - finer)
    north = ((message[squitter.YZ] - own_yz + _HALF_ZONE) & _CODE_MASK) - _HALF_ZONE >> (4 + finer)
    zones = int(cpr.zones_at(lat + north * _ANGLE_OF_UNIT)) - odd
    own_xz = (state[slots.OWN_LON] >> 8) * (zones if zones else 1) >> (5 - finer)
    east = ((message[squitter.XZ] - own_xz + _HALF_ZONE) & _CODE_MASK) - _HALF_ZONE >> (4 + finer)
    return north * north + east * east
