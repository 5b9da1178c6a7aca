"""A radar's bias, scatter and delay, fitted to pairs of its reports and ADS-B positions.

A report that is `delay` seconds old gives the range and azimuth that the aircraft had then. So each pair
gives two equations, which are linear in the three unknowns:

    range error   = range bias   − delay × the rate at which the range changes
    azimuth error = azimuth bias − delay × the rate at which the azimuth changes

The second is multiplied by the range, so that both are in NM. They are solved by weighted least squares.
In the arrays, the first axis is the pair, the second the equation, and the third the unknown.
"""

import math
from typing import NamedTuple

import numpy as np

from tisb_host.model import Record
from tisb_host.survey.pairing import LOOK_BACK_S, Pairs
from tisb_host.survey.polar import Array, polar
from tisb_host.survey.tallies import Unknown

LEAST_PAIRS = 20

# Each figure, and the widest uncertainty with which it is still given.
FIGURES = {
    "range_bias_nm": 0.5,
    "azimuth_bias_deg": 1.0,
    "delay_s": 2.0,
    "range_scatter_nm": 0.5,
    "azimuth_scatter_deg": 1.0,
}
# The field that holds each one's uncertainty: that of delay_s is delay_uncertainty_s.
UNCERTAINTIES = {name: "_uncertainty_".join(name.rsplit("_", 1)) for name in FIGURES}

_ROUNDING_NM = 0.089 / math.sqrt(12)  # the standard deviation of rounding to coarse CPR's step
_NEAREST_NM = 3  # nearer to the radar than this, an azimuth says little
_FASTEST_NM_PER_S = 1000 / 3600  # an aircraft that seems faster has a false ADS-B position
_USUAL_DELAY_S = 3  # the standard deviation of what is assumed of the delay before any pair is seen
_ADSB_LATENCY_S = 0.2  # the standard deviation of the age of one aircraft's own positions
_OUTLIER_SIGMAS = 5
_SIGMAS_PER_MEDIAN = 1.4826  # for the size of a Gaussian error
_SIGMAS_AT_95 = 2.1  # Student's t for LEAST_PAIRS
_ROUNDS = 10


class Errors(NamedTuple):
    """The pairs that the fit used, for plotting. The delay's share of each error is taken out."""

    range_nm: Array
    azimuth_deg: Array
    range_error_nm: Array
    azimuth_error_deg: Array


def no_fit(reason: str, pairs: int = 0) -> Record:
    figures = dict.fromkeys(FIGURES, Unknown(reason)) | dict.fromkeys(UNCERTAINTIES.values())
    return {"pairs": pairs, "aircraft": None, "outliers": None, **figures}


def fit(pairs: Pairs) -> tuple[Record, Errors | None]:
    """The fields of a `survey` record that describe the radar, and the errors behind them."""
    (seen_nm, seen), (range_nm, azimuth), (earlier_nm, earlier) = (
        polar(pairs.site, places) for places in (pairs.reported, pairs.true, pairs.earlier)
    )
    error = np.column_stack([seen_nm - range_nm, range_nm * _turn(seen - azimuth)])
    lag = np.column_stack([earlier_nm - range_nm, range_nm * _turn(earlier - azimuth)]) / LOOK_BACK_S
    lever = np.column_stack([np.ones_like(range_nm), range_nm])  # the error that one unit of each bias makes
    used = (range_nm >= _NEAREST_NM) & (np.hypot(*lag.T) < _FASTEST_NM_PER_S)
    if used.sum() >= LEAST_PAIRS:
        outlying = _outliers(error[used], lever[used], lag[used])
        used[np.flatnonzero(used)[outlying]] = False
    if (count := int(used.sum())) < LEAST_PAIRS:
        reason = f"it needs {LEAST_PAIRS} reports that pair with ADS-B, and there were {count}"
        return no_fit(reason, count), None

    error, lever, lag, address = error[used], lever[used], lag[used], pairs.address[used]
    solution = _solve(error, lever, lag)
    aircraft = np.unique(address, return_inverse=True)[1]
    values = [*solution.unknowns, *solution.scatter]
    widths = [*_uncertainty(solution, lag, aircraft), *_scatter_uncertainty(solution, lever, aircraft)]
    figures: Record = {"pairs": count, "aircraft": int(aircraft.max()) + 1, "outliers": int(outlying.sum())}
    for (name, widest), value, width in zip(FIGURES.items(), values, widths, strict=True):
        scale = math.degrees(1) if name.endswith("_deg") else 1
        figures[name] = round(float(value) * scale, 3) + 0.0  # adding 0.0 turns -0.0 into 0.0
        figures[UNCERTAINTIES[name]] = math.ceil(width * scale * 1000) / 1000
        if width * scale > widest:
            figures[name] = Unknown("the reports are too few, or the aircraft's paths too alike, to show it")
            figures[UNCERTAINTIES[name]] = None
    error = error - lag * solution.unknowns[2]
    azimuth_deg, azimuth_error_deg = np.degrees(azimuth[used]) % 360, np.degrees(error[:, 1] / lever[:, 1])
    return figures, Errors(range_nm[used], azimuth_deg, error[:, 0], azimuth_error_deg)


