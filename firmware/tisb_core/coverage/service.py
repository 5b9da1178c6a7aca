"""The service rules as a whole: what each CF=4 frame, coarse report, fix and timeout sets in motion.

    frames ─► Stations and Assembly ─► Measurements ─► Alerts ─► Outlook ─► Selection
              who is heard, with       each volume     edges and  have I     whose coarse
              which volume             from own ship   floors     service?   reports to use

Each part writes only its own tables, and reads those of the parts before it.
"""

from array import array

from tisb_core.compat import const, micropython, ptr8
from tisb_core.coverage.alerts import Alerts
from tisb_core.coverage.assembly import NEW_SHAPE
from tisb_core.coverage.measurements import Measurements
from tisb_core.coverage.outlook import Outlook
from tisb_core.coverage.selection import Selection
from tisb_core.coverage.stations import Stations
from tisb_core.coverage.status import Status
from tisb_core.fixed import LONG_AGO, NEVER
from tisb_core.messages import management

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.coverage.keepalive import KeepAlive
    from tisb_core.coverage.ownship import Ownship
    from tisb_core.records import Emit

# A ring remembers the last different frames, and when each was last heard. It has two uses. A CF=4 frame has
# no address by which to validate a correction of its errors, so a corrected one counts only if the same bits
# were heard before. And a changed frame that was heard only lately points to two stations on one SVID.
_RING_FRAMES = const(128)  # 16 stations can send 64 different frames, and status frames vary
_SKIPPED = const(3)  # a frame's first bytes are not kept, since the rest and its parity determine them
_KEPT = const(14 - _SKIPPED)
_TIME_MASK = const(0x3FFFFFFF)  # the times wrap, so as to fit an array
_FORGOTTEN_MS = const(1 << 29)  # an age beyond any setting


@micropython.viper
def _find(frame: ptr8, ring: ptr8) -> int:
    """A frame's index in the ring, or -1. Comparing starts at the parity, where frames soonest differ."""
    for entry in range(_RING_FRAMES):
        index = _KEPT - 1
        while ring[_KEPT * entry + index] == frame[_SKIPPED + index]:
            if not index:
                return entry
            index -= 1
    return -1


