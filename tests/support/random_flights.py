"""Random routes through random volumes, and what Shapely and GeographicLib say of the service along them.

The oracle works in one azimuthal equidistant plane, in nautical miles, from the true route. The receiver gets
that route with jitter and outages, and nine frames in ten.
"""

import math
import random
from functools import cache
from typing import NamedTuple

import shapely

from support.outlines import plane, polar
from support.receiving import Run, away, polygon, sectors
from tisb_host.encoder import traffic as build

KEEPALIVE_S, STALE_S, ROUND_S = 24, 10, 5
FRAME_LOSS, JITTER_NM, JITTER_FT = 0.1, 0.002, 10  # the jitter is a standard deviation, on each axis


class FlownState(NamedTuple):
    x: float
    y: float
    alt_ft: float
    vx: float  # a second
    vy: float
    vz: float


def _station(rng, svid, centre):
    floor_ft = rng.choice((0, 1000, 2000, 3000, 5000, 8000))
    near = away(centre, rng.uniform(0, 360), rng.uniform(0, 28))
    count = rng.choice((1, 1, 4, 12, 0))
    if count:
        ranges = [0 if count > 1 and rng.random() < 0.1 else rng.randint(8, 35) for _ in range(count)]
        return sectors(svid, near, max(ranges[0], 8), *ranges[1:], min_alt_ft=floor_ft)
    cell = int((near[0] + 90) * 0.6), int((near[1] + 180) * 0.6) % 216
    middle = (near[0] + 90) * 20 % (100 / 3), (near[1] + 180) * 20 % (100 / 3)
    while True:
        corners = [polar(b, rng.uniform(4, 14)) for b in sorted(rng.sample(range(360), rng.randint(3, 10)))]
        codes = [
            tuple(min(31, max(0, round(m + c))) for m, c in zip(middle, p, strict=True)) for p in corners
        ]
        if shapely.Polygon(codes).is_valid:
            return polygon(svid, cell, codes, floor_ft)


def _area(station, centre):
    if hasattr(station, "site"):
        width = 360 // len(station.ranges_nm)
        points = [
            away(station.site, sector * width + step, miles)
            for sector, miles in enumerate(station.ranges_nm)
            for step in range(0, width + 1, 3)
        ]
    else:  # edges are straight in latitude and longitude
        points = shapely.Polygon(station.vertices).exterior.segmentize(0.1).coords
    area = shapely.Polygon([plane(centre, point) for point in points]).buffer(0)
    shapely.prepare(area)
    return area


def _route(rng, seconds):
    speed, heading = rng.uniform(60, 400) / 3600, rng.uniform(0, 360)
    (x, y), alt_ft = polar(rng.uniform(0, 360), rng.uniform(0, 20)), rng.uniform(1000, 10_000)
    states = []
    while len(states) < seconds:
        way = rng.choice((-3, 3))  # degrees a second
        hold = ([way] * 60 + [0] * 60) * 2
        turns = rng.choices(([0] * rng.randint(30, 200), [way] * rng.randint(5, 60), hold), (6, 4, 1))[0]
        climb = rng.choice((0, 0, 1, -1)) * rng.uniform(300, 1500) / 60
        for turn in turns:
            heading += turn
            vx, vy = polar(heading, speed)
            vz = climb if 300 < alt_ft + climb < 14_000 else 0
            x, y, alt_ft = x + vx, y + vy, alt_ft + vz
            states.append(FlownState(x, y, alt_ft, vx, vy, vz))
    return states[:seconds]


def _outage(rng, seconds, longest):
    start = rng.randrange(ROUND_S, seconds)
    return range(start, start + rng.randint(3, longest) * (rng.random() < 0.3))


class Sky:
    """Two to four stations about a centre."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.centre = rng.uniform(-65, 70), rng.choice((rng.uniform(-180, 180), 179.9))
        self.stations = {svid: _station(rng, svid, self.centre) for svid in range(1, rng.randint(3, 5))}
        self.areas = {svid: _area(station, self.centre) for svid, station in self.stations.items()}

    def position(self, x, y):
        return away(self.centre, math.degrees(math.atan2(x, y)), math.hypot(x, y))

    def awkward_positions(self):
        """On edges, on vertices, at the radars, and where two outlines cross."""
        edges = [area.boundary for area in self.areas.values()]
        points = [edge.interpolate(self.rng.random(), normalized=True) for edge in edges for _ in range(5)]
        points += [a.intersection(b) for n, a in enumerate(edges) for b in edges[:n]]
        points += [edge.simplify(0.5) for edge in edges]
        found = [self.position(x, y) for x, y in shapely.get_coordinates(points)]
        for station in self.stations.values():
            found += [station.site] if hasattr(station, "site") else station.vertices
        return found


class RandomFlight(Sky):
    """`run` has the receiver's records. The rest is the truth, with an entry for each second."""

    def __init__(self, seed, seconds=900, **settings):
        super().__init__(seed)
        self.route = _route(self.rng, seconds)
        self.run = Run(ownship="host", **settings)
        self.live, self.sending, self.located = [], [], []
        self._fly(self.rng, seconds)
        self.cover = cache(self._cover)

    def _fly(self, rng, seconds):
        no_fix = _outage(rng, seconds, 60)
        silent = {svid: _outage(rng, seconds, 120) for svid in self.stations}
        has_radar = {svid for svid in self.stations if rng.random() < 0.8}
        managed, coarse, fixed = {}, {}, 0
        for t, state in enumerate(self.route):
            for svid, station in self.stations.items():
                if t and (t % ROUND_S != svid or t in silent[svid]):
                    continue
                for frame in station.frames:
                    if not t or rng.random() > FRAME_LOSS:
                        self.run.hear(t, frame)
                        managed[svid] = t
                if svid in has_radar and rng.random() > FRAME_LOSS:
                    self.run.hear(t, build.coarse_position(svid, *self.centre, 5000, t & 1, svid=svid))
                    coarse[svid] = t
            if t in no_fix:
                self.run.tick(t)
            else:
                here = self.position(rng.gauss(state.x, JITTER_NM), rng.gauss(state.y, JITTER_NM))
                self.run.at(t, here, round(rng.gauss(state.alt_ft, JITTER_FT)))
                fixed = t
            self.live.append(frozenset(svid for svid in managed if t - managed[svid] < KEEPALIVE_S))
            self.sending.append({svid for svid in coarse if t - coarse[svid] < KEEPALIVE_S})
            self.located.append(t - fixed)

    def _cover(self, svids, margin_nm):
        area = shapely.union_all([self.areas[svid] for svid in svids]).buffer(margin_nm)
        shapely.prepare(area)
        return area

    def serves(self, svids, x, y, alt_ft, margin_nm=0, margin_ft=0):
        """Whether these stations together serve a point, with their volumes grown by the margins."""
        low = frozenset(svid for svid in svids if alt_ft + margin_ft >= self.stations[svid].min_alt_ft)
        return bool(shapely.contains_xy(self.cover(low, margin_nm), x, y))

    def served(self, t, *margins, by=None):
        return self.serves(self.live[t] & (by or self.live[t]), *self.route[t][:3], *margins)

    def ends_within(self, t, seconds, *margins, going=None):
        """Whether service ends that soon after `t`, if own ship goes on as it was at the time `going`."""
        (x, y, alt_ft), (vx, vy, vz) = self.route[t][:3], self.route[t if going is None else going][3:]
        return not all(
            self.serves(self.live[t], x + vx * s, y + vy * s, alt_ft + vz * s, *margins)
            for s in range(seconds + 1)
        )
