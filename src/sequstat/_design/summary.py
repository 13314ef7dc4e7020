"""The moments of the components: all that intervals, stopping rules and allocation need."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base import Floats, Sizes, jit

#: Beyond means, each W-statistic moves with the other rows too, so se varies more than their kurtosis shows.
LEAST_KURTOSIS = 6.0
#: A sum of components whose spread is below this share of their own is rounding error, and counts as 0.
_CANCELLED = 1e-13


class Scaling(NamedTuple):
    """The defaults are for independent rows. `n` counts a stream's rows, pairs or clusters."""

    n_warmup: int = 0
    #: How many of the n make one of `units`: a series' memory, or for clusters more than 1 if unequal.
    span: float = 1.0
    #: How many make one of `summands`.
    per_summand: float = 1.0
    #: The integrated autocorrelation time: how many make one of `trials`.
    tau: float = 1.0
    population: float = math.inf
    #: A run may not stop before this size.
    least_size: float = 0.0
    drifts: bool = False

    def error(self, sd: float, n: int) -> float:
        return sd / math.sqrt(max(n - self.n_warmup, 1)) * math.sqrt(self.unread(n))

    def unread(self, n: int) -> float:
        """The share of the list that is left, by which the variance shrinks (Nandi and Sen 1963)."""
        return max(0.0, 1 - n / self.population)

    def units(self, n: int) -> float:
        """The nearly independent parts, which give degrees of freedom."""
        return max(2.0, (n - self.n_warmup) / self.span)

    def summands(self, n: int) -> float:
        """For how near normal the error is. Late in a list, it is the sum of the few rows that are left."""
        return max(2.0, min((n - self.n_warmup) / self.per_summand, self.population - n))

    def trials(self, n: int) -> float:
        """For the rule of three: so many independent rows would miss a rare kind as often."""
        if self.population == math.inf:
            return (n - self.n_warmup) / self.tau
        return -self.population * math.log(self.unread(n)) if n < self.population else math.inf


@dataclass(frozen=True)
class Summary:
    """t estimates, and the spread of their W-statistics in each of c samples, or a design's streams.

    Spread is held as standard deviations and correlations, whose squares may not fit in a float.
    """

    sizes: Sizes
    estimate: Floats  # (t,)
    sd: Floats  # (c, t)
    correlation: Floats  # (c, t, t)
    skewness: Floats  # (c, t); 0 where there is no spread, or it was not asked for
    kurtosis: Floats  # (c, t); likewise
    #: (t,): how far one term could lie from each estimate, by the kernels' ranges; 0 where they have none.
    max_deviation: Floats | None = None
    #: The rest are set by a design. One for each stream:
    scalings: tuple[Scaling, ...] = ()
    #: (t,): the standard error as it is usually defined, where `sd` is more cautious.
    usual_error: Floats | None = None
    effective_n: float | None = None

    @property
    def each_scaling(self) -> tuple[Scaling, ...]:
        return self.scalings or (Scaling(),) * len(self.sizes)

    @property
    def is_census(self) -> bool:
        """Whether every stream is a finite list that has been read to its end."""
        return not any(scaling.unread(n) for scaling, n in zip(self.each_scaling, self.sizes, strict=True))

    @property
    def errors(self) -> Floats:
        """Each sample's part of each standard error."""
        return self.errors_at(self.sizes)

    def errors_at(self, sizes: Sizes) -> Floats:
        """The same for data like these at other sizes."""
        if not self.scalings:
            return self.sd / np.sqrt(np.maximum(sizes, 1.0))[:, None]
        return self.sd * [[scaling.error(1.0, n)] for scaling, n in zip(self.scalings, sizes, strict=True)]

    @property
    def std_error(self) -> Floats:
        return np.hypot.reduce(self.errors, axis=0) if self.usual_error is None else self.usual_error

    def matrices(self, sd: Floats) -> Floats:
        """Per sample, the covariance matrix with these standard deviations and the observed correlations."""
        return self.correlation * sd[:, :, None] * sd[:, None, :]

    def scaled_matrices(self, sd: Floats) -> Floats:
        """The same in a unit in which the squares fit."""
        return self.matrices(sd / (sd.max() or 1.0))

    def combine(self, errors: Floats) -> tuple[Floats, Floats]:
        """The standard deviations and correlations of a sum of one independent part per sample."""
        total = np.hypot.reduce(errors, axis=0)
        usable = (total > 0) & np.isfinite(total)
        correlation = self.matrices(np.divide(errors, total, np.zeros_like(errors), where=usable)).sum(axis=0)
        np.fill_diagonal(correlation, 1.0)
        return total, correlation


