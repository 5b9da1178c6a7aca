"""The emulated board's serial port, as a TCP socket on this computer that pyserial and mpremote can open."""

import os
import select
import socket
from collections.abc import Callable
from contextlib import suppress

from tisb_host.errors import TisbError

_BUFFER_BYTES = 16384  # a serial driver holds little, so a host that stops reading is soon felt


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


def check_free(number: int) -> None:
    """Raise TisbError if this port cannot be listened on."""
    _bound(number).close()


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
        self._bell, self._rope = socket.socketpair()

    @property
    def backed_up(self) -> bool:
        return len(self.outgoing) > _BUFFER_BYTES

    def plug(self) -> None:
        if self._listener:
            return
        self._listener = _bound(self.number)
        self._listener.listen()
        self.number = self._listener.getsockname()[1]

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
        self._bell.close()
        self._rope.close()

    def wake(self) -> None:
        with suppress(OSError):
            self._rope.send(b".")

    def exchange(self, timeout_s: float, *, accept_data: bool = True) -> None:
        """Move what can be moved, waiting up to `timeout_s` for something to."""
        client = self._client
        readers = [s for s in (client if accept_data else None, self._listener, self._bell) if s]
        readable, writable, _ = select.select(
            readers, [client] if client and self.outgoing else [], [], timeout_s
        )
        if self._bell in readable:
            self._bell.recv(4096)
        try:
            if client and client in readable:
                if data := client.recv(4096):
                    self._on_data(data)
                else:
                    self.hang_up()
            elif (
                self._listener and self._listener in readable
            ):  # only once the last program has been heard out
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
