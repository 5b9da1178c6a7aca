"""The one answer to "have I service now?", and the `service` and `countdown` records that give it.

`assess` weighs own ship against the volumes, and finds one of four states, with its cause:

    served    a live volume holds own ship, and no end is in sight
    ending    one does, but the "track" or the "floor" soon ends that, or an open "edge" is close
    none      own ship is "outside" every volume or under a "floor", or the station here is "silent"
    unknown   there is no own position or no volume, or a volume could not be measured

`report` then amends that finding where the volumes are not the whole truth, and tells of any change. It is
"unknown" while no frames can arrive, or if a station is heard whose volume is "incomplete". And while no
volume is known at all, the listing of own address in service status decides.

Three other parts do the groundwork:

    Measurements  has the exact geometry: which volumes are `near` own ship, which are `covering` it, and
                  for which it is `under_floor`.
    Alerts        has the same with hysteresis, as `inside` and `low`.
    Pacing        decides when a warning is due, so that one end of service is not warned of twice.

Those facts, `live` and `serving` are sets of stations: integers in which bit n stands for SVID n. `among`
lists a set's SVIDs. An `end` of service is three values: how soon or how far it is, its cause, and the SVID
that serves last before it, which is None if none does. Distances are in hundredths of a nautical mile.
"""

from tisb_core import records
from tisb_core.compat import const
from tisb_core.coverage import course
from tisb_core.coverage.assembly import SVIDS
from tisb_core.coverage.course import UNIT_KT
from tisb_core.coverage.pacing import Pacing
from tisb_core.fixed import LONG_AGO

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.coverage.alerts import Alerts
    from tisb_core.coverage.course import End
    from tisb_core.coverage.measurements import Measurements
    from tisb_core.coverage.ownship import Ownship
    from tisb_core.coverage.status import Status
    from tisb_core.records import Emit, Values

    Answer = tuple[str, int | None, str | None]  # a state, the SVID that it is about, and its cause

JITTER_MS = const(10_000)  # the longest that noise in the fixes keeps own ship on the wrong side of an edge
_HIDDEN_MS = const(5000)  # the longest that such noise hides an end of service that lies ahead
_COUNTDOWN_MS = const(900)  # the least time between countdowns, so that a fix each second gives one each


