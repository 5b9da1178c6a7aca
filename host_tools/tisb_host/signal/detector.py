"""The log detector. It turns IQ samples into the video, in mV, that a circuit with no delay would give."""

import math
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter, resample_poly

from tisb_host.signal.chain import DETECTOR_FLOOR_DBM, DETECTOR_INTERCEPT_DBM, Chain, Iq
from tisb_host.signal.circuit import MV_PER_DB, NOISE_MV, RSSI_FILTER_NS, Samples
from tisb_host.signal.pulses import Floats

RSSI_STEP_NS = 4_000

_QUIET_SHARE = 0.1  # The firmware takes this quantile of the RSSI for the noise floor, and so does the model.
_BLOCK_NS = 16_000
_OWN_NOISE_DB = -7  # The detector's own noise is this far under a recording's, as it is on the carrier.
_DEEPEST_DB = 70  # A recording whose noise is further than this under its peaks has digital silence,
_SILENCE_DB = 45  # and is treated as if its noise were this far under them.
_COARSEST_STEP = 2**-7  # of full scale: eight bits


class Detector(NamedTuple):
    """A log detector's curve. Both of its figures are in the units of the IQ samples."""

    own_power: float  # Its own noise is so wideband that it acts as a steady power, which flattens the curve.
    intercept_db: float

    def video_mv(self, power: Samples) -> Samples:
        level_db = 10 * np.log10(power + np.float32(self.own_power))
        return np.asarray(MV_PER_DB * (level_db - np.float32(self.intercept_db)))


def behind(chain: Chain) -> Detector:
    return Detector(10 ** ((DETECTOR_FLOOR_DBM - chain.gain_db) / 10), DETECTOR_INTERCEPT_DBM - chain.gain_db)


def fitted_to(iq: Iq, power: Samples, step_ns: float) -> Detector:
    """A detector for a recording. Its gain is unknown, so one is chosen that puts its noise at NOISE_MV."""
    noise = float(np.quantile(_blocks(power, _BLOCK_NS / step_ns).mean(axis=1), _QUIET_SHARE))
    peak = float(power.max()) or 1.0
    if noise < peak * 10 ** (-_DEEPEST_DB / 10):
        noise = peak * 10 ** (-_SILENCE_DB / 10)
    own_power = max(noise * 10 ** (_OWN_NOISE_DB / 10), _least_own_power(iq))
    floor = floor_mv(Detector(own_power, 0).video_mv(power), step_ns)
    return Detector(own_power, (floor - NOISE_MV) / MV_PER_DB)


def _least_own_power(iq: Iq) -> float:
    """The detector noise that is needed to hide a coarse converter's steps.

    Noise that is smaller than one step is recorded as zeros and lone steps, which a logarithm would turn into
    pulses.
    """
    if np.mean(iq == 0) < _QUIET_SHARE:
        return 0.0
    sizes = np.abs(iq.view(np.float32))
    return float(sizes.min(where=sizes > 0, initial=_COARSEST_STEP)) ** 2 / 2


def power_of(iq: Iq, up: int = 1) -> Samples:
    """The power of the signal that these samples stand for, at `up` times their rate."""
    pairs = iq.view(np.float32).reshape(-1, 2)
    squares = np.square(resample_poly(pairs, up, 1, axis=0) if up > 1 else pairs, dtype=np.float32)
    return np.asarray(squares[:, 0] + squares[:, 1])


def _blocks(samples: Samples, length: float) -> Samples:
    every = max(1, min(len(samples), round(length)))
    return samples[: len(samples) // every * every].reshape(-1, every)


def rssi(video: Samples, step_ns: float) -> tuple[Floats, Floats]:
    """The RSSI pin's voltage, which is the video behind a low-pass filter, as times and values."""
    blocks = _blocks(video, RSSI_STEP_NS / step_ns)
    means, block_ns = blocks.mean(axis=1, dtype=np.float64), blocks.shape[1] * step_ns
    keep = math.exp(-block_ns / RSSI_FILTER_NS)
    values = lfilter([1 - keep], [1, -keep], means - means[0]) + means[0]
    return (np.arange(len(means)) + 1) * block_ns, values


def floor_mv(video: Samples, step_ns: float) -> float:
    """The level of the quietest tenth of the time, as the RSSI pin would show it."""
    return float(np.quantile(rssi(video, step_ns)[1], _QUIET_SHARE))


def noise_in(video: Samples, step_ns: float) -> Samples:
    """The stretches of this video that hold only noise, joined end to end.

    Two low quantiles of their levels give the noise's spread, whatever traffic there is. A stretch next to a
    louder one may hold the end of a reply, and is left out if any others remain.
    """
    blocks = _blocks(video, _BLOCK_NS / step_ns)
    means = blocks.mean(axis=1)
    lowest, low = np.quantile(means, (0.02, _QUIET_SHARE))
    quiet = means <= low + 4 * (low - lowest)
    apart = quiet & np.roll(quiet, 1) & np.roll(quiet, -1)
    return np.asarray(blocks[apart if apart.any() else quiet].ravel())
