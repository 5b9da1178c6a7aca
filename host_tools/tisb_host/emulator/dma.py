"""Many equal DMA transfers done at once, for a source whose value is not changing."""

from typing import Any

from rp2040py.memory_map import RAM_START_ADDRESS
from rp2040py.peripherals.dma import INCR_WRITE, RING_SEL


def paced_by(mcu: Any, requests: Any) -> list[Any]:
    """The running channels that wait on one of these data requests."""
    return [channel for channel in mcu.dma.channels if channel.active and channel.treq in requests]


def remaining(channel: Any) -> int:
    return int(channel._trans_count)


def fills_ring(channel: Any) -> bool:
    return bool(channel._ring_mask and channel._ctrl & RING_SEL and channel._ctrl & INCR_WRITE)


def last_written(mcu: Any, channel: Any) -> bytes:
    """The newest item in the ring that `channel` fills."""
    mask, size = channel._ring_mask, channel._data_size
    at = (channel._write_addr & ~mask | (channel._write_addr - size) & mask) - RAM_START_ADDRESS
    return bytes(mcu.sram[at : at + size])


def repeat_item(mcu: Any, channel: Any, item: bytes, count: int) -> None:
    """Do `count` transfers of `item` into the channel's ring. Fewer than `remaining`, so that none ends it."""
    mask = channel._ring_mask
    base, offset = channel._write_addr & ~mask, channel._write_addr & mask
    ring = mcu.sram[base - RAM_START_ADDRESS :][: mask + 1]
    data = item * min(count, len(ring) // len(item))
    before_wrap = min(len(data), len(ring) - offset)
    ring[offset : offset + before_wrap] = data[:before_wrap]
    ring[: len(data) - before_wrap] = data[before_wrap:]
    channel._write_addr = base | (offset + count * len(item)) & mask
    channel._trans_count -= count
