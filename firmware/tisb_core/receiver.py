"""The core's one entry point: good frames, own-ship positions and time go in, and records come out."""

from tisb_core import records
from tisb_core.compat import micropython
from tisb_core.coverage import earth
from tisb_core.coverage.ownship import Ownship
from tisb_core.coverage.service import Service
from tisb_core.fixed import LONG_AGO, to_angle
from tisb_core.messages import layout
from tisb_core.messages.nmea import NmeaReader
from tisb_core.rules import DEFAULTS, NEW_CLOCK_S
from tisb_core.traffic import slots
from tisb_core.traffic.tracker import Traffic

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Mapping
    from typing import Any

    from tisb_core.records import Emit, Values


class Receiver:
    """Calls `emit(kind, t_ms, values)` for each record. `records` has each kind's fields, and writes them.

    Times are milliseconds that never wrap. A timeout is stamped with its deadline and is run before any later
    event, so the records do not depend on how often `tick` is called.
    """

    def __init__(
        self, emit: "Emit", rules: "Mapping[str, Any] | None" = None, max_targets: int = 128
    ) -> None:
        self._sink = emit
        self._rules: dict[str, Any] = {}
        self._own = Ownship(self._emit, self._rules)
        self._service = Service(self._emit, self._rules, self._own)
        self.outlook = self._service.outlook
        self.traffic = Traffic(emit, self._service.coarse, max_targets)
        self._timers: tuple[Any, ...] = (self.traffic, self._own, self._service)
        self._now_ms = LONG_AGO
        self._skew_ms = 0  # added to the caller's time, so that ours goes on when the caller's starts again
        self._nmea = NmeaReader()
        self.own_address = -1
        self.configure(rules or {})

    def _emit(self, kind: str, t_ms: int, values: "Values") -> None:
        self._sink(kind, t_ms - self._skew_ms, values)

    def configure(self, rules: "Mapping[str, Any]") -> None:
        """Use these parsed settings over the defaults, from the next call on. Other names are ignored."""
        for name in DEFAULTS:
            self._rules[name] = rules.get(name, DEFAULTS[name])
        self._own.configure()
        if self.own_address != self._own.address:
            self.own_address = self._own.address
            self._service.forget_listing()
        self.traffic.configure(self._rules, self.own_address)
        self._shortest_ms = self._rules["burst_ms"] + 1  # no timeout that a frame starts is shorter
        self._configured = True
        self._calm_ms = LONG_AGO  # no timeout falls before this

    @micropython.native  # as bytecode, each call would take its variables from the heap
    def frame(
        self, data: "bytes | bytearray", t_ms: int, corrected: int = 0, relay: int = 0, pair: bool = True
    ) -> None:
        """Take a frame whose parity is good once `corrected` bits were flipped. Only DF17 and DF18 count.

        `relay` is `squitter.UAT` or `squitter.MLAT` for traffic that a feed made up from another source.
        Without `pair`, the frame may go on with a track but not start one.
        """
        t_ms = self._advance(t_ms)
        if len(data) != 14 or not 0x88 <= data[0] <= 0x97:
            return
        if data[0] == layout.FIRST_BYTE:
            self._service.frame(bytes(data), t_ms, corrected)
            return
        if self.traffic.frame(data, t_ms, corrected, relay, pair) and self._own.source == "adsb":
            self._fix(t_ms, self.traffic.reports.last_position())

    def heard_direct(self, address: int, t_ms: int) -> None:
        """Say when the next frame's address was last heard as DF17, if DF17 frames are not passed on."""
        self.traffic.heard_direct(address, t_ms + self._skew_ms)

    def position(self, t_ms: int, text: str) -> None:
        """Own ship from the host, as the `own` command gives it. Raises ValueError, naming the cause."""
        if self._own.source != "host":
            raise ValueError("a position from the host needs the setting ownship=host")
        for fix in self._nmea.read_command(t_ms, text):
            self._fix(self._advance(t_ms), fix)

    def nmea(self, t_ms: int, data: bytes) -> None:
        """Any piece of a GPS's stream of NMEA sentences. It is ignored unless the setting is ownship=gps."""
        if self._own.source == "gps":
            for fix in self._nmea.read(t_ms, bytes(data)):
                self._fix(self._advance(t_ms), fix)

    def input_lost(self, t_ms: int) -> None:
        """Say that no frames can arrive, as when a feed has dropped. Service is unknown until they can.

        Volumes are kept, and no station is reported lost meanwhile.
        """
        self._interrupt(t_ms, True)

    def input_restored(self, t_ms: int) -> None:
        """Say that frames can arrive again. Every keep-alive timer then starts afresh."""
        self._interrupt(t_ms, False)

    def _interrupt(self, t_ms: int, interrupted: bool) -> None:
        if interrupted != self._service.interrupted:
            t_ms = self._advance(t_ms)
            self._own.interrupt(t_ms, interrupted)
            self._service.interrupt(t_ms, interrupted)

    def _fix(self, t_ms: int, fix: "tuple[Any, ...]") -> None:
        self._own.fix(t_ms, *fix)
        self._moved(t_ms)

    def _moved(self, t_ms: int) -> None:
        place = self._own.place
        if place:
            self.traffic.set_own_position(to_angle(place[earth.LAT]), to_angle(place[earth.LON]))
        else:
            self.traffic.set_own_position(slots.UNKNOWN, 0)
        self._service.moved(t_ms)

    def tick(self, t_ms: int) -> None:
        """Let time pass."""
        self._advance(t_ms)

    def flush(self) -> None:
        """At the end of the input: emit the fine positions that still wait for their burst's velocity."""
        self.traffic.flush()

    def _advance(self, t_ms: int) -> int:
        """Run every timeout up to the caller's time, in order. Returns that time on our clock."""
        t_ms += self._skew_ms
        if t_ms >= self._now_ms:
            self._now_ms = t_ms
        else:
            t_ms = self._step_back(t_ms)
        if t_ms >= self._calm_ms:
            self._run_timers(t_ms)
        return t_ms

    def _step_back(self, t_ms: int) -> int:
        """Take a time that is earlier than the last: a frame out of order, or the start of a new clock."""
        if self._now_ms - t_ms > 1000 * NEW_CLOCK_S:
            self.flush()
            self.traffic.clear()
            self._skew_ms += self._now_ms - t_ms
            self.traffic.reports.emit = self._emit  # until now there was no skew to take off its records
            return self._now_ms
        if t_ms + self._shortest_ms < self._calm_ms:
            self._calm_ms = t_ms + self._shortest_ms
        return t_ms

    def _run_timers(self, t_ms: int) -> None:
        if self._configured:
            self._configured = False
            for timer in self._timers:
                timer.expire(t_ms)
            self._moved(t_ms)
        while True:
            first: Any = self.traffic
            for timer in self._timers:
                if timer.due_ms < first.due_ms:
                    first = timer
            due_ms = first.due_ms
            if due_ms > t_ms:
                break
            first.expire(due_ms)
            if first is self._own and not first.place:
                self._moved(due_ms)
        self._calm_ms = min(due_ms, t_ms + self._shortest_ms)

    def volumes(self, t_ms: int) -> "Iterable[Values]":
        """The values of a `volume` record for each one held."""
        return self._service.stations.volumes(self._advance(t_ms))

    def stations(self, t_ms: int) -> "Iterable[Values]":
        """The values of a `station` record for each one that has been heard."""
        self._advance(t_ms)
        stations = self._service.stations
        return map(stations.values, stations.among(stations.known))

    def service(self, t_ms: int) -> "Values":
        """The values of a `service` record, as things stand."""
        return self.outlook.values(self._advance(t_ms))

    def stats(self) -> "Values":
        """A group for the `stats` record."""
        svid, state = self._service.selection.svid, self.traffic.state
        return records.TRACKING, state[slots.COUNT], state[slots.UNTRACKED], svid, self._own.state
