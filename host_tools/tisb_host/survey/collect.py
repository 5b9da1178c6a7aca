"""Follows an input's records, hands each to the part that it concerns, and gives the results."""

import math
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime

from tisb_core import rules
from tisb_host.model import Record
from tisb_host.report.picture import Picture
from tisb_host.report.sentences import is_date
from tisb_host.survey.own_path import OwnPath
from tisb_host.survey.pairing import AdsbReference
from tisb_host.survey.services import KINDS, ServicesSurvey
from tisb_host.survey.station import StationSurvey
from tisb_host.survey.tallies import Calendar, Spans, Unknown, with_reasons

_REFRESH_S = 1  # how often a traffic record is shown to the picture, to keep its time and own ship current
_TIDY_S = 120  # how often targets that have gone are forgotten
_NOTES = ("settings", "clock", "utc", "volume", "restart")  # a player's records about the run itself
_OF_FRAMES = ("traffic", "management", "service_status")
_POSITIONS = ("position", "surface")

# Without true times, only what was counted can be given.
_NO_TIMES = Unknown("the input has no times")
_TIMED = ("availability", "share", "_s", "_nm", "_deg", "_ft", "within_nacp", "gap_count")
_SPANS = ("gaps", "status_gaps", "listed", "unheard_inside")


