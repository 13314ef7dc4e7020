"""The variance of the mean of a series. docs/designs.md gives the reason for each step."""

import functools
import math
from typing import NamedTuple

import numpy as np

from .._base import Floats

MOST_POINTS = 8192  # a longer series is first averaged in blocks, which keeps its long-run variance
_WAVES = np.arange(1, 17)  # in half periods
_HIDDEN_MEMORY, _LONG_ENOUGH = 40, 1800  # in effective rows; see `_may_wander`
_TREND = 5.0  # the t statistic of the slowest wave, against the others, that counts as a drift


class SeriesFit(NamedTuple):
    """Of a series with variance 1. The defaults are for independent rows."""

    #: Geyer's estimate of the long-run variance, and a larger one that allows for what it misses.
    tau: float = 1.0
    safe_tau: float = 1.0
    #: The rows over which the series is correlated, both sides counted.
    span: float = 1.0
    #: Whether it has yet to show that no slow component hides under its noise.
    may_wander: bool = False
    drifts: bool = False


def unvarying(n: int) -> SeriesFit:
    """A series that has not moved may be stuck, so it is given the memory of the hidden slow part."""
    span = max(1.0, min(2.0 * _HIDDEN_MEMORY, n))
    return SeriesFit(safe_tau=span, span=span, may_wander=n < _LONG_ENOUGH)


def block_means(x: Floats, count: int) -> Floats:
    """Along the last axis, in so many blocks of nearly equal length."""
    edges = np.arange(count + 1) * x.shape[-1] // count
    return np.add.reduceat(x, edges[:-1], axis=-1) / (edges[1:] - edges[:-1])


def fit_series(x: Floats) -> SeriesFit:
    """Of centred values with variance 1."""
    n = len(x)
    count = n // math.ceil(n / MOST_POINTS)
    points = block_means(x, count) if count < n else x
    variance, n_lags = _initial_monotone_sequence(points)
    tau = max(variance * n / count, 1 / max(math.log10(n), 1))  # as in Stan, a floor for antithetic chains
    span = min((2 * n_lags + 1) * n / count, n / 2)
    safe_tau = max(tau / (1 - span / n), min(1.0, 2 * tau))  # centring has taken that share away
    if n < 2 * len(_WAVES):
        return SeriesFit(tau, safe_tau, span, may_wander=True)
    powers = _wave_powers(points) * n / count
    lag_1 = float(x[1:] @ x[:-1]) / n
    quick_tau = min(safe_tau, max(1.0, 1 + 4 * lag_1 / (1 - lag_1)))  # an AR(1) would have 2 for the 4
    is_measured = safe_tau > 3 * quick_tau and n > 200 * safe_tau  # a slow part is hidden no longer
    may_wander = not is_measured and _may_wander(powers / quick_tau, n / quick_tau)
    # Weighted towards the slowest three or so, which a long memory fills first.
    slow_power = float(np.average(powers, weights=1 / (9 + _WAVES**2)))
    if slow_power > 3 * safe_tau:  # Geyer's sum has stopped too soon
        safe_tau, span = slow_power, max(span, n / 8)
    drifts = powers[0] > _TREND**2 * powers[1:].mean()
    return SeriesFit(tau, safe_tau, span, may_wander, bool(drifts))


def _may_wander(powers: Floats, n: float) -> bool:
    """Wald's test against a hidden AR(1) that lasts 40 rows, and adds 11 times the long-run variance.

    The series passes once it is four times as likely without one, or so long that Geyer's sum would show
    it. `n` counts effective rows, and without the hidden part each of `powers` is χ²₁.
    """
    added = 11 / (1 + (_HIDDEN_MEMORY * np.pi * _WAVES / n) ** 2)
    log_ratio = (powers * added / (1 + added) - np.log1p(added)).sum() / 2
    return bool(log_ratio > -math.log(4) and n < _LONG_ENOUGH)


def _initial_monotone_sequence(x: Floats) -> tuple[float, int]:
    """Geyer (1992): the long-run variance, and the last lag that it used.

    Sums of neighbouring autocovariances are added for as long as they are positive, and made to fall.
    """
    n = len(x)
    size = 2 ** math.ceil(math.log2(2 * n))
    spectrum = np.fft.rfft(x - x.mean(), size)
    covariances = np.fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[: n - n % 2] / n
    sums = np.minimum.accumulate(covariances[0::2] + covariances[1::2])
    count = max(1, int(np.count_nonzero(sums > 0)))
    return float(2 * sums[:count].sum() - covariances[0]), 2 * count - 1


def _wave_powers(x: Floats) -> Floats:
    """The squared coefficients of the slowest cosines, half a period first.

    For a series with a short memory, each is the long-run variance times an independent χ²₁ (Müller 2007).
    """
    points = block_means(x, 64) if len(x) > 256 else x
    return 2 * len(x) * (_cosines(len(points)) @ points / len(points)) ** 2


@functools.lru_cache(maxsize=256)
def _cosines(n: int) -> Floats:
    return np.cos(np.pi * np.outer(_WAVES, np.arange(n) + 0.5) / n)
