"""The amplifiers and SAW filters between the antenna and the log detector, as hardware/ builds them.

Signals are complex baseband about 1090 MHz, at RATE_HZ, in units whose square is mW at the antenna.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, sosfilt

Iq = NDArray[np.complex64]

RATE_HZ = 48e6
DETECTOR_INTERCEPT_DBM = -94.3  # an AD8313's, between 0.9 and 1.9 GHz
DETECTOR_FLOOR_DBM = -67  # Below this, the detector's own noise flattens its curve.

_THERMAL_DBM_PER_HZ = -174
_SAW_POLES = 4
_NOISE_WIDTH_OVER_3_DB = 1.005  # That filter's noise bandwidth is this many times its 3 dB width.
_BLOCK = 1 << 20


@dataclass(frozen=True)
class Chain:
    gain_db: float = 41.6
    noise_figure_db: float = 0.9
    saw_hz: float = 20e6  # The noise bandwidth of both filters together. It is assumed, not measured.

    def noise_dbm(self, bandwidth_hz: float) -> float:
        """The noise in this bandwidth, as a level at the antenna."""
        return _THERMAL_DBM_PER_HZ + 10 * math.log10(bandwidth_hz) + self.noise_figure_db

    def receive(self, air: Iq, rng: np.random.Generator) -> Iq:
        """Add the amplifier's noise to `air` and filter it, in place."""
        sigma = np.float32(10 ** (self.noise_dbm(RATE_HZ) / 20) / math.sqrt(2))
        corner_hz = self.saw_hz / 2 / _NOISE_WIDTH_OVER_3_DB
        saw = butter(_SAW_POLES, corner_hz, fs=RATE_HZ, output="sos").astype(np.float32)
        state = np.zeros((len(saw), 2, 2), np.float32)
        pairs = air.view(np.float32).reshape(-1, 2)
        for at in range(0, len(pairs), _BLOCK):
            block = pairs[at : at + _BLOCK]
            block += sigma * rng.standard_normal(block.shape, np.float32)
            block[:], state = sosfilt(saw, block, axis=0, zi=state)
        return air


CHAIN = Chain()
