"""One input's events in batches, with the time at which each arrived and a look at those still to come."""

import time
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import length_hint
from typing import NamedTuple, Self

from tisb_host.formats.byte_stream import Source, warner
from tisb_host.formats.events import Event

LOOK_AHEAD = 5000  # events: over a second of the busiest air

_FASTEST_AIR_FRAMES_PER_S = 10_000
_REAL_TIME_AFTER_S = 0.4  # a source that keeps us waiting this long is a receiver, not a file sent at once


class _Batch(NamedTuple):
    events: Sequence[Event]
    arrived_s: float  # on the host's monotonic clock
    waited_s: float  # how long we had waited for the source by then, in all


class EventStream:
    """With no `source`, the events are typed in or come from a program, and are not read ahead."""

    def __init__(self, batches: Iterable[Sequence[Event]] = (), source: Source | None = None) -> None:
        self.by_hand = source is None
        self.live = bool(source and source.live)
        self.is_tcp = bool(source and source.is_tcp)
        self.real_time = False  # whether the events arrive as they happen
        self.ended = False  # whether the last event has been read, if perhaps not yet played
        self.arrived_s = time.monotonic()  # when the event that is being played arrived
        self.read_s = self.arrived_s  # when the last batch that has been read ahead arrived
        self.note = source.note if source else warner("the input")
        self._batches = iter(batches)
        self._queue: deque[_Batch] = deque()
        self._batch = _Batch((), self.arrived_s, 0.0)
        self._rest: Iterator[Event] = iter(())
        self._failure: BaseException | None = None
        self._waited_s = 0.0
        self._idle_s: float | None = None  # the waiting beyond what the busiest air would explain

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if not self.by_hand and isinstance(self._batches, Generator):
            self._batches.close()

    def __iter__(self) -> Iterator[tuple[Iterator[Event], bool]]:
        """Each batch, and whether it is a silence. A failure is raised after the batches before it."""
        while self._queue or self._read():
            self._batch = self._queue.popleft()
            self._rest, self.arrived_s = iter(self._batch.events), self._batch.arrived_s
            yield self._rest, not self._batch.events
        if self._failure:
            raise self._failure

    @property
    def latest(self) -> tuple[Event, float]:
        """The last event that has been read, and when it arrived."""
        batch = next(batch for batch in (*reversed(self._queue), self._batch) if batch.events)
        return batch.events[-1], batch.arrived_s

    def ahead(self, patience_s: float) -> Iterator[Event]:
        """The events after the one that is being played. A live source is waited for up to `patience_s`."""
        played = len(self._batch.events) - length_hint(self._rest)
        events = chain([self._batch.events[played : played + LOOK_AHEAD]], self._later(patience_s))
        return islice(chain.from_iterable(events), LOOK_AHEAD)

    def _later(self, patience_s: float) -> Iterator[Sequence[Event]]:
        yield from [batch.events for batch in self._queue]
        while not self.by_hand and (not self.live or self._waited_s < self._batch.waited_s + patience_s):
            if not self._read():
                return
            yield self._queue[-1].events

    def _read(self) -> bool:
        """Add a batch to the queue. Returns False at the end of the input."""
        since = time.monotonic()
        try:
            events = None if self.ended else next(self._batches, None)
        except (Exception, KeyboardInterrupt) as failure:
            events, self._failure = None, failure
        if events is None:
            self.ended = True
            return False
        now = self.read_s = time.monotonic()
        self._waited_s += now - since
        if self.live and self._idle_s is not None:
            self._idle_s = max(0.0, self._idle_s + now - since - len(events) / _FASTEST_AIR_FRAMES_PER_S)
            self.real_time |= self._idle_s > _REAL_TIME_AFTER_S
        elif events:
            self._idle_s = 0.0
        self._queue.append(_Batch(events, now, self._waited_s))
        return True
