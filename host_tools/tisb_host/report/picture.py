"""How things stand now, gathered from a board's records: what the live view shows."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime

from tisb_core import rules
from tisb_host.model import Record

RATES = ("preambles", "good", "repaired", "rejected")

_KEPT_NOTICES = 50
_MOST_TARGETS = 10_000
_TARGET_FIELDS = ("callsign", "lat", "lon", "alt_ft", "speed_kt", "track_deg", "nacp")


@dataclass
class Station:
    heard_t: float
    volume: Record = field(default_factory=dict)  # empty until it is complete
    state: str = "no volume"
    conflict: bool = False


class Picture:
    """Fed with every record in order. Its size is bounded, however long it runs."""

    def __init__(self) -> None:
        self.identity: Record = {}
        self.settings: Record = dict(rules.DEFAULTS)
        self.notices: deque[tuple[datetime, Record]] = deque(maxlen=_KEPT_NOTICES)
        self.lost_lines = 0
        self.connected = True
        self._restart()

    def _restart(self) -> None:
        self.t = 0.0
        self.stations: dict[int, Station] = {}
        self.selected_svid: int | None = None
        self.targets: dict[tuple[str, str], Record] = {}  # the longest unheard first
        self.ownship: Record = {}
        self.status: Record = {}
        self.stats: Record = {}
        self.rates: dict[str, float] = {}

    def add(self, record: Record) -> None:
        with suppress(KeyError, TypeError):  # a record from other firmware may lack a field
            _HANDLERS[record["type"]](self, record)
        self.t = max(self.t, record["t"])

    def live_targets(self, now: float) -> list[Record]:
        """The targets whose tracks have not ended by this time. The rest are forgotten."""
        oldest = now - self.settings["target_timeout_s"]
        self.targets = {key: target for key, target in self.targets.items() if target["t"] > oldest}
        return list(self.targets.values())

    def _notice(self, record: Record) -> None:
        """Notices outlast a restart of the board's clock, so they go by ours. A run of gaps makes one."""
        if record.get("event") == "gap" and self.notices and self.notices[-1][1].get("event") == "gap":
            record = record | {"lines": record["lines"] + self.notices.pop()[1]["lines"]}
        self.notices.append((datetime.now(), record))

    def _station(self, record: Record) -> Station:
        return self.stations.setdefault(record["svid"], Station(record["t"]))

    def _management(self, record: Record) -> None:
        if "error" not in record:
            self._station(record).heard_t = record["t"]

    def _coverage(self, record: Record) -> None:
        station = self._station(record)
        station.volume, station.state = record, record.get("state", "live")
        station.heard_t = record["t"] - record.get("age_s", 0)
        station.conflict = record.get("conflict", station.conflict)

    def _alert(self, record: Record) -> None:
        self._notice(record)
        if record["svid"] is None:
            return
        station = self._station(record)
        match record["kind"]:
            case "service_lost":
                station.state, station.conflict = "lost", False
            case "service_restored":
                station.state = "live" if station.volume else "no volume"
            case "svid_conflict":
                station.conflict = True

    def _source(self, record: Record) -> None:
        self.selected_svid = record["svid"]
        self._notice(record)

    def _traffic(self, record: Record) -> None:
        """A target shows its selected source. Another stands in, marked, when none is fresh."""
        if record["svid"] is not None:
            station = self._station(record)
            if station.state == "no volume":
                station.heard_t = record["t"]
        key = record["address_type"], record["address"]
        known = self.targets.get(key, {})
        if (
            not record["selected"]
            and known.get("selected")
            and record["t"] - known["t"] < self.settings["fresh_s"]
        ):
            known["callsign"] = record.get("callsign") or known.get("callsign")
            return
        kept = {name: known.get(name) for name in _TARGET_FIELDS if record.get(name) is None}
        self.targets.pop(key, None)
        self.targets[key] = record | kept
        if len(self.targets) > _MOST_TARGETS:
            del self.targets[next(iter(self.targets))]

    def _stats(self, record: Record) -> None:
        self.selected_svid = record.get("selected_svid", self.selected_svid)
        if self.stats:
            elapsed_s = record["t"] - self.stats["t"]
            if 0 <= elapsed_s < 0.5:
                return  # too soon to make a rate of
            rates = {name: (record[name] - self.stats[name]) / elapsed_s for name in RATES}
            if elapsed_s > 0 and min(rates.values()) >= 0:  # otherwise a counter has wrapped
                self.rates = rates
        self.stats = record

    def _link(self, record: Record) -> None:
        self._notice(record)
        self.lost_lines += record.get("lines") or 0
        if record["event"] == "reset":
            self._restart()
        elif record["event"] in ("lost", "reconnected"):
            self.connected = record["event"] == "reconnected"
            self.rates = {}

    def _settings(self, record: Record) -> None:
        self.settings |= record["values"]
        if record.get("problem"):
            self._notice(record)


def _keep_as(name: str) -> Callable[[Picture, Record], None]:
    return lambda picture, record: setattr(picture, name, record)


_HANDLERS: dict[str, Callable[[Picture, Record], None]] = {
    "management": Picture._management,
    "coverage": Picture._coverage,
    "volume": Picture._coverage,
    "alert": Picture._alert,
    "source": Picture._source,
    "traffic": Picture._traffic,
    "stats": Picture._stats,
    "link": Picture._link,
    "settings": Picture._settings,
    "fault": Picture._notice,
    "identity": _keep_as("identity"),
    "ownship": _keep_as("ownship"),
    "service_status": _keep_as("status"),
}
