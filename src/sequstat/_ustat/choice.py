"""Which interval suits each statistic on these data."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._base.types import Floats, Samples
from .._design.design import Design
from .._design.grouping import stream_degrees
from .._design.intake import Loaded
from .._design.parts import ErrorPart, parts_of, pool_parts
from .._design.summary import LEAST_KURTOSIS, Summary
from .._intervals.counts import Count, FunctionOfCounts, OneCount, TwoCounts
from .._intervals.jackknife import Jackknife
from .._intervals.order_function import from_order
from .._intervals.protocol import Interval, Point
from .._kernels.built_in.moments import Mean, MeanDifference
from .._kernels.protocol.function import Function
from .._kernels.protocol.kernel import Kernel
from .._kernels.protocol.signature import count_if_binary, is_binary
from .._statistic.options import FixedOptions
from .kernel_fits import KernelFits

if TYPE_CHECKING:
    from .statistic import UStatistics


def choose(
    statistic: "UStatistics",
    i: int,
    loaded: Loaded,
    summary: Summary,
    fits: KernelFits,
    parts: Sequence[ErrorPart],
    options: FixedOptions,
    is_wary: bool = False,
) -> Interval:
    """For statistic i. A run that stops as soon as it can must be wary of what few rows seem to show."""
    item, design = statistic.items[i], loaded.grouping.design
    estimate = float(summary.estimate[i])
    if all(part.trials == math.inf for part in parts):
        return Point(estimate, item.bounds)
    is_exact_by_order = statistic.is_kernel[i] and design.is_plain
    if statistic.has_quantile[i] and (options.method != "exact" or is_exact_by_order):
        error, df, _ = pool_parts(parts)
        return from_order(item, fits, error, df, design, summary)
    columns = _columns(statistic, i, loaded.samples)
    shows_its_range = not is_wary or statistic.bounded[i] or np.ptp(np.concatenate(columns, axis=None)) > 0
    may_have_minus_one = type(item) is Mean and (loaded.are_differences or is_wary)
    counts = _counts(statistic, i, loaded) if shows_its_range and not may_have_minus_one else []
    are_independent = design.is_plain or bool(design.population and not design.is_joint)
    exact = _of_counts(item, counts, options) if counts and are_independent and not options.n_terms else None
    if options.method == "exact" and not isinstance(exact, OneCount):
        raise ValueError(
            "method='exact' is for a proportion of 0/1 values, a quantile or a rank statistic, on "
            f"independent rows and without n_terms; for {item.label} here, leave it out"
        )
    if exact is not None:
        return exact
    if counts and statistic.is_kernel[i]:
        bounds = OneCount.bounds if len(counts) == 1 else TwoCounts.bounds
        return Jackknife.of(estimate, bounds, parts, has_bounded_terms=True)
    if may_have_minus_one and shows_its_range and is_binary(np.abs(columns[0])):  # as passes minus passes
        return Jackknife.of(estimate, TwoCounts.bounds, parts, has_bounded_terms=True)
    is_bounded = statistic.bounded[i]
    if not is_bounded and not (statistic.is_kernel[i] and statistic.is_mean[i]):
        parts = [part._replace(kurtosis=max(part.kurtosis, LEAST_KURTOSIS)) for part in parts]
    interval = Jackknife.of(estimate, _bounds(statistic, i, loaded.samples), parts, is_bounded)
    if isinstance(item, Function) and item.is_over_a_mean:
        return dataclasses.replace(interval, denominator_t=_t_of_mean(columns[-1], parts))
    if isinstance(item, Function) and item.is_over_some_pairs:  # the others cannot show an exception
        interval = dataclasses.replace(interval, n_disjoint=max(1, interval.n_disjoint * fits.estimates[-1]))
    if isinstance(item, Function) and item.is_correlation:
        (rows,) = statistic.layout.view(statistic.spans[i].start, loaded.samples)
        usual_error = (1 - estimate**2) / math.sqrt(max(len(rows) - 3, 1))  # Fisher's, for normal data
        if interval.error < usual_error and _is_sparse(rows) and not design.population:
            return dataclasses.replace(interval, error=usual_error, df=len(rows) - 1, skewness=0.0)
    return interval


def parts_for(
    statistic: "UStatistics",
    i: int,
    design: Design,
    summary: Summary,
    shape: Summary,
    deviations: list[Floats],
) -> list[ErrorPart]:
    """As `parts_of`. Where only some vary, rows not yet met may differ as much as those do."""
    degrees = stream_degrees(design, statistic.degrees, statistic.is_mean)
    parts = parts_of(summary, shape, i, degrees[:, i].tolist())
    if len({bool(part.error) for part in parts}) < 2:
        return parts
    reach = max(float(np.ptp(w[i])) for w in deviations if w.size)
    return [part if part.error or part.trials == math.inf else part._replace(reach=reach) for part in parts]


def _of_counts(item: Kernel | Function, counts: list[Count], options: FixedOptions) -> Interval | None:
    if isinstance(item, Function):
        return FunctionOfCounts.of(
            _of_shares(item), counts, item.bounds_if_nonnegative or item.bounds, options.coverage.tail
        )
    return TwoCounts(*counts) if len(counts) == 2 else OneCount(counts[0], options.method == "exact")


def _t_of_mean(rows: Floats, parts: Sequence[ErrorPart]) -> float:
    """How many standard errors it is from 0, if the rows have both signs; under a design, at the least."""
    if not rows.min() < 0 < rows.max():
        return math.inf
    scaled = rows / np.abs(rows).max()
    n = min(len(rows), parts[-1].n, parts[-1].trials)
    return float(abs(scaled.mean()) / scaled.std(ddof=1) * math.sqrt(n))


def _is_sparse(rows: Floats) -> bool:
    """Whether few rows are to be expected at which both columns leave their commonest value.

    Such rows carry most of a correlation's variance, and may all be missing.
    """
    shares = []
    for column in rows.T:
        values, counts = np.unique(column[:1000], return_counts=True)
        if counts.max() < counts.sum() / 4:
            return False
        shares.append(np.count_nonzero(column != values[counts.argmax()]) / len(column))
    return bool(len(rows) * math.prod(shares) < 10)


def _bounds(statistic: "UStatistics", i: int, samples: Samples) -> tuple[float, float]:
    item = statistic.items[i]
    if not isinstance(item, Function) or not item.bounds_if_nonnegative:
        return item.bounds
    columns = _columns(statistic, i, samples)[-len(item.front.degree) :]  # the last kernels read them all
    return item.bounds_if_nonnegative if all(rows.min() >= 0 for rows in columns) else item.bounds


def _columns(statistic: "UStatistics", i: int, samples: Samples) -> list[Floats]:
    """What each of its kernels reads of each of their samples."""
    indices = range(len(statistic.kernels))[statistic.spans[i]]
    return [rows for j in indices for rows in statistic.layout.view(j, samples)]


def _counts(statistic: "UStatistics", i: int, loaded: Loaded) -> list[Count]:
    """If the statistic is made of the means of one or two separate samples of 0/1 values."""
    indices = range(len(statistic.kernels))[statistic.spans[i]]
    read = [k for j in indices for k in statistic.layout.samples_of[j]]
    if not len(set(read)) == len(read) <= 2 or not all(
        isinstance(statistic.kernels[j], Mean) for j in indices
    ):
        return []
    if loaded.are_differences:  # a −1 could have come
        return []
    columns = _columns(statistic, i, loaded.samples)
    ones = [count_if_binary(rows) for rows in columns]
    if None in ones:
        return []
    design = loaded.grouping.design
    populations = [design.population[design.stream_of(k)] if design.population else None for k in read]
    return [Count(x or 0, len(rows), size) for x, rows, size in zip(ones, columns, populations, strict=True)]


def _of_shares(function: Function) -> Callable[..., float]:
    if isinstance(function.kernels[0], MeanDifference):
        return lambda first, second: function.at([first - second])
    return lambda *shares: function.at(shares)
