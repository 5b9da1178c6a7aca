"""A running board, over a serial device or a pyserial URL. The commands are those of docs/protocol.md."""

import itertools
import secrets
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Self

from tisb_core import __version__
from tisb_host.errors import TisbError, UsageError
from tisb_host.link.greeting import greet
from tisb_host.link.ports import LinkError, Port, find_port
from tisb_host.model import Record

MAX_COMMAND_BYTES = 160
DEVICE_TIMEOUT_S = 6.0
URL_TIMEOUT_S = 60.0  # an emulated board can be 50 times slower than a real one

_ENDINGS = ("ok", "error")
_ONLY_WHEN_ASKED = ("identity", "volume", "settings")
_ALSO_UNASKED = ("stats", "service")


def setting_text(value: object) -> str:
    """A setting's value as commands and people write it."""
    if isinstance(value, bool):
        return "on" if value else "off"
    return "none" if value is None else str(value)


class Board:
    """A connection to the firmware. Use it in a `with` block, and from one thread at a time.

    `port` is a device or a pyserial URL; left out, the attached board is found. Closing leaves the board
    receiving, undoes every `use`, and returns to Beast output if that is how the board was found.
    """

    def __init__(self, port: str | None = None, *, timeout_s: float | None = None) -> None:
        self.port = find_port(port)
        self._timeout_s = timeout_s or (URL_TIMEOUT_S if "://" in self.port else DEVICE_TIMEOUT_S)
        self._port = Port(self.port)
        try:
            greeted = greet(self._port, self._timeout_s)
        except BaseException:
            self._port.close()
            raise
        self.identity = greeted.identity
        self.just_started = greeted.booted
        self.first_n = greeted.first_n
        self.beast_on_close = greeted.was_beast
        self._wire = greeted.wire
        self._unasked: list[Record] = []
        self._reply: list[Record] = []
        self._used: dict[str, None] = {}  # the names given to `use`, in order
        self._tags = (f"{n % 16**8:x}" for n in itertools.count(secrets.randbits(31)))
        self._closed = False
        self._sort(greeted.records)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def abandon(self) -> None:
        """Close the port and send nothing, for a board that no longer answers."""
        self._closed = True
        self._port.close()

    def close(self) -> None:
        if self._closed:
            return
        try:
            with suppress(TisbError):  # a board that has gone has forgotten these settings anyway
                for name in reversed(list(self._used)):  # a later one may be valid only with an earlier one
                    self.use(name)
                if self.beast_on_close:
                    self._port.write(b"beast\r")
        finally:
            self.abandon()

    @property
    def lost_lines(self) -> int:
        """Lines that the board numbered and that never arrived, since this connection opened."""
        return self._wire.lost_lines

    @property
    def t(self) -> float:
        """The latest time that the board has given, in seconds since it started."""
        return self._wire.t

    @property
    def next_n(self) -> int | None:
        """The number that the board's next line should have."""
        return self._wire.next_n

    @property
    def left_json(self) -> bool:
        """Whether the board has gone over to Beast output, or has stopped at the REPL."""
        return self._wire.left_json

    def command(self, line: str) -> list[Record]:
        """Run one command. Returns its data lines and then its `ok`; an `error` raises TisbError."""
        tag = next(self._tags)
        tagged = f"{line} #{tag}"
        if not (line.strip() and line.isascii() and line.isprintable()) or len(tagged) > MAX_COMMAND_BYTES:
            raise UsageError(f"a command is one line of up to 150 ASCII characters, not {line[:200]!r}")
        self._reply.clear()
        self._port.write(tagged.encode() + b"\r")
        name = line.split()[0]
        if line.split() in (["beast"], ["use", "output", "beast"], ["set", "output", "beast"]):
            return []  # the board does not answer once its output is Beast
        reply = self._await_reply(name, tag)
        if reply[-1]["type"] == "error":
            version = self.identity.get("version")
            hint = "" if version == __version__ else f" (it runs firmware {version}: `tisb flash` updates it)"
            raise TisbError(f"the board refused `{line}`: {reply[-1].get('message')}{hint}")
        return reply

    def volumes(self) -> list[Record]:
        """The volumes that the board holds, by SVID: `coverage` records with `age_s` and `state`."""
        *volumes, ok = self.command("volumes")
        if len(volumes) != ok.get("count", len(volumes)):
            raise LinkError(f"only {len(volumes)} of the board's {ok['count']} volumes arrived: try again.")
        return sorted(({**volume, "type": "coverage"} for volume in volumes), key=lambda v: v["svid"])

    def service(self) -> Record:
        """Whether own ship has service now, as a `service` record."""
        return self._ask("service", "service")

    def stats(self) -> Record:
        """The board's counters, as a `stats` record."""
        return self._ask("stats", "stats")

    def settings(self) -> dict[str, Any]:
        """The settings in force, by name."""
        return self.settings_record()["values"]

    def settings_record(self) -> Record:
        """The `settings` record: the `values` in force, and those `stored` in flash."""
        return self._ask("get", "settings")

    def set(self, name: str, value: object) -> None:
        """Change a setting and store it in the board's flash."""
        if name == "output":
            value = str(value).strip().lower()
        self.command(f"set {name} {setting_text(value)}")
        self._used.pop(name, None)
        if name == "output":
            self.command("json")  # the rest of this conversation needs answers
            self._wire.left_json = False
            self.beast_on_close = value == "beast"

    def unset(self, name: str) -> None:
        """Return a setting to its default, in flash too."""
        self.command(f"unset {name}")
        self._used.pop(name, None)
        if name == "output":
            self.beast_on_close = False

    def use(self, name: str, value: object = None) -> None:
        """Change a setting until this connection closes. With no value, go back to the stored one."""
        if value is None:
            self.command(f"use {name}")
            self._used.pop(name, None)
        else:
            in_use = name in self._used
            self._used[name] = None  # first, so that Ctrl-C while we wait still undoes it
            try:
                self.command(f"use {name} {setting_text(value)}")
            except LinkError:
                raise
            except TisbError:
                if not in_use:
                    del self._used[name]
                raise

    def send_position(self, lat: float, lon: float, alt_ft: float | None = None) -> None:
        """Give the board an own-ship fix, in degrees. The `ownship` setting must be "host"."""
        self.command(f"own {lat:.7f},{lon:.7f}" + ("" if alt_ft is None else f",{round(alt_ft)}"))

    def send_blank_lines(self, count: int) -> None:
        """Keep USB busy with lines that the board ignores."""
        self._port.write(b"\n" * count)

    def read(self, timeout: float = 0.0) -> list[Record]:
        """The records that the board has sent unasked. If there are none, wait up to `timeout` seconds.

        A line that is not a record, such as one of a traceback, comes as a `text` record.
        """
        deadline = time.monotonic() + timeout
        try:
            self._receive(0)
            while not self._unasked and (left := deadline - time.monotonic()) > 0:
                self._receive(left)
        except LinkError:
            if not self._unasked:  # if there are records, return them now, and let the next call fail
                raise
        return self.unread()

    def unread(self) -> list[Record]:
        """The unasked records that have already been taken from the port."""
        self._reply.clear()
        records, self._unasked = self._unasked, []
        return records

    def records(self) -> Iterator[Record]:
        """Every unasked record, for as long as the connection lasts. Silence does not end it."""
        while True:
            yield from self.read(1.0)

    def _ask(self, line: str, kind: str) -> Record:
        for record in self.command(line):
            if record["type"] == kind:
                return record
        raise LinkError(f"the board's answer to `{line}` was lost: try again.")

    def _await_reply(self, name: str, tag: str) -> list[Record]:
        deadline = time.monotonic() + self._timeout_s
        seen = first_unasked = len(self._unasked)
        data: list[Record] = []
        while (left := deadline - time.monotonic()) > 0:
            self._receive(left)
            arrived, self._reply = self._reply, []
            for record in arrived:
                data.append(record)
                if record["type"] in _ENDINGS:
                    if record.get("tag") == tag:
                        return self._claim(name, first_unasked) + data if name in _ALSO_UNASKED else data
                    data = []  # the answer to an earlier command
            if any(r["type"] == "link" and r["event"] == "reset" for r in self._unasked[seen:]):
                raise LinkError(f"the board on {self.port} restarted before it answered `{name}`: try again.")
            seen = len(self._unasked)
        raise LinkError(f"the board on {self.port} did not answer `{name}`: unplug it and plug it in again.")

    def _claim(self, kind: str, start: int) -> list[Record]:
        """Take an answer that looks the same as an unasked record. It is the newest of its kind."""
        for index in reversed(range(start, len(self._unasked))):
            if self._unasked[index]["type"] == kind:
                return [self._unasked.pop(index)]
        return []

    def _receive(self, timeout_s: float) -> None:
        if self._closed:
            raise TisbError(f"the connection to {self.port} has been closed")
        self._sort(self._wire.feed(self._port.read(timeout_s)))

    def _sort(self, records: list[Record]) -> None:
        for record in records:
            asked = record["type"] in _ENDINGS + _ONLY_WHEN_ASKED and not record.get("boot")
            (self._reply if asked else self._unasked).append(record)
