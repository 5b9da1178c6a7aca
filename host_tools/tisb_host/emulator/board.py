"""The emulated board as users meet it: a serial port to open, and a bench to work from any thread."""

import queue
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future
from itertools import chain
from pathlib import Path
from typing import Any, Self, TypeVar

from tisb_host.emulator.image import make_image
from tisb_host.emulator.machine import MS, Machine
from tisb_host.emulator.port import SocketPort
from tisb_host.errors import TisbError
from tisb_host.model import Frame
from tisb_host.signal.frontend import PinSignal, from_frames
from tisb_host.signal.schedule import on_air

T = TypeVar("T")
Script = Generator[int | None, None, T]
"""Runs in the board's thread. It yields a time to run to, or None to run until the board is idle."""

GUARD_NS = (
    1000  # signals start this long after a whole millisecond, so that none is stamped in the one before
)

_LEAD_NS = 2 * MS
_SET_UP_NS = 1500 * MS
_IDLE_STEP_S = 0.25
_MOST_UNSENT_BYTES = 4096


class EmulatedBoard:
    """An emulated RP2040 that has booted stock MicroPython and the firmware. Use it in a `with` block.

    `settings` are stored in its flash. `uf2` is a whole image to boot instead; `settings` then only say how
    the board is wired. `sources` replaces firmware source files, by path. `port` is a TCP port, or 0 for any.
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
    ) -> None:
        image = make_image(settings, runtime=runtime, uf2=uf2, sources=sources)
        self.wiring = image.wiring
        self._port = SocketPort(port, self._on_open, lambda data: self.machine.send(data))
        self._stalled = self._open = self._unplugged = False
        self._inbox: queue.SimpleQueue[tuple[Script[Any], Future[Any]] | None] = queue.SimpleQueue()
        self._failure: BaseException | None = None
        self._after_step: list[Callable[[], None]] = []
        try:
            self.machine = Machine(image, self._port.outgoing.extend)
            self.machine.usb.on_drop = self._port.hang_up
            if not self.machine.boots_quickly:
                print("tisb: the first boot of this firmware takes half a minute to emulate", file=sys.stderr)
            self.machine.boot()
        except BaseException:
            self._port.close()
            raise
        self._thread = threading.Thread(target=self._serve, name="emulated board", daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def url(self) -> str:
        """The board's serial port, for `Board`, pyserial and mpremote."""
        return f"socket://127.0.0.1:{self._port.number}"

    def close(self) -> None:
        self._inbox.put(None)
        self._port.wake()
        self._thread.join()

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
        self.call(lambda: setattr(self, "_stalled", stalled))

    def suspend_host(self, suspended: bool) -> None:
        """Have the USB host go to sleep, or wake, with the port left open."""
        self.call(lambda: self.machine.usb.set_suspended(suspended))

    def flash(self) -> bytes:
        """The flash chip's contents."""
        return self.call(self.machine.chip.flash)

    # What follows is for the rest of this project.

    @property
    def running(self) -> bool:
        return self._failure is None

    def join(self) -> None:
        """Wait for Ctrl-C, or for the emulator to fail."""
        while self._failure is None:
            time.sleep(0.2)
        raise self._failure

    def move_to(self, port: int) -> None:
        """Offer the serial port on another TCP port."""

        def move() -> None:
            self._port.unplug()
            self._port.number = port
            self._port.plug()
            self.machine.watch_blinking = True

        self.call(move)

    def await_listener(self) -> None:
        """Return once a program has opened the port and has had time to set the board up."""
        while self.running and not (self._open and self.call(lambda: self.machine.quiet_ns) > _SET_UP_NS):
            time.sleep(0.1)

    def call(self, function: Callable[[], T]) -> T:
        """Run `function` in the board's thread, between two steps."""

        def script() -> Script[T]:
            yield from ()
            return function()

        return self.start(script()).result()

    def start(self, script: Script[T]) -> Future[T]:
        future: Future[T] = Future()
        self._inbox.put((script, future))
        self._port.wake()
        if self._failure:
            self._refuse_all()
        return future

    def after_each_step(self, function: Callable[[], None]) -> None:
        self._after_step.append(function)

    def next_zero(self) -> int:
        """A time soon at which a signal can start. For scripts."""
        timer_zero = self.machine.chip.timer_zero
        return round(timer_zero + (self.machine.now + _LEAD_NS - timer_zero) // MS * MS) + GUARD_NS

    def playing(self, signals: Iterable[PinSignal], zero: int) -> Script[None]:
        for signal in signals:
            self.machine.queue(signal, zero)
            yield zero + int(signal.end_ns)
        yield self.machine.now + 10_000

    def _restart(self) -> None:
        self._port.hang_up()
        self.machine.reset()

    def _on_open(self, is_open: bool) -> None:
        self._open = is_open
        self.machine.usb.set_open(is_open)
        self.machine.stir()

    def _serve(self) -> None:
        scripts: dict[Script[Any], tuple[Future[Any], int | None, int]] = {}
        try:
            self._run(scripts)
            self._failure = TisbError("the emulated board has been closed")
        except BaseException as error:
            self._failure = error
        self._port.close()
        for future, _, _ in scripts.values():
            future.set_exception(self._failure)
        self._refuse_all()

    def _refuse_all(self) -> None:
        try:
            while True:
                if entry := self._inbox.get_nowait():
                    entry[1].set_exception(self._failure)
        except queue.Empty:
            pass

    def _run(self, scripts: dict[Script[Any], tuple[Future[Any], int | None, int]]) -> None:
        """`scripts` holds each one's future, what it waits for, and since when."""
        machine, port = self.machine, self._port
        wall_zero = time.monotonic() - machine.now / 1e9
        while True:
            while not self._inbox.empty():
                if (entry := self._inbox.get()) is None:
                    return
                scripts[entry[0]] = (entry[1], 0, 0)
            for script, (future, until, since) in list(scripts.items()):
                settled = machine.idle or machine.now > since + 2000 * MS
                if self._unplugged or (settled if until is None else machine.now >= until):
                    try:
                        scripts[script] = (future, next(script), machine.now)
                    except StopIteration as stop:
                        scripts.pop(script)[0].set_result(stop.value)
                    except Exception as error:
                        scripts.pop(script)[0].set_exception(error)
                    wall_zero = time.monotonic() - machine.now / 1e9
            dozing = not scripts and (self._unplugged or machine.idle)
            step_s = 0.05 if machine.blinking else _IDLE_STEP_S
            port.exchange(step_s if dozing else 0, accept_data=machine.usb.unsent < _MOST_UNSENT_BYTES)
            machine.usb.set_reading(self._open and not self._stalled and not port.backed_up)
            if self._unplugged:
                continue
            if dozing:
                wall_zero = max(wall_zero, time.monotonic() - machine.now / 1e9 - 1)
                limit = max(machine.now + MS // 10, round((time.monotonic() - wall_zero) * 1e9))
            else:
                soon = machine.now + MS
                limit = min(
                    (soon if until is None else until for _, until, _ in scripts.values()), default=soon
                )
            for _ in range(1 if dozing else 5):
                if machine.now < limit:
                    machine.step(limit)
                if machine.idle:
                    break
            for function in self._after_step:
                function()
