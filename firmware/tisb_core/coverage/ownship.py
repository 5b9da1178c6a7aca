"""Where we are: the last fix, whether it is still fresh, and the track, speed and climb that fixes show."""

from tisb_core.compat import const
from tisb_core.coverage import earth
from tisb_core.coverage.climb import Climb
from tisb_core.fixed import LONG_AGO, NEVER, bearing, length
from tisb_core.rules import address_in
from tisb_core.text import parse_position

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.coverage.earth import Place
    from tisb_core.records import Emit, Values

# Velocity is measured over a baseline long enough to ride out the jitter in when fixes arrive.
_SHORTEST_MS = const(400)
_BASELINE_MS = const(1900)
_LONGEST_MS = const(120_000)
_SLOWEST_KT = const(5)  # a lower speed is only the wandering of the fixes
_FASTEST_KT = const(2500)  # a higher one is a jump in them


class Ownship:
    """Emits the `ownship` records. `place` is None unless the position is fresh.

    `state` is "none" with no source, "waiting" for the first fix, "ok", "stale" when fixes have stopped, or
    "missing" when none ever came.
    """

    def __init__(self, emit: "Emit", rules: "dict[str, Any]") -> None:
        self._emit = emit
        self._rules = rules
        self._setting = self.source = self.state = "none"
        self.address = -1
        self.place: Place | None = None
        self.alt_ft: int | None = None
        self.speed_kt = 0  # 0 when still or unknown
        self.direction = (0, 0)  # a unit vector, east and north, in which 1 is 2**14
        self.climb_fpm = 0
        self._trail: list[tuple[int, Place]] = []  # the fixes of the last two seconds, six at most
        self._climb = Climb()
        self._since_ms: int | None = None  # the last fix or, before one, the start of the wait
        self._excused_ms = LONG_AGO  # until when the input of frames has been interrupted
        self.due_ms = NEVER

    def configure(self) -> None:
        """Take up the settings. A new source starts afresh."""
        setting = self._rules["ownship"]
        self.address = address_in(setting)
        if setting != self._setting:
            self._setting = setting
            self.source = "adsb" if self.address >= 0 else "fixed" if "," in setting else setting
            self.state = "none" if setting == "none" else "waiting"
            self.place = self._since_ms = None
            self._trail = []
            self._climb = Climb()
        if self.address < 0:
            self.address = address_in(self._rules["own_address"])

    def interrupt(self, t_ms: int, interrupted: bool) -> None:
        """Note that the input of frames has stopped, or has come back."""
        self._excused_ms = NEVER if interrupted else t_ms

    def expire(self, t_ms: int) -> None:
        """Start the source if it is new; report the position stale or missing if that is due."""
        self.due_ms = NEVER
        if self.source == "fixed":
            if not self.place:
                self.fix(t_ms, *parse_position(self._setting))
        elif self.state in ("waiting", "ok"):
            if self._since_ms is None:
                self._since_ms = t_ms
            due_ms = self._since_ms + 1000 * self._rules["ownship_stale_s"]
            if due_ms >= t_ms:  # a fix that comes exactly on time is not late
                self.due_ms = due_ms + 1
                return
            had_place, self.place = self.place, None
            if self.source == "adsb" and self._since_ms <= self._excused_ms:
                # The position is too old to use, but own ship is not to blame. So the wait starts again.
                self.state, self._since_ms = "waiting", t_ms
                self.due_ms = t_ms + 1000 * self._rules["ownship_stale_s"] + 1
                return
            self.state = "stale" if had_place else "missing"
            self._emit("ownship", t_ms, (self.state, self.source, None, None, None))

    def fix(self, t_ms: int, lat: int, lon: int, alt_ft: "int | None", gnss: "Values | None" = None) -> None:
        """Take a new position, in millionths of a degree. `gnss` is a `records.GNSS` group for its record."""
        self.place = place = earth.place(lat, lon)
        self.alt_ft = alt_ft
        self.climb_fpm = self._climb.rate_fpm(t_ms, alt_ft)
        self.state = "ok"
        self._since_ms = t_ms
        if self.source != "fixed":
            self.due_ms = t_ms + 1000 * self._rules["ownship_stale_s"] + 1
        speed_kt = self.speed_kt if self._measure_velocity(t_ms, place) else None
        track = bearing(*self.direction) if speed_kt else None
        self._emit("ownship", t_ms, ("ok", self.source, lat, lon, alt_ft, speed_kt, track, gnss))

    def _measure_velocity(self, t_ms: int, place: "Place") -> bool:
        """Set `speed_kt` and `direction` from the trail of fixes. False if they cannot be told."""
        trail = self._trail
        while trail and (
            t_ms - trail[0][0] > _LONGEST_MS or (len(trail) > 1 and t_ms - trail[1][0] >= _BASELINE_MS)
        ):
            trail.pop(0)
        if not trail or t_ms - trail[-1][0] >= _SHORTEST_MS:
            trail.append((t_ms, place))
        self.speed_kt = 0
        elapsed_ms = t_ms - trail[0][0]
        if elapsed_ms < _SHORTEST_MS:
            return False
        west, south = earth.offset(place, trail[0][1])
        moved = length(west, south)
        speed_kt = (moved * 1125 // elapsed_ms + 2) // 4
        if speed_kt > _FASTEST_KT:
            self._trail = [(t_ms, place)]
            return False
        if speed_kt >= _SLOWEST_KT:
            self.speed_kt = speed_kt
            self.direction = (-west << 14) // moved, (-south << 14) // moved
        return True
