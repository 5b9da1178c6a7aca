"""How many damaged frames come out wrong. They go through tisb_core under CPython, as samples and as bits."""

from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tisb_core.demod import drain, slots
from tisb_core.demod.gate import Gate
from tisb_core.messages import layout
from tisb_core.receiver import Receiver
from tisb_host.bench.load import station_frames
from tisb_host.bench.scenes import squitter
from tisb_host.record_dicts import as_record
from tisb_host.signal.pulses import MODE_AC_GRID_US, PREAMBLE_CHIPS

Cells = NDArray[np.uint8]  # 112 rows of 8 samples

STRETCH_BYTES = 512  # of samples

_FLEET = 100
_MANAGEMENT_SHARE = 0.1
_PREAMBLE = np.packbits(np.repeat(PREAMBLE_CHIPS, 4), bitorder="little").tobytes()
_LEAD_BYTES = 8


def cells_of(frame: bytes) -> Cells:
    bits = np.unpackbits(np.frombuffer(frame, np.uint8))
    return np.repeat(np.column_stack([bits, 1 - bits]), 4, axis=1)


def candidates_of(samples: NDArray[Any]) -> NDArray[np.intp]:
    """The preamble candidates that the PIO detector would give for a ring of these samples."""
    chips = [np.roll(samples[::2], 2 * ago).astype(bool) for ago in range(10)]
    quiet = ~np.any(chips[3:7], axis=0)
    passed = np.sum([chips[0], chips[2] | chips[1] & ~chips[0], quiet, chips[7], chips[9]], axis=0)
    return np.flatnonzero(passed >= 4)


def damage(cells: Cells, rng: np.random.Generator) -> None:
    """Do one of five kinds of damage. They are equally likely, and each ranges from slight to hopeless."""
    samples = cells.reshape(-1)
    match rng.integers(5):
        case 0:  # bits that are wrong and look sound
            cells[rng.integers(112, size=rng.integers(1, 7))] ^= 1
        case 1:  # cells filled or emptied, and up to one that is wrong and looks sound
            cells[rng.integers(112, size=rng.integers(1, 17))] = rng.integers(2)
            cells[rng.integers(112, size=rng.integers(2))] ^= 1
        case 2:  # strong Mode A/C replies, each pulse of which blanks what follows it
            for start in rng.uniform(0, 90, rng.integers(1, 4)):
                for at in (8 * (start + MODE_AC_GRID_US * np.flatnonzero(rng.random(15) < 0.55))).astype(int):
                    samples[at : at + 4], samples[at + 4 : at + 6] = 1, 0
        case 3:  # noise
            samples ^= np.repeat(rng.random(448) < rng.uniform(0.01, 0.15), 2)
        case _:  # part of another frame on top
            start, length = rng.integers(8 * 104), 8 * rng.integers(2, 25)
            samples[start : start + length] |= cells_of(rng.bytes(14)).reshape(-1)[: len(samples) - start][
                :length
            ]


class SampleDecoder:
    """The board's demodulator, with rings that are filled here, and not by PIO."""

    def __init__(self) -> None:
        self._ring = bytearray(slots.SAMPLE_RING_BYTES)
        self._candidates = array("H", bytes(slots.CANDIDATE_RING_BYTES))
        self._work = bytearray(slots.WORK_BYTES)
        self._state = drain.Demodulator(self._candidates, self._ring, self._work).state
        self._written = self._now = 0

    def receive(self, samples: bytes, candidates: Iterable[int]) -> list[tuple[bytes, int]]:
        """The frames in the next stretch of samples, each with its number of corrected bits.

        The stretch may have up to STRETCH_BYTES, and its last frame must start in the first half of those.
        """
        at = self._now // 8 % slots.SAMPLE_RING_BYTES
        self._ring[at : at + STRETCH_BYTES] = samples.ljust(STRETCH_BYTES, b"\0")
        for candidate in candidates:
            self._candidates[self._written % slots.RING_CANDIDATES] = (self._now // 2 + candidate) & 0xFFFF
            self._written += 1
        self._now += 8 * STRETCH_BYTES
        drain.catch_up(self._state, self._written & slots.WRAP, self._now & slots.WRAP)
        frames = []
        while (corrected := drain.next_frame(self._state, slots.ANY_FORMAT)) != drain.DRAINED:
            if corrected >= 0:
                frames.append((bytes(self._work[: 7 << (self._work[0] >> 7)]), corrected))
        return frames

    def decode(self, cells: Cells) -> tuple[bytes, int] | None:
        """The frame in these bit cells, behind a clean preamble."""
        samples = bytes(_LEAD_BYTES) + _PREAMBLE + np.packbits(cells, bitorder="little").tobytes()
        return next(iter(self.receive(samples, [(8 * _LEAD_BYTES + slots.LAST_PULSE) // 2])), None)


class _Tally:
    """Counts what comes out of one path, and gives it to a receiver that knows the true volumes."""

    def __init__(self) -> None:
        self.counts = Counter[str]()
        self._true_volumes: set[str] = set()
        self._receiver = Receiver(self._emit)
        self._learning = True
        for frame in station_frames():
            self._receiver.frame(frame, 0)
        self._learning = False

    def _emit(self, kind: str, t_ms: int, values: Any) -> None:
        if kind == "coverage":
            volume = str(as_record(kind, 0, values))
            if self._learning:
                self._true_volumes.add(volume)
            self.counts["false_coverage"] += volume not in self._true_volumes

    def add(self, sent: bytes, got: tuple[bytes, int] | None) -> None:
        self.counts["frames"] += 1
        if got:
            frame, corrected = got
            self.counts["right" if frame == sent else "wrong"] += 1
            self.counts["wrong_unmarked"] += frame != sent and not corrected
            if frame[0] == layout.FIRST_BYTE:
                self._receiver.frame(frame, 0, corrected)


def _frames(rng: np.random.Generator, fleet: list[int], count: int) -> Iterator[bytes]:
    stations = station_frames()
    for _ in range(count):
        if rng.random() < _MANAGEMENT_SHARE:
            yield stations[rng.integers(len(stations))]
        else:
            yield squitter(rng, fleet[rng.integers(_FLEET)])


def measure(frames: int, seed: int) -> dict[str, Any]:
    """Every address is made known first, since a wrong correction is then the likeliest to pass."""
    rng = np.random.default_rng(seed)
    fleet = rng.integers(1, 1 << 24, _FLEET).tolist()
    decoder, gate = SampleDecoder(), Gate()
    for address in fleet:
        decoder.decode(cells_of(frame := squitter(rng, address)))
        gate.admit(bytearray(frame), 0)
    samples, bits = _Tally(), _Tally()
    for frame in _frames(rng, fleet, frames):
        damage(cells := cells_of(frame), rng)
        samples.add(frame, decoder.decode(cells))
        sliced = bytearray(np.packbits(cells[:, 1]).tobytes())
        corrected = gate.admit(sliced, 0)
        bits.add(frame, None if corrected < 0 else (bytes(sliced), corrected))
    return {"samples": dict(samples.counts), "bits": dict(bits.counts)}
