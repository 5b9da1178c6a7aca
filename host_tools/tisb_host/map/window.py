"""The part of a log between `--from` and `--to`."""

import math
import re

from tisb_host.errors import UsageError
from tisb_host.formats.times import parse_time
from tisb_host.report.sentences import is_date

_DAY_S = 86400
_EARLY_S = 3600  # a time of day this little before the log's start is on its first day, and not the next


class _Bound:
    """A time as a user gives it: HH:MM[:SS] in UTC, a date and time, or seconds."""

    def __init__(self, flag: str, text: str) -> None:
        self._flag = flag
        of_day = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))? ?(?:Z|UTC)?", text.strip(), re.I)
        self._of_day = bool(of_day)
        try:
            self.t = (
                3600 * int(of_day[1]) + 60 * int(of_day[2]) + int(of_day[3] or 0)
                if of_day
                else parse_time(text)
            )
        except ValueError:
            raise UsageError(
                f"{flag} {text}: write HH:MM[:SS] in UTC, an ISO 8601 time, or seconds"
            ) from None

    def passed_s(self, t: float, utc: float | None, first_utc: float, earliest_utc: float) -> float:
        """How long after this bound a moment is. The moment is `t` in its records, and `utc` if known.

        A time of day means the first such time from `earliest_utc` on. Seconds are compared with `t` or,
        where `t` is a date, are counted from `first_utc`.
        """
        if not self._of_day and not is_date(self.t) and not is_date(t):
            return t - self.t
        if utc is None:
            raise UsageError(f"{self._flag}: this log has no clock times; give seconds, as its records have")
        if self._of_day:
            self.t, self._of_day = earliest_utc + (self.t - earliest_utc) % _DAY_S, False
        elif not is_date(self.t):
            self.t += first_utc
        return utc - self.t


class Window:
    """Either end may be left open. It must be asked about a log's moments in their order."""

    def __init__(self, start: str | None = None, end: str | None = None) -> None:
        self._start = None if start is None else _Bound("--from", start)
        self._end = None if end is None else _Bound("--to", end)
        self.is_whole = start is None and end is None
        self._first_utc = 0.0

    def wait_s(self, t: float, utc: float | None) -> float:
        """How long it is until the window opens: 0 inside it, and infinity after it."""
        start, end = self._start, self._end
        first = self._first_utc = self._first_utc or utc or 0
        if start and (passed_s := start.passed_s(t, utc, first, first - _EARLY_S)) < 0:
            return -passed_s
        if end and end.passed_s(t, utc, first, max(first, start.t if start else 0)) > 0:
            return math.inf
        return 0
