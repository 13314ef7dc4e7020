"""Warnings that a run's interval may not keep its level."""

import math

import numpy as np
from scipy import special

from .._base.jit import jit
from .._base.samples import sample_name
from .._base.types import Floats, Samples
from .._ustat.statistic import UStatistics
from .summary import Summary, from_deviations

_ENOUGH_ROWS = 20
_SERIAL_ALARM, _DRIFT_ALARM = 0.005, 0.001  # false alarms on independent data, per run


def order_warnings(samples: Samples, of_means: bool) -> list[str]:
    """Test each column for serial correlation at lag 1, and for drift by its cumulative sums."""
    columns = [
        (k, column) for k, rows in enumerate(samples) if len(rows) >= _ENOUGH_ROWS for column in rows.T
    ]
    remedy = (
        "For stored data in no meaningful order pass shuffle=True. For a stream, "
        + (
            "pass block_means= with a block well beyond the correlation's reach"
            if of_means
            else "keep only every k-th observation"
        )
        + ", and discard any warm-up"
    )
    messages = {}
    for k, column in columns:
        correlation, serial, drift = _order_statistics(column)
        if serial > -special.ndtri(_SERIAL_ALARM / len(columns)):
            found = f"sorted, drifting or serially correlated (lag-1 correlation {correlation:.2f})"
        elif drift > math.sqrt(math.log(2 * len(columns) / _DRIFT_ALARM) / 2):  # Kolmogorov's tail
            found = "drifting"
        else:
            continue
        messages[k] = (
            f"{sample_name(k, len(samples))} looks {found}, so the interval is probably too narrow. {remedy}"
        )
    return list(messages.values())


@jit
def _order_statistics(x: Floats) -> tuple[float, float, float]:
    """The lag-1 correlation, its z score, and the scaled largest cumulative sum, with outliers pulled in."""
    n = len(x)
    low, high = _extremes(x)
    if not low < high:
        return 0.0, 0.0, 0.0
    middle, scale, mean = low / 2 + high / 2, 1 / max(high / 2 - low / 2, 1e-300), 0.0
    for value in x:
        mean += (min(max(value, low), high) - middle) * scale
    mean /= n
    squares = products = largest = total = excursion = previous = 0.0
    for value in x:
        z = (min(max(value, low), high) - middle) * scale - mean
        squares, products, largest = squares + z * z, products + z * previous, max(largest, z * previous)
        total += z
        excursion, previous = max(excursion, abs(total)), z
    # With rare events one chance adjacency makes a large sum, so no single product may count for much.
    spread = max(squares / math.sqrt(n), 1.5 * largest)
    return products / squares, (products + squares / n) / spread, excursion / math.sqrt(squares)


@jit
def _extremes(x: Floats) -> tuple[float, float]:
    """The second lowest and highest finite values of a thinned copy; the outermost if those agree."""
    lowest = low = np.inf
    highest = high = -np.inf
    for value in x[:: 1 + len(x) // 256]:
        if np.isfinite(value):
            lowest, low = min(lowest, value), min(low, max(lowest, value))
            highest, high = max(highest, value), max(high, min(highest, value))
    return (low, high) if low < high else (lowest, highest)


def tail_warnings(statistic: UStatistics, samples: Samples, summary: Summary) -> list[str]:
    """Warn when a handful of observations supply most of a variance: n/kurtosis is about how many.

    A bounded kernel has no tail to hide. Nor do data that look normal, though their squares may seem to.
    """
    if summary.kurtosis.max() <= 20:
        return []
    carriers = np.array(summary.sizes)[:, None] / np.maximum(summary.kurtosis, 1)
    matters = summary.errors >= 0.5 * summary.std_error
    heavy = (summary.kurtosis > 20) & (carriers < 10) & matters & ~np.array(statistic.bounded)
    heavy &= np.array([[row.any() and _kurtosis(rows) > 6] for row, rows in zip(heavy, samples, strict=True)])
    return [
        f"{label} has tails too heavy for this many observations (kurtosis "
        f"{summary.kurtosis[:, i].max():.0f}): a few of them supply most of its variance, so the "
        "interval may cover less than it says. Collect more (raise min_n), or use a rank statistic such "
        "as hodges_lehmann or median"
        for i, label in enumerate(statistic.labels)
        if heavy[:, i].any()
    ]


def _kurtosis(rows: Floats) -> float:
    """The highest of the columns'. Infinite values are the heaviest tail of all."""
    if not np.isfinite(rows).all():
        return math.inf
    zeros = np.zeros(rows.shape[1])
    return float(
        from_deviations(zeros, [np.ascontiguousarray((rows - rows.mean(axis=0)).T)], zeros).kurtosis.max()
    )
