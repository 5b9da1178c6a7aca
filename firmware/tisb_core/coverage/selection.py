"""Which one station's coarse reports to use, so that tracks do not wander between radars' biases."""

from tisb_core.compat import const
from tisb_core.coverage.assembly import SVIDS
from tisb_core.coverage.outlook import JITTER_MS
from tisb_core.fixed import LONG_AGO, NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.coverage.measurements import Measurements
    from tisb_core.coverage.outlook import Outlook
    from tisb_core.coverage.ownship import Ownship
    from tisb_core.records import Emit

_JITTER = const(3)  # the selected station still covers own ship this many hundredths of a mile past its edge
_REVIEW_MS = const(1000)  # how often other stations' reports prompt a review


class Selection:
    """`svid` is the choice, or None. A `source` record tells of each change."""

    def __init__(
        self,
        emit: "Emit",
        rules: "dict[str, Any]",
        own: "Ownship",
        volumes: "Measurements",
        outlook: "Outlook",
    ) -> None:
        self._emit = emit
        self._rules = rules
        self._own = own
        self._volumes = volumes
        self._outlook = outlook
        self.svid: int | None = None
        self._review_ms = LONG_AGO
        # A station may send no reports because there is no traffic. So its silence counts against it only
        # from the first report that another station sends while it is selected.
        self._outdone_ms = [NEVER] * SVIDS

    def note_report(self, svid: int, t_ms: int) -> bool:
        """Note a coarse report, and return whether the choice is due for review."""
        outdone_ms = self._outdone_ms
        current = self.svid
        outdone_ms[svid] = NEVER
        if svid == current:
            return False
        if current is None:
            return True
        if t_ms < outdone_ms[current]:
            outdone_ms[current] = t_ms
        return t_ms >= self._review_ms or outdone_ms[current] <= t_ms - 1000 * self._rules["keepalive_s"]

    def review(self, t_ms: int) -> None:
        """Choose again. Each test in turn narrows the candidates down, unless none of them passes it."""
        self._review_ms = t_ms + _REVIEW_MS
        volumes, stations, current = self._volumes, self._volumes.stations, self.svid
        selected = 0 if current is None else 1 << current
        sending = stations.coarse.alive
        measured = stations.management.alive & volumes.measured if self._own.place else 0
        covering = measured & volumes.covering
        if current is not None:
            if sending and self._outdone_ms[current] > t_ms - 1000 * self._rules["keepalive_s"]:
                sending |= selected
            if measured & selected & ~covering and volumes.edge[current] <= _JITTER:
                covering |= selected

        candidates = stations.active()
        reason = None if candidates & selected else "silent"  # the first test that the selected one fails
        for passing, test in (
            (sending, "no_reports"),
            (measured & ~stations.assembly.conflict, "conflict"),
            (covering & ~volumes.under_floor, "serves"),
            (covering, "covers"),
            (measured, "nearest"),
        ):
            if candidates & passing:
                candidates &= passing
                reason = reason or (None if candidates & selected else test)
        if candidates == selected:
            return

        best = distance = None
        for svid in stations.among(candidates):  # the nearest, or else the first heard
            if best is None or (distance is not None and volumes.distance[svid] < distance):
                best, distance = svid, volumes.distance[svid] if measured >> svid & 1 else None
        if current is None:
            reason = "first_heard" if distance is None else "nearest"
        elif not reason:
            if best is None or distance is None or not self._is_worth_changing(t_ms, current, best):
                return
            reason = "nearer"
        elif reason not in ("silent", "no_reports") and not measured & selected:
            reason = "silent" if volumes.measured & selected else "nearest"
        self.svid = best
        self._emit("source", t_ms, (best, reason, current, distance))

    def _is_worth_changing(self, t_ms: int, current: int, best: int) -> bool:
        """Whether a station is nearer by enough, and own ship is not wavering about the edge of either."""
        distance, stopped_ms = self._volumes.distance, self._outlook.stopped_ms
        wavering = t_ms - JITTER_MS < max(stopped_ms[current], stopped_ms[best])
        return (
            distance[current] - distance[best] >= (100 * self._rules["switch_gain_nm"] or 1) and not wavering
        )
