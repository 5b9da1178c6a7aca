"""Follows each target's reports, and pairs them with where that aircraft's own ADS-B put it at the time."""

from collections import deque
from typing import NamedTuple

from tisb_host.model import Record
from tisb_host.survey.polar import Array
from tisb_host.survey.tallies import BURST_S, Intervals, Sample

LOOK_BACK_S = 3.0  # an aircraft's velocity is measured over this time before a report
MOST_PAIRS = 5000  # for each station; more would not make the figures better

_LONGEST_STEP_S = 10.5  # between two ADS-B positions, for a place between them to be interpolated
_HISTORY_S = LOOK_BACK_S + 2 * _LONGEST_STEP_S
_TRACK_ENDS_S = 120  # a report after a longer silence begins a new track, and is not an update
_MOST_WAITING = 256  # reports of one aircraft; 16 stations send fewer between two of its ADS-B positions

Place = tuple[float, float]


class Pairs(NamedTuple):
    """A sample of pairs, with a row for each. Places are latitude and longitude."""

    address: Array
    nacp: Array  # -1 where the report states none
    site: Array  # of the radar
    reported: Array
    true: Array  # by ADS-B, at the time of the report
    earlier: Array  # by ADS-B, LOOK_BACK_S before that


class ReportStream:
    """The position reports of one station, or those of one kind that names no station."""

    def __init__(self) -> None:
        self.count = 0
        self.updates = Intervals()
        self.sample = Sample(10, MOST_PAIRS)
        self.last: dict[tuple[str, str], tuple[float, bool]] = {}  # by target: when, and if it had a position

    def add(self, record: Record, at: float) -> bool:
        """Note a report, and return whether it is the first of its burst to have a position."""
        self.count += 1
        target, placed = (record["address"], record["address_type"]), record["lat"] is not None
        if last := self.last.get(target):
            if at - last[0] < BURST_S:
                self.last[target] = last[0], placed or last[1]
                return placed and not last[1]
            if at - last[0] <= _TRACK_ENDS_S:
                self.updates.add(at - last[0])
        self.last[target] = at, placed
        return placed

    def forget_before(self, at: float) -> None:
        self.last = {target: last for target, last in self.last.items() if last[0] >= at - _TRACK_ENDS_S}

    def pairs(self) -> Pairs:
        rows = self.sample.rows()
        return Pairs(rows[:, 0], rows[:, 1], rows[:, 2:4], rows[:, 4:6], rows[:, 6:8], rows[:, 8:10])


class _Aircraft(NamedTuple):
    history: deque[tuple[float, float, float]]  # the time, latitude and longitude of recent ADS-B positions
    waiting: deque[tuple[float, Record, Place, ReportStream]]  # reports that need the next of those


class AdsbReference:
    """Reports are paired by ICAO address only, since pairing by nearness would hide a large bias."""

    def __init__(self) -> None:
        self._aircraft: dict[str, _Aircraft] = {}

    def add_adsb(self, record: Record, at: float) -> None:
        if not (aircraft := self._aircraft.get(record["address"])):
            aircraft = self._aircraft[record["address"]] = _Aircraft(deque(), deque(maxlen=_MOST_WAITING))
        history, waiting = aircraft
        history.append((at, record["lat"], record["lon"]))
        while history[0][0] < at - _HISTORY_S:
            history.popleft()
        while waiting and waiting[0][0] <= at:
            then, report, site, reports = waiting.popleft()
            if (true := _place_at(history, then)) and (earlier := _place_at(history, then - LOOK_BACK_S)):
                address, nacp = int(report["address"], 16), -1 if report["nacp"] is None else report["nacp"]
                reports.sample.add(address, nacp, *site, report["lat"], report["lon"], *true, *earlier)

    def add_report(self, record: Record, at: float, reports: ReportStream, site: Place = (0, 0)) -> None:
        """The pair goes into the sample of `reports` when the aircraft's next ADS-B position comes."""
        if record["address_type"] == "icao" and (aircraft := self._aircraft.get(record["address"])):
            aircraft.waiting.append((at, record, site, reports))

    def forget_before(self, at: float) -> None:
        recent = at - _HISTORY_S
        self._aircraft = {key: each for key, each in self._aircraft.items() if each.history[-1][0] >= recent}


def _place_at(history: deque[tuple[float, float, float]], at: float) -> Place | None:
    """The place between the ADS-B positions on either side of this time, if they are close enough in time."""
    after = None
    for before in reversed(history):
        if after and before[0] <= at:
            if not 0 < after[0] - before[0] <= _LONGEST_STEP_S:
                return None
            share = (at - before[0]) / (after[0] - before[0])
            east = (after[2] - before[2] + 180) % 360 - 180
            return before[1] + share * (after[1] - before[1]), before[2] + share * east
        after = before
    return None
