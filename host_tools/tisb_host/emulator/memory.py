"""MicroPython's heap and the two cores' stacks, read from the emulated RAM with no help from the firmware.

The heap is made of blocks of 16 bytes, and a table with two bits for each (py/gc.c in MicroPython).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from rp2040py.memory_map import RAM_START_ADDRESS

from tisb_host.emulator.chip import Chip
from tisb_host.errors import TisbError

_BLOCK_BYTES = 16
_HEAD, _TAIL = 1, 2  # in the table; 0 is a free block, and 3 a head that a collection has marked
_CORE_0_STACK = range(0x40000, 0x42000)  # the two scratch banks, as offsets in RAM
_SAMPLE_NS = 500_000
_SWEEP_SAMPLES = 6  # a collection frees its last blocks this soon after it has cleared its last mark


class Heap(NamedTuple):
    free: int
    largest_block: int


class Stack(NamedTuple):
    size: int
    deepest: int


class MemoryWatch:
    """Watches a board that has booted. Make a new one after a reset."""

    def __init__(self, chip: Chip) -> None:
        self.collections: list[Heap] = []  # the heap as each garbage collection left it
        self.core_1_allocations = 0
        self._ram = np.frombuffer(chip.rp2040.sram, np.uint8)
        table, length, self._pool = self._find_heap()
        self._table = self._ram[table : table + length]
        self._samples_since_marks = _SWEEP_SAMPLES
        self._alarm = chip.clocks.create_alarm(self._sample)
        self._alarm.schedule(_SAMPLE_NS)
        self._core_1 = chip.cores.processors[1]
        self._run_core_1 = self._core_1.run
        self._core_1.run = self._watch_core_1  # type: ignore[method-assign]

    def heap(self) -> Heap:
        """The heap now, with any garbage counted as in use."""
        used = np.flatnonzero(np.concatenate([[_HEAD], self._blocks(), [_HEAD]]))
        gaps = _BLOCK_BYTES * (np.diff(used) - 1)
        return Heap(int(gaps.sum()), int(gaps.max()))

    def stacks(self) -> list[Stack]:
        """Core 0's, and core 1's if a thread runs. Both start as zeros, so use leaves a mark."""
        spans = [_CORE_0_STACK]
        blocks = self._blocks()
        block = (self._core_1.core.sp - RAM_START_ADDRESS - self._pool) // _BLOCK_BYTES
        if 0 <= block < len(blocks):  # a thread's stack is one object on the heap
            edges = np.append(np.flatnonzero(blocks != _TAIL), len(blocks))
            after = np.searchsorted(edges, block, "right")
            spans.append(range(*(self._pool + _BLOCK_BYTES * edges[after - 1 : after + 1])))
        unused = [int(np.flatnonzero(self._ram[span.start : span.stop])[0]) & ~3 for span in spans]
        return [Stack(len(span), len(span) - spare) for span, spare in zip(spans, unused, strict=True)]

    def _find_heap(self) -> tuple[int, int, int]:
        """The table's offset in RAM and its length, and the blocks' offset.

        They are in the only five words of RAM that fit together as those of a `mp_state_mem_area_t` do.
        """
        words = self._ram.view("<u4").astype(np.int64)
        table, length, finalisers, start, end = np.lib.stride_tricks.sliding_window_view(words, 5).T
        fits = (length > 0) & (finalisers == table + length + 1) & (end - start == 4 * _BLOCK_BYTES * length)
        if not fits.any():
            raise TisbError("the emulator cannot find this runtime's heap")
        at = fits.argmax()
        return table[at] - RAM_START_ADDRESS, length[at], start[at] - RAM_START_ADDRESS

    def _blocks(self) -> NDArray[np.integer]:
        return (self._table[:, None] >> np.arange(0, 8, 2, dtype=np.uint8) & 3).reshape(-1)

    def _sample(self) -> None:
        self._alarm.schedule(_SAMPLE_NS)
        if (self._table & self._table >> 1 & 0x55).any():  # some head is marked
            if self._samples_since_marks:
                self.collections.append(Heap(0, 0))
            self._samples_since_marks = 0
        elif self._samples_since_marks < _SWEEP_SAMPLES:
            self._samples_since_marks += 1
            self.collections[-1] = max(self.collections[-1], self.heap())

    def _watch_core_1(self) -> None:
        before = self._table.tobytes()
        self._run_core_1()
        self.core_1_allocations += self._table.tobytes() != before
