"""All the targets: one for each aircraft, with own ship's shadows and the radar twins of ADS-B marked."""

import math
from collections import defaultdict
from collections.abc import Iterator

from tisb_host.model import Record
from tisb_host.report.aircraft import RADAR_SOURCES, Aircraft
from tisb_host.report.picture import ownship
from tisb_host.report.picture.heights import HeightDifferences
from tisb_host.report.picture.matching import Match
from tisb_host.report.picture.tracks import Track, key_of

_MOST_TARGETS = 10_000
_CELLS_PER_DEGREE = 20  # of the index of ADS-B aircraft: a cell is 3 NM from north to south
_NEAR_DEG = 0.3  # in the time that the rule for threats looks ahead, no aircraft closes from farther
_ANONYMOUS_TRACKS = ("mode_a_track", "track_number")
_CLEARLY_NEARER_NM = 0.05  # of two tracks that both match one aircraft, the nearer is taken only by this much
_ECHO_S = 30  # how long a source's report under own address rules out another shadow from that source

_Cell = tuple[int, int]
_Stream = tuple[str, int | None]  # a source, and its SVID if it names one


class _Target(Track):
    """A track, and what is known of the aircraft that it may follow or be followed by."""

    def __init__(self, first: Record, fresh_s: float) -> None:
        super().__init__(first, fresh_s)
        self.matches: dict[str, Match] = {}  # by the key of the leader
        self.cell: _Cell | None = None  # where it is in the index


