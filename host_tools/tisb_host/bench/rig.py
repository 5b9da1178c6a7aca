"""An emulated board run from one thread, so that every figure is the same on every run and computer."""

from collections.abc import Iterable
from typing import Any

from tisb_host.emulator.image import make_image
from tisb_host.emulator.machine import MS, Machine
from tisb_host.errors import TisbError
from tisb_host.formats.protocol import Wire
from tisb_host.model import Record
from tisb_host.signal.frontend import PinSignal

_PATIENCE_NS = 10_000 * MS


class Rig:
    """Each record gains `arrived_ns`: when its last byte left the board, on the emulator's clock."""

    def __init__(
        self,
        settings: dict[str, Any] | None = None,
        sources: dict[str, str] | None = None,
        uptime_ns: int = 0,
        flash_cache: bool = False,
    ) -> None:
        self.zero = 0  # when the last signal began
        self.busy_by_core = [0.0, 0.0]  # the share of its length for which each core was awake
        self.misses = 0  # of the flash cache, in that time
        self.output = bytearray()
        self._wire = Wire()
        self._records: list[Record] = []
        image = make_image({"stats_s": 0, **(settings or {})}, sources=sources)
        self.machine = Machine(image, self._deliver, uptime_ns)
        self.machine.watch_blinking = False
        self.machine.usb.set_open(True)
        self.machine.boot()
        if flash_cache:
            self.machine.chip.cores.flash_cache.enable()

    @property
    def busy(self) -> float:
        """The busier core's share of the last signal."""
        return max(self.busy_by_core)

    def _counts(self) -> tuple[int, list[int], int]:
        processors = self.machine.chip.cores.processors
        return self.machine.now, [p.core.cycles for p in processors], sum(p.misses for p in processors)

    def _deliver(self, data: bytes) -> None:
        self.output += data
        self._records += [record | {"arrived_ns": self.machine.now} for record in self._wire.feed(data)]

    @property
    def lost_lines(self) -> int:
        return self._wire.lost_lines

    def take(self) -> list[Record]:
        """The records that have arrived since the last call."""
        records, self._records = self._records, []
        return records

    def play(
        self, signals: Iterable[PinSignal], zero: int | None = None, busy_from_ns: float = 0
    ) -> list[Record]:
        """The records that a signal gives, once the board has dealt with all of it.

        `busy` leaves out the stretches that end by `busy_from_ns`.
        """
        machine = self.machine
        self.zero = machine.now + MS if zero is None else zero
        machine.run_to(self.zero - MS)
        self.take()
        since, cycles, misses = self._counts()
        for signal in signals:
            machine.queue(signal, self.zero)
            machine.run_to(self.zero + int(signal.end_ns))
            if signal.end_ns <= busy_from_ns:
                since, cycles, misses = self._counts()
        now, cycles_now, misses_now = self._counts()
        passed = (now - since) / machine.chip.cycle_ns
        self.busy_by_core = [min(1.0, (b - a) / passed) for a, b in zip(cycles, cycles_now, strict=True)]
        self.misses = misses_now - misses
        machine.run_to(machine.now + MS)
        machine.settle(_PATIENCE_NS)
        return self.take()

    def ask(self, line: str | bytes) -> list[Record]:
        """All that the board sends after a command, until it is idle again."""
        self.machine.send(line if isinstance(line, bytes) else line.encode() + b"\n")
        self.machine.run_to(self.machine.now + MS)
        self.machine.settle(_PATIENCE_NS)
        return self.take()

    def stats(self) -> Record:
        for record in self.ask("stats"):
            if record["type"] == "stats":
                return record
        raise TisbError(f"the emulated board gave no stats; it last said {bytes(self.output[-300:])!r}")

    def ticks_at(self, at_ns: float) -> float:
        """What the board's 12 MHz clock really read at this time in the last signal."""
        return (self.zero - round(self.machine.chip.timer_zero) + at_ns) * 0.012
