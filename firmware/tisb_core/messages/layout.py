"""Where each field of each message stands. The decoder and the host's encoder both go by these tables.

A field is (name, first bit, width), with a count after that if so many values follow one another. Bits count
from 1 within the AA or ME field, most significant first. Bits in no field are reserved, or of no use to us.
"""

from tisb_core.compat import CPYTHON, const, micropython, ptr8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Fields = tuple[tuple[Any, ...], ...]
    Reader = tuple[bytes, list[Any]]

AA_OFFSET = const(8)  # frame bits before the AA field
ME_OFFSET = const(32)

# DF=18 CF=4 coverage (V. A. Orlando, RTCA SC-186 WG-3, meeting 8). docs/format.md says which positions the
# paper states, which follow from it and which we chose. A correction is made here alone.

FIRST_BYTE = const(0x94)  # DF=18, CF=4

AA_FORMAT = ("aa_format", 1, 2)  # 0 is service status and 3 is unassigned
AA_FIELDS: "dict[int, Fields]" = {
    1: (("svid", 3, 4), ("lat_cell", 7, 8), ("lon_cell", 15, 8)),
    2: (("svid", 3, 4), ("min_alt_code", 7, 5)),
}

ME_SUBTYPE = ("me_subtype", 1, 3)
_VERTICES = (("control", 4, 3), ("vertex_codes", 7, 5, 10))  # latitude, longitude, latitude, ...
ME_FIELDS: "dict[int, Fields]" = {
    1: (("control", 4, 2), ("site_lat_code", 10, 6), ("site_lon_code", 16, 6), ("ranges_nm", 22, 7, 5)),
    2: (("ranges_nm", 8, 7, 7),),
    3: _VERTICES,
    4: _VERTICES,
}

SECTOR_COUNTS = (1, 4, 12)  # by rho-theta control; 3 is reserved
MIN_VERTICES = const(3)  # a polygon has this many vertices plus its control
MIN_ALT_STEP_FT = const(500)

# Positions count from 90° S and 180° W in half minutes of arc, in which every step is whole.
HALF_MINUTES_PER_DEGREE = const(120)
CELL_STEP = const(200)
SITE_STEP = const(3)
VERTEX_STEP = const(6)
LAT_CELLS = const(108)
LON_CELLS = const(216)

# DF=18 CF=4 service status (ED-102B Table 2-187), from the AA field on. The payload is all that follows.

SERVICE_STATUS = (("tisb", 5, 1), ("adsr", 4, 1), ("adsslr", 3, 1))
PAYLOAD_BITS = const(75)

# ADS-B, ADS-R and TIS-B traffic (ICAO Doc 9871 edition 2, C.2 to C.4). HEAD counts from the AA field on, and
# the rest are ME fields. `imf` is the ICAO/Mode A flag of TIS-B and ADS-R, and `odd` is the CPR format.

HEAD = (("address", 1, 24), ("type_code", 25, 5))
_CPR = (("odd", 22, 1), ("yz", 23, 17), ("xz", 40, 17))

IDENTIFICATION = (("category", 6, 3), ("characters", 9, 6, 8))  # types 1-4
SURFACE = (("movement", 6, 7), ("track_valid", 13, 1), ("track", 14, 7), ("imf", 21, 1)) + _CPR  # 5-8
AIRBORNE = (("imf", 8, 1), ("altitude", 9, 12)) + _CPR  # 9-18 and 20-22; 0 has no position
VELOCITY = (  # 19
    ("subtype", 6, 3),
    ("imf", 9, 1),
    ("nacp", 10, 4),  # in fine TIS-B; the others have NACv in its last three bits
    ("west", 14, 1),  # in subtypes 3 and 4, "the heading is valid"
    ("east_west", 15, 10),  # the heading
    ("south", 25, 1),  # "the airspeed is true"
    ("north_south", 26, 10),  # the airspeed
    ("geo", 36, 1),
    ("down", 37, 1),
    ("rate", 38, 9),
    ("nacv", 48, 3),  # these two in fine TIS-B without the GEO flag
    ("sil", 51, 2),
    ("below", 49, 1),  # and otherwise these two
    ("difference", 50, 7),
)
AIRCRAFT_STATUS = (("subtype", 6, 3), ("emergency", 9, 3), ("squawk", 12, 13), ("imf", 56, 1))  # 28
TARGET_STATE = (("subtype", 6, 2), ("nacp", 40, 4), ("imf", 51, 1))  # 29
OPERATIONAL_STATUS = (("subtype", 6, 3), ("version", 41, 3), ("nacp", 45, 4), ("imf", 56, 1))  # 31
COARSE = (  # CF=3, which has no type code
    ("imf", 1, 1),
    ("status", 2, 2),
    ("svid", 4, 4),
    ("altitude", 8, 12),
    ("track_valid", 20, 1),
    ("track", 21, 5),
    ("speed", 26, 6),
    ("odd", 32, 1),
    ("yz", 33, 12),
    ("xz", 45, 12),
)


def reader(fields: "Fields", offset: int = ME_OFFSET, form: bytes = b"") -> "Reader":
    """What `unpack` needs for a table: each value's width, byte, shift and index, and room for the values.

    With a `form`, the values follow it, and so make a group for a record.
    """
    plan = []
    values: list[Any] = [form] if form else []
    for _, first, width, *count in fields:
        for index in range(count[0] if count else 1):
            start = offset + first - 1 + index * width
            plan += [width, start >> 3, 32 - width - (start & 7), len(values)]
            values.append(0)
    return bytes(plan + [0]), values


@micropython.viper
def unpack(frame: ptr8, reader: object) -> object:
    """A frame's values, of up to 24 bits each, in their table's order. The next call reuses the list."""
    plan = ptr8(reader[0])  # type: ignore[index]
    values = reader[1]  # type: ignore[index]
    step = 0
    while plan[step]:
        at = plan[step + 1]
        bits = frame[at] << 24 | frame[at + 1] << 16 | frame[at + 2] << 8 | frame[at + 3]
        values[plan[step + 3]] = bits >> plan[step + 2] & ((1 << plan[step]) - 1)
        step += 4
    return values


if CPYTHON:
    from functools import cache

    @cache
    def _steps(plan: bytes) -> "list[tuple[int, int, int]]":
        """Each value's shift, mask and index, for a frame that is read as one integer of 112 bits."""
        steps = [plan[start : start + 4] for start in range(0, len(plan) - 1, 4)]
        return [(80 - 8 * at + shift, (1 << width) - 1, index) for width, at, shift, index in steps]

    def unpack(frame: bytes, reader: "Reader") -> "list[Any]":
        plan, values = reader
        bits = int.from_bytes(frame)
        for shift, mask, index in _steps(plan):
            values[index] = bits >> shift & mask
        return values
