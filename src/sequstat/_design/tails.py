"""The warning that tails are too heavy for the number of observations."""

import math
from collections.abc import Sequence

import numpy as np

from .._base.types import Floats, Samples
from .summary import Summary, from_deviations

_NOT_NORMAL, _HEAVY = 6, 20  # the kurtosis of the data, and of the components


def tail_warnings(
    labels: Sequence[str], has_no_tail: Sequence[bool], samples: Samples, summary: Summary, in_a_run: bool
) -> list[str]:
    """Warn when a handful of observations supply most of a variance: n/kurtosis is about how many.

    A bounded kernel has no tail to hide. Nor do data that look normal, though their squares may seem to.
    """
    if summary.kurtosis.max() <= _NOT_NORMAL:
        return []
    sizes = np.array(summary.sizes)[:, None]
    # One wild row in n gives a kurtosis near n, so a small sample needs a lower limit to be heard at all.
    limit = _HEAVY if in_a_run else np.minimum(_HEAVY, 0.6 * sizes)
    n_influential = sizes / np.maximum(summary.kurtosis, 1)
    matters = summary.errors >= 0.5 * summary.std_error
    heavy = (summary.kurtosis > limit) & (n_influential < 10) & matters & ~np.array(has_no_tail)
    for k, rows in enumerate(samples):
        if heavy[k].any() and not _kurtosis(rows) > _NOT_NORMAL:
            heavy[k] = False
    more = "Collect more (raise min_n)" if in_a_run else "Collect more"
    return [
        f"{label} has tails too heavy for this many observations (kurtosis "
        f"{summary.kurtosis[:, i].max():.0f}): a few of them supply most of its variance, so the "
        f"interval may cover less than it says. {more}, or use a rank statistic such as hodges_lehmann or "
        "median"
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