class TargetTable:
    """`settings` is the picture's dictionary, which changes in place."""

    def __init__(self, settings: Record, own: ownship.OwnAircraft, differences: HeightDifferences) -> None:
        self.selected_svid: int | None = None
        self._settings, self._own, self._differences = settings, own, differences
        self._targets: dict[str, _Target] = {}  # by key, the longest unheard first
        self._index: defaultdict[_Cell, set[str]] = defaultdict(set)  # of the aircraft that report themselves
        self._followers: defaultdict[str, set[str]] = defaultdict(set)  # by leader, the tracks that may be
        self._echoes: dict[_Stream, float] = {}  # when each source last reported own ship by its address

    def add(self, record: Record) -> bool:
        """Take a `traffic` record, and return whether it moved a target."""
        t = record["t"]
        if record.get("ownship"):
            if record["source"] == "adsb":
                self._own.add_adsb(record)
            else:
                self._echoes[_stream(record)] = t
            return False
        key = key_of(record)
        target = self._targets.pop(key, None) or _Target(record, self._settings["fresh_s"])
        self._targets[key] = target
        moved = target.add(record, self.selected_svid)
        if record.get("geo_minus_baro_ft") is not None and self._differences.wants(key, t):
            self._differences.add(target.at(t, self.selected_svid), t)
        if moved:
            self._file_under(target, None if record["source"] in RADAR_SOURCES else _cell(record))
            self._compare(target, record)
        return moved

    def forget_old(self, now: float) -> None:
        oldest = now - self._settings["target_timeout_s"]
        while self._targets:
            target = next(iter(self._targets.values()))
            if target.heard_t > oldest and len(self._targets) <= _MOST_TARGETS:
                return
            del self._targets[target.key]
            self._file_under(target, None)
            self._followers.pop(target.key, None)
            self._set_matches(target, {})

    def _file_under(self, target: _Target, cell: _Cell | None) -> None:
        if cell == target.cell:
            return
        if target.cell:
            self._index[target.cell].discard(target.key)
            if not self._index[target.cell]:
                del self._index[target.cell]
        if cell:
            self._index[cell].add(target.key)
        target.cell = cell

    def _possible_leaders(self, record: Record) -> Iterator[str]:
        """Own ship, unless the addresses differ; and for an anonymous radar track, the ADS-B about it."""
        if record["address_type"] != "icao" or not self._own.address:
            yield ownship.KEY
        if record["address_type"] in _ANONYMOUS_TRACKS and self._index:
            row, column = _cell(record)
            for north in (-1, 0, 1):
                for east in (-1, 0, 1):
                    yield from self._index.get((row + north, (column + east) % (360 * _CELLS_PER_DEGREE)), ())

    def _compare(self, target: _Target, record: Record) -> None:
        """Add a target's new position to the evidence on each aircraft that it may follow."""
        t = record["t"]
        matches = {key: target.matches.get(key) or Match() for key in self._possible_leaders(record)}
        for key, match in matches.items():
            if not match.apart and (leader := self._leader(key, t)):
                match.add(t, self._aircraft(target, t), leader)
            else:
                match.distance_nm = None
        self._set_matches(target, matches)

    def _set_matches(self, target: _Target, matches: dict[str, Match]) -> None:
        for key in target.matches.keys() & self._followers.keys():
            self._followers[key].discard(target.key)
        target.matches = matches
        for key, match in matches.items():
            if match.distance_nm is not None:
                self._followers[key].add(target.key)

    def _leader(self, key: str, now: float) -> Aircraft | None:
        if key == ownship.KEY:
            own = self._own.at(now)
            return own if own and own.source != "fixed" else None  # a place on the ground casts no shadow
        return self._aircraft(self._targets[key], now) if key in self._targets else None

    def _aircraft(self, target: _Target, now: float) -> Aircraft:
        aircraft = target.at(now, self.selected_svid)
        if aircraft.alt_ft is not None and aircraft.pressure_alt_ft is None:
            return aircraft._replace(geo_minus_baro_ft=self._differences.near(aircraft, now))
        return aircraft

    def _copies_of(self, key: str, now: float) -> list[Aircraft]:
        """The tracks that are second reports of this aircraft: at most one from each source."""
        if not self._followers.get(key) or not (leader := self._leader(key, now)):
            return []
        rivals: defaultdict[_Stream, list[tuple[float, Aircraft]]] = defaultdict(list)
        for target in map(self._targets.__getitem__, self._followers[key]):
            follower, match = self._aircraft(target, now), target.matches[key]
            if match.holds(follower, leader):
                rivals[follower.source, follower.svid].append((match.distance_nm or 0, follower))
        copies = []
        for stream, found in rivals.items():
            if key == ownship.KEY and stream in self._echoes and now - self._echoes[stream] < _ECHO_S:
                continue
            found = [each for each in found if not each[1].stale] or found
            (best_nm, best), *others = sorted(found, key=lambda each: each[0])
            if not others or others[0][0] - best_nm >= _CLEARLY_NEARER_NM:
                copies.append(best)
        return copies

    def is_near_own_ship(self, key: str) -> bool:
        """A quick test that spares most targets the rule for threats."""
        position, fix = self._targets[key].position, self._own.fix
        if not position or fix.get("state") != "ok":
            return False
        east_deg = ((position["lon"] - fix["lon"] + 180) % 360 - 180) * math.cos(math.radians(fix["lat"]))
        return math.hypot(position["lat"] - fix["lat"], east_deg) <= _NEAR_DEG

    def get(self, key: str, now: float) -> Aircraft | None:
        """One target, marked as a shadow or a twin if it is one, and with its own twins."""
        if not (target := self._targets.get(key)):
            return None
        aircraft = self._aircraft(target, now)
        for leader, match in target.matches.items():  # own ship comes first
            if match.distance_nm is not None and key in (copy.key for copy in self._copies_of(leader, now)):
                is_own = leader == ownship.KEY
                return aircraft._replace(shadow=is_own, twin_of=None if is_own else leader)
        if twins := self._copies_of(key, now):
            return aircraft._replace(also=tuple(sorted(twin.marked_address for twin in twins)))
        return aircraft

    def all(self, now: float) -> Iterator[Aircraft]:
        """Every target but the twins."""
        for key in self._targets:
            aircraft = self.get(key, now)
            if aircraft and not aircraft.twin_of and aircraft.age_s < self._settings["target_timeout_s"]:
                yield aircraft


def _stream(record: Record) -> _Stream:
    return record["source"], record.get("svid")


def _cell(record: Record) -> _Cell:
    return int((record["lat"] + 90) * _CELLS_PER_DEGREE), int(record["lon"] % 360 * _CELLS_PER_DEGREE)