def from_covariances(
    sizes: Sizes, estimate: Floats, covariances: Floats, max_deviation: Floats | None = None
) -> Summary:
    """A summary without higher moments, from one covariance matrix of W-statistics per sample."""
    sd = np.sqrt(np.maximum(covariances.diagonal(axis1=1, axis2=2), 0.0))
    divisor = np.where(sd > 0, sd, np.inf)
    zeros = np.zeros(sd.shape)
    correlation = covariances / divisor[:, :, None] / divisor[:, None, :]
    return Summary(sizes, estimate, sd, correlation, zeros, zeros, max_deviation)


def from_deviations(
    estimate: Floats, deviations: list[Floats], noise: Floats, max_deviation: Floats | None = None
) -> Summary:
    """From one centred (t, n) array per sample. Spread within `noise` is rounding error, and counts as 0."""
    c, t = len(deviations), len(estimate)
    sd, skewness, kurtosis = np.zeros((c, t)), np.zeros((c, t)), np.zeros((c, t))
    correlation = np.zeros((c, t, t))
    for k, w in enumerate(deviations):
        _fill_moments(w, noise, k, sd, skewness, kurtosis, correlation)
    sizes = tuple(w.shape[1] for w in deviations)
    return Summary(sizes, estimate, sd, correlation, skewness, kurtosis, max_deviation)


def from_sums(of_rows: Summary, sums: list[Floats]) -> Summary:
    """The summary of sums of components, such as each pair's or each cluster's, in place of the rows' own."""
    return from_deviations(
        of_rows.estimate, sums, noise=_CANCELLED * of_rows.sd.max(axis=0), max_deviation=of_rows.max_deviation
    )


@jit
def _fill_moments(
    w: Floats, noise: Floats, k: int, sd: Floats, skewness: Floats, kurtosis: Floats, correlation: Floats
) -> None:
    """Fill in sample k: s²_w = Σw²/(n − 1), the higher moments, and the correlations of the rows of `w`.

    Each row is first scaled to at most 1 in size, so that no power of it overflows. A row that is only
    noise keeps its zeros, and one that has overflowed already gets an infinite `sd`.
    """
    t, n = w.shape
    scale, norm = np.zeros(t), np.zeros(t)
    for a in range(t):
        peak = total = 0.0
        for value in w[a]:
            peak = max(peak, abs(value))
            total += value
        if not np.isfinite(total):
            sd[k, a] = np.inf
            continue
        if not peak > noise[a]:
            continue
        scale[a] = 1 / max(peak, 1e-300)
        m2 = m3 = m4 = 0.0
        for value in w[a]:
            z = value * scale[a]
            m2 += z * z
            m3 += z * z * z
            m4 += (z * z) * (z * z)
        norm[a] = np.sqrt(m2)
        sd[k, a] = np.sqrt(m2 / (n - 1)) / scale[a]
        skewness[k, a] = np.sqrt(n) * m3 / (m2 * norm[a])
        kurtosis[k, a] = n * m4 / (m2 * m2)
        correlation[k, a, a] = 1.0
        for b in range(a):
            if norm[b] > 0:
                product = 0.0
                for i in range(n):
                    product += (w[a, i] * scale[a]) * (w[b, i] * scale[b])
                correlation[k, a, b] = correlation[k, b, a] = product / (norm[a] * norm[b])
