"""The host's one model of the air. It follows a receiver's records, live or from a log.

The terminal, both maps, GDL90 and the survey all read it, and work out no state of their own. `Picture` hands
each record to the part that it concerns, and `Air` is what those parts add up to at one moment.
"""

import threading
import time
from collections.abc import Callable, Iterable
from typing import NamedTuple

from tisb_core import rules
from tisb_host.model import Record
from tisb_host.report import briefs, sentences
from tisb_host.report.aircraft import Aircraft
from tisb_host.report.banner import Banner, banner, no_data
from tisb_host.report.picture.checks import RATES, checked, checked_settings
from tisb_host.report.picture.clock import RunClock
from tisb_host.report.picture.heights import HeightDifferences
from tisb_host.report.picture.notices import LINK_ENDINGS, Notice, Notices
from tisb_host.report.picture.ownship import OwnAircraft
from tisb_host.report.picture.service import ServiceState
from tisb_host.report.picture.stations import HeardStation, HeardStations
from tisb_host.report.picture.threats import Threats
from tisb_host.report.picture.tracks import key_of
from tisb_host.report.picture.traffic import TargetTable

__all__ = ["RATES", "Air", "HeardStation", "Notice", "Picture", "with_stats"]

_STATS_S = 2
_QUIET_S = 2.5 * _STATS_S
UNTIMED = ("log", "restart", "identity", "settings", "clock", "text")
_LINK_TROUBLES = {
    "lost": "No connection to {port}",
    "silent": "The feed on {port} is silent",
    "behind": "This computer is running behind the feed on {port}",
}


def with_stats(settings: dict[str, str]) -> dict[str, str]:
    """The settings for a board that feeds a picture. Its `stats` give the rates and show it is alive."""
    return settings | {"stats_s": str(min(int(settings.get("stats_s", 0)) or _STATS_S, _STATS_S))}


class Air(NamedTuple):
    """How things stand at one moment. Each list has what matters most first."""

    now: float  # on the receiver's clock
    elapsed_s: float  # since the first record, with the runs laid end to end
    run: int
    port: str
    banner: Banner
    own: Aircraft | None
    own_state: str  # why there is no `own`: "none", "waiting" or "lost"
    targets: list[Aircraft]
    stations: list[HeardStation]
    selected_svid: int | None
    status: Record  # the last `service_status`, while it is fresh
    warnings: list[Notice]
    advisories: list[Notice]
    identity: Record
    settings: Record
    rates: dict[str, float]
    losses: tuple[int, int, int]  # lines, frames and overruns

    @property
    def has_data(self) -> bool:
        return self.banner.state != "no_data"

    @property
    def threats(self) -> list[Aircraft]:
        return [target for target in self.targets if target.threat]


