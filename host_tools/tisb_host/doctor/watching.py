"""Watching a board's `stats` records, under its own settings or under others for a moment."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from statistics import mean
from typing import NamedTuple

from tisb_host.link.client import Board, setting_text
from tisb_host.link.ports import LinkError
from tisb_host.model import Record

COUNTERS = ("preambles", "good", "repaired", "rejected", "overruns", "dropped_frames", "dropped_lines")

_SAMPLE_EVERY_S = 0.2


class InputSummary(NamedTuple):
    """A summary of a run of `stats` records, each of which describes 4 ms of the input."""

    seconds: float
    counts: dict[str, int]  # how much each counter grew
    high_pct: float  # the share of the time for which the input was active
    edges: float  # the mean number of edges in those 4 ms
    least_edges: int  # the lower quartile of that number, which bursts of traffic do not reach
    last: Record

    @classmethod
    def of(cls, samples: Sequence[Record]) -> "InputSummary":
        first, last = samples[0], samples[-1]
        edges = sorted(sample["input_edges"] for sample in samples)
        counts = {name: max(0, last[name] - first[name]) for name in COUNTERS}
        high_pct = mean(sample["input_high_pct"] for sample in samples)
        return cls(last["t"] - first["t"], counts, high_pct, mean(edges), edges[len(edges) // 4], last)

    @property
    def frames(self) -> int:
        return self.counts["good"]  # This includes the frames that were corrected.


def watch(board: Board, seconds: float) -> InputSummary:
    deadline = time.monotonic() + seconds
    samples = [board.stats()]
    while len(samples) < 2 or time.monotonic() < deadline:
        pause(board)
        samples.append(board.stats())
    return InputSummary.of(samples)


def pause(board: Board) -> None:
    """Send the board nothing until the next sample is due."""
    deadline = time.monotonic() + _SAMPLE_EVERY_S
    while (left := deadline - time.monotonic()) > 0:
        if any(record.get("event") == "reset" for record in board.read(left)):
            raise LinkError("the board restarted while it was watched: check its power and its USB cable.")


@contextmanager
def trying(board: Board, name: str, value: object) -> Iterator[None]:
    """Change a setting within a `with` block, and write nothing to flash.

    `Board.use` would go back to the stored value, but the board may have been found with another in use.
    """
    found = board.settings()[name]
    try:
        board.command(f"use {name} {setting_text(value)}")
        yield
    finally:
        board.command(f"use {name}")
        if board.settings()[name] != found:
            board.command(f"use {name} {setting_text(found)}")
