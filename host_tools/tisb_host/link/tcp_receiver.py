"""Another receiver's Beast or AVR port in place of a board. The core runs here, on this computer."""

import queue
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from math import inf
from typing import Self

from tisb_core import rules
from tisb_host.formats.protocol import link_record
from tisb_host.link.gps import Nmea, start_gps
from tisb_host.link.tcp_reader import Frames, LinkEvent, TcpReader
from tisb_host.model import Fix, Record
from tisb_host.playback.host_receiver import HostReceiver
from tisb_host.playback.own_track import OwnTrack, moved_to

_BEAT_S = 0.1
_MOST_QUEUED = 300
_LATENESS_S = 0.5  # timeouts wait this long for frames that are still on their way
_SAME_CLOCK_S = 2.0  # a new connection whose stamps are this near to our time has the old clock
_BEHIND_S, _CAUGHT_UP_S = 3.0, 1.0
_SLOWEST_CLOCK = 0.95  # a feed's stamps may run this slowly without being taken for a growing delay


class TcpReceiver:
    """As `BoardReceiver`, for tcp://HOST:PORT. `gps` names a GPS on this computer, as `--gps` does.

    One core serves every connection, so volumes and targets outlast a break. The records' time is that of the
    first connection's stamps. If a later one has another clock, its stamps are moved to go on from there.
    """

    def __init__(
        self, url: str, settings: Mapping[str, str], track: Sequence[Fix] = (), gps: str | None = None
    ) -> None:
        self.port = url
        chosen = {name: rules.parse(name, settings[name]) for name in settings if name in rules.DEFAULTS}
        values = rules.DEFAULTS | chosen
        self._records: list[Record] = [{"type": "settings", "t": 0, "values": values}]
        self._receiver = HostReceiver(self._records, values, OwnTrack(()), settings.get("raw") == "on")
        self._track = track
        # The records' time less the monotonic clock's. It is unknown until the first frame, but a GPS must
        # not wait for one, so with a GPS the records are on this computer's UTC.
        self._lead_s = time.time() - time.monotonic() if gps else None
        self._offset_s = 0.0  # from the feed's stamps to the records' time
        self._new_connection = True
        self._prompt: tuple[float, float] | None = (
            None  # the time and arrival of a frame that was not held up
        )
        self._behind = False
        self._counts = dict.fromkeys(("preambles", "good", "repaired", "rejected"), 0)
        self._stats_s, self._stats_at = int(settings.get("stats_s", 0)) or inf, time.monotonic()
        self._arrived: queue.Queue[Frames | LinkEvent | Nmea | Exception] = queue.Queue(_MOST_QUEUED)
        self._closed = threading.Event()
        try:
            TcpReader(url, str(values["cf_codes"]), self._put, self._closed)
            self._take(self._arrived.get())  # which is the first connection, or its failure
            if gps:
                start_gps(gps, self._put, self._closed)
        except BaseException:
            self._closed.set()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._closed.set()

    def _put(self, item: Frames | LinkEvent | Nmea | Exception) -> None:
        while not self._closed.is_set():
            with suppress(queue.Full):
                return self._arrived.put(item, timeout=_BEAT_S)

    def batches(self, seconds: float | None = None) -> Iterator[list[Record]]:
        """Records as they come, for ever or for this long. In silence, an empty list ten times a second."""
        deadline = inf if seconds is None else time.monotonic() + seconds
        while True:
            batch = self._records.copy()
            self._records.clear()
            yield batch
            if time.monotonic() >= deadline:
                return
            try:
                self._take(self._arrived.get(timeout=_BEAT_S))
            except queue.Empty:
                self._let_time_pass(time.monotonic())
            if time.monotonic() >= self._stats_at + self._stats_s and self._receiver.now > -inf:
                self._stats_at = time.monotonic()
                self._add_stats()

    def _add_stats(self) -> None:
        """The counters of a board's `stats` record that have a meaning here, and the core's own."""
        _, targets, untracked, svid, ownship = self._receiver.core.stats()
        tracking = {"targets": targets, "untracked": untracked, "selected_svid": svid, "ownship": ownship}
        self._records.append({"type": "stats", "t": round(self._now(), 3), **self._counts, **tracking})

    def _take(self, item: Frames | LinkEvent | Nmea | Exception) -> None:
        match item:
            case Frames([], arrived_s, queued_s):  # the feed has paused, so nothing is held up on the way
                self._prompt = None
                self._let_time_pass(arrived_s)
                self._judge_lag(time.monotonic() - queued_s)
            case Frames():
                self._receive(item)
            case Nmea(data, arrived_s):
                self._let_time_pass(arrived_s)
                self._receiver.core.nmea(round(1000 * self._time_at(arrived_s)), data)
            case LinkEvent(event, fields) if event != "connected":
                self._on_link(event, fields)
            case Exception():
                raise item

    def _time_at(self, monotonic_s: float) -> float:
        return 0.0 if self._lead_s is None else round(monotonic_s + self._lead_s, 3)

    def _let_time_pass(self, monotonic_s: float) -> None:
        if self._lead_s is not None:
            self._receiver.advance(max(self._receiver.now, self._time_at(monotonic_s - _LATENESS_S)))

    def _receive(self, arrival: Frames) -> None:
        frames, arrived_s, queued_s = arrival
        if self._new_connection:
            self._join_clock(frames[0].t, arrived_s)
        for t, data, corrected, relay, may_pair in frames:
            t = round(t + self._offset_s, 7) if self._offset_s else t
            frame = t, data, corrected, relay
            is_good = bool(self._receiver.frames([frame], None if may_pair else lambda _: False))
            self._counts["good" if is_good else "rejected"] += 1
            self._counts["repaired"] += is_good and corrected > 0
        self._counts["preambles"] += len(frames)
        self._lead_s = t - arrived_s
        held_up_s = 0.0
        if self._prompt:
            held_up_s = _SLOWEST_CLOCK * (arrived_s - self._prompt[1]) - (t - self._prompt[0])
        if held_up_s <= 0:
            self._prompt = t, arrived_s
        self._judge_lag(max(held_up_s, 0) + time.monotonic() - queued_s)

    def _join_clock(self, stamp: float, arrived_s: float) -> None:
        """Take up the clock of a connection's first frame. The very first also starts own ship's track."""
        self._new_connection, self._prompt = False, None
        if self._lead_s is None:
            self._receiver.track = OwnTrack(moved_to(stamp, self._track))
        elif abs(stamp + self._offset_s - self._time_at(arrived_s)) > _SAME_CLOCK_S:
            self._offset_s = round(self._time_at(arrived_s) - stamp, 3)

    def _judge_lag(self, lag_s: float) -> None:
        """`lag_s` is how long the last frames spent on their way here and in our queue."""
        if not self._behind and lag_s > _BEHIND_S:
            self._behind = True
            self._tell("behind", port=self.port, lag_s=round(lag_s, 1))
        elif self._behind and lag_s < _CAUGHT_UP_S:
            self._behind = False
            self._tell("caught_up", port=self.port)

    def _on_link(self, event: str, fields: Record) -> None:
        """While no frames can arrive, the core must not blame their absence on a station or on own ship."""
        self._tell(event, **fields)
        self._new_connection |= event == "reconnected"
        if event != "waiting":
            self._receiver.interrupt(self._receiver.now, event in ("lost", "silent"))

    def _now(self) -> float:
        return max(self._receiver.now, 0.0)

    def _tell(self, event: str, **fields: object) -> None:
        self._records.append(link_record(event, round(self._now(), 3), **fields))
