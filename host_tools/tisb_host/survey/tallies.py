"""Summaries of a stream of events, whose size does not grow with the stream's length.

A time called `at` is in seconds from the start of the survey, with the input's runs laid end to end.
"""

import heapq
from array import array
from bisect import bisect_left, bisect_right
from collections import Counter
from datetime import UTC, datetime
from itertools import accumulate
from random import Random
from typing import NamedTuple

import numpy as np

from tisb_host.model import Record
from tisb_host.survey.polar import Array

BURST_S = 0.05  # frames that follow each other sooner than this are one transmission
MOST_SPANS = 500
LEAST_FOR_95 = 20  # values; a 95th percentile of fewer would only be their largest

_LEAST_FOR_MEDIAN = 3


class Unknown(NamedTuple):
    """Stands in for a figure that the input cannot give."""

    reason: str


def with_reasons(figures: Record) -> Record:
    """The same figures with null for each that is Unknown, and a field `reasons` that says why."""
    reasons = {name: value.reason for name, value in figures.items() if isinstance(value, Unknown)}
    return figures | dict.fromkeys(reasons) | {"reasons": reasons}


class Calendar:
    """Turns the survey's times back into those of the input, and into UTC where that is known."""

    def __init__(self) -> None:
        self.runs: list[tuple[float, float, float | None]] = []  # the `at`, `t` and UTC of each one's start

    def date(self, at: float, t: float, utc: float) -> None:
        """The present run's UTC is known now. A drift of over two seconds is corrected from here on."""
        start_at, start_t, start_utc = self.runs[-1]
        if start_utc is None:
            self.runs[-1] = start_at, start_t, utc - (at - start_at)
        elif abs(start_utc + at - start_at - utc) > 2:
            self.runs.append((at, t, utc))

    def moment(self, at: float) -> Record:
        start_at, t, utc = self.runs[max(0, bisect_right(self.runs, at, key=lambda run: run[0]) - 1)]
        text = None
        if utc is not None:
            text = datetime.fromtimestamp(round(utc + at - start_at), UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        return {"t": round(t + at - start_at, 3), "utc": text}

    def span(self, start: float, end: float) -> Record:
        return self.moment(start) | {"duration_s": round(end - start, 3)}


class Intervals:
    """A histogram of the times between events."""

    def __init__(self) -> None:
        self._counts = Counter[float]()

    def add(self, seconds: float) -> None:
        self._counts[round(seconds, 2 if seconds < 30 else 0)] += 1

    def figures(self, name: str) -> Record:
        return {
            f"{name}_median_s": self._percentile(50, _LEAST_FOR_MEDIAN),
            f"{name}_95_s": self._percentile(95, LEAST_FOR_95),
        }

    def _percentile(self, percent: int, least: int) -> float | Unknown:
        if (count := self._counts.total()) < least:
            return Unknown(f"it needs {least} intervals, and there were {count}")
        values = sorted(self._counts)
        ranks = list(accumulate(self._counts[value] for value in values))
        return values[bisect_left(ranks, count * percent / 100)]


class Spans:
    """Stretches of time. All are counted, and the longest MOST_SPANS are kept."""

    def __init__(self) -> None:
        self.count = 0
        self.total_s = 0.0
        self._heap: list[tuple[float, float, float]] = []

    def add(self, start: float, end: float) -> None:
        self.count += 1
        self.total_s += end - start
        push = heapq.heappush if len(self._heap) < MOST_SPANS else heapq.heappushpop
        push(self._heap, (end - start, start, end))

    def in_order(self) -> list[tuple[float, float]]:
        return sorted((start, end) for _, start, end in self._heap)


class Repeats:
    """Follows a message that should keep coming. A silence longer than its keep-alive time is a gap.

    The receiver's alerts cannot stand in for this. They tell nothing of the silence before a station is first
    heard, nor of one that spans a restart.
    """

    def __init__(self) -> None:
        self.count = 0
        self.last = 0.0
        self.intervals = Intervals()
        self.gaps = Spans()
        self.longest_s = 0.0
        self.lost_s = 0.0

    def hear(self, at: float, keepalive_s: float) -> tuple[float, float] | None:
        """Note one message. Returns the gap that it ends, if it ends one."""
        if self.count and at - self.last >= BURST_S:
            self.intervals.add(at - self.last)
        gap = self.end_silence(at, keepalive_s)
        self.count += 1
        return gap

    def end_silence(self, at: float, keepalive_s: float) -> tuple[float, float] | None:
        start, silent_s = self.last, at - self.last
        self.last, self.longest_s = max(start, at), max(self.longest_s, silent_s)
        if silent_s <= keepalive_s:
            return None
        self.gaps.add(start, at)
        self.lost_s += silent_s - keepalive_s if self.count else silent_s
        return start, at

    def availability(self, run_s: float) -> float | Unknown:
        if not self.count:
            return 0.0
        return round(1 - self.lost_s / run_s, 6) if run_s else Unknown("the input spans no time")


class Sample:
    """A reservoir sample of rows of numbers: every row so far has the same chance to be in it."""

    def __init__(self, width: int, most: int) -> None:
        self.offered = 0
        self._width, self._most = width, most
        self._numbers = array("d")
        self._random = Random(0)

    def add(self, *row: float) -> None:
        self.offered += 1
        if self.offered <= self._most:
            self._numbers.extend(row)
        elif (index := int(self._random.random() * self.offered)) < self._most:
            self._numbers[index * self._width : (index + 1) * self._width] = array("d", row)

    def rows(self) -> Array:
        return np.array(self._numbers).reshape(-1, self._width)
