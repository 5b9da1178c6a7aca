"""A service volume as DF=18 CF=4 frames. Every bit position and limit comes from the core's layout."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import shapely
from geographiclib.geodesic import Geodesic

from tisb_core.messages import layout
from tisb_host.encoder.bits import long_frame, packed
from tisb_host.encoder.grid import LATITUDE, LONGITUDE, SLACK
from tisb_host.geometry import METRES_PER_NM
from tisb_host.model import Record
from tisb_host.values.table import Table, check_version, spell

Position = tuple[float, float]

FIELDS = ("svid", "shape", "site", "lat", "lon", "ranges_nm", "vertices", "min_alt_ft", "name")
IGNORED_FIELDS = ("description", "version")
RECORD_TYPES = ("coverage", "volume")
SHAPES = {"circle": "circle", "sectors": "sectors", "sector": "sectors", "polygon": "polygon"}
DECIMALS = 5

_LAYOUT = {
    field[0]: field for table in (layout.AA_FIELDS, layout.ME_FIELDS) for f in table.values() for field in f
}
_CODES = {name: 1 << width for name, _, width, *_ in _LAYOUT.values()}
MAX_VERTICES = _LAYOUT["vertex_codes"][3]  # a page's codes: there are two pages, and a vertex takes two codes


class Encoded(NamedTuple):
    """One volume, encoded."""

    frames: list[bytes]  # one round: a receiver that hears each once has the whole volume
    coverage: Record  # the fields of the `coverage` record that it will then give
    notes: list[str]  # what was rounded, and by how much


class _Shape(NamedTuple):
    cell: tuple[int, int]
    pages: list[dict[str, Any]]
    coverage: Record


def encode(volume: Mapping[str, Any]) -> Encoded:
    """Encode a volume that has the fields of a `coverage` record.

    Raises TisbError, naming the field and its limit, for what the format cannot carry.
    """
    check_version(volume)
    is_record = isinstance(volume, Mapping) and volume.get("type") in RECORD_TYPES
    return encode_table(Table(volume_fields(volume) if is_record else volume, "", FIELDS + IGNORED_FIELDS))


def volume_fields(record: Mapping[str, Any]) -> Record:
    """The fields of a record or a GeoJSON feature that describe its volume. It may have many others."""
    return {key: value for key, value in record.items() if spell(key, FIELDS) in FIELDS}


def encode_table(volume: Table) -> Encoded:
    """As `encode`, for a table that may hold other fields too, such as a scenario's station."""
    notes: list[str] = []
    svid = volume.whole("svid", 0, _CODES["svid"] - 1)
    name = volume.word("shape", SHAPES, "polygon" if "vertices" in volume else "")
    shape = _polygon(volume, notes) if name == "polygon" else _rho_theta(volume, name, notes)
    addresses = [{"aa_format": 1, "svid": svid, "lat_cell": shape.cell[0], "lon_cell": shape.cell[1]}]
    min_alt_ft = None
    if "min_alt_ft" in volume:
        wanted_ft = volume.number("min_alt_ft", 0, (_CODES["min_alt_code"] - 1) * layout.MIN_ALT_STEP_FT)
        code = int(wanted_ft / layout.MIN_ALT_STEP_FT + 0.5)
        min_alt_ft = code * layout.MIN_ALT_STEP_FT
        addresses.append({"aa_format": 2, "svid": svid, "min_alt_code": code})
        if min_alt_ft != wanted_ft:
            notes.append(f"min_alt_ft {wanted_ft:g} is rounded to {min_alt_ft}")
    frames = [
        pack(addresses[turn % len(addresses)], shape.pages[turn % len(shape.pages)])
        for turn in range(max(len(addresses), len(shape.pages)))
    ]
    return Encoded(frames, {"svid": svid, **shape.coverage, "min_alt_ft": min_alt_ft}, notes)


