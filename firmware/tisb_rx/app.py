"""The receiver as a whole: its parts, and core 0's loop, which gives each of them its turn."""

import gc

import machine

from tisb_core.compat import const
from tisb_core.demod import slots
from tisb_core.receiver import Receiver
from tisb_rx.capture.clock import Clock
from tisb_rx.capture.pump import Pump
from tisb_rx.capture.sampling import Capture
from tisb_rx.config.active import Settings
from tisb_rx.config.settings import HARDWARE
from tisb_rx.link import commands
from tisb_rx.link.usb import Input, Output
from tisb_rx.peripherals import Peripherals
from tisb_rx.reserve import Reserve

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.records import Values

_NAP_MS = const(5)
_SERVICE_MS = const(50)  # between turns of the GPS, the threshold and the LED
_TICK_MS = const(250)
_MAX_TARGETS = const(104)
_TARGETS_UNDER_TEST = const(16)
_GENERATOR_BYTES = const(30_000)  # the free heap needed to load the generator and run commands beside it
_FRAMES_QUEUED = const(256)  # for USB: enough for a full channel while garbage is collected
_AMPLE_BYTES = const(70_000)  # with less free at start-up, as on the Pico W runtime, half as many are queued
_FRAMES_A_TURN = const(16)
_RESET_DELAY_MS = const(100)  # This gives the answer to `reset` time to reach the host.


class App:
    def __init__(self) -> None:
        self.restarts = 0
        self.reset_wanted = False
        self.clock = Clock()
        self.output = Output(_FRAMES_QUEUED >> (gc.mem_free() < _AMPLE_BYTES))  # type: ignore[attr-defined]
        self._input = Input()
        self._pump = Pump(self.output)
        self.settings = Settings()
        self._capture = Capture()
        self._board: Peripherals | None = None
        self._generator: Any = None
        self.wiring: list[Any] = []  # the hardware's settings while it runs, and otherwise empty
        self._service_ms = self._tick_ms = self._stats_ms = self._stats_s = 0
        self.forget()
        self.reserve = Reserve()

    def forget(self) -> None:
        """Stop the hardware, and start again with no stations and no targets."""
        self.stop()
        self.receiver: Any = None  # there is no room for two
        self.receiver = Receiver(self._emit, self.settings.values, _MAX_TARGETS)
        self.receiver.traffic.reports.emit = self.output.record  # traffic bypasses `_emit`, for speed

    def _emit(self, kind: str, t_ms: int, values: "Values") -> None:
        self.output.record(kind, t_ms, values)
        self.output.send()  # the service rules can take long, and frames must go on leaving meanwhile
        if kind in ("alert", "service") and self._board:
            self._board.indicator.hear(kind, values)

    def answer(self, kind: str, values: "Values") -> None:
        self.output.answer(kind, self.clock.now_ms(), values)

    def apply_settings(self) -> None:
        """Bring every part into line with the settings, starting the hardware if it is not running."""
        values = self.settings.values
        beast = values["output"] == "beast"
        self._pump.forward(beast or values["raw"])
        self.output.set_beast(beast)
        self.receiver.configure(values)
        self._pump.backlog.follow(self.receiver)
        if values["stats_s"] != self._stats_s:
            self._stats_s = values["stats_s"]
            self._stats_ms = self.clock.now_ms() + 1000 * self._stats_s
        wiring = [values[name] for name in HARDWARE]
        if wiring != self.wiring:
            self.stop()
            board = self._board = Peripherals(values)
            self._capture.start(board.input_pin, board.invert)
            self._pump.start(self._capture, board.levels)
            self.wiring = wiring
        if self._board:
            self._board.follow(values)

    def stop(self) -> None:
        """Leave core 1 parked, and PIO and DMA stopped. Safe to repeat."""
        self.wiring = []
        self._pump.stop()
        self._capture.close()
        if self._generator:
            self._generator.close()
            self._generator = None
        if self._board:
            self._board.close()
            self._board = None

    def generator(self) -> "Any":
        """The pulse generator. It alone is loaded late, since only a board under test needs it.

        On a runtime with a small heap it takes its room from the table of targets, until the next reset.
        """
        if not self._generator:
            gc.collect()
            if gc.mem_free() < _GENERATOR_BYTES:  # type: ignore[attr-defined]
                self.receiver.traffic.resize(_TARGETS_UNDER_TEST)
            from tisb_rx.generator.driver import Generator

            self._generator = Generator(self.settings)
        return self._generator

    def settled_ms(self) -> int:
        """The time, once the receiver has had every frame that came before it."""
        now_ms = self.clock.now_ms()
        for _ in range(16):  # There is a limit, because under overload the backlog never empties.
            if not self._pump.backlog.deliver(self.receiver, now_ms):
                break
        return now_ms

    def stats(self) -> "Values":
        self.output.flush()  # nothing can be written during a collection,
        gc.collect()
        self.output.flush()  # nor while the free heap is measured, which takes half as long
        free = gc.mem_free()  # type: ignore[attr-defined]
        count = self._pump.demodulator.state
        good, rejected, shed = count[slots.GOOD], count[slots.REJECTED], count[slots.SHED]
        values: list[Any] = [good + rejected + shed, good, count[slots.REPAIRED], rejected, shed]
        values += count[slots.OVERRUNS], self._pump.backlog.dropped, self.output.dropped()
        values += free, self.restarts, self.receiver.stats()
        if self.wiring and self._board:
            values += self._capture.stats(), self._board.stats()
        return values

    def samples(self) -> "Values":
        if not self.wiring:
            raise ValueError("the capture is stopped")
        return self._capture.stretch(self._pump.demodulator.state[slots.START] >> 3)

    def turn(self) -> None:
        """One turn of the loop. It sleeps if there is nothing to do.

        Frames come last, so that commands and the GPS are still served if every frame causes a fault.
        """
        output, backlog = self.output, self._pump.backlog
        behind = backlog.waiting()
        now_ms = self.clock.now_ms()
        if now_ms >= self._service_ms:
            self._service(now_ms, behind)
        if self._input.wait(0 if output.send() or behind else _NAP_MS):
            self._run_command()
        for _ in range(_FRAMES_A_TURN):
            if not backlog.deliver(self.receiver, now_ms):
                break

    def _service(self, now_ms: int, behind: bool) -> None:
        self._service_ms = now_ms + _SERVICE_MS
        ticking = now_ms >= self._tick_ms
        if ticking:
            self._tick_ms = now_ms + _TICK_MS
        if self.wiring and self._board:
            try:
                self._board.service(now_ms, self.receiver)
                self._board.indicator.show(now_ms, self.receiver.outlook.state)
                if ticking:
                    self._pump.check()
                    if not self._capture.in_step():
                        raise OSError("the capture lost step with the clock")
            except Exception:
                self.stop()  # the supervisor starts the hardware again
                raise
        if ticking and not behind:  # A tick must not overtake the older frames that wait in the backlog.
            self.receiver.tick(now_ms - 5)
        if self._stats_s and now_ms >= self._stats_ms:
            self._stats_ms = now_ms + 1000 * self._stats_s
            self.output.record("stats", now_ms, self.stats())

    def _run_command(self) -> None:
        line = self._input.read_line()
        if line:
            commands.execute(self, line)
            self.output.send()
        if self.reset_wanted:
            end_ms = self.clock.now_ms() + _RESET_DELAY_MS
            while self.clock.now_ms() < end_ms:
                if not self.output.send():
                    machine.idle()
            self.stop()
            machine.reset()
