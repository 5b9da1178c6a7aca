"""What names no station: fine TIS-B, ADS-R and service status. These are all that today's stations send."""

from collections import Counter

import numpy as np

from tisb_host.geometry import METRES_PER_NM
from tisb_host.model import Record
from tisb_host.report.picture.ownship import NACP_BOUNDS_M
from tisb_host.survey.pairing import AdsbReference, ReportStream
from tisb_host.survey.polar import polar
from tisb_host.survey.tallies import LEAST_FOR_95, Calendar, Repeats, Unknown

KINDS = {"tisb_fine": "fine", "adsr": "adsr"}  # each `source`, and the prefix of its fields


class ServicesSurvey:
    def __init__(self) -> None:
        self.reports = {source: ReportStream() for source in KINDS}
        self.status = Repeats()
        self.listing = Repeats()  # the status messages that hold own address
        self.knows_own_address = False
        self.unassigned = 0  # CF=4 frames of neither format
        self._nacps = {source: Counter[int | None]() for source in KINDS}
        self._services: set[str] = set()

    def add_report(self, record: Record, at: float, reference: AdsbReference) -> None:
        reports = self.reports[record["source"]]
        self._nacps[record["source"]][record["nacp"]] += 1
        if reports.add(record, at):
            reference.add_report(record, at, reports)

    def add_status(self, record: Record, at: float, settings: Record) -> None:
        self.status.hear(at, settings["status_keepalive_s"])
        self._services.update(record["services"])
        self.knows_own_address |= record["ownship_listed"] is not None
        if record["ownship_listed"]:
            self.listing.hear(at, settings["listing_s"])

    def finish(self, at: float, settings: Record) -> None:
        self.status.end_silence(at, settings["status_keepalive_s"])
        self.listing.end_silence(at, settings["listing_s"])

    def figures(self, run_s: float, calendar: Calendar) -> Record:
        figures: Record = {}
        for source, prefix in KINDS.items():
            reports, nacps = self.reports[source], self._nacps[source]
            own = {
                "reports": reports.count,
                **reports.updates.figures("update"),
                "nacp": {"unknown" if nacp is None else str(nacp): n for nacp, n in nacps.most_common()},
                **_agreement(reports),
            }
            figures |= {f"{prefix}_{name}": value for name, value in own.items()}

        status, listing = self.status, self.listing
        no_status = Unknown("no service status was heard")
        share = listing.availability(run_s)
        if not (listing.count or listing.gaps.count):
            share = Unknown("the input is too short to tell")
        if not self.knows_own_address:
            share = Unknown("it needs own address (--set own_address=…)") if status.count else no_status
        return figures | {
            "status_messages": status.count,
            "status_services": sorted(self._services),
            **status.intervals.figures("status_interval"),
            "status_availability": status.availability(run_s) if status.count else no_status,
            "status_longest_gap_s": round(status.longest_s, 3) if status.count else no_status,
            "status_gaps": [calendar.span(*gap) for gap in status.gaps.in_order() if status.count],
            "listed_share": share,
            **listing.intervals.figures("listed_interval"),
            "listed": [calendar.span(*span) for span in self._listed_spans(run_s)],
            "unassigned": self.unassigned,
        }

    def _listed_spans(self, run_s: float) -> list[tuple[float, float]]:
        """What lies between the gaps in the listing."""
        edges = [0, *(edge for gap in self.listing.gaps.in_order() for edge in gap), run_s]
        spans = list(zip(edges[::2], edges[1::2], strict=True))
        return [span for span in spans if self.listing.count and span not in ((0, 0), (run_s, run_s))]


def _agreement(reports: ReportStream) -> Record:
    """How far the reports are from ADS-B at the moment when they are heard, which includes any delay."""
    pairs = reports.pairs()
    error_nm = polar(pairs.true, pairs.reported)[0]
    stated = (pairs.nacp >= 1) & (pairs.nacp <= len(NACP_BOUNDS_M))
    figures: Record = {"pairs": len(error_nm)}
    for name, percent in (("error_median_nm", 50), ("error_95_nm", 95)):
        figures[name] = _too_few(len(error_nm), "") or round(float(np.percentile(error_nm, percent)), 3)
    within = error_nm[stated] * METRES_PER_NM <= np.array(NACP_BOUNDS_M)[-pairs.nacp[stated].astype(int)]
    figures["within_nacp"] = _too_few(len(within), "state a NACp and ") or round(float(within.mean()), 4)
    return figures


def _too_few(count: int, condition: str) -> Unknown | None:
    if count >= LEAST_FOR_95:
        return None
    return Unknown(f"it needs {LEAST_FOR_95} reports that {condition}pair with ADS-B, and there were {count}")
