"""Packs values into a frame's bits, by the core's layout tables."""

from collections.abc import Iterable, Mapping
from typing import Any

from tisb_core.demod.crc import with_parity
from tisb_core.messages.layout import AA_OFFSET, ME_OFFSET

DATA_BITS = 88  # a long frame without its parity


def fit(value: int, bits: int) -> int:
    """The value, or ValueError if so many bits cannot hold it."""
    if not 0 <= value < 1 << bits:
        raise ValueError(f"{value} does not fit in {bits} bits")
    return value


def packed(fields: Iterable[tuple[Any, ...]], values: Mapping[str, Any], offset: int = ME_OFFSET) -> int:
    """The frame's 88 data bits with these values in their fields. A field with no value is 0."""
    bit_ranges = {name: (first, width, count) for name, first, width, *count in fields}
    bits = 0
    for name, value in values.items():
        first, width, count = bit_ranges[name]
        for number, code in enumerate(value if count else [value], 1):
            bits |= fit(code, width) << DATA_BITS - (offset + first - 1 + number * width)
    return bits


def long_frame(first_byte: int, bits: int) -> bytes:
    """The frame with this first byte and these data bits, and its parity."""
    return with_parity((first_byte << DATA_BITS - AA_OFFSET | bits).to_bytes(DATA_BITS // 8, "big"))
