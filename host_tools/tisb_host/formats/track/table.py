"""Reads a track from a table: a known program's, one with a header, or plain t, lat, lon, alt_ft."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from tisb_host.errors import excerpt
from tisb_host.formats.fields import USE_SEMICOLONS, Ambiguous, Dialect, Header, delimiter_of, split_row
from tisb_host.formats.fixes import FEET_PER_METRE, checked_fix
from tisb_host.formats.tally import Tally
from tisb_host.formats.text import PADDING, content, without_remark
from tisb_host.formats.time_column import TimeColumn
from tisb_host.formats.times import is_dated
from tisb_host.model import Fix
from tisb_host.values.numbers import angle, decimal, short

_PLACE = {"latitude": "lat", "longitude": "lon"}
_OURS = {"altft": "alt_ft", "altm": "alt_m"}  # a user may have added such a column to any table
_GARMIN = _OURS | dict.fromkeys(("altmsl", "altb", "altind", "altgps", "altp"), "alt_ft")
_IN_FEET = _OURS | {"timestamp": "t", "altitude": "alt_ft"}
_OPENSKY = _OURS | {"baroaltitude": "alt_m", "geoaltitude": "alt_m", "icao24": "icao24"}
_OPENSKY_STATES = _OPENSKY | {"time": "t", "lat": "lat", "lon": "lon", "lastposupdate": "measured"}
_DIALECTS = (
    # Garmin's G1000 and G3X
    Dialect(
        {"lcldate", "lcltime", *_PLACE},
        {"lcldate": "date", "lcltime": "local time", "utcofst": "utc_offset"} | _PLACE | _GARMIN,
    ),
    # Dynon's SkyView
    Dialect(
        {"sessiontime", "gpsdatetime", "latitudedeg", "longitudedeg"},
        {"gpsdatetime": "t", "latitudedeg": "lat", "longitudedeg": "lon", **_OURS}
        | dict.fromkeys(("gpsaltitudefeet", "pressurealtitudeft"), "alt_ft"),
    ),
    # ForeFlight: a table that sums up the flight, and then the track
    Dialect({"startlatitude", "endlatitude", "tailnumber"}, {}),
    Dialect({"timestamp", "altitude", "course", "bank", "pitch", *_PLACE}, _PLACE | _IN_FEET),
    # Flightradar24, whose older files have no UTC column
    Dialect({"timestamp", "position", "utc"}, {"position": "lat lon"} | _IN_FEET),
    Dialect({"timestamp", "position", "direction"}, {"position": "lat lon"} | _IN_FEET),
    # OpenSky: state vectors from its database, and state vectors and tracks from its web API
    Dialect({"time", "lat", "lon", "baroaltitude"}, _OPENSKY_STATES),
    Dialect({"time", "lat", "lon", "geoaltitude"}, _OPENSKY_STATES),
    Dialect({"timeposition", "baroaltitude", *_PLACE}, {"timeposition": "t"} | _PLACE | _OPENSKY),
    Dialect({"time", "baroaltitude", "truetrack", *_PLACE}, {"time": "t"} | _PLACE | _OPENSKY),
)

_LATITUDE = ("latitude", "lat")
_LONGITUDE = ("longitude", "lon", "lng", "long")
_IN_METRES_BY_CUSTOM = ("ele", "elev", "elevation", "height", "baroaltitude")
_ALTITUDE = re.compile(
    rf"(baro|geo|gps|gnss|press|pressure)?(alt|altitude)(b|p|gps|msl)?|msl|{'|'.join(_IN_METRES_BY_CUSTOM)}"
)
_NOT_ABOVE_THE_SEA = {"agl", "selected", "density", "radio", "error", "accuracy", "rate"}
_FEET_PER = {"ft": 1, "feet": 1, "km": 1000 * FEET_PER_METRE, "mm": FEET_PER_METRE / 1000}
_FEET_PER |= dict.fromkeys(("m", "meter", "meters", "metre", "metres"), FEET_PER_METRE)
_UNITS = {*_FEET_PER, "deg", "degrees", "dd", "in"}
_NO_VALUE = {"", "-", "na", "n/a", "#n/a", "nan", "none", "null", "ground"}


class _Altitude(NamedTuple):
    at: int
    feet_per_unit: float = 1.0
    assumed: str = ""  # the warning to give if the unit is a guess


def read(texts: Iterable[str], tally: Tally) -> Iterator[Fix]:
    return tally.parse_lines(texts, _Table(tally).parse, fatal=(Ambiguous,))


class _Table:
    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        self._header: Header | None = None
        self._time = TimeColumn(0, tally)
        self._lat_at, self._lon_at = 1, 2
        self._altitudes = [_Altitude(3)]  # the first that has a value in a row counts
        self._remark = ""  # the warning to give about the choice of altitude column
        self._aircraft_at: list[int] = []
        self._aircraft: set[str] = set()
        self._measured_at: list[int] = []  # the column that says when the position was measured
        self._seen: set[tuple[str, ...]] = set()

    def parse(self, line: str) -> Fix | None:
        """The line's fix; None for a header, a comment or a row with no position."""
        if self._take_header(line) or not content(line) or line.lower().startswith("sep="):
            return None
        header, line = self._header, without_remark(line)
        cells = split_row(line, header.delimiter if header else delimiter_of(content(line)))
        if not any(cells) or (header and not header.words):
            return None
        if header and header.dialect and len(cells) < len(header.names) - 1:
            raise ValueError("the row is cut short")
        cells = self._checked_cells(header, cells) if header else _in_plain_order(cells)
        if not max(self._time.last_at, self._lat_at, self._lon_at) < len(cells):
            wanted = excerpt(",".join(header.names) if header else "t,lat,lon")
            raise ValueError(f"{excerpt(line)} does not have the cells {wanted}")
        lat, lon = self._position(cells)
        if not ({lat.lower(), lon.lower()} <= _NO_VALUE or self._is_repeat(cells, lat, lon)):
            t, place = self._time.read(cells), (angle(lat, "NS"), angle(lon, "EW"))
            if any(place) or not (header and header.dialect):  # avionics write 0, 0 until they have a fix
                return checked_fix(t, *place, self._altitude(cells, lat + lon))
        self._tally.note_progress()
        return None

    def _position(self, cells: list[str]) -> tuple[str, str]:
        """Latitude and longitude may share a cell, or each have its hemisphere in the next."""
        lat, north, *_ = *cells[self._lat_at :], ""
        lon, east, *_ = *cells[self._lon_at :], ""
        if self._lat_at == self._lon_at:
            lat, _, lon = (part.strip() for part in lat.partition(","))
        elif north.upper() in ("N", "S") and east.upper() in ("E", "W") and "-" not in lat + lon:
            return lat + north, lon + east
        return lat, lon

    def _is_repeat(self, cells: list[str], lat: str, lon: str) -> bool:
        """OpenSky repeats a position for minutes after it last heard one, as if own ship stood still."""
        known = len(self._seen)
        measured = [cells[at] for at in self._measured_at if at < len(cells) and cells[at]]
        self._seen.update((lat, lon, when) for when in measured)
        return bool(measured) and len(self._seen) == known

    def _take_header(self, line: str) -> bool:
        """Take up the columns that this line names, if it does. The first may be written as a comment."""
        is_comment = not content(line)
        if not re.search("lat|position", line, re.IGNORECASE) or (is_comment and self._tally.usable):
            return False
        header = Header(without_remark(line.lstrip("#/" + PADDING.replace("\t", ""))), _DIALECTS)
        if is_comment and self._header:
            return False
        try:
            if not (header.dialect and not header.words) and not self._take_columns(header):
                return False
        except Ambiguous:
            if header.delimiter == " " or is_comment or self._tally.usable:
                return False  # prose
            raise
        self._header = header
        self._tally.forget_bad()
        return True

    def _take_columns(self, header: Header) -> bool:
        lat_at, lon_at = _only(header, _LATITUDE), _only(header, _LONGITUDE)
        if lat_at is None or lon_at is None or (lat_at == lon_at and not header.dialect):
            return False
        if not (time := TimeColumn.find(header, self._tally)):
            raise Ambiguous("no column is named as the time; name it t")
        if header.delimiter == " " and len(header.names) > 4 and min(time.at, lat_at, lon_at) > 0:
            return False  # a sentence
        self._time, self._lat_at, self._lon_at = time, lat_at, lon_at
        self._aircraft_at = header.having({"icao24", "icao"})[:1]
        self._measured_at = header.having({"measured"}) if header.dialect else []
        self._take_altitudes(header, used={*time.columns, lat_at, lon_at})
        return True

    def _take_altitudes(self, header: Header, used: set[int]) -> None:
        """A dialect's altitude columns stand in for one another. Otherwise one is chosen, with a warning."""
        found = [at for at, name in header.words.items() if any(map(_ALTITUDE.fullmatch, name))]
        usable = [at for at in found if not _NOT_ABOVE_THE_SEA.intersection(header.words[at])]
        spare = found or [at for at, name in enumerate(header.names) if name and at not in used]
        self._remark = ""
        if spare and not usable:
            self._remark = f"no altitude is read; if it is among {header.shown(*spare[:12])}, name it alt_ft"
        elif found[1:] and not header.dialect:
            usable = [min(usable, key=lambda at: _altitude_rank(header.words[at]))]
            found.remove(usable[0])
            self._remark = f"the altitude is {header.shown(*usable)}, not {header.shown(*found)}"
        self._altitudes = [_with_unit(header, at) for at in usable]

    def _checked_cells(self, header: Header, cells: list[str]) -> list[str]:
        """A row may have no more cells than its header, and all rows must be of one aircraft."""
        while len(cells) > len(header.names) and not cells[-1]:
            cells.pop()
        if len(cells) > len(header.names):
            cause = f"{len(cells)} cells under {len(header.names)} column names"
            if header.delimiter == "," and _all_whole(cells[-4:]):
                raise Ambiguous(f"{cause}; {USE_SEMICOLONS}")
            raise ValueError(cause)
        self._aircraft.update(cells[at].lower() for at in self._aircraft_at if at < len(cells) and cells[at])
        if len(self._aircraft) > 1:
            both = " and ".join(map(excerpt, sorted(self._aircraft)))
            raise Ambiguous(f"there are rows of {both}; keep only those of own ship")
        return cells

    def _altitude(self, cells: list[str], position: str) -> float | None:
        if self._remark:
            self._tally.note(self._remark)
        for at, feet_per_unit, assumed in self._altitudes:
            if at >= len(cells) or (text := short(cells[at]).lower()) in _NO_VALUE:
                continue
            if with_unit := re.fullmatch(r"(.*\d)\s*(ft|m)", text):
                text, feet_per_unit = with_unit[1], _FEET_PER[with_unit[2]]
            elif assumed:
                self._tally.note(assumed)
            # 3,500 and 3.500 are decimals only if the row's latitude and longitude use the same decimal mark.
            grouped = re.fullmatch(r"-?[1-9]\d{0,2}([.,])\d{3}", text)
            if grouped and ((grouped[1] == ",") != ("," in position) or self._lat_at == self._lon_at):
                raise Ambiguous(f"the altitude {text} may have a thousands mark; write it without one")
            return decimal(text) * feet_per_unit
        return None


