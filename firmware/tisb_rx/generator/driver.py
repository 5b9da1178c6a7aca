# mypy: disable-error-code="name-defined"
# ruff: noqa: F821
"""The pulse generator of docs/hil.md: PIO1 and two DMA channels play frames, as baseband, on a spare pin.

One channel feeds the state machine a frame's words. The other then gives it the next frame's length and
address from a list, until a null address (RP2040 datasheet, 2.5.6.2). So the CPU has no part in the timing.
"""

from array import array
from time import sleep_us  # type: ignore[attr-defined]

from machine import Pin, mem32
from rp2 import DMA, PIO, StateMachine, asm_pio
from uctypes import addressof

from tisb_core import records
from tisb_core.compat import const
from tisb_rx import registers
from tisb_rx.config.profiles import PROFILES
from tisb_rx.generator.spare_pins import check_spare
from tisb_rx.generator.waveform import PULSE_BITS, new_words, parse_options, shape, whole
from tisb_rx.registers import DMA_AL1_CTRL, DMA_BASE, DMA_CHANNEL_BYTES, DMA_CTRL_EN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.records import Values
    from tisb_rx.config.active import Settings

_MOST_FRAMES = const(8)  # of 524 bytes each
_MOST_PLAYED = const(64)  # in one `gen play`; each takes 8 bytes of the list

_MACHINE = const(4)  # PIO1's first
_PULL_US = const(50)  # for a 50 kΩ pull to move a pin and a short wire

_USAGE = "usage: gen pin N | level 0/1 | load HEX... | add HEX... | play [TIMES] | status | off"


# fmt: off
@asm_pio(sideset_init=PIO.OUT_LOW, out_shiftdir=PIO.SHIFT_RIGHT, autopull=True, fifo_join=PIO.JOIN_TX)
def _pulses() -> None:
    """Plays the words of `waveform` at the CPU's clock. With none left it stalls, with the pin low."""
    out(x, PULSE_BITS).side(0)      # 1 cycle low
    label("pulse")
    jmp(x_dec, "pulse").side(1)     # x + 1 high
    out(x, 32 - PULSE_BITS).side(0) # 1 low
    label("silence")
    jmp(x_dec, "silence").side(0)   # x + 1 low
# fmt: on


def _level_with(number: int, pull: int) -> int:
    """The level of a pin with this pull resistor on."""
    pad = Pin(number, Pin.IN, pull)
    sleep_us(_PULL_US)
    return int(pad.value())


class Generator:
    """Always close it, because DMA goes on after the program that started it has ended."""

    def __init__(self, settings: "Settings") -> None:
        self._settings = settings
        self._number: int | None = None
        self._is_test_pin = False
        self._machine: Any = None
        self._channels: list[Any] = []
        self._loaded = self._played = 0
        # The buffers are taken now, and in small pieces, because later the heap may have no large block.
        self._list = array("I", range(2 * _MOST_PLAYED + 2))
        self._frames = [new_words() for _ in range(_MOST_FRAMES)]
        self._lengths = bytearray(_MOST_FRAMES)

    def command(self, words: "list[str]") -> "Values | None":
        """Run the words after `gen`. Returns any further fields for the `ok`, or raises ValueError."""
        action, rest = words[0].lower(), words[1:]
        if action == "status" and not rest:
            return records.GENERATOR, self._busy(), self._loaded, self._played
        if action == "off" and not rest:
            self.close()
        elif self._busy():
            raise ValueError("the generator is still playing")
        elif action == "pin" and len(rest) == 1:
            self._use_pin(whole("the pin", rest[0], 0, 29))
        elif action == "level" and len(rest) == 1:
            Pin(self._pin(), Pin.OUT, value=whole("the level", rest[0], 0, 1))
        elif action in ("load", "add") and rest:
            self._add(rest, action == "load")
        elif action == "play" and len(rest) < 2:
            self._play(rest[0] if rest else "1")
        else:
            raise ValueError(_USAGE)
        return None

    def _pin(self) -> int:
        if self._number is None:
            raise ValueError("the generator has no pin: give it one with gen pin N")
        return self._number

    def _busy(self) -> bool:
        return bool(self._channels and (self._channels[0].active() or self._machine.tx_fifo()))

    def _use_pin(self, number: int) -> None:
        values = self._settings.values
        check_spare(number, self._settings.stored, values)
        self.close()
        # A pin that something else drives will not follow a pull resistor. The pull-up is tried only in
        # loopback, because a second board's pull-down, or the test pin's resistor, would work against it.
        self._is_test_pin = number == PROFILES[values["profile"]].get("test_pin")
        held_low = (
            number == values["input_pin"] and not self._is_test_pin and not _level_with(number, Pin.PULL_UP)
        )
        if _level_with(number, Pin.PULL_DOWN) or held_low:
            raise ValueError("something else drives GP%d, so it takes no test pulses" % number)
        self._number = number
        self._machine = StateMachine(_MACHINE, _pulses, sideset_base=Pin(number))
        self._machine.active(1)
        self._channels.append(DMA())
        self._channels.append(DMA())

    def _add(self, words: "list[str]", replace: bool) -> None:
        options = parse_options([word for word in words if "=" in word])
        texts = [word for word in words if "=" not in word]
        if replace:
            self._loaded = 0
        if not texts or self._loaded + len(texts) > _MOST_FRAMES:
            raise ValueError("the generator holds 1 to %d frames" % _MOST_FRAMES)
        for at, text in enumerate(texts, self._loaded):
            self._lengths[at] = shape(text, options, self._frames[at], self._settings.values["cpu_mhz"])
        self._loaded += len(texts)

    def _play(self, text: str) -> None:
        number, loaded = self._pin(), self._loaded
        if not loaded:
            raise ValueError("there is nothing to play: use gen load HEX")
        times = whole("TIMES", text, 1, _MOST_PLAYED // loaded)
        entries, end = self._list, 2 * loaded * times
        for at in range(0, end, 2):
            frame = at // 2 % loaded
            entries[at], entries[at + 1] = self._lengths[frame], addressof(self._frames[frame])
        entries[end] = entries[end + 1] = 0
        Pin(number, Pin.ALT, alt=registers.GPIO_FUNC_PIO1)
        feed, reload = self._channels
        control = feed.pack_ctrl(inc_write=0, treq_sel=registers.DREQ_PIO1_TX0, chain_to=reload.channel)
        feed.config(write=registers.PIO1_TXF0, ctrl=control)
        reload.config(
            read=self._list,
            write=DMA_BASE + DMA_CHANNEL_BYTES * feed.channel + registers.DMA_AL3_TRANS_COUNT,
            count=2,
            ctrl=reload.pack_ctrl(ring_sel=1, ring_size=3),
            trigger=True,
        )
        self._played += times * loaded

    def close(self) -> None:
        """Stop, forget the frames and let the pin go. Safe to repeat, and to interrupt."""
        for channel in self._channels:  # disable both first, or aborting one could start the other
            mem32[DMA_BASE + DMA_CHANNEL_BYTES * channel.channel + DMA_AL1_CTRL] &= ~DMA_CTRL_EN
        while self._channels:
            self._channels[-1].active(0)
            self._channels.pop().close()
        if self._machine:
            self._machine.active(0)
            self._machine = None
            PIO(1).remove_program(_pulses)
        if self._number is not None:
            Pin(self._number, Pin.OUT if self._is_test_pin else Pin.IN, Pin.PULL_DOWN, value=0)
        self._number, self._loaded = None, 0
