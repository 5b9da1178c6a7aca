"""Captures of the comparator pin of real ADSBee boards, played to the emulated board.

The captures are Pants for Birds', and are not part of this project. Each starts just before a frame's data,
so a preamble has to be put in front: a clean one, or a ragged one made of the capture's own pulses and gaps.
"""

import csv
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tisb_core.demod.crc import syndrome, with_parity
from tisb_host.bench.rig import BenchRig
from tisb_host.errors import TisbError
from tisb_host.signal.frontend import PinSignal
from tisb_host.signal.pulses import PREAMBLE_CHIPS, Floats, mode_s_pulses

FILE_NAME = "adsbee_captures.tsv"
PLAYS = 200  # of each capture, at random phases of the board's sample clock

_SAMPLE_NS = 1000 / 12
_CHIP_SAMPLES = 6
_SLOT_NS = 400_000
_COLUMNS = ("signal", "frame", "first_data_sample", "samples")


class RealCapture(NamedTuple):
    signal: str  # where it is from, and how strong it was
    frame: bytes  # empty if it holds no valid frame
    samples: NDArray[np.uint8]  # 0 or 1, at 12 MS/s, from the frame's first bit cell on

    @property
    def is_weak(self) -> bool:
        return "weak" in self.signal or "-86 dBm" in self.signal


def read(path: Path) -> list[RealCapture]:
    """The captures in a table with tabs between its columns, whose samples are in hex."""
    captures = []
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        try:
            rows = (row for row in csv.reader(file, delimiter="\t") if "".join(row).strip())
            names = [name.strip().lower() for name in next(rows, [])]
            for row in rows:
                cells = dict(zip_longest(names, row, fillvalue=""))
                signal, frame, first, digits = (cells[name] for name in _COLUMNS)
                samples = np.unpackbits(np.frombuffer(bytes.fromhex(digits), np.uint8))[int(first) :]
                capture = RealCapture(signal, bytes.fromhex(frame), samples)
                if len(capture.frame) not in (0, 7, 14) or len(samples) < 96 * max(len(capture.frame), 7):
                    raise ValueError("the samples are too few for the frame")
                captures.append(capture)
        except (KeyError, ValueError, csv.Error) as error:
            cause = f"no column is named {error}" if isinstance(error, KeyError) else error
            raise TisbError(f"{path}: capture {len(captures) + 1} cannot be read: {cause}") from None
    if not captures:
        raise TisbError(f"{path} holds no captures")
    return captures


def _ragged_preamble(capture: RealCapture, rng: np.random.Generator) -> NDArray[np.uint8]:
    """Each half-microsecond chip is a copy of one in the capture's data, of like value and neighbours."""
    bits = np.unpackbits(np.frombuffer(capture.frame, np.uint8))
    chips = np.column_stack([bits, 1 - bits]).ravel()
    recorded = capture.samples[: _CHIP_SAMPLES * len(chips)].reshape(-1, _CHIP_SAMPLES)
    before, after = np.roll(chips, 1), np.roll(chips, -1)
    wanted, chosen = (0, *PREAMBLE_CHIPS, 0), []
    for earlier, chip, later in zip(wanted, wanted[1:], wanted[2:], strict=False):
        alike = (chips == chip) & (before == earlier)
        alike &= (after == later) | (chip == earlier)  # Data never has three equal chips in a row.
        chosen.append(rng.choice(np.flatnonzero(alike if alike.any() else chips == chip)))
    return np.asarray(recorded[chosen].ravel())


def edges_ns(capture: RealCapture, ragged: bool, rng: np.random.Generator) -> Floats:
    """The times at which the pin rises and falls, for a capture behind a preamble."""
    clean = np.repeat(PREAMBLE_CHIPS, _CHIP_SAMPLES)
    preamble = _ragged_preamble(capture, rng) if ragged and capture.frame else clean
    return np.flatnonzero(np.diff(np.concatenate([[0], preamble, capture.samples, [0]]))) * _SAMPLE_NS


def _introduction(capture: RealCapture) -> bytes:
    """An all-call reply that makes the capture's address known, as it would be on the air."""
    frame = capture.frame
    address = frame[1:4] if frame[0] >> 3 in (11, 17, 18) else syndrome(frame, len(frame)).to_bytes(3)
    return with_parity(b"\x58" + address)


def measure(path: Path, seed: int, plays: int = PLAYS) -> dict[str, Any]:
    """By kind of capture and preamble: the plays, the frames received, and those that were never sent."""
    captures, rng = read(path), np.random.default_rng(seed)
    rig = BenchRig({"profile": "adsbee_1090u", "raw": True})

    def received(parts: list[Floats]) -> list[bytes]:
        edges = np.concatenate([part + _SLOT_NS * at + rng.uniform(0, 1000) for at, part in enumerate(parts)])
        records = rig.play([PinSignal(edges, True, edges[-1], np.zeros(0), np.zeros(0))])
        return [bytes.fromhex(record["hex"]) for record in records if record["type"] == "frame"]

    kinds = {
        "strong": [capture for capture in captures if capture.frame and not capture.is_weak],
        "weak": [capture for capture in captures if capture.frame and capture.is_weak],
        "no valid frame": [capture for capture in captures if not capture.frame],
    }
    if valid := kinds["strong"] + kinds["weak"]:
        received([1000 * mode_s_pulses(_introduction(capture)).ravel() for capture in valid])
    results = {}
    for kind, chosen in kinds.items():
        for preamble in ("clean", "ragged") if kind != "no valid frame" else ("clean",):
            if parts := [edges_ns(each, preamble == "ragged", rng) for each in chosen for _ in range(plays)]:
                frames = received(parts)
                right = sum(frame in {capture.frame for capture in chosen} for frame in frames)
                results[f"{kind}, {preamble}"] = {
                    "plays": len(parts),
                    "right": right,
                    "wrong": len(frames) - right,
                }
    return results
