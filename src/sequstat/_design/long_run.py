"""Estimating the variance of the mean of a series.

The mean of n correlated rows varies τ times as much as that of n independent rows, and τ is called the
autocorrelation time. So the series has n/τ "effective rows". Its "long-run variance" is τ times the variance
of one row.

Geyer's sum of autocovariances gives τ, but it can miss a weak, slow component, which barely shows at any one
lag. Such a component does show in the slowest cosine waves, so they are used as a check. docs/calibration.md
gives the reason for each step. The statistical constants were chosen by simulation.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base import Floats

#: A series with more rows than this is first averaged in blocks, which saves time and keeps the variance of
#: its mean.
MOST_POINTS = 8192
#: The cosine waves that are measured. Wave k makes k half periods over the length of the series.
_WAVES = np.arange(1, 17)
#: To save time, the waves of a long series are measured on this many block means. With too few, the blocks
#: would blur the fastest of the waves.
_WAVE_BLOCKS = 64
#: The waves are measured on block means only if the series has more points than this.
_MOST_WAVE_POINTS = 256
#: The waves' average power is weighted towards about this many of the slowest, where a long memory shows
#: first.
_SLOWEST_WAVES = 3
#: If the waves' average power is above this many times τ, Geyer's sum has stopped too soon, and the average
#: takes its place. A smaller factor would let noise widen the interval of an ordinary series.
_EXCESS_POWER = 3
#: A series on which Geyer's sum has stopped too soon counts as at most this many spans, which leaves it few
#: degrees of freedom.
_SPANS_IF_SLOW = 8
#: A series drifts if the t statistic of its slowest wave, against the other waves, is above this. A lower
#: limit would more often take a long memory for a trend.
_TREND = 5.0

#: The short memory of a series with the lag-1 correlation ρ is taken to give τ = 1 + this·ρ/(1 − ρ). An AR(1)
#: has 2 here, so a somewhat longer memory still counts as short.
_LAG_1_WEIGHT = 4
#: The span is at most this share of the series, or the correction for centring would grow without bound.
_MOST_SPAN = 0.5
#: A τ below 1 is multiplied by this, since a series may alternate by chance.
_ANTITHETIC_CAUTION = 2
#: The slow component that a run must rule out is an AR(1) whose correlation falls by the factor e over this
#: many effective rows. Ruling out a slower one would make every run longer.
_HIDDEN_MEMORY = 40
#: The hidden component would add this many times the long-run variance of the rest of the series. A weaker
#: one would take far longer to rule out.
_HIDDEN_POWER = 11
#: The hidden component is ruled out once the waves are this many times as likely without it. Higher odds make
#: runs longer.
_ODDS_AGAINST_HIDDEN = 4
#: The hidden component is also ruled out after this many effective rows, when Geyer's sum would show it.
_LONG_ENOUGH = 1800
#: A slow component is in plain view if τ is above this many times that of the short memory.
_SLOW_PART_SHOWS = 3
#: A component in plain view counts as measured once the series has more than this many times τ rows. The run
#: then need not rule out a hidden one.
_ROWS_PER_TAU_TO_MEASURE = 200


class SeriesFit(NamedTuple):
    """What a series shows of its memory. The defaults describe independent rows."""

    #: Geyer's estimate of τ, which gives the standard error that is reported.
    tau: float = 1.0
    #: A larger estimate, which allows for what Geyer's misses, and gives the interval.
    safe_tau: float = 1.0
    #: The length of the stretch of rows that are correlated with its middle row, both sides counted.
    span: float = 1.0
    #: Whether the series has yet to show that no slow component hides under its noise.
    may_wander: bool = False
    #: Whether the series has a clear trend.
    drifts: bool = False
    #: The R-hat of several chains, and whether they disagree.
    r_hat: float = 1.0
    chains_disagree: bool = False


def unvarying(n: int) -> SeriesFit:
    """The fit of n rows that are all equal.

    Such a series may be a chain that is stuck. So it gets the τ of the hidden slow component, which is twice
    that component's memory.
    """
    span = max(1.0, min(2.0 * _HIDDEN_MEMORY, n))
    return SeriesFit(safe_tau=span, span=span, may_wander=n < _LONG_ENOUGH)


def block_means(x: Floats, count: int) -> Floats:
    """The means of `count` consecutive blocks of nearly equal length, along the last axis of `x`."""
    edges = np.arange(count + 1) * x.shape[-1] // count
    return np.add.reduceat(x, edges[:-1], axis=-1) / (edges[1:] - edges[:-1])


def fit_series(x: Floats) -> SeriesFit:
    """Estimate the memory of a series that has been centred and scaled to the variance 1."""
    n = len(x)
    count = n // math.ceil(n / MOST_POINTS)
    points = block_means(x, count) if count < n else x
    variance, n_lags = _initial_monotone_sequence(
        _products(points - points.mean())[: count - count % 2] / count
    )
    # The floor is Stan's. It keeps a series that alternates from seeming to have almost no error.
    tau = max(variance * n / count, 1 / max(math.log10(n), 1))
    span = min((2 * n_lags + 1) * n / count, _MOST_SPAN * n)
    # Centring has removed about the share span/n of the long-run variance. A τ below 1 claims that the series
    # beats independent rows, so it is raised, though not beyond 1.
    safe_tau = max(tau / (1 - span / n), min(1.0, _ANTITHETIC_CAUTION * tau))
    if n < 2 * len(_WAVES):  # The fastest wave needs two rows for each half of its period.
        return SeriesFit(tau, safe_tau, span, may_wander=True)

    powers = _wave_powers(points) * n / count
    lag_1 = float(x[1:] @ x[:-1]) / n
    short_tau = min(safe_tau, max(1.0, 1 + _LAG_1_WEIGHT * lag_1 / (1 - lag_1)))
    is_measured = safe_tau > _SLOW_PART_SHOWS * short_tau and n > _ROWS_PER_TAU_TO_MEASURE * safe_tau
    may_wander = not is_measured and _may_wander(powers / short_tau, n / short_tau)

    return _checked_by_waves(SeriesFit(tau, safe_tau, span, may_wander), powers, n / _SPANS_IF_SLOW)


def fit_pooled(chains: Sequence[Floats], n_means: int) -> SeriesFit:
    """Estimate the memory of independent chains, from the products of rows that lie in the same chain.

    The chains have been centred, with `n_means` means in all. The τ that is returned is their long-run
    variance, so it is in the units of a variance of 1.
    """
    sizes = np.array([len(x) for x in chains])
    n, size = int(sizes.sum()), math.ceil(sizes.max() / MOST_POINTS)
    products = np.zeros(2 * math.ceil(sizes.max() / size / 2))
    for x in chains:
        sums = np.add.reduceat(x, np.arange(0, len(x), size))
        products[: len(sums)] += _products(sums)
    variance, n_lags = _initial_monotone_sequence(products / n)
    of_a_row = sum(float(x @ x) for x in chains) / n
    tau = max(variance, of_a_row / max(math.log10(n), 1))
    # Different chains are independent, so no span is longer than the chain of a typical row.
    span = min((2 * n_lags + 1) * size, float(sizes @ sizes) / n, max(1.0, _MOST_SPAN * n / n_means))
    left = max(1 - n_means * span / n, 1 - _MOST_SPAN)
    fit = SeriesFit(tau, max(tau / left, min(of_a_row / left, _ANTITHETIC_CAUTION * tau)), span)
    long = [x for x in chains if len(x) >= 2 * len(_WAVES)]
    if not long:
        return fit
    powers = np.average([_wave_powers(x - x.mean()) for x in long], axis=0, weights=list(map(len, long)))
    return _checked_by_waves(fit, powers, n / len(chains) / _SPANS_IF_SLOW)


def _checked_by_waves(fit: SeriesFit, powers: Floats, span_if_slow: float) -> SeriesFit:
    """Add what the powers of the waves show: a slow component that Geyer's sum has missed, or a trend."""
    slow_power = float(np.average(powers, weights=1 / (_SLOWEST_WAVES**2 + _WAVES**2)))
    if slow_power > _EXCESS_POWER * fit.safe_tau:
        fit = fit._replace(safe_tau=slow_power, span=max(fit.span, span_if_slow))
    return fit._replace(drifts=bool(powers[0] > _TREND**2 * powers[1:].mean()))


