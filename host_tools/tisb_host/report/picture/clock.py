"""The picture's time: the receiver's clock, the runs of a log laid end to end, and UTC where it is known."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime

from tisb_host.model import Record
from tisb_host.report.sentences import is_date

_BETWEEN_RUNS_S = 1
_TIMEOUTS = ("alert", "service", "source", "station")


class RunClock:
    """A run is a stretch of records on one clock. Live, time goes on by `wall` between the records."""

    def __init__(self, wall: Callable[[], float] | None) -> None:
        self.run = 0
        self.running = False  # whether the present run has had a record with a time
        self.t = 0.0  # the latest that a record has given
        self._wall = wall
        self._t_at = self.wall()
        self._offset_s = 0.0  # from `t` to the elapsed time
        self._elapsed_s = 0.0
        self._utc_offset_s: float | None = None

    def wall(self) -> float:
        return self._wall() if self._wall else 0.0

    @property
    def now(self) -> float:
        return self.t + self.wall() - self._t_at

    @property
    def elapsed_s(self) -> float:
        """The time since the first record. It never runs back."""
        if self.running:
            self._elapsed_s = max(self._elapsed_s, round(self.now + self._offset_s, 3))
        return self._elapsed_s

    @property
    def utc(self) -> float | None:
        if is_date(self.t):
            return self.now
        return None if self._utc_offset_s is None else round(self.now + self._utc_offset_s, 3)

    def end_run(self) -> None:
        """The next record with a time begins another run."""
        self._elapsed_s, self.running = self.elapsed_s, False

    def date_by(self, record: Record, field: str) -> None:
        """Take UTC from a record that has it in this field, or else forget it."""
        self._utc_offset_s = None
        with suppress(KeyError, TypeError, ValueError, OverflowError):
            self._utc_offset_s = datetime.fromisoformat(record[field]).timestamp() - record["t"]

    def follow(self, record: Record) -> None:
        """Follow a record's time. A timeout is stamped with a past deadline, and must not set ours back."""
        t = record["t"]
        is_timeout = record["type"] in _TIMEOUTS or record.get("state") in ("stale", "missing")
        if not self.running:
            self._offset_s = self._elapsed_s + _BETWEEN_RUNS_S * bool(self.run) - t
            self.run, self.running = self.run + 1, True
        elif t <= (self.now if is_timeout else self.t):
            return
        self.t, self._t_at = t, self.wall()
