"""Testing whether rows look independent in the order in which they came.

Each column gets a test for a positive correlation between neighbours, and a CUSUM test for drift. The chance
of a false alarm is divided among the columns, as in Bonferroni's correction.
"""

import math
from collections.abc import Mapping

import numpy as np
from scipy import special

from .._base import Floats, jit

#: A sample with fewer rows than this is not tested, since both tests rest on large-sample approximations.
_ENOUGH_ROWS = 20
#: The chance that the test of correlation raises a false alarm on independent data, over all the columns.
_SERIAL_ALARM = 0.005
#: The chance that the test of drift does so.
_DRIFT_ALARM = 0.001
#: The sum of the products of neighbours is taken to have a standard deviation of at least this many times the
#: largest product. Otherwise two rare events that are neighbours by chance would raise an alarm.
_LEAST_SPREAD_PER_PRODUCT = 1.5
#: To save time, the limits for outliers are taken from at most this many evenly spaced values.
_THINNED_LENGTH = 256


def disorder(samples: Mapping[str, Floats], may_be_sorted: bool, strictness: float = 1.0) -> dict[str, str]:
    """How each sample looks, such as "drifting", if it fails a test of lag-1 correlation or of drift.

    The samples are given and returned by name. `may_be_sorted` says whether to name sorting as a possible
    cause of a correlation, and `strictness` divides the rates of false alarms.
    """
    columns = [
        (name, column) for name, rows in samples.items() if len(rows) >= _ENOUGH_ROWS for column in rows.T
    ]
    n_tests = strictness * len(columns)
    found = {}
    for name, column in columns:
        correlation, serial, drift = _serial_statistics(column)
        if serial > -special.ndtri(_SERIAL_ALARM / n_tests):
            causes = "sorted, drifting" if may_be_sorted else "drifting"
            found[name] = f"{causes} or serially correlated (lag-1 correlation {correlation:.2f})"
        elif drift > math.sqrt(math.log(2 * n_tests / _DRIFT_ALARM) / 2):  # This is Kolmogorov's tail.
            found[name] = "drifting"
    return found


@jit
def _serial_statistics(x: Floats) -> tuple[float, float, float]:
    """The lag-1 correlation of a column, its z score, and the CUSUM statistic of drift.

    All three are computed from z, which is the column with its outliers clipped, scaled to [−1, 1] and
    centred. The CUSUM statistic is the largest size of a partial sum of z, divided by √Σz². On independent
    data it tends to the largest size of a Brownian bridge.
    """
    n = len(x)
    low, high = _extremes(x)
    if not low < high:
        return 0.0, 0.0, 0.0
    middle = low / 2 + high / 2
    scale = 1 / max(high / 2 - low / 2, 1e-300)  # The floor keeps the reciprocal finite.
    mean = 0.0
    for value in x:
        mean += (min(max(value, low), high) - middle) * scale
    mean /= n
    squares = 0.0
    products = largest_product = previous = 0.0  # These serve the test of correlation.
    total = excursion = 0.0  # These serve the test of drift.
    for value in x:
        z = (min(max(value, low), high) - middle) * scale - mean
        squares += z * z
        products += z * previous
        largest_product = max(largest_product, z * previous)
        total += z
        excursion = max(excursion, abs(total))
        previous = z
    spread = max(squares / math.sqrt(n), _LEAST_SPREAD_PER_PRODUCT * largest_product)
    return products / squares, (products + squares / n) / spread, excursion / math.sqrt(squares)


@jit
def _extremes(x: Floats) -> tuple[float, float]:
    """The limits at which outliers are clipped.

    They are the second lowest and second highest finite values of a thinned copy of `x`. If those leave no
    range, as when an event is rare, they are the lowest and the highest.
    """
    lowest = low = np.inf
    highest = high = -np.inf
    for value in x[:: 1 + len(x) // _THINNED_LENGTH]:
        if np.isfinite(value):
            low = min(low, max(lowest, value))
            lowest = min(lowest, value)
            high = max(high, min(highest, value))
            highest = max(highest, value)
    return (low, high) if low < high else (lowest, highest)
