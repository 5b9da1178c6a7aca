"""Another receiver's Beast or AVR port in place of a board: the core runs here, and stays with the feed."""

import queue
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Self

from tisb_host.errors import TisbError, UsageError
from tisb_host.formats.byte_stream import Chunks, Source
from tisb_host.formats.protocol import link_record
from tisb_host.link.countdown import Countdown
from tisb_host.model import Fix, Record
from tisb_host.playback.own_track import OwnTrack, moved_to
from tisb_host.playback.player import Player
from tisb_host.playback.run import run

_BEAT_S = 0.1
_RETRY_S = 1.0
_DEAD_S = 70.0  # dump1090 and readsb send a heartbeat after a minute with no frame


class _Ended(Exception):
    """The connection is over. Unlike a file's end, this must not play out the rest of own ship's track."""


class _Watched(Source):
    """A TCP source that tells when it has connected, and ends when it is dead or no longer wanted."""

    def __init__(self, url: str, on_connect: Callable[[], None], closed: threading.Event) -> None:
        super().__init__(url)
        self._on_connect, self._closed = on_connect, closed

    def stored_chunks(self) -> Chunks:
        heard_at = None
        for chunk in super().stored_chunks():
            if heard_at is None:
                self._on_connect()
            if chunk or heard_at is None:
                heard_at = time.monotonic()
            if self._closed.is_set() or time.monotonic() - heard_at > _DEAD_S:
                break
            yield chunk
        raise _Ended


class Feed:
    """As `Follower`, for tcp://HOST:PORT. Each connection starts afresh, since its clock may have."""

    def __init__(
        self, url: str, settings: Mapping[str, str], track: Sequence[Fix] = (), *, live: bool = False
    ) -> None:
        if settings.get("ownship") == "gps":
            raise UsageError("--ownship gps needs a board; with a feed, give own ship's ICAO address")
        self.port = url
        self._settings, self._track, self._live = settings, track, live
        self._arrived: queue.Queue[list[Record] | Exception] = queue.Queue(maxsize=100)
        self._closed = threading.Event()
        self._track_start: float | None = None
        self._ever_connected = False
        self._lost_at: float | None = None
        self._t = 0.0
        self._told = ""
        threading.Thread(target=self._follow, name="feed", daemon=True).start()
        self._first = self._next(None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._closed.set()

    def batches(self, seconds: float | None = None) -> Iterator[list[Record]]:
        """Records as they come, for ever or for this long. In silence, an empty list ten times a second."""
        yield self._first
        deadline = None if seconds is None else time.monotonic() + seconds
        while deadline is None or time.monotonic() < deadline:
            yield self._next(_BEAT_S)

    def _next(self, timeout_s: float | None) -> list[Record]:
        try:
            arrived = self._arrived.get(timeout=timeout_s)
        except queue.Empty:
            return []
        if isinstance(arrived, Exception):
            raise arrived
        return arrived

    def _follow(self) -> None:
        try:
            while not self._closed.is_set():
                self._read_one_connection()
                if self._lost_at is None:
                    self._lost_at = time.monotonic()
                    self._arrived.put([link_record("lost", self._t, port=self.port)])
                time.sleep(_RETRY_S)
        except Exception as error:
            self._arrived.put(error)

    def _read_one_connection(self) -> None:
        player = Player(self._settings, raw=self._settings.get("raw") == "on")
        source = _Watched(self.port, lambda: self._introduce(player), self._closed)
        countdown = Countdown(self._live)
        try:
            for records in run(player, [source]):
                if records:
                    self._t = records[-1]["t"]
                    if self._track and not player.receiver.track.fixes:
                        player.receiver.track = self._route_from(player.clock.now or 0)
                    if countdown.is_due:
                        records.append(player.receiver.service() | {"type": "countdown"})
                    countdown.follow(records)
                    self._arrived.put(records)
        except _Ended:
            pass
        except TisbError as error:
            if not self._ever_connected:
                raise
            if str(error) != self._told:
                self._told = str(error)
                self._arrived.put([link_record("waiting", self._t, message=self._told)])

    def _route_from(self, t: float) -> OwnTrack:
        """The rest of the track, on a clock that reads `t` now. It starts with the first record ever."""
        now = time.monotonic()
        self._track_start = self._track_start or now
        route = OwnTrack(moved_to(t - (now - self._track_start), self._track))
        route.seek(t - _BEAT_S)
        return route

    def _introduce(self, player: Player) -> None:
        records: list[Record] = [{"type": "settings", "t": 0, "values": dict(player.settings)}]
        if self._lost_at is not None:
            gap_s = round(time.monotonic() - self._lost_at, 1)
            back = link_record("reconnected", 0, port=self.port, gap_s=gap_s, lines=None)
            records = [back, link_record("reset", 0, port=self.port), *records]
        self._ever_connected, self._lost_at = True, None
        self._arrived.put(records)
