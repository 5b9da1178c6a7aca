"""One core's private registers: rp2040py's NVIC, and a SysTick timer that can wake the core.

SysTick counts the CPU's cycles or, on the RP2040, the watchdog's 1 µs tick (datasheet, 2.4.5.1).
"""

import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from rp2040py.clock.simulation_clock import SimulationClock
from rp2040py.peripherals.ppb import RPPPB, SYST_CSR, SYST_CVR, SYST_RVR

from tisb_host.emulator.clocks import UNITS_PER_CYCLE, Clocks

_ENABLE, _TICKINT, _CLKSOURCE, _COUNTFLAG = 1, 2, 4, 1 << 16  # of SYST_CSR


class PrivateRegisters:
    """`clock` is the core's count of cycles. `wake` is called when SysTick's exception becomes pending."""

    def __init__(self, core: Any, clock: Any, clocks: Clocks, wake: Callable[[], None]) -> None:
        owner: Any = SimpleNamespace(core=core, clock=SimulationClock(), clk_sys=1, logger=core.rp2040.logger)
        self._nvic = RPPPB(owner, "PPB")
        self._core, self._clock, self._clocks, self._wake = core, clock, clocks, wake
        self._alarm = clock.create_alarm(self._reach_zero)
        self.reset()

    def reset(self) -> None:
        self._control = self._reload = 0
        self._zero_at = math.inf
        self._set_count(0)

    @property
    def wait_units(self) -> float:
        """How long it is until SysTick interrupts, in the units of `clock`."""
        return float(self._zero_at - self._clock.nanos) if self._control & _TICKINT else math.inf

    def skip(self, units: float) -> None:
        """Count time that `clock` has left out. An interrupt that fell due in it comes now."""
        if self._zero_at < math.inf:
            self._schedule(max(0, self._zero_at - self._clock.nanos - units))

    def read_uint32(self, offset: int) -> int:
        if offset == SYST_CSR:
            control, self._control = self._control, self._control & ~_COUNTFLAG
            return control
        if offset == SYST_RVR:
            return self._reload
        return self._count if offset == SYST_CVR else self._nvic.read_uint32(offset)

    def write_uint32(self, offset: int, value: int) -> None:
        if offset == SYST_CSR:
            count = self._count
            self._control = self._control & _COUNTFLAG | value & (_ENABLE | _TICKINT | _CLKSOURCE)
            self._set_count(count)
        elif offset == SYST_RVR:
            self._reload = value & 0xFFFFFF
        elif offset == SYST_CVR:
            self._control &= ~_COUNTFLAG
            self._set_count(0)
        else:
            self._nvic.write_uint32(offset, value)

    @property
    def _units_per_count(self) -> float:
        return UNITS_PER_CYCLE * (1 if self._control & _CLKSOURCE else self._clocks.mhz)

    @property
    def _count(self) -> int:
        if self._zero_at == math.inf:
            return self._stopped_count
        return min(self._reload, math.ceil((self._zero_at - self._clock.nanos) / self._units_per_count))

    def _set_count(self, count: int) -> None:
        self._alarm.cancel()
        self._stopped_count, self._zero_at = count, math.inf
        if self._control & _ENABLE and (count or self._reload):
            self._schedule((count or self._reload + 1) * self._units_per_count)

    def _schedule(self, units: float) -> None:
        self._zero_at = self._clock.nanos + math.ceil(units)
        self._alarm.schedule(math.ceil(units))

    def _reach_zero(self) -> None:
        self._control |= _COUNTFLAG
        self._set_count(0)
        if self._control & _TICKINT:
            self._core.pending_systick = self._core.interrupts_updated = True
            self._wake()
