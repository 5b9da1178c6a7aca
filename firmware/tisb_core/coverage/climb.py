"""The rate of climb that a run of altitudes shows, through a GPS's jitter or an encoder's 25 ft steps.

The altitude passes through three low-pass filters in a row. In a steady climb a filter's output lags its
input by its time constant, so the difference between the two gives the rate, whatever the time between
fixes. The second filter is quick, and sees a descent begin. The third is slow, and is calmer.
"""

from tisb_core.compat import const

_QUICK_MS = const(4000)
_SLOW_MS = const(12_000)
_FOOT = const(128)  # the filters count in fractions of a foot
_LEVEL_FPM = const(20)  # a smaller rate is level flight
_SURE_FPM = const(100)  # the quick rate is believed by itself above this,
_SURE_FPM_A_FOOT = const(20)  # and this much more for each foot of jitter

# No aircraft climbs further between two fixes than _JUMP_FT, plus a foot for each _JUMP_MS between them.
_JUMP_FT = const(500)
_JUMP_MS = const(4)


class Climb:
    def __init__(self) -> None:
        self._alt_ft: int | None = None
        self._t_ms = self._first = self._second = self._third = self._jitter = 0

    def rate_fpm(self, t_ms: int, alt_ft: "int | None") -> int:
        """Take the next altitude. The rate is 0 where it cannot be told."""
        before_ft, step_ms = self._alt_ft, max(0, t_ms - self._t_ms)
        self._alt_ft, self._t_ms = alt_ft, t_ms
        if alt_ft is None:
            return 0
        level = alt_ft * _FOOT
        if before_ft is None or abs(alt_ft - before_ft) > _JUMP_FT + step_ms // _JUMP_MS:
            self._first = self._second = self._third = level
        self._first = first = _follow(self._first, level, step_ms, _QUICK_MS)
        self._second = second = _follow(self._second, first, step_ms, _QUICK_MS)
        self._third = third = _follow(self._third, second, step_ms, _SLOW_MS)
        self._jitter = _follow(self._jitter, abs(level - 2 * first + second), step_ms, _SLOW_MS)
        quick = (first - second) * (60_000 // _QUICK_MS) // _FOOT
        slow = (second - third) * (60_000 // _SLOW_MS) // _FOOT
        if abs(quick) > _SURE_FPM + _SURE_FPM_A_FOOT * self._jitter // _FOOT:
            return quick
        rate = sorted((quick, slow, 0))[1]  # the smaller, if they agree on the sign
        return rate if abs(rate) > _LEVEL_FPM else 0


def _follow(mean: int, value: int, step_ms: int, constant_ms: int) -> int:
    """One step of a first-order low-pass filter, whose output was `mean` and whose input is `value`."""
    return mean + (value - mean) * step_ms // (constant_ms + step_ms)
