"""The thread that runs an emulated board, joins it to its serial port, and takes scripts from others."""

import queue
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future
from typing import Any, Self, TypeVar

from tisb_host.emulator.image import Image
from tisb_host.emulator.machine import MS, Machine
from tisb_host.emulator.port import Lobby, SocketPort
from tisb_host.errors import TisbError
from tisb_host.signal.frontend import PinSignal

T = TypeVar("T")
Script = Generator[int | None, None, T]
"""Runs in the board's thread. It yields a time to run to, or None to run until the board is idle."""

# Signals start this long after a whole millisecond, so that none is stamped in the one before.
GUARD_NS = 1000

_LEAD_NS = 2 * MS
_SET_UP_NS = 1500 * MS
_IDLE_STEP_S = 0.25
_MOST_UNSENT_BYTES = 4096


class Runner:
    def __init__(self, image: Image, port: int) -> None:
        self.waits_for_host = False  # pause for a program that reads slowly, so that no line is dropped
        self.follows_wall_clock = True  # if not, an idle board's time passes only for scripts
        self.host_buffer_bytes = 0  # what a stalled host still takes in
        self.wiring = image.wiring
        self._port = SocketPort(port, self._on_open, lambda data: self.machine.send(data))
        self._open = self._unplugged = False
        self._stall_room: int | None = None  # while the host is stalled, the bytes that it will still take
        self._inbox: queue.SimpleQueue[tuple[Script[Any], Future[Any]] | None] = queue.SimpleQueue()
        self._failure: BaseException | None = None
        self._after_step: list[Callable[[], None]] = []
        try:
            self.machine = Machine(image, self._deliver)
            self.machine.usb.on_drop = self._port.hang_up
            if not self.machine.boots_quickly:
                print("tisb: the first boot of this firmware can take half a minute", file=sys.stderr)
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

    @property
    def running(self) -> bool:
        return self._failure is None

    @property
    def has_unsent_output(self) -> bool:
        """Whether bytes that have left the board still wait for room in the socket."""
        return bool(self._port.outgoing)

    def join(self) -> None:
        """Wait for Ctrl-C, or for the emulator to fail."""
        while self._failure is None:
            time.sleep(0.2)
        raise self._failure

    def serve(self, lobby: Lobby) -> None:
        """Offer the serial port where programs have been waiting for it."""

        def move() -> None:
            self._port.take_over(lobby)
            self.machine.watch_blinking, self.waits_for_host = True, False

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

    def _deliver(self, data: bytes) -> None:
        self._port.outgoing += data
        if self._stall_room is not None:
            self._stall_room -= len(data)
            self.machine.usb.set_reading(self._host_reads)

    @property
    def _host_reads(self) -> bool:
        return self._open and (not self._port.backed_up if self._stall_room is None else self._stall_room > 0)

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
            waiting = not scripts and (self._unplugged or machine.idle)
            step_s = 0.05 if machine.blinking else _IDLE_STEP_S
            paused = self.waits_for_host and port.backed_up
            port.exchange(
                step_s if waiting or paused else 0, accept_data=machine.usb.unsent < _MOST_UNSENT_BYTES
            )
            machine.usb.set_reading(self._host_reads)
            if self._unplugged or paused or (waiting and machine.idle and not self.follows_wall_clock):
                continue
            if waiting:
                wall_zero = max(wall_zero, time.monotonic() - machine.now / 1e9 - 1)
                limit = max(machine.now + MS // 10, round((time.monotonic() - wall_zero) * 1e9))
            else:
                soon = machine.now + MS
                limit = min(
                    (soon if until is None else until for _, until, _ in scripts.values()), default=soon
                )
            for _ in range(1 if waiting else 5):
                if machine.now < limit:
                    machine.step(limit)
                if machine.idle:
                    break
            for function in self._after_step:
                function()
