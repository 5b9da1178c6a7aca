"""Writes `serve`'s log in a thread of its own, so that a slow or stalled disk holds up no output."""

import queue
import threading
import time
from collections.abc import Callable, Sequence
from typing import Self

from tisb_host.model import Record
from tisb_host.report.recorder import BULK, Recorder

MOST_WAITING = 30_000  # records: half a minute of a busy sky

_CLOSING_S = 10
_TOO_SLOW = "the log's disk is not keeping up, so frames and traffic are being left out of the log"


class LogThread:
    """Use it in a `with` block. One thread calls `add`, and any may read `problem` and `lost_records`."""

    def __init__(self, recorder: Recorder, say: Callable[[str], None]) -> None:
        self._recorder, self._say = recorder, say
        self._waiting: queue.SimpleQueue[tuple[Sequence[Record], float] | None] = queue.SimpleQueue()
        self._added = self._written = self._left_out = 0  # each is changed by one thread alone
        self._is_behind = False
        self._thread = threading.Thread(target=self._write, name="log", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._waiting.put(None)
        self._thread.join(_CLOSING_S)

    @property
    def problem(self) -> str | None:
        if not self._thread.is_alive():
            return "the log has stopped after an error in tisb"
        return self._recorder.problem or (_TOO_SLOW if self._is_behind else None)

    @property
    def lost_records(self) -> int:
        return self._recorder.lost_records + self._left_out

    def add(self, batch: Sequence[Record]) -> None:
        waiting = self._added - self._written
        if waiting > MOST_WAITING and not self._is_behind:
            self._say(_TOO_SLOW)
        self._is_behind = waiting > (MOST_WAITING // 2 if self._is_behind else MOST_WAITING)
        if self._is_behind:  # the few other records say what the volumes and the service are
            kept = [record for record in batch if record["type"] not in BULK and waiting < 2 * MOST_WAITING]
            self._left_out += len(batch) - len(kept)
            batch = kept
        if batch or self._waiting.empty():  # an empty batch lets the recorder write what it holds
            self._added += len(batch)
            self._waiting.put((batch, time.time()))

    def _write(self) -> None:
        while item := self._waiting.get():
            self._recorder.add(*item)
            self._written += len(item[0])
        self._recorder.close()
