"""Every use of a private name of rp2040py. A new version of it can break this file, and no other."""

from typing import Any

_BUS_METHODS = ("read_uint8", "read_uint16", "read_uint32", "write_uint8", "write_uint16", "write_uint32")


def chip_with_only(core: Any) -> Any:
    """A chip for rp2040py's run loop, which would otherwise poll each PIO block after every instruction."""
    mcu = core.rp2040
    # Compiled code looks for an override at every access to memory. Without these it binds a method anew.
    for name in _BUS_METHODS:
        setattr(mcu, name, getattr(mcu, name))
    bare = mcu.__class__.__new__(mcu.__class__)
    bare.core, bare.pio, bare._run_pin_low = core, (), False
    return bare


def timer_reading_ns(timer: Any) -> float:
    return float(timer.clock.nanos - timer._epoch_nanos)
