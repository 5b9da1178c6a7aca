"""All that is gathered about one SVID, and the `survey` record that is made of it."""

from bisect import bisect_right
from collections import Counter, deque
from itertools import groupby
from typing import NamedTuple

import numpy as np

from tisb_host.map.shapes import outline_fields
from tisb_host.model import Record
from tisb_host.survey import radar
from tisb_host.survey.claim import Claim
from tisb_host.survey.own_path import OwnPath, PathPoint
from tisb_host.survey.pairing import AdsbReference, ReportStream
from tisb_host.survey.polar import polar
from tisb_host.survey.tallies import MOST_SPANS, Calendar, Repeats, Sample, Spans, Unknown

_MOST_CLAIMS = 100
_MOST_DRAWN = 300  # reports outside the volume
_NO_VOLUME = "no complete volume was heard, so the radar's site and the coverage are not known"
_NO_PAIRS = (
    "no aircraft was heard both in its reports and by ADS-B, under one ICAO address "
    "(a board's log has others' ADS-B only with --raw)"
)
_COVERAGE_TIMES = {  # own ship's time, by whether the station was heard and whether it claims service there
    "heard_inside_s": (True, True),
    "unheard_inside_s": (False, True),
    "heard_outside_s": (True, False),
    "unheard_outside_s": (False, False),
}


class Stretch(NamedTuple):
    """A part of own ship's path, over which neither of these two changes."""

    heard: bool
    claimed: bool  # inside the announced outline, and not under its floor
    points: list[PathPoint]


