"""A wire from a pin of one emulated board to a pin of another, each on its own clock.

The two are not run in step. Once the sender's PIO has come to rest, what it put on the wire is played to the
receiver with its timing whole, and the sender stands still until that is over.
"""

from tisb_host.emulator.emulated_board import EmulatedBoard
from tisb_host.emulator.runner import Script

_TAIL_NS = 10_000


class Jumper:
    """It joins the sender's `pin` to the receiver's `to_pin`, which is its input pin if left out.

    `ppm` is how much faster the sender's crystal is than the receiver's.
    """

    def __init__(
        self,
        sender: EmulatedBoard,
        pin: int,
        receiver: EmulatedBoard,
        to_pin: int | None = None,
        *,
        ppm: float = 0,
    ) -> None:
        self._pio, self._receiver = sender.machine.chip.pios[1], receiver
        self._to_pin = receiver.machine.input_pin if to_pin is None else to_pin
        self._scale = 1 / (1 + ppm / 1e6)
        self._edges: list[tuple[int, bool]] = []
        self._level = False
        sender.call(lambda: sender.machine.pins.wires.update({pin: self._on_edge}))
        sender.after_each_step(self._forward)

    def _on_edge(self, at: int, level: bool) -> None:
        if level != self._level:
            self._level = level
            self._edges.append((at, level))

    def _forward(self) -> None:
        if self._edges and not self._pio.working:
            edges, self._edges = self._edges, []
            self._receiver.start(self._hear(edges)).exception()  # waits, and ignores a closed receiver

    def _hear(self, edges: list[tuple[int, bool]]) -> Script[None]:
        zero, first = self._receiver.next_zero(), edges[0][0]
        heard = [(zero + round((at - first) * self._scale), level) for at, level in edges]
        chip = self._receiver.machine.chip
        chip.pios[0].edges.extend((chip.cycle_at(at), self._to_pin, level) for at, level in heard)
        yield heard[-1][0] + _TAIL_NS
