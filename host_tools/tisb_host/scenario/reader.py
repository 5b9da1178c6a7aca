"""Reads and checks a scenario file. docs/scenarios.md lists the fields."""

import math
import os
import re
from collections.abc import Iterator
from datetime import date, time
from pathlib import Path

from geographiclib.geodesic import Geodesic

from tisb_core import rules
from tisb_host.encoder import coverage, traffic
from tisb_host.errors import TisbError
from tisb_host.formats.byte_stream import warn
from tisb_host.formats.document import open_document
from tisb_host.formats.fields import Ambiguous
from tisb_host.formats.times import DATED_S, is_dated, parse_time
from tisb_host.formats.volumes import FILE_FIELDS, STATION_FIELDS, stations_in
from tisb_host.model import Fix
from tisb_host.scenario.air import Scenario, ScenarioAircraft
from tisb_host.scenario.flight_path import METRES_PER_S_PER_KT, FlightPath, Leg
from tisb_host.scenario.station import GroundStation
from tisb_host.values.table import AmbiguousValue, Table, fold, shown

EXAMPLES = Path(__file__).with_name("examples")
DEFAULT_DURATION_S = 60
MAX_DURATION_S = 86_400
MAX_STATIONS = 64
MAX_TARGETS = 1000
MAX_POINTS = 10_000  # the most waypoints in a route, and the most outages of a station
MAX_SPEED_KT = 2000

_INTERVALS_S = (0.1, 3600)
_ALTITUDES_FT = (traffic.LOWEST_ALT_FT, traffic.HIGHEST_ALT_FT)
_MOTION = ("route", "lat", "lon", "alt_ft", "track_deg", "speed_kt", "t")
_WAYPOINT = ("lat", "lon", "alt_ft", "t", "speed_kt")
_OWNSHIP = (*_MOTION, "address", "callsign", "interval_s")
_TARGET = (*_OWNSHIP, "mode_a", "source")
_SOURCES = {"tisb": "tisb", "tis_b": "tisb", "adsb": "adsb", "ads_b": "adsb", "adsr": "adsr", "ads_r": "adsr"}


def example_names() -> list[str]:
    """The scenarios that come with the package."""
    return sorted(path.stem for path in EXAMPLES.glob("*.toml"))


def load_scenario(source: str | Path) -> Scenario:
    """Read a scenario file, or the example of that name. It warns of values that had to be rounded."""
    if str(source) != "-" and not (os.path.exists(source) and not os.path.isdir(source)):
        name = fold(source).removesuffix(".toml")
        if name not in example_names():
            raise TisbError(
                f"{source}: no such file, and no example; the examples are {', '.join(example_names())}"
            )
        source = EXAMPLES / f"{name}.toml"
    with open_document(source, FILE_FIELDS) as document:
        scenario = _Reader(Table(document, "", FILE_FIELDS)).scenario()
    for station in scenario.stations:
        for note in station.volume.notes:
            warn(f"{source}: {station.name}: {note}")
    return scenario


