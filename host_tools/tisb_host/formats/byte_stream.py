"""Bytes from a file, standard input or a TCP server, in chunks, with gzip undone."""

import logging
import math
import os
import queue
import socket
import stat
import threading
import time
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from functools import cache
from itertools import chain
from pathlib import Path
from urllib.parse import urlsplit

from tisb_host.errors import TisbError, UsageError

CHUNK_BYTES = 1 << 16
SILENCE_S = 0.25
CONNECT_TIMEOUT_S = 10

Chunks = Iterator[bytes]
"""Bytes as they arrive. An empty chunk means that a live source has been silent for SILENCE_S."""

_GZIP = b"\x1f\x8b\x08"


def warn(message: str) -> None:
    """Tell the user of a problem that does not stop the work. It goes to stderr unless logging is set up."""
    logging.getLogger("tisb_host").warning("tisb: %s", message)


def warner(name: str) -> Callable[[str], None]:
    """A function that warns about the input of this name, and gives each message only once."""
    return cache(lambda message: warn(f"{name}: {message}"))


class Source:
    """A path, "-" or "tcp://host:port". Nothing is opened until the chunks are read."""

    def __init__(self, source: str | Path) -> None:
        self.is_stdin = source == "-"
        self.is_tcp = isinstance(source, str) and source.lower().startswith("tcp://")
        self.name = "standard input" if self.is_stdin else str(source)
        self.files = [
            "-" if self.is_stdin else self.name
        ]  # all that it reads, as `protect_inputs` takes them
        self.note = warner(self.name)
        self.head = b""  # the start of the content, as far as it has been read
        self.bytes_read = 0  # as they are stored, before any gzip is undone
        self.stop_at = math.inf  # on the monotonic clock: a live source is taken to end then

    @property
    def live(self) -> bool:
        """Whether more bytes may yet arrive, as they may from anything but a regular file."""
        return self.is_tcp or not stat.S_ISREG(self._status().st_mode)

    @property
    def size(self) -> int | None:
        """How many bytes are stored in all, or None for a live source."""
        return None if self.live else self._status().st_size

    def stored_chunks(self) -> Chunks:
        """The bytes as they are stored, with no gzip undone."""
        try:
            with closing(self._from_tcp() if self.is_tcp else self._from_file()) as chunks:
                for chunk in chunks:
                    self.bytes_read += len(chunk)
                    yield chunk
                    if time.monotonic() >= self.stop_at:
                        return
        except OSError as error:
            raise self._failure(error) from None

    def chunks(self, *, whole: bool = False) -> Chunks:
        """The content. Gzip data that stops short is an error if `whole`, and otherwise a warning."""
        head, stored = peek(self.stored_chunks(), 4)
        self.head = b""
        for chunk in self._gunzip(stored, whole) if head.startswith(_GZIP) else stored:
            if len(self.head) < CHUNK_BYTES:
                self.head += chunk
            yield chunk

    def chunks_again(self) -> Chunks:
        """The content from its start again. Of a stream, which cannot be read twice, only the head."""
        return iter([self.head]) if self.is_stdin or self.live else Source(Path(self.name)).chunks()

    def _failure(self, error: OSError) -> TisbError:
        return TisbError(f"{self.name}: {error.strerror or error}")

    def _status(self) -> os.stat_result:
        try:
            return os.stat(0 if self.is_stdin else self.name)
        except OSError as error:
            raise self._failure(error) from None

    def _from_file(self) -> Generator[bytes]:
        # Unbuffered, so that a read returns what has arrived, and no lock is held when the program ends.
        with open(0 if self.is_stdin else self.name, "rb", buffering=0, closefd=not self.is_stdin) as file:
            reads = iter(lambda: file.read(CHUNK_BYTES), b"")
            yield from _with_silences(reads) if self.live else reads

    def _from_tcp(self) -> Generator[bytes]:
        try:
            url = urlsplit(self.name)
            if not url.hostname or not url.port:
                raise ValueError
            connection = socket.create_connection((url.hostname, url.port), CONNECT_TIMEOUT_S)
        except ValueError:
            raise UsageError(f"{self.name}: write tcp://HOST:PORT, such as tcp://localhost:30005") from None
        except OSError as error:
            raise TisbError(f"{self.name}: cannot connect: {error.strerror or error}") from None
        with connection:
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            connection.settimeout(SILENCE_S)
            while True:
                try:
                    chunk = connection.recv(CHUNK_BYTES)
                except TimeoutError as error:
                    if error.errno:  # not our own short timeout: the server has vanished
                        raise
                    yield b""
                    continue
                if not chunk:
                    return
                yield chunk

    def _gunzip(self, packed: Chunks, whole: bool) -> Chunks:
        """Inflate one chunk's worth at a time, so that a small file cannot fill the memory."""
        member = None
        for chunk in packed:
            if not chunk:
                yield b""
                continue
            while member or (chunk := chunk.lstrip(b"\0")):  # zeros may pad the end of a member
                member = member or zlib.decompressobj(wbits=31)
                try:
                    plain = member.decompress(chunk, CHUNK_BYTES)
                except zlib.error as error:
                    raise TisbError(f"{self.name}: the gzip data is damaged ({error})") from None
                if plain:
                    yield plain
                if member.eof:
                    chunk, member = member.unused_data, None
                elif not (chunk := member.unconsumed_tail) and not plain:
                    break
        if member and whole:
            raise TisbError(f"{self.name}: the gzip data is cut short")
        if member:
            self.note("the gzip data is cut short")


def peek(chunks: Chunks, count: int) -> tuple[bytes, Chunks]:
    """The first `count` bytes or more, if there are so many, and the whole stream from its start."""
    head = b""
    for chunk in chunks:
        head += chunk
        if len(head) >= count:
            break
    return head, chain([head] if head else [], chunks)


def _with_silences(reads: Iterable[bytes]) -> Chunks:
    """Read in a thread, which is the one way to wait on a pipe with a timeout on every system."""
    arrived: queue.Queue[bytes | Exception | None] = queue.Queue(maxsize=4)

    def read_all() -> None:
        try:
            for chunk in reads:
                arrived.put(chunk)
            arrived.put(None)
        except (OSError, ValueError) as error:  # ValueError: the reader has closed the file and gone
            arrived.put(error)

    threading.Thread(target=read_all, daemon=True).start()
    while True:
        try:
            item = arrived.get(timeout=SILENCE_S)
        except queue.Empty:
            item = b""
        if item is None:
            return
        if isinstance(item, Exception):
            raise item
        yield item
