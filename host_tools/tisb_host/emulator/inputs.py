"""What `tisb emulate` plays: a frame file, a recording, a capture of the pin or a scenario."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from tisb_host.emulator.emulated_board import EmulatedBoard
from tisb_host.emulator.session import Playing, frame_signals
from tisb_host.formats.byte_stream import warn
from tisb_host.formats.iq import open_iq
from tisb_host.formats.logic import PinCapture, read_capture
from tisb_host.model import Fix, Frame
from tisb_host.playback.run import read_frames
from tisb_host.scenario import load_scenario
from tisb_host.signal.frontend import CHUNK_S, LEAD_IN_S, PinSignal, from_iq

_EDGES_AT_ONCE = 10_000  # an even number, so that each part starts with a rise
_HALF_PULSE_NS = 250


class Playable(NamedTuple):
    """Opened and checked as far as can be, so that a bad file is refused before a board has to boot."""

    settings: dict[str, str]
    play: Callable[[EmulatedBoard], Playing]


def _frames(frames: Iterable[Frame], fixes: Sequence[Fix], until_s: float | None = None) -> Playable:
    def play(emulated: EmulatedBoard) -> Playing:
        signals, zero_s = frame_signals(frames, fixes, emulated.wiring["margin_db"])
        return Playing(emulated, signals, fixes, zero_s, until_s)

    return Playable({}, play)


def frame_file(path: str, fixes: Sequence[Fix]) -> Playable:
    frames = read_frames(path)
    return _frames(chain([next(frames)], frames), fixes)


def scenario(name: str, fixes: Sequence[Fix] | None) -> Playable:
    """`fixes` replace the scenario's own route."""
    loaded = load_scenario(name)
    source = _frames(loaded.frames(), loaded.fixes() if fixes is None else fixes, loaded.duration_s)
    return source._replace(settings=loaded.settings)


def recording(path: str, rate_hz: float | None, iq_format: str | None, fixes: Sequence[Fix]) -> Playable:
    iq = open_iq(path, rate_hz, iq_format)
    chunks = iq.chunks(round(CHUNK_S * iq.rate_hz))
    first = next(chunks)

    def play(emulated: EmulatedBoard) -> Playing:
        signals = from_iq(chain([first], chunks), iq.rate_hz, emulated.machine.analog.margin_db)
        zero_s = fixes[0].t if fixes else 0.0
        end_s = iq.samples and zero_s + iq.samples / iq.rate_hz
        return Playing(emulated, signals, fixes, zero_s - LEAD_IN_S, end_s)

    return Playable({}, play)


def pin_capture(path: str, channel: str | None, rate_hz: float | None, fixes: Sequence[Fix]) -> Playable:
    capture = read_capture(path, channel, rate_hz)
    lengths_ns = np.diff(capture.edges_ns, append=capture.end_ns)
    if not (abs(lengths_ns - 2 * _HALF_PULSE_NS) < _HALF_PULSE_NS).any():
        warn(f"{path} has no pulse near 0.5 µs long. Mode S needs a capture at 8 MHz or more.")

    def play(emulated: EmulatedBoard) -> Playing:
        if (lengths_ns[::2].sum() > 0.6 * capture.end_ns) and not emulated.wiring["invert"]:
            warn(f"{path} is mostly high. If its comparator goes low for a pulse, add --set invert=on.")
        zero_s = fixes[0].t if fixes else 0.0
        return Playing(emulated, _pin_signals(capture), fixes, zero_s, zero_s + capture.end_ns / 1e9)

    return Playable({}, play)


def _pin_signals(capture: PinCapture) -> Iterator[PinSignal]:
    """A capture has no signal levels, so the RSSI pin stays at the noise floor."""
    for at in range(0, len(capture.edges_ns), _EDGES_AT_ONCE):
        edges_ns = capture.edges_ns[at : at + _EDGES_AT_ONCE]
        yield PinSignal(edges_ns, True, edges_ns[-1], np.empty(0), np.empty(0))