class Picture:
    """One thread adds every record in order, and any may look. Its size is bounded, however long it runs.

    With a `port` it is live: time goes on by `clock` between records, so a picture that is no longer fed
    grows stale. Without one it follows a log, on the records' own times. A reader that needs no targets saves
    most of the work by turning `with_targets` off.
    """

    def __init__(
        self,
        port: str | None = None,
        clock: Callable[[], float] = time.monotonic,
        *,
        with_targets: bool = True,
    ) -> None:
        self.damaged = 0  # records that were skipped
        self._port, self._live, self._with_targets = port or "the receiver", port is not None, with_targets
        self._clock = RunClock(clock if self._live else None)
        self._lock = threading.RLock()
        self._notices = Notices()
        self._new_notices: list[Notice] = []
        self._header: Record = {}  # of a log, until the record after it
        self._identity: Record = {}
        self._settings: Record = dict(rules.DEFAULTS)
        self._link_troubles: list[str] = []  # the `link` events that are in force, the latest first
        self._lost_lines = 0
        self._heard_at: float | None = None
        self._restart()

    @property
    def now(self) -> float:
        """The time on the receiver's clock."""
        return self._clock.now

    @property
    def elapsed_s(self) -> float:
        return self._clock.elapsed_s

    @property
    def run(self) -> int:
        """The number of the present run. A restart of the receiver or of its clock begins another."""
        return self._clock.run

    @property
    def utc(self) -> float | None:
        """`now` in seconds since 1970, if the records tell it."""
        return self._clock.utc

    @property
    def selected_svid(self) -> int | None:
        return self._traffic.selected_svid

    @property
    def service(self) -> Record:
        """The `service` record that is in force, or nothing if the receiver has sent none."""
        return self._service.record

    def banner(self) -> Banner:
        with self._lock:
            if trouble := self._trouble():
                brief = (
                    briefs.LINK_EVENTS[self._link_troubles[0]] if self._link_troubles else "Nothing received"
                )
                return no_data(trouble, brief)
            if self.service or any(station.volume for station in self._stations.by_svid.values()):
                return banner(self.service, self.now)
            # The core starts in one of these states, and tells only of changes.
            cause = "no_coverage" if self.own() else "no_position"
            return banner({"t": self.now, "state": "unknown", "svid": None, "cause": cause}, self.now)

    def own(self) -> Aircraft | None:
        with self._lock:
            return None if self._trouble() else self._own.at(self.now)

    def stations(self) -> list[HeardStation]:
        """The station that the banner names comes first, then the selected one, then those that are live."""
        with self._lock:
            now, first = self.now, (self.service.get("svid"), self.selected_svid)
            found = [
                each._replace(age_s=max(0.0, now - each.heard_t)) for each in self._stations.by_svid.values()
            ]
            return sorted(
                found, key=lambda s: (s.svid != first[0], s.svid != first[1], s.state != "live", s.svid)
            )

    def target(self, record: Record) -> Aircraft | None:
        """The target that a `traffic` record was about. It is None for own ship and for a damaged record."""
        with self._lock:
            try:
                found = None if record.get("ownship") else self._traffic.get(key_of(record), self.now)
            except (KeyError, TypeError):
                return None
            return found and found.seen_from(self.own())

    def look(self, *, targets: bool = True) -> Air:
        """Everything at once. Its cost grows with the number of targets, unless those are left out."""
        with self._lock:
            now, trouble, own = self.now, self._trouble(), self.own()
            is_fresh = self._status and now - self._status["t"] < self._settings["status_keepalive_s"]
            losses = self._stats.get("dropped_frames") or 0, self._stats.get("overruns") or 0
            return Air(
                now=now,
                elapsed_s=self.elapsed_s,
                run=self.run,
                port=self._port,
                banner=self.banner(),
                own=own,
                own_state=self._own.why_missing,
                targets=self._nearest_first(own, all_stale=bool(trouble)) if targets else [],
                stations=self.stations(),
                selected_svid=self.selected_svid,
                status=self._status if is_fresh and not trouble else {},
                warnings=self._notices.newest_first(True, self._notice_time()),
                advisories=self._notices.newest_first(False, self._notice_time()),
                identity=self._identity,
                settings=dict(self._settings),
                rates={} if trouble else self._rates,
                losses=(self._lost_lines, *losses),
            )

    def _nearest_first(self, own: Aircraft | None, all_stale: bool) -> list[Aircraft]:
        """Stale targets keep their places. Those with no position come after the rest, and shadows last."""
        targets = [target.seen_from(own) for target in self._traffic.all(self.now)]
        if all_stale:
            targets = [
                t._replace(stale=True, speed_kt=None, track_deg=None, heading_deg=None) for t in targets
            ]
        return sorted(
            targets,
            key=lambda t: (t.shadow, t.lat is None, t.range_nm or 0, t.stale, t.source == "adsb", t.address),
        )

    def _trouble(self) -> str | None:
        """Why there is no data, if there is none."""
        if self._link_troubles:
            return _LINK_TROUBLES[self._link_troubles[0]].format(port=self._port)
        if not self._live:
            return None
        if self._heard_at is None:
            return f"Nothing yet from {self._port}"
        quiet_s = self._clock.wall() - self._heard_at
        return f"Nothing from {self._port} for {quiet_s:.0f} s" if quiet_s > _QUIET_S else None

    def add(self, records: Iterable[Record]) -> list[Notice]:
        """Follow these records, and return the notices that they gave.

        A feed sends no `stats`, so call this with no records too: that shows that the feed is being watched.
        """
        with self._lock:
            self._new_notices = []
            at = self._clock.wall()
            if self._heard_at is not None and not self._identity:
                self._heard_at = at
            for record in records:
                try:
                    self._follow(record)
                except (KeyError, TypeError, ValueError, AttributeError):
                    self.damaged += 1
                if record["type"] != "link":
                    self._heard_at = at
            self._traffic.forget_old(self._clock.t)
            self._end_threats()
            return self._new_notices

    def _follow(self, record: Record) -> None:
        kind = record["type"]
        handle = _HANDLERS.get(kind) if self._with_targets or kind != "traffic" else None
        if handle and kind != "restart":
            record = checked(record)
        if kind not in UNTIMED and kind != "link":
            if self._clock.running and record["t"] < self._clock.t - rules.NEW_CLOCK_S:
                self._step_clock(record)
            self._clock.follow(record)
        if handle:
            handle(self, record)
        if kind not in ("restart", "settings"):  # a replay puts these notes between header and identity
            self._header = record if kind == "log" else {}

    def _restart(self) -> None:
        """The receiver has started afresh."""
        self._stations = HeardStations()
        self._service = ServiceState()
        self._status: Record = {}
        self._stats: Record = {}
        self._rates: dict[str, float] = {}
        self._notices.settle(None)
        self._end_run()

    def _end_run(self) -> None:
        self._clock.end_run()
        differences = HeightDifferences()
        self._own = OwnAircraft(self._settings, differences)
        self._own.configure()
        self._traffic = TargetTable(self._settings, self._own, differences)
        self._threats = Threats(self._traffic, self._own)

    def _step_clock(self, record: Record) -> None:
        """Follow a step back in time. It means that a board restarted, or a host's core lost its targets."""
        self._clock.date_by({}, "")
        if "n" in record:
            self._restart()
            return
        step_s, selected_svid = record["t"] - self._clock.t, self.selected_svid
        self._stations.shift(step_s)
        self._service.shift(step_s)
        self._status = {}
        self._notices.settle({"type": "threat"})
        self._end_run()
        self._traffic.selected_svid = selected_svid

    def _notice_time(self) -> float:
        return self._clock.wall() if self._live else self.elapsed_s

    def _notice(self, record: Record, warning: bool | None = None) -> None:
        warning = sentences.is_warning(record) if warning is None else warning
        self._new_notices.append(self._notices.add(record, self._notice_time(), self.elapsed_s, warning))

    def _on_header(self, record: Record) -> None:
        self._settings.update(rules.DEFAULTS | checked_settings(record.get("settings") or {}))
        self._identity, self._link_troubles = {}, []
        self._clock.date_by({}, "")
        self._restart()

    def _on_restart(self, record: Record) -> None:
        """A replay's note of a restart holds the log's record of it."""
        self._follow(record["cause"])

    def _on_identity(self, record: Record) -> None:
        if self._header:  # a header's date is the records' only if they came from a board, there and then
            self._clock.date_by(self._header, "started")
        if record.get("boot") is True and self._clock.running:
            self._restart()
        self._identity = record

    def _on_settings(self, record: Record) -> None:
        self._settings.update(checked_settings(record["values"]))
        self._own.configure()
        if record.get("problem"):
            self._notice(record)

    def _on_link(self, record: Record) -> None:
        event = record["event"]
        self._lost_lines += record.get("lines") or 0
        self._port = record.get("port") or self._port
        self._link_troubles = [old for old in self._link_troubles if event not in (old, *LINK_ENDINGS[old])]
        if event == "reset":
            self._clock.date_by(record, "utc")
            self._restart()
        elif event in _LINK_TROUBLES:
            self._link_troubles, self._rates = [event, *self._link_troubles], {}
            if self._clock.running and not self._live:
                self._clock.follow(record)
        elif event == "reconnected" and self._identity:
            self._service = ServiceState()  # it may have changed meanwhile, and the board is asked again
        self._notices.settle(record)
        self._notice(record)

    def _on_stats(self, record: Record) -> None:
        self._traffic.selected_svid = record.get("selected_svid", self.selected_svid)
        if self._stats:
            elapsed_s = record["t"] - self._stats["t"]
            if 0 <= elapsed_s < 0.5:
                return  # it is too soon to make a rate of
            rates = {name: (record[name] - self._stats[name]) / elapsed_s for name in RATES}
            if elapsed_s > 0 and min(rates.values()) >= 0:  # otherwise a counter has wrapped
                self._rates = rates
        self._stats = record

    def _on_station(self, record: Record) -> None:
        if record.get("svid") is not None:
            self._stations.add(record)
        if "state" in record:
            self._notices.settle(record)

    def _on_status(self, record: Record) -> None:
        sentences.status(record, record["t"])  # which raises if displays could not show it
        self._status = record

    def _on_service(self, record: Record) -> None:
        is_news = self._service.add(record)
        self._notices.settle(record)
        if is_news:
            self._notice(self.service, warning=record["state"] == "unknown")

    def _on_alert(self, record: Record) -> None:
        self._on_station(record)
        self._service.add_alert(record)
        self._notices.settle(record)
        self._notice(record)

    def _on_source(self, record: Record) -> None:
        self._traffic.selected_svid = record["svid"]
        self._notice(record)

    def _on_ownship(self, record: Record) -> None:
        if record["state"] == "ok" and self._own.at(record["t"]) is None:
            self._notices.settle(record)
        self._own.add_fix(record)
        if record["state"] == "missing" or (record["state"] != "ok" and not self._service.needs_position):
            self._notice(record)  # otherwise the `service` record that follows tells of it

    def _on_traffic(self, record: Record) -> None:
        if record.get("svid") is not None:
            self._stations.add(record)
        moved = self._traffic.add(record)
        is_news = (moved or "speed_kt" in record) and not record.get("ownship")
        if is_news and (threat := self._threats.begins(key_of(record), self.now)) and not self._trouble():
            self._notice(threat)

    def _end_threats(self) -> None:
        if self._threats.is_due(self.now):
            for key in self._threats.ended(self.now):
                self._notices.settle({"type": "threat", "key": key})


_HANDLERS: dict[str, Callable[[Picture, Record], None]] = {
    "log": Picture._on_header,
    "restart": Picture._on_restart,
    "utc": lambda picture, record: picture._clock.date_by(record, "utc"),
    "identity": Picture._on_identity,
    "settings": Picture._on_settings,
    "link": Picture._on_link,
    "stats": Picture._on_stats,
    "fault": Picture._notice,
    "management": Picture._on_station,
    "coverage": Picture._on_station,
    "volume": Picture._on_station,
    "station": Picture._on_station,
    "service_status": Picture._on_status,
    "service": Picture._on_service,
    "countdown": Picture._on_service,
    "alert": Picture._on_alert,
    "source": Picture._on_source,
    "ownship": Picture._on_ownship,
    "traffic": Picture._on_traffic,
}
