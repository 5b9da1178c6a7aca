# mypy: disable-error-code="name-defined, no-untyped-def"
# ruff: noqa: F821
"""Puts core 1 to sleep by its own SysTick timer. MicroPython's sleeps would run USB and callbacks there."""

import micropython

from tisb_core.compat import const
from tisb_rx.registers import (
    ICSR,
    ICSR_PENDSTCLR_LSB,
    SCS_BASE,
    SYST_CSR,
    SYST_CSR_ENABLE_TICKINT,
    SYST_CVR,
    SYST_RVR,
)

_BYTE = const(0xFF)

# fmt: off


@micropython.asm_thumb
def nap(r0):
    # Sleeps for r0 microseconds, or until an interrupt is pending. MicroPython has no handler for SysTick, so
    # interrupts are masked meanwhile: a pending one still ends WFI. The interrupt by which core 0 pauses this
    # core for a flash write is therefore taken at once, at the last instruction.
    mov(r1, SCS_BASE >> 24)
    lsl(r1, r1, 16)
    add(r1, SCS_BASE >> 8 & _BYTE)
    lsl(r1, r1, 8)
    cpsid(i)
    str(r0, [r1, SYST_RVR])
    str(r0, [r1, SYST_CVR])  # any write clears the count
    mov(r0, SYST_CSR_ENABLE_TICKINT)
    str(r0, [r1, SYST_CSR])
    wfi()
    mov(r0, 0)
    str(r0, [r1, SYST_CSR])
    mov(r0, ICSR >> 8)
    lsl(r0, r0, 8)
    add(r1, r1, r0)
    mov(r0, 1)
    lsl(r0, r0, ICSR_PENDSTCLR_LSB)
    str(r0, [r1, ICSR & _BYTE])
    cpsie(i)
