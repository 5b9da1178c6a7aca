"""What the SIO block needs for two cores: their numbers, FIFOs and dividers (RP2040 datasheet, 2.3.1)."""

from collections import deque
from typing import Any

from rp2040py.interpolator import Interpolator
from rp2040py.irq import IRQ
from rp2040py.sio import CPUID, FIFO_RD, FIFO_ST, FIFO_WR, RPSIO

_FIFO_WORDS = 8
_VLD, _RDY, _WOF, _ROE = 1, 2, 4, 8  # of FIFO_ST
_DIVISION_CYCLES = 8


class Sio(RPSIO):
    """It answers for the core whose number is `cpuid`. The spinlocks and GPIO are shared."""

    def __init__(self, mcu: Any) -> None:
        super().__init__(mcu)
        self.cpuid = 0
        self._inboxes: list[deque[int]] = [deque(), deque()]
        self._errors = [0, 0]
        self._other_cores_units: dict[str, Any] = {
            **{name: value for name, value in vars(self).items() if name.startswith("div_")},
            "interp0": Interpolator(0),
            "interp1": Interpolator(1),
            "cpuid": 1,
        }

    def switch_core(self) -> None:
        """Put the other core's number, divider and interpolators in place."""
        mine, others = vars(self), self._other_cores_units
        self._other_cores_units = {name: mine[name] for name in others}
        mine.update(others)

    def reset(self) -> None:
        super().reset()
        self._inboxes, self._errors = [deque(), deque()], [0, 0]

    def update_hardware_divider(self, signed: bool) -> None:
        """rp2040py charges the core for a division, but the SDK's code does that waiting itself."""
        super().update_hardware_divider(signed)
        self.rp2040.core.cycles -= _DIVISION_CYCLES

    def read_uint32(self, offset: int) -> int | float:
        if offset == CPUID:
            return self.cpuid
        if offset not in (FIFO_ST, FIFO_RD):
            return super().read_uint32(offset)
        inbox, outbox = self._inboxes[self.cpuid], self._inboxes[1 - self.cpuid]
        if offset == FIFO_ST:
            return _VLD * bool(inbox) | _RDY * (len(outbox) < _FIFO_WORDS) | self._errors[self.cpuid]
        if not inbox:
            self._errors[self.cpuid] |= _ROE
        word = inbox.popleft() if inbox else 0
        self._update_interrupts()
        return word

    def write_uint32(self, offset: int, value: int) -> None:
        if offset not in (FIFO_ST, FIFO_WR):
            super().write_uint32(offset, value)
            return
        outbox = self._inboxes[1 - self.cpuid]
        if offset == FIFO_ST:
            self._errors[self.cpuid] = 0
        elif len(outbox) < _FIFO_WORDS:
            outbox.append(value & 0xFFFFFFFF)
        else:
            self._errors[self.cpuid] |= _WOF
        self._update_interrupts()

    def _update_interrupts(self) -> None:
        for core, irq in enumerate((IRQ.SIO_PROC0, IRQ.SIO_PROC1)):
            self.rp2040.set_interrupt(irq, bool(self._inboxes[core] or self._errors[core]))
