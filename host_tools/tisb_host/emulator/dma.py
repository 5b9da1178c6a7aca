"""Finds the DMA channels that are running, and does many of their transfers in one step."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tisb_host.emulator import internals

_TREQ_TIMER0 = 0x3B
_TREQ_PERMANENT = 0x3F
_CYCLE_US = 0.008
_CHANNEL_BYTES = 0x40
_INTS0 = 0x40C
_DBG_CTDREQ = 0x800

remaining, fills_ring = internals.dma_remaining, internals.dma_fills_ring


def period_us(mcu: Any, request: int) -> float:
    """The period of a DMA timer (RP2040 datasheet, 2.5.7, TIMER0), or 0 for any other request."""
    if not _TREQ_TIMER0 <= request < _TREQ_PERMANENT:
        return 0
    dividend, divisor = divmod(internals.dma_timer_register(mcu, request - _TREQ_TIMER0), 1 << 16)
    return float(_CYCLE_US * divisor / dividend) if dividend else 0


def timed(mcu: Any) -> list[tuple[Any, float]]:
    """The running channels that a DMA timer paces, each with its period in ns."""
    channels = paced_by(mcu, range(_TREQ_TIMER0, _TREQ_PERMANENT))
    return [(channel, 1000 * period) for channel in channels if (period := period_us(mcu, channel.treq))]


def is_apart_from_pio(mcu: Any, offset: int) -> bool:
    """Whether this DMA register can be used with no effect on PIO: a timed channel's, or the interrupts'."""
    index = (offset & ~_DBG_CTDREQ) // _CHANNEL_BYTES
    if index < len(mcu.dma.channels):
        return bool(_TREQ_TIMER0 <= mcu.dma.channels[index].treq < _TREQ_PERMANENT)
    return offset == _INTS0


def paced_by(mcu: Any, requests: Any) -> list[Any]:
    """The running channels that wait on one of these data requests."""
    return [channel for channel in mcu.dma.channels if channel.active and channel.treq in requests]


def ring_of(mcu: Any, channel: Any) -> Any:
    """The memory of the ring that `channel` fills."""
    return internals.dma_ring(mcu, channel).memory


def last_written(mcu: Any, channel: Any) -> bytes:
    """The newest item in the ring that `channel` fills."""
    memory, at, item_bytes = internals.dma_ring(mcu, channel)
    return bytes(memory[(at - item_bytes) % len(memory) :][:item_bytes])


def repeat_item(mcu: Any, channel: Any, item: bytes, count: int) -> None:
    """Do `count` transfers of `item` into the channel's ring. They must be fewer than `remaining`."""
    ring = internals.dma_ring(mcu, channel)
    _fill(ring, item * min(count, len(ring.memory) // len(item)))
    internals.count_ring_transfers(channel, count)


def write_items(mcu: Any, channel: Any, words: NDArray[np.int64]) -> None:
    """Do a transfer of each word into the channel's ring. They must be fewer than `remaining`."""
    ring = internals.dma_ring(mcu, channel)
    _fill(ring, words.astype(f"<u{ring.item_bytes}").tobytes())
    internals.count_ring_transfers(channel, len(words))


def _fill(ring: internals.Ring, data: bytes) -> None:
    memory, at, _ = ring
    while data:
        part, data = data[: len(memory) - at], data[len(memory) - at :]
        memory[at : at + len(part)], at = part, 0
