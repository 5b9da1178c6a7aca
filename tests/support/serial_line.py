"""A pseudo-terminal that stands in for a USB serial device, with the kernel's own line discipline."""

import os
import select
import socket
import threading
from contextlib import suppress


class SerialLine:
    """`path` is the device. Like a new /dev/ttyACM0 it starts cooked and echoing, and it can be unplugged."""

    def __init__(self, path, receive):
        self.path = str(path)
        self._receive = receive
        self._master = None
        self._lock = threading.RLock()

    def plug(self):
        self._master, self._slave = os.openpty()
        os.symlink(os.ttyname(self._slave), self.path)
        self._stopping = threading.Event()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def unplug(self):
        if self._master is None:
            return
        self._stopping.set()
        self._reader.join()
        os.unlink(self.path)
        os.close(self._slave)
        os.close(self._master)
        self._master = None

    def write(self, data):
        with self._lock, suppress(OSError):
            while data and self._master is not None:
                data = data[os.write(self._master, data) :]

    def _read(self):
        while not self._stopping.is_set():
            if select.select([self._master], [], [], 0.05)[0]:
                self._receive(os.read(self._master, 4096))


class Bridge:
    """Puts the board at a socket:// URL behind a serial device."""

    def __init__(self, url, path):
        host, port = url.removeprefix("socket://").split(":")
        self._address = host, int(port)
        self._line = SerialLine(path, self._to_board)
        self._socket = None
        self.path = str(path)

    def __enter__(self):
        self._line.plug()
        return self

    def __exit__(self, *exception):
        self._line.unplug()
        if self._socket:
            self._socket.shutdown(socket.SHUT_RDWR)
            self._socket.close()

    @property
    def connected(self):
        return self._socket is not None

    def _to_board(self, data):
        if not self._socket:  # the first bytes stand for DTR
            self._socket = socket.create_connection(self._address)
            threading.Thread(target=self._from_board, daemon=True).start()
        self._socket.sendall(data)

    def _from_board(self):
        with suppress(OSError):
            while data := self._socket.recv(4096):
                self._line.write(data)
