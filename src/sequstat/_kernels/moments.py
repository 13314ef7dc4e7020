"""Means, variances and covariances, in O(n)."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from .._base.jit import jit
from .._base.types import Floats, Samples
from .base import Components, MomentKernel

Weighted = tuple[float, Sequence[Sequence[float]]]


@jit
def _centre(x: Floats) -> tuple[float, float]:
    """The mean, as a sum of a value near the data and a correction: constant data centre to exactly 0."""
    rough = 0.0
    for value in x:
        rough += value - x[0]
    rough = x[0] + rough / len(x)
    rest = 0.0
    for value in x:
        rest += value - rough
    return rough, rest / len(x)


@jit
def _centred(x: Floats, sign: float, out: Floats) -> tuple[float, float]:
    rough, rest = _centre(x)
    for i in range(len(x)):
        out[i] = sign * (x[i] - rough - rest)
    return rough, rest


@jit
def _products(x: Floats, y: Floats, factor: float, out: Floats) -> tuple[float, bool]:
    """Centred products of centred columns; returns their mean, and whether they all underflowed."""
    x_rough, x_rest = _centre(x)
    y_rough, y_rest = _centre(y)
    x_peak = y_peak = 0.0
    for i in range(len(x)):
        a, b = x[i] - x_rough - x_rest, y[i] - y_rough - y_rest
        x_peak, y_peak = max(x_peak, abs(a)), max(y_peak, abs(b))
        out[i] = factor * a * b
    rough, rest = _centred(out, 1.0, out)
    return rough + rest, min(x_peak, y_peak) > 0 and x_peak * y_peak < 1e-300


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


class MeanDifference(Mean):
    name = "mean_difference"
    degree = (1, 1)

    def values(self, *rows: Floats) -> Floats:
        return rows[0][:, 0] - rows[1][:, 0]

    def components(self, samples: Samples, von_mises: bool) -> Components:
        out = [np.empty(len(rows)) for rows in samples]
        x_rough, x_rest = _centred(_column(samples[0], 0), 1.0, out[0])
        y_rough, y_rest = _centred(_column(samples[1], 0), -1.0, out[1])
        return Components((x_rough - y_rough) + (x_rest - y_rest), out)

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
        factor = _bessel(len(rows), von_mises)
        estimate, underflow = _products(
            _column(rows, self._pair[0]), _column(rows, self._pair[1]), factor, out
        )
        if underflow:
            raise ValueError(f"the {self.name} of these data is too small for float64; rescale them")
        return Components(estimate, [out])

    def features(self, shifted: Floats) -> Floats:
        return np.column_stack([shifted, shifted[:, self._pair[0]] * shifted[:, self._pair[1]]])

    def from_means(self, means: Samples, origins: Samples, sizes: Sequence[int], von_mises: bool) -> Weighted:
        *linear, xy = means[0].tolist()
        (i, j), factor = self._pair, _bessel(sizes[0], von_mises)
        weights = [0.0] * len(linear)
        weights[i] -= factor * linear[j]
        weights[j] -= factor * linear[i]
        return factor * (xy - linear[i] * linear[j]), [[*weights, factor]]


class Variance(Covariance):
    name = "variance"
    width = 1
    bounds = (0.0, math.inf)

    def scatter_floor(self, means: Floats, scatter: Floats, n: int) -> Callable[[int], float]:
        """Sharpen the general bound for skewed data, whose mean cannot move far at no cost.

        With the mean moved by δ the old rows give q(δ) = q₀ − 4δ·m₃ + 4δ²·m₂ (sums, not means). To move
        it, the k new rows must sit nδ/k away, and beyond `reach` that alone contributes q₀.
        """
        general = super().scatter_floor(means, scatter, n)(0)
        mean, m2 = float(means[0]), float(scatter[0, 0])
        m3 = abs(float(scatter[0, 1]) - 2 * mean * m2)
        q0 = float(scatter[1, 1] - 4 * mean * scatter[0, 1] + 4 * mean * mean * m2)

        def floor(k: int) -> float:
            if k >= n or q0 <= 0:
                return general
            reach = math.sqrt((m2 / n + math.sqrt(q0 * (n + k) / (n * k))) / ((n / k) ** 2 - 1))
            return max(general, q0 * (1 - 1e-9) - 4 * reach * m3)

        return floor
