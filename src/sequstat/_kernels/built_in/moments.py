"""The kernels of means, variances and covariances, in O(n)."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._base import Floats, Samples, jit
from ..._convert import is_binary
from ..._intervals import Evidence, Interval, OneCount, TwoCounts
from ..protocol import SCATTER_ROUNDING, Components, MomentKernel

#: The rough value of a long vector's mean is taken from about this many evenly spaced values. The first value
#: alone might be an outlier, and subtracting it would then cost digits.
_ROUGH_POINTS = 32
#: A covariance is refused if both it and the product of the columns' ranges are below this, since it may have
#: underflowed.
_SMALLEST = 1e-300

#: What `from_means` returns: an estimate, and the weights of each sample's features.
Weighted = tuple[float, Sequence[Sequence[float]]]


class _Centre(NamedTuple):
    """A mean, held as a rough value plus the rest, so that data far from 0 lose no digits in centring."""

    rough: float
    rest: float


def _centre(x: Floats) -> _Centre:
    """The mean of `x`. For constant data `rough` is exactly that constant, so that they centre to 0."""
    rough = float(x[0])
    if len(x) >= 2 * _ROUGH_POINTS:
        rough += _mean_from(x[:: len(x) // _ROUGH_POINTS].copy(), rough)
    return _Centre(rough, _mean_from(x, rough))


@jit
def _mean_from(x: Floats, origin: float) -> float:
    """The mean of x − origin. Four sums run side by side, which the processor can overlap."""
    a = b = c = d = 0.0
    for i in range(len(x) // 4):
        a += x[4 * i] - origin
        b += x[4 * i + 1] - origin
        c += x[4 * i + 2] - origin
        d += x[4 * i + 3] - origin
    for i in range(len(x) // 4 * 4, len(x)):
        a += x[i] - origin
    return ((a + b) + (c + d)) / len(x)


def _write_centred(x: Floats, sign: float, out: Floats) -> _Centre:
    """Write sign·(x − x̄) to `out`, which may be `x` itself, and return the mean x̄."""
    centre = _centre(x)
    _subtract(x, centre.rough, centre.rest, sign, out)
    return centre


@jit
def _subtract(x: Floats, rough: float, rest: float, sign: float, out: Floats) -> None:
    """Write sign·(x − rough − rest) to `out`, in one pass."""
    for i in range(len(x)):
        out[i] = sign * (x[i] - rough - rest)


@jit
def _products(x: Floats, x_mean: _Centre, y: Floats, y_mean: _Centre, factor: float, out: Floats) -> None:
    """Write factor·(x − x̄)(y − ȳ) to `out`. These average to the covariance, and centre to its components."""
    for i in range(len(x)):
        out[i] = factor * (x[i] - x_mean.rough - x_mean.rest) * (y[i] - y_mean.rough - y_mean.rest)


def _column(rows: Floats, index: int) -> Floats:
    return np.ascontiguousarray(rows[:, index])


class Mean(MomentKernel):
    """The kernel whose value is the row itself."""

    name = "mean"
    degree: tuple[int, ...] = (1,)
    additive = True
    is_location = True

    def values(self, *rows: Floats) -> Floats:
        return rows[0][:, 0]

    def components(self, samples: Samples, von_mises: bool) -> Components:
        out = np.empty(len(samples[0]))
        return Components(sum(_write_centred(_column(samples[0], 0), 1.0, out)), [out])

    def features(self, shifted: Floats) -> Floats:
        return shifted

    def from_means(self, means: Samples, origins: Samples, sizes: Sequence[int], von_mises: bool) -> Weighted:
        return origins[0][0] + means[0][0], [[1.0]]

    def interval(self, evidence: Evidence) -> Interval:
        """The interval of a mean, which makes use of the range if all the values are 0 or 1, or −1 too.

        Differences of passes and failures lie in [−1, 1]. A verdict allows for that range even on values of 0
        and 1, since it cannot rule out a −1 to come.
        """
        if not evidence.are_differences and not evidence.is_wary:
            return self._interval_of_counts(evidence)
        if is_binary(np.abs(evidence.columns[0])) and not evidence.doubts_a_constant:
            return evidence.jackknife(TwoCounts.bounds, has_bounded_terms=True, is_mean=True, is_linear=True)
        return super().interval(evidence)

    def _interval_of_counts(self, evidence: Evidence) -> Interval:
        """The exact interval if the samples hold only 0 and 1, and otherwise the jackknife's.

        Where the design or drawn terms rule out exact limits, 0/1 values still give the jackknife a range.
        """
        counts = evidence.counts(self.has_bounded_terms)
        if not counts:
            return super().interval(evidence)
        exact = OneCount(counts[0], evidence.wants_exact) if len(counts) == 1 else TwoCounts(*counts)
        if evidence.allows_exact_counts:
            return exact
        return evidence.jackknife(exact.bounds, has_bounded_terms=True, is_mean=True, is_linear=True)


class Proportion(Mean):
    """The mean of values that must all be 0 or 1."""

    name = "proportion"
    bounds = (0.0, 1.0)
    takes_levels = True
    score_bounds = None  # Its values are passes and failures, not scores that could lie anywhere between.

    def interval(self, evidence: Evidence) -> Interval:
        return self._interval_of_counts(evidence)

    def check_rows(self, rows: Floats, name: str) -> None:
        super().check_rows(rows, name)
        if not is_binary(rows):
            other = rows[(rows != 0) & (rows != 1)][0]
            raise ValueError(
                f"{self.name} needs values of 0 and 1, or True and False, but {name} holds {other:g}; give "
                "one value for each trial, or use mean"
            )


class MeanDifference(Mean):
    """The kernel x − y, with x from the first sample and y from the second."""

    name = "mean_difference"
    degree = (1, 1)
    is_location = False
    neutral = 0.0
    of_differences: str | None = "mean"

    def interval(self, evidence: Evidence) -> Interval:
        return self._interval_of_counts(evidence)

    def of_means(self, *means: float) -> float:
        return means[0] - means[1]

    def values(self, *rows: Floats) -> Floats:
        return rows[0][:, 0] - rows[1][:, 0]

    def components(self, samples: Samples, von_mises: bool) -> Components:
        out = [np.empty(len(rows)) for rows in samples]
        x = _write_centred(_column(samples[0], 0), 1.0, out[0])
        y = _write_centred(_column(samples[1], 0), -1.0, out[1])
        return Components((x.rough - y.rough) + (x.rest - y.rest), out)

    def from_means(self, means: Samples, origins: Samples, sizes: Sequence[int], von_mises: bool) -> Weighted:
        return (origins[0][0] - origins[1][0]) + (means[0][0] - means[1][0]), [[1.0], [-1.0]]


def _bessel(n: int, von_mises: bool) -> float:
    """Bessel's correction n/(n − 1), which a von Mises statistic goes without."""
    return 1.0 if von_mises else n / (n - 1)


