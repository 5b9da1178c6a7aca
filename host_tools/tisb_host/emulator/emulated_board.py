"""The emulated board as users meet it: a serial port to open, and a bench to work from any thread."""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Any

from tisb_host.emulator.carrier import Carrier
from tisb_host.emulator.image import make_image
from tisb_host.emulator.runner import Runner, Script
from tisb_host.model import Frame
from tisb_host.signal.frontend import PinSignal, from_frames
from tisb_host.signal.schedule import on_air


class EmulatedBoard(Runner):
    """An emulated RP2040 that has booted stock MicroPython and the firmware. Use it in a `with` block.

    `settings` are stored in its flash. `uf2` is a whole image to boot instead; `settings` then only say how
    the board is wired. `sources` replaces firmware source files, by path. `port` is a TCP port, or 0 for any.
    With `debug`, the firmware's faults give line numbers.
    While nothing is being played, its clock keeps up with the wall clock as well as it can.
    """

    def __init__(
        self,
        settings: dict[str, Any] | None = None,
        *,
        runtime: Path | None = None,
        uf2: Path | bytes | None = None,
        sources: dict[str, str] | None = None,
        port: int = 0,
        debug: bool = False,
    ) -> None:
        super().__init__(make_image(settings, runtime=runtime, uf2=uf2, sources=sources, debug=debug), port)
        self.carrier = Carrier(self) if self.wiring["profile"] == "carrier" else None

    def play_frames(self, frames: Iterable[Frame]) -> float:
        """Put frames on the air, and return once the board has dealt with them.

        Returns the board's time, in seconds, for the frames' time 0.
        """
        following = iter(frames)
        first = next(following, None)
        if first is None:
            return self.time()
        zero_s = 0.0 if first.t is None else first.t // 0.001 / 1000
        signals = from_frames(on_air(chain([first], following), zero_s), self.wiring["margin_db"])
        return self.play(signals) - zero_s

    def play(self, signals: Iterable[PinSignal]) -> float:
        """Like `play_frames`, for the signal model's output."""

        def script() -> Script[float]:
            zero = self.next_zero()
            yield from self.playing(signals, zero)
            yield None
            return (zero - self.machine.chip.timer_zero) / 1e9

        return self.start(script()).result()

    def wait(self, seconds: float) -> None:
        """Let this much of the board's time pass, which is quick."""

        def script() -> Script[None]:
            yield self.machine.now + round(seconds * 1e9)
            yield None

        self.start(script()).result()

    def run_for(self, seconds: float) -> None:
        """Like `wait`, but whatever the board is then doing is left unfinished."""

        def script() -> Script[None]:
            yield self.machine.now + round(seconds * 1e9)

        self.start(script()).result()

    def time(self) -> float:
        """The board's clock, in seconds."""
        return self.call(lambda: (self.machine.now - self.machine.chip.timer_zero) / 1e9)

    def uart(self, data: bytes) -> None:
        """Send bytes to the GPS pin, and return once the firmware has had time to read them."""
        self.call(lambda: self.machine.send_uart(data))
        self.wait(0)
        self.wait(0.06)

    def hold_input(self, level: bool) -> None:
        """Set the comparator pin and leave it so."""
        self.call(lambda: self.machine.hold_input(level))

    def set_rssi_mv(self, mv: float) -> None:
        """Set what the RSSI pin shows when there is only noise."""
        self.call(lambda: setattr(self.machine.analog, "quiet_rssi_mv", mv))

    def pin(self, number: int) -> bool | None:
        """The level that the board drives a pin to, or None."""
        return self.call(lambda: self.machine.pins.level(number))

    def pin_changes(self, number: int) -> list[tuple[float, bool | None]]:
        """Each time in seconds at which `pin` changed, and its new level. PIO's changes are left out."""
        machine = self.machine
        return self.call(
            lambda: [
                ((at - machine.chip.timer_zero) / 1e9, level)
                for at, level in machine.pins.changes.get(number, [])
            ]
        )

    def reset(self) -> None:
        """Press the reset button. An open port is lost."""
        self.call(self._restart)

    def unplug(self) -> None:
        """Pull the cable out, at once: this is also a power cut."""

        def pull() -> None:
            self._port.unplug()
            self._unplugged = True

        self.call(pull)

    def plug(self) -> None:
        def push() -> None:
            self._restart()
            self._unplugged = False
            self._port.plug()

        self.call(push)

    def stall_host(self, stalled: bool) -> None:
        """Have the USB host stop reading, or go on, with the port left open."""
        self.call(lambda: setattr(self, "_stall_room", self.host_buffer_bytes if stalled else None))

    def suspend_host(self, suspended: bool) -> None:
        """Have the USB host go to sleep, or wake, with the port left open."""
        self.call(lambda: self.machine.usb.set_suspended(suspended))

    def flash(self) -> bytes:
        """The flash chip's contents."""
        return self.call(self.machine.chip.flash)