def pack(aa: Mapping[str, Any], me: Mapping[str, Any]) -> bytes:
    """One frame from the raw values of its AA and ME fields, named as in the layout."""
    bits = packed((layout.AA_FORMAT, *layout.AA_FIELDS[aa["aa_format"]]), aa, layout.AA_OFFSET)
    bits |= packed((layout.ME_SUBTYPE, *layout.ME_FIELDS[me["me_subtype"]]), me)
    return long_frame(layout.FIRST_BYTE, bits)


def _pages(subtype: int, name: str, codes: Sequence[int], **others: int) -> Iterator[dict[str, Any]]:
    """The ME fields that carry a list of codes. Each is a page, and the next page has the next subtype."""
    while codes:
        room = layout.ME_FIELDS[subtype][-1][3]
        has = {field[0] for field in layout.ME_FIELDS[subtype]}
        yield {"me_subtype": subtype, name: codes[:room]} | {key: others[key] for key in has & set(others)}
        subtype, codes = subtype + 1, codes[room:]


def _rho_theta(volume: Table, name: str, notes: list[str]) -> _Shape:
    if "vertices" in volume:
        raise volume.error(f"shape is {name}, which takes site and ranges_nm, not vertices")
    if "site" in volume and ("lat" in volume or "lon" in volume):
        raise volume.error("give either site, or lat and lon")
    if "ranges_nm" not in volume:
        raise volume.error("ranges_nm is missing; a volume needs site and ranges_nm, or vertices")
    site = (
        volume if "lat" in volume or "lon" in volume else volume.row("site", volume["site"], ("lat", "lon"))
    )
    lat, lon = site.position()
    lat_codes, lon_codes, step = _CODES["site_lat_code"], _CODES["site_lon_code"], layout.SITE_STEP
    cell = LATITUDE.nearest_cell(lat, step, lat_codes), LONGITUDE.nearest_cell(lon, step, lon_codes)
    lat_code, lon_code = (
        LATITUDE.code(lat, cell[0], step, lat_codes)[0],
        LONGITUDE.code(lon, cell[1], step, lon_codes)[0],
    )
    sent = _sent("site", (lat, lon), cell, (lat_code, lon_code), step, notes)

    ranges_nm = _ranges(volume, name, notes)
    control = layout.SECTOR_COUNTS.index(len(ranges_nm))
    pages = _pages(1, "ranges_nm", ranges_nm, control=control, site_lat_code=lat_code, site_lon_code=lon_code)
    shape = "circle" if len(ranges_nm) == 1 else "sectors"
    return _Shape(cell, list(pages), {"shape": shape, "site": sent, "ranges_nm": ranges_nm})


def _ranges(volume: Table, name: str, notes: list[str]) -> list[int]:
    values = volume.items("ranges_nm")
    counts = {
        "circle": layout.SECTOR_COUNTS[:1],
        "sectors": layout.SECTOR_COUNTS[1:],
        "": layout.SECTOR_COUNTS,
    }[name]
    if len(values) not in counts:
        taker = f"shape {name}" if name else "the format"
        raise volume.error(
            f"ranges_nm has {len(values)} values; {taker} takes {' or '.join(map(str, counts))}"
        )
    ranges_nm = []
    for number, value in enumerate(values, 1):
        label = "ranges_nm" if len(values) == 1 else f"ranges_nm value {number}"
        wanted = volume.checked(label, value, 0, _CODES["ranges_nm"] - 1)
        ranges_nm.append(sent := int(wanted + 0.5))
        if sent != wanted:
            notes.append(f"{label} is rounded from {wanted:g} to {sent or '0, which means no coverage'}")
    if not any(ranges_nm):
        notes.append("every range is 0, so the volume covers nothing")
    return ranges_nm


