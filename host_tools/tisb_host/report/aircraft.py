"""One aircraft at one moment, as the displays read it, and the rule for traffic that threatens own ship."""

import math
from typing import NamedTuple

TRAIL_STEP_S = 4
RADAR_SOURCES = ("tisb_fine", "tisb_coarse", "mlat")  # the others pass on the aircraft's own GNSS position

# A target threatens if it is within this cylinder about own ship, or will be within this time.
THREAT_NM, THREAT_FT, THREAT_S = 0.5, 850, 30

_EARTH_NM = 3440.1  # a sphere is right to 0.5%, and thirty times as quick as the ellipsoid

TrailPoint = tuple[float, float, float]  # t, latitude, longitude


class Aircraft(NamedTuple):
    """Own ship or a target. A value that is not known, or is too old, is None."""

    address: str = "000000"
    address_type: str = "non_icao"
    source: str = ""  # of the position
    svid: int | None = None
    key: str = ""  # names the aircraft, whichever source reports it
    first_source: str = ""  # the source by which it was first heard
    callsign: str | None = None
    mode_a: str | None = None  # the code in the address of a Mode A radar track
    squawk: str | None = None
    category: str | None = None
    emergency: int = 0
    lat: float | None = None
    lon: float | None = None
    alt_ft: float | None = None  # as reported
    pressure_altitude: bool = True  # whether `alt_ft` is a pressure altitude, and not a GNSS height
    geo_alt_ft: float | None = None  # above the WGS 84 ellipsoid
    msl_alt_ft: float | None = None  # own ship's height above sea level, from a GPS, a track or the settings
    geo_minus_baro_ft: float | None = None  # its own figure or, for a GNSS height, that of aircraft nearby
    on_surface: bool = False
    speed_kt: float | None = None
    track_deg: float | None = None
    heading_deg: float | None = None
    vertical_rate_fpm: float | None = None
    nic: int = 0
    nacp: int | None = None
    age_s: float = 0.0  # of the position or, if there is none, of the last report
    stale: bool = False
    selected: bool = True  # False if only a station that is not the selected one reports it
    shadow: bool = False  # it is own ship, as a ground station sees it
    twin_of: str | None = None  # the key of the ADS-B aircraft that this radar track is merged with
    also: tuple[str, ...] = ()  # the marked addresses of the radar tracks that are merged with this aircraft
    threat: bool = False
    range_nm: float | None = None
    bearing_deg: float | None = None  # true
    clock_position: int | None = None  # 12 is straight along own ship's track
    above_ft: float | None = None
    trail: tuple[TrailPoint, ...] = ()

    @property
    def marked_address(self) -> str:
        """The address, after a "~" if it is not an ICAO address."""
        return ("" if self.address_type == "icao" else "~") + self.address

    @property
    def name(self) -> str | None:
        return self.callsign or (self.mode_a and f"sq {self.mode_a}")

    @property
    def mark(self) -> str:
        """The one word that every display puts beside a target, or nothing."""
        if self.shadow:
            return "shadow"
        if self.stale:
            return "stale"
        return "TRAFFIC" if self.threat else "EMERG" if self.emergency else ""

    @property
    def brief(self) -> str:
        """Where to look for it, such as "2 o'clock, 0.6 NM, +100 ft". It is empty without a range."""
        if self.range_nm is None or self.bearing_deg is None:
            return ""
        bearing = f"bearing {round(self.bearing_deg) % 360:03}"
        direction = f"{self.clock_position} o'clock" if self.clock_position else bearing
        height = "altitude unknown" if self.above_ft is None else f"{round(self.above_ft, -2):+z,.0f} ft"
        return f"{direction}, {self.range_nm:.1f} NM, {height}"

    @property
    def pressure_alt_ft(self) -> float | None:
        """The reported pressure altitude, or else an estimate from a GNSS height, where one can be made."""
        if self.pressure_altitude or self.alt_ft is None:
            return self.alt_ft
        if self.geo_minus_baro_ft is None:
            return None
        return (self.alt_ft if self.geo_alt_ft is None else self.geo_alt_ft) - self.geo_minus_baro_ft

    @property
    def velocity(self) -> complex | None:
        """Over the ground in NM a second, as north + east * 1j."""
        if self.speed_kt is None or (self.speed_kt and self.track_deg is None):
            return None
        return _vector(self.speed_kt / 3600, self.track_deg or 0)

    def after(self, seconds: float) -> "Aircraft":
        """The aircraft so much later, if it keeps its velocity. The earth is flat over a few miles."""
        lat, lon, alt_ft, geo_alt_ft = self.lat, self.lon, self.alt_ft, self.geo_alt_ft
        if lat is not None and lon is not None and (velocity := self.velocity):
            degrees = velocity * math.degrees(seconds / _EARTH_NM)
            lon = (lon + degrees.imag / max(math.cos(math.radians(lat)), 0.001) + 180) % 360 - 180
            lat = max(-90, min(90, lat + degrees.real))
        climb_ft = (self.vertical_rate_fpm or 0) * seconds / 60
        return self._replace(
            lat=lat,
            lon=lon,
            alt_ft=None if alt_ft is None else alt_ft + climb_ft,
            geo_alt_ft=None if geo_alt_ft is None else geo_alt_ft + climb_ft,
        )

    def offset_from(self, other: "Aircraft") -> complex | None:
        """The great circle from the other aircraft to this one, in NM, as north + east * 1j."""
        if other.lat is None or other.lon is None or self.lat is None or self.lon is None:
            return None
        here, there, turn = map(math.radians, (other.lat, self.lat, self.lon - other.lon))
        east = math.cos(there) * math.sin(turn)
        north = math.cos(here) * math.sin(there) - math.sin(here) * math.cos(there) * math.cos(turn)
        up = math.sin(here) * math.sin(there) + math.cos(here) * math.cos(there) * math.cos(turn)
        range_nm = _EARTH_NM * math.atan2(math.hypot(east, north), up)
        return _vector(range_nm, math.degrees(math.atan2(east, north)))

    def height_above(self, other: "Aircraft") -> float | None:
        """The difference of two heights of one kind, or failing that, of the heights as reported."""
        for mine, its in (
            (self.pressure_alt_ft, other.pressure_alt_ft),
            (self.geo_alt_ft, other.geo_alt_ft),
            (self.alt_ft, other.alt_ft),
        ):
            if mine is not None and its is not None:
                return mine - its
        return None

    def seen_from(self, own: "Aircraft | None") -> "Aircraft":
        """The same target, with its range, bearing and relative altitude, and whether it threatens."""
        if own is None or (offset := self.offset_from(own)) is None:
            return self
        bearing_deg = math.degrees(math.atan2(offset.imag, offset.real)) % 360
        clock_position = None
        if own.speed_kt and own.track_deg is not None:
            clock_position = round((bearing_deg - own.track_deg) / 30) % 12 or 12
        return self._replace(
            range_nm=abs(offset),
            bearing_deg=bearing_deg,
            clock_position=clock_position,
            above_ft=self.height_above(own),
            threat=self._threatens(own, abs(offset)),
        )

    def _threatens(self, own: "Aircraft", range_nm: float) -> bool:
        """Both aircraft are taken to keep their velocities. An unknown altitude counts as own ship's."""
        if self.stale or self.shadow or self.twin_of or self.on_surface:
            return False
        speeds_kt = (self.speed_kt or 0) + (own.speed_kt or 0)
        if range_nm > THREAT_NM + speeds_kt * (THREAT_S + self.age_s + own.age_s) / 3600:
            return False  # too far to matter, as nearly every target is
        target, own = self.after(self.age_s), own.after(own.age_s)
        relative_velocity = (target.velocity or 0) - (own.velocity or 0)
        first_s, last_s = _time_within(THREAT_NM, target.offset_from(own) or 0, relative_velocity)
        above_ft = target.height_above(own)
        if above_ft is not None:
            climb_fps = ((target.vertical_rate_fpm or 0) - (own.vertical_rate_fpm or 0)) / 60
            level_from_s, level_until_s = _time_within(THREAT_FT, above_ft, climb_fps)
            first_s, last_s = max(first_s, level_from_s), min(last_s, level_until_s)
        return max(first_s, 0) <= min(last_s, THREAT_S)


def _vector(length: float, direction_deg: float) -> complex:
    direction = math.radians(direction_deg)
    return complex(length * math.cos(direction), length * math.sin(direction))


def _time_within(radius: float, offset: complex, velocity: complex) -> tuple[float, float]:
    """When a moving point comes within `radius` of the origin, and when it leaves. If never, first > last."""
    if not velocity:
        return (-math.inf, math.inf) if abs(offset) <= radius else (math.inf, -math.inf)
    closest_s = -(offset / velocity).real
    miss = abs(offset + velocity * closest_s)
    if miss > radius:
        return math.inf, -math.inf
    half_s = math.sqrt(radius**2 - miss**2) / abs(velocity)
    return closest_s - half_s, closest_s + half_s
