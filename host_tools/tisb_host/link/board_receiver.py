"""One board's records without end, through resets, unplugging and a change of device name."""

import math
import time
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from itertools import chain
from typing import Self

from tisb_host.errors import TisbError, UsageError
from tisb_host.formats.fixes import detailed_position_text, position_text
from tisb_host.formats.protocol import LINE_NUMBERS, link_record
from tisb_host.link import ports
from tisb_host.link.adsb import Adsb
from tisb_host.link.changes import differing, in_safe_order
from tisb_host.link.client import Board
from tisb_host.link.old_firmware import NO_SERVICE_COMMAND, OldFirmware
from tisb_host.link.ports import LinkError
from tisb_host.model import Fix, Record

_BEAT_S = 0.1
_RETRY_S = 0.3
_PATIENCE_S = 5.0  # a device that has just appeared is busy or forbidden for a moment


def _has_event(records: list[Record], event: str) -> bool:
    return any(record["type"] == "link" and record["event"] == event for record in records)


def _dated(record: Record) -> Record:
    """A restart begins another clock, so its record says when that was."""
    if record["type"] == "link" and record["event"] == "reset":
        return record | {"utc": datetime.now(UTC).isoformat(timespec="seconds")}
    return record


class BoardReceiver:
    """Use it in a `with` block. Only the first connection can fail: after that it waits for the board.

    `settings` hold until it is closed, and are applied again after each restart. `track` is sent to the
    board in real time, starting now with its first fix. `with_adsb` adds the host's records of DF17 frames.
    """

    def __init__(
        self,
        port: str | None,
        settings: Mapping[str, str],
        track: Sequence[Fix] = (),
        *,
        with_adsb: bool = False,
    ) -> None:
        if settings.get("output", "json") != "json":
            raise UsageError("this command needs JSON from the board; for Beast output see `tisb serve`")
        self._settings = {name: value for name, value in settings.items() if name != "output"}
        self._board = Board(port)
        self.port = self._board.port
        self._usb_serial = ports.usb_serial(self.port)
        self._track = track
        self._fixes_sent = 0
        self._track_start = time.monotonic()
        self._old_firmware: OldFirmware | None = None
        self._ask_at = math.inf  # when to ask how things stand, because lines were lost
        self._extend = Adsb().extend if with_adsb else list

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._board.close()

    def batches(self, seconds: float | None = None) -> Iterator[list[Record]]:
        """Records as they come, for ever or for this long. In silence, an empty list ten times a second."""
        first = self._set_up()
        self._track_start = time.monotonic()
        deadline = None if seconds is None else time.monotonic() + seconds
        for batch in chain([first], self._follow()):
            if self._old_firmware:
                self._old_firmware.follow(batch)
            yield self._extend(map(_dated, batch))
            if deadline is not None and time.monotonic() >= deadline:
                return

    def _follow(self) -> Iterator[list[Record]]:
        while True:
            try:
                if time.monotonic() >= self._ask_at:
                    self._ask_at = math.inf
                    batch = self._ask_state()
                else:
                    batch = (self._old_firmware and self._old_firmware.ask()) or self._board.read(_BEAT_S)
                yield batch
                if self._board.left_json:
                    raise LinkError("the board stopped sending records")
                if _has_event(batch, "reset"):
                    yield self._set_up(introduce=False)
                if _has_event(batch, "gap"):  # the lost lines may have held a change of state
                    self._ask_at = min(self._ask_at, time.monotonic() + _RETRY_S)
                self._send_fix()
            except LinkError:
                yield from self._reconnect()

    def _set_up(self, introduce: bool = True) -> list[Record]:
        """Apply our settings, and return the records that say how things stand on the board."""
        board = self._board
        settings = board.settings_record()
        if self._settings:
            for name, text in in_safe_order(differing(settings["values"]), self._settings):
                board.use(name, text)
            settings = board.settings_record()
        self._fixes_sent = max(0, self._fixes_sent - 1)
        volumes: list[Record] = [volume | {"type": "volume"} for volume in board.volumes()]
        self._old_firmware = None
        standing = [board.identity] * introduce + [settings, board.stats(), *volumes, *self._ask_state()]
        if _has_event(standing, "reset"):
            raise LinkError(f"the board on {board.port} restarted while it was being set up: try again.")
        return standing

    def _ask_state(self) -> list[Record]:
        """The state of each station and of service, after all that the board said before."""
        board = self._board
        if not self._old_firmware and self._answer("stations") is None:  # its records come as unasked ones
            self._old_firmware = OldFirmware(board)
        service = self._answer("service")
        return [*board.unread(), *([NO_SERVICE_COMMAND | {"t": board.t}] if service is None else service)]

    def _answer(self, command: str) -> list[Record] | None:
        """The records that answer a command, or None if this firmware does not have it."""
        try:
            return self._board.command(command)[:-1]
        except LinkError:
            raise
        except TisbError:
            return None

    def _send_fix(self) -> None:
        """Send the track's latest fix that is due. After an outage, an old one must not pass for new."""
        if not self._track:
            return
        now = self._track[0].t + time.monotonic() - self._track_start
        due = bisect_right(self._track, now, key=lambda fix: fix.t)
        if due > self._fixes_sent:
            self._fixes_sent = due
            if now - (fix := self._track[due - 1]).t < _PATIENCE_S:
                self._board.command(
                    f"own {(position_text if self._old_firmware else detailed_position_text)(fix)}"
                )

    def _reconnect(self) -> Iterator[list[Record]]:
        old = self._board
        unread = old.unread()
        old.abandon()  # at once, because while its name is in use Linux gives the board another
        lost_at = time.monotonic()
        yield [*unread, link_record("lost", old.t, port=self.port)]
        told = ""
        while True:
            retry_at = time.monotonic() + _RETRY_S
            try:
                self._board = Board(self._present_port())
                gap_s = time.monotonic() - lost_at
                standing = self._set_up()
                break
            except TisbError as error:
                self._board.abandon()
                if str(error) != told and time.monotonic() - lost_at > _PATIENCE_S:
                    told = str(error)
                    yield [link_record("waiting", old.t, message=told)]
            yield []
            while time.monotonic() < retry_at:
                time.sleep(_BEAT_S)
                yield []
        self.port = self._board.port
        yield self._account_for_gap(old, gap_s) + standing

    def _present_port(self) -> str:
        """Where the same board is now, by its USB serial number. Another with its old name is left alone."""
        if not self._usb_serial or ports.usb_serial(self.port) == self._usb_serial:
            return self.port
        for board in ports.attached_boards():
            if board.serial == self._usb_serial:
                return board.device
        raise LinkError(f"the board with serial number {self._usb_serial} is not attached: plug it in.")

    def _account_for_gap(self, old: Board, gap_s: float) -> list[Record]:
        """The `link` records that say how many lines were missed, or that the board restarted meanwhile."""
        new = self._board
        t = new.identity["t"]
        other = new.identity.get("serial") != old.identity.get("serial")
        restarted = new.just_started or other or t < max(old.t, gap_s)
        lines = None  # after a restart, the count is unknown
        if not restarted and old.next_n is not None:
            new.beast_on_close |= old.beast_on_close
            missed = (new.first_n - old.next_n) % LINE_NUMBERS
            lines = missed if missed < LINE_NUMBERS // 2 else None
        back = link_record("reconnected", t, port=self.port, gap_s=round(gap_s, 1), lines=lines)
        return [back, link_record("reset", t)] if restarted else [back]
