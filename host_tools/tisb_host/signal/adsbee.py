"""A model of the ADSBee 1090U's front end, from its makers' schematic (revision D) and bench reports.

    AD8313 -+- 1 kΩ, 3 pF ------------------------> +  comparator -> pin
            +- 10 kΩ, 200 pF -+-------------------> -
                              +- 100 kΩ -+- 10 kΩ, 100 nF - PWM
                                         +- read-back

The comparator's minus input is a 2 µs average of the detector, which the PWM pulls up. Its makers measured
two boards, and nobody knows why they differ or which is typical. So there are two models, each with the noise
figure and the detector floor that fit one board's measurements.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tisb_host.signal import detector
from tisb_host.signal.chain import RATE_HZ, Chain, Iq
from tisb_host.signal.circuit import MV_PER_DB, RAIL_MV, Circuit, respond
from tisb_host.signal.frontend import PinSignal, from_chunks

# The detector's output, against the level at the antenna.
DETECTOR_MV_PER_DB = 17.6
_INTERCEPT_DBM = -144.6
_SATURATED_MV = 1770

READBACK_SHARE = 11 / 12  # The read-back pin shows this much of the PWM's height over the detector.

_SLICER = Circuit(
    video_ns=24,  # This is mostly the comparator's own slowness, and is fitted to the noise on the pin.
    follow_ohm=10_000,
    attack_ohm=1e12,  # Revision D has no diode.
    leak_ohm=100_000,
    tracker_nf=0.2,
    delay_ns=56,
    has_threshold=False,
    leaks_to_threshold=True,
)
# The slicer is linear, so it can run at the reference circuit's scale, whose rail then stands for saturation.
_SCALED_INTERCEPT_DBM = _INTERCEPT_DBM + _SATURATED_MV / DETECTOR_MV_PER_DB - RAIL_MV / MV_PER_DB


@dataclass(frozen=True)
class Adsbee:
    chain: Chain
    detector_floor_dbm: float  # the detector's own noise, as a level at the antenna

    @property
    def _detector(self) -> detector.Detector:
        return detector.Detector(10 ** (self.detector_floor_dbm / 10), _SCALED_INTERCEPT_DBM)

    @cached_property
    def floor_mv(self) -> float:
        """The voltage on the RSSI pin when there is only noise."""
        noise = self.chain.receive(np.zeros(100_000, np.complex64), np.random.default_rng(0))
        step_ns = 1e9 / RATE_HZ
        video, _ = respond(self._detector.video_mv(detector.power_of(noise)), step_ns, _SLICER)
        floor_dbm = _SCALED_INTERCEPT_DBM + detector.floor_mv(video, step_ns) / MV_PER_DB
        return (floor_dbm - _INTERCEPT_DBM) * DETECTOR_MV_PER_DB

    def pin(self, chunks: Iterable[Iq], offset_mv: float | Callable[[], float]) -> Iterator[PinSignal]:
        """What the pins see of a signal that `chain` has received.

        `offset_mv` is the PWM's height over the noise floor. A function closes the loop, as a `Margin` does.
        """
        scale = READBACK_SHARE / DETECTOR_MV_PER_DB
        margin = (lambda: scale * offset_mv()) if callable(offset_mv) else scale * offset_mv
        return from_chunks(chunks, RATE_HZ, self._detector, margin, _SLICER)


BOARDS = {
    "noisy": Adsbee(Chain(noise_figure_db=1), detector_floor_dbm=-114),
    "quiet": Adsbee(Chain(noise_figure_db=8), detector_floor_dbm=-91.5),
}