def _only(header: Header, known: tuple[str, ...]) -> int | None:
    """The column with one of these words in its name; of several, the one with nothing else but a unit."""
    found = header.having(known)
    plain = [at for at in found if len(set(header.words[at]) - _UNITS) == 1]
    if len(found) > 1 and len(plain) != 1:
        raise Ambiguous(f"both {header.shown(*found[:2])} may be the {known[0]}; rename the other")
    return next(iter(plain + found), None)


def _altitude_rank(name: list[str]) -> tuple[bool, ...]:
    """A sort key for altitude columns. The one that best suits a volume's minimum altitude comes first."""
    bare = [word for word in name if word not in _UNITS]
    plain = bare in (["alt"], ["altitude"], ["ele"], ["elevation"], ["height"])
    return name != ["alt", "ft"], not plain, "msl" not in "".join(name)


def _with_unit(header: Header, at: int) -> _Altitude:
    name = header.words[at]
    if unit := next((word for word in name if word in _FEET_PER), None):
        return _Altitude(at, _FEET_PER[unit])
    unit = "metres" if any(word in _IN_METRES_BY_CUSTOM for word in name) else "feet"
    assumed = f"taking {header.shown(at)} to be in {unit}; to be sure, name it alt_ft or alt_m"
    return _Altitude(at, _FEET_PER[unit], assumed)


def _in_plain_order(cells: list[str]) -> list[str]:
    """With no header the order is t, lat, lon, alt_ft, though a full date and time may stand anywhere."""
    filled = [at for at, cell in enumerate(cells) if cell]
    cells = cells[filled[0] : filled[-1] + 1]
    if len(cells) > 3 and is_dated(f"{cells[0]}T{cells[1]}"):
        cells[:2] = [f"{cells[0]}T{cells[1]}"]
    if len(cells) > 4:
        cause = f"{len(cells)} cells, where t,lat,lon,alt_ft are four"
        if not all(re.fullmatch(r"[-+\d.,:TZ ]*", cell) for cell in cells):
            raise ValueError(cause)
        remedy = USE_SEMICOLONS if _all_whole(cells[-4:]) else "add a header, such as t,lat,lon,alt_ft"
        raise Ambiguous(f"{cause}; {remedy}")
    return sorted(cells, key=lambda cell: not is_dated(cell)) if not is_dated(cells[0]) else cells


def _all_whole(cells: list[str]) -> bool:
    return all(re.fullmatch(r"[-+]?\d+", cell) for cell in cells)
