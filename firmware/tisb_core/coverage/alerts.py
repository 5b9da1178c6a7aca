"""The alerts about single stations, with the hysteresis that keeps them from chattering, and their levels."""

from tisb_core import records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.coverage.measurements import Measurements
    from tisb_core.coverage.ownship import Ownship
    from tisb_core.records import Emit, Values


class Alerts:
    """An alert is a warning if own ship's service as a whole ends with it or is about to; else an advisory.

    The attributes are sets of stations, in which bit n stands for SVID n.
    """

    def __init__(
        self, emit: "Emit", rules: "dict[str, Any]", own: "Ownship", volumes: "Measurements"
    ) -> None:
        self._emit = emit
        self._rules = rules
        self._own = own
        self._volumes = volumes
        self.inside = 0  # own ship is inside the outline, after hysteresis
        self.just_crossed = 0  # it has crossed the edge, and has not yet left the hysteresis band
        self.low = 0  # it is inside and under the floor, after hysteresis
        self.relied_on = 0  # these gave the latest service, and no warning has yet told of its end
        self._told_inside = self._told_low = 0  # what the alerts so far have said

    def send(
        self,
        t_ms: int,
        svid: "int | None",
        kind: str,
        more: "Values | None" = None,
        warning: bool = False,
        inferred: "bool | None" = None,
    ) -> None:
        """Emit an alert. `more` is a group of further fields."""
        self._emit("alert", t_ms, (svid, kind, more, "warning" if warning else "advisory", inferred))

    def forget(self, svid: int) -> None:
        """Note that a station's shape has changed, so that the next crossing is of another edge."""
        self.just_crossed &= ~(1 << svid)

    def follow(self) -> None:
        """Bring `inside` and `low` up to date with the measurements.

        A crossing counts at the edge or floor itself. The next counts only once own ship has left the band.
        """
        volumes = self._volumes
        faulty = volumes.faulty  # these keep the state that they had
        self.just_crossed &= volumes.in_band | faulty
        crossed = (self.inside ^ volumes.covering) & ~self.just_crossed & ~faulty
        self.inside ^= crossed
        self.just_crossed |= crossed & volumes.in_band
        low = self.inside & (volumes.under_floor | self.low & volumes.near_floor)
        self.low = low & ~faulty | self.low & faulty

    def tell(self, t_ms: int, served: bool, serving: int) -> None:
        """Give the alerts that `follow` has made due. `served` says whether service as a whole goes on."""
        stations = self._volumes.stations
        live = stations.management.alive
        entered, left = self.inside & live & ~self._told_inside, self._told_inside & ~self.inside
        went_low = self.low & ~self._told_low
        self._told_inside ^= entered | left
        self._told_low = self.low
        for svid in stations.among(entered):  # these come first, so that a handover reads in order
            self.send(t_ms, svid, "entered")
        for svid in stations.among(left | went_low):
            warning = not served and self._was_relied_on(svid)
            if left >> svid & 1:
                self.send(t_ms, svid, "left", None, warning)
            else:
                more = records.BELOW_FLOOR, self._own.alt_ft, stations.assembly.floor_ft(svid)
                self.send(t_ms, svid, "below_min_altitude", more, warning)
        if served:
            self.relied_on = serving | self.relied_on & live & self.inside & ~self.low

    def lost(self, t_ms: int, svid: int, served: bool, ending: bool, unknown: bool) -> None:
        """Tell that a station has fallen silent. The flags say how that has left service as a whole."""
        volumes, cause = self._volumes, "unknown"
        warning = (not served and self._was_relied_on(svid)) or ending
        if unknown:  # While service is unknown, only the loss of the last live station is a warning.
            warning = not volumes.stations.management.alive
        if self._own.place and (volumes.measured & ~volumes.faulty) >> svid & 1:
            if self.low >> svid & 1:
                cause = "min_altitude"
            elif not self.inside >> svid & 1:
                cause = "outside"
        self.send(t_ms, svid, "service_lost", (records.SILENCE, cause, self._rules["keepalive_s"]), warning)

    def restored(self, t_ms: int, svid: "int | None", last_ms: int, inferred: "bool | None" = None) -> None:
        """Tell that something which was last heard at `last_ms`, and then lost, is heard again."""
        more = records.SILENCE, None, (t_ms - last_ms + 500) // 1000
        self.send(t_ms, svid, "service_restored", more, False, inferred)

    def _was_relied_on(self, svid: int) -> bool:
        """True only once, so that each station gives one warning of the end of its service."""
        was = self.relied_on >> svid & 1
        self.relied_on &= ~(1 << svid)
        return bool(was)