class Covariance(MomentKernel):
    """The kernel (x − x′)(y − y′)/2, where `pair` says which columns x and y are."""

    name = "covariance"
    degree = (2,)
    width = 2

    def __init__(self, pair: tuple[int, int] = (0, -1)) -> None:
        self._pair = pair

    def values(self, *rows: Floats) -> Floats:
        difference = rows[0] - rows[1]
        return difference[:, self._pair[0]] * difference[:, self._pair[1]] / 2

    def components(self, samples: Samples, von_mises: bool) -> Components:
        (rows,) = samples
        out = np.empty(len(rows))
        x, y = _column(rows, self._pair[0]), _column(rows, self._pair[1])
        x_mean = _centre(x)
        y_mean = _centre(y) if self.width == 2 else x_mean
        _products(x, x_mean, y, y_mean, _bessel(len(x), von_mises), out)
        estimate = sum(_write_centred(out, 1.0, out))
        if abs(estimate) < _SMALLEST and np.ptp(x) and np.ptp(y) and np.ptp(x) * np.ptp(y) < _SMALLEST:
            raise ValueError(f"the {self.name} of these data is too small for float64; rescale them")
        return Components(estimate, [out])

    def features(self, shifted: Floats) -> Floats:
        return np.column_stack([shifted, shifted[:, self._pair[0]] * shifted[:, self._pair[1]]])

    def from_means(self, means: Samples, origins: Samples, sizes: Sequence[int], von_mises: bool) -> Weighted:
        *linear, xy = means[0].tolist()
        i, j = self._pair
        factor = _bessel(sizes[0], von_mises)
        weights = [0.0] * len(linear)
        weights[i] -= factor * linear[j]
        weights[j] -= factor * linear[i]
        return factor * (xy - linear[i] * linear[j]), [[*weights, factor]]


class Variance(Covariance):
    """The covariance of a single column with itself."""

    name = "variance"
    width = 1
    bounds = (0.0, math.inf)

    def scatter_bound(self, means: Floats, scatter: Floats, n: int) -> Callable[[int], float]:
        """Sharpen the general bound for skewed data, by limiting how far k new rows can move the mean.

        If the mean moves by δ, the n old rows contribute q₀ − 4δ·m₃ + 4δ²·m₂. Here q₀ is what they contribute
        so far, and m₂ and m₃ are their central sums of squares and cubes. To move the mean so far, the new
        rows must lie about nδ/k away. For a δ beyond `shift`, that alone contributes q₀.
        """
        general = super().scatter_bound(means, scatter, n)(0)
        mean, m2 = float(means[0]), float(scatter[0, 0])
        m3 = abs(float(scatter[0, 1]) - 2 * mean * m2)
        q0 = float(scatter[1, 1] - 4 * mean * scatter[0, 1] + 4 * mean * mean * m2)

        def bound(k: int) -> float:
            if k >= n or q0 <= 0:
                return general
            shift = math.sqrt((m2 / n + math.sqrt(q0 * (n + k) / (n * k))) / ((n / k) ** 2 - 1))
            return max(general, q0 * (1 - SCATTER_ROUNDING) - 4 * shift * m3)

        return bound
