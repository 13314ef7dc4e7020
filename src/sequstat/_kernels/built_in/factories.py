"""The functions that make the built-in statistics. `sequstat.kernels` exports them.

In their docstrings, X′ is an independent copy of X.
"""

import math
import operator
from collections.abc import Sequence
from typing import Any

from ..._base import Message, checks
from ..._intervals import UNBOUNDED
from ..protocol import Function, Kernel, WhichColumns, WhichSamples
from .circular import CircularKendall, Period, Sines
from .functions import BuiltIn, as_correlation, named, over_a_mean, over_some_pairs
from .gini import Gini, GiniOfAmounts
from .kendall import Concordance, Kendall, Untied, UntiedInBoth
from .moments import Covariance, Mean, MeanDifference, Proportion, Variance
from .products import Determinant, Product
from .quantile import Quantile
from .scores import MeanScore, MeanScoreDifference
from .slope import SlopeCovariance
from .spearman import RankProduct
from .survival import Comparable, Concordant
from .totals import Logarithm, OneOfTwo
from .wilcoxon import Auc, SignedRank


@named
def mean(
    *, bounds: tuple[float, float] | None = None, samples: WhichSamples = None, columns: WhichColumns = None
) -> Kernel:
    """The mean, E[X].

    `bounds` is the range (low, high) of ratings or scores. The interval then allows for rare rows at either
    bound, even if none has come yet, and a value outside them is an error.
    """
    kernel = Mean() if bounds is None else MeanScore(checks.bounds(bounds))
    return kernel.on(samples=samples, columns=columns)