class _Reader:
    def __init__(self, file: Table) -> None:
        self._file = file
        self._start = _seconds(file, "start") if "start" in file else None
        self._start_utc = 0.0
        if "start_utc" in file:
            if "start" in file:
                raise file.error("give either start or start_utc, not both")
            self._start = self._start_utc = _seconds(file, "start_utc")
            if not DATED_S[0] < self._start_utc < DATED_S[1]:
                raise file.error("start_utc must be a date and time after 2001, such as 2026-03-01T09:00:00Z")
        self._frame_loss = file.number("frame_loss", 0, 1, 0)

    def scenario(self) -> Scenario:
        file = self._file
        stations = [self._station(table) for table in stations_in(file, STATION_FIELDS, MAX_STATIONS)]
        targets = [
            self._target(Table(entry, f"target {number}", _TARGET), number)
            for number, entry in enumerate(file.items("target", MAX_TARGETS), 1)
        ]
        ownship = self._ownship(Table(file["ownship"], "ownship", _OWNSHIP)) if "ownship" in file else None
        if not (stations or targets):
            raise file.error("nothing would be sent; add a [[station]] or a [[target]]")
        if not stations and any(target.sources - {"adsb"} for target in targets):
            raise file.error('TIS-B and ADS-R targets need a [[station]]; or give them source = "adsb"')
        settings = dict(_settings(file))
        if ownship:
            settings["ownship"] = "host" if ownship.address is None else f"{ownship.address:06X}"
        ends = [each.route.end_s for each in (*targets, ownship) if each and each.route.end_s < math.inf]
        longest_s = min(max(ends, default=DEFAULT_DURATION_S), MAX_DURATION_S)
        duration_s = file.number("duration_s", 1, MAX_DURATION_S, longest_s)
        return Scenario(
            description=file.text("description"),
            duration_s=duration_s,
            settings=settings,
            stations=stations,
            targets=targets,
            ownship=ownship,
            seed=file.whole("seed", 0, 2**32 - 1, 0),
            frame_loss=self._frame_loss,
            start_utc=self._start_utc,
        )

    def _station(self, table: Table) -> GroundStation:
        outages = table.items("outages", MAX_POINTS)
        if len(outages) == 2 and not any(isinstance(each, list | dict) for each in outages):
            outages = [outages]
        return GroundStation(
            name=table.where,
            volume=coverage.encode_table(table),
            interval_s=table.number("interval_s", *_INTERVALS_S, 5),
            scan_s=table.number("scan_s", *_INTERVALS_S, 4.8),
            fine=table.word("service", ("coarse", "fine"), "coarse") == "fine",
            nacp=table.whole("nacp", 0, 11, 8),
            range_bias_nm=table.number("range_bias_nm", -10, 10, 0),
            azimuth_bias_deg=table.number("azimuth_bias_deg", -45, 45, 0),
            range_noise_nm=table.number("range_noise_nm", 0, 5, 0),
            azimuth_noise_deg=table.number("azimuth_noise_deg", 0, 10, 0),
            delay_s=table.number("delay_s", 0, 60, 0),
            frame_loss=table.number("frame_loss", 0, 1, self._frame_loss),
            outages=[
                self._outage(table.row(f"outage {number}", entry, ("start", "end")))
                for number, entry in enumerate(outages, 1)
            ],
            masked_below_ft=_optional(table, "masked_below_ft", _ALTITUDES_FT),
            radio_range_nm=_optional(table, "radio_range_nm", (0, 500)),
            antenna_ft=_optional(table, "antenna_ft", (0, 30_000)),
            status_s=_optional(table, "status_s", _INTERVALS_S),
        )

    def _outage(self, table: Table) -> tuple[float, float]:
        start, end = self._time(table, "start"), self._time(table, "end") if "end" in table else math.inf
        if end <= start:
            raise table.error(f"it ends at {end:g} s, which is not after its start at {start:g} s")
        return start, end

    def _ownship(self, table: Table) -> ScenarioAircraft:
        if "address" in table:
            return self._aircraft(table, _digits(table, "address", 16, 6), frozenset({"adsb"}))
        return ScenarioAircraft(
            self._route(table), None, frozenset(), table.number("interval_s", *_INTERVALS_S, 1)
        )

    def _target(self, table: Table, number: int) -> ScenarioAircraft:
        words = [Table({"source": word}, table.where, _TARGET) for word in table.items("source")]
        sources = frozenset(word.word("source", _SOURCES) for word in words) or frozenset({"tisb"})
        if "mode_a" not in table:
            return self._aircraft(table, _digits(table, "address", 16, 6), sources)
        if "address" in table or sources != {"tisb"}:
            raise table.error("mode_a is for a TIS-B target that has no address")
        return self._aircraft(table, traffic.mode_a_address(_digits(table, "mode_a", 8, 4), number), sources)

    def _aircraft(self, table: Table, address: int, sources: frozenset[str]) -> ScenarioAircraft:
        callsign = table.text("callsign").upper()
        if not re.fullmatch(r"[A-Z0-9 ]{0,8}", callsign):
            raise table.error(f"callsign is {shown(table['callsign'])}; the limit is 8 of A-Z, 0-9 and space")
        interval_s = table.number("interval_s", *_INTERVALS_S, 0.5)
        return ScenarioAircraft(self._route(table), address, sources, interval_s, callsign, "mode_a" in table)

    def _route(self, table: Table) -> FlightPath:
        start_s = self._time(table, "t") if "t" in table else 0
        alt_ft = _optional(table, "alt_ft", _ALTITUDES_FT)
        speed_kt = table.number("speed_kt", 0, MAX_SPEED_KT, 0)
        if "route" not in table:
            if "lat" not in table and "lon" not in table:
                raise table.error("give a route, or lat and lon")
            track_deg = table.number("track_deg", 0, 360, None if speed_kt else 0)
            return FlightPath([Leg(Fix(start_s, *table.position(), alt_ft), track_deg, speed_kt)])
        for name in ("lat", "lon", "track_deg"):
            if name in table:
                raise table.error(f"give either a route or {name}, not both")
        rows = table.items("route", MAX_POINTS)
        if len(rows) < 2:
            raise table.error("route needs at least 2 waypoints; for one place give lat and lon instead")
        waypoints: list[Fix] = []
        for number, row in enumerate(rows, 1):
            point = table.row(f"waypoint {number}", row, _WAYPOINT)
            if "alt_ft" in point:
                if waypoints and alt_ft is None:
                    raise point.error("it has an alt_ft, so the first waypoint needs one too")
                alt_ft = point.number("alt_ft", *_ALTITUDES_FT)
            speed_kt = point.number("speed_kt", 0, MAX_SPEED_KT, speed_kt)
            if waypoints:
                t = self._arrival(point, waypoints[-1], speed_kt)
            else:
                t = self._time(point, "t") if "t" in point else start_s
            waypoints.append(Fix(t, *point.position(), alt_ft))
        return FlightPath.through(waypoints)

    def _arrival(self, point: Table, last: Fix, speed_kt: float) -> float:
        """When a waypoint is reached: at its own time `t`, or else by flying from `last` at this speed."""
        metres = Geodesic.WGS84.Inverse(last.lat, last.lon, *point.position())["s12"]
        if "t" not in point:
            if speed_kt < 1 or metres < 1:
                raise point.error("give its time t, or a speed_kt and a place away from the waypoint before")
            return last.t + metres / (speed_kt * METRES_PER_S_PER_KT)
        t = self._time(point, "t")
        if t < last.t + 0.001:
            raise point.error(f"t is {t:g} s, which is not after the waypoint before, at {last.t:g} s")
        if (needed_kt := metres / (t - last.t) / METRES_PER_S_PER_KT) > MAX_SPEED_KT:
            raise point.error(
                f"to be there at t = {t:g} s takes {needed_kt:.0f} kt; the limit is {MAX_SPEED_KT}"
            )
        return t

    def _time(self, table: Table, name: str) -> float:
        """A time in seconds from the start. The file may give it as a clock time instead."""
        if not is_dated(_time_text(table, name)):
            return table.number(name, 0, MAX_DURATION_S)
        seconds = _seconds(table, name)
        if self._start is None:
            raise table.error(f"{name} is a date or a time of day, so the file needs a start to count from")
        return table.checked(
            f"{name}, in seconds from the start,", round(seconds - self._start, 3), 0, MAX_DURATION_S
        )


