"""Points on the WGS84 ellipsoid, and how they lie from one another. Right at the poles and across 180°."""

from array import array

from tisb_core.compat import const
from tisb_core.fixed import ONE, QUARTER_TURN, length, sine, times, to_angle

TYPE_CHECKING = False
if TYPE_CHECKING:
    Place = array[int]

# Distances are in hundredths of a nautical mile. Earth-centred coordinates have 7 more bits, so count 14 cm.
FINE_BITS = const(7)
_SEMI_MAJOR = const(44_082_156)  # 6,378,137 m
_ECCENTRICITY2 = const(1_797_009)  # 0.00669438

# A place is an array. It begins with earth-centred x, y and z, and has these at the following indices.
_EAST = const(3)  # the unit vectors to the east and to the north, as three ratios each
_NORTH = const(6)
LAT = const(9)  # millionths of a degree
LON = const(10)
EAST_SCALE = const(11)  # ratios that turn millionths of a degree into distance, at this latitude
NORTH_SCALE = const(12)
_MILLIONTH = const(9_825_330)  # a millionth of a degree in radians, scaled to turn a radius into such a ratio


def place(lat: int, lon: int) -> "Place":
    """The place at a latitude and longitude in millionths of a degree."""
    phi, lam = to_angle(lat), to_angle(lon)
    sin_lat, cos_lat = sine(phi), sine(QUARTER_TURN - phi)
    sin_lon, cos_lon = sine(lam), sine(QUARTER_TURN - lam)
    flat = times(_ECCENTRICITY2, times(sin_lat, sin_lat))
    normal = times(_SEMI_MAJOR, ONE + flat // 2 + 3 * times(flat, flat) // 8)  # prime vertical radius
    parallel = times(normal, cos_lat)
    polar = times(normal, ONE - _ECCENTRICITY2)
    return array(
        "i",
        (
            times(parallel, cos_lon),
            times(parallel, sin_lon),
            times(polar, sin_lat),
            -sin_lon,
            cos_lon,
            0,
            -times(sin_lat, cos_lon),
            -times(sin_lat, sin_lon),
            cos_lat,
            lat,
            lon,
            times(parallel, _MILLIONTH),
            times(times(polar, ONE + flat + times(flat, flat)), _MILLIONTH),
        ),
    )


def _along(origin: "Place", axis: int, x: int, y: int, z: int) -> int:
    return times(origin[axis], x) + times(origin[axis + 1], y) + times(origin[axis + 2], z)


def offset(origin: "Place", to: "Place") -> "tuple[int, int]":
    """East and north of `to` in the plane that touches the earth at `origin`, with FINE_BITS more bits."""
    x, y, z = to[0] - origin[0], to[1] - origin[1], to[2] - origin[2]
    return _along(origin, _EAST, x, y, z), _along(origin, _NORTH, x, y, z)


def north_of(origin: "Place", to: "Place") -> "tuple[int, int]":
    """Which way north at `to` points in the plane that touches `origin`, as ratios east and north."""
    x, y, z = to[_NORTH], to[_NORTH + 1], to[_NORTH + 2]
    return _along(origin, _EAST, x, y, z), _along(origin, _NORTH, x, y, z)


def distance(a: "Place", b: "Place") -> int:
    """The distance over the surface. It is within 0.02 NM up to 150 NM, and beyond that fit to compare."""
    chord = length(a[0] - b[0], a[1] - b[1], a[2] - b[2]) + 64 >> FINE_BITS
    miles = chord // 100
    return chord + (miles * miles // 100 * miles + 14_200) // 28_400  # the arc is longer by c³/24R²