class _Solution(NamedTuple):
    unknowns: Array  # the range bias in NM, the azimuth bias in radians, and the delay in seconds
    scatter: Array  # in range and in azimuth, without CPR's rounding
    residual: Array
    variance: Array  # of each residual
    weighted: Array  # each equation's coefficients, times its weight
    covariance: Array  # of the unknowns, if every pair's error were independent


def _turn(radians: Array) -> Array:
    return (radians + np.pi) % (2 * np.pi) - np.pi


def _solve(error: Array, lever: Array, lag: Array, trust: Array | float = 1.0) -> _Solution:
    """Least squares. The weights depend on the scatter, which depends on the solution, so it is repeated."""
    # If all the aircraft move alike as the radar sees them, a delay looks just like a bias. The jitter of
    # ADS-B's velocities would then seem to tell the two apart, so the jitter is taken out.
    alike = lever * (lever * lag * trust).sum(0) / (lever**2 * trust).sum(0)
    if np.sum(trust * (lag - alike) ** 2) < np.sum(trust * ((0.05 * lag) ** 2 + (2 / 3600) ** 2)):
        lag = alike
    design = np.concatenate([lever[:, :, None] * np.eye(2), lag[:, :, None]], axis=2)
    variance = np.ones_like(error) * _ROUNDING_NM**2
    for _ in range(4):
        weighted = design * (trust / variance)[:, :, None]
        information = np.einsum("pei,pej->ij", weighted, design) + np.diag([0, 0, _USUAL_DELAY_S**-2])
        covariance = np.linalg.inv(information)
        unknowns = covariance @ np.einsum("pei,pe->i", weighted, error)
        residual = error - design @ unknowns
        excess = residual**2 * len(error) / (len(error) - 2) - _ROUNDING_NM**2
        weight = trust * lever**2 / variance**2
        scatter = np.sqrt(np.maximum(0, (weight * excess).sum(0) / (weight * lever**2).sum(0)))
        variance = _ROUNDING_NM**2 + (lever * scatter) ** 2
    return _Solution(unknowns, scatter, residual, variance, weighted, covariance)


def _outliers(error: Array, lever: Array, lag: Array) -> Array:
    """Which pairs lie far from the fit of the rest. Each round trusts the far ones less."""
    residual = error - lever * np.median(error / lever, axis=0)
    sigma = np.ones_like(error)
    for _ in range(_ROUNDS):
        typical = sigma * _SIGMAS_PER_MEDIAN * np.median(np.abs(residual) / sigma, axis=0)
        farness = (np.abs(residual) / (_OUTLIER_SIGMAS * np.maximum(typical, _ROUNDING_NM))).max(axis=1)
        solution = _solve(error, lever, lag, np.maximum(1, farness)[:, None] ** -4)
        residual, sigma = solution.residual, np.sqrt(solution.variance)
    return farness > 1


def _uncertainty(solution: _Solution, lag: Array, aircraft: Array) -> Array:
    """Half the width of each unknown's 95% interval.

    One aircraft's errors do not average out: its ADS-B may be offset or late, and on a steady course CPR
    rounds it the same way each time. So two estimates are made, and the larger is given. One assumes such
    errors of a usual size. The other measures how far the aircraft disagree (a cluster-robust variance).
    """

    def variance_from(errors: Array) -> Array:
        by_aircraft = np.zeros((aircraft.max() + 1, 3))
        np.add.at(by_aircraft, aircraft, (solution.weighted * errors[..., None]).sum(axis=1))
        return ((by_aircraft @ solution.covariance) ** 2).sum(axis=0)

    usual_errors = [*(_ROUNDING_NM * np.eye(2)), _ADSB_LATENCY_S * lag]
    assumed = np.diag(solution.covariance) + sum(map(variance_from, usual_errors))
    measured = variance_from(solution.residual) * (aircraft.max() + 1) / max(1, aircraft.max())
    return _SIGMAS_AT_95 * np.sqrt(np.maximum(assumed, measured))


def _scatter_uncertainty(solution: _Solution, lever: Array, aircraft: Array) -> Array:
    """The same for the scatter. It is found for the scatter's square, whose estimate is nearly Gaussian."""
    weight = lever**2 / solution.variance**2
    information = (weight * lever**2).sum(0)
    from_rounding = _ROUNDING_NM**2 * weight.sum(0) / information / math.sqrt(aircraft.max() + 1) / 2
    width = _SIGMAS_AT_95 * np.sqrt(2 / information + from_rounding**2)
    width /= 1 - _SIGMAS_AT_95 * math.sqrt(2 / len(lever))  # a small sample may understate its own spread
    scatter = solution.scatter
    above, below = np.sqrt(scatter**2 + width), np.sqrt(np.maximum(0, scatter**2 - width))
    return np.maximum(above - scatter, scatter - below)