def _may_wander(powers: Floats, n: float) -> bool:
    """Whether a hidden slow component is still possible, by Wald's likelihood ratio test.

    `n` counts effective rows. The `powers` of the waves are scaled so that each is χ²₁ if there is no such
    component. With one, each is larger by the factor 1 + `added`, which follows an AR(1)'s spectrum.
    """
    added = _HIDDEN_POWER / (1 + (_HIDDEN_MEMORY * np.pi * _WAVES / n) ** 2)
    log_ratio = (powers * added / (1 + added) - np.log1p(added)).sum() / 2
    return bool(log_ratio > -math.log(_ODDS_AGAINST_HIDDEN) and n < _LONG_ENOUGH)


def _products(x: Floats) -> Floats:
    """The sum of the products of values that are k places apart, for each lag k that the series has."""
    size = 2 ** math.ceil(math.log2(2 * len(x)))
    spectrum = np.fft.rfft(x, size)
    return np.fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[: len(x)]


def _initial_monotone_sequence(covariances: Floats) -> tuple[float, int]:
    """The long-run variance by the method of Geyer (1992), and the last lag that it used.

    The autocovariances are taken in pairs, at lags 0 and 1, then 2 and 3, and so on. Each pair's sum is
    capped by the one before, and the sums are added for as long as they are positive.
    """
    sums = np.minimum.accumulate(covariances[0::2] + covariances[1::2])
    count = max(1, int(np.count_nonzero(sums > 0)))
    return float(2 * sums[:count].sum() - covariances[0]), 2 * count - 1


def _wave_powers(x: Floats) -> Floats:
    """The power of each of `_WAVES` in the series, which is its squared coefficient.

    For a series with a short memory, each is the long-run variance times an independent χ²₁ (Müller 2007).
    """
    points = block_means(x, _WAVE_BLOCKS) if len(x) > _MOST_WAVE_POINTS else x
    return 2 * len(x) * (_cosines(len(points)) @ points / len(points)) ** 2


@functools.lru_cache(maxsize=_MOST_WAVE_POINTS)
def _cosines(n: int) -> Floats:
    """The values of the waves at n evenly spaced points, with one row for each wave."""
    return np.cos(np.pi * np.outer(_WAVES, np.arange(n) + 0.5) / n)
