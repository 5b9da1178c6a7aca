"""Where own ship was, at even steps of time, and which stations were silent there."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass

MOST_POINTS = 10_000


@dataclass(slots=True)
class PathPoint:
    at: float
    lat: float
    lon: float
    alt_ft: float | None
    silent: int = 0  # a bit for each SVID


class OwnPath:
    """Each point stands for `step_s` seconds. When there are too many, the step doubles."""

    def __init__(self) -> None:
        self.points: list[PathPoint] = []
        self.step_s = 1
        self.place: tuple[float, float, float | None] | None = None  # the present one, if it is known
        self.moved = False
        self._next_at = 0

    def advance(self, at: float) -> None:
        """Own ship has been at `place` until this time."""
        if not self.place:
            self._next_at = max(self._next_at, self.step_s * -int(-at // self.step_s))
        while self.place and self._next_at < at:
            if self._next_at % self.step_s == 0:
                self.points.append(PathPoint(self._next_at, *self.place))
                self.moved |= self.place[:2] != (self.points[0].lat, self.points[0].lon)
            if len(self.points) > MOST_POINTS:
                self.step_s *= 2
                self.points = [point for point in self.points if point.at % self.step_s == 0]
            self._next_at += self.step_s - self._next_at % self.step_s

    def mark_silent(self, svid: int, start: float, end: float) -> None:
        first = bisect_right(self.points, start, key=lambda point: point.at) if start else 0
        for point in self.points[first : bisect_left(self.points, end, key=lambda point: point.at)]:
            point.silent |= 1 << svid
