"""A board's serial link, with the extra operations that only a test rig needs."""

import socket
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from tisb_host.errors import TisbError
from tisb_host.hil.hosts import Host
from tisb_host.link import ports
from tisb_host.link.client import Board, setting_text
from tisb_host.model import Record

POLL_S = 0.01

_RETRY_S = 0.5
_COME_BACK_S = 30


class Connection(Board):
    def __init__(self, port: str | None, host: Host) -> None:
        super().__init__(port)
        self.host = host
        self._usb_serial = ports.usb_serial(self.port)
        if tcp := getattr(self._port._serial, "_socket", None):
            # Without this, a command to an emulated board could wait for an ACK while seconds of the
            # board's time went by.
            tcp.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def post(self, line: str) -> None:
        """Send a command, and read nothing."""
        self._port.write(line.encode() + b"\r")

    def read_all(self) -> list[Record]:
        """Every record that has arrived, other than answers. The computer may hold more than one read's."""
        records: list[Record] = []
        while True:
            last, more = self.next_n, self.host.holds_more()
            records += self.read(POLL_S if more else 0)
            if self.next_n == last and not more:
                return records

    def now(self) -> float:
        """The board's time. When this returns, every record that the board had queued has arrived."""
        return float(self.command("id")[-1]["t"])

    def adopt(self, wanted: Mapping[str, Any]) -> None:
        """Use these settings until the next reset. Nothing is stored."""
        in_force = self.settings()
        for name, value in wanted.items():
            if in_force[name] != value:
                self.command(f"use {name} {setting_text(value)}")

    def reset(self) -> None:
        """Reset the board, and let go of it once it has gone."""
        try:
            self.post("reset")
            deadline = self.host.monotonic() + self._timeout_s
            with suppress(ports.LinkError):
                while self.host.monotonic() < deadline:
                    self.host.sleep(POLL_S)
                    self.read()
                raise TisbError(f"the board on {self.port} did not leave USB after `reset`")
        finally:
            self.abandon()  # if the port were still open, Linux would give the board another name

    def reconnect(self) -> "Connection":
        """A new connection to the same board, which may have come back under another name."""
        deadline = self.host.monotonic() + _COME_BACK_S
        while True:
            self.host.sleep(_RETRY_S)
            try:
                return Connection(self._present_port(), self.host)
            except ports.LinkError as error:
                if self.host.monotonic() > deadline:
                    raise ports.LinkError(f"the board did not come back after its reset: {error}") from None

    def _present_port(self) -> str:
        if not self._usb_serial:
            return self.port
        for board in ports.attached_boards():
            if board.serial == self._usb_serial:
                return board.device
        raise ports.LinkError(f"no attached board has the serial number {self._usb_serial}.")
