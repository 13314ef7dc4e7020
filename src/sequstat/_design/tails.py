"""The warning that tails are too heavy for the number of observations."""

import math
from collections.abc import Sequence

import numpy as np

from .._base.types import Floats, Samples
from .summary import Summary, from_deviations


def tail_warnings(
    labels: Sequence[str], bounded: Sequence[bool], samples: Samples, summary: Summary
) -> list[str]:
    """Warn when a handful of observations supply most of a variance: n/kurtosis is about how many.

    A bounded kernel has no tail to hide. Nor do data that look normal, though their squares may seem to.
    """
    if summary.kurtosis.max() <= 20:
        return []
    n_influential = np.array(summary.sizes)[:, None] / np.maximum(summary.kurtosis, 1)
    matters = summary.errors >= 0.5 * summary.std_error
    heavy = (summary.kurtosis > 20) & (n_influential < 10) & matters & ~np.array(bounded)
    for k, rows in enumerate(samples):
        if heavy[k].any() and not _kurtosis(rows) > 6:
            heavy[k] = False
    return [
        f"{label} has tails too heavy for this many observations (kurtosis "
        f"{summary.kurtosis[:, i].max():.0f}): a few of them supply most of its variance, so the "
        "interval may cover less than it says. Collect more (raise min_n), or use a rank statistic such "
        "as hodges_lehmann or median"
        for i, label in enumerate(labels)
        if heavy[:, i].any()
    ]


def _kurtosis(rows: Floats) -> float:
    """The highest of the columns'. Infinite values are the heaviest tail of all."""
    if not np.isfinite(rows).all():
        return math.inf
    centred = np.ascontiguousarray((rows - rows.mean(axis=0)).T)
    zeros = np.zeros(len(centred))
    return float(from_deviations(zeros, [centred], zeros).kurtosis.max())
