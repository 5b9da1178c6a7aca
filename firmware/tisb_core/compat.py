"""MicroPython's compiler words, so that viper source also runs as plain Python.

MicroPython's compiler acts on `@micropython.viper`, `const(...)` and the pointer casts by name and never
calls what is defined here. Under CPython they do nothing, so a viper function must keep to what means the
same in both: index a buffer only through the pointer type of its own items (`ptr8` for a bytearray, `ptr32`
for an `array("i")`), and mask whatever could pass 31 bits or the width of the item it is stored in.

A few loops that suit viper are slow under CPython. Their modules end with an `if CPYTHON:` block, which gets
the same results from the same tables in a quicker way. The build leaves those blocks out.
"""

import sys

CPYTHON = sys.implementation.name != "micropython"

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    T = TypeVar("T")

    def const(value: T) -> T: ...

    class micropython:
        @staticmethod
        def viper(function: Callable[..., Any]) -> Callable[..., Any]: ...

        @staticmethod
        def native(function: T) -> T: ...

    class ptr8:
        def __init__(self, buffer: Any) -> None: ...
        def __getitem__(self, index: int) -> int: ...
        def __setitem__(self, index: int, value: int) -> None: ...

    class ptr16(ptr8): ...

    class ptr32(ptr8): ...

else:

    def const(value: "T") -> "T":
        return value

    class micropython:
        viper = native = staticmethod(const)

    def ptr8(buffer: "Any") -> "Any":
        return buffer.encode() if type(buffer) is str else buffer

    ptr16 = ptr32 = const