class StationSurvey:
    def __init__(self, svid: int, path: OwnPath) -> None:
        self.svid = svid
        self.claims: deque[Claim] = deque(maxlen=_MOST_CLAIMS)  # the latest volumes that it has announced
        self.conflicts = Spans()
        self.outside = Sample(2, _MOST_DRAWN)
        self.reports = ReportStream()
        self.radar_errors: radar.Errors | None = None  # `figures` sets this and the next
        self.stretches: list[Stretch] = []
        self._path = path
        self._management = Repeats()
        self._coarse = Repeats()  # stands in for the management messages until one has come
        self._errors = Counter[str]()
        self._changes = self._checked = self._below_floor = 0
        self._conflict_since: float | None = None
        self._lowest_ft: float | None = None

    @property
    def signs_of_life(self) -> Repeats:
        return self._coarse if self._coarse.count and not self._management.count else self._management

    def add_management(self, record: Record, at: float, keepalive_s: float) -> None:
        management = self._management
        if "error" in record:
            self._errors[record["error"]] += 1
            if not management.count or at - management.last > keepalive_s:
                return  # as in the service rules, such a frame keeps a station alive, but cannot restore it
        self._note_gap(management.hear(at, keepalive_s))
        self._note_height()

    def add_volume(self, volume: Record, at: float) -> None:
        last = self.claims[-1].volume if self.claims else None
        if last and outline_fields(last) == outline_fields(volume):
            if last["min_alt_ft"] is None:  # the floor often comes a few frames after the outline
                last["min_alt_ft"] = volume["min_alt_ft"]
            if volume["min_alt_ft"] in (None, last["min_alt_ft"]):
                return
        self._changes += bool(last)
        self.claims.append(Claim(volume, at))

    def set_conflict(self, conflict: bool, at: float) -> None:
        if conflict and self._conflict_since is None:
            self._conflict_since = at
        elif not conflict and self._conflict_since is not None:
            self.conflicts.add(self._conflict_since, at)
            self._conflict_since = None

    def add_report(self, record: Record, at: float, keepalive_s: float, reference: AdsbReference) -> None:
        if not self._management.count:
            self._note_gap(self._coarse.hear(at, keepalive_s))
        self._note_height()
        is_new_position = self.reports.add(record, at)
        # In a conflict, there is no telling which of the two stations sent a report.
        if record["lat"] is None or not self.claims or self._conflict_since is not None:
            return
        claim = self.claims[-1]
        self._checked += 1
        if claim.is_outside(record["lat"], record["lon"]):
            self.outside.add(record["lat"], record["lon"])
        elif claim.is_below(record["alt_ft"]):
            self._below_floor += 1
        if is_new_position:
            reference.add_report(record, at, self.reports, claim.site)

    def _note_gap(self, gap: tuple[float, float] | None) -> None:
        if gap:
            self._path.mark_silent(self.svid, *gap)

    def _note_height(self) -> None:
        alt_ft = self._path.place[2] if self._path.place else None
        if alt_ft is not None and (self._lowest_ft is None or alt_ft < self._lowest_ft):
            self._lowest_ft = alt_ft

    def finish(self, at: float, keepalive_s: float) -> None:
        self._note_gap(self.signs_of_life.end_silence(at, keepalive_s))
        self.set_conflict(False, at)

    def figures(self, run_s: float, calendar: Calendar) -> Record:
        """The fields of its record, with Unknown for each that cannot be given."""
        life = self.signs_of_life
        return {
            "availability": life.availability(run_s),
            "longest_gap_s": round(life.longest_s, 3),
            "gap_count": life.gaps.count,
            "gaps": [calendar.span(*gap) for gap in life.gaps.in_order()],
            "messages": self._management.count,
            **self._management.intervals.figures("interval"),
            "announced": [calendar.moment(claim.at) | claim.volume for claim in self.claims],
            "changes": self._changes,
            "errors": self._errors.total(),
            "error_kinds": dict(self._errors),
            "conflict_count": self.conflicts.count,
            "conflicts": [calendar.span(*span) for span in self.conflicts.in_order()],
            "reports": self.reports.count,
            "reports_checked": self._checked,
            "reports_outside": self._of_checked(self.outside.offered),
            "reports_below_floor": self._of_checked(self._below_floor),
            **self.reports.updates.figures("update"),
            **self._radar_figures(),
            **self._coverage_figures(calendar),
        }

    def _of_checked(self, count: int) -> int | Unknown:
        if self.reports.count and not self._checked:
            return Unknown(
                "no report had a position while the volume was known" if self.claims else _NO_VOLUME
            )
        return count

    def _radar_figures(self) -> Record:
        if not self.reports.count:
            return radar.no_fit("it sent no coarse reports")
        if not self.reports.sample.offered:
            return radar.no_fit(_NO_PAIRS if self.claims else _NO_VOLUME)
        figures, self.radar_errors = radar.fit(self.reports.pairs())
        return figures

    def _coverage_figures(self, calendar: Calendar) -> Record:
        """Where own ship heard the station, against where the station claims to give service."""
        names, path = (*_COVERAGE_TIMES, "farthest_heard_nm"), self._path
        if not path.points:
            unknown = Unknown("it needs own ship's track or position (--ownship)")
            return dict.fromkeys((*names, "lowest_heard_ft"), unknown) | {"unheard_inside": []}
        figures: Record = {"lowest_heard_ft": self._lowest_ft}
        if self._lowest_ft is None:
            figures["lowest_heard_ft"] = Unknown("it was not heard at a known height")
        if not self.claims:
            return figures | dict.fromkeys(names, Unknown(_NO_VOLUME)) | {"unheard_inside": []}

        self.stretches = self._divide_path()
        for name, kind in _COVERAGE_TIMES.items():
            points = sum(len(each.points) for each in self.stretches if (each.heard, each.claimed) == kind)
            figures[name] = points * path.step_s
        if not any(each.claimed for each in self.stretches):
            figures["unheard_inside_s"] = Unknown("own ship was never inside its volume")
        places = [(point.lat, point.lon) for each in self.stretches if each.heard for point in each.points]
        farthest_nm: float | Unknown = Unknown("it was not heard at a known place")
        if places:
            farthest_nm = round(float(polar(np.array(self.claims[-1].site), np.array(places))[0].max()), 1)
        figures["farthest_heard_nm"] = farthest_nm
        holes = [each.points for each in self.stretches if each.claimed and not each.heard]
        figures["unheard_inside"] = [
            calendar.span(points[0].at, points[-1].at + path.step_s)
            | {"from": _place(points[0]), "to": _place(points[-1])}
            for points in holes[:MOST_SPANS]
        ]
        return figures

    def _divide_path(self) -> list[Stretch]:
        """Each point is judged by the volume then in force. The first also holds before it was heard."""
        claims = list(self.claims)

        def kind(numbered: tuple[int, PathPoint]) -> tuple[bool, bool, float]:
            index, point = numbered
            claim = claims[max(0, bisect_right(claims, point.at, key=lambda claim: claim.at) - 1)]
            claimed = claim.promises_service(point.lat, point.lon, point.alt_ft)
            missing_s = point.at - index * self._path.step_s  # this grows wherever own position was lost
            return not point.silent >> self.svid & 1, claimed, missing_s

        return [
            Stretch(heard, claimed, [point for _, point in group])
            for (heard, claimed, _), group in groupby(enumerate(self._path.points), kind)
        ]


def _place(point: PathPoint) -> Record:
    return {"lat": point.lat, "lon": point.lon, "alt_ft": point.alt_ft}
