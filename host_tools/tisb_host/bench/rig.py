"""An emulated board run from one thread, so that every figure is the same on every run and computer."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from tisb_host.emulator.image import make_image
from tisb_host.emulator.machine import MS, Machine
from tisb_host.errors import TisbError
from tisb_host.formats.protocol import Wire
from tisb_host.model import Record
from tisb_host.signal.frontend import PinSignal

_PATIENCE_NS = 10_000 * MS


class _Counts(NamedTuple):
    at_ns: int
    cycles: list[int]  # for which each core has been awake
    misses: int  # of the flash cache


class BenchRig:
    """Each record gains `arrived_ns`: when its last byte left the board, on the emulator's clock.

    With `flash_cache`, code in flash waits for each miss of the cache, as on silicon.
    """

    def __init__(
        self,
        settings: dict[str, Any] | None = None,
        sources: dict[str, str] | None = None,
        uptime_ns: int = 0,
        flash_cache: bool = False,
    ) -> None:
        self.zero = 0  # when the last signal began
        self.busy_by_core = [0.0, 0.0]  # the share of its length for which each core was awake
        self._misses_per_ms = 0.0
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

    def work(self) -> dict[str, Any]:
        """What the last signal cost, as the benchmark reports it."""
        return {
            "cpu_percent": round(100 * self.busy),
            "core_percent": [round(100 * share) for share in self.busy_by_core],
            "misses_per_ms": round(self._misses_per_ms),
        }

    def _counts(self) -> _Counts:
        processors = self.machine.chip.cores.processors
        cycles = [each.core.cycles for each in processors]
        return _Counts(self.machine.now, cycles, sum(each.misses for each in processors))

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

        `busy` and `work` leave out the signal's first `busy_from_ns`.
        """
        machine = self.machine
        self.zero = machine.now + MS if zero is None else zero
        machine.run_to(self.zero - MS)
        self.take()
        start = self._counts()
        for signal in signals:
            machine.queue(signal, self.zero)
            if 0 < busy_from_ns <= signal.end_ns and machine.now < self.zero + busy_from_ns:
                machine.run_to(self.zero + int(busy_from_ns))
                start = self._counts()
            machine.run_to(self.zero + int(signal.end_ns))
        end = self._counts()
        cycles = (end.at_ns - start.at_ns) / machine.chip.cycle_ns
        self.busy_by_core = [
            min(1.0, (b - a) / cycles) for a, b in zip(start.cycles, end.cycles, strict=True)
        ]
        self._misses_per_ms = (end.misses - start.misses) * MS / (end.at_ns - start.at_ns)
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
