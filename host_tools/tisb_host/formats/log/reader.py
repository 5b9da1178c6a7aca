"""Reads a log, or several logs as if they were one."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from tisb_core.records import FORMS
from tisb_host.errors import TisbError, excerpt
from tisb_host.formats.byte_stream import CHUNK_BYTES, Chunks, Source, warn
from tisb_host.formats.kinds import FRAMES
from tisb_host.formats.protocol import PROTOCOL, parse_line
from tisb_host.formats.tally import Tally
from tisb_host.formats.text import content, decode_text
from tisb_host.model import Record

VERSION = 1

_VERSIONED = {"log": ("version", VERSION), "identity": ("protocol", PROTOCOL)}
_RECORD_TYPES = {*FORMS, "log", "frame", "link", "clock", "text", "utc"}
_MOST_NAMED = 3


def parse_record(line: str, name: str) -> Record:
    """One line of a log or of the board's serial output. ValueError if it is no record."""
    record = parse_line(line)
    if record is None:
        raise ValueError(f"{excerpt(line)} is not a whole record")
    if record["type"] in _VERSIONED:
        field, known = _VERSIONED[record["type"]]
        if isinstance(version := record.get(field), int) and version > known:
            raise TisbError(
                f"{name}: this is {field} {version}, and tisb reads {field} {known}; upgrade tisb"
            )
    return record


def is_ours(record: Record) -> bool:
    return record["type"] in _RECORD_TYPES


def read_records(log: str | Path | Source) -> Iterator[Record]:
    """Every record of a log or of a folder of logs, headers included. Bad lines are counted and skipped."""
    source = log if isinstance(log, Source) else log_source([log])
    tally = Tally(source, FRAMES, "records")
    yield from tally.parse_lines(
        decode_text(tally.chunks()),
        lambda line: parse_record(text, source.name) if (text := content(line)) else None,
    )
    tally.finish()


def log_source(names: Sequence[str | Path]) -> Source:
    """One source for these arguments. A single one may be any source; several must be logs or folders."""
    if len(names) == 1 and not _is_folder(names[0]):
        return Source(names[0])
    paths = []
    for name in names:
        if _is_folder(name):
            paths += _logs_in(Path(name))
        elif not Source(name).live and _first_record(Path(name)):
            paths.append(Path(name))
        else:
            raise TisbError(f"{name}: this is not a tisb log, and only logs can be read together")
    return LogSeries(str(names[0]) + f" and {len(names) - 1} more" * (len(names) > 1), paths)


def goes_on_from(later: str | Path, earlier: str | Path) -> bool:
    """Whether a log's first run is the last run of the earlier log, carried on in a new file."""
    return _first_record(Path(later)).get("follows") == Path(earlier).name


class LogSeries(Source):
    """Logs in turn. Where a run goes on from one file into the next, it is read as one run."""

    def __init__(self, name: str, paths: list[Path]) -> None:
        super().__init__(Path(name))
        self.files = [str(path) for path in paths]

    @property
    def live(self) -> bool:
        return False

    @property
    def size(self) -> int:
        return sum(os.path.getsize(path) for path in self.files if os.path.exists(path))

    def chunks(self, *, whole: bool = False) -> Chunks:
        """A file that is damaged, or that has been deleted meanwhile, does not stop the rest."""
        self.bytes_read, self.head, previous = 0, b"", None
        for path in map(Path, self.files):
            header, source, before = _first_record(path), Source(path), self.bytes_read
            goes_on = previous and header.get("follows") == previous and type(header.get("recap")) is int
            repeated_lines = 1 + header["recap"] if goes_on else 0
            previous = path.name
            try:
                for text in decode_text(source.chunks()):
                    while repeated_lines > 0 and text:
                        _, line_end, text = text.partition("\n")
                        repeated_lines -= len(line_end)
                    self.bytes_read = before + source.bytes_read
                    if chunk := text.encode(errors="replace"):
                        self.head = self.head or chunk
                        yield chunk
            except TisbError as error:
                warn(f"{error}; the rest of that file is skipped")
                previous = None
            yield b"\n"  # its last line may have been cut

    def chunks_again(self) -> Chunks:
        return iter([self.head])


def _is_folder(name: str | Path) -> bool:
    return name != "-" and os.path.isdir(name)


def _logs_in(folder: Path) -> list[Path]:
    """The logs in a folder, whatever their names, in the order in which they were begun."""
    files = [path for path in folder.iterdir() if path.is_file() and path.stat().st_size]
    firsts = {path: _first_record(path) for path in files if not path.name.startswith(".")}
    logs = [path for path, first in firsts.items() if first]
    if not logs:
        raise TisbError(f"{folder}: this folder holds no tisb log")
    if others := sorted(path.name for path, first in firsts.items() if not first):
        more = f" and {len(others) - _MOST_NAMED} more" * (len(others) > _MOST_NAMED)
        warn(f"{folder}: passed over what is not a tisb log: {', '.join(others[:_MOST_NAMED])}{more}")
    return sorted(logs, key=lambda path: (str(firsts[path].get("started", "")), len(path.name), path.name))


def _first_record(path: Path) -> Record:
    """The first record of a log, or nothing if this is not a regular file that starts as a log does."""
    with suppress(TisbError):
        if os.path.isfile(path):
            head = b""
            for chunk in Source(path).chunks(whole=True):
                head += chunk
                for line in "".join(decode_text(iter([head]))).splitlines():
                    if (record := parse_line(content(line).lower())) and is_ours(record):
                        return record
                if len(head) >= CHUNK_BYTES:
                    break
    return {}