class Service:
    def __init__(self, emit: "Emit", rules: "dict[str, Any]", own: "Ownship") -> None:
        self._emit = emit
        self._own = own
        self.stations = Stations(emit, rules)
        self._volumes = volumes = Measurements(rules, own, self.stations)
        self._alerts = Alerts(emit, rules, own, volumes)
        self._status = Status(rules, self._alerts)
        self.outlook = Outlook(emit, rules, own, volumes, self._alerts)
        self.selection = Selection(emit, rules, own, volumes, self.outlook)
        self._ring = bytearray(_KEPT * _RING_FRAMES)
        self._ring_ms = array("i", range(_RING_FRAMES))
        self._ring_next = 0
        self.interrupted = False  # no frames can arrive, so no silence is a station's fault
        self.due_ms = NEVER  # `expire` need not be called before this

    def frame(self, data: bytes, t_ms: int, corrected: int) -> None:
        """Take one CF=4 frame, of which `corrected` bits have been corrected."""
        entry = _find(data, self._ring)
        if entry < 0:
            entry, self._ring_next = self._ring_next, (self._ring_next + 1) % _RING_FRAMES
            self._ring[_KEPT * entry : _KEPT * (entry + 1)] = data[_SKIPPED:]
            self._ring_ms[entry] = t_ms - _FORGOTTEN_MS & _TIME_MASK
            if corrected:
                return
        age_ms = t_ms - self._ring_ms[entry] & _TIME_MASK
        self._ring_ms[entry] = t_ms & _TIME_MASK
        if management.is_status(data):
            values, listed = management.status(data, self._own.address, corrected or None)
            self._emit("service_status", t_ms, values)
            if self._status.hear(t_ms, listed, not self.stations.assembly.complete):
                self.due_ms = t_ms
                self._report(t_ms)
            return
        values, svid, aa, page = management.decode(data, corrected or None)
        self._emit("management", t_ms, values)
        if page:
            self._assemble(t_ms, svid, aa, page, age_ms)
        elif svid >= 0 and self.stations.management.fresh >> svid & 1:
            self.stations.management.hear(svid, t_ms)  # a frame with an error only keeps its station alive

    def _assemble(self, t_ms: int, svid: int, aa: bytes, page: bytes, age_ms: int) -> None:
        """Take a sound coverage frame, and apply the rules again if it changes anything that they go by."""
        stations, assembly, timers = self.stations, self.stations.assembly, self.stations.management
        if not timers.alive >> svid & 1 and timers.last_ms[svid] != LONG_AGO:
            self._alerts.restored(t_ms, svid, timers.last_ms[svid])
        changed = timers.hear(svid, t_ms)
        if changed:
            stations.add(svid)
            self.due_ms = t_ms
        conflict, volumes = assembly.conflict, self._volumes
        news = assembly.add(svid, aa, page, t_ms, age_ms)
        if news:
            self._emit("coverage", t_ms, assembly.coverage(svid))
        if news == NEW_SHAPE:
            volumes.forget(svid)
            self._alerts.forget(svid)
            volumes.measure(1 << svid)
            changed = True
        elif news:  # in level flight a new floor matters only if own ship is now on another side of it
            sides = volumes.under_floor, volumes.near_floor
            volumes.measure_height(svid)
            changed = (
                changed or self._own.climb_fpm != 0 or sides != (volumes.under_floor, volumes.near_floor)
            )
        if assembly.conflict & ~conflict:
            self._alerts.send(t_ms, svid, "svid_conflict")
        if changed or assembly.conflict != conflict:
            self._review(t_ms)

    def coarse(self, svid: int, t_ms: int) -> bool:
        """Note a coarse report from an SVID, and return whether that is the selected one."""
        selection = self.selection
        began = self.stations.coarse.hear(svid, t_ms)
        if began:
            self.stations.add(svid)
            self.due_ms = t_ms
        if selection.note_report(svid, t_ms) or began:
            self._report(t_ms)
        return svid == selection.svid

    def moved(self, t_ms: int) -> None:
        """Apply the rules after own ship has a new position or has lost it, or the settings have changed."""
        self._volumes.measure(self.stations.known)
        self._review(t_ms, True)

    def _review(self, t_ms: int, moved: bool = False, lost: int = 0) -> None:
        """Apply every rule. `lost` is the set of stations that have just timed out."""
        alerts, outlook = self._alerts, self.outlook
        if self._own.place:
            alerts.follow()
        terminating = outlook.assess(t_ms, moved)
        for svid in self.stations.among(lost):
            alerts.lost(t_ms, svid, outlook.served, bool(terminating), self._is_unknown())
        if self._own.place:
            alerts.tell(t_ms, outlook.served, outlook.serving)
        if terminating:
            alerts.send(t_ms, terminating[0], "terminating", terminating[1], True)
        self._volumes.report(self._emit, t_ms)
        self._report(t_ms)

    def _is_unknown(self) -> bool:
        """Whether neither the volumes nor the listing of own address say if there is service."""
        by_listing = not self.stations.assembly.complete and self._status.listed is not None
        return self.outlook.finding[0] == "unknown" and not by_listing

    def _report(self, t_ms: int) -> None:
        """Emit whichever of the `station`, `source`, `service` and `countdown` records are due."""
        self.stations.report(t_ms)
        self.selection.review(t_ms)
        self.outlook.report(t_ms, self.selection.svid, self._status, self.interrupted)

    def _timers(self) -> "tuple[KeepAlive, ...]":
        return self.stations.management, self.stations.coarse, self._status.messages, self._status.listing

    def expire(self, t_ms: int) -> None:
        """Act on the timeouts that have fallen by `t_ms`, and find when the next one falls."""
        self.due_ms = NEVER
        if self.interrupted:
            return
        stations, status = self.stations, self._status
        lost = stations.management.expire(t_ms)
        for svid in stations.among(lost):
            stations.assembly.forget(svid)
        if stations.coarse.expire(t_ms) & ~stations.management.alive or lost:
            self._review(t_ms, False, lost)
        listed = status.listed
        status.expire(
            t_ms, not stations.assembly.complete, self._is_unknown() and not stations.management.alive
        )
        if status.listed != listed:
            self._report(t_ms)
        for timers in self._timers():
            self.due_ms = min(self.due_ms, timers.due_ms)

    def interrupt(self, t_ms: int, interrupted: bool) -> None:
        """Note that the input has stopped, or has come back."""
        self.interrupted = interrupted
        if not interrupted:
            for timers in self._timers():
                timers.resume(t_ms)
            self.due_ms = t_ms
        self._report(t_ms)

    def forget_listing(self) -> None:
        """Note that own address has changed."""
        self._status.forget_listing()
