"""`--wait`: a board or a feed that is not there yet, as when a computer has just booted."""

import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any, Self

from tisb_host.errors import TisbError, UsageError
from tisb_host.formats.protocol import link_record
from tisb_host.model import Record

_BEAT_S = 0.1
_RETRY_S = 1.0

Batches = Iterator[list[Record]]


class Awaited:
    """Stands in for the receiver that `open_receiver` will give, and tries it until it opens.

    The tries are made in a thread, since one can take seconds, and the outputs have to go on meanwhile.
    """

    def __init__(self, port: str | None, open_receiver: Callable[[], Any]) -> None:
        self.port = port or "the board"
        self._open_receiver = open_receiver
        self._opened = ExitStack()
        self._closed = threading.Event()
        self._tries: queue.SimpleQueue[tuple[list[Record], Batches] | Exception] = queue.SimpleQueue()

    def __enter__(self) -> Self:
        threading.Thread(target=self._keep_trying, name="waiting", daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._closed.set()
        self._opened.close()

    def batches(self, seconds: float | None = None) -> Batches:
        """As a receiver's. While it waits, a `link` record gives each new reason."""
        deadline = None if seconds is None else time.monotonic() + seconds
        for batch in self._wait_then_follow():
            yield batch
            if deadline is not None and time.monotonic() >= deadline:
                return

    def _wait_then_follow(self) -> Batches:
        began, told = time.monotonic(), ""
        while True:
            try:
                result = self._tries.get(timeout=_BEAT_S)
            except queue.Empty:
                yield []
                continue
            if isinstance(result, tuple):
                break
            if isinstance(result, UsageError) or not isinstance(result, TisbError):
                raise result
            yield [link_record("waiting", 0, message=str(result))] if str(result) != told else []
            told = str(result)
        first, rest = result
        if told:
            gap_s = round(time.monotonic() - began, 1)
            first = [link_record("reconnected", 0, port=self.port, gap_s=gap_s, lines=None), *first]
        yield first
        yield from rest

    def _keep_trying(self) -> None:
        while not self._closed.is_set():
            try:
                with ExitStack() as stack:
                    receiver = stack.enter_context(self._open_receiver())
                    batches = receiver.batches()
                    first = next(batches)  # a board is set up here, which can fail too
                    if not self._closed.is_set():
                        self.port, self._opened = receiver.port, stack.pop_all()
                        self._tries.put((first, batches))
                    return
            except Exception as error:
                self._tries.put(error)
            self._closed.wait(_RETRY_S)
