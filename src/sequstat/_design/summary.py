"""The moments of the components, which are all that intervals, stopping rules and allocation need.

A statistic's components are its centred W-statistics, of which each row has one. To first order, the estimate
varies as a sum of independent means does, with one mean of such components for each sample.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base import Floats, Sizes, jit

#: The components of a statistic that is not a mean each move with the other rows too, so its standard error
#: varies more than their kurtosis shows. The default rule therefore takes that kurtosis to be at least this,
#: and so does the fixed-sample interval of a statistic whose terms are unbounded.
LEAST_KURTOSIS = 6.0
#: A sum of components whose spread is below this share of their own is rounding error, and counts as 0.
_CANCELLED = 1e-13


class Scaling(NamedTuple):
    """How a stream's size translates into information, under its design.

    In the methods, n is the stream's number of rows, pairs or clusters. Dependence makes those worth fewer
    independent ones, and how many fewer depends on the purpose. The defaults describe independent rows.
    """

    #: The number of opening rows that were dropped. They count in n.
    n_warmup: int = 0
    #: How many of the n give one degree of freedom. In a series it is the span of the memory. For clusters it
    #: is 1 if their sizes are equal, and otherwise more.
    span: float = 1.0
    #: How many of the n make one independent term of the error, in judging how near normal the error is.
    per_summand: float = 1.0
    #: How many of the n make one independent chance to meet a rare kind of row. In a series it is the
    #: integrated autocorrelation time.
    tau: float = 1.0
    #: The length of the list that the stream is drawn from.
    population: float = math.inf
    #: A run may not stop before this size.
    least_size: float = 0.0
    #: Whether the stream is a series with a clear trend.
    drifts: bool = False
    #: The R-hat of the stream's chains, and whether they disagree.
    r_hat: float = 1.0
    chains_disagree: bool = False

    def error(self, sd: float, n: int) -> float:
        """The standard error at the size n, for components with the standard deviation `sd`."""
        return sd / math.sqrt(max(n - self.n_warmup, 1)) * math.sqrt(self.unread(n))

    def unread(self, n: int) -> float:
        """The share of the list that is left, by which the variance shrinks (Nandi and Sen 1963)."""
        return max(0.0, 1 - n / self.population)

    def n_parts(self, n: int) -> float:
        """The number of nearly independent parts of the stream, which gives the degrees of freedom.

        It is at least 2, the fewest that have a variance.
        """
        return max(2.0, (n - self.n_warmup) / self.span)

    def summands(self, n: int) -> float:
        """The number of independent terms in the estimate's error, which says how near normal that is.

        Late in a finite list, the error is the sum of the few rows that are left.
        """
        return max(2.0, min((n - self.n_warmup) / self.per_summand, self.population - n))

    def trials(self, n: int) -> float:
        """The number of independent rows that would miss a rare kind of row as often as the stream does.

        The rule of three uses this number. It is infinite for a list that has been read to its end.
        """
        if self.population == math.inf:
            return (n - self.n_warmup) / self.tau
        return -self.population * math.log(self.unread(n)) if n < self.population else math.inf


@dataclass(frozen=True)
class Summary:
    """The estimates of t statistics, and the moments of their components in each of c samples.

    Under a design, the streams take the place of the samples. The spread is held as standard deviations and
    correlations, since variances might not fit in a float.
    """

    sizes: Sizes
    #: The estimates, with the shape (t,).
    estimate: Floats
    #: The standard deviations of the components, with the shape (c, t).
    sd: Floats
    #: The correlations between the statistics' components, with the shape (c, t, t).
    correlation: Floats
    #: The skewness and kurtosis of the components each have the shape (c, t). They are 0 where the components
    #: have no spread, and in a summary that was made from covariances.
    skewness: Floats
    kurtosis: Floats
    #: How far one term could lie from each estimate, by the kernels' ranges, or 0 where it has no limit.
    max_deviation: Floats | None = None
    #: The `Scaling` of each stream. It is empty unless the design has set it.
    scalings: tuple[Scaling, ...] = ()
    #: Intervals use `sd`, which may have been widened to be safe. If so, this is the spread that gives the
    #: textbook standard error, such as the sandwich for clusters, which is the one that a result reports.
    textbook_sd: Floats | None = None
    #: How many independent rows would give the same standard error. Only a design sets it.
    effective_n: float | None = None

    @property
    def each_scaling(self) -> tuple[Scaling, ...]:
        """The `Scaling` of each stream, which is that of independent rows if the design has set none."""
        return self.scalings or (Scaling(),) * len(self.sizes)

    @property
    def is_census(self) -> bool:
        """Whether every stream is a finite list that has been read to its end."""
        return not any(scaling.unread(n) for scaling, n in zip(self.each_scaling, self.sizes, strict=True))

    @property
    def errors(self) -> Floats:
        """Each stream's part of each standard error."""
        return self.errors_at(self.sizes)

    def errors_at(self, sizes: Sizes) -> Floats:
        """Each stream's part of each standard error, if data like these had the given sizes."""
        return self._errors_of(self.sd, sizes)

    def _errors_of(self, sd: Floats, sizes: Sizes) -> Floats:
        if not self.scalings:
            return sd / np.sqrt(np.maximum(sizes, 1.0))[:, None]
        return sd * [[scaling.error(1.0, n)] for scaling, n in zip(self.scalings, sizes, strict=True)]

    @property
    def std_error(self) -> Floats:
        """The standard error that is reported for each statistic."""
        sd = self.sd if self.textbook_sd is None else self.textbook_sd
        return np.hypot.reduce(self._errors_of(sd, self.sizes), axis=0)

    def matrices(self, sd: Floats) -> Floats:
        """Each sample's covariance matrix, from these standard deviations and the observed correlations."""
        return self.correlation * sd[:, :, None] * sd[:, None, :]

    def scaled_matrices(self, sd: Floats) -> Floats:
        """The `matrices`, all divided by the largest variance so that they cannot overflow."""
        return self.matrices(sd / (sd.max() or 1.0))

    def combine(self, errors: Floats) -> tuple[Floats, Floats]:
        """The standard errors and correlations of the estimates, given each sample's part of the errors."""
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
    """Summarize the components, given as one centred array of the shape (t, n) for each sample.

    `noise` has each statistic's rounding error. Components that are no larger than that count as 0.
    """
    c, t = len(deviations), len(estimate)
    sd, skewness, kurtosis = np.zeros((c, t)), np.zeros((c, t)), np.zeros((c, t))
    correlation = np.zeros((c, t, t))
    for k, w in enumerate(deviations):
        _fill_moments(w, noise, k, sd, skewness, kurtosis, correlation)
    sizes = tuple(w.shape[1] for w in deviations)
    return Summary(sizes, estimate, sd, correlation, skewness, kurtosis, max_deviation)


def from_sums(of_rows: Summary, sums: list[Floats]) -> Summary:
    """Summarize sums of components, such as those of pairs or clusters. `of_rows` is the rows' summary."""
    return from_deviations(
        of_rows.estimate, sums, noise=_CANCELLED * of_rows.sd.max(axis=0), max_deviation=of_rows.max_deviation
    )


@jit
def _fill_moments(
    w: Floats, noise: Floats, k: int, sd: Floats, skewness: Floats, kurtosis: Floats, correlation: Floats
) -> None:
    """Write the moments of `w`, the components of sample k, into row k of the last four arguments.

    `w` has a row for each statistic, and its variance is s²_w = Σw²/(n − 1). Each row is first scaled to at
    most 1 in size, so that no power of it overflows. A row that is only noise keeps the zeros that are there,
    and one that has overflowed already gets an infinite `sd`.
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
        scale[a] = 1 / max(peak, 1e-300)  # The floor keeps the reciprocal finite.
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
