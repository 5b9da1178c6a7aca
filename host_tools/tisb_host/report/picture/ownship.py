"""Own ship, from the `ownship` records and from its own ADS-B."""

from bisect import bisect_right
from collections import deque

from tisb_core import rules
from tisb_core.text import parse_position
from tisb_host.model import Record
from tisb_host.report.aircraft import Aircraft, TrailPoint
from tisb_host.report.picture.heights import HeightDifferences
from tisb_host.report.picture.tracks import Track, extend_trail

KEY = "own"

_TRAIL_POINTS = 300
_LATE_S = 1  # the receiver says when the position is stale, and this margin is for when that line is lost
_CLIMB_BASELINE_S = 6
_REBUILD_S = 1  # how often own ship is worked out again when no record has changed it

# Own ship takes off when it passes the first speed or climbs at this rate, and has landed when it is level
# below the second speed. Between the two speeds, it stays as it was.
_FLYING_KT, _TAXIING_KT, _FLYING_FPM = 35, 25, 400

_ERROR_M_PER_HDOP, _DIFFERENTIAL_ERROR_M_PER_HDOP = 8, 4  # at 95%
_DIFFERENTIAL = (2, 4, 5)  # of GGA's fix qualities
NACP_BOUNDS_M = (3, 10, 30, 92.6, 185.2, 555.6, 926, 1852, 3704, 7408, 18_520)  # for NACp 11 down to 1
_ASSUMED_NACP = 8  # for a position that states no accuracy
_BEST_NIC = 8  # up to this, the radius of a NIC is twice the error of the NACp with the same number


class OwnAircraft:
    """`settings` is the picture's dictionary, which changes in place."""

    def __init__(self, settings: Record, differences: HeightDifferences) -> None:
        self._settings, self._differences = settings, differences
        self.fix: Record = {}  # the last `ownship` record
        self._adsb: Track | None = None
        self._trail: deque[TrailPoint] = deque(maxlen=_TRAIL_POINTS)
        self._heights: deque[tuple[float, float]] = deque()  # recent times and heights, for the climb
        self._climb_fpm: float | None = None
        self._flying = False
        self._built: tuple[float, Aircraft] | None = None  # own ship as it was last worked out, and when

    @property
    def address(self) -> str | None:
        number = max(rules.address_in(str(self._settings[name])) for name in ("ownship", "own_address"))
        return f"{number:06X}" if number >= 0 else None

    @property
    def why_missing(self) -> str:
        """For when there is no position: "none" is set, or it is still "waiting", or it is "lost"."""
        if self._settings["ownship"] == "none":
            return "none"
        return "lost" if self.fix.get("state") in ("ok", "stale") else "waiting"

    def configure(self) -> None:
        """Take a fixed position from the settings, since a board reports it once, maybe before we came."""
        self._built = None
        if "," in (text := self._settings["ownship"]):
            lat, lon, alt_ft = parse_position(text)
            self.fix = {
                "state": "ok",
                "source": "fixed",
                "lat": lat / 1e6,
                "lon": lon / 1e6,
                "alt_ft": alt_ft,
            }
        elif self.fix.get("source") == "fixed":
            self.fix = {}

    def add_fix(self, record: Record) -> None:
        self.fix, self._built = record, None
        if record["state"] != "ok":
            self._trail.clear()
            return
        extend_trail(self._trail, record)
        self._climb_fpm = self._measure_climb(record["t"], record.get("alt_ft"))
        if (speed_kt := record.get("speed_kt")) is not None:
            least_kt = _TAXIING_KT if self._flying else _FLYING_KT
            self._flying = speed_kt >= least_kt or abs(self._climb_fpm or 0) >= _FLYING_FPM

    def _measure_climb(self, t: float, alt_ft: float | None) -> float | None:
        heights = self._heights
        if alt_ft is None:
            return None
        if not heights or t - heights[-1][0] >= 1:
            heights.append((t, alt_ft))
        while len(heights) > 1 and t - heights[1][0] >= _CLIMB_BASELINE_S:
            heights.popleft()
        then, then_ft = heights[0]
        return 60 * (alt_ft - then_ft) / (t - then) if t - then >= _CLIMB_BASELINE_S else None

    def add_adsb(self, record: Record) -> None:
        self._adsb = self._adsb or Track(record, self._settings["fresh_s"])
        self._adsb.add(record, None)
        self._built = None

    def at(self, now: float) -> Aircraft | None:
        """Own ship at its last position, unless that is too old."""
        fix = self.fix
        if fix.get("state") != "ok":
            return None
        age_s = 0.0 if fix["source"] == "fixed" else max(0.0, now - fix["t"])
        if age_s > self._settings["ownship_stale_s"] + _LATE_S:
            return None
        if not self._built or abs(now - self._built[0]) >= _REBUILD_S:
            self._built = now, self._build(now)
        return self._built[1]._replace(age_s=age_s)

    def _build(self, now: float) -> Aircraft:
        fix = self.fix
        own = self._adsb.at(now, None) if self._adsb else None
        if own is None or own.stale:
            own = Aircraft(on_surface=not self._flying)
            if address := self.address:
                own = own._replace(address=address, address_type="icao")
        own = own._replace(
            key=KEY,
            source=fix["source"],
            lat=fix["lat"],
            lon=fix["lon"],
            trail=tuple(self._trail),
        )
        if own.speed_kt is None:
            own = own._replace(speed_kt=fix.get("speed_kt"), track_deg=fix.get("track_deg"))
        if own.vertical_rate_fpm is None:
            own = own._replace(vertical_rate_fpm=self._climb_fpm)
        return self._with_heights(_with_accuracy(own, fix), now)

    def _with_heights(self, own: Aircraft, now: float) -> Aircraft:
        """A fix that is not from ADS-B has a height above sea level. Own ADS-B adds a pressure altitude."""
        fix = self.fix
        if fix["source"] != "adsb":
            own = own._replace(msl_alt_ft=fix.get("alt_ft"), geo_alt_ft=fix.get("geo_alt_ft", own.geo_alt_ft))
        if own.alt_ft is None:
            own = own._replace(alt_ft=fix.get("alt_ft"), pressure_altitude=fix["source"] == "adsb")
        if own.pressure_alt_ft is None:
            own = own._replace(geo_minus_baro_ft=self._differences.near(own, now))
        return own


def _with_accuracy(own: Aircraft, fix: Record) -> Aircraft:
    """Own ADS-B states its accuracy, or implies it by its type code. A GPS gives a dilution of precision."""
    if fix["source"] == "adsb":
        return own._replace(nacp=own.nacp or own.nic)
    nacp = _ASSUMED_NACP
    if hdop := fix.get("hdop"):
        is_differential = fix.get("fix_quality") in _DIFFERENTIAL
        error_m = hdop * (_DIFFERENTIAL_ERROR_M_PER_HDOP if is_differential else _ERROR_M_PER_HDOP)
        nacp = len(NACP_BOUNDS_M) - bisect_right(NACP_BOUNDS_M, error_m)
    return own._replace(nacp=nacp, nic=min(nacp, _BEST_NIC))
