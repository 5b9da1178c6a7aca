"""One core's run loop: rp2040py's own or, where Numba is installed, a faster one with the same results."""

import math
import struct
from importlib.util import find_spec
from typing import Any

import numpy as np
from rp2040py.execute_batch import execute_batch

from tisb_host.emulator import internals
from tisb_host.emulator.clocks import UNITS_PER_CYCLE
from tisb_host.emulator.flash_cache import FlashCache

WFE, WFI = 0xBF20, 0xBF30

_SPIN_INSTRUCTIONS = 700  # two turns of MicroPython's loop at its prompt
_OTHERS = struct.Struct("19q")  # the state after the registers, in the order of `instructions`


class Processor:
    """Runs `core` against `clock`, which counts its cycles.

    rp2040py's loop is given this object, and asks it for `rp2040`, `clock` and `stopped`.
    """

    def __init__(self, core: Any, clock: Any, cache: FlashCache) -> None:
        self.core, self.clock, self.stopped = core, clock, False
        self.other = self  # the other core's processor
        self.misses = 0  # of the flash cache
        self.rp2040 = internals.chip_with_only(core)
        self._cache = cache

    @property
    def sleeps_in(self) -> int | None:
        """The instruction that the core is asleep in, if it is asleep."""
        return self._last_opcode if self.core.waiting else None

    @property
    def _last_opcode(self) -> int:
        mcu = self.core.rp2040
        return int(type(mcu).read_uint16(mcu, self.core.pc - 2))  # not through the flash cache

    def run(self) -> None:
        """Execute until `stop` is called."""
        self.stopped = False
        while not self.stopped:
            if self.core.waiting:
                self.clock.tick(self.clock.nanos_to_next_alarm)
            else:
                self._execute()

    def sleep_if_spinning(self) -> None:
        """Run on briefly, and put the core to sleep if it passes one WFE twice with nothing changed.

        While a thread runs, MicroPython's prompt waits for input in such a loop, since each lock that it
        releases sends an event. Only an interrupt or the other core can end the loop, and either wakes it.
        """
        core, before = self.core, None
        for _ in range(_SPIN_INSTRUCTIONS):
            if core.waiting:
                return
            self._execute_one()
            if self._last_opcode == WFE:
                now = list(core.registers), bytes(core.rp2040.sram)
                core.waiting, before = core.waiting or now == before, now

    def stop(self) -> None:
        self.stopped = True

    def _execute(self) -> None:
        if self._cache.miss_cycles:
            self._execute_one()
        else:
            execute_batch(self, 1)  # type: ignore[arg-type]

    def _execute_one(self) -> None:
        cycles, cache = self.core.execute_instruction(), self._cache
        if cache.unpaid:
            cycles += cache.unpaid * cache.miss_cycles
            self.core.cycles += cache.unpaid * cache.miss_cycles
            self.misses, cache.unpaid = self.misses + cache.unpaid, 0
        self.clock.tick(UNITS_PER_CYCLE * cycles)


class CompiledProcessor(Processor):
    """Runs `instructions` from one alarm or peripheral access to the next, and leaves those to rp2040py."""

    def __init__(self, core: Any, clock: Any, cache: FlashCache) -> None:
        from tisb_host.emulator import instructions

        super().__init__(core, clock, cache)
        mcu = core.rp2040
        self._sio, self._timer, self._run = mcu.sio, mcu.timer, instructions.run
        self._registers = np.frombuffer(core.registers, np.uint32)
        self._state = np.zeros(instructions.STATE_WORDS, np.int64)
        self._others = self._state.data[instructions.N : instructions.DATA_START]
        self._memory = [np.frombuffer(area, np.uint8) for area in (mcu.bootrom, mcu.flash, mcu.sram)]
        self._moves_timer = clock is mcu.clock

    def _execute(self) -> None:
        if self.core.interrupts_updated or not self._reach_alarm():
            self._execute_one()

    def _reach_alarm(self) -> bool:
        """Run as far as `instructions` can. Returns whether that was up to the next alarm."""
        core, sio, clock, cache = self.core, self._sio, self.clock, self._cache
        pending = core.pending_interrupts & core.enabled_interrupts
        timer_us, timer_ns = divmod(self._timer.clock.nanos - internals.timer_zero_ns(self._timer), 1000)
        _OTHERS.pack_into(
            self._others, 0, core.n, core.z, core.c, core.v, core.pm, sio.spin_lock, sio.div_dividend,
            sio.div_divisor, int(sio.div_quotient), int(sio.div_remainder), sio.div_csr, 0,
            -1 if self.other.sleeps_in == WFE else 0, pending or core.pending_pend_sv or core.pending_systick,
            int(timer_us), int(1000 * timer_ns), self._moves_timer and round(1e6 / self._timer.clock.mhz),
            sio.cpuid, cache.miss_cycles,
        )  # fmt: skip
        wanted = math.ceil(clock.nanos_to_next_alarm / UNITS_PER_CYCLE) or 1
        cycles: int = self._run(self._registers, self._state, *self._memory, cache.lines, wanted)
        (
            core.n, core.z, core.c, core.v, core.pm, sio.spin_lock, sio.div_dividend,
            sio.div_divisor, sio.div_quotient, sio.div_remainder, sio.div_csr, misses, event, *_,
        ) = self._others  # fmt: skip
        core.cycles += cycles
        self.misses += misses
        if event > 0:
            core.event_registered = self.other.core.event_registered = True
        if cycles:
            clock.tick(UNITS_PER_CYCLE * cycles)
        return cycles >= wanted


def new_processor(core: Any, clock: Any, cache: FlashCache) -> Processor:
    return (CompiledProcessor if find_spec("numba") else Processor)(core, clock, cache)
