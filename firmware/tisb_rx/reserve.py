"""A block of the heap that is kept for the few jobs which need a large one, such as saving the settings.

MicroPython never moves an object. After a long run the free heap lies in small pieces, between whatever
objects happened to be alive, and to open a file alone takes 1,148 bytes in one piece.
"""

import gc

from tisb_core.compat import const

_BYTES = const(3072)
_STEP_BYTES = const(256)


class Reserve:
    """Within `with reserve:` the block is free for use. Each end of that takes a garbage collection."""

    def __init__(self) -> None:
        self.__exit__()

    def __enter__(self) -> None:
        self._block: bytearray | None = None
        gc.collect()

    def __exit__(self, *raised: object) -> None:
        """Take the block again. If the job has left something in it, take what remains."""
        for size in range(_BYTES, 0, -_STEP_BYTES):
            try:
                self._block = bytearray(size)
                break
            except MemoryError:
                pass
