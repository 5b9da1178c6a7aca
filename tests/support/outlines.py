"""Volumes in awkward places, and what Shapely and GeographicLib say of points near them."""

import math
import random
from functools import cache

import shapely
from geographiclib.geodesic import Geodesic

from support.receiving import METRES_PER_NM, Run, away, polygon, sectors

COMB = [(0, 0), (31, 0), (31, 9), (6, 10), (29, 15), (5, 20), (31, 22), (27, 31), (0, 31), (3, 15)]
STAR = (60, 58, 41, 22, 0, 127, 64, 63, 1, 35, 0, 59)
CASES = {
    "circle": sectors(1, (42.35, -71.0), 60),
    "circle across the equator and Greenwich": sectors(1, (0.1, -0.3), 127),
    "four sectors in the south": sectors(1, (-33.95, 151.2), 60, 0, 30, 55),
    "twelve sectors across 180°": sectors(1, (-17.7, 179.6), *STAR),
    "twelve sectors at 78° N": sectors(1, (78.2, 15.5), *STAR),
    "twelve sectors over the north pole": sectors(1, (89.5, -179.9), *STAR),
    "four sectors at the south pole": sectors(1, (-90, 0), 20, 127, 0, 55),
    "triangle": polygon(1, (77, 61), [(0, 0), (31, 10), (4, 31)]),
    "concave polygon in the south": polygon(1, (20, 66), COMB),
    "concave polygon east of 180°": polygon(1, (85, 0), COMB),
    "concave polygon west of 180°": polygon(1, (43, 215), COMB[::-1]),
    "concave polygon at 80° N": polygon(1, (102, 100), COMB),
}


def plane(origin, point):
    """Azimuthal equidistant, in nautical miles."""
    line = Geodesic.WGS84.Inverse(*origin, *point, Geodesic.AZIMUTH | Geodesic.DISTANCE)
    return polar(line["azi1"], line["s12"] / METRES_PER_NM)


def polar(bearing_deg, miles):
    return miles * math.sin(math.radians(bearing_deg)), miles * math.cos(math.radians(bearing_deg))


class TrueOutline:
    def __init__(self, station):
        self.station = station
        if hasattr(station, "site"):
            self.origin, width = station.site, 360 // len(station.ranges_nm)
            points = [
                polar(sector * width + step / 4, miles)
                for sector, miles in enumerate(station.ranges_nm)
                for step in range(4 * width + 1)
            ]
        else:  # edges are straight in latitude and longitude
            flat = shapely.Polygon(station.vertices)
            self.origin = flat.centroid.coords[0]
            points = [plane(self.origin, point) for point in flat.exterior.segmentize(0.02).coords]
        self.area = shapely.Polygon(points).buffer(0)

    def covers(self, position):
        return self.area.contains(shapely.Point(plane(self.origin, position)))

    def edge_nm(self, position):
        return self.area.boundary.distance(shapely.Point(plane(self.origin, position)))

    def exit_nm(self, position, bearing_deg, reach_nm):
        """Along a geodesic from a point inside; infinite if the edge is beyond reach."""
        steps = [plane(self.origin, away(position, bearing_deg, reach_nm * n / 4)) for n in range(5)]
        hits = self.area.boundary.intersection(shapely.LineString(steps))
        return math.inf if hits.is_empty else shapely.Point(steps[0]).distance(hits)

    def positions(self, count, spread_nm):
        """Seeded positions near the edge, each with a bearing, but none within 0.1 NM of it."""
        rng = random.Random(1090)
        while count:
            x, y = self.area.boundary.interpolate(rng.random(), normalized=True).coords[0]
            on_edge = away(self.origin, math.degrees(math.atan2(x, y)), math.hypot(x, y))
            position = away(on_edge, rng.uniform(0, 360), rng.uniform(0, spread_nm))
            if self.edge_nm(position) > 0.1:
                count -= 1
                yield position, rng.uniform(0, 360)


@cache
def outline(name):
    return TrueOutline(CASES[name])


def standing(station, position):
    """A run in which own ship is still."""
    run = Run(ownship="{:.6f},{:.6f}".format(*position))
    run.hear(0, *station.frames)
    return run


def passing(station, position, bearing_deg):
    """A run in which own ship comes through a position at 360 kt, and only its track can give a warning."""
    run = Run(ownship="host", terminating_nm=0)
    run.at(0, away(position, bearing_deg, -0.2))
    run.at(2, position)
    run.hear(2, *station.frames)
    return run
