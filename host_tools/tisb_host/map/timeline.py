"""The states of the host's model over a log, kept in a bounded amount of memory.

The log's records go to a `Picture`, and the timeline looks at it each second, and after each record that may
have changed a station or the service. It keeps the banners and the stations when they change, and snapshots
of the aircraft at even intervals. When the snapshots grow too many, the interval grows.
"""

import math
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from tisb_host.errors import TisbError
from tisb_host.map import scene
from tisb_host.map.window import Window
from tisb_host.model import Record
from tisb_host.report import banner
from tisb_host.report.aircraft import Aircraft
from tisb_host.report.picture import UNTIMED, Air, Notice, Picture

MAX_ROWS = 150_000  # in all the snapshots together
MAX_BANNERS = 20_000  # a countdown takes one for each second
MAX_CHANGES = 2000  # of the stations; and as many warnings, and as many advisories
MAX_COARSE_REPORTS = 50_000

_SETTLED_S = 302  # after this long with no record, every target has timed out and nothing more can change
_ROUTINE = ("traffic", "frame", "management", "stats")  # a look each second is enough for these


class Row(NamedTuple):
    """An aircraft in a snapshot: the values of `scene.LASTING`, and those of `scene.CHANGING`."""

    lasting: tuple[object, ...]
    changing: list[float | None]


class Snapshot(NamedTuple):
    t: float
    run: int
    own: Row | None
    targets: list[Row]  # nearest first
    ages: dict[int, int]  # of the stations, in seconds, by SVID
    status: str | None
    at_event: bool  # such a snapshot is never thinned away

    @property
    def size(self) -> int:
        """In rows. Own ship and the rest count as three."""
        return len(self.targets) + 3


