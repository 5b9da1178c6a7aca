"""How much coarse tracks jump about, measured against where a scenario's targets really were."""

import cmath
import math
from collections.abc import Iterable
from typing import NamedTuple

from geographiclib.geodesic import Geodesic

from tisb_host.geometry import METRES_PER_NM
from tisb_host.model import Record
from tisb_host.scenario.air import Scenario

_ONE_REPORT_S = 0.05  # two CPR halves this close together are one report


class Wander(NamedTuple):
    """How far tracks jump in a step, which is from one report of a target to its next."""

    rms_nm: float  # the RMS change in position error over a step; a steady bias adds nothing to it
    steps: int
    changes: int  # the steps that go from one station's report to another's


def measure_wander(scenario: Scenario, records: Iterable[Record], *, selected_only: bool) -> Wander | None:
    """The wander of the coarse reports among these records, or None if no target has two."""
    routes = {(f"{target.address:06X}", target.imf): target.route for target in scenario.targets}
    last: dict[tuple[str, bool], tuple[complex, Record]] = {}
    steps = []
    for record in records:
        if record["type"] != "traffic" or record["source"] != "tisb_coarse" or record["lat"] is None:
            continue
        target = record["address"], record["address_type"] != "icao"
        if target not in routes or (selected_only and not record["selected"]):
            continue
        truth = routes[target].at(record["t"])
        line = Geodesic.WGS84.Inverse(truth.lat, truth.lon, record["lat"], record["lon"])
        error_nm = cmath.rect(line["s12"] / METRES_PER_NM, math.radians(line["azi1"]))
        if target in last:
            error_before_nm, before = last[target]
            changed = record["svid"] != before["svid"]
            if changed or record["t"] - before["t"] > _ONE_REPORT_S:
                steps.append((abs(error_nm - error_before_nm), changed))
        last[target] = error_nm, record
    if not steps:
        return None
    jumps_nm, changes = zip(*steps, strict=True)
    return Wander(math.hypot(*jumps_nm) / math.sqrt(len(steps)), len(steps), sum(changes))
