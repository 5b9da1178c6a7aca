"""A made-up ground station: where its radar places an aircraft, and where its radio can be heard."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from random import Random
from statistics import NormalDist

import shapely
from geographiclib.geodesic import Geodesic

from tisb_host.encoder.coverage import Encoded
from tisb_host.geometry import METRES_PER_NM, outline
from tisb_host.scenario.flight_path import FlightPath, State

# The radio horizon is this many NM times the square root of the height in feet. It allows for standard
# refraction, by taking the earth's radius as 4/3 of the true one.
HORIZON_NM = 1.23


@dataclass(frozen=True)
class GroundStation:
    """The fields are those of a [[station]] table, which docs/scenarios.md explains."""

    name: str
    volume: Encoded
    interval_s: float
    scan_s: float
    fine: bool
    nacp: int
    range_bias_nm: float
    azimuth_bias_deg: float
    range_noise_nm: float
    azimuth_noise_deg: float
    delay_s: float
    frame_loss: float
    outages: Sequence[tuple[float, float]]
    masked_below_ft: float | None
    radio_range_nm: float | None
    antenna_ft: float | None
    status_s: float | None

    @cached_property
    def area(self) -> shapely.MultiPolygon:
        return outline(self.volume.coverage)

    @cached_property
    def site(self) -> tuple[float, float]:
        """The latitude and longitude of the radar and the radio. A polygon has them at its centroid."""
        if site := self.volume.coverage.get("site"):
            return site["lat"], site["lon"]
        first = self.volume.coverage["vertices"][0]
        return (first["lat"], first["lon"]) if self.area.is_empty else self.area.centroid.coords[0][::-1]

    def measure(self, truth: State, noise: Random) -> State | None:
        """Where this station's radar places an aircraft, or None if the aircraft is outside the volume."""
        if not shapely.intersects_xy(self.area, truth.lon, truth.lat):
            return None
        line = Geodesic.WGS84.Inverse(*self.site, truth.lat, truth.lon)
        range_error_nm = self.range_bias_nm + self.range_noise_nm * _standard_normal(noise)
        azimuth_error_deg = self.azimuth_bias_deg + self.azimuth_noise_deg * _standard_normal(noise)
        range_m = max(0, line["s12"] + range_error_nm * METRES_PER_NM)
        seen = Geodesic.WGS84.Direct(*self.site, line["azi1"] + azimuth_error_deg, range_m)
        return truth._replace(lat=seen["lat2"], lon=seen["lon2"])

    def is_heard(self, t: float, ownship: FlightPath | None) -> bool:
        """Whether the station is on the air at this time, and own ship is where its radio reaches."""
        if any(start <= t < end for start, end in self.outages):
            return False
        if not ownship or (self.masked_below_ft, self.radio_range_nm, self.antenna_ft) == (None, None, None):
            return True
        own = ownship.at(t)
        reach_nm = math.inf if self.radio_range_nm is None else self.radio_range_nm
        if own.alt_ft is not None:
            if self.masked_below_ft is not None and own.alt_ft < self.masked_below_ft:
                return False
            if self.antenna_ft is not None:
                horizon_nm = HORIZON_NM * (math.sqrt(self.antenna_ft) + math.sqrt(max(0, own.alt_ft)))
                reach_nm = min(reach_nm, horizon_nm)
        return Geodesic.WGS84.Inverse(*self.site, own.lat, own.lon)["s12"] <= reach_nm * METRES_PER_NM


def _standard_normal(source: Random) -> float:
    """Python promises the same numbers in every version only for `random()`, so `gauss()` is not used."""
    return NormalDist().inv_cdf(source.random() or 0.5)
