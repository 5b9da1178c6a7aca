"""A recorded own-ship track, handed out fix by fix as the frames' time passes."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from math import inf

from tisb_host.model import Fix


def moved_to(start_s: float, fixes: Sequence[Fix]) -> tuple[Fix, ...]:
    """The same track on another clock, on which its first fix falls at `start_s`."""
    return tuple(fix._replace(t=round(start_s + (fix.t - fixes[0].t), 6)) for fix in fixes)


class OwnTrack:
    """A position within a track. `fixes` are in order of time, and there may be none."""

    def __init__(self, fixes: Sequence[Fix]) -> None:
        self.fixes = fixes
        self._go_to(0)

    def seek(self, t: float) -> None:
        """Skip forwards or back, so that the next fix is the first at or after this time."""
        self._go_to(bisect_left(self.fixes, t, key=lambda fix: fix.t))

    def until(self, t: float) -> Iterator[Fix]:
        """The fixes up to this time that have not been handed out yet."""
        while self._next < len(self.fixes) and self.next_s <= t:
            self._go_to(self._next + 1)
            yield self.fixes[self._next - 1]

    def _go_to(self, index: int) -> None:
        self._next = index
        self.next_s = self.fixes[index].t if index < len(self.fixes) else inf
