"""Which ground stations are being heard, and the `station` record that tells of each change.

A station is known by its SVID, from 0 to 15. So that nothing grows, every fact about stations is kept in a
table with 16 rows, by the class that works it out. A yes-or-no fact is a *set of stations*: an integer in
which bit n stands for SVID n. For example, `live & inside` is the set of live stations that own ship is in.
"""

from tisb_core.coverage.assembly import SVIDS, Assembly
from tisb_core.coverage.keepalive import KeepAlive

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

    from tisb_core.records import Emit, Values


class Stations:
    """A station is *live* while its management frames come, and *active* while they or coarse reports do."""

    def __init__(self, emit: "Emit", rules: "dict[str, Any]") -> None:
        self._emit = emit
        self.assembly = Assembly(rules)
        self.management = KeepAlive(rules, "keepalive_s", SVIDS)
        self.coarse = KeepAlive(rules, "keepalive_s", SVIDS)
        self.known = 0  # the stations that have ever been heard
        self._order = b""  # their SVIDs, in the order first heard
        self._reported = 0, 0, 0  # what `_states` gave for the last `station` records

    def add(self, svid: int) -> None:
        """Note that a station exists, if that is not yet known."""
        if not self.known >> svid & 1:
            self.known |= 1 << svid
            self._order += bytes((svid,))

    def among(self, stations: int) -> "Sequence[int]":
        """The SVIDs in a set of stations, in the order in which they were first heard."""
        if not stations:
            return ()
        if stations == self.known:
            return self._order
        svids = []
        for svid in self._order:
            if stations >> svid & 1:
                svids.append(svid)
        return svids

    def active(self) -> int:
        return self.management.alive | self.coarse.alive

    def _states(self) -> "tuple[int, int, int]":
        """The stations that are heard with no volume, that are live with one, and that are in conflict."""
        complete = self.assembly.complete
        return self.active() & ~complete, self.management.alive & complete, self.assembly.conflict

    def values(self, svid: int) -> "Values":
        """The values of a `station` record."""
        heard, live, conflict = self._states()
        state = "heard" if heard >> svid & 1 else "live" if live >> svid & 1 else "lost"
        return svid, state, conflict >> svid & 1

    def report(self, t_ms: int) -> None:
        """Emit a `station` record for each station whose state has changed."""
        old, new = self._reported, self._states()
        self._reported = new
        for svid in self.among(old[0] ^ new[0] | old[1] ^ new[1] | old[2] ^ new[2]):
            self._emit("station", t_ms, self.values(svid))

    def volumes(self, t_ms: int) -> "Iterator[Values]":
        """The values of a `volume` record for each complete volume, by SVID."""
        for svid in range(SVIDS):
            if self.assembly.complete >> svid & 1:
                age_ms = max(0, t_ms - self.management.last_ms[svid])
                yield self.assembly.coverage(svid) + (age_ms,) + tuple(self.values(svid)[1:])
