"""What the rows say about one statistic. Its kernel or function makes its interval from this `Evidence`.

The standard error is held as independent parts, so that its degrees of freedom can be worked out.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._base import Floats, Samples
from .._convert import count_if_binary
from .._design import LEAST_KURTOSIS, Design, Grouping, Summary
from .counts import Count
from .jackknife import Jackknife
from .protocol import Coverage


class ErrorPart(NamedTuple):
    """One independent part of a standard error. It comes from one stream, or from drawing terms at random."""

    error: float
    #: The number of independent units behind this part.
    n: float
    #: The number of those units that one term of the kernel takes.
    degree: int
    #: The skewness and kurtosis of the units' components.
    skewness: float
    kurtosis: float
    #: The number of units that the rule of three counts. See `Scaling.trials`.
    trials: float
    #: How far a row not yet met might lie from the rest, if this part has not varied while another has.
    reach: float = 0.0

    @property
    def n_disjoint(self) -> float:
        """How many terms of the kernel can be formed that have no unit in common."""
        return max(1, self.trials // self.degree)


class Pooled(NamedTuple):
    """A whole standard error, and its degrees of freedom."""

    error: float
    df: float
    #: The skewness of the estimate, which is far less than that of a single component.
    skewness: float


def parts_of(summary: Summary, shape: Summary, i: int, degrees: Sequence[int]) -> list[ErrorPart]:
    """The parts of statistic i's standard error, one for each stream that it reads.

    `shape` supplies the skewness and kurtosis, and `degrees` has the statistic's degree in each stream.
    """
    streams = enumerate(zip(summary.sizes, summary.each_scaling, degrees, strict=True))
    return [
        ErrorPart(
            error=scaling.error(float(summary.sd[k, i]), n),
            n=scaling.n_parts(n),
            degree=degree,
            skewness=float(shape.skewness[k, i])
            * math.sqrt(max(1, scaling.n_parts(n) / scaling.summands(n))),
            kurtosis=float(shape.kurtosis[k, i]),
            trials=scaling.trials(n),
        )
        for k, (n, scaling, degree) in streams
        if degree
    ]


def pool_parts(parts: Sequence[ErrorPart]) -> Pooled:
    """Add the parts up to the jackknife's standard error, with Satterthwaite's degrees of freedom."""
    # The factor (n − 1)/(n − degree) turns the W-statistics' standard error into that of Tukey's jackknife.
    errors = [part.error * (part.n - 1) / max(part.n - part.degree, 1) for part in parts]
    error = math.hypot(*errors)
    inverse_df = skewness = 0.0
    for own, part in zip(errors, parts, strict=True):
        if own:
            share = (own / error) ** 2
            # A sample variance has the squared relative error (kurtosis − 1)/n, which for a χ² is 2/df.
            inverse_df += share**2 * max(1 / (part.n - 1), (part.kurtosis - 1) / (2 * part.n))
            skewness += share**1.5 * part.skewness / math.sqrt(part.n)
    return Pooled(error, 1 / inverse_df if error else math.inf, skewness)


class SortedSample(NamedTuple):
    """The sorted values from which the q-quantile and its interval are taken."""

    ordered: Floats
    q: float


class KernelFit(NamedTuple):
    """What the rows say about one of the statistic's kernels."""

    estimate: float
    #: The standard error that the kernel's estimate would have if the rows were independent.
    error: float
    #: The numbers of the samples that the kernel reads.
    samples: Sequence[int]
    #: The columns that the kernel reads of each of those samples.
    rows: Samples
    #: The sorted sample if the kernel is a quantile, and otherwise None.
    sorted_sample: SortedSample | None
    #: The kernel's components in each of those samples.
    deviations: Samples


