"""The fields of a traffic frame that a record shows and tracking does not need (ICAO Doc 9871, C.2 to C.4).

There is one function for each kind of message. It takes the frame and whether that is fine TIS-B, and returns
a group of fields for the record, or None. Positions and velocities come by the thousand, so their groups are
lists that each call fills again, and they leave no garbage. That is also why their functions have so few
variables: MicroPython takes a call's variables from the heap if they pass eleven words.
"""

from tisb_core import records
from tisb_core.compat import const
from tisb_core.fixed import bearing, root
from tisb_core.messages import layout
from tisb_core.messages.layout import reader, unpack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.records import Values

_IDENTIFICATION = reader(layout.IDENTIFICATION)
_SURFACE = reader(layout.SURFACE[:3])
_VELOCITY = reader(layout.VELOCITY)
_AIRCRAFT_STATUS = reader(layout.AIRCRAFT_STATUS)
_COARSE = reader(layout.COARSE[1:2] + layout.COARSE[4:7])

# The indices of a velocity's fields in the layout.
_SUBTYPE = const(0)
_NACP = const(2)
_WEST = const(3)
_EAST_WEST = const(4)
_SOUTH = const(5)
_NORTH_SOUTH = const(6)
_GEO = const(7)
_DOWN = const(8)
_RATE = const(9)
_NACV = const(10)
_SIL = const(11)
_BELOW = const(12)
_DIFFERENCE = const(13)

_surface_group: "list[Any]" = [records.SURFACE, 0, 0]
_coarse_group: "list[Any]" = [records.COARSE, 0, 0, 0]
_accuracy_group: "list[Any]" = [records.INTEGRITY, 0]
_ground_speed_group: "list[Any]" = [records.GROUND_SPEED, 0, 0, 0, 0, _accuracy_group]
_airspeed_group: "list[Any]" = [records.AIRSPEED, 0, 0, 0, 0, 0, _accuracy_group]
_GNSS_GROUP = (records.ALT_TYPE, "gnss")

CHARACTERS = b"#ABCDEFGHIJKLMNOPQRSTUVWXYZ##### ###############0123456789######"
# Surface movement. Each row is a first code, its speed and the step for each further code, in 1/8 kt.
MOVEMENT = ((124, 1400, 0), (109, 800, 40), (94, 560, 16), (39, 120, 8), (13, 16, 4), (9, 8, 2), (1, 0, 1))


def _gather(code: int, indices: "tuple[int, ...]") -> int:
    """The bits of `code` at these bit indices, counted from the least significant as 0."""
    value = 0
    for index in indices:
        value = value << 1 | code >> index & 1
    return value


def _from_gray(code: int) -> int:
    code ^= code >> 4
    code ^= code >> 2
    return code ^ code >> 1


def altitude_ft(code: int) -> "int | None":
    """A 12-bit altitude, C1 A1 C2 A2 C4 A4 B1 Q B2 D2 B4 D4: 25 ft steps if Q is set, or else Gillham."""
    if code & 0x10:
        return 25 * (code >> 5 << 4 | code & 15) - 1000
    hundreds = _from_gray(_gather(code, (11, 9, 7)))
    if hundreds in (0, 5, 6):
        return None
    hundreds = min(hundreds, 5)
    five_hundreds = _from_gray(_gather(code, (2, 0, 10, 8, 6, 5, 3, 1)))
    return 500 * five_hundreds + 100 * (6 - hundreds if five_hundreds & 1 else hundreds) - 1300


def _gnss_position(data: bytes, fine: bool) -> "Values":
    return _GNSS_GROUP


def _coarse(data: bytes, fine: bool) -> "Values":
    status, track_valid, track, speed = unpack(data, _COARSE)
    _coarse_group[1] = status
    _coarse_group[2] = 32 * (speed - 1) if speed else None
    _coarse_group[3] = 1125 * track if track_valid else None
    return _coarse_group


def _surface(data: bytes, fine: bool) -> "Values":
    movement, track_valid, track = unpack(data, _SURFACE)
    _surface_group[1] = _surface_speed(movement)
    _surface_group[2] = (track * 1125 + 2) // 4 if track_valid else None
    return _surface_group


def _surface_speed(movement: int) -> "int | None":
    """A movement code in thousandths of a knot."""
    if not 1 <= movement <= 124:
        return None
    row = 0
    while MOVEMENT[row][0] > movement:
        row += 1
    first, eighths, step = MOVEMENT[row]
    return 125 * (eighths + step * (movement - first))


def _velocity(data: bytes, fine: bool) -> "Values | None":
    """In each of its fields a code of 0 means unknown, and any other is one more than the value."""
    field = unpack(data, _VELOCITY)
    if not 1 <= field[_SUBTYPE] <= 4:
        return None
    group = (_airspeed if field[_SUBTYPE] > 2 else _ground_speed)(field, 1 if field[_SUBTYPE] & 1 else 4)
    group[-3] = (field[_RATE] - 1) * (-64 if field[_DOWN] else 64) if field[_RATE] else None
    if fine and not field[_GEO]:
        group[-2] = field[_NACV]
        _accuracy_group[0] = records.INTEGRITY
        _accuracy_group[1] = field[_SIL]
    else:
        group[-2] = None if fine else field[_NACP] & 7
        code = field[_DIFFERENCE]
        _accuracy_group[0] = records.GEO_HEIGHT
        _accuracy_group[1] = (code - 1) * (-25 if field[_BELOW] else 25) if code else None
    return group


def _ground_speed(field: "list[int]", unit_kt: int) -> "list[Any]":
    group = _ground_speed_group
    group[1] = group[2] = None
    if field[_EAST_WEST] and field[_NORTH_SOUTH]:
        east = 1 - field[_EAST_WEST] if field[_WEST] else field[_EAST_WEST] - 1
        north = 1 - field[_NORTH_SOUTH] if field[_SOUTH] else field[_NORTH_SOUTH] - 1
        group[1] = root(unit_kt * unit_kt * (east * east + north * north))
        if east or north:
            group[2] = bearing(east, north)
    return group


def _airspeed(field: "list[int]", unit_kt: int) -> "list[Any]":
    """The fields are named for a ground speed. `layout.VELOCITY` says what each holds in this message."""
    group = _airspeed_group
    group[1] = (field[_EAST_WEST] * 1125 + 16) // 32 if field[_WEST] else None
    group[2] = unit_kt * (field[_NORTH_SOUTH] - 1) if field[_NORTH_SOUTH] else None
    group[3] = "true" if field[_SOUTH] else "indicated"
    return group


def _identification(data: bytes, fine: bool) -> "Values":
    category, *characters = unpack(data, _IDENTIFICATION)
    callsign = bytes([CHARACTERS[code] for code in characters]).rstrip(b"# ")
    return records.IDENTIFICATION, callsign or None, b"%c%d" % (b" DCBA"[data[4] >> 3], category)


def _status(data: bytes, fine: bool) -> "Values | None":
    """Of the three status messages, only the emergency status (type code 28, subtype 1) has details."""
    subtype, emergency, squawk, _ = unpack(data, _AIRCRAFT_STATUS)
    if data[4] >> 3 != 28 or subtype != 1:
        return None
    squawk = _gather(squawk, (7, 9, 11, 1, 3, 5, 8, 10, 12, 0, 2, 4))  # from C1 A1 C2 A2 C4 A4 X B1 D1 ...
    return records.EMERGENCY, emergency, squawk


# In the order of the kinds in `squitter`, from GNSS_POSITION on.
BY_KIND = (_gnss_position, _coarse, _surface, _velocity, _identification, _status)
