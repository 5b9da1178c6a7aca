"""When a target begins to threaten own ship and when it stops, so that each encounter gives one notice."""

from tisb_host.model import Record
from tisb_host.report.aircraft import Aircraft
from tisb_host.report.picture.ownship import OwnAircraft
from tisb_host.report.picture.traffic import TargetTable

_HOLD_S = 10  # a threat that comes back within this time is the same one


class Threats:
    def __init__(self, traffic: TargetTable, own: OwnAircraft) -> None:
        self._traffic, self._own = traffic, own
        self._last_t: dict[str, float] = {}  # by key, when each last threatened
        self._reviewed_t: float | None = None

    def begins(self, key: str, now: float) -> Record | None:
        """After a report of this target: a record for a notice, if it has just become a threat."""
        if key in self._last_t or not self._traffic.is_near_own_ship(key):
            return None
        if not (target := self._threat(key, now)):
            return None
        self._last_t[key] = now
        name = target.name or target.marked_address
        return {"type": "threat", "t": now, "key": key, "name": name, "where": target.brief}

    def is_due(self, now: float) -> bool:
        return bool(self._last_t) and (self._reviewed_t is None or abs(now - self._reviewed_t) >= 1)

    def ended(self, now: float) -> list[str]:
        """The keys of the targets that have stopped threatening since the last call."""
        self._reviewed_t = now
        self._last_t |= {key: now for key in self._last_t if self._threat(key, now)}
        ended = [key for key, t in self._last_t.items() if now - t >= _HOLD_S]
        for key in ended:
            del self._last_t[key]
        return ended

    def _threat(self, key: str, now: float) -> Aircraft | None:
        target = self._traffic.get(key, now)
        return target if target and (target := target.seen_from(self._own.at(now))).threat else None
