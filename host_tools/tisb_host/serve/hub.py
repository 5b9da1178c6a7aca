"""One stream of frames to many TCP peers. No call here waits for a peer, so a slow one holds up nobody."""

import errno
import os
import select
import socket
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from tisb_host.model import Record
from tisb_host.serve.addresses import address_text, listen, resolve
from tisb_host.serve.streams import Stream

MAX_CLIENTS = 100
MAX_BACKLOG_BYTES = 1 << 20  # for each peer, beyond the system's own buffer
HEARTBEAT_S = 30.0

_REDIAL_S = 2.0
_DIAL_TIMEOUT_S = 10.0


class _Peer:
    def __init__(self, connection: socket.socket, stream: Stream, name: str) -> None:
        connection.setblocking(False)
        self.socket, self.stream, self.name = connection, stream, name
        self.finished_talking = False
        self._backlog = bytearray()
        self._sent_at = time.monotonic()

    def send(self, data: bytes) -> str | None:
        """Send what the peer has room for. Returns why it has to be dropped, if it has."""
        if not data and not self._backlog and time.monotonic() - self._sent_at > HEARTBEAT_S:
            data = self.stream.heartbeat
        self._backlog += data
        try:
            self._discard_input()
            if self._backlog:
                del self._backlog[: self.socket.send(self._backlog)]
                self._sent_at = time.monotonic()
        except BlockingIOError:
            pass
        except OSError:
            return "has gone"
        return "is too slow, and was dropped" if len(self._backlog) > MAX_BACKLOG_BYTES else None

    def _discard_input(self) -> None:
        """We ignore the Beast options that clients send. One that has stopped sending may still read."""
        try:
            self.finished_talking = self.finished_talking or not self.socket.recv(65536)
        except BlockingIOError:
            return


@dataclass
class _Destination:
    """A program that waits for us to connect, as `--feed` names it."""

    name: str
    stream: Stream
    addresses: list[Any]
    dialling: socket.socket | None = None
    peer: _Peer | None = None
    due: float = 0.0
    failures: int = 0


class Hub:
    """Call `send` several times a second, with or without frames. `say` is told who comes and goes."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._listeners: list[tuple[socket.socket, Stream]] = []
        self._feeds: list[_Destination] = []
        self._peers: list[_Peer] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        sockets = [listener for listener, _ in self._listeners] + [peer.socket for peer in self._peers]
        for each in sockets + [feed.dialling for feed in self._feeds if feed.dialling]:
            each.close()

    def listen(self, stream: Stream, host: str, port: int) -> tuple[str, int]:
        """Accept clients of this stream. Returns the address; port 0 takes any that is free."""
        listener = listen(f"--{stream.name.lower()}", host, port)
        listener.setblocking(False)
        self._listeners.append((listener, stream))
        return listener.getsockname()[:2]

    def feed(self, stream: Stream, host: str, port: int) -> None:
        """Keep a connection to this address, whenever something listens there."""
        self._feeds.append(_Destination(address_text((host, port)), stream, resolve(host, port)))

    def send(self, frames: Sequence[Record]) -> None:
        for listener, stream in self._listeners:
            self._accept(listener, stream)
        for feed in self._feeds:
            if feed.peer not in self._peers:
                self._dial(feed)
        streams = {peer.stream for peer in self._peers}
        data = {stream: b"".join(map(stream.encode, frames)) for stream in streams}
        for peer in list(self._peers):
            if why := peer.send(data[peer.stream]):
                self._drop(peer, why)

    def _add(self, connection: socket.socket, stream: Stream, name: str) -> _Peer:
        peer = _Peer(connection, stream, f"{stream.name} {name}")
        self._peers.append(peer)
        self._say(f"{peer.name} is connected")
        return peer

    def _drop(self, peer: _Peer, why: str) -> None:
        self._peers.remove(peer)
        peer.socket.close()
        self._say(f"{peer.name} {why}")

    def _accept(self, listener: socket.socket, stream: Stream) -> None:
        for _ in range(MAX_CLIENTS):
            try:
                connection, address = listener.accept()
            except OSError:  # nobody is waiting, or whoever was has given up
                return
            if len(self._peers) >= MAX_CLIENTS:
                idle = next((peer for peer in self._peers if peer.finished_talking), None)
                if idle is None:
                    connection.close()
                    self._say(f"{address_text(address)} was turned away: {MAX_CLIENTS} clients is the limit")
                    continue
                self._drop(idle, "has gone")
            self._add(connection, stream, f"client {address_text(address)}")

    def _dial(self, feed: _Destination) -> None:
        now = time.monotonic()
        try:
            if not feed.dialling and now >= feed.due:
                family, *_, address = feed.addresses[feed.failures % len(feed.addresses)]
                feed.dialling, feed.due = socket.socket(family), now + _DIAL_TIMEOUT_S
                feed.dialling.setblocking(False)
                try:
                    feed.dialling.connect(address)
                except BlockingIOError:
                    return
            if feed.dialling and _connected(feed.dialling, now >= feed.due):
                feed.peer = self._add(feed.dialling, feed.stream, f"feed to {feed.name}")
                feed.dialling, feed.failures, feed.due = None, 0, now + _REDIAL_S
        except OSError as error:
            if feed.dialling:
                feed.dialling.close()
            feed.failures += 1
            feed.dialling, feed.due = None, now + (0 if feed.failures % len(feed.addresses) else _REDIAL_S)
            if feed.failures == len(feed.addresses):
                self._say(f"cannot feed {feed.name} yet ({error.strerror}); trying again")


def _connected(dialling: socket.socket, overdue: bool) -> bool:
    """Whether the connection has been made. Raises OSError if it has failed.

    Windows reports a failure in the third list of `select`, and other systems in the second.
    """
    settled = any(select.select([], [dialling], [dialling], 0))
    code = dialling.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR) if settled else overdue * errno.ETIMEDOUT
    if code:
        raise OSError(code, os.strerror(code))
    return settled
