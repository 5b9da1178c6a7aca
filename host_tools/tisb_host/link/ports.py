"""Finding a board's serial port and opening it, with a remedy for each way that fails."""

import errno
import io
import os
import select
import sys
import time
from contextlib import suppress
from typing import NamedTuple

import serial
from serial.tools import list_ports

from tisb_host.errors import TisbError, UsageError
from tisb_host.link import sharing

if sys.platform == "win32":
    _FAILURES: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    _FAILURES = (OSError, termios.error)  # pyserial lets the second through if the device goes as it opens

MICROPYTHON_RP2_USB_ID = (0x2E8A, 0x0005)
_BAUD = 115_200  # USB ignores it, except that 1200 can start the bootloader
_POLL_S = 0.02
_WRITE_TIMEOUT_S = 10
_DRAIN_S = 1.0
_SERVER_START_S = 3.0
_WINDOWS_BUFFER_BYTES = 1 << 20  # pyserial asks for 4 kB, which raw frames can fill in 25 ms
_WINDOWS_ACCESS_DENIED = "PermissionError(13"  # pyserial passes on only the repr of the Windows error


class LinkError(TisbError):
    """The board cannot be reached now. It may be later."""


class Attached(NamedTuple):
    """A board that runs MicroPython."""

    device: str
    serial: str | None  # the flash chip's unique id, which stays when the device name changes


def attached_boards() -> list[Attached]:
    """Every RP2 board that runs MicroPython, by its USB id. No port is opened."""
    ports = (port for port in list_ports.comports() if (port.vid, port.pid) == MICROPYTHON_RP2_USB_ID)
    return sorted(Attached(port.device, port.serial_number) for port in ports)


def find_port(port: str | None = None) -> str:
    """`port` if one is given, or else the device of the only attached board."""
    if port:
        return port
    boards = attached_boards()
    if not boards:
        raise LinkError(
            "no board found: plug it in with a USB cable that carries data, or give its port. "
            "A new board needs `tisb flash` first."
        )
    if len(boards) > 1:
        devices = ", ".join(board.device for board in boards)
        raise TisbError(f"{len(boards)} boards found ({devices}): give the port of the one to use.")
    return boards[0].device


def usb_serial(device: str) -> str | None:
    """The USB serial number of the board at `device`, which may be a link such as /dev/serial/by-id/…"""
    if "://" in device:
        return None
    names = (device, device.upper(), os.path.realpath(device))
    return next((board.serial for board in attached_boards() if board.device in names), None)


def _why_not(name: str, error: Exception) -> str:
    text, code = str(error), getattr(error, "errno", None)
    if "://" in name:
        cause = error.__context__
        if isinstance(cause, OSError) and not isinstance(cause, serial.SerialException):
            return f"cannot connect to {name} ({cause.strerror or cause}): start what serves that address."
        return f"cannot open {name}: a URL has the form socket://HOST:PORT."
    # Windows opens every port exclusively, so there "access denied" means busy.
    if code in (errno.EBUSY, errno.EAGAIN) or _WINDOWS_ACCESS_DENIED in text:
        return f"{name} is busy: close the program that has it open (tisb, mpremote, readsb, a terminal)."
    if code in (errno.EACCES, errno.EPERM):
        return f"no permission to open {name}: {_permission_remedy(name)}."
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return f"there is no port {name}: plug the board in, or leave the port out to have it found."
    if code == errno.EISDIR or "Could not configure port" in text:
        return f"{name} is not a serial port: give the board's device, or read a file with `tisb decode`."
    return f"cannot open {name} ({text}): unplug the board and plug it in again."


def _permission_remedy(device: str) -> str:
    if sys.platform == "linux":
        import grp

        with suppress(OSError, KeyError):
            group = grp.getgrgid(os.stat(device).st_gid).gr_name
            if group != "root":
                return f"run `sudo usermod -aG {group} $USER`, then log in again"
    return "have your user given read and write access to it"


def _open(name: str) -> serial.Serial:
    """Retry a refused connection for a moment, since `tisb emulate --serve` may only just have started."""
    deadline = time.monotonic() + _SERVER_START_S
    while True:
        try:
            # pyserial raises DTR, which is how MicroPython knows that somebody is listening.
            return serial.serial_for_url(name, _BAUD, timeout=_POLL_S, exclusive=True)
        except serial.SerialException as error:
            if not isinstance(error.__context__, ConnectionRefusedError) or time.monotonic() > deadline:
                raise
        time.sleep(0.1)


class Port:
    """An open device or pyserial URL. Every failure is a LinkError."""

    def __init__(self, name: str) -> None:
        self.name = name
        if holder := sharing.holder(name):  # before opening, which would flush that program's input
            raise LinkError(f"{name} is busy: close {holder}, which has it open.")
        try:
            self._serial = _open(name)
        except ValueError as error:
            raise UsageError(f"{name} is neither a device nor a URL such as socket://HOST:PORT.") from error
        except _FAILURES as error:
            raise LinkError(_why_not(name, error)) from error
        self._fd = -1
        try:
            self._prepare()
        except _FAILURES as error:
            self.close()
            raise LinkError(_why_not(name, error)) from error

    def _prepare(self) -> None:
        with suppress(io.UnsupportedOperation):  # Windows, and some kinds of URL
            self._fd = self._serial.fileno()
        if self._fd >= 0:
            sharing.keep_others_out(self._fd, True)
            self._serial.timeout = 0
        elif hasattr(self._serial, "set_buffer_size"):
            self._serial.set_buffer_size(_WINDOWS_BUFFER_BYTES, 4096)
        if not self.name.lower().startswith("rfc2217:"):  # that kind of port refuses a write timeout
            self._serial.write_timeout = _WRITE_TIMEOUT_S

    def read(self, timeout_s: float) -> bytes:
        """The bytes that have arrived, as soon as there are any. It may return none before the timeout."""
        try:
            # `in_waiting` is no use on a socket, where it is never more than 1.
            if self._fd >= 0:
                ready, _, _ = select.select([self._serial], [], [], max(timeout_s, 0))
                return self._serial.read(65536) if ready else b""
            return self._serial.read(self._serial.in_waiting or int(timeout_s > 0))
        except OSError as error:
            raise self._lost() from error

    def write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except OSError as error:
            raise self._lost() from error

    def close(self) -> None:
        """Give what was written a moment to go out. Left queued, it holds up Linux's close for 30 s."""
        if "://" not in self.name and self._serial.is_open:
            with suppress(*_FAILURES):
                sharing.keep_others_out(self._fd, False)
                deadline = time.monotonic() + _DRAIN_S
                while self._serial.out_waiting and time.monotonic() < deadline:
                    time.sleep(_POLL_S)
                if self._serial.out_waiting:
                    self._serial.reset_output_buffer()
        with suppress(*_FAILURES):
            self._serial.close()

    def _lost(self) -> LinkError:
        return LinkError(
            f"lost the connection to {self.name}: the board was unplugged or reset, "
            "or another program has the port."
        )