@named
def proportion(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    """The proportion P(X = 1), of values that are all 0 or 1."""
    return Proportion().on(samples=samples, columns=columns)


@named
def variance(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    """The variance, E[(X − X′)²/2]."""
    return Variance().on(samples=samples, columns=columns)


@named
def covariance(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    """The covariance of two columns, E[(X − X′)(Y − Y′)/2]."""
    return Covariance().on(samples=samples, columns=columns)


@named
def gini(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    """Gini's mean difference, E|X − X′|."""
    return Gini().on(samples=samples, columns=columns)


@named
def kendall(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    """Kendall's tau-a of two columns, E[sign(X − X′)·sign(Y − Y′)]."""
    return Kendall().on(samples=samples, columns=columns)


@named
def concordance(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    """The probability that two rows are concordant, where a tie counts ½. It equals (tau-a + 1)/2."""
    return Concordance().on(samples=samples, columns=columns)


@named
def signed_rank(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    """The signed-rank parameter P(X + X′ > 0) + ½P(X + X′ = 0), which is ½ for data symmetric about 0."""
    return SignedRank().on(samples=samples, columns=columns)


@named
def mean_difference(
    *, bounds: tuple[float, float] | None = None, samples: WhichSamples = None, columns: WhichColumns = None
) -> Kernel:
    """The first sample's mean less the second's, E[X] − E[Y].

    `bounds` is the range of the values in both samples, as for `mean`.
    """
    kernel = MeanDifference() if bounds is None else MeanScoreDifference(checks.bounds(bounds))
    return kernel.on(samples=samples, columns=columns)


@named
def auc(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    """The area under the ROC curve, P(X > Y) + ½P(X = Y), with X from the first sample and Y the second."""
    return Auc().on(samples=samples, columns=columns)


def _as_part(name: str, kernel: Kernel, samples: WhichSamples, columns: WhichColumns) -> Kernel:
    """Point a kernel of the function `name` at its samples and columns. Its errors name the function."""
    kernel.name = name
    return kernel.on(samples=samples, columns=columns)


def _correlation(
    name: str, parts: list[Kernel], samples: WhichSamples, columns: WhichColumns, is_testable: bool = False
) -> Function:
    """The statistic a/√(b·c), where a, b and c are the means of the three kernels in `parts`."""

    def value(a: float, b: float, c: float) -> float:
        return a / math.sqrt(b) / math.sqrt(c)

    def gradient(a: float, b: float, c: float) -> list[float]:
        r = value(a, b, c)
        return [value(1.0, b, c), -r / (2 * b), -r / (2 * c)]

    return BuiltIn(
        name,
        [_as_part(name, part, samples, columns) for part in parts],
        value,
        gradient,
        (-1.0, 1.0),
        is_testable,
        undefined_when="a column is constant",
        refinements=[as_correlation],
    )


@named
def pearson(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """Pearson's correlation of two columns."""
    return _correlation("pearson", [Covariance(), Covariance((0, 0)), Covariance((1, 1))], samples, columns)


@named
def kendall_b(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """Kendall's tau-b of two columns, the tau of R and SciPy."""
    return _correlation("kendall_b", [Kendall(), Untied(0), Untied(1)], samples, columns)


@named
def spearman(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """Spearman's correlation of two columns, which is Pearson's of their ranks, averaged over ties."""
    return _correlation(
        "spearman", [RankProduct((0, 1)), RankProduct((0, 0)), RankProduct((1, 1))], samples, columns
    )


def _ratio(name: str, parts: Sequence[Kernel], bounds: tuple[float, float], **traits: Any) -> Function:
    """The first kernel's mean over the second's. `traits` are further fields of `BuiltIn`."""
    return BuiltIn(name, parts, operator.truediv, lambda a, b: [1 / b, -a / b / b], bounds, **traits)


@named
def somers_d(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """Somers' D of y on x, from the columns (x, y).

    Among the pairs of rows that differ in x, it is the share that are concordant less the share that are
    discordant.
    """
    parts = [_as_part("somers_d", part, samples, columns) for part in (Kendall(), Untied(0))]
    parts[0].roles = ("x", "y")
    return _ratio(
        "somers_d",
        parts,
        Kendall.bounds,
        undefined_when="the first column is constant",
        refinements=[over_some_pairs, as_correlation],
    )


@named
def goodman_kruskal_gamma(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """Goodman and Kruskal's gamma of two columns.

    Among the pairs of rows without a tie, it is the share that are concordant less the share that are
    discordant.
    """
    parts = [_as_part("goodman_kruskal_gamma", h, samples, columns) for h in (Kendall(), UntiedInBoth())]
    return _ratio(
        "goodman_kruskal_gamma",
        parts,
        Kendall.bounds,
        undefined_when="a column is constant",
        refinements=[over_some_pairs, as_correlation],
    )


@named
def c_index(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """Harrell's C, from the columns (time, event, risk): how often the first to fail has the higher risk.

    `event` is 1, or 0 for a censored time. A pair counts if its order of failure is known, as it is for a
    row censored at the very time of an event. Equal risks score ½.
    """
    parts = [_as_part("c_index", part, samples, columns) for part in (Concordant(), Comparable())]
    return _ratio(
        "c_index",
        parts,
        Concordant.bounds,
        undefined_when="no row has an event before another row's time",
        refinements=[over_some_pairs],
    )


@named
def slope(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """The least-squares slope of y on x, from the columns (x, y). Its error allows for unequal spreads."""
    parts = [_as_part("slope", part, samples, columns) for part in (SlopeCovariance(), Covariance((0, 0)))]
    return _ratio("slope", parts, UNBOUNDED, undefined_when="the first column is constant")


@named
def sd(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """The standard deviation: the square root of `variance`."""
    return BuiltIn(
        "sd",
        [_as_part("sd", Variance(), samples, columns)],
        math.sqrt,
        lambda v: [1 / (2 * math.sqrt(v)) if v else 0.0],
        (0.0, math.inf),
        undefined_when="the variance is negative",
    )


def quantile(q: float, *, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    """The value below which the share q lies, as R's `quantile` (type 7) and NumPy's give it by default.

    The names "p95", "p99", "p99.9" and the like are short for it.
    """
    q = checks.probability("q", q)
    return Quantile(q, f"quantile({q!r})").on(samples=samples, columns=columns)


@named
def gini_index(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """The Gini index, E|X − X′| / (2·E[X])."""
    spread = _as_part("gini_index", GiniOfAmounts(), samples, columns)
    return BuiltIn(
        "gini_index",
        [spread, mean(samples=samples, columns=columns)],
        lambda g, m: g / (2 * m),
        lambda g, m: [1 / (2 * m), -g / (2 * m) / m],
        UNBOUNDED,
        undefined_when="the mean is 0",
        refinements=[over_a_mean],
        bounds_if_nonnegative=(0.0, 1.0),
    )


@named
def cv(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """The coefficient of variation: the standard deviation over the mean."""
    return BuiltIn(
        "cv",
        [_as_part("cv", Variance(), samples, columns), mean(samples=samples, columns=columns)],
        lambda v, m: math.sqrt(v) / m,
        lambda v, m: [1 / (2 * math.sqrt(v) * m) if v else 0.0, -math.sqrt(v) / m / m],
        UNBOUNDED,
        undefined_when="the mean is 0",
        refinements=[over_a_mean],
        bounds_if_nonnegative=(0.0, math.inf),
    )


@named
def mean_ratio(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """The first sample's mean over the second's, E[X] / E[Y]."""
    if isinstance(columns, list | tuple) and len(columns) == 2:
        raise ValueError(
            Message(
                "mean_ratio divides one sample's mean by another's, and needs 1 column of each, got "
                "`columns={got}`. For the ratio of two columns, give them as two samples with `paired=True`",
                got=repr(columns),
            )
        )
    both = _as_part("mean_ratio", MeanDifference(), samples, columns)
    return _ratio(
        "mean_ratio",
        [mean(samples=k, columns=columns) for k in both.samples or (0, 1)],
        UNBOUNDED,
        undefined_when="the second sample's mean is 0",
        refinements=[over_a_mean],
        bounds_if_nonnegative=(0.0, math.inf),
        spanning_kernel=both,
        neutral=1.0,
    )


@named
def ratio_of_totals(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """The first column's total over the second's, such as clicks per visit from (clicks, visits)."""
    return _ratio(
        "ratio_of_totals",
        [_as_part("ratio_of_totals", OneOfTwo(column), samples, columns) for column in (0, 1)],
        UNBOUNDED,
        undefined_when="the total of the second column is 0",
        refinements=[over_a_mean],
        bounds_if_nonnegative=(0.0, math.inf),
    )


@named
def geometric_mean(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """The geometric mean exp(E[log X]), of values that are all above 0."""
    return BuiltIn(
        "geometric_mean",
        [_as_part("geometric_mean", Logarithm(), samples, columns)],
        math.exp,
        lambda mean_log: [math.exp(mean_log)],
        (0.0, math.inf),
        undefined_when="it overflows",
    )


@named
def cohens_d(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """Cohen's d of two samples, (E[X] − E[Y]) / √((Var X + Var Y)/2).

    The variances get equal weights, so the quantity does not depend on how many rows come from each sample.
    """

    def value(difference: float, a: float, b: float) -> float:
        return difference / math.sqrt((a + b) / 2)

    def gradient(difference: float, a: float, b: float) -> list[float]:
        by_variance = -value(difference, a, b) / (2 * (a + b))
        return [value(1.0, a, b), by_variance, by_variance]

    contrast = _as_part("cohens_d", MeanDifference(), samples, columns)
    spreads = [variance(samples=k, columns=columns) for k in contrast.samples or (0, 1)]
    return BuiltIn(
        "cohens_d",
        [contrast, *spreads],
        value,
        gradient,
        UNBOUNDED,
        undefined_when="both samples are constant",
        neutral=0.0,
    )


@named
def circular_kendall(
    *, period: Period = None, samples: WhichSamples = None, columns: WhichColumns = None
) -> Kernel:
    """The circular Kendall's tau of two columns of angles: whether three points go round the same way.

    `period` is a full turn: a number, "radians", "degrees" or "hours", or a pair with one per column.
    Without it the angles must be radians, within ±2π. A triple with a tie scores 0.
    """
    return CircularKendall(period).on(samples=samples, columns=columns)


@named
def fisher_lee(
    *,
    period: Period = None,
    normalization: float | None = None,
    samples: WhichSamples = None,
    columns: WhichColumns = None,
) -> Kernel | Function:
    """Fisher and Lee's circular correlation, E[sin(θ − θ′)·sin(φ − φ′)] / normalization.

    `normalization` is √(E sin²(θ − θ′)·E sin²(φ − φ′)), which is ½ for uniform angles. By default it is
    estimated. `period` is as for `circular_kendall`.
    """
    if normalization is not None:
        return Sines(period, checks.positive("normalization", normalization)).on(
            samples=samples, columns=columns
        )
    parts: list[Kernel] = [Sines(period, None, pair) for pair in ((0, 1), (0, 0), (1, 1))]
    return _correlation("fisher_lee", parts, samples, columns, is_testable=True)


@named
def product(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    """The product E[A]·E[B] of two columns' means, which is Ho and Shieh's product kernel.

    In their notation, the columns hold g₁(X) and g₂(X).
    """
    return Product().on(samples=samples, columns=columns)


@named
def determinant(*, dimension: int = 3, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    """Fisher and Lee's association of unit vectors, E[det(X₁ … X_p)·det(Y₁ … Y_p)], for p = `dimension` ≥ 3.

    A row is X and then Y. Under independence it is degenerate of order p − 2, or p − 1 if X or Y has
    mean 0, as uniform directions do.
    """
    return Determinant(checks.count("dimension", dimension, 3)).on(samples=samples, columns=columns)
