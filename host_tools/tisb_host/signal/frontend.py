"""What the board's pins see, when IQ samples or frames go through the detector and the slicing circuit."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tisb_host.signal import detector
from tisb_host.signal.chain import CHAIN, RATE_HZ, Chain, Iq
from tisb_host.signal.circuit import (
    MARGIN_DB,
    MV_PER_DB,
    NOISE_MV,
    REFERENCE,
    Circuit,
    Samples,
    pin_edges,
    respond,
)
from tisb_host.signal.pulses import Floats, duration_us, envelope, mode_s_pulses

Margin = float | str | Callable[[], float]
"""The threshold in dB over the noise floor. "auto" stands for MARGIN_DB.

A function closes the loop round the emulated board. It is called every 5 ms, and should answer from the
board's PWM. The signal then starts with LEAD_IN_S of its own noise, in which the board finds its margin.
"""

MODEL_RATE_HZ = 32e6
CHUNK_S = 0.1  # of IQ, at a time
LEAD_IN_S = 0.3
FRAME_LEVEL_DB = 30  # over the noise, for frames that come with no signal of their own

_OVERLAP_NS = 60_000  # lets the resampler and the tracker settle before a chunk
_LOOKAHEAD_SAMPLES = 16
_STRETCH_NS = 5_000_000  # The threshold is read this often. The PWM's filter takes about as long to settle.
_NOISE_LOOP_NS = 20_000_000
_FADE_IN = (0.3, 1.7)  # Over the lead-in, the noise's swing ramps between these shares, but stops at 1.
_FRAMES_AT_ONCE = 400
_SEAM_NS = 6500  # Two batches of frames are joined this far into a preamble, where it is quiet.
_QUIET_NS = 100_000  # a longer gap between frames is not modelled, since nothing happens in it


@dataclass(frozen=True)
class PinSignal:
    """A stretch of the signal on the board's pins. Times are in ns from the start of the whole signal."""

    edges_ns: Floats  # the pin toggles at each
    first_level: bool  # after the first edge
    end_ns: float  # the next stretch has no edge before this
    rssi_ns: Floats
    rssi_db: Floats  # over the noise floor


class _Piece(NamedTuple):
    """The circuit's response to a chunk. Each piece's first step is the last of the piece before."""

    video: Samples
    tracker: Samples
    floor_mv: float


def _fixed(margin_db: float | str) -> float:
    return MARGIN_DB if margin_db == "auto" else float(margin_db)


def _compare(
    pieces: Iterable[_Piece], step_ns: float, margin: Margin, circuit: Circuit
) -> Iterator[PinSignal]:
    """Run the comparators over the pieces, with a fresh threshold for each stretch."""
    done, high, stretch = 0, False, round(_STRETCH_NS / step_ns)
    end_ns, nothing = 0.0, np.zeros(0)
    for video, tracker, floor_mv in pieces:
        rssi_ns, rssi_mv = detector.rssi(video, step_ns)
        rssi = np.append(0, rssi_ns) + done * step_ns, (np.append(rssi_mv[0], rssi_mv) - floor_mv) / MV_PER_DB
        for at in range(0, len(video) - 1, stretch):
            part = slice(at, at + stretch + 1)
            threshold_mv = floor_mv + MV_PER_DB * (margin() if callable(margin) else _fixed(margin))
            edges = pin_edges(video[part], tracker[part], threshold_mv, step_ns, circuit)
            if high:  # The pin is already high. So drop a rise at the very start, or else add a fall there.
                edges = edges[1:] if circuit.delay_ns in edges[:1] else np.append(circuit.delay_ns, edges)
            start_ns, done = done * step_ns, done + len(video[part]) - 1
            end_ns = done * step_ns + circuit.delay_ns
            yield PinSignal(start_ns + edges, not high, end_ns, *rssi)
            high ^= bool(len(edges) % 2)
    yield PinSignal(np.array([end_ns] * high), not high, end_ns, nothing, nothing)


def _lead_in(ideal_mv: Samples, floor_mv: float, step_ns: float, circuit: Circuit) -> Iterator[_Piece]:
    """The signal's own noise, faded in. After silence the board's margin is low, and noise would flood it."""
    loop, total = round(_NOISE_LOOP_NS / step_ns), round(LEAD_IN_S * 1e9 / step_ns)
    video, tracker = respond(np.resize(detector.noise_in(ideal_mv, step_ns), loop + 1), step_ns, circuit)
    floor = np.float32(floor_mv)
    for at in range(0, total, loop):
        swing = np.float32(min(1, float(np.interp(at, (0, total), _FADE_IN))))
        faded = [floor + swing * (mv[: total - at + 1] - floor) for mv in (video, tracker)]
        yield _Piece(faded[0], faded[1], floor_mv)


