"""The memory that DMA writes to. It is taken once, before anything can split the heap, and never freed.

A DMA ring must be aligned to its size, so the samples need twice theirs. What that leaves at either end goes
to buffers whose sizes are powers of two, the largest first. So each is sure to fit, and is aligned too.
"""

from uctypes import addressof

from tisb_core.compat import const
from tisb_core.demod.backlog import TRAFFIC_BYTES
from tisb_core.demod.slots import CANDIDATE_RING_BYTES, SAMPLE_RING_BYTES

LEVEL_RING_BITS = const(10)
LEVEL_RING_BYTES = const(1 << LEVEL_RING_BITS)
_LEVEL_TABLES_BYTES = const(512)


def _carve(*sizes: int) -> "list[memoryview]":
    arena = memoryview(bytearray(2 * SAMPLE_RING_BYTES))
    low = high = -addressof(arena) % SAMPLE_RING_BYTES
    buffers = []
    for size in sizes:
        if high + size <= len(arena):
            high += size
            buffers.append(arena[high - size : high])
        else:
            low -= size
            buffers.append(arena[low : low + size])
    return buffers


samples, candidates, traffic, levels, level_tables = _carve(
    SAMPLE_RING_BYTES,
    CANDIDATE_RING_BYTES,
    TRAFFIC_BYTES,
    LEVEL_RING_BYTES,
    _LEVEL_TABLES_BYTES,
)
