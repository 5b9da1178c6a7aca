"""A wire from a pin of one emulated board to the input of another, each on its own clock.

The two are not run in step. What the sender's PIO puts on the wire is played to the receiver in stretches,
with its timing whole, and the sender waits at the end of each burst until the receiver has heard it.
"""

import queue
from concurrent.futures import Future

import numpy as np

from tisb_host.emulator.board import EmulatedBoard, Script
from tisb_host.emulator.chip import CYCLE_NS
from tisb_host.signal.frontend import PinSignal

_STRETCH_NS = 5_000_000
_NO_RSSI = np.zeros(0)


class Wire:
    """`ppm` is how much faster the sender's crystal is than the receiver's."""

    def __init__(self, sender: EmulatedBoard, pin: int, receiver: EmulatedBoard, ppm: float = 0) -> None:
        self._sender, self._receiver = sender.machine, receiver
        self._sending = sender
        self._scale = 1 / (1 + ppm / 1e6)
        self._edges: list[int] = []
        self._level = self._sent_level = False
        self._stretches: queue.SimpleQueue[PinSignal | None] = queue.SimpleQueue()
        self._burst: Future[None] | None = None
        self._zero = self._sent_until = 0
        sender.call(lambda: self._sender.pins.wires.__setitem__(pin, self._on_edge))
        sender.after_each_step(self._forward)

    def _on_edge(self, at: int, level: bool) -> None:
        if level != self._level:
            self._level = level
            self._edges.append(at)

    def _forward(self) -> None:
        pio = self._sender.chip.pios[1]
        now, working = pio.cycle * CYCLE_NS if pio.working else self._sender.now, pio.working
        if not self._burst:
            if not self._edges:
                return
            self._zero = self._sent_until = self._edges[0]
            self._burst = self._receiver.start(self._hear())
        if working and now < self._sent_until + _STRETCH_NS:
            return
        edges = (np.array(self._edges, float) - self._zero) * self._scale
        self._stretches.put(
            PinSignal(edges, not self._sent_level, (now - self._zero) * self._scale, _NO_RSSI, _NO_RSSI)
        )
        self._edges, self._sent_level, self._sent_until = [], self._level, now
        if not working:
            self._stretches.put(None)
            self._burst.exception()  # waits; a receiver that has been closed is no fault of the sender's
            self._burst, self._stretches = None, queue.SimpleQueue()

    def _hear(self) -> Script[None]:
        yield from self._receiver.playing(iter(self._next_stretch, None), self._receiver.next_zero())
        yield None

    def _next_stretch(self) -> PinSignal | None:
        while self._sending.running:
            try:
                return self._stretches.get(timeout=0.2)
            except queue.Empty:
                pass
        return None
