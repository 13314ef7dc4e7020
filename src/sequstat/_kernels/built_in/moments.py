"""Means, variances and covariances, in O(n)."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._base import Floats, Samples, jit
from ..._convert import is_binary
from ..._intervals import Evidence, Interval, OneCount, TwoCounts
from ..protocol import Components, MomentKernel

Weighted = tuple[float, Sequence[Sequence[float]]]


class _Centre(NamedTuple):
    """A mean as a value near it and a correction, so that a far origin costs no digits."""

    rough: float
    rest: float


def _centre(x: Floats) -> _Centre:
    """For constant data `rough` is exactly that constant, so that they centre to 0."""
    rough = float(x[0])
    if len(x) >= 64:
        rough += _mean_from(x[:: len(x) // 32].copy(), rough)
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


def _centred(x: Floats, sign: float, out: Floats) -> _Centre:
    centre = _centre(x)
    _subtract(x, centre.rough, centre.rest, sign, out)
    return centre


@jit
def _subtract(x: Floats, rough: float, rest: float, sign: float, out: Floats) -> None:
    """out = sign·(x − x̄), a mean's centred W-statistics, in one pass."""
    for i in range(len(x)):
        out[i] = sign * (x[i] - rough - rest)


@jit
def _products(x: Floats, x_mean: _Centre, y: Floats, y_mean: _Centre, factor: float, out: Floats) -> None:
    """out = factor·(x − x̄)(y − ȳ), whose mean is the covariance and whose deviations are its W's."""
    for i in range(len(x)):
        out[i] = factor * (x[i] - x_mean.rough - x_mean.rest) * (y[i] - y_mean.rough - y_mean.rest)


def _column(rows: Floats, index: int) -> Floats:
    return np.ascontiguousarray(rows[:, index])


class Mean(MomentKernel):
    name = "mean"
    degree: tuple[int, ...] = (1,)
    additive = True

    def values(self, *rows: Floats) -> Floats:
        return rows[0][:, 0]

    def components(self, samples: Samples, von_mises: bool) -> Components:
        out = np.empty(len(samples[0]))
        return Components(sum(_centred(_column(samples[0], 0), 1.0, out)), [out])

    def features(self, shifted: Floats) -> Floats:
        return shifted

    def from_means(self, means: Samples, origins: Samples, sizes: Sequence[int], von_mises: bool) -> Weighted:
        return origins[0][0] + means[0][0], [[1.0]]

    def interval(self, evidence: Evidence) -> Interval:
        """Differences of passes and failures lie in [−1, 1], and a verdict cannot rule out a −1 to come."""
        if not evidence.are_differences and not evidence.is_wary:
            return self._interval_of_counts(evidence)
        if is_binary(np.abs(evidence.columns[0])) and not evidence.doubts_a_constant:
            return evidence.jackknife(TwoCounts.bounds, has_bounded_terms=True, is_mean=True, is_linear=True)
        return super().interval(evidence)

    def _interval_of_counts(self, evidence: Evidence) -> Interval:
        """Samples of 0/1 values have exact limits, or under a design at least a known range."""
        counts = evidence.counts(self.has_bounded_terms)
        if not counts:
            return super().interval(evidence)
        exact = OneCount(counts[0], evidence.wants_exact) if len(counts) == 1 else TwoCounts(*counts)
        if evidence.allows_exact_counts:
            return exact
        return evidence.jackknife(exact.bounds, has_bounded_terms=True, is_mean=True, is_linear=True)


class Proportion(Mean):
    name = "proportion"
    bounds = (0.0, 1.0)
    takes_levels = True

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
    name = "mean_difference"
    degree = (1, 1)
    of_differences = "mean"

    def interval(self, evidence: Evidence) -> Interval:
        return self._interval_of_counts(evidence)

    def of_means(self, *means: float) -> float:
        return means[0] - means[1]

    def values(self, *rows: Floats) -> Floats:
        return rows[0][:, 0] - rows[1][:, 0]

    def components(self, samples: Samples, von_mises: bool) -> Components:
        out = [np.empty(len(rows)) for rows in samples]
        x = _centred(_column(samples[0], 0), 1.0, out[0])
        y = _centred(_column(samples[1], 0), -1.0, out[1])
        return Components((x.rough - y.rough) + (x.rest - y.rest), out)

    def from_means(self, means: Samples, origins: Samples, sizes: Sequence[int], von_mises: bool) -> Weighted:
        return (origins[0][0] - origins[1][0]) + (means[0][0] - means[1][0]), [[1.0], [-1.0]]


def _bessel(n: int, von_mises: bool) -> float:
    return 1.0 if von_mises else n / (n - 1)


class Covariance(MomentKernel):
    name = "covariance"
    degree = (2,)
    width = 2

    def __init__(self, pair: tuple[int, int] = (0, -1)) -> None:
        self._pair = pair  # which of a row's columns are multiplied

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
        estimate = sum(_centred(out, 1.0, out))
        if abs(estimate) < 1e-300 and np.ptp(x) and np.ptp(y) and np.ptp(x) * np.ptp(y) < 1e-300:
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
    name = "variance"
    width = 1
    bounds = (0.0, math.inf)

    def scatter_bound(self, means: Floats, scatter: Floats, n: int) -> Callable[[int], float]:
        """Sharpen the general bound for skewed data, whose mean cannot move far at no cost.

        With the mean moved by δ the old rows give q(δ) = q₀ − 4δ·m₃ + 4δ²·m₂ (sums, not means). To move
        it, the k new rows must sit nδ/k away, and beyond `shift` that alone contributes q₀.
        """
        general = super().scatter_bound(means, scatter, n)(0)
        mean, m2 = float(means[0]), float(scatter[0, 0])
        m3 = abs(float(scatter[0, 1]) - 2 * mean * m2)
        q0 = float(scatter[1, 1] - 4 * mean * scatter[0, 1] + 4 * mean * mean * m2)

        def bound(k: int) -> float:
            if k >= n or q0 <= 0:
                return general
            shift = math.sqrt((m2 / n + math.sqrt(q0 * (n + k) / (n * k))) / ((n / k) ** 2 - 1))
            return max(general, q0 * (1 - 1e-9) - 4 * shift * m3)

        return bound
