"""The emulated board's serial port, as a TCP socket on this computer that pyserial and mpremote can open."""

import os
import select
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from tisb_host.errors import TisbError
from tisb_host.link.greeting import NOT_READY

_BUFFER_BYTES = 16384  # a serial driver holds little, so a host that stops reading is soon felt
_NOTICE_S = 0.25


def _bound(number: int) -> socket.socket:
    bound = socket.socket()
    try:
        if os.name == "posix":  # on Windows this would share a port that is in use
            bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        bound.bind(("127.0.0.1", number))
    except (OSError, OverflowError) as error:
        bound.close()
        raise TisbError(f"cannot listen on 127.0.0.1:{number}: {getattr(error, 'strerror', error)}") from None
    return bound


class Lobby:
    """Holds a TCP port for a board that is not ready, and tells the program that connects to wait."""

    def __init__(self, number: int) -> None:
        self._listener = _bound(number)
        self._listener.listen()
        self.number: int = self._listener.getsockname()[1]
        self._waiting: socket.socket | None = None
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._attend, name="lobby", daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if not self._over.is_set():
            for each in filter(None, self.hand_over()):
                each.close()

    def hand_over(self) -> tuple[socket.socket, socket.socket | None]:
        """The listening socket, and the connection of any program that still waits."""
        self._over.set()
        self._thread.join()
        return self._listener, self._waiting

    def _attend(self) -> None:
        while not self._over.wait(_NOTICE_S):
            if self._waiting and not _still_waits(self._waiting):
                self._waiting.close()
                self._waiting = None
            if select.select([self._listener], [], [], 0)[0]:
                with suppress(OSError):
                    newcomer = self._listener.accept()[0]
                    if self._waiting:
                        newcomer.close()  # as the port itself does with a second program
                    else:
                        newcomer.setblocking(False)
                        self._waiting = newcomer


def _still_waits(client: socket.socket) -> bool:
    """Tell it to wait. What it sends is dropped, as by a board that is still starting."""
    try:
        client.send(NOT_READY + b"\r\n")
        return bool(client.recv(65536))
    except OSError as error:
        return isinstance(error, BlockingIOError)


class SocketPort:
    """One program at a time has it open, as with a real port. Only `wake` is for other threads."""

    def __init__(
        self, number: int, on_open: Callable[[bool], None], on_data: Callable[[bytes], None]
    ) -> None:
        self.outgoing = bytearray()
        self._on_open, self._on_data = on_open, on_data
        self._client: socket.socket | None = None
        self._listener: socket.socket | None = None
        self.number = number
        self.plug()
        self._wake_reader, self._wake_writer = socket.socketpair()

    @property
    def backed_up(self) -> bool:
        return len(self.outgoing) > _BUFFER_BYTES

    def plug(self) -> None:
        if self._listener:
            return
        self._listener = _bound(self.number)
        self._listener.listen()
        self.number = self._listener.getsockname()[1]

    def take_over(self, lobby: Lobby) -> None:
        """Move to the lobby's port, and let in the program that waits there."""
        self.unplug()
        self.number = lobby.number
        self._listener, waiting = lobby.hand_over()
        if waiting:
            self._accept(waiting)

    def unplug(self) -> None:
        self.hang_up()
        if self._listener:
            self._listener.close()
            self._listener = None

    def hang_up(self) -> None:
        if self._client:
            with suppress(OSError):
                self._client.send(self.outgoing)
            self._client.close()
            self._client = None
            self._on_open(False)
        self.outgoing.clear()

    def close(self) -> None:
        self.unplug()
        self._wake_reader.close()
        self._wake_writer.close()

    def wake(self) -> None:
        with suppress(OSError):
            self._wake_writer.send(b".")

    def exchange(self, timeout_s: float, *, accept_data: bool = True) -> None:
        """Move what can be moved, waiting up to `timeout_s` for something to."""
        client = self._client
        readers = [s for s in (client if accept_data else None, self._listener, self._wake_reader) if s]
        readable, writable, _ = select.select(
            readers, [client] if client and self.outgoing else [], [], timeout_s
        )
        if self._wake_reader in readable:
            self._wake_reader.recv(4096)
        try:
            if client and client in readable:
                if data := client.recv(4096):
                    self._on_data(data)
                else:
                    self.hang_up()
            elif self._listener and self._listener in readable:  # only after the last program's bytes
                self._accept(self._listener.accept()[0])
            if client and writable and self._client:
                del self.outgoing[: client.send(self.outgoing)]
        except BlockingIOError:
            pass
        except OSError:
            self.hang_up()

    def _accept(self, client: socket.socket) -> None:
        if self._client:
            client.close()
            return
        client.setblocking(False)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BUFFER_BYTES)
        self._client = client
        self.outgoing.clear()
        self._on_open(True)
