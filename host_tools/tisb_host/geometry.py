"""The ground that a volume covers, as valid Shapely geometry in degrees of longitude and latitude.

Ranges are geodesics on WGS 84. A polygon's edges are straight in longitude and latitude, as in RFC 7946.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise

import shapely
from geographiclib.geodesic import Geodesic
from shapely.affinity import scale, translate

from tisb_host.model import Record

METRES_PER_NM = 1852
DECIMALS = 6
GRID_DEG = 10**-DECIMALS
TOLERANCE_DEG = 0.0002  # how far a drawn edge may stray from the curve: 0.012 NM at most
ARC_STEP_DEG = 15
MOST_HALVINGS = 24  # brings a line over the pole to within GRID_DEG of it

Point = tuple[float, float]


def outline(volume: Record) -> shapely.MultiPolygon:
    """A volume's area, cut at 180°, with outer rings anticlockwise. Empty if it covers nothing."""
    if volume["shape"] == "polygon":
        area = _solid([(vertex["lon"], vertex["lat"]) for vertex in volume["vertices"]])
    else:
        area = _rho_theta(volume["site"]["lat"], volume["site"]["lon"], volume["ranges_nm"])
    return shapely.MultiPolygon([shapely.geometry.polygon.orient(part) for part in polygons(area)])


def polygons(geometry: shapely.Geometry) -> list[shapely.Polygon]:
    """The parts of any geometry that have an area."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]


def _solid(ring: Sequence[Point]) -> shapely.Geometry:
    """The area that a ring encloses, by the even-odd rule, since a ring from the air may cross itself."""
    valid = shapely.make_valid(shapely.Polygon(ring))
    return shapely.union_all(polygons(valid), grid_size=GRID_DEG)


def _rho_theta(lat: float, lon: float, ranges_nm: Sequence[float]) -> shapely.Geometry:
    # Each side of the site's meridian spans at most 180° of longitude, even when it reaches over a pole.
    # So the sides are drawn apart, the west as a mirrored east, and no ring ever has to circle the pole.
    steps = [ranges_nm[bearing * len(ranges_nm) // 360] for bearing in range(0, 360, ARC_STEP_DEG)]
    half = len(steps) // 2
    east = [_solid(ring) for ring in _east_rings(lat, steps[:half])]
    west = [scale(_solid(ring), -1, origin=(0, 0)) for ring in _east_rings(lat, steps[::-1][:half])]
    world = shapely.box(-180, -90, 180, 90)
    pieces = [
        piece
        for side in east + west
        for turn in (-360, 0, 360)
        for piece in polygons(translate(side, round(lon, DECIMALS) + turn) & world)
    ]
    return shapely.union_all(pieces, grid_size=GRID_DEG)


def _east_rings(lat: float, steps_nm: Sequence[float]) -> Iterator[list[Point]]:
    """The outline east of a site at longitude 0: a ring for each run of bearings whose range is not 0."""

    def point_at(bearing: float, range_nm: float) -> Point:
        end = Geodesic.WGS84.Direct(lat, 0, bearing, range_nm * METRES_PER_NM)
        return abs(end["lon2"]), end["lat2"]

    for covered, run in groupby(enumerate(steps_nm), key=lambda step: step[1] > 0):
        if covered:
            rim = [((step + side) * ARC_STEP_DEG, range_nm) for step, range_nm in run for side in (0, 1)]
            corners = [(rim[0][0], 0), *rim, (rim[-1][0], 0)]
            ring = [(0.0, lat)]
            for start, end in pairwise(corners):
                if start != end:
                    ring += _trace(point_at, start, end, MOST_HALVINGS)
            yield ring


def _trace(point_at: Callable[[float, float], Point], start: Point, end: Point, halvings: int) -> list[Point]:
    """Points along the edge from `start` to `end`, each (bearing, range). It is halved until chords fit."""
    middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
    (x0, y0), (x1, y1) = point_at(*start), point_at(*end)
    if not halvings or math.dist(point_at(*middle), ((x0 + x1) / 2, (y0 + y1) / 2)) < TOLERANCE_DEG:
        return [(x1, y1)]
    return _trace(point_at, start, middle, halvings - 1) + _trace(point_at, middle, end, halvings - 1)
