"""When a `terminating` warning is due, so that each end of service gets one and a pilot is not pestered.

There are two kinds. A *timed* warning says that the track or the descent ends service within the warning
time. An *edge* warning says that an open edge is close, though own ship is not about to cross it.
"""

from tisb_core.compat import const
from tisb_core.coverage import earth
from tisb_core.fixed import LONG_AGO, bearing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tisb_core.coverage.course import Direction
    from tisb_core.coverage.earth import Place

_REMINDER_MS = const(240_000)  # a timed warning that still holds is given again after this
_REPEAT_MS = const(60_000)  # one that lapses and returns is given again no sooner than this

# Beside an edge that has been warned of, each turn of a holding pattern points at the edge for a moment.
# There a track counts only once it has been held this long, to within so many hundredths of a degree.
_HELD_MS = const(3000)
_HELD_WITHIN = const(500)

# An edge counts as already warned of if two things hold. Own ship is within this many hundredths of a
# nautical mile of where an edge was last close. And the edge lies in about the same direction as before: in
# the same sextant (60°) of the compass, or in the next.
_SAME_STRETCH = const(1200)
_SEXTANT = const(6000)


class Pacing:
    """`Outlook` reports each finding here, and asks `timed_is_due` and `edge_is_new` whether to warn."""

    def __init__(self) -> None:
        self.foreseen_ms = LONG_AGO  # when an end was last seen ahead
        self._warned_ms = LONG_AGO  # the last timed warning
        self._quiet_until_ms = LONG_AGO  # no other comes before this
        self._unserved_ms = LONG_AGO  # the last moment without service, if that end had been foreseen
        self._held: tuple[int, int] | None = None  # since when a track has been held, and that track
        self._edge_place: Place | None = None  # where own ship was when an open edge was last close
        self._edge_sextants = 0  # a bit for each sextant in or beside which this stretch of edge has lain

    def unserved(self, t_ms: int) -> None:
        """There is no service. If it returns only for a moment, its end needs no second warning."""
        self._unserved_ms = t_ms if t_ms - _REPEAT_MS < self.foreseen_ms else LONG_AGO

    def settled(self, anew: bool) -> None:
        """Service has begun `anew`, or own ship has left the band about an edge: the last end is history."""
        self._unserved_ms = LONG_AGO
        if anew:
            self.all_clear()

    def all_clear(self) -> None:
        """Service is not ending, so the next end is warned of at once."""
        self._quiet_until_ms = LONG_AGO

    def nothing_ahead(self) -> None:
        """Neither the track nor the descent ends service, though an edge may be close."""
        if self._quiet_until_ms > LONG_AGO:
            self._quiet_until_ms = min(self._quiet_until_ms, self._warned_ms + _REPEAT_MS)
        self._held = None

    def timed_is_due(self, t_ms: int, in_time: bool, direction: "Direction | None") -> bool:
        """An end is ahead, and `in_time` says that it is within the warning time. Is a warning due?

        A `direction` is given while there is still time to see whether the track is only part of a turn.
        """
        self.foreseen_ms = t_ms
        if not in_time or t_ms < self._quiet_until_ms or t_ms - _REPEAT_MS < self._unserved_ms:
            return False
        if direction and self._edge_place:
            track = bearing(*direction)
            if not self._held or _HELD_WITHIN < (track - self._held[1]) % 36_000 < 36_000 - _HELD_WITHIN:
                self._held = t_ms, track
            if t_ms - self._held[0] < _HELD_MS:
                return False
        self._warned_ms, self._quiet_until_ms = t_ms, t_ms + _REMINDER_MS
        return True

    def edge_is_new(self, here: "Place", direction: "Direction | None") -> bool:
        """Whether the open edge that is close in `direction`, if there is one, is a new stretch of edge."""
        if self._edge_place and earth.distance(self._edge_place, here) > _SAME_STRETCH:
            self._edge_place, self._edge_sextants = None, 0
        if not direction:
            return False
        sextant = bearing(*direction) // _SEXTANT
        known = self._edge_sextants >> sextant & 1
        self._edge_place = here
        for beside in (-1, 0, 1):
            self._edge_sextants |= 1 << (sextant + beside) % 6
        return not known