class Outlook:
    def __init__(
        self, emit: "Emit", rules: "dict[str, Any]", own: "Ownship", volumes: "Measurements", alerts: "Alerts"
    ) -> None:
        self._emit = emit
        self._rules = rules
        self._own = own
        self._volumes = volumes
        self._alerts = alerts
        self._pacing = Pacing()

        # What `assess` has found
        self.finding: Answer = "unknown", None, "no_position"
        self.served = False  # whether its state is "served" or "ending"
        self.serving = 0  # the live stations that own ship is exactly inside, and not under the floor of
        self.stopped_ms = [LONG_AGO] * SVIDS  # when own ship last moved out of each station's service
        self._end_ms: int | None = None  # when service ends, if that is known
        self._distance: int | None = None  # and how far away
        self._held = False  # whether own ship has service as the alerts see it, with their hysteresis
        self._agreed_ms = LONG_AGO  # when that view and the exact one last agreed

        # What `report` has told
        self.state = "unknown"
        self._answer: Answer = self.finding
        self._inferred: bool | None = None
        self._told: Values = ()  # the last `service` or `countdown` record, and its time
        self._told_ms = LONG_AGO

    def assess(self, t_ms: int, moved: bool) -> "tuple[int, Values] | None":
        """Update the finding. Returns the SVID and fields of a `terminating` alert, if one is due.

        `moved` says that the cause is a change of own ship's position or of the settings, and not a station.
        """
        volumes, here = self._volumes, self._own.place
        live = volumes.stations.management.alive & volumes.near if here else 0
        serving = live & volumes.covering & ~volumes.under_floor
        if moved:
            for svid in volumes.stations.among(self.serving & ~serving):
                self.stopped_ms[svid] = t_ms
        self.serving = serving
        self.served = bool(here) and self._is_served(t_ms, live)
        if self.served:
            return self._look_ahead(t_ms, live, moved)
        self._distance = self._end_ms = None
        if here:
            self._pacing.unserved(t_ms)
        self.finding = self._why_not()
        return None

    def _is_served(self, t_ms: int, live: int) -> bool:
        """Whether own ship has service, with no flicker as noisy fixes cross and recross an edge or a floor.

        There are two views: the exact geometry, and that of the alerts, which has hysteresis. While they
        disagree, the last answer stands. If they disagree for JITTER_MS, the exact view prevails.
        """
        alerts = self._alerts
        exact = bool(self.serving)
        if self.served and not exact:  # A narrow gap is no loss of service, if another volume lies beyond it.
            end = course.ahead(self._volumes, live & ~alerts.relied_on, self._own, JITTER_MS)
            exact = not end or end[2] is not None
        holding = self._volumes.stations.management.alive & alerts.inside & ~alerts.low
        # Service has just begun, or own ship is well clear of the edge that it crossed.
        if holding and (not self._held or holding & ~alerts.just_crossed):
            self._pacing.settled(not self._held)
        self._held = bool(holding)
        if exact == self._held:
            self._agreed_ms = t_ms
            return exact
        return exact if t_ms - JITTER_MS >= self._agreed_ms else self.served

    def _why_not(self) -> "Answer":
        """The finding when own ship is not served."""
        if not self._own.place:
            return "unknown", None, "position_lost" if self._own.state == "stale" else "no_position"
        volumes, stations = self._volumes, self._volumes.stations
        live = stations.management.alive
        if volumes.faulty & live:
            return "unknown", stations.among(volumes.faulty & live)[0], "fault"
        if self._alerts.low:
            return "none", stations.among(self._alerts.low)[0], "floor"
        if self._alerts.inside & ~live:
            return "none", stations.among(self._alerts.inside & ~live)[-1], "silent"
        return ("none", None, "outside") if volumes.measured else ("unknown", None, "no_coverage")

    def _look_ahead(self, t_ms: int, live: int, moved: bool) -> "tuple[int, Values] | None":
        """Decide between "served" and "ending", and return what `assess` does."""
        own, pacing = self._own, self._pacing
        state, svid, cause = self.finding
        counting_down = state == "ending" and cause != "edge"
        warning_ms = 1000 * self._rules["terminating_s"]
        # An end that is being counted down may recede by a quarter before it is withdrawn.
        end = course.ahead(self._volumes, live, own, warning_ms + warning_ms // 4 * counting_down)
        if end:
            left_ms, cause, _ = end
            self._end_ms = t_ms + left_ms  # At UNIT_KT, below, a millisecond is one unit of distance.
            self._distance = (left_ms * own.speed_kt + UNIT_KT // 2) // UNIT_KT if own.speed_kt else None
            may_be_turning = cause == "track" and 2 * left_ms > warning_ms
            due = pacing.timed_is_due(t_ms, left_ms < warning_ms, own.direction if may_be_turning else None)
        elif counting_down and moved and t_ms - _HIDDEN_MS < pacing.foreseen_ms:
            return None  # The end was seen a moment ago, so one noisy fix does not stop the countdown.
        else:  # Neither the track nor the descent ends service, but an open edge may be close.
            pacing.nothing_ahead()
            end, is_new = self._close_edge(live, state == "ending" and cause != "floor")
            due = is_new and state != "ending"
            self._end_ms, self._distance = None, end[0] if end else None
        if not end:
            pacing.all_clear()
            self.finding = "served", svid, None
            return None
        _, cause, last = end
        self.finding = "ending", svid, cause
        if not (due and self.serving):
            return None
        if last is None or not self.serving >> last & 1:  # The alert must name a station that serves now.
            last = self._volumes.stations.among(self.serving)[0]
        return last, (records.TERMINATING, cause, self._distance, self._seconds(t_ms))

    def _close_edge(self, live: int, was_close: bool) -> "tuple[End | None, bool]":
        """An open edge within `terminating_nm`, and whether it is new. `was_close` adds hysteresis."""
        own, volumes, found = self._own, self._volumes, None
        reach = 100 * self._rules["terminating_nm"]
        if reach:
            reach += volumes.hysteresis() * was_close
            found = course.open_edge(
                volumes, live, self.serving, own, reach, own.speed_kt > 0 and not was_close
            )
        end, direction = found or (None, None)
        assert own.place
        return end, self._pacing.edge_is_new(own.place, direction)

    def _seconds(self, t_ms: int) -> "int | None":
        """The whole seconds of service that are left, if that is known."""
        return None if self._end_ms is None else max(0, (self._end_ms - t_ms + 500) // 1000)

    def report(self, t_ms: int, selected: "int | None", status: "Status", interrupted: bool) -> None:
        """Emit a `service` record if the answer has changed, or else a `countdown` if what is left has.

        `selected` is the source of coarse reports, and `interrupted` says that no frames can arrive.
        """
        stations = self._volumes.stations
        state, svid, cause = self.finding
        if self.serving and self.served:  # name the selected station if it serves, or else keep to the last
            if selected is not None and self.serving >> selected & 1:
                svid = selected
            elif svid is None or not self.serving >> svid & 1:
                svid = stations.among(self.serving)[0]
            self.finding = state, svid, cause

        answer: Answer = self.finding
        inferred = None
        complete = stations.assembly.complete
        # A station or a listing that is alive but not `fresh` fell overdue while the input was interrupted.
        if interrupted or (self.serving and not self.serving & stations.management.fresh):
            answer = "unknown", None, "no_data"
        elif not complete and status.listed is not None:
            if status.listing.alive and not status.listing.fresh:
                answer = "unknown", None, "no_data"
            else:
                answer, inferred = (
                    ("served", None, None) if status.listed else ("none", None, "not_listed"),
                    True,
                )
        elif cause == "outside" and stations.active() & ~complete:
            answer = "unknown", stations.among(stations.active() & ~complete)[0], "incomplete"

        kind = "countdown" if answer == self._answer else "service"
        self.state, self._answer, self._inferred = answer[0], answer, inferred
        if kind == "service" or (self.state == "ending" and t_ms - _COUNTDOWN_MS >= self._told_ms):
            values = self.values(t_ms)
            if values != self._told:
                self._told, self._told_ms = values, t_ms
                self._emit(kind, t_ms, values)

    def values(self, t_ms: int) -> "Values":
        """The values of a `service` record, as things stand."""
        if self.state == "ending":
            return self._answer + (self._seconds(t_ms), self._distance)
        return self._answer + (None, None, self._inferred)
