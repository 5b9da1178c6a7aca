"""The RP2040's two cores, of which rp2040py has only the first.

Core 0 drives the clock that the peripherals run on. Core 1 has a clock of its own, and while it is awake it
catches up in a turn every 2,000 cycles. Each core therefore sees the other's writes within 2,000 cycles, and
for core 1 the peripherals move in steps of that length. Core 1 starts in the real boot ROM, where it waits
for core 0 to launch it through the FIFOs (RP2040 datasheet, 2.8.2).
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from rp2040py.clock.simulation_clock import SimulationClock
from rp2040py.cortex_m0_core import CortexM0Core
from rp2040py.peripherals.psm import FRCE_OFF, RPPSM, WDSEL_PROC1

from tisb_host.emulator.clocks import UNITS_PER_CYCLE, Clocks
from tisb_host.emulator.flash_cache import FlashCache
from tisb_host.emulator.processor import WFE, WFI, Processor, new_processor
from tisb_host.emulator.sio import Sio
from tisb_host.emulator.systick import PrivateRegisters

_TURN_UNITS = 2000 * UNITS_PER_CYCLE
_PSM = 0x40010


class _PowerStateMachine(RPPSM):
    """Calls `hold` when core 0 puts core 1 into reset or lets it out."""

    def __init__(self, mcu: Any, hold: Callable[[bool], None]) -> None:
        super().__init__(mcu, "PSM_BASE")
        self._hold = hold

    def write_uint32(self, offset: int, value: int) -> None:
        if offset == FRCE_OFF and (value ^ self.read_uint32(FRCE_OFF)) & WDSEL_PROC1:
            self._hold(bool(value & WDSEL_PROC1))
        super().write_uint32(offset, value)


class Cores:
    def __init__(self, mcu: Any, clocks: Clocks) -> None:
        self._mcu, self._clocks = mcu, clocks
        mcu.sio = Sio(mcu)
        mcu.psm = mcu.peripherals[_PSM] = _PowerStateMachine(mcu, self._hold_core_1)
        mcu.set_interrupt = self._set_interrupt
        self.flash_cache = FlashCache(mcu)
        self.processors = first, second = (
            new_processor(mcu.core, mcu.clock, self.flash_cache),
            new_processor(CortexM0Core(mcu), SimulationClock(), self.flash_cache),
        )
        first.other, second.other = second, first
        self._private = [
            PrivateRegisters(each.core, each.clock, clocks, partial(self._wake, each))
            for each in self.processors
        ]
        mcu.ppb = self._private[0]
        self._turn = mcu.clock.create_alarm(self._run_core_1)
        self._turn_end = second.clock.create_alarm(second.stop)
        self._core_1_is_running = False
        self.reset()

    @property
    def asleep(self) -> bool:
        return self.processors[0].core.waiting and self.processors[1].core.waiting

    @property
    def systick_wait_ns(self) -> float:
        """How long it is until SysTick interrupts either core."""
        waits = self._private[0].wait_units, self._private[1].wait_units - self._lag_units
        return max(0, min(waits)) * self._clocks.ns_per_unit

    def run(self) -> None:
        """Execute until `stop` is called."""
        self.flash_cache.follow_divider()
        self._end_needless_sleep(self.processors[0])
        self.processors[0].run()

    def stop(self) -> None:
        self.processors[0].stop()

    def skip(self, duration_ns: int) -> None:
        """Count time that has passed while both cores slept and their clocks stood still."""
        for registers in self._private:
            registers.skip(duration_ns / self._clocks.ns_per_unit)
        self._schedule_turn()

    def reset(self) -> None:
        """Start core 1 again, after rp2040py has reset the rest of the chip."""
        self._hold_core_1(True)
        self._hold_core_1(False)

    def send_event(self) -> None:
        """The running core has executed SEV."""
        other = self.processors[0 if self._core_1_is_running else 1]
        if other.sleeps_in == WFE:
            self._wake(other)
        else:
            other.core.event_registered = True

    def _set_interrupt(self, irq: int, level: bool) -> None:
        """Every interrupt line goes to both cores' NVICs."""
        for processor in self.processors:
            core = processor.core
            if level and core.waiting and (core.enabled_interrupts & ~core.pending_interrupts) >> irq & 1:
                self._wake(processor)  # or rp2040py would take the exception even with PRIMASK set
            core.set_interrupt(irq, level)

    def _end_needless_sleep(self, processor: Processor) -> None:
        """WFI does not wait if an exception is pending already, which rp2040py overlooks."""
        core = processor.core
        pending = core.pending_systick or core.pending_interrupts & core.enabled_interrupts
        if pending and processor.sleeps_in == WFI:
            core.waiting = False

    def _wake(self, processor: Processor) -> None:
        was_asleep, processor.core.waiting = processor.core.waiting, False
        if was_asleep and processor is self.processors[1] and not self._core_1_is_running:
            processor.clock.tick(max(0, self._lag_units))
            self._schedule_turn()

    def _hold_core_1(self, held: bool) -> None:
        core = self.processors[1].core
        if held:
            cycles = core.cycles
            core.reset()
            self._private[1].reset()
            core.cycles, core.waiting = cycles, True
        else:
            self._wake(self.processors[1])

    @property
    def _lag_units(self) -> float:
        return float(self._mcu.clock.nanos - self.processors[1].clock.nanos)

    def _schedule_turn(self) -> None:
        wait = self._private[1].wait_units - self._lag_units if self.processors[1].core.waiting else 0
        self._turn.cancel()
        if wait < math.inf:
            self._turn.schedule(max(0, wait) + _TURN_UNITS)

    def _run_core_1(self) -> None:
        self._turn_end.schedule(max(0, self._lag_units))
        self._switch_to(1)
        try:
            self.processors[1].run()
        finally:
            self._switch_to(0)
        self._end_needless_sleep(self.processors[1])
        self._schedule_turn()

    def _switch_to(self, number: int) -> None:
        mcu = self._mcu
        mcu.core, mcu.ppb = self.processors[number].core, self._private[number]
        mcu.sio.switch_core()
        self._core_1_is_running = bool(number)
