"""Whether a track is a second report of an aircraft that we know: own ship's shadow, or an ADS-B twin.

The known aircraft is the leader, and the track is its follower. A follower is hidden, so a wrong match hides
the aircraft that matters most. The rule therefore asks that the two are within `MOST_APART_NM` even if the
radar's bias, noise and delay all work against us. docs/interop.md has the rates that it achieves.
"""

import math
from collections import deque
from statistics import fmean
from typing import NamedTuple

from tisb_host.report.aircraft import RADAR_SOURCES, Aircraft

MOST_APART_NM = 0.3

# The errors of a radar that the rule allows for
_BIAS_NM = 0.1
_NOISE_NM = 0.1  # about 2.5 standard deviations of one report
_RESIDUAL_NM = 0.03  # the noise that is left when both the trend and the last report must agree
_SCAN_S = 5  # reports closer together than this share their noise
_DRIFT_KT = 12  # the error of a reported velocity
_TURN_RATE = math.radians(3)  # in one second of a standard-rate turn
_DELAY_S, _MOST_DELAY_NM = 2, 0.08

# Own ship's own ADS-B, or its ADS-R, differs from a GPS on board only by these
_GNSS_NM, _GNSS_DELAY_S = 0.04, 1

_WINDOW_S = 60  # of the reports that are averaged
_STEP_S = 1  # the least time between two of them
_STRAY_NM = 0.4  # one report so far off spoils the match while it is in the window
_APART_NM = 0.6  # two in a row prove that these are two aircraft
_FAR_NM = 2  # and so does one

_SAME_LEVEL_FT = 250
_ESTIMATED_LEVEL_FT = 400  # where the leader's pressure altitude is an estimate
_WEATHER_FT, _WEATHER_SHARE = 1000, 0.05  # how far a pressure altitude may lie from a GNSS height
_SAME_VELOCITY_KT, _SAME_VELOCITY_SHARE = 15, 0.2  # a tracker lags in a turn, and coarse steps are wide


class _Sample(NamedTuple):
    t: float
    offset: complex  # of the follower from the leader, in NM
    delay_offset: complex  # what to add to it if the follower's report was as late as it can be
    above_ft: float | None


class Match:
    """The evidence on one leader and one follower."""

    def __init__(self) -> None:
        self.apart = False  # Two that have once been seen apart are never matched.
        self.distance_nm: float | None = None  # the mean offset, or None if the positions do not match
        self._samples: deque[_Sample] = deque()

    def add(self, t: float, follower: Aircraft, leader: Aircraft) -> None:
        """Take the follower's new position, at time `t`."""
        samples = self._samples
        leader = leader.after(leader.age_s)
        if (offset := follower.offset_from(leader)) is None:
            return
        if abs(offset) > _FAR_NM:
            self.apart, self.distance_nm = True, None
            return
        if len(samples) > 1 and samples[-1].t - samples[-2].t < _STEP_S:
            samples.pop()
        while samples and t - samples[0].t > _WINDOW_S:
            samples.popleft()
        if samples and t - samples[-1].t >= _STEP_S:
            self.apart = min(abs(offset), abs(samples[-1].offset)) > _APART_NM
        travel = (leader.velocity or 0) * _DELAY_S
        travel *= min(1, _MOST_DELAY_NM / abs(travel)) if travel else 1
        samples.append(_Sample(t, offset, travel, follower.height_above(leader)))
        is_match = self._positions_match(follower, leader) and self._heights_match(follower, leader)
        self.distance_nm = abs(sum(each.offset for each in samples)) / len(samples) if is_match else None

    def _positions_match(self, follower: Aircraft, leader: Aircraft) -> bool:
        samples = self._samples
        if any(abs(each.offset) > _STRAY_NM for each in samples):
            return False
        if follower.source not in RADAR_SOURCES:
            return abs(samples[-1].offset) <= _GNSS_NM + abs(leader.velocity or 0) * _GNSS_DELAY_S
        scans = min(len(samples), 1 + (samples[-1].t - samples[0].t) / _SCAN_S)
        offset = sum(each.offset for each in samples) / len(samples)
        delay_offset = sum(each.delay_offset for each in samples) / len(samples)
        return _is_within(offset, delay_offset, _NOISE_NM / math.sqrt(scans))

    def _heights_match(self, follower: Aircraft, leader: Aircraft) -> bool:
        """Whether the heights differ little for their kinds, and steadily. An unknown altitude matches."""
        heights = [each.above_ft for each in self._samples if each.above_ft is not None]
        if not heights:
            return True
        lag_ft = abs(leader.vertical_rate_fpm or 0) * _SCAN_S / 60
        if follower.pressure_altitude == leader.pressure_altitude:
            allowed_ft: float = _SAME_LEVEL_FT
        elif follower.pressure_alt_ft is not None and leader.pressure_alt_ft is not None:
            allowed_ft = _ESTIMATED_LEVEL_FT
        else:
            allowed_ft = _WEATHER_FT + _WEATHER_SHARE * abs(leader.alt_ft or 0)
        is_steady = abs(heights[-1] - fmean(heights)) <= _SAME_LEVEL_FT + lag_ft
        return is_steady and abs(heights[-1]) <= allowed_ft + lag_ft

    def holds(self, follower: Aircraft, leader: Aircraft) -> bool:
        """Whether the two are one aircraft now, which may be some seconds after the follower's report."""
        if self.distance_nm is None or leader.stale:
            return False
        if follower.squawk and leader.squawk and follower.squawk != leader.squawk:
            return False
        samples, age_s = self._samples, follower.age_s
        offsets = [self._trend(samples[-1].t + age_s)]
        mine, its = follower.velocity, leader.velocity
        if mine is not None and its is not None:
            if abs(mine - its) > _SAME_VELOCITY_KT / 3600 + _SAME_VELOCITY_SHARE * abs(its):
                return False
            offsets.append(follower.after(age_s).offset_from(leader.after(leader.age_s)) or 0)
        elif samples[-1].t - samples[0].t < _SCAN_S - _STEP_S and (
            mine is None or self.distance_nm > _GNSS_NM
        ):
            return False  # with no velocities to compare, only time shows that it stays with the leader
        # Since its report, an aircraft may have drifted off its course, or turned away.
        turn_nm = abs(its or 0) * _TURN_RATE * (age_s + _DELAY_S / 2) ** 2 / 2
        margin_nm = _RESIDUAL_NM + max(_DRIFT_KT / 3600 * age_s, turn_nm - _BIAS_NM / 2)
        return all(_is_within(offset, samples[-1].delay_offset, margin_nm) for offset in offsets)

    def _trend(self, t: float) -> complex:
        """The offset at this time, by a line through the samples. It shows an aircraft that slowly passes."""
        samples = self._samples
        mean_t, mean = fmean(each.t for each in samples), sum(each.offset for each in samples) / len(samples)
        spread = sum((each.t - mean_t) ** 2 for each in samples) + _SCAN_S**2
        return mean + (t - mean_t) * sum((each.t - mean_t) * each.offset for each in samples) / spread


def _is_within(offset: complex, delay_offset: complex, margin_nm: float) -> bool:
    """Whether a reported offset proves a true one under the limit, whether the report was late or not."""
    return max(abs(offset), abs(offset + delay_offset)) + _BIAS_NM + margin_nm <= MOST_APART_NM