class Timeline:
    """Its time starts at 0. The runs of a log, each with a clock of its own, are laid end to end."""

    def __init__(self, records: Iterable[Record] = (), window: Window | None = None) -> None:
        self.end = 0.0
        self.spacing_s = 1  # between snapshots
        self.snapshots: list[Snapshot] = []
        self.clocks: list[Record] = []  # these four are in time order, and each item has its `t`
        self.banners: list[Record] = []
        self.stations: list[Record] = []
        self.events: list[Record] = []
        self.coarse: dict[str, list[tuple[float, float, float, int, bool]]] = {}  # by address
        self.left_out = Counter[str]()

        self._picture, self._window = Picture(), window or Window()
        self._wait_s = math.inf  # until the window opens
        self._skipped_s = 0.0  # of the picture's time, which lay outside the window
        self._is_timed = False  # whether the present run has had a record with a time
        self._look_is_due = False
        self._notices: list[Notice] = []  # since the last look
        self._counts = Counter[str]()
        self._rows = self._event_rows = 0
        for record in records:
            self._take(record)
        if self._is_timed:
            self._look(force_snapshot=True)
        if not self.snapshots and not self._window.is_whole:
            raise TisbError("the log has no record between --from and --to")
        if self._picture.damaged:
            self.left_out["damaged records"] = self._picture.damaged

    @property
    def _now(self) -> float:
        return round(self._picture.elapsed_s - self._skipped_s, 3)

    def _take(self, record: Record) -> None:
        kind = record["type"]
        if kind in ("log", "restart") or record.get("boot") is True or record.get("event") == "reset":
            if self._is_timed:
                self._look(force_snapshot=True)  # the last look at the run that ends here
            self._is_timed = False
        elif self._is_timed and record["t"] > self._picture.now:
            self._pass_time(self._picture.now if kind in UNTIMED else record["t"])
            if kind == "link":  # the picture's clock does not follow these
                self._add({"type": "tick", "t": record["t"]})
        if kind == "traffic" and self._wait_s > _SETTLED_S:
            self._add({"type": "tick", "t": record["t"]})
            if self._wait_s > _SETTLED_S:
                return  # it cannot bear on the window, and traffic is most of the work
        damaged = self._picture.damaged
        self._add(record)
        self._look_is_due |= kind not in _ROUTINE or bool(self._notices) or not self.snapshots
        if kind == "traffic" and not self._wait_s and self._picture.damaged == damaged:
            self._keep_coarse_report(record)

    def _add(self, record: Record) -> None:
        notices = self._picture.add([record])
        self._is_timed |= record["type"] not in (*UNTIMED, "link")
        if self._is_timed:
            was_outside = self._wait_s > 0
            self._wait_s = self._window.wait_s(self._picture.now, self._picture.utc)
            if was_outside and not self._wait_s:
                self._skipped_s = self._picture.elapsed_s - (self.end + 1 if self.snapshots else 0)
                self._look_is_due = True
        if not self._wait_s:
            self._notices += notices

    def _pass_time(self, until_t: float) -> None:
        """Move the picture's clock on towards the next record, and look at each whole second on the way."""
        if self._look_is_due or self._now // 1 > self.end // 1:
            self._look()
        last_t = min(until_t, self._picture.now + _SETTLED_S)
        while (t := round(self._picture.now + 1 - self._now % 1, 3)) < last_t and t > self._picture.now:
            self._add({"type": "tick", "t": t})
            self._look()

    def _look(self, force_snapshot: bool = False) -> None:
        notices, self._notices, self._look_is_due = self._notices, [], False
        if self._wait_s:
            return
        now = self.end = self._now
        air = self._picture.look(targets=False)
        last = self.snapshots[-1] if self.snapshots else None
        is_new = last is None or last.run != air.run or (last.own is None) != (air.own is None)
        is_new |= self._keep_banner(now, air.banner)
        self._keep_clock(now, air)
        self._keep_stations(now, scene.station_fields(air))
        for notice in notices:
            is_new |= self._keep_event(now, notice, air.own)
        at_event = is_new and self._event_rows < MAX_ROWS // 4
        if force_snapshot or at_event or last is None or now // self.spacing_s > last.t // self.spacing_s:
            self._keep_snapshot(now, self._picture.look(), at_event)

    def _has_room(self, what: str, most: int) -> bool:
        self._counts[what] += 1
        if self._counts[what] > most:
            self.left_out[f"{what} beyond the first {most:,}"] += 1
        return self._counts[what] <= most

    def _keep_clock(self, now: float, air: Air) -> None:
        """Note the log's own time, wherever it does not simply go on from the last that was noted."""
        utc, last = self._picture.utc, self.clocks[-1] if self.clocks else None
        logged = air.now if utc is None else utc
        if not last or last["run"] != air.run or abs(logged - last["logged"] - (now - last["t"])) > 0.5:
            self.clocks.append({"t": now, "logged": logged, "dated": utc is not None, "run": air.run})

    def _keep_banner(self, now: float, shown: banner.Banner) -> bool:
        """Return whether the state of service has changed."""
        fields, last = shown._asdict(), self.banners[-1] if self.banners else {}
        if last | fields == last:
            return False
        if not self._has_room("changes of the banner", MAX_BANNERS):
            fields = banner.unknown("Later changes are left off the map.")._asdict()
        if last | fields != last:
            self.banners.append({"t": now, **fields})
        return fields["state"] != last.get("state")

    def _keep_stations(self, now: float, stations: list[Record]) -> None:
        last = self.stations[-1]["list"] if self.stations else None
        if stations != last and not self._has_room("changes of the stations", MAX_CHANGES):
            stations = []
        if stations != last:
            self.stations.append({"t": now, "list": stations})

    def _keep_event(self, now: float, notice: Notice, own: Aircraft | None) -> bool:
        if not self._has_room("warnings" if notice.warning else "advisories", MAX_CHANGES):
            return False
        own = own and own.after(own.age_s)
        place = own and [round(own.lon or 0, 5), round(own.lat or 0, 5)]
        self.events.append(
            scene.notice_fields(notice) | {"t": now, "place": place, "type": notice.record["type"]}
        )
        return True

    def _keep_coarse_report(self, record: Record) -> None:
        """The model has one position for each aircraft. These show where each station's radar put it."""
        is_placed = record.get("svid") is not None and record.get("lat") is not None
        if is_placed and self._has_room("dots for coarse reports", MAX_COARSE_REPORTS):
            report = (
                self._now,
                record["lon"],
                record["lat"],
                int(record["svid"]),
                record.get("selected") is not False,
            )
            self.coarse.setdefault(f"{record['address_type']} {record['address']}", []).append(report)

    def _keep_snapshot(self, now: float, air: Air, at_event: bool) -> None:
        own, targets = air.own and _row(air.own, is_own=True), [_row(target) for target in air.targets]
        ages = {station.svid: round(station.age_s) for station in air.stations}
        snapshot = Snapshot(now, air.run, own, targets, ages, scene.status_words(air), at_event)
        self.snapshots.append(snapshot)
        self._rows += snapshot.size
        self._event_rows += snapshot.size * at_event
        if self._rows > MAX_ROWS:
            self._thin()

    def _thin(self) -> None:
        """Keep the first snapshot of each longer interval, and those at events."""
        while self._rows > MAX_ROWS * 3 // 4 and self.spacing_s <= self.end:
            self.spacing_s *= 2
            kept = self.snapshots[:1]
            for snapshot in self.snapshots[1:]:
                if snapshot.at_event or snapshot.t // self.spacing_s > kept[-1].t // self.spacing_s:
                    kept.append(snapshot)
            self.snapshots, self._rows = kept, sum(snapshot.size for snapshot in kept)


def _row(aircraft: Aircraft, is_own: bool = False) -> Row:
    return Row(_shared(scene.lasting_values(aircraft, is_own)), scene.changing_values(aircraft))


@lru_cache(maxsize=20_000)
def _shared(values: tuple[object, ...]) -> tuple[object, ...]:
    """The first tuple that was equal to this one, so that the snapshots hold one copy of it."""
    return values
