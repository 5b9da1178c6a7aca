"""One log file that is open for appending, as plain text or as gzip.

A gzip log is a series of complete gzip members, one for each write. Any gzip program reads such a file as
one, even while it is being written, and a power cut can spoil only the last member.
"""

import os
import stat
import struct
import zlib
from contextlib import suppress
from pathlib import Path

from tisb_host.errors import TisbError
from tisb_host.formats.byte_stream import Source, peek
from tisb_host.formats.log.reader import is_ours, parse_record

MAX_WRITE_BYTES = 1 << 20

_HEADER_START = b'{"type":"log",'
_GZIP_MAGIC = b"\x1f\x8b"
# A gzip member's header (RFC 1952) with a comment, by which we know the members that we wrote.
_MEMBER_START = _GZIP_MAGIC + b"\x08\x10\0\0\0\0\0\xfftisb log\0"


class NotALog(TisbError):
    """The file exists, and we may not add to it."""


def compress(text: bytes) -> bytes:
    return _MEMBER_START + zlib.compress(text, wbits=-15) + struct.pack("<II", zlib.crc32(text), len(text))


def is_our_gzip(path: Path) -> bool:
    """Whether tisb itself began this compressed file. A link is never ours."""
    with suppress(OSError):
        if stat.S_ISREG(path.lstat().st_mode):
            with path.open("rb") as file:
                return file.read(len(_MEMBER_START)) == _MEMBER_START
    return False


class LogFile:
    """A new file is compressed if its name ends in .gz. One that exists keeps the form that it has.

    A failure of the disk is an OSError.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.compressed = path.suffix.lower() == ".gz"
        self._line_end = b""  # to finish a line that was cut
        if path.is_file() and path.stat().st_size:
            self._take_up_existing()
        self._file = path.open("ab", buffering=0)
        self._opened = os.fstat(self._file.fileno())
        self._is_regular = stat.S_ISREG(self._opened.st_mode)
        self.size = self._opened.st_size

    def close(self) -> None:
        self._file.close()

    def is_truncated(self) -> bool:
        return self._is_regular and os.fstat(self._file.fileno()).st_size < self.size

    def is_moved(self) -> bool:
        """Whether the file has been renamed or deleted."""
        try:
            return self._is_regular and not os.path.samestat(self._opened, self.path.stat())
        except FileNotFoundError:
            return True

    def packed(self, text: bytes) -> bytes:
        """What to `append` for these whole lines."""
        text, self._line_end = self._line_end + text, b""
        return compress(text) if self.compressed else text

    def append(self, data: bytes) -> None:
        """If the disk takes only part of the data, that part is taken back."""
        written = 0
        try:
            while written < len(data):
                written += self._file.write(data[written:])
        except OSError:
            with suppress(OSError):
                if written:
                    self._file.truncate(os.fstat(self._file.fileno()).st_size - written)
            raise
        self.size += written

    def sync(self) -> None:
        """Have the system write what it holds in memory, which it would otherwise keep for half a minute."""
        if self._is_regular:
            os.fsync(self._file.fileno())

    def _take_up_existing(self) -> None:
        with self.path.open("rb") as file:
            start = file.read(len(_GZIP_MAGIC))
            file.seek(-1, os.SEEK_END)
            last_byte = file.read()
        self.compressed = start in (_GZIP_MAGIC, b"\x1f", b"\x1f\0")  # a power cut may leave one byte
        if self.compressed and not repair_gzip(self.path):
            self._check_start()
            for chunk in Source(self.path).chunks(whole=True):  # more members cannot follow one that is cut
                last_byte = chunk[-1:]
        elif self.compressed:
            last_byte = b"\n"
        self._check_start()
        self._line_end = b"" if last_byte == b"\n" else b"\n"

    def _check_start(self) -> None:
        """Refuse a file that is not a log, or that is a newer version's."""
        head, _ = peek(Source(self.path).chunks(), 8192)
        lines = head.split(b"\n")
        # A kill may have cut even the first words of a header.
        first = next((line for line in lines if not _HEADER_START.startswith(line)), _HEADER_START)
        with suppress(ValueError):
            # A log that was truncated under a running program may start with any record.
            if is_ours(parse_record(first.decode(), str(self.path))):
                return
        if head.startswith(b"\n") or not first.startswith(_HEADER_START):
            raise NotALog(f"{self.path}: this is not a tisb log, so it is left alone; name a new file")


def repair_gzip(path: Path) -> bool:
    """Cut off a last member that we did not finish writing. False if the file does not end in one of ours."""
    with path.open("r+b") as file:
        tail_at = file.seek(max(0, path.stat().st_size - 4 * MAX_WRITE_BYTES))
        tail = file.read()
        end = max(0, tail.rfind(_MEMBER_START))
        if tail.startswith(_MEMBER_START, end):
            member = zlib.decompressobj(wbits=31)
            with suppress(zlib.error):
                member.decompress(tail[end:], 4 * MAX_WRITE_BYTES)
            if member.eof:
                end = len(tail) - len(member.unused_data)
        elif tail_at:
            return False
        rest = tail[end:].rstrip(b"\0")
        if not (rest.startswith(_MEMBER_START) or _MEMBER_START.startswith(rest)):
            return False
        if end < len(tail):
            file.truncate(tail_at + end)
    return True
