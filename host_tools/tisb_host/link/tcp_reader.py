"""A thread that keeps a connection to a Beast or AVR port, and passes on its frames and its troubles."""

import heapq
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from tisb_host.errors import TisbError
from tisb_host.formats.beast import RELAYS
from tisb_host.formats.byte_stream import Chunks, Source
from tisb_host.formats.events import Event, GpsCoded, Logged, Stamped
from tisb_host.formats.frames import read_events
from tisb_host.model import Frame
from tisb_host.playback.clock import FrameClock
from tisb_host.playback.pairs import COARSE_FIRST_BYTES, PairGuard
from tisb_host.playback.stream import EventStream

_RETRY_S = 0.5
_DEAD_S = 70.0  # dump1090 and readsb send a heartbeat after a minute with no frame

_SHORTEST_SILENCE_S = 2.0
_BURST_S = 0.1  # data that comes closer together than this is one burst
_KEPT_PAUSES, _FEWEST_PAUSES = 200, 5


class TimedFrame(NamedTuple):
    t: float  # on the feed's clock
    data: bytes
    corrected: int
    relay: str
    may_pair: bool  # whether its CPR half may start a track


class Frames(NamedTuple):
    """What arrived at one moment. Its two times are on the computer's monotonic clock."""

    frames: list[TimedFrame]
    arrived_s: float
    queued_s: float  # later, if the frames after these were awaited to judge their stamps


class LinkEvent(NamedTuple):
    """The `event` and other fields of a `link` record. The first connection gives the event "connected"."""

    event: str
    fields: dict[str, Any]


class Rhythm:
    """The usual pauses of one feed, by which an unusual silence is told from a quiet sky."""

    def __init__(self) -> None:
        self._pauses: deque[float] = deque(maxlen=_KEPT_PAUSES)
        self._burst_at: float | None = None

    def heard(self, now: float) -> None:
        if self._burst_at is not None and now - self._burst_at < _BURST_S:
            return
        if self._burst_at is not None:
            self._pauses.append(now - self._burst_at)
        self._burst_at = now

    def is_unusual(self, silent_s: float) -> bool:
        """The longest pause is left out, so that one hang does not make the next look usual."""
        if silent_s < _SHORTEST_SILENCE_S or len(self._pauses) < _FEWEST_PAUSES:
            return False
        return silent_s > 2 * heapq.nlargest(2, self._pauses)[-1]


class _Ended(Exception):
    """The connection is over. Unlike the end of a file, this is no reason to judge what it held."""


class TcpReader(Source):
    """Gives `put` each `Frames` and `LinkEvent` in order. If it gives an exception, it has stopped."""

    def __init__(
        self,
        url: str,
        cf_codes: str,
        put: Callable[[Frames | LinkEvent | Exception], None],
        closed: threading.Event,
    ) -> None:
        super().__init__(url)
        self._coarse_first_byte, self._put, self._closed = COARSE_FIRST_BYTES[cf_codes], put, closed
        self._rhythm = Rhythm()
        self._gps_coded: bool | None = None  # kept, since finding it out again would hold frames up
        self._ever_connected = False
        self._lost_at: float | None = None
        threading.Thread(target=self._run, name="feed", daemon=True).start()

    def _tell(self, event: str, **fields: Any) -> None:
        self._put(LinkEvent(event, fields))

    def _run(self) -> None:
        told = ""
        while not self._closed.is_set():
            failure = ""
            try:
                self._read_one_connection()
            except _Ended:
                pass
            except Exception as error:
                if not (self._ever_connected and isinstance(error, TisbError)):
                    self._put(error)
                    return
                failure = str(error)
            if self._lost_at is None:
                self._lost_at = time.monotonic()
                self._tell("lost", port=self.name)
            if failure and failure != told:
                told = failure
                self._tell("waiting", message=failure)
            self._closed.wait(_RETRY_S)

    def _read_one_connection(self) -> None:
        clock, pairs = FrameClock(), PairGuard()
        with EventStream(read_events(self), self) as stream:
            clock.follow(stream)
            clock.gps_coded = self._gps_coded
            for events, _ in stream:
                self._put(Frames(self._timed(events, clock, pairs), stream.arrived_s, time.monotonic()))
                self._gps_coded = clock.gps_coded

    def _timed(self, events: Iterable[Event], clock: FrameClock, pairs: PairGuard) -> list[TimedFrame]:
        frames = []
        for event in events:
            match event:
                case Stamped(ticks, data):
                    t, corrected, relay = clock.time_of(event), 0, RELAYS.get(ticks, "")
                case Frame(_, data, corrected):
                    t, relay = clock.time_of(event), ""
                case Logged(Frame(_, data, corrected) as frame, relay):
                    t = clock.time_of(frame)
                case GpsCoded(said):
                    clock.gps_coded = said
                    continue
                case _:
                    continue
            may_pair = not clock.guessed or pairs.confirmed(
                data, self._coarse_first_byte, clock.stream, False
            )
            frames.append(TimedFrame(t, data, corrected, relay, may_pair))
        return frames

    def stored_chunks(self) -> Chunks:
        """The connection's bytes. Any of them shows that the feed is alive, even a heartbeat."""
        heard_at, silent = None, False
        for chunk in super().stored_chunks():
            now = time.monotonic()
            if heard_at is None:
                heard_at = now
                self._tell_of_connection(now)
            if chunk:
                if silent:
                    self._tell("resumed", port=self.name, gap_s=round(now - heard_at, 1))
                heard_at, silent = now, False
                self._rhythm.heard(now)
            elif not silent and (silent := self._rhythm.is_unusual(now - heard_at)):
                self._tell("silent", port=self.name, silent_s=round(now - heard_at, 1))
            if self._closed.is_set() or now - heard_at > _DEAD_S:
                break
            yield chunk
        raise _Ended

    def _tell_of_connection(self, now: float) -> None:
        if self._lost_at is None:
            self._tell("connected")
        else:
            self._tell("reconnected", port=self.name, gap_s=round(now - self._lost_at, 1), lines=None)
        self._ever_connected, self._lost_at = True, None