def _time_text(table: Table, name: str) -> str:
    value = table[name]
    if isinstance(value, date | time):
        return value.isoformat()
    return value.strip() if isinstance(value, str) else shown(value)


def _seconds(table: Table, name: str) -> float:
    text = _time_text(table, name)
    try:
        return parse_time(text)
    except Ambiguous as error:
        raise AmbiguousValue(table.inside(f"{name}: {error}"), text) from None
    except ValueError as error:
        raise table.error(f"{name}: {error}") from None


def _optional(table: Table, name: str, limits: tuple[float, float]) -> float | None:
    return table.number(name, *limits) if name in table else None


def _digits(table: Table, name: str, base: int, count: int) -> int:
    """An address or a Mode A code. It must be in quotes, since a bare 123456 could be meant as decimal."""
    value = table[name]
    digits = value.strip().lower().removeprefix("0x") if isinstance(value, str) else ""
    if len(digits) != count or digits.strip("0123456789abcdef"[:base]):
        kind = "hex" if base == 16 else "octal"
        raise table.error(f"{name} is {shown(value)}; it must be {count} {kind} digits, in quotes")
    return int(digits, base)


def _settings(file: Table) -> Iterator[tuple[str, str]]:
    names = [name for name in rules.DEFAULTS if name != "ownship"]  # that one follows from [ownship]
    table = Table(file.values.get("settings", {}), "settings", names)
    for name, value in table.values.items():
        try:
            yield (
                name,
                str(rules.parse(name, value.replace(",", ".") if isinstance(value, str) else shown(value))),
            )
        except ValueError as error:
            raise table.error(str(error)) from None
