"""A folder of logs that looks after itself: a compressed file for each UTC day, under a cap on their size."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from tisb_host.errors import UsageError
from tisb_host.formats.log.file import LogFile, is_our_gzip, repair_gzip

DEFAULT_CAP_BYTES = 2 * 10**9

_LEAST_CAP_BYTES = 10**5
_FILES_IN_CAP = 4  # a day's file is parted at this share of the cap, so that deleting one never loses all
_NAME = re.compile(r"tisb-(\d{4}-\d\d-\d\d)(?:_part(\d+))?\.jsonl\.gz")
_UNITS = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}


def parse_size(text: str) -> int:
    """A size such as 500M, 2 GB or 1.5GiB, in bytes."""
    found = re.fullmatch(r"(\d{1,15}(?:\.\d+)?) ?(?:([kmgt])(i?))?b?", text.strip().lower())
    size = found and float(found[1]) * (1024 if found[3] else 1000) ** _UNITS[found[2] or ""]
    if not size or size < _LEAST_CAP_BYTES:
        raise UsageError(f"--log-max {text}: write a size of at least 100kB, such as 500MB or 2GB")
    return int(size)


def chosen_log(
    file: Path | None, folder: Path | None, cap: str | None, has_only: bool
) -> "Path | LogFolder | None":
    """The log that --log, --log-dir and --log-max ask for. `has_only` is whether --log-only was given."""
    if file and folder:
        raise UsageError("give --log FILE or --log-dir FOLDER, not both")
    if cap is not None and not folder:
        raise UsageError("--log-max is the cap on a folder of logs; give --log-dir FOLDER too")
    if has_only and not (file or folder):
        raise UsageError("--log-only needs a log; give --log FILE or --log-dir FOLDER too")
    return LogFolder(folder, DEFAULT_CAP_BYTES if cap is None else parse_size(cap)) if folder else file


def _day(now: float) -> str:
    return datetime.fromtimestamp(now, UTC).date().isoformat()


class LogFolder:
    """It counts and deletes only the files that have our form of name, and that tisb itself began."""

    def __init__(self, path: Path, cap_bytes: int = DEFAULT_CAP_BYTES) -> None:
        self.path, self.cap_bytes = path, cap_bytes
        self._day = ""
        self._earlier: dict[Path, int] = {}  # the sizes of our other files, the oldest first

    def open(self, now: float) -> LogFile:
        """Today's last file if it has room, and otherwise a new one."""
        self.path.mkdir(parents=True, exist_ok=True)
        self._day = _day(now)
        names = (found for path in self.path.iterdir() if (found := _NAME.fullmatch(path.name)))
        listed = sorted((found[1], int(found[2] or 1), self.path / found[0]) for found in names)
        for *_, path in listed:
            if path.is_file() and not path.lstat().st_size:  # we began it, and had nothing to write
                path.unlink()
        ours = [path for *_, path in listed if is_our_gzip(path)]
        with suppress(OSError):
            for path in ours[-1:]:  # a power cut may have spoilt its end
                repair_gzip(path)
        last_part = max((part for day, part, _ in listed if day == self._day), default=1)
        path = next(filter(self._has_room, map(self._path_of, count(last_part))))
        self._earlier = {other: other.stat().st_size for other in ours if other != path}
        return LogFile(path)

    def is_finished(self, file: LogFile, now: float) -> bool:
        return _day(now) != self._day or file.size >= self.cap_bytes // _FILES_IN_CAP

    def make_room(self, current_bytes: int) -> None:
        """Delete the oldest files, until the current one can grow to this size within the cap."""
        if current_bytes + sum(self._earlier.values()) > self.cap_bytes:  # the user may have moved some away
            self._earlier = {path: path.stat().st_size for path in self._earlier if is_our_gzip(path)}
        while self._earlier and current_bytes + sum(self._earlier.values()) > self.cap_bytes:
            oldest = next(iter(self._earlier))
            oldest.unlink(missing_ok=True)
            del self._earlier[oldest]

    def _path_of(self, part: int) -> Path:
        return self.path / f"tisb-{self._day}{f'_part{part:03}' * (part > 1)}.jsonl.gz"

    def _has_room(self, path: Path) -> bool:
        try:
            size = path.lstat().st_size
        except FileNotFoundError:
            return True
        return is_our_gzip(path) and size < self.cap_bytes // _FILES_IN_CAP and repair_gzip(path)
