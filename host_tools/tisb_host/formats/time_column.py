"""A table's time: which column has it, and the columns that give it a date or an offset from UTC."""

import re
from datetime import UTC, datetime

from tisb_host.formats.fields import Ambiguous, Header
from tisb_host.formats.protocol import TICKS_PER_S
from tisb_host.formats.tally import Tally
from tisb_host.formats.times import DATED_S, DAY_S, SPREADSHEET_EPOCH_S, TIME_OF_DAY, ZONE, Times, zone_s
from tisb_host.values.numbers import is_number

_PER_SECOND = {
    "s": 1, "sec": 1, "secs": 1, "seconds": 1, "min": 1 / 60, "minutes": 1 / 60,
    "ms": 1e3, "msec": 1e3, "millis": 1e3, "milliseconds": 1e3, "us": 1e6, "µs": 1e6, "microseconds": 1e6,
    "ns": 1e9, "nanoseconds": 1e9, "ticks": TICKS_PER_S, "mlat": TICKS_PER_S, "12mhz": TICKS_PER_S,
}  # fmt: skip
_TIME_WORDS = {
    "t", "ts", "time", "timestamp", "datetime", "utc", "epoch", "unix", "unixtime", "seconds", "sec", "secs",
    "elapsed", "ticks", "mlat", "millis",
}  # fmt: skip
_OFFSET_WORDS = {"offset", "ofst", "utcoffset", "utcofst", "gmtoffset", "tzoffset", "zone", "timezone", "tz"}
_PLAIN_OFFSET = re.compile(r"(utc|gmt|tz|(time)?zone)(offset|ofst)(h|hours|hhmm)?|tz|timezone")
_ZONE_IN_A_NAME = re.compile(r"\b(?:[A-Z]{1,2}[SDE]T\b|(?:UTC|GMT) ?[-+]\d)")
_BARE_CLOCK = re.compile(r"([01]\d|2[0-3])([0-5]\d)([0-6]\d(?:[.,]\d+)?)")
_ENDS_IN_ZONE = re.compile(rf"(?:{ZONE})$", re.IGNORECASE)


class TimeColumn:
    """Reads each row's time. `at` and the like are the indexes of columns."""

    def __init__(self, at: int, tally: Tally) -> None:
        self.at = at
        self.per_second: float | None = None
        self.times = Times(tally.lines_again)
        self._note = tally.note
        self._date_at: int | None = None
        self._offset_at: int | None = None
        self._unused_date = self._unused_offset = self._no_offset = ""  # the warning to give in each case

    @classmethod
    def find(cls, header: Header, tally: Tally) -> "TimeColumn | None":
        """The time column that a header names. Of several, the one with the plainest name."""
        dates, offsets = header.having({"date"}), header.having(_OFFSET_WORDS)
        found = header.having(_TIME_WORDS)
        found = [at for at in found if at not in dates + offsets] or dates[:1] or found
        for plain in (["t"], ["time"], ["timestamp"]):
            found = [at for at in found if header.words[at] == plain] or found
        if len(found) > 1:
            raise Ambiguous(f"both {header.shown(*found[:2])} may be the time; name the right column t")
        if not found:
            return None
        column = cls(found[0], tally)
        name = header.words[column.at]
        column.per_second = next((_PER_SECOND[word] for word in name if word in _PER_SECOND), None)
        if dates := [at for at in dates if at != column.at]:
            column._date_at = dates[0]
            column._unused_date = (
                f"{header.shown(dates[0])} is not used; write YYYY-MM-DD, and times as HH:MM:SS"
            )
        is_local = {"local", "lcl"}.intersection(name) or _ZONE_IN_A_NAME.search(header.names[column.at])
        if offsets := [at for at in offsets if at != column.at]:
            plain_at = [at for at in offsets if _PLAIN_OFFSET.fullmatch("".join(header.words[at]))]
            column._offset_at = plain_at[0] if plain_at and (is_local or "utc" not in name) else None
            column._unused_offset = (
                f"{header.shown(offsets[0])} is not used. A column named utc_offset, with values such as "
                "-05:00, applies to dates and times that have no zone"
            )
        elif is_local:
            column._no_offset = (
                f"{header.shown(column.at)} is taken for UTC; if it is not, add a column utc_offset"
            )
        return column

    @property
    def columns(self) -> list[int]:
        return [at for at in (self.at, self._date_at, self._offset_at) if at is not None]

    @property
    def last_at(self) -> int:
        """The last cell that a row must have."""
        return max(self.at, self._date_at or 0)

    @property
    def plain(self) -> bool:
        """Whether its numbers are simply seconds."""
        return self.per_second in (None, 1) and not self.times.in_days

    def read(self, cells: list[str]) -> float:
        text = (
            cells[self.at] if self._date_at is None else self._with_date(cells[self._date_at], cells[self.at])
        )
        t = self.times.read(text, self.per_second)
        if self._unused_date and t < DATED_S[0] and " " not in text:
            self._note(self._unused_date)
        if self.times.in_days:
            self._note("the times are taken for a spreadsheet's day numbers; if seconds, name the column t_s")
        if self._unused_offset or self._no_offset:
            has_zone = is_number(text) or _ENDS_IN_ZONE.search(text)
            t -= self._offset_s(cells, is_local=self.times.in_days or not has_zone)
        return t

    def _with_date(self, date: str, text: str) -> str:
        """Join a date's cell to a time's. Beside a date, 221320 is a time of day.

        A spreadsheet may give the date as a day number, and the time as a fraction of a day.
        """
        if re.fullmatch(r"[3-7]\d{4}", date):
            if re.fullmatch(r"0[.,]\d+", text):
                self.times.in_days = True
                return date + text[1:]
            date = f"{datetime.fromtimestamp(int(date) * DAY_S + SPREADSHEET_EPOCH_S, UTC):%Y-%m-%d}"
        if not self.per_second and (clock := _BARE_CLOCK.fullmatch(text)):
            text = ":".join(clock.groups())
        is_date = not re.fullmatch(r"\d{1,6}", date)  # 231114 may have its year or its day first
        return f"{date} {text}" if is_date and TIME_OF_DAY.fullmatch(text) else text

    def _offset_s(self, cells: list[str], is_local: bool) -> float:
        at = self._offset_at
        offset = cells[at] if at is not None and at < len(cells) else ""
        if is_local and offset and (ahead_s := zone_s(offset)) is not None:
            return ahead_s
        if is_local or self._unused_offset:
            self._note(self._unused_offset or self._no_offset)
        return 0
