"""Fixed memory for viper: arrays of 32-bit words, some of which point to other buffers.

On the board a pointer is an address. Under CPython it is the buffer itself, and words are a list, so the same
viper source runs on both. A pointer does not keep its buffer alive: the caller must hold on to that.
"""

import sys
from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

if sys.implementation.name == "micropython":
    from uctypes import addressof as pointer

    def _zeros(count: int) -> "Any":
        return array("i", bytearray(4 * count))

    def new_rows(count: int, words: int) -> "tuple[Any, Any]":
        storage = bytearray(4 * words * count)
        return storage, array("i", range(pointer(storage), pointer(storage) + len(storage), 4 * words))

else:

    def pointer(buffer: "Any") -> "Any":
        return buffer

    def _zeros(count: int) -> "Any":
        return [0] * count

    def new_rows(count: int, words: int) -> "tuple[Any, Any]":
        """A table: its storage, and words that point to each of its rows in turn.

        On the board the rows share one block. A hundred separate objects would overflow the stack of
        MicroPython's garbage collector, which then takes twice as long. The host's tables are large and
        mostly empty, so here a row is made when it is first used.
        """
        from collections import defaultdict  # `tisb bench` loads this branch on MicroPython, which has none

        rows: dict[int, list[int]] = defaultdict(lambda: [0] * words)
        return rows, rows


def new_words(count: int, buffers: "dict[int, Any]") -> "Any":
    """Words that are all 0, but for those that point to these buffers."""
    words = _zeros(count)
    for index in buffers:
        words[index] = pointer(buffers[index])
    return words
