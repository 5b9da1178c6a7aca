"""Keeps the log of a live receiver, so that each file of it stands alone and has clock times."""

import errno
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from tisb_core.rules import NEW_CLOCK_S
from tisb_host.errors import TisbError
from tisb_host.formats.log import LogWriter
from tisb_host.formats.log.folder import LogFolder
from tisb_host.formats.log.writer import DiskError
from tisb_host.model import Record
from tisb_host.record_dicts import json_lines
from tisb_host.report.picture import UNTIMED, Picture
from tisb_host.report.sentences import is_date

RETRY_S = 2.0
PROOF_S = 5.0  # of writing without failure, since a full disk may still take a few small writes

_ALWAYS_KEPT = {"identity", "settings", "volume", "link", "clock", "utc"}  # a reader needs these
BULK = ("frame", "traffic")
_MOST_DRIFT_S, _DRIFT_CHECK_S = 2, 60
_DISK_TROUBLES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EIO)


def without_frames(batch: Sequence[Record]) -> list[Record]:
    return [record for record in batch if record["type"] != "frame"]


class UtcMarks:
    """Puts `utc` records among a receiver's records, to tie its clock to this computer's.

    One is needed when the receiver's clock starts or steps, and whenever the two clocks have drifted apart.
    They also part when a computer with no battery for its clock learns the time from the network.
    """

    def __init__(self) -> None:
        self._offset_s: float | None = None  # UTC less the receiver's time
        self._t: float | None = None
        self._marked_at = 0.0

    def mark(self, t: float) -> list[Record]:
        """The `utc` record for this time on the receiver's clock, if there is need and one can be made."""
        if self._offset_s is None or is_date(t):
            return []
        utc = datetime.fromtimestamp(t + self._offset_s, UTC).isoformat(timespec="milliseconds")
        return [{"type": "utc", "t": t, "utc": utc}]

    def add_to(self, batch: Sequence[Record], now: float) -> list[Record]:
        marked = []
        for record in batch:
            kind, t = record["type"], record["t"]
            if "utc" in record or (kind == "identity" and self._t is None):
                # A reset has a date of its own, and the log's header dates a board's first record.
                utc = datetime.fromisoformat(record["utc"]).timestamp() if "utc" in record else now
                self._offset_s, self._t, self._marked_at = utc - t, t, now
            elif record.get("event") == "reset":
                self._offset_s = None
            elif kind not in UNTIMED and kind != "link":
                if self._is_due(t, now):
                    self._offset_s, self._marked_at = now - t, now
                    marked += self.mark(t)
                self._t = t
            self._t = self._t or 0
            marked.append(record)
        return marked

    def _is_due(self, t: float, now: float) -> bool:
        step_s = t - (self._t or 0)
        if self._offset_s is None or step_s < -NEW_CLOCK_S:
            return True
        error_s, since_s = abs(now - t - self._offset_s), abs(now - self._marked_at)
        if error_s > NEW_CLOCK_S:
            return step_s > NEW_CLOCK_S or since_s > 1
        return error_s > _MOST_DRIFT_S and since_s > _DRIFT_CHECK_S


class Recorder:
    """Give `add` every batch of a receiver, even an empty one. `only` picks the types of record to keep.

    Without `say`, a log that cannot be written is an error. With it, the recorder says so once, holds the
    reason in `problem`, and resumes when it can. A mistake that shows at once, such as a folder that does not
    exist, is still an error unless `patient`.
    """

    def __init__(
        self,
        log: Path | LogFolder,
        settings: Mapping[str, Any],
        only: Collection[str] = (),
        *,
        say: Callable[[str], None] | None = None,
        patient: bool = False,
    ) -> None:
        self.problem: str | None = None
        self.lost_records = 0
        self._kept = {*only, *_ALWAYS_KEPT} if only else None
        self._say = say
        self._failed_at = self._resumed_at = 0.0
        self._picture, self._marks = Picture(with_targets=False), UtcMarks()
        self._utc: list[Record] = []
        self._latest: dict[str, Record] = {}
        self._writer = LogWriter(log, settings, recap=self._recap, lazy=True)
        self._writer.header_extras = {"only": sorted(only)} if only else {}
        try:
            self._writer.write_lines([])
        except DiskError as error:
            if not (patient or error.errno in _DISK_TROUBLES):
                raise
            self._fail(error)

    def close(self) -> None:
        try:
            self._writer.close()
        except TisbError as error:
            self._fail(error)

    def add(self, batch: Sequence[Record], now: float | None = None) -> None:
        """`now` is when the batch arrived, in seconds since 1970."""
        records = self._marks.add_to(batch, time.time() if now is None else now)
        self._write([record for record in records if self._keeps(record)])
        # The picture needs no frames or traffic, except that the last of them tells it the time.
        state = [record for record in records[:-1] if record["type"] not in BULK] + records[-1:]
        self._picture.add(state)
        self._utc = self._marks.mark(self._picture.now)
        self._latest |= {each["type"]: each for each in state if each["type"] in ("identity", "settings")}

    def passing(self, batches: Iterable[Sequence[Record]]) -> Iterator[Sequence[Record]]:
        """The same batches, each given to the log before it is handed on."""
        with closing(self):
            for batch in batches:
                self.add(batch)
                yield batch

    def _keeps(self, record: Record) -> bool:
        return self._kept is None or record["type"] in self._kept

    def _write(self, records: list[Record]) -> None:
        now = time.time()
        if self.problem and 0 <= now - self._failed_at < RETRY_S:
            self.lost_records += len(records)
            return
        try:
            self._writer.write_lines(json_lines(records))
        except TisbError as error:
            self.lost_records += len(records)
            self._fail(error)
            return
        if self.problem and self._say and (records or self._resumed_at):
            self._resumed_at = self._resumed_at or now
            if abs(now - self._resumed_at) > PROOF_S:
                self.problem = None
                self._say(f"{self._writer.path}: the log is being written again")

    def _fail(self, error: TisbError) -> None:
        if not self._say:
            raise error
        if not self.problem:
            self._say(f"{error}. All else goes on, and the log will resume when it can.")
        self.problem, self._failed_at, self._resumed_at = str(error), time.time(), 0.0

    def _recap(self) -> list[Record]:
        """What a board says when we connect to it, as things stand now, and the time in UTC."""
        if not self._picture.run:
            return []
        t = self._picture.now
        records = [self._latest[kind] for kind in ("identity", "settings") if kind in self._latest]
        records += self._utc
        for station in sorted(self._picture.stations()):
            if station.volume:
                state = "lost" if station.state == "lost" else "live"
                now = {
                    "age_s": round(station.age_s, 3),
                    "state": state,
                    "conflict": station.state == "conflict",
                }
                records.append(station.volume | {"type": "volume"} | now)
        if self._picture.service:
            records.append(self._picture.service | {"type": "service"})
        return [
            {name: value for name, value in record.items() if name not in ("n", "boot")} | {"t": t}
            for record in filter(self._keeps, records)
        ]
