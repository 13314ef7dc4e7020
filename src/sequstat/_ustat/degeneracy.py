"""Noticing when the normal interval does not apply."""

import functools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._base.types import Ints, Samples, Sizes
from .._design.summary import Summary
from .._kernels.protocol.terms import draw_terms

if TYPE_CHECKING:
    from .statistic import UStatistics

_TERMS = 400
_ENOUGH_ROWS = 20


def degeneracy_warnings(
    statistic: "UStatistics", samples: Samples, summary: Summary, interval_methods: Sequence[str] = ()
) -> list[str]:
    """`interval_methods` has one for each statistic, unless the normal interval is used."""
    messages = []
    for i, label in enumerate(statistic.labels):
        if not summary.sd[:, i].any():
            constant = (
                f"{label} is degenerate on these data: its W-statistics are constant, so the standard "
                "error is 0"
            )
            if not interval_methods:
                by_range = "; the interval comes from the kernel's range" if statistic.bounded[i] else ""
                messages.append(f"{constant} and the normal interval does not apply{by_range}")
            elif interval_methods[i] == "range":
                messages.append(
                    f"{constant}. Rows not yet seen may differ, so only its range limits the interval"
                )
        elif statistic.is_kernel[i] and _looks_degenerate(statistic, i, samples, summary):
            messages.append(
                f"{label} looks degenerate on these data (ρ₁ is near 0): the statistic is not close to "
                "normal, so the normal interval does not apply. su.two_stage_test is made for such kernels"
            )
    return messages


@functools.lru_cache(maxsize=512)
def _some_terms(sizes: Sizes, degree: Sizes) -> list[Ints]:
    return draw_terms(np.random.default_rng(0), sizes, degree, _TERMS)


def _looks_degenerate(statistic: "UStatistics", i: int, samples: Samples, summary: Summary) -> bool:
    """Whether the estimated variance is no more than the kernel's second-order part alone would give.

    With ρ₁ = 0 the estimate is about `second_order` times a weighted mean of χ²₁ variables, which is
    seldom above 10. In small samples healthy kernels fall below that too, so the limit grows to 10 as
    √n/2. Kernels of order spread their weight over many χ²₁ terms, which keeps the mean near 1.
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
    error = float(summary.std_error[i])  # the unit of everything below
    with np.errstate(over="ignore", invalid="ignore"):
        values = kernel.values_at(rows, _some_terms(tuple(map(len, rows)), kernel.degree))
        scaled = (values - summary.estimate[i]) / error
        beyond_first_order = float(scaled @ scaled) / _TERMS - sum((sd / error) ** 2 / m for m, _, sd in used)
    pairs = sum(m / n for m, n, _ in used) ** 2 - sum(m / n**2 for m, n, _ in used)
    second_order = pairs * beyond_first_order / math.comb(r, 2)
    limit = 1.5 if kernel.order_only else min(10.0, math.sqrt(fewest) / 2)
    return limit * second_order > 1
