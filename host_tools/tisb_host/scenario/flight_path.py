"""Where an aircraft is at any time. Legs are geodesics on WGS 84, at a steady speed and rate of climb."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from geographiclib.geodesic import Geodesic

from tisb_host.geometry import METRES_PER_NM
from tisb_host.model import Fix

METRES_PER_S_PER_KT = METRES_PER_NM / 3600


class State(NamedTuple):
    lat: float
    lon: float
    alt_ft: float | None
    speed_kt: float
    track_deg: float
    climb_fpm: float


class Leg(NamedTuple):
    start: Fix
    track_deg: float
    speed_kt: float
    climb_fpm: float = 0


class FlightPath:
    """An aircraft's legs, in order of time. The last goes on until `end_s`, which may be infinite."""

    def __init__(self, legs: Sequence[Leg], end_s: float = math.inf) -> None:
        self.legs = legs
        self.start_s = legs[0].start.t
        self.end_s = end_s

    @classmethod
    def through(cls, waypoints: Sequence[Fix]) -> "FlightPath":
        """The path that passes each of these waypoints at its time."""
        legs = []
        for start, end in pairwise(waypoints):
            line = Geodesic.WGS84.Inverse(start.lat, start.lon, end.lat, end.lon)
            seconds = end.t - start.t
            climb_ft = 0 if start.alt_ft is None or end.alt_ft is None else end.alt_ft - start.alt_ft
            speed_kt = line["s12"] / seconds / METRES_PER_S_PER_KT
            legs.append(Leg(start, line["azi1"], speed_kt, 60 * climb_ft / seconds))
        return cls(legs, waypoints[-1].t)

    def at(self, t: float) -> State:
        """The aircraft's state at this time. Outside the path's times, it is that at the nearer end."""
        t = min(max(t, self.start_s), self.end_s)
        start, track_deg, speed_kt, climb_fpm = self.legs[
            bisect_right(self.legs, t, key=lambda leg: leg.start.t) - 1
        ]
        seconds = t - start.t
        there = Geodesic.WGS84.Direct(
            start.lat, start.lon, track_deg, speed_kt * METRES_PER_S_PER_KT * seconds
        )
        alt_ft = None if start.alt_ft is None else round(start.alt_ft + climb_fpm * seconds / 60, 3)
        return State(there["lat2"], there["lon2"], alt_ft, speed_kt, there["azi2"] % 360, climb_fpm)
