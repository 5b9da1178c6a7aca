"""The board's receiver on the host: frames, a track and time go in, and records come out as JSON text."""

import time
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from math import floor, inf
from pathlib import Path

from tisb_core import layout, rules
from tisb_core.gate import Gate
from tisb_core.receiver import Receiver
from tisb_host.clock import Clock
from tisb_host.errors import TisbError, UsageError
from tisb_host.formats.fixes import position_text
from tisb_host.formats.frames import read_events
from tisb_host.formats.log import LogWriter
from tisb_host.formats.replay import Configure, Confirmed, Event, Restart, Tick, Untimed
from tisb_host.formats.source import Source, warn
from tisb_host.model import Fix, Frame, Record

MAX_TARGETS = 10_000  # the host also tracks DF17, and has the room

_NEW_CLOCK_S = 30  # as in the core, a longer step back starts another clock
_NEVER_S = 10**8


def _milliseconds(t: float) -> int:
    """Cut, as the board does. The margin covers the rounding of a float that counts from 1970."""
    return floor(t * 1000 + 0.0005)


class Playback:
    """One run. The user's `settings` prevail over those that a log brings with it."""

    def __init__(self, settings: Mapping[str, str], track: Sequence[Fix] = (), *, raw: bool = False) -> None:
        self.accepted = self.rejected = 0
        self._chosen = {name: rules.parse(name, settings[name]) for name in rules.DEFAULTS if name in settings}
        self._settings = rules.DEFAULTS | self._chosen
        self._track = track
        self._track_met_frames = False
        self._raw = raw
        self._clock = Clock(track[0].t if track else 0.0)
        self._log: LogWriter | None = None
        self._lines: list[str] = []
        self._logged = 0  # how many of those lines
        self._start()

    def _start(self) -> None:
        """As at power-up."""
        self._gate = Gate()
        self._receiver = Receiver(self._emit, self._settings, MAX_TARGETS)
        self._made_up = False
        self._unconfirmed: set[bytes] = set()
        self._now = -inf
        self._seek_track(-inf)

    def _emit(self, kind: str, t_ms: int, body: str) -> None:
        self._lines.append(f'{{"type":"{kind}","t":{t_ms / 1000},{body}}}')

    def play(self, events: Iterable[Event]) -> list[str]:
        """The records that these events give."""
        for event in events:
            if type(event) is Frame:
                self._frame(*event)
            else:
                self._other(event)
        return self._take()

    def finish(self) -> list[str]:
        """The end of the input: the rest of the track, and the records that were waiting for more frames."""
        self._follow_track(inf)
        self._receiver.flush()
        return self._take()

    def volumes(self) -> list[str]:
        """A `volume` record for each volume held."""
        if self._now == -inf:
            return []
        t_ms = _milliseconds(self._now)
        return [f'{{"type":"volume","t":{t_ms / 1000},{body}}}' for body in self._receiver.volumes(t_ms)]

    def run(self, source: Source | Iterable[Frame], log: Path | None = None) -> Iterator[list[str]]:
        """Play a whole source, yielding its records in batches, each of them in the log by then."""
        name = source.name if isinstance(source, Source) else "the frames given"
        if log and isinstance(source, Source) and source.is_file(log):
            raise UsageError(f"{log} is the input; give --log another file")
        batches = self._batches(source) if isinstance(source, Source) else ([frame] for frame in source)
        given = 0
        with ExitStack() as stack:
            self._log = stack.enter_context(LogWriter(log, self._settings)) if log else None
            for events in batches:
                if lines := self.play(events):
                    given += len(lines)
                    yield lines
            if not self.accepted and (self.rejected or not given):
                cause = f"the parity check rejected all {self.rejected:,}" if self.rejected else "it has none"
                raise TisbError(f"{name}: no usable Mode S frames; {cause}")
            if lines := self.finish():
                given += len(lines)
                yield lines
        if self.rejected:
            warn(f"{name}: the parity check rejected {self.rejected:,} of {self.accepted + self.rejected:,} frames")
        if not given:
            warn(f"{name}: no frame is DF17 or DF18 and fit for a record; --raw shows every frame")
        if self._track and not self._track_met_frames:
            span = f"{self._track[0].t:.0f} s to {self._track[-1].t:.0f} s"
            warn(f"no frame falls within the own-ship track ({span}); are they on the same clock?")

    def _batches(self, source: Source) -> Iterator[Sequence[Event]]:
        """The source's events and, while a live one is silent, the passing of time."""
        if not source.live:
            yield from read_events(source)
            return
        if source.is_tcp:
            self._clock = Clock(self._track[0].t if self._track else time.time(), arriving=True)
        batches = read_events(source)
        since = time.monotonic()
        for events in batches:
            self._clock.waited(time.monotonic() - since, len(events))
            if not events and (t := self._clock.in_silence()) is not None:
                self._use_made_up_times(self._made_up and self._clock.timed)
                self._advance(max(t, self._now))
            yield events
            since = time.monotonic()

    def _frame(self, t: float | None, data: bytes, corrected: int) -> None:
        clock = self._clock
        if t is None:
            t = clock.untimed()
            if not clock.timed:
                self._use_made_up_times(clock.made_up)
        elif clock.timed:
            clock.now = t
        else:
            self._note_time(t)
        if t >= self._next_fix_s or t < self._now - _NEW_CLOCK_S:
            self._advance(t)
        self._now = t
        t_ms = _milliseconds(t)
        frame = bytearray(data)
        repaired = self._gate.admit(frame, t_ms)
        if repaired < 0:
            self.rejected += 1
            self._receiver.tick(t_ms)
            return
        self.accepted += 1
        if repaired:
            data, corrected = bytes(frame), corrected + repaired
        if self._track and self._track[0].t - _NEW_CLOCK_S <= t <= self._track[-1].t + _NEW_CLOCK_S:
            self._track_met_frames = True
        if self._raw or corrected:
            self._receiver.tick(t_ms)  # timeouts come before the frame that ends the silence
        if self._raw:
            self._lines.append(f'{{"type":"frame","t":{t},"hex":"{data.hex().upper()}","corrected":{corrected}}}')
        before = len(self._lines)
        self._receiver.frame(data, t_ms, corrected)
        if corrected and data[0] == layout.FIRST_BYTE:
            self._unconfirmed = {data} if len(self._lines) == before else set()

    def _other(self, event: Event) -> None:
        match event:
            case Tick(t):
                self._note_time(t)
                self._advance(t)
            case Fix():
                self._note_time(event.t)
                self._advance(event.t)
                if self._settings["ownship"] == "host" and not self._track:
                    self._receiver.position(_milliseconds(event.t), position_text(event))
            case Confirmed(Frame(_, data, corrected)) if data in self._unconfirmed:
                self._unconfirmed.remove(data)
                self._receiver.frame(data, _milliseconds(self._now), corrected)
            case Configure(values):
                self._configure(self._settings | values | self._chosen)
            case Untimed(made_up):
                self._clock.timed = True
                self._use_made_up_times(made_up)
            case Restart():
                self._receiver.flush()
                self._write_log()
                if self._log:
                    self._log.start_run(self._settings)
                self._start()

    def _note_time(self, t: float) -> None:
        if not self._clock.timed:
            self._clock.timed = True
            self._use_made_up_times(False)
        self._clock.now = t

    def _advance(self, t: float) -> None:
        if t < self._now - _NEW_CLOCK_S:
            self._gate = Gate()
            self._seek_track(t)
        self._follow_track(t)
        self._now = t
        self._receiver.tick(_milliseconds(t))

    def _seek_track(self, t: float) -> None:
        self._next_fix = bisect_left(self._track, t, key=lambda fix: fix.t)
        self._next_fix_s = self._track[self._next_fix].t if self._next_fix < len(self._track) else inf

    def _follow_track(self, until: float) -> None:
        while self._next_fix < len(self._track) and (fix := self._track[self._next_fix]).t <= until:
            self._receiver.position(_milliseconds(fix.t), position_text(fix))
            self._now = fix.t
            self._next_fix += 1
        self._next_fix_s = self._track[self._next_fix].t if self._next_fix < len(self._track) else inf

    def _configure(self, settings: dict[str, int | str]) -> None:
        if settings != self._settings:
            self._settings = settings
            self._apply_settings()
            self._note_in_log({"type": "settings", "values": settings})

    def _use_made_up_times(self, made_up: bool) -> None:
        if made_up != self._made_up:
            self._made_up = made_up
            self._apply_settings()
            self._note_in_log({"type": "clock", "made_up": made_up})

    def _apply_settings(self) -> None:
        """Made-up times say nothing of how long a silence lasted, nor of how fast own ship's ADS-B moves."""
        settings = dict(self._settings)
        if self._made_up:
            settings |= {"keepalive_s": _NEVER_S, "status_keepalive_s": _NEVER_S}
            if rules.address_in(str(settings["ownship"])) >= 0:
                settings |= {"ownship_stale_s": _NEVER_S, "terminating_s": 0}
        self._receiver.configure(settings)

    def _note_in_log(self, record: Record) -> None:
        """A record for the log alone, which a replay needs and a reader does not."""
        if self._log:
            self._write_log()
            self._log.write({"type": record["type"], "t": self._clock.now or 0} | record)

    def _write_log(self) -> None:
        if self._log:
            self._log.write_lines(self._lines[self._logged :])
            self._logged = len(self._lines)

    def _take(self) -> list[str]:
        self._write_log()
        lines, self._lines, self._logged = self._lines, [], 0
        return lines
