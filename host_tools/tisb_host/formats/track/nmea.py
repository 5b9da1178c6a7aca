"""A recorded GPS: the GGA, RMC, GLL and ZDA sentences of NMEA 0183, as timed fixes."""

import datetime
import re
from collections.abc import Iterable, Iterator

import pynmea2

from tisb_host.errors import excerpt
from tisb_host.formats.fields import MAX_TIME_S
from tisb_host.formats.fixes import FEET_PER_METRE, checked_fix, gps_detail
from tisb_host.formats.tally import Tally
from tisb_host.formats.text import content
from tisb_host.formats.times import DAY_S, nearest_day
from tisb_host.model import Fix
from tisb_host.values.numbers import decimal, is_number

_SENTENCE = re.compile(r"\$[A-Z]{2}(GGA|RMC|GLL|ZDA),[^*]*(\*[0-9A-F]{2})?")
_FOLLOWED_BY_ANOTHER = re.compile(r"\$[^$\n]*+(?=\$\w{4,},)")
_FIELDS_NEEDED = {"GGA": 10, "RMC": 9, "GLL": 6, "ZDA": 4}
_MAX_SENTENCE_CHARS = 200  # the standard says 82, which precise receivers exceed
_SAME_INSTANT_S = 1e-4
_EPOCH = datetime.date(1970, 1, 1)


def read(texts: Iterable[str], tally: Tally) -> list[Fix]:
    """Times are seconds since 1970, or since the first midnight if no sentence has a date."""
    parser = _Parser()
    for _ in tally.parse_lines(_with_line_ends(texts), lambda line: parser.feed(content(line))):
        pass  # the parser keeps the fixes, since a later sentence may add a date or an altitude
    return parser.fixes


def _with_line_ends(texts: Iterable[str]) -> Iterator[str]:
    """Some loggers write no line ends. This gives each sentence a line of its own."""
    rest = ""
    for text in texts:
        text = _FOLLOWED_BY_ANOTHER.sub("\\g<0>\n", rest + text)
        # The next piece of text may hold the sentence that follows one of the last two here.
        text, rest = text[: -2 * _MAX_SENTENCE_CHARS], text[-2 * _MAX_SENTENCE_CHARS :]
        yield text
    yield rest


def _is_measured(kind: str, sentence: pynmea2.NMEASentence) -> bool:
    """As on the board, a position by dead reckoning or typed in by hand is no fix."""
    if kind == "GGA":
        return sentence.gps_qual in (1, 2, 3, 4, 5, 8, 9)
    mode = sentence.data[11:12] if kind == "RMC" else sentence.data[6:7]
    return sentence.status == "A" and mode not in (["N"], ["E"], ["M"])


def _with_gga_fields(fix: Fix, gga: pynmea2.GGA) -> Fix:
    """GGA's altitude is above the geoid. Adding the geoid separation gives the height over the ellipsoid."""
    separation, satellites, hdop = (
        decimal(text) if is_number(text) else None for text in (gga.geo_sep, gga.num_sats, gga.horizontal_dil)
    )
    alt_ft = geo_alt_ft = None
    if gga.altitude is not None:
        alt_ft = _feet(decimal(str(gga.altitude)), gga.altitude_units)
        geo_alt_ft = None if separation is None else alt_ft + _feet(separation, gga.geo_sep_units)
    return checked_fix(*fix[:3], alt_ft, gps_detail(geo_alt_ft, gga.gps_qual, satellites, hdop))


def _feet(height: float, unit: str) -> float:
    return height if unit == "F" else height * FEET_PER_METRE


class _Parser:
    """Joins the sentences of each instant into one fix. GGA has the altitude, RMC and ZDA have the date."""

    def __init__(self) -> None:
        self.fixes: list[Fix] = []
        self._last_s: float | None = None
        self._has_date = False
        self._has_checksums = False

    def feed(self, line: str) -> Fix | None:
        """The new fix that this line adds, if any. Raises ValueError for a bad line."""
        if not (found := _SENTENCE.search(line.upper())):
            if not line or re.search(r"[$!]\w{4,},", line):
                return None  # some other sentence
            raise ValueError(f"{excerpt(line)} is not an NMEA sentence")
        if len(found[0]) > _MAX_SENTENCE_CHARS or (self._has_checksums and not found[2]):
            raise ValueError("the sentence is cut short or run together with another")
        try:
            sentence = pynmea2.parse(found[0])
            if len(sentence.data) < _FIELDS_NEEDED[found[1]]:
                raise ValueError("the sentence is cut short")
            self._has_checksums = bool(found[2])
            return self._take(found[1], sentence)
        except pynmea2.ChecksumError:
            raise ValueError("the checksum is wrong") from None
        except pynmea2.ParseError:
            raise ValueError(f"{excerpt(line)} is not an NMEA sentence") from None
        except (TypeError, AttributeError, OverflowError):  # pynmea2 leaves a field it cannot read as text
            raise ValueError(f"a field of {excerpt(found[0])} cannot be read") from None

    def _take(self, kind: str, sentence: pynmea2.NMEASentence) -> Fix | None:
        if kind == "ZDA" and sentence.timestamp and sentence.year:
            self._time(sentence.timestamp, sentence.datestamp)
        if kind == "ZDA" or not _is_measured(kind, sentence):
            return None
        if sentence.lat_dir not in ("N", "S") or sentence.lon_dir not in ("E", "W"):
            raise ValueError("the position has no hemisphere")
        if not all(re.fullmatch(r"\d{2,3}[0-5]\d\.\d+", field) for field in (sentence.lat, sentence.lon)):
            raise ValueError("the position is not in degrees and minutes")
        fix = checked_fix(0, sentence.latitude, sentence.longitude, None)
        if kind == "GGA":
            fix = _with_gga_fields(fix, sentence)
        fix = fix._replace(t=self._time(sentence.timestamp, sentence.datestamp if kind == "RMC" else None))
        if not self._has_fix_at(fix.t):
            self.fixes.append(fix)
            return fix
        if fix.alt_ft is not None or (fix.gps and not self.fixes[-1].gps):
            self.fixes[-1] = fix
        return None

    def _has_fix_at(self, t: float) -> bool:
        return bool(self.fixes) and abs(self.fixes[-1].t - t) <= _SAME_INSTANT_S

    def _time(self, clock: datetime.time, date: datetime.date | None) -> float:
        """A sentence with no date is on the day that brings it nearest to the sentence before."""
        of_day = clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6
        t = nearest_day(of_day, self._last_s)
        if date:
            midnight_s = (date - _EPOCH).days * DAY_S
            if not 0 <= midnight_s + DAY_S < MAX_TIME_S:
                raise ValueError(f"the date {date} is out of range")
            # The first date belongs to all the fixes before it, and any date to a GGA of the same instant.
            first = len(self.fixes) - self._has_fix_at(t) if self._has_date else 0
            shift_s = midnight_s - round(t - of_day)
            self.fixes[first:] = [fix._replace(t=fix.t + shift_s) for fix in self.fixes[first:]]
            t, self._has_date = midnight_s + of_day, True
        self._last_s = t
        return t
