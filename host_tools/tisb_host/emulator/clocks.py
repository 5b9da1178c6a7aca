"""The chip's clocks: the system PLL, which the firmware sets, and true time, which it cannot.

rp2040py counts 8 "nanoseconds" to a cycle whatever the PLL says. So its clock is taken here as a count of
cycles, and the peripherals that run from the crystal are given another, which tells true time.
"""

import math
from collections.abc import Callable
from typing import Any

from rp2040py.peripherals.peripheral import BasePeripheral

from tisb_host.errors import TisbError
from tisb_rx import registers

UNITS_PER_CYCLE = 8  # of rp2040py's clock
USUAL_MHZ = 125  # what MicroPython starts at

_CRYSTAL_MHZ = 12
_MOST_MHZ_AT_1_10_V = 133

_PLL_SYS = 0x40028
_CS, _FBDIV_INT, _PRIM = 0x0, 0x8, 0xC  # RP2040 datasheet, 2.18.4
_CS_LOCK = 1 << 31


class _Alarm:
    """One of rp2040py's alarms, scheduled in true nanoseconds."""

    def __init__(self, alarm: Any, clocks: "Clocks") -> None:
        self._alarm, self._clocks = alarm, clocks
        self.cancel = alarm.cancel

    def schedule(self, delta_ns: float) -> None:
        self._alarm.schedule(math.ceil(delta_ns / self._clocks.ns_per_unit))


class _Pll(BasePeripheral):
    """It locks at once. The SDK sets the post dividers last, and then switches over."""

    def __init__(self, mcu: Any, on_change: Callable[[float], None]) -> None:
        super().__init__(mcu, "PLL_SYS")
        self._on_change = on_change
        self._words: dict[int, int] = {}

    def read_uint32(self, offset: int) -> int:
        return self._words.get(offset, 0) | (_CS_LOCK if offset == _CS else 0)

    def write_uint32(self, offset: int, value: int) -> None:
        self._words[offset] = value
        if offset == _PRIM:
            divisor = (self._words[_CS] & 63) * (value >> 16 & 7) * (value >> 12 & 7)
            self._on_change(_CRYSTAL_MHZ * self._words[_FBDIV_INT] / divisor)


class Clocks:
    """`on_change` is called with the new speed in MHz, and must pass it to `set_mhz`."""

    def __init__(self, mcu: Any, on_change: Callable[[float], None]) -> None:
        self.mhz: float = USUAL_MHZ
        self.ns_per_unit = 1.0  # of rp2040py's clock
        self._mcu, self._counter = mcu, mcu.clock
        self._offset_ns = 0.0
        mcu.peripherals[_PLL_SYS] = _Pll(mcu, on_change)
        mcu.timer.clock = self
        usb = mcu.usb_ctrl
        for owner, name in (
            *((alarm, "clock_alarm") for alarm in mcu.timer.alarms),
            *((endpoint, "alarm") for endpoint in usb.endpoint_read_alarms + usb.endpoint_write_alarms),
            (usb, "reset_alarm"),
            (mcu.adc, "sample_alarm"),
            (mcu.adc, "multi_shot_alarm"),
        ):
            setattr(owner, name, _Alarm(getattr(owner, name), self))

    @property
    def nanos(self) -> float:
        return self._counter.nanos * self.ns_per_unit + self._offset_ns

    def create_alarm(self, callback: Callable[[], None]) -> _Alarm:
        return _Alarm(self._counter.create_alarm(callback), self)

    def set_mhz(self, mhz: float) -> None:
        """Alarms that are already set keep their count of cycles."""
        now = self.nanos
        self.mhz, self.ns_per_unit = mhz, 1000 / mhz / UNITS_PER_CYCLE
        self._offset_ns += now - self.nanos
        self.check_supply()

    def check_supply(self) -> None:
        volts = self._mcu.vreg_and_chip_reset.vreg & registers.VREG_VSEL_BITS
        if self.mhz > _MOST_MHZ_AT_1_10_V and volts < registers.VREG_VSEL_1_15:
            raise TisbError(f"the firmware could fail on silicon: {self.mhz:g} MHz needs a core at 1.15 V")
