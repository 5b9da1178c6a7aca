"""The memory that DMA writes to. It is taken once, before anything can split the heap, and never freed.

A DMA ring must be aligned to its size. What alignment leaves over holds the lines that wait for USB.
"""

from uctypes import addressof

from tisb_core.compat import const

SAMPLE_RING_BITS = const(15)
MARK_RING_BITS = const(14)

_BLOCK = const(1 << MARK_RING_BITS)

_arena = memoryview(bytearray(4 * _BLOCK))
_first = -addressof(_arena) % _BLOCK  # three whole blocks follow, and two of them are an aligned pair
_odd = (addressof(_arena) + _first) // _BLOCK % 2

samples = _arena[_first + _odd * _BLOCK :][: 2 * _BLOCK]
marks = _arena[_first + (1 - _odd) * 2 * _BLOCK :][:_BLOCK]
lines = _arena[: _BLOCK // 2] if _first >= _BLOCK // 2 else _arena[-_BLOCK // 2 :]
