"""A receiver and a source of pulses, as tests use them. Every wait is timed by the receiver's own clock.

docs/hil.md lists the methods that are public.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from tisb_core import rules
from tisb_host.errors import TisbError, UsageError, excerpt
from tisb_host.hil.connection import POLL_S, Connection
from tisb_host.hil.pulse_sources import MOST_LOADED, MOST_PLAYED, PulseSource, ShapedFrame, shaped
from tisb_host.link.client import setting_text
from tisb_host.model import Record

REPORT_S = 0.5  # the most that a record may take (ICAO Doc 9871, C.3.6)

_DEMODULATED_S = 0.004  # this long after a frame ends, the board has demodulated it
_USUAL_S = 0.1  # a record nearly always comes within this
_LONGEST_SLEEP_S = 0.25  # between readings of the board's clock
_MOST_DRAINS = 200
_COUNTERS = ("preambles", "good", "shed", "overruns", "dropped_frames", "dropped_lines")
_SETTINGS = {
    "stats_s": 0,
    **rules.DEFAULTS,
    "keepalive_s": 3600,  # no station times out in the middle of another check
    "invert": False,
    "raw": True,
}


class Rig:
    source: PulseSource

    def __init__(self, board: Connection, pin: int, wiring_advice: str) -> None:
        """`pin` is the receiver's GP pin at which the pulses arrive."""
        self.board, self.pin, self.wiring_advice = board, pin, wiring_advice
        self.found = board.settings_record()  # the settings before the rig changed any
        self.records: list[Record] = []  # since the last `play`
        self._settings = _SETTINGS | {"input_pin": pin}

    def prepare(self) -> None:
        """Give the receiver the rig's settings, and connect the source of pulses."""
        self.board.adopt(self._settings)
        self.source.connect()

    def reset(self) -> None:
        """Reset the receiver, and leave it with its stored settings. It then needs `prepare`."""
        self.board.reset()
        self.board = self.board.reconnect()

    def restart(self) -> None:
        """Start afresh, with a receiver that knows no station and no target."""
        self.reset()
        self.prepare()
        self.forget()

    def use(self, name: str, value: object) -> None:
        """Change a setting until the next reset. Nothing is stored."""
        self.board.command(f"use {name} {setting_text(value)}")

    @contextmanager
    def using(self, name: str, value: object) -> Iterator[None]:
        """Change a setting within a `with` block."""
        before = self.board.settings()[name] if name not in self._settings else self._settings[name]
        self.use(name, value)
        try:
            yield
        finally:
            self.use(name, before)

    def play(
        self, frames: bytes | str | Iterable[bytes | str | ShapedFrame], times: int = 1, **pulses: int
    ) -> None:
        """Empty `records`, and play one frame or several, each as bytes or in hex.

        They are played in groups of MOST_LOADED, and each group `times` over. `pulses` are the options of
        `gen load`, such as width=450.
        """
        queue = [
            frame if isinstance(frame, ShapedFrame) else shaped(_frame_bytes(frame), **pulses)[0]
            for frame in ([frames] if isinstance(frames, bytes | str) else frames)
        ]
        self.forget()
        for at in range(0, len(queue), MOST_LOADED):
            group = queue[at : at + MOST_LOADED]
            self.source.load(group)
            at_once = MOST_PLAYED // len(group)
            for done in range(0, times, at_once):
                self.source.play(min(at_once, times - done))

    def forget(self) -> None:
        """Empty `records`, and drop the records that are waiting to be read."""
        self._take()
        self.records = []

    def wait_for(self, kind: str, /, within_s: float = REPORT_S, **fields: Any) -> Record:
        """The first record of this type with these fields. If none comes in time, the test fails."""
        __tracebackhide__ = True  # pytest then points at the test's own line
        if found := self.expect(kind, within_s=within_s, **fields):
            return found[0]
        wanted = f"{kind} record with {fields}" if fields else f"{kind} record"
        if others := self.seen(kind):
            instead = f"The last {kind} record was {others[-1]}."
        else:
            counts = Counter(record["type"] for record in self.records)
            instead = f"What came: {', '.join(f'{n} {name}' for name, n in counts.items()) or 'nothing'}."
        raise AssertionError(f"No {wanted} came within {within_s:g} s. {instead}")

    def expect(self, kind: str, count: int = 1, /, within_s: float = REPORT_S, **fields: Any) -> list[Record]:
        """The records of this type and with these fields, once there are `count` or the time is up."""

        def done() -> bool:
            return len(self.seen(kind, **fields)) >= count

        deadline = self.board.host.monotonic() + _USUAL_S
        while not done() and self.board.host.monotonic() < deadline:
            self._take(POLL_S)
        if not done():  # asking the boards for their state adds to their load, so it is left until now
            self.wait(within_s, done)
        return self.seen(kind, **fields)

    def seen(self, kind: str, /, **fields: Any) -> list[Record]:
        """The records of this type and with these fields that have been read so far."""
        return [r for r in self.records if r["type"] == kind and fields.items() <= r.items()]

    def frames(self) -> list[Record]:
        """Wait until all that was played has been demodulated, and return the `frame` records."""
        self.wait(_DEMODULATED_S)
        return self.seen("frame")

    def wait(self, seconds: float, done: Callable[[], bool] = lambda: False) -> None:
        """Read until this long after the source has finished, or until `done`."""
        self.source.played()
        now = start = self.board.now()
        while not done() and now < start + seconds:
            self._take(min(seconds, _LONGEST_SLEEP_S))
            now = self.board.now()
            self._take()

    def drain(self) -> None:
        """Read until the receiver falls silent. Until then it may have no room for an answer."""
        for _ in range(_MOST_DRAINS):
            last = self.board.next_n
            self._take(_USUAL_S)
            if self.board.next_n == last:
                return

    def _take(self, after_s: float = 0) -> None:
        if after_s:
            self.board.host.sleep(after_s)
        arrived = self.board.read_all()
        self.records += arrived
        for record in arrived:
            if record["type"] == "fault" and record["message"] != self.found["problem"]:
                raise TisbError(f"The receiver reported a fault: {record['message']}")

    def growth(self, before: Record) -> dict[str, int]:
        """How far each counter has moved since this `stats` record."""
        after = self.board.stats()
        return {name: after[name] - before[name] for name in _COUNTERS}

    @contextmanager
    def stalled(self) -> Iterator[Callable[[float], None]]:
        """Read nothing from the receiver within a `with` block, whose value is a function to sleep with."""
        self.board.host.stall(True)
        try:
            yield self.board.host.sleep
        finally:
            self.board.host.stall(False)


def _frame_bytes(frame: bytes | str) -> bytes:
    digits = frame.strip("*; \r\n") if isinstance(frame, str) else frame.hex()
    if not re.fullmatch(r"([0-9A-Fa-f]{14}){1,2}", digits):
        raise UsageError(f"{excerpt(digits)} is not a frame: give 7 or 14 bytes, or 14 or 28 hex digits")
    return bytes.fromhex(digits)
