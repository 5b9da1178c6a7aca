"""The same signal through ngspice and through the Python signal model, compared edge by edge."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import resample_poly

from hardware import DesignError
from hardware.design import Component
from hardware.spice import edges_ns, simulate
from tisb_host.signal.circuit import MV_PER_DB, NOISE_MV, pin_edges, respond
from tisb_host.signal.frontend import MODEL_RATE_HZ
from tisb_host.signal.pulses import Floats, duration_us, envelope, mode_ac_pulses, mode_s_pulses

FRAME = bytes.fromhex("94406B902015A678D4D2204976C6")
THRESHOLD_MV = NOISE_MV + MV_PER_DB * 6  # Noise that grazed a lower one would give stray edges.
MODEL_STEP_NS = 1e9 / MODEL_RATE_HZ  # as in the benchmark
STRAY_NS = 62.5  # an eighth of a pulse

_LEAD_US = 5
_REPLY_AT_US = 40.3
_NOISE_HZ = 2.4e6  # as in the benchmark


class SpiceScene(NamedTuple):
    name: str
    frame_db: float  # over the noise
    reply_db: float | None = None  # a Mode A/C reply in mid-frame, 300 kHz off the frame's carrier
    noisy: bool = False  # if not, the noise is a steady floor


SCENES = (
    SpiceScene("Weak frame, 10 dB", 10),
    SpiceScene("Strong frame, 50 dB", 50),
    SpiceScene("Frame that clips the amplifier, 70 dB", 70),
    SpiceScene("Weak frame, 12 dB, in noise", 12, noisy=True),
    SpiceScene("Weak frame, 14 dB, with a Mode A/C reply of 20 dB", 14, 20),
    SpiceScene("Strong frame, 40 dB, with a Mode A/C reply of 46 dB", 40, 46),
)


class Agreement(NamedTuple):
    """The result of pairing each edge of one simulation with the other's nearest edge of that direction."""

    edges: int  # how many ngspice gives
    delay_ns: float  # the median time by which ngspice is later
    strays: int  # edges with no partner within STRAY_NS, once that delay is taken out
    rms_ns: float  # the error of the edges that have a partner
    worst_ns: float


def ideal_mv(scene: SpiceScene, step_ns: float) -> Floats:
    """The detector's input, given as the video that it would settle at."""
    times_us = np.arange(0, duration_us(FRAME) + 2 * _LEAD_US, step_ns / 1000) - _LEAD_US
    signal = envelope(mode_s_pulses(FRAME), times_us, 0.075, 0.1) * 10 ** (scene.frame_db / 20) + 0j
    if scene.reply_db is not None:
        reply = envelope(mode_ac_pulses(0o5273) + _REPLY_AT_US, times_us, 0.075, 0.1)
        signal += reply * 10 ** (scene.reply_db / 20) * np.exp(2j * np.pi * 0.3 * times_us)
    if scene.noisy:
        up = round(1e9 / _NOISE_HZ / step_ns)
        noise = np.random.default_rng(1090).normal(0, 0.5**0.5, (len(signal) // up + 1, 2))
        power = np.abs(signal + resample_poly(noise, up, 1)[: len(signal)] @ [1, 1j]) ** 2
        power[0] = 1  # both sides start at rest
    else:
        power = np.abs(signal) ** 2 + 1
    return np.asarray(NOISE_MV + 10 * MV_PER_DB * np.log10(power))


def compare(slicer: Sequence[Component], scene: SpiceScene, step_ns: float = MODEL_STEP_NS) -> Agreement:
    ideal = ideal_mv(scene, step_ns)
    modelled = pin_edges(*respond(ideal.astype(np.float32), step_ns), THRESHOLD_MV, step_ns)
    waves = simulate(slicer, np.arange(len(ideal), dtype=np.float64) * step_ns, ideal, THRESHOLD_MV)
    simulated = edges_ns(waves, "PULSES")
    if min(len(simulated), len(modelled)) < 2:
        raise DesignError(f"{len(simulated)} edges in ngspice and {len(modelled)} in the model: {scene.name}")
    lateness = np.concatenate([_lateness(simulated, modelled), -_lateness(modelled, simulated)])
    delay = float(np.quantile(lateness, 0.5, method="nearest"))
    errors = np.abs(lateness - delay)
    paired = errors[errors <= STRAY_NS]
    rms = float(np.sqrt(np.mean(paired**2)))
    return Agreement(len(simulated), delay, len(errors) - len(paired), rms, float(paired.max()))


def _lateness(edges: Floats, others: Floats) -> Floats:
    """How long after its partner each edge is. Both lists rise first, and alternate."""
    gaps = [edges[first::2, None] - others[first::2] for first in (0, 1)]
    return np.concatenate([gap[np.arange(len(gap)), np.abs(gap).argmin(axis=1)] for gap in gaps])
