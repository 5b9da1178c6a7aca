"""The cache through which both cores read flash: 16 kB, two ways, lines of 8 bytes (RP2040 datasheet, 2.6.3).

The datasheet does not say which way a miss replaces. Here it is the one that was used less recently.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rp2040py.peripherals.ssi import SSI_BAUDR

_FLASH, _CACHED_BYTES = 0x10000000, 1 << 24
_SETS, _LINE_BITS = 1024, 3
# A miss is a quad read in continuous mode: 8 clocks of address and mode, 4 dummy clocks, and 16 of data.
_MISS_FLASH_CLOCKS = 28


def misses(lines: NDArray[np.int64], address: int) -> int:
    """Read an address through the cache. Returns 1 for a miss. A set in `lines` has its newer way first."""
    if not _FLASH <= address < _FLASH + _CACHED_BYTES:
        return 0
    line = address >> _LINE_BITS
    at = 2 * (line & _SETS - 1)
    if lines[at] == line:
        return 0
    older, lines[at + 1], lines[at] = lines[at + 1], lines[at], line
    return int(older != line)


class FlashCache:
    """Until `enable` is called, flash is as quick as RAM."""

    def __init__(self, mcu: Any) -> None:
        self.lines = np.zeros(2 * _SETS, np.int64)
        self.miss_cycles = 0
        self.unpaid = 0  # misses in rp2040py's reads, for which no core has waited yet
        self._mcu, self._enabled = mcu, False

    def enable(self) -> None:
        self._enabled = True
        for name in ("read_uint8", "read_uint16", "read_uint32"):
            setattr(self._mcu, name, partial(self._read, getattr(self._mcu, name)))

    def follow_divider(self) -> None:
        """Take the cost of a miss from the divider that the runtime has set for the flash's clock."""
        if self._enabled:
            self.miss_cycles = _MISS_FLASH_CLOCKS * max(2, self._mcu.ssi.read_uint32(SSI_BAUDR))

    def _read(self, read: Callable[[int], int], address: int) -> int:
        self.unpaid += misses(self.lines, address)
        return read(address)