class Survey:
    """Give it every record with `add`, and then call `finish`. `names` are the stations that are expected."""

    def __init__(self, settings: Mapping[str, object], names: Mapping[int, str]) -> None:
        self.settings: Record = {**rules.DEFAULTS, **settings}
        self.calendar = Calendar()
        self.path = OwnPath()
        self.stations = {svid: StationSurvey(svid, self.path) for svid in names}
        self.services = ServicesSurvey()
        self.dead_air = Spans()  # the times for which the input has no frame from anyone
        self.input_warnings: list[str] = []  # such as lines that were skipped, which may look like a silence
        self.has_times = True
        self.run_s = 0.0
        self.records: list[Record] = []  # `finish` makes one for each station
        self.services_record: Record = {}
        self._names = names
        self._picture = Picture(with_targets=False)
        self._picture.add([{"type": "settings", "t": 0, "values": self.settings}])
        self._reference = AdsbReference()
        self._disconnected = False  # from the loss of a board or a feed, until the next frame
        self._run = 0  # the picture's number for the present run
        self._shown_t = math.inf  # the time of the last record that the picture has seen
        self._offset_s = self._frame_at = self._tidy_at = 0.0

    def add(self, records: Iterable[Record]) -> None:
        for record in records:
            if record["type"] != "traffic":
                self._other(record)
                continue
            if not abs(record["t"] - self._shown_t) < _REFRESH_S:
                self._show(record)
            at = self._note_frame(record)
            if record["message"] not in _POSITIONS:
                continue
            source = record["source"]
            if source == "adsb":
                if record["lat"] is not None and record["address_type"] == "icao":
                    self._reference.add_adsb(record, at)
            elif source == "tisb_coarse":
                self._station(record).add_report(record, at, self.settings["keepalive_s"], self._reference)
            elif source in KINDS:
                self.services.add_report(record, at, self._reference)

    def pass_time(self, t: float) -> None:
        """The input has reached this time, though it may have given no record."""
        self._show({"type": "tick", "t": t})

    def _other(self, record: Record) -> None:
        kind = record["type"]
        if kind == "restart" and self._shown_t < math.inf:
            self.pass_time(record["t"])  # the end of the run before
        if kind in _NOTES:
            self._picture.add([record])
        elif kind != "link":
            self._show(record)
        match kind:
            case "management" if record["svid"] is None:
                self._note_frame(record)
                self.services.unassigned += 1
            case "management":
                at = self._note_frame(record)
                self._station(record).add_management(record, at, self.settings["keepalive_s"])
            case "service_status":
                self.services.add_status(record, self._note_frame(record), self.settings)
            case "coverage":
                self._station(record).add_volume(record, self.run_s)
            case "station" | "restart":
                in_conflict = {each.svid for each in self._picture.stations() if each.state == "conflict"}
                for svid, station in self.stations.items():
                    station.set_conflict(svid in in_conflict, self.run_s)
            case "ownship":
                known = record["state"] == "ok"
                self.path.place = (record["lat"], record["lon"], record["alt_ft"]) if known else None
            case "link" if record["event"] == "lost" and self._shown_t < math.inf:
                self.pass_time(record["t"])
                self._disconnected, self._shown_t = True, math.inf
            case "settings":
                self.settings |= record["values"]
            case "clock" if record["made_up"]:
                self.has_times = False
        if kind == "restart":
            self._shown_t, self._disconnected, self.path.place = math.inf, False, None
            if record["cause"]["type"] != "log":  # a board is listening, however late its first frame
                self.pass_time(record["cause"]["t"])

    def _show(self, record: Record) -> None:
        """Let the picture follow a record, and take the time from the picture."""
        picture = self._picture
        if self._disconnected:
            if record["type"] not in _OF_FRAMES:
                return
            self._disconnected = False
            self._begin_run(record["t"], picture.utc and picture.utc + record["t"] - picture.now)
        elif self._shown_t < math.inf and is_date(record["t"]) != is_date(self._shown_t):
            self._begin_run(record["t"], None)
        picture.add([record])
        self._shown_t, at = picture.now, picture.elapsed_s
        self._offset_s = at - picture.now
        if picture.run != self._run:
            self._run, self._reference = picture.run, AdsbReference()
            self.calendar.runs.append((at, picture.now, None))
        if picture.utc is not None:
            self.calendar.date(at, picture.now, picture.utc)
        self.path.advance(at)
        self.run_s = at
        if at > self._tidy_at:
            self._tidy_at = at + _TIDY_S
            self._reference.forget_before(at)
            for reports in self.services.reports.values():
                reports.forget_before(at)
            for station in self.stations.values():
                station.reports.forget_before(at)

    def _begin_run(self, t: float, utc: float | None) -> None:
        """Go on at this time as if the receiver had restarted, so that the time until then is not counted."""
        text = utc and datetime.fromtimestamp(utc, UTC).isoformat()
        self._picture.add([{"type": "link", "event": "reset", "t": t, "utc": text}])

    def _note_frame(self, record: Record) -> float:
        """The survey's time of a frame's record."""
        at: float = record["t"] + self._offset_s
        if at > self._frame_at:
            if at - self._frame_at > self.settings["status_keepalive_s"]:
                self.dead_air.add(self._frame_at, at)
            self._frame_at = at
        return at

    def _station(self, record: Record) -> StationSurvey:
        svid = record["svid"]
        if svid not in self.stations:
            self.stations[svid] = StationSurvey(svid, self.path)
        return self.stations[svid]

    def finish(self) -> None:
        self._note_frame({"t": self.run_s - self._offset_s})
        self.stations = dict(sorted(self.stations.items()))
        for svid, station in self.stations.items():
            station.finish(self.run_s, self.settings["keepalive_s"])
            names = {"svid": svid, "name": self._names.get(svid) or None}
            self.records.append(self._record("survey", names | station.figures(self.run_s, self.calendar)))
        self.services.finish(self.run_s, self.settings)
        figures = self.services.figures(self.run_s, self.calendar)
        self.services_record = self._record("survey_services", figures)

    def _record(self, kind: str, figures: Record) -> Record:
        record = {"type": kind, **self.calendar.moment(0), "run_s": round(self.run_s, 3), "runs": self._run}
        record |= figures
        if not self.has_times:
            record |= {name: _NO_TIMES for name in record if name.endswith(_TIMED)}
            record |= {name: [] for name in _SPANS if name in record}
        return with_reasons(record | {"keepalive_s": self.settings["keepalive_s"]})
