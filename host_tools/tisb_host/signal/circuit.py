"""The reference front end from the log detector to the comparator pin, as hardware/ builds it.

    detector ->  amplifier   -> video -+-------------------------------> +  comparator A -+
                                       +- R_FOLLOW ---------+- tracker -> -               AND -> pin
                                       +- diode - R_ATTACK -+- C, R_LEAK to ground        |
                              video > the PWM's threshold, comparator B ------------------+

The *video* is the detector's amplified output. The *tracker* is a capacitor that sets comparator A's slicing
level. It follows the video's average through R_FOLLOW, so one interfering pulse moves it little. A strong
frame lifts it at once through the diode, so the level is right from the first pulse. Comparator B keeps noise
off the pin between frames.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import wrightomega

from tisb_host.signal.pulses import Floats

Samples = NDArray[np.float32]

MV_PER_DB = 33  # An AD8313 gives 18, and is amplified until the top of its range just meets the rail.
NOISE_MV = 1000  # the video's average when there is only noise
MARGIN_DB = 2  # the threshold's height over that noise, when no emulated board sets it
RAIL_MV = 3200
RSSI_FILTER_NS = 10_000
_THERMAL_MV = 25.85
_WARM_UP_NS = 40_000  # after this, the tracker has forgotten where it started
_LANE_NS = 3 * _WARM_UP_NS


@dataclass(frozen=True)
class Circuit:
    """The component values. Each time but the delay is a time constant."""

    detector_rise_ns: float = 20  # an AD8313 takes 40 ns from 10 to 90%, and 100 ns back
    detector_fall_ns: float = 45
    video_ns: float = 113
    follow_ohm: float = 4_700
    attack_ohm: float = 2_000
    leak_ohm: float = 1_000_000
    tracker_nf: float = 1.0
    diode_saturation_na: float = 200  # a BAT54
    delay_ns: float = 9  # comparator and gate
    leak_to_mv: float = 0
    has_threshold: bool = True  # comparator B
    leaks_to_threshold: bool = False  # R_LEAK goes to the PWM's voltage, which then biases comparator A.

    def charging_mv_per_ns(self, across_mv: Floats) -> Floats:
        """How fast the video, this far above the tracker, pulls it up."""
        offset = self.diode_saturation_na * 1e-6 * self.attack_ohm / _THERMAL_MV
        diode_mv = _THERMAL_MV * (wrightomega(np.log(offset) + offset + across_mv / _THERMAL_MV) - offset)
        current = diode_mv / self.attack_ohm + across_mv / self.follow_ohm + self.leak_to_mv / self.leak_ohm
        return np.asarray(current / self.tracker_nf)


REFERENCE = Circuit()


def respond(ideal_mv: Samples, step_ns: float, circuit: Circuit = REFERENCE) -> tuple[Samples, Samples]:
    """The video and the tracker over time. `ideal_mv` is the video that a circuit with no delay would give.

    The circuit is not linear, so it has to be stepped through time. But its memory is short, so a long input
    is cut into overlapping lanes, which NumPy steps side by side. The circuit starts at rest, as in noise.
    """
    warm_up, length = round(_WARM_UP_NS / step_ns), round(_LANE_NS / step_ns)
    lanes = -(-len(ideal_mv) // length)
    padded = np.full(warm_up + lanes * length, NOISE_MV, np.float32)
    np.clip(ideal_mv, 0, RAIL_MV, out=padded[warm_up : warm_up + len(ideal_mv)])
    windows = np.lib.stride_tricks.sliding_window_view(padded, warm_up + length)[::length]
    videos = windows.T.copy()  # each row is overwritten once it has been used
    trackers = np.empty_like(videos)

    rise, fall, smooth = (
        np.float32(-np.expm1(-step_ns / ns))
        for ns in (circuit.detector_rise_ns, circuit.detector_fall_ns, circuit.video_ns)
    )
    charge = (circuit.charging_mv_per_ns(np.arange(-RAIL_MV, RAIL_MV + 1) + 0.5) * step_ns).astype(np.float32)
    keep = np.float32(1 - step_ns / (circuit.leak_ohm * circuit.tracker_nf))
    detector, video = videos[0].copy(), videos[0].copy()
    tracker = np.full(
        lanes, NOISE_MV * circuit.leak_ohm / (circuit.leak_ohm + circuit.follow_ohm), np.float32
    )
    for row, tracker_row in zip(videos, trackers, strict=True):
        row -= detector
        detector += np.maximum(row * rise, row * fall)
        video += (detector - video) * smooth
        tracker = tracker * keep + charge[(video - tracker + RAIL_MV).astype(np.intp)]
        row[:], tracker_row[:] = video, tracker
    return videos[warm_up:].T.ravel()[: len(ideal_mv)], trackers[warm_up:].T.ravel()[: len(ideal_mv)]


def crossings(over_mv: Samples, step_ns: float) -> Floats:
    """The times at which `over_mv` changes sign, the first being a rise."""
    high = over_mv > 0
    before = np.flatnonzero(high[1:] != high[:-1])
    times = (before + over_mv[before] / (over_mv[before] - over_mv[before + 1])) * step_ns
    return np.concatenate([[0.0], times]) if len(high) and high[0] else times


def pin_edges(
    video: Samples, tracker: Samples, threshold_mv: float, step_ns: float, circuit: Circuit = REFERENCE
) -> Floats:
    """The times in ns at which the pin rises, falls, rises and so on."""
    if circuit.leaks_to_threshold:
        share = circuit.follow_ohm / (circuit.follow_ohm + circuit.leak_ohm)
        tracker = tracker + np.float32(share * threshold_mv)
    floor = np.float32(threshold_mv if circuit.has_threshold else 0)
    return crossings(video - np.maximum(tracker, floor), step_ns) + circuit.delay_ns
