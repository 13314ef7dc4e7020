"""Which interval suits each statistic on these data."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..._base.samples import is_binary
from ..._base.types import Samples
from ..._design.summary import LEAST_KURTOSIS
from ..._kernels.functions import Function
from ..._kernels.moments import Mean, MeanDifference
from ..._statistic.options import FixedOptions
from .counts import Count, Difference, FunctionOfCounts, Proportion
from .jackknife import Jackknife, Part
from .protocol import Interval

if TYPE_CHECKING:
    from ..statistic import UStatistics


def choose(
    statistic: "UStatistics",
    i: int,
    samples: Samples,
    estimate: float,
    parts: Sequence[Part],
    options: FixedOptions,
) -> Interval:
    """For statistic i."""
    item = statistic.items[i]
    counts = [] if options.n_terms else _counts(statistic, i, samples)
    if len(counts) == 1 and statistic.is_kernel[i]:
        return Proportion(counts[0], is_equal_tailed=options.method == "exact")
    if options.method == "exact":
        raise ValueError(
            f"method='exact' is for a proportion of 0/1 values and for rank statistics, not for "
            f"{item.label} on these data; leave it out"
        )
    if counts and isinstance(item, Function):
        return FunctionOfCounts.of(_of_shares(item), counts, item.bounds, options.coverage.tail)
    if counts:
        return Difference(*counts)
    is_bounded = statistic.bounded[i]
    if not is_bounded and not (statistic.is_kernel[i] and statistic.is_mean[i]):
        parts = [part._replace(kurtosis=max(part.kurtosis, LEAST_KURTOSIS)) for part in parts]
    return Jackknife.of(
        estimate, _bounds(statistic, i, samples), [part for part in parts if part.degree], is_bounded
    )


def _bounds(statistic: "UStatistics", i: int, samples: Samples) -> tuple[float, float]:
    item = statistic.items[i]
    if isinstance(item, Function) and item.bounds_if_nonnegative:
        (rows,) = statistic.layout.view(statistic.spans[i].start, samples)
        if rows.min() >= 0:
            return item.bounds_if_nonnegative
    return item.bounds


def _counts(statistic: "UStatistics", i: int, samples: Samples) -> list[Count]:
    """If the statistic is made of the means of one or two separate samples of 0/1 values."""
    indices = range(len(statistic.kernels))[statistic.spans[i]]
    read = [k for j in indices for k in statistic.layout.samples_of[j]]
    if not len(set(read)) == len(read) <= 2 or not all(
        isinstance(statistic.kernels[j], Mean) for j in indices
    ):
        return []
    columns = [rows for j in indices for rows in statistic.layout.view(j, samples)]
    if not all(map(is_binary, columns)):
        return []
    return [Count(int(np.count_nonzero(rows == 1)), len(rows)) for rows in columns]


def _of_shares(function: Function) -> Callable[..., float]:
    if isinstance(function.kernels[0], MeanDifference):
        return lambda first, second: function.at([first - second])
    return lambda *shares: function.at(shares)
