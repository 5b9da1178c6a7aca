"""The volumes that a board holds, as a table and as CSV."""

import csv
import io
from collections.abc import Iterable

from tisb_host.model import Record
from tisb_host.report.columns import columns
from tisb_host.report.picture.stations import state_word
from tisb_host.report.sentences import outline, printable

CSV_COLUMNS = (
    "svid", "shape", "site_lat", "site_lon", "ranges_nm", "vertices",
    "min_alt_ft", "age_s", "state", "conflict",
)  # fmt: skip


def floor(volume: Record) -> str:
    return "-" if volume.get("min_alt_ft") is None else f"{volume['min_alt_ft']:,} ft"


def table(volumes: Iterable[Record]) -> list[str]:
    """The lines of a table for people."""
    rows = []
    for volume in volumes:
        state = printable(state_word(volume["state"], bool(volume.get("conflict"))))
        rows.append([str(volume["svid"]), state, f"{volume['age_s']:.0f} s", floor(volume), outline(volume)])
    return columns((">SVID", "State", ">Age", ">Min alt", "Coverage"), rows)


def csv_lines(volumes: Iterable[Record]) -> list[str]:
    """A header and a row for each volume. Lists are in brackets, so that none is taken for a formula."""
    text = io.StringIO()
    writer = csv.DictWriter(text, CSV_COLUMNS, extrasaction="ignore")
    writer.writeheader()
    for volume in volumes:
        site, vertices = volume.get("site", {}), volume.get("vertices")
        cells = {
            "site_lat": site.get("lat"),
            "site_lon": site.get("lon"),
            "vertices": vertices and [[vertex["lat"], vertex["lon"]] for vertex in vertices],
            "conflict": "true" if volume.get("conflict") else "false",
        }
        writer.writerow(volume | cells)
    return text.getvalue().splitlines()