def _polygon(volume: Table, notes: list[str]) -> _Shape:
    for name in ("site", "lat", "lon", "ranges_nm"):
        if name in volume:
            raise volume.error(f"a polygon takes vertices, not {name}")
    if "vertices" not in volume:
        raise volume.error("vertices is missing")
    rows = volume.items("vertices")
    if len(rows) > layout.MIN_VERTICES and rows[0] == rows[-1]:
        rows.pop()  # a closed ring
    if not layout.MIN_VERTICES <= len(rows) <= MAX_VERTICES:
        raise volume.error(
            f"vertices has {len(rows)} points; the limit is {layout.MIN_VERTICES} to {MAX_VERTICES}"
        )
    labels = [f"vertex {number}" for number in range(1, len(rows) + 1)]
    wanted = [
        volume.row(label, row, ("lat", "lon")).position() for label, row in zip(labels, rows, strict=True)
    ]
    cell = _polygon_cell(volume, wanted)
    step, count = layout.VERTEX_STEP, _CODES["vertex_codes"]
    codes = [
        (LATITUDE.code(lat, cell[0], step, count)[0], LONGITUDE.code(lon, cell[1], step, count)[0])
        for lat, lon in wanted
    ]
    ring = shapely.Polygon(codes)
    if not ring.convex_hull.area:
        raise volume.error(f"vertices enclose no area on the format's grid, whose step is {step / 2:g} NM")
    if not ring.is_valid:
        notes.append("the outline crosses or touches itself; check the order of the vertices")
    vertices = [_sent(labels[at], wanted[at], cell, codes[at], step, notes) for at in range(len(rows))]
    notes += [
        f"{labels[at]} falls on {labels[at - 1]}" for at in range(len(rows)) if codes[at] == codes[at - 1]
    ]
    flat = [code for pair in codes for code in pair]
    pages = _pages(3, "vertex_codes", flat, control=len(rows) - layout.MIN_VERTICES)
    return _Shape(cell, list(pages), {"shape": "polygon", "vertices": vertices})


def _polygon_cell(volume: Table, vertices: Sequence[Position]) -> tuple[int, int]:
    """The one cell of the grid that holds all the vertices, or an error that says why there is none."""
    cells = []
    for index, (axis, name) in enumerate(((LATITUDE, "latitude"), (LONGITUDE, "longitude"))):
        coordinates = [vertex[index] for vertex in vertices]
        span = axis.span(coordinates)
        cell = axis.shared_cell(coordinates, layout.VERTEX_STEP, _CODES["vertex_codes"])
        if span > layout.CELL_STEP + SLACK:
            fault = f"span {span / 2:.1f} minutes of {name}"
        elif cell is None:
            starts = [axis.nearest_cell(degrees, layout.CELL_STEP, 1) for degrees in coordinates]
            sides = {start: [axis.offset(degrees, start) for degrees in coordinates] for start in starts}
            crossed = min(sides, key=lambda start: min(sides[start]) * max(sides[start]))
            fault = f"cross the cell boundary at {name} {axis.degrees(crossed, 0, 0):.{DECIMALS}f}"
        else:
            cells.append(cell)
            continue
        raise volume.error(
            f"vertices {fault}; the limit for a polygon is one {layout.CELL_STEP // 2} NM cell of the "
            "format's grid. For a larger area use a rho-theta volume (site and ranges_nm)"
        )
    return cells[0], cells[1]


def _sent(
    label: str, wanted: Position, cell: tuple[int, int], codes: tuple[int, int], step: int, notes: list[str]
) -> Record:
    """The position that these codes stand for, with a note if it is not the one that was wanted."""
    lat, lon = LATITUDE.degrees(cell[0], codes[0], step), LONGITUDE.degrees(cell[1], codes[1], step)
    error_nm = Geodesic.WGS84.Inverse(*wanted, lat, lon)["s12"] / METRES_PER_NM
    if error_nm >= 0.005:
        notes.append(f"{label} is rounded to {lat:.{DECIMALS}f}, {lon:.{DECIMALS}f}, {error_nm:.2f} NM away")
    return {"lat": round(lat, DECIMALS), "lon": round(lon, DECIMALS)}
