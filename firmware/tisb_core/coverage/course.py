"""Where service ends: along own ship's track and climb, or straight across an edge that is close.

Service is that of all the live volumes together, so it is followed from one volume into the next. Distances
are in hundredths of a nautical mile. A direction is a unit vector, east and north, in which 1 is 2**14.
"""

from tisb_core.compat import const
from tisb_core.coverage.measurements import SEAM
from tisb_core.fixed import length

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tisb_core.coverage.measurements import Measurements
    from tisb_core.coverage.ownship import Ownship

    Direction = tuple[int, int]
    End = tuple[int, str, int | None]  # how soon or how far; the cause; the SVID that serves last, if any

UNIT_KT = const(36_000)  # at this speed a millisecond is one unit of distance, so times are also distances

# The cosine of the angle between own ship's track and the way to an edge
_FALLING_BEHIND = const(-1638)  # 96°
_HEAD_ON = const(8192)  # 60°


def ahead(volumes: "Measurements", live: int, own: "Ownship", horizon_ms: int) -> "End | None":
    """In how many milliseconds service ends if own ship goes on as it is; None if not within the horizon."""
    direction = own.direction if own.speed_kt else (0, 0)
    return _follow(volumes, live, direction, own.speed_kt or UNIT_KT, own.climb_fpm, 0, horizon_ms)


def open_edge(
    volumes: "Measurements", live: int, serving: int, own: "Ownship", reach: int, by_track: bool
) -> "tuple[End, Direction] | None":
    """The nearest end of service within `reach` that is at an edge or straight behind one, and its direction.

    With `by_track`, edges that own ship's track makes unimportant are left out: one that is falling behind,
    and one that `ahead` is about to judge better, as own ship is on it or flies at the floor behind it.
    """
    svids = volumes.stations.among(serving)
    for svid in svids:
        if volumes.edge[svid] > reach + SEAM:
            return None  # this station serves everywhere within reach
    found = None
    for svid in svids:
        for distance, east, north in volumes.edges(svid, reach):
            size = length(east, north) or 1
            across = (east << 14) // size, (north << 14) // size
            towards = across[0] * own.direction[0] + across[1] * own.direction[1] >> 14
            if distance > reach or (by_track and (distance < SEAM or towards < _FALLING_BEHIND)):
                continue
            end = _follow(volumes, live & ~(1 << svid), across, UNIT_KT, 0, distance, reach + 1)
            if end and end[2] is not None:  # the line has led through others, and may lead back into this one
                end = _follow(volumes, live, across, UNIT_KT, 0, end[0], reach + 1)
            if end and not (by_track and end[1] == "floor" and towards > _HEAD_ON):
                reach, _, last = end
                found = (reach, "edge", svid if last is None else last), across
    return found


def _follow(
    volumes: "Measurements",
    live: int,
    direction: "Direction",
    speed_kt: int,
    climb_fpm: int,
    served_ms: int,
    horizon_ms: int,
) -> "End | None":
    """When service ends along a straight line from own ship, given that it lasts at least to `served_ms`."""
    seam_ms = SEAM * UNIT_KT // speed_kt
    reach = (horizon_ms // 10 * speed_kt) // (UNIT_KT // 10) + 2 * SEAM
    # A visit is a stay within one outline: when it begins and ends, and when its service does. They are kept
    # in a short list for each station, since one long list could need more room than the heap has in a piece.
    visits: list[list[tuple[int, int, int, int, int]]] = []
    # Try the volumes that own ship is inside first, since one of them may serve all the way to the horizon.
    roomiest = live & volumes.clear or live & volumes.covering
    for stations in (roomiest, live & ~roomiest):
        for svid in volumes.stations.among(stations):
            first_ms, last_ms = _above_floor(volumes.height_ft[svid], climb_fpm, horizon_ms)
            visits.append([])
            for start, end in volumes.spans(svid, direction[0], direction[1], reach):
                enter_ms, leave_ms = start * UNIT_KT // speed_kt, end * UNIT_KT // speed_kt
                start_ms, end_ms = max(enter_ms, first_ms), min(leave_ms, last_ms)
                if start_ms <= served_ms and end_ms >= horizon_ms:
                    return None
                visits[-1].append((enter_ms, leave_ms, start_ms, end_ms, svid))
    last = None
    while served_ms < horizon_ms:
        takers, outline_goes_on = [], False  # the visits that could take service over at `served_ms`
        for of_one_station in visits:
            for enter_ms, leave_ms, start_ms, end_ms, svid in of_one_station:
                if start_ms <= served_ms + seam_ms and end_ms > max(start_ms, served_ms):
                    takers.append((-end_ms, start_ms, svid))
                outline_goes_on = outline_goes_on or enter_ms <= served_ms + seam_ms < leave_ms
        if not takers:
            return served_ms, "floor" if outline_goes_on else "track", last
        longest = min(takers)
        served_ms, last = -longest[0], longest[2]
    return None


def _above_floor(height_ft: "int | None", climb_fpm: int, horizon_ms: int) -> "tuple[int, int]":
    """From when until when own ship is not under a floor that it is now `height_ft` above."""
    if height_ft is None or (height_ft >= 0 and climb_fpm >= 0):
        return 0, horizon_ms
    if not climb_fpm:
        return horizon_ms, 0
    meeting_ms = height_ft * 600 // -climb_fpm * 100
    return (0, meeting_ms) if climb_fpm < 0 else (meeting_ms, horizon_ms)