def from_chunks(
    chunks: Iterable[Iq], rate_hz: float, known: detector.Detector | None, margin: Margin, circuit: Circuit
) -> Iterator[PinSignal]:
    """IQ samples through a `known` detector, or else through one that is fitted to each chunk's noise."""
    up = math.ceil(MODEL_RATE_HZ / rate_hz)
    step_ns = 1e9 / rate_hz / up
    overlap = math.ceil(_OVERLAP_NS * rate_hz / 1e9)

    def pieces() -> Iterator[_Piece]:
        kept, start, floor_mv = np.zeros(0, np.complex64), 0, 0.0
        following = iter(chunks)
        chunk = next(following, None)
        while chunk is not None:
            iq = np.concatenate([kept, chunk])
            chunk = next(following, None)
            power = detector.power_of(iq, up)
            if not len(kept) or len(iq) > 50 * overlap:  # a short last chunk may be all signal
                law = known or detector.fitted_to(iq, power, step_ns)
            ideal_mv = law.video_mv(power)
            video, tracker = respond(ideal_mv, step_ns, circuit)
            if not len(kept):
                floor_mv = detector.floor_mv(video, step_ns)
                if callable(margin):
                    yield from _lead_in(ideal_mv, floor_mv, step_ns, circuit)
            end = len(iq) if chunk is None else max(start, len(iq) - _LOOKAHEAD_SAMPLES)
            part = slice(start * up, end * up + 1)
            yield _Piece(video[part], tracker[part], floor_mv)
            kept, start = iq[max(0, end - overlap) :], min(end, overlap)

    return _compare(pieces(), step_ns, margin, circuit)


def in_chunks(iq: Iq, rate_hz: float) -> Iterator[Iq]:
    step = round(CHUNK_S * rate_hz)
    return (iq[at : at + step] for at in range(0, len(iq), step))


def from_iq(
    chunks: Iterable[Iq], rate_hz: float, margin_db: Margin = MARGIN_DB, circuit: Circuit = REFERENCE
) -> Iterator[PinSignal]:
    """Play a recording, in chunks of about CHUNK_S. Its gain is unknown, so each chunk's noise sets that."""
    return from_chunks(chunks, rate_hz, None, margin_db, circuit)


def from_chain(
    chunks: Iterable[Iq], margin_db: Margin = MARGIN_DB, circuit: Circuit = REFERENCE, chain: Chain = CHAIN
) -> Iterator[PinSignal]:
    """Play what `chain.receive` gave, in chunks, at its true level."""
    return from_chunks(chunks, RATE_HZ, detector.behind(chain), margin_db, circuit)


def sampled(signals: Iterable[PinSignal], rate_hz: float) -> NDArray[np.uint8]:
    """The pin, 0 or 1, at this rate from time 0."""
    whole = list(signals)
    count = int(whole[-1].end_ns * rate_hz / 1e9)
    firsts = np.ceil(np.concatenate([signal.edges_ns for signal in whole]) * rate_hz / 1e9).astype(np.intp)
    toggles = np.bincount(np.maximum(firsts, 0), minlength=count)[:count]
    return np.cumsum(toggles, dtype=np.uint8) & np.uint8(1)


def _render(
    frames: list[tuple[float, bytes]], margin_db: float, level: float
) -> tuple[Floats, Floats, Floats]:
    """The pin's edges, and the RSSI's times and values. Long gaps are cut out first, and put back after."""
    step_ns = 1e9 / MODEL_RATE_HZ
    starts = np.array([at_ns for at_ns, _ in frames])
    lengths = np.array([1000.0 * duration_us(data) for _, data in frames])
    gaps = np.diff(starts) - lengths[:-1]
    cuts = np.concatenate([[starts[0] - 2000], np.maximum(gaps - _QUIET_NS, 0)]).cumsum()
    places = starts - cuts
    pulses = np.concatenate(
        [mode_s_pulses(data) + place / 1000 for place, (_, data) in zip(places, frames, strict=True)]
    )
    touching = np.flatnonzero(pulses[1:, 0] - pulses[:-1, 1] < 0.12)  # frames back to back
    pulses = np.delete(pulses.ravel(), [2 * touching + 1, 2 * touching + 2]).reshape(-1, 2)
    times_us = np.arange((places[-1] + lengths[-1] + _QUIET_NS / 2) // step_ns) * step_ns / 1000
    power = envelope(pulses, times_us, 0.075, 0.1).astype(np.float32) ** 2 * np.float32(10 ** (level / 10))
    video, tracker = respond(NOISE_MV + 10 * MV_PER_DB * np.log10(1 + power), step_ns)
    edges = pin_edges(video, tracker, NOISE_MV + MV_PER_DB * margin_db, step_ns)
    rssi_ns, rssi_mv = detector.rssi(video, step_ns)
    edges, rssi_ns = (
        t + cuts[np.maximum(np.searchsorted(places - 1000, t) - 1, 0)] for t in (edges, rssi_ns)
    )
    quiet = np.diff(rssi_ns, append=np.inf) > 2 * detector.RSSI_STEP_NS
    return edges, rssi_ns, np.where(quiet | np.roll(quiet, 1), 0, (rssi_mv - NOISE_MV) / MV_PER_DB)


def from_frames(
    frames: Iterable[tuple[float, bytes]], margin_db: float | str = MARGIN_DB, level: float = FRAME_LEVEL_DB
) -> Iterator[PinSignal]:
    """Play frames at their times in ns, with no noise, `level` dB over the floor. They must not overlap."""
    following = iter(frames)
    batch, seam_ns = list(islice(following, _FRAMES_AT_ONCE)), -math.inf
    while batch:
        edges, rssi_ns, rssi_db = _render(batch, _fixed(margin_db), level)
        more = list(islice(following, _FRAMES_AT_ONCE))
        end_ns = batch[-1][0] + (_SEAM_NS if more else 1000 * (duration_us(batch[-1][1]) + 1))
        yield PinSignal(edges[(seam_ns < edges) & (edges <= end_ns)], True, end_ns, rssi_ns, rssi_db)
        batch, seam_ns = batch[-2:] + more if more else [], end_ns
