"""Times as files write them: counts, dates, times of day and a spreadsheet's day numbers."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from itertools import islice

from tisb_host.errors import excerpt
from tisb_host.formats.fields import MAX_TIME_S, Ambiguous, delimiter_of, split_row
from tisb_host.values.numbers import decimal, is_number, short

DAY_S = 86_400
DATED_S = (1e9, 4.2e9)  # a time in this span, 2001 to 2103, is taken to count from 1970

_WINDOWS_EPOCH_S = -11_644_473_600  # 1601
SPREADSHEET_EPOCH_S = -25_569 * DAY_S  # 30 December 1899
_DAY_NUMBERS = (36_526, 73_051)  # 2000 to 2099
# A count that is too large for seconds may be one of these: its units in a second, and its epoch.
_LARGE_COUNTS = ((1e3, 0), (1e6, 0), (1e9, 0), (1e3, _WINDOWS_EPOCH_S), (1e7, _WINDOWS_EPOCH_S))
_SHORTEST_FRAME_S = 64e-6
_MOST_LINES_SEARCHED = 5_000_000

ZONE = r"Z|(?:UTC|GMT)? ?[-+]\d\d?(?::?\d\d|\.\d+)?|UTC|GMT"
_CLOCK = rf"(\d\d?):([0-5]\d)(?::([0-6]\d(?:[.,]\d+)?))? *(?:([AP])M)? *({ZONE})?"
TIME_OF_DAY = re.compile(rf"(?=\d+:\d+:){_CLOCK}", re.IGNORECASE)
_DATE_AND_TIME = re.compile(rf"(.*?\d)[T_,\s]+{_CLOCK}", re.IGNORECASE)
_DATE_IN_A_LINE = re.compile(r"(?<![\d./-])(\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?)[T_,;|\"\s]+\d\d?:")
# Other spellings of a date and time, each with the replacement that makes it a usual one.
_RESPELLINGS = (
    (r"(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +(?=\w+ )", ""),
    (r"(?i)^([a-z]+ +\d+) (\d+:.*) (\d{4})$", r"\1 \3 \2"),  # the `date` command's
    (r"^(20[1-9]\d)(\d\d)(\d\d) ?(\d\d):?(\d\d):?(\d\d(?:\.\d+)?)$", r"\1-\2-\3 \4:\5:\6"),
)
_DATE_FORMS = {
    "ymd": ("%Y %m %d", "%y %m %d"),
    "dmy": ("%d %m %Y", "%d %m %y"),
    "mdy": ("%m %d %Y", "%m %d %y"),
    "named": ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%Y %b %d", "%d %b %y"),
}


def parse_time(text: str) -> float:
    """Seconds, from a count or from a date and time. With no zone, a time is UTC."""
    return Times().read(text)


def is_dated(text: str) -> bool:
    """Whether a cell can only be a time: a date and time, a time of day, or a count since 1970."""
    try:
        return parse_time(text) > DATED_S[0] or ":" in text
    except Ambiguous:
        return ":" in text
    except ValueError:
        return False


def nearest_day(of_day_s: float, near_s: float | None) -> float:
    """Put a time of day on the day that brings it nearest to `near_s`, so that times run on past midnight."""
    return of_day_s if near_s is None else of_day_s + DAY_S * round((near_s - of_day_s) / DAY_S)


@lru_cache(maxsize=64)
def _readings(date: str) -> dict[str, float]:
    """Each order of day, month and year in which a date is valid, with the midnight that it then means."""
    parts = " ".join(re.split(r"[-/.,\s]+", date))
    readings = {}
    for order in ["dmy"] if re.fullmatch(r"\d\d?\.\d\d?\.\d+", date) else _DATE_FORMS:
        for form in _DATE_FORMS[order]:
            with suppress(ValueError):
                readings[order] = datetime.strptime(parts, form).replace(tzinfo=UTC).timestamp()
    return readings


def zone_s(text: str) -> float | None:
    """How far a zone such as -05:00, +0530, -5 or UTC+5.5 is ahead of UTC."""
    found = re.fullmatch(r"(?:UTC|GMT|Z)? ?(?:([-+−]?)(\d\d?(?:[.,]\d+)?)(?::?([0-5]\d))?)?", text.upper())
    if not found or re.search(r"(?<![\d.,])\d{3}$", text):  # -300 may be minutes
        return None
    if (hours := decimal(found[2] or "0") + int(found[3] or 0) / 60) > 14:
        return None
    return 3600 * (-hours if found[1] in ("-", "−") else hours)


class Times:
    """Reads the times of one file. Where one is ambiguous, the file's other `lines` may settle it."""

    def __init__(self, lines: Callable[[], Iterable[str]] = tuple) -> None:
        self.in_days: bool | None = None  # whether counts are a spreadsheet's day numbers; the first decides
        self._lines = lines
        self._orders = set(_DATE_FORMS)  # the orders of day, month and year that fit every date so far
        self._searched = False
        self._last_of_day: float | None = None

    def read(self, text: str, per_second: float | None = None) -> float:
        """A time in seconds. `per_second` is the unit of a count, if the column's name gives one."""
        try:
            count = decimal(text)
        except ValueError:
            return self._from_calendar(short(text))
        if count > 1e8 and re.fullmatch(r"\d([.,]\d{1,5})?E\+\d+", text):
            raise Ambiguous(f"a spreadsheet has rounded the time to {text}; save it with all its digits")
        is_day = not per_second and _DAY_NUMBERS[0] <= count < _DAY_NUMBERS[1]
        if self.in_days is None:
            self.in_days = is_day and self._counts_days(text)
        if self.in_days and is_day:
            return round(count * DAY_S + SPREADSHEET_EPOCH_S, 3)
        if abs(t := count / (per_second or 1)) < MAX_TIME_S:
            return t
        for units, zero_s in _LARGE_COUNTS:
            if DATED_S[0] < (t := (count + zero_s * units) / units) < DATED_S[1]:
                return t
        with suppress(ValueError):
            return self._from_calendar(text)
        raise Ambiguous(f"the time {excerpt(text)} has no clear unit; name its column t_ms, t_us or ticks")

    def _counts_days(self, text: str) -> bool:
        """Whether numbers near 45,000 are a spreadsheet's days, and not seconds, judging by the first rows.

        They are if, as seconds, they would come faster than frames can. They are also if they are close
        together and each is a whole number of seconds, or of milliseconds, into its day.
        """
        first, days = decimal(text), []
        for line in islice(self._lines(), 200):
            with suppress(ValueError):
                numbers = map(decimal, filter(is_number, split_row(line, delimiter_of(line))))
                days += [number for number in numbers if abs(number - first) < 2][:1]
        days = sorted(set(days))
        decimals = max((len(f"{day:.10f}".rstrip("0").partition(".")[2]) for day in days), default=0)
        if len(days) < 2 or decimals < 4:
            return False
        step = (days[-1] - days[0]) / (len(days) - 1)
        parts = DAY_S * (1000 if decimals == 10 else 1)
        on_parts = all(abs(day - round(day * parts) / parts) <= 10**-decimals for day in days)
        return step < _SHORTEST_FRAME_S or (on_parts and step < (0.01 if decimals > 7 else 0.001))

    def _from_calendar(self, text: str) -> float:
        for pattern, usual in () if text[4:5] == "-" else _RESPELLINGS:
            text = re.sub(pattern, usual, text)
        if clock := TIME_OF_DAY.fullmatch(text):
            self._last_of_day = nearest_day(_since_midnight(*clock.groups()), self._last_of_day)
            return self._last_of_day
        t = MAX_TIME_S
        if (dated := _DATE_AND_TIME.fullmatch(text)) and _readings(dated[1]):
            t = self._midnight(dated[1], text) + _since_midnight(*dated.groups()[1:])
            if not dated[4] and re.match(r"\d\d?[-/]", text):  # as a spreadsheet shows a time unless told
                raise Ambiguous(f"a spreadsheet has dropped the seconds of {text}; save the times with them")
        elif _readings(text):
            raise ValueError(f"{excerpt(text)} is a date with no time of day")
        else:
            with suppress(ValueError, OverflowError):
                moment = datetime.fromisoformat(text.upper())
                t = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        if abs(t) >= MAX_TIME_S:
            raise ValueError(f"{excerpt(text)} is not a time in seconds or in ISO 8601")
        return round(t, 6)

    def _midnight(self, date: str, text: str) -> float:
        """The start of a date. For one such as 01/02/2025, the file is searched for a date that is clear."""
        readings = _readings(date)
        if len(readings) == 1:
            self._narrow(readings)
            return next(iter(readings.values()))
        if not self._searched and len(self._orders) > 1:
            self._searched = True
            for line in islice(self._lines(), _MOST_LINES_SEARCHED):
                if (other := _DATE_IN_A_LINE.search(line)) and self._narrow(_readings(other[1])):
                    break
        midnights = {readings[order] for order in self._orders.intersection(readings)}
        if len(midnights) != 1:
            raise Ambiguous(f"{excerpt(text)} may have its day or its month first; write YYYY-MM-DD")
        return midnights.pop()

    def _narrow(self, readings: dict[str, float]) -> bool:
        """Keep the orders that this date allows. Returns whether only one is left."""
        self._orders = self._orders.intersection(readings) or self._orders
        return len(self._orders) == 1


def _since_midnight(hour: str, minute: str, second: str | None, half: str | None, zone: str | None) -> float:
    hours = int(hour) % 12 + 12 * (half in "Pp") if half else int(hour)
    if (ahead_s := zone_s(zone) if zone else 0) is None:
        raise ValueError(f"{zone} is no time zone")
    return hours * 3600 + int(minute) * 60 + decimal(second or "0") - ahead_s
