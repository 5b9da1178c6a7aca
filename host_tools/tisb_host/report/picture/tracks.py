"""The `traffic` records of one aircraft, from all its sources, added up to one `Aircraft`."""

import math
from collections import deque

from tisb_host.model import Record
from tisb_host.report.aircraft import RADAR_SOURCES, TRAIL_STEP_S, Aircraft, TrailPoint

_TRAIL_POINTS = 30
_STATUS_S = 60  # how long an emergency, a squawk or a height difference holds after its last report
_WITH_ALTITUDE = ("position", "surface", "no_position")

# The core keeps to ADS-B for `fresh_s` after its last frame. Long before that, a new report from another
# source is better than the old one extrapolated: it stands in once the old one is more than this many
# seconds old. A smaller number also marks a more exact source.
_STANDS_IN_AFTER_S = {"adsb": 1.5, "adsr": 1.5, "uat": 1.5, "tisb_fine": 3, "tisb_coarse": 5, "mlat": 5}

# The least NIC that each type code of a position stands for, whatever its supplement bits are.
_NIC = {5: 11, 6: 10, 7: 8, 9: 11, 10: 10, 11: 8, 12: 7, 13: 6, 14: 5, 15: 4, 16: 2, 17: 1, 20: 11, 21: 10}

# ADS-R passes on a self-assigned ADS-B address as an anonymous one, so those two types share a key.
KEY_PREFIXES = {"icao": "", "non_icao": "~", "anonymous": "~", "mode_a_track": "A~", "track_number": "T~"}


def key_of(record: Record) -> str:
    return KEY_PREFIXES[record["address_type"]] + record["address"]


def extend_trail(trail: deque[TrailPoint], record: Record) -> None:
    if not trail or record["t"] - trail[-1][0] >= TRAIL_STEP_S:
        trail.append((record["t"], record["lat"], record["lon"]))


class Track:
    """Keeps the latest record of each part. Each ages by itself: a velocity keeps no old position fresh."""

    def __init__(self, first: Record, fresh_s: float) -> None:
        self.key = key_of(first)
        self.heard_t = -math.inf
        self.position: Record = {}
        self._first, self._fresh_s = first, fresh_s
        self._any: Record = {}
        self._altitude: Record = {}
        self._motion: Record = {}
        self._identification: Record = {}
        self._status: Record = {}
        self._height_difference: Record = {}
        self._trail: deque[TrailPoint] = deque(maxlen=_TRAIL_POINTS)

    def add(self, record: Record, selected_svid: int | None) -> bool:
        """Take one record, and return whether it gave the track a new position."""
        self.heard_t = record["t"]
        if "callsign" in record:
            self._identification = record
        if "emergency" in record:
            self._status = record
        if record.get("geo_minus_baro_ft") is not None:
            self._height_difference = record
        if self._replaces(record, self._any, selected_svid):
            self._any = record
        if record.get("message") in _WITH_ALTITUDE and self._replaces(record, self._altitude, selected_svid):
            self._altitude = record
        has_motion = "speed_kt" in record or "heading_deg" in record
        if has_motion and self._replaces(record, self._motion, selected_svid):
            self._motion = record
        if record.get("lat") is None or not self._replaces(record, self.position, selected_svid):
            return False
        self.position = record
        extend_trail(self._trail, record)
        return True

    def _replaces(self, new: Record, kept: Record, selected_svid: int | None) -> bool:
        """Whether a new report is better than the one that is kept. One that the core selects always is."""
        if new.get("selected", True) or not kept or not self._is_fresh(kept, new["t"]):
            return True
        if new["source"] == kept["source"] and new.get("svid") == kept.get("svid"):
            return not kept.get("selected", True)
        if not _is_usable(new, selected_svid):
            return False
        wait_s = _STANDS_IN_AFTER_S[new["source"]]
        if kept["source"] not in RADAR_SOURCES:
            return new["t"] - kept["t"] > wait_s
        return wait_s < _STANDS_IN_AFTER_S[kept["source"]] or not _is_usable(kept, selected_svid)

    def _is_fresh(self, record: Record, now: float) -> bool:
        """A radar's report lasts twice as long, so that a target outlives one missed scan."""
        return now - record["t"] < self._fresh_s * (2 if record["source"] in RADAR_SOURCES else 1)

    def at(self, now: float, selected_svid: int | None) -> Aircraft:
        """The aircraft at its last position. A stale one has no velocity, so that none is drawn."""
        report = self.position or self._any
        stale = not self._is_fresh(report, now)
        altitude = self._altitude if self._altitude and self._is_fresh(self._altitude, report["t"]) else {}
        motion = (
            self._motion if self._motion and not stale and self._is_fresh(self._motion, report["t"]) else {}
        )
        status = _while_it_holds(self._status, now)
        difference_ft = _while_it_holds(self._height_difference, now).get("geo_minus_baro_ft")
        alt_ft, is_gnss = altitude.get("alt_ft"), "alt_type" in altitude
        geo_alt_ft = alt_ft if is_gnss else None
        if not is_gnss and alt_ft is not None and difference_ft is not None:
            geo_alt_ft = alt_ft + difference_ft
        return Aircraft(
            address=report["address"],
            address_type=self._first["address_type"],
            source=report["source"],
            svid=report.get("svid"),
            key=self.key,
            first_source=self._first["source"],
            callsign=self._identification.get("callsign"),
            mode_a=self._first.get("mode_a"),
            squawk=status.get("squawk") or self._first.get("mode_a"),
            category=self._identification.get("category"),
            emergency=status.get("emergency") or 0,
            lat=report.get("lat"),
            lon=report.get("lon"),
            alt_ft=alt_ft,
            pressure_altitude=not is_gnss,
            geo_alt_ft=geo_alt_ft,
            geo_minus_baro_ft=difference_ft,
            on_surface=altitude.get("message") == "surface",
            speed_kt=motion.get("speed_kt"),
            track_deg=motion.get("track_deg"),
            heading_deg=motion.get("heading_deg"),
            vertical_rate_fpm=motion.get("vertical_rate_fpm"),
            nic=_nic(self.position),
            nacp=report.get("nacp"),
            age_s=max(0.0, now - report["t"]),
            stale=stale,
            selected=_is_usable(report, selected_svid),
            trail=tuple(self._trail),
        )


def _is_usable(record: Record, selected_svid: int | None) -> bool:
    """Only the coarse reports of a station that is not the selected one must not be mixed with the rest."""
    return record.get("selected", True) or record.get("svid") in (None, selected_svid)


def _while_it_holds(record: Record, now: float) -> Record:
    return record if record and now - record["t"] < _STATUS_S else {}


def _nic(position: Record) -> int:
    """The NIC is 0 when it is unknown, as for a coarse position, which has no type code."""
    if not position.get("hex") or position["source"] == "tisb_coarse":
        return 0
    return _NIC.get(int(position["hex"][8:10], 16) >> 3, 0)
