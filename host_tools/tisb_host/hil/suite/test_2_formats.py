"""CF=4 formats."""

import pytest

from tisb_host.hil.comparisons import same_fields, same_frames
from tisb_host.hil.frames import (
    SVID,
    Announcement,
    cell_aa,
    management,
    polygon,
    rho_theta,
    service_status,
)
from tisb_host.hil.rig import Rig

CORNERS = [(0, 9), (3, 22), (12, 31), (21, 28), (30, 20), (31, 10), (24, 2), (17, 11), (10, 0), (4, 3)]
SOUTH_EAST = (33, 198)

STATIONS = {
    "circle": rho_theta(0, [60], 2000),
    "4 sectors": rho_theta(1, [127, 0, 45, 1], cell=SOUTH_EAST, site=(63, 0)),
    "12 sectors": rho_theta(2, [10, 21, 32, 43, 54, 65, 76, 87, 98, 109, 120, 127], 15_500),
    "3 vertices": polygon(3, CORNERS[::4]),
    "5 vertices": polygon(4, CORNERS[::2], 500, cell=SOUTH_EAST),
    "6 vertices": polygon(5, CORNERS[:6]),
    "10 vertices": polygon(15, CORNERS, 7500),
}


@pytest.mark.parametrize("station", STATIONS.values(), ids=STATIONS)
def test_volume_is_assembled(rig: Rig, station: Announcement) -> None:
    """A volume is assembled."""
    svid, min_alt_ft = station.coverage["svid"], station.coverage["min_alt_ft"]
    rig.play(station.frames)
    same_frames(rig.expect("management", len(station.frames), svid=svid), station.frames)
    found = rig.expect("coverage", svid=svid, min_alt_ft=min_alt_ft) or rig.seen("coverage")
    same_fields(found, station.coverage, "coverage")
    assert not rig.seen("traffic"), "A CF=4 frame was taken for an aircraft."


def test_service_status_is_decoded(rig: Rig) -> None:
    """Service status gives its services and payload."""
    rig.play(service_status(0b101, 0x4A5A5A5_F00001_123456))
    wanted = {"services": ["tisb", "adsslr"], "payload": "4A5A5A5F00001123456"}
    same_fields(rig.expect("service_status"), wanted, "service_status")
    assert not rig.seen("management"), "A service status frame was also taken for coverage."


def test_reserved_codes_change_no_volume(rig: Rig) -> None:
    """Unassigned, reserved and impossible codes give errors, and no volume."""
    circle = [(3, 1), (18, 0), (7, 60)]
    frames = [
        management([(2, 3), (22, 0)], *circle),
        management(cell_aa(SVID), (3, 7)),
        management(cell_aa(SVID), (3, 1), (2, 3)),
        management(cell_aa(SVID, (108, 65)), *circle),
    ]
    rig.play(frames)
    records = rig.expect("management", len(frames))
    same_frames(records, frames)
    unmarked = [record["hex"] for record in records if "error" not in record]
    assert not unmarked, f"These were given no error: {', '.join(unmarked)}."
    rig.frames()
    assert not rig.seen("coverage"), "They made a volume."