class Evidence(NamedTuple):
    """All that is known about one statistic when its interval is made."""

    estimate: float
    #: A plain kernel has one fit, and a function of kernels has one for each of them.
    fits: Sequence[KernelFit]
    #: The statistic's standard error under the design, as independent parts and as their total.
    parts: Sequence[ErrorPart]
    pooled: Pooled
    #: The standard error that the statistic would have if the rows were independent.
    plain_error: float
    #: The largest share of any stream's finite list that is left. It is 1 if the populations are endless.
    unread: float
    #: The `Scaling.trials` of each stream.
    trials: Sequence[float]
    grouping: Grouping
    #: This returns a matrix that, times its own transpose, is the covariance of the kernels' estimates.
    error_axes: Callable[[], Floats]
    #: The coverage at which the interval is first wanted.
    coverage: Coverage
    #: Whether ``method="exact"`` was asked for.
    wants_exact: bool = False
    #: Whether the rows are the differences of pairs.
    are_differences: bool = False
    #: Whether the estimate is over a random part of the terms only.
    is_incomplete: bool = False
    #: Whether the interval is for a verdict. Such a run stops as soon as it can, which is often just when its
    #: sample has missed a tail. So the interval must be wary of what a few rows seem to show.
    is_wary: bool = False

    @property
    def design(self) -> Design:
        return self.grouping.design

    @property
    def estimates_and_errors(self) -> Floats:
        """The kernels' estimates in the first row, and in the second their errors for independent rows."""
        return np.array([(fit.estimate, fit.error) for fit in self.fits]).T

    @property
    def columns(self) -> list[Floats]:
        """The columns that each kernel reads of each of its samples, in one list."""
        return [rows for fit in self.fits for rows in fit.rows]

    @property
    def allows_exact_counts(self) -> bool:
        """Whether a count of rows has an exact law, and the estimate uses every row.

        The law is binomial, but hypergeometric for a finite list. An interval that does not allow for the
        list's length must ask `design.has_independent_rows` instead.
        """
        return self.design.endless.has_independent_rows and not self.is_incomplete

    def counts(self, has_known_range: bool) -> list[Count]:
        """The `Count` of each of the `columns`, if they are one or two separate samples of 0/1 values.

        Otherwise the list is empty. Differences of pairs are no counts, since they could have been −1. Nor
        does a wary interval take a constant 0 or 1 for a count, unless the statistic's range is known.
        """
        samples = [k for fit in self.fits for k in fit.samples]
        if self.are_differences or len(samples) > 2 or len(set(samples)) < len(samples):
            return []
        if not has_known_range and self.doubts_a_constant:
            return []
        counts = []
        for k, rows in zip(samples, self.columns, strict=True):
            if (ones := count_if_binary(rows)) is None:
                return []
            population = self.design.dependence.population(self.design.streams.of(k))
            counts.append(Count(ones, len(rows), int(population) if population < math.inf else None))
        return counts

    @property
    def doubts_a_constant(self) -> bool:
        """Whether the interval is wary and all the values are equal, so that their range is unknown."""
        return self.is_wary and not np.ptp(np.concatenate(self.columns, axis=None)) > 0

    def jackknife(
        self, bounds: tuple[float, float], has_bounded_terms: bool, is_mean: bool, is_linear: bool
    ) -> Jackknife:
        """The interval that serves any statistic.

        `is_mean` says that the statistic is made of means alone, as a ratio of means is. `is_linear` says
        that it is a single mean, or a difference of means.
        """
        parts, pooled = self.parts, self.pooled
        if not has_bounded_terms and not is_linear:
            parts = [part._replace(kurtosis=max(part.kurtosis, LEAST_KURTOSIS)) for part in parts]
            pooled = pool_parts(parts)
        n = min(part.n for part in parts)
        # Heavy tails alone make a mean's t statistic smaller, so a verdict need not lower df for them.
        df = max(pooled.df, n - 1) if self.is_wary and is_mean else pooled.df
        return Jackknife(
            estimate=self.estimate,
            bounds=bounds,
            error=pooled.error,
            df=df,
            skewness=pooled.skewness,
            n=n,
            n_disjoint=min(part.n_disjoint for part in parts if part.trials < math.inf),
            has_bounded_terms=has_bounded_terms,
            unvarying=tuple((part.n_disjoint, part.reach) for part in parts if part.reach),
            is_wary=self.is_wary,
        )
