"""Appends records to a log, and gives each run and each file its header."""

import json
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from tisb_core import __version__, rules
from tisb_host.errors import TisbError
from tisb_host.formats.log.file import MAX_WRITE_BYTES, LogFile
from tisb_host.formats.log.folder import LogFolder
from tisb_host.formats.log.reader import VERSION
from tisb_host.model import Record
from tisb_host.record_dicts import json_lines

SYNC_S = 2.0


class DiskError(TisbError):
    """The log cannot be written now. The writer may be used again, and then starts with a new header."""

    errno: int | None = None


class LogWriter:
    """Plain text is written at once, and gzip every `SYNC_S`. Both are on the disk itself after that time.

    `settings` are those in force for the run, as text or as values; the ones that affect answers go into the
    header. A `settings` record among the records serves a replay just as well.

    A run may need a second header: in a folder's next file, in a file that was renamed or truncated, or
    after a failure. `recap` then gives the records that say how things stand, which follow that header.
    """

    def __init__(
        self,
        log: str | Path | LogFolder,
        settings: Mapping[str, Any] | None = None,
        *,
        recap: Callable[[], list[Record]] = list,
        lazy: bool = False,
    ) -> None:
        """The file is opened at once, unless `lazy` leaves that to the first write."""
        self._folder = log if isinstance(log, LogFolder) else None
        self.path = log.path if isinstance(log, LogFolder) else Path(log)
        self.header_extras: Record = {}
        self._recap = recap
        self._file: LogFile | None = None
        self._pending = bytearray()
        self._most_pending = (
            min(MAX_WRITE_BYTES, self._folder.cap_bytes // 4) if self._folder else MAX_WRITE_BYTES
        )
        self._synced_at, self._is_synced = time.time(), True
        self._follows: str | None = None  # the file in which this run was written until now, with no break
        self.start_run(settings or {})
        if not lazy:
            self.write_lines([])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        with self._as_disk_error():
            self._finish_file()

    def start_run(self, settings: Mapping[str, Any]) -> None:
        """What follows comes from a receiver that starts afresh. The header waits for the first record."""
        self._settings = {name: value for name, value in settings.items() if name in rules.DEFAULTS}
        self._needs_header, self._follows = True, None

    def write(self, record: Record) -> None:
        self.write_lines(json_lines([record]))

    def write_lines(self, lines: list[str]) -> None:
        """Append records that are JSON already. Call it in silence too, so that what waits is written."""
        now = time.time()
        with self._as_disk_error():
            file = self._current_file(now, bool(lines))
            if lines and self._needs_header:
                lines = [*self._opening(lines[0], now), *lines]
                self._needs_header, self._follows = False, None
            for line in lines:
                if len(self._pending) + len(line) >= self._most_pending:
                    self._flush(file)
                self._pending += line.encode() + b"\n"
            if not 0 <= now - self._synced_at < SYNC_S:  # the computer's clock may have been set back
                self._sync(file)
                self._synced_at = now
            elif not file.compressed:
                self._flush(file)

    def _current_file(self, now: float, has_lines: bool) -> LogFile:
        if file := self._file:
            if file.is_truncated() or file.is_moved():
                self._finish_file()
            elif has_lines and self._folder and self._folder.is_finished(file, now):
                has_run = not self._needs_header
                self._finish_file()
                self._follows = file.path.name if has_run else None
        self._file = self._file or (self._folder.open(now) if self._folder else LogFile(self.path))
        return self._file

    def _opening(self, first_line: str, now: float) -> list[str]:
        recap = self._recap()
        header = {
            "type": "log",
            "t": (recap[0] if recap else json.loads(first_line)).get("t", 0),
            "version": VERSION,
            "software": f"tisb1090 {__version__}",
            "started": datetime.fromtimestamp(now, UTC).isoformat(timespec="seconds"),
            "settings": self._settings,
        }
        if self._follows:  # a reader who comes from that file skips this header and the recap
            header |= {"follows": self._follows, "recap": len(recap)}
        return json_lines([header | self.header_extras, *recap])

    def _flush(self, file: LogFile) -> None:
        if self._pending:
            data = file.packed(bytes(self._pending))
            self._pending.clear()
            if self._folder:
                self._folder.make_room(file.size + len(data))
            file.append(data)
            self._is_synced = False

    def _sync(self, file: LogFile) -> None:
        self._flush(file)
        if not self._is_synced:
            file.sync()
            self._is_synced = True

    def _finish_file(self) -> None:
        if self._file and not self._file.is_truncated():  # if it is, what waits would have no header
            self._sync(self._file)
        self._drop_file()

    def _drop_file(self) -> None:
        file, self._file, self._needs_header, self._follows = self._file, None, True, None
        self._pending.clear()
        if file:
            file.close()

    @contextmanager
    def _as_disk_error(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            with suppress(OSError):
                self._drop_file()
            failure = DiskError(f"{self.path}: cannot write the log: {error.strerror or error}")
            failure.errno = error.errno
            raise failure from None
