"""The warnings that a U-statistic is degenerate, or has tails too heavy, for its interval to be trusted."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from .._base import Floats, Ints, Message, Notice, Samples, Sizes
from .._design import Summary, from_deviations
from .._intervals import Interval
from .._kernels.protocol import draw_terms
from .kernel_list import KernelList

#: The check for degeneracy estimates the kernel's variance from this many random terms. Fewer would make it
#: erratic, and more would slow down every estimate.
_TERMS = 400
#: The terms are remembered for this many sets of sizes. The limit keeps the cache from growing for ever.
_CACHE_SIZE = 512
#: Degeneracy is not checked if a sample has fewer rows than this, where healthy kernels would look
#: degenerate.
_ENOUGH_ROWS = 20
#: A kernel looks degenerate if its estimated variance is less than this many times its second-order part. A
#: lower limit would miss degenerate kernels, and a higher one would warn of healthy ones.
_DEGENERATE_RATIO = 10.0
#: In a small sample the limit is only this many times √n, or healthy kernels would be warned of.
_RATIO_PER_ROOT_N = 0.5
#: For a kernel that uses only the order of its arguments, the limit is this instead. The usual limit would
#: warn of healthy kernels of that kind.
_DEGENERATE_RATIO_OF_ORDER = 1.5
#: Data with a kurtosis up to this get no warning, even if their components have more. Otherwise the variance
#: of normal data, whose components are squares, would be warned of.
_NORMAL_KURTOSIS = 6
#: Components with a kurtosis above this may have a tail that the sample has not shown.
_HEAVY_KURTOSIS = 20
#: One wild row in n gives a kurtosis near n. So in a small fixed sample the limit is this share of n.
_HEAVY_SHARE_OF_N = 0.6
#: About n/kurtosis rows supply most of a variance, and with fewer than this it cannot be trusted.
_FEW_INFLUENTIAL_ROWS = 10
#: A sample's tails are overlooked if its part of the standard error is below this share of the whole, since
#: they could then hardly move the interval.
_SHARE_THAT_MATTERS = 0.5


def degeneracy_warnings(
    statistic: KernelList,
    samples: Samples,
    summary: Summary,
    has_bounded_rows: Sequence[bool],
    intervals: Sequence[Interval] = (),
) -> list[Notice]:
    """Warn of each statistic whose components are constant, or vary too little for it to be near normal.

    `has_bounded_rows` marks the statistics whose intervals allow for any row within a known range.
    `intervals` holds each statistic's interval. It is empty for a run, and if the normal interval is used.
    """
    notices = []
    for i, label in enumerate(statistic.names):
        if summary.sd[:, i].any():
            if statistic.is_kernel[i] and _looks_degenerate(statistic, i, samples, summary):
                notices.append(
                    Notice(
                        "degenerate",
                        "{statistic} looks degenerate on these data (ρ₁ is near 0): the statistic is not "
                        "close to normal, so the normal interval does not apply. Here ρ₁ is the part of the "
                        "kernel's variance that a single row explains. `su.two_stage_test` is made for "
                        "such kernels",
                        statistic=label,
                    )
                )
        elif has_bounded_rows[i] and not statistic.is_kernel[i]:
            continue  # A precision whose predictions have all been hits is as ordinary as 8 out of 8.
        elif has_bounded_rows[i] and not statistic.bounded[i]:
            notices.append(
                Notice(
                    "assumed_passes",
                    "{statistic} has not varied, so the interval assumes that the values are passes and "
                    "failures, which can only be 0 or 1. If a rare row could be larger, give `bounds`, or "
                    "raise `min_n`",
                    statistic=label,
                )
            )
        elif not intervals or intervals[i].name == "range":  # An exact interval needs no variation.
            sequel = ". Rows not yet seen may differ, so only its range limits the interval"
            if not intervals:
                by_range = "; the interval comes from the kernel's range" if statistic.bounded[i] else ""
                sequel = f" and the normal interval does not apply{by_range}"
            notices.append(
                Notice(
                    "no_variation",
                    "{statistic} is degenerate on these data: its W-statistics are constant, so the "
                    "standard error is 0{sequel}. (A row's W-statistic measures its influence on the "
                    "estimate.)",
                    statistic=label,
                    sequel=sequel,
                )
            )
    return notices


@functools.lru_cache(maxsize=_CACHE_SIZE)
def _some_terms(sizes: Sizes, degree: Sizes) -> list[Ints]:
    """The row numbers of some random terms. The seed is fixed, so the same data give the same warning."""
    return draw_terms(np.random.default_rng(0), sizes, degree, _TERMS)


def _looks_degenerate(statistic: KernelList, i: int, samples: Samples, summary: Summary) -> bool:
    """Whether statistic i's estimated variance is no more than its second-order part alone could give.

    A kernel is degenerate if ρ₁, the variance of its expected value given one argument, is 0. The estimated
    variance is then about `second_order` times a weighted mean of χ²₁ variables, which is seldom above 10. In
    small samples healthy kernels fall below that too, so the limit is √n/2 until that reaches 10. A kernel
    that uses only order spreads its weight over many χ²₁ variables, which keeps their mean near 1.
    """
    index = statistic.spans[i].start
    kernel = statistic.kernels[index]
    rows = statistic.layout.view(index, samples)
    of_samples = zip(statistic.degrees[:, i].tolist(), summary.sizes, summary.sd[:, i].tolist(), strict=True)
    used = [(m, n, sd) for m, n, sd in of_samples if m > 0]
    fewest = min(n for _, n, _ in used)
    r = sum(kernel.degree)
    if r == 1 or fewest < _ENOUGH_ROWS or kernel.additive:
        return False
    error = float(summary.std_error[i])  # Everything below is in units of this standard error.
    with np.errstate(over="ignore", invalid="ignore"):
        values = kernel.values_at(rows, _some_terms(tuple(map(len, rows)), kernel.degree))
        scaled = (values - summary.estimate[i]) / error
        beyond_first_order = float(scaled @ scaled) / _TERMS - sum((sd / error) ** 2 / m for m, _, sd in used)
    pairs = sum(m / n for m, n, _ in used) ** 2 - sum(m / n**2 for m, n, _ in used)
    second_order = pairs * beyond_first_order / math.comb(r, 2)
    limit = (
        _DEGENERATE_RATIO_OF_ORDER
        if kernel.order_only
        else min(_DEGENERATE_RATIO, _RATIO_PER_ROOT_N * math.sqrt(fewest))
    )
    return limit * second_order > 1


def tail_warnings(
    labels: Sequence[str], has_no_tail: Sequence[bool], samples: Samples, summary: Summary, is_run: bool
) -> list[Notice]:
    """Warn of each statistic for which a handful of rows supply most of the variance.

    `has_no_tail` marks the statistics to leave out, such as those with a bounded kernel. `is_run` says
    whether the rows come from a sequential run, rather than a fixed sample.
    """
    if summary.kurtosis.max() <= _NORMAL_KURTOSIS:
        return []
    sizes = np.array(summary.sizes)[:, None]
    limit = _HEAVY_KURTOSIS if is_run else np.minimum(_HEAVY_KURTOSIS, _HEAVY_SHARE_OF_N * sizes)
    are_few = sizes / np.maximum(summary.kurtosis, 1) < _FEW_INFLUENTIAL_ROWS
    matters = summary.errors >= _SHARE_THAT_MATTERS * summary.std_error
    is_heavy = (summary.kurtosis > limit) & are_few & matters & ~np.array(has_no_tail)
    for k, rows in enumerate(samples):
        if is_heavy[k].any() and not _kurtosis(rows) > _NORMAL_KURTOSIS:
            is_heavy[k] = False
    return [
        Notice(
            "heavy_tails",
            "{statistic} has tails too heavy for this many observations (kurtosis {kurtosis:.0f}): a few of "
            "them supply most of its variance, so the interval may cover less than it says. Collect "
            "more{how}, or use a rank statistic such as hodges_lehmann or median",
            statistic=label,
            kurtosis=float(summary.kurtosis[:, i].max()),
            how=Message(" (raise `min_n`)") if is_run else "",
        )
        for i, label in enumerate(labels)
        if is_heavy[:, i].any()
    ]


def _kurtosis(rows: Floats) -> float:
    """The highest kurtosis of any column. Infinite values count as the heaviest tail of all."""
    if not np.isfinite(rows).all():
        return math.inf
    centred = np.ascontiguousarray((rows - rows.mean(axis=0)).T)
    zeros = np.zeros(len(centred))
    return float(from_deviations(zeros, [centred], zeros).kurtosis.max())
