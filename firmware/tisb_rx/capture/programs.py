# mypy: disable-error-code="name-defined"
# ruff: noqa: F821
"""The PIO programs that watch the comparator (RP2040 datasheet, chapter 3). They start in step.

The preamble detector never locks on to a frame, so nothing can blind it. Every 250 ns it takes a look at the
pin, and asks afresh whether the last 5 µs could be a preamble. The sampler keeps every sample, so the CPU can
follow up any of the detector's candidates.
"""

from rp2 import PIO, asm_pio

from tisb_core.compat import const

SAMPLER_HZ = const(8_000_000)
LOOK = const(4)  # an IRQ flag that the CPU does not see


@asm_pio(in_shiftdir=PIO.SHIFT_RIGHT, autopush=True, fifo_join=PIO.JOIN_RX)
def sampler() -> None:
    """Eight samples to a bit cell."""
    in_(pins, 1)


@asm_pio()
def pacer() -> None:
    """At the sampler's clock, it has the detector look at every other sample."""
    irq(LOOK)[1]


# fmt: off
@asm_pio(in_shiftdir=PIO.SHIFT_LEFT, out_shiftdir=PIO.SHIFT_RIGHT, fifo_join=PIO.JOIN_RX)
def detector() -> None:
    """Pushes the number of a look, which Y counts down, if that look ends a preamble candidate.

    There are five tests: one for each of the four pulses, and one that the gap between the pairs is quiet. A
    candidate may fail one of them, since noise can hide a pulse and a Mode A/C reply can fill the gap.

    ISR holds the last 16 even looks in one half and the last 16 odd looks in the other, and the halves change
    places at each look. So in its copy in OSR, each bit is one chip (0.5 µs) older than the one before.

    It runs at the CPU's clock. The longest path takes 24 cycles, and a look has 31 at 125 MHz. The three
    programs fill all 32 words of PIO0. Read this one from "look": the order saves a jump.
    """
    # One test has failed, so the rest must pass.
    label("needs_third")                # chips ago
    out(x, 2)                           # 1 or 2
    jmp(not_x, "look")
    label("needs_gap")
    out(x, 4)                           # 3 to 6
    jmp(x_dec, "look")
    label("needs_second")
    out(x, 1)                           # 7
    jmp(x_dec, "needs_first")

    wrap_target()
    label("look")
    mov(osr, isr)
    out(null, 16)
    in_(osr, 15)
    wait(1, irq, LOOK)
    in_(pins, 1)
    jmp(y_dec, "test")
    label("test")
    mov(osr, isr)
    out(x, 1)                           # 0        the fourth pulse
    jmp(not_x, "needs_third")
    out(null, 1)
    out(x, 1)                           # 2        the third
    jmp(not_x, "needs_gap")
    out(x, 4)                           # 3 to 6   the gap
    jmp(x_dec, "needs_second")
    out(x, 1)                           # 7        the second; with it, the first does not matter
    jmp(x_dec, "candidate")
    label("needs_first")
    out(null, 1)
    out(x, 1)                           # 9
    jmp(not_x, "look")

    label("candidate")
    mov(x, invert(isr))
    jmp(not_x, "look")                  # An input that is stuck high gives no candidates.
    mov(isr, invert(y))
    push(noblock)
    mov(isr, invert(x))
# fmt: on
