"""Testing whether rows look independent in the order in which they came.

Each column gets a test for a positive correlation between neighbours, and a CUSUM test for drift. The chance
of a false alarm is divided among the columns, as in Bonferroni's correction.
"""

import math
from collections.abc import Mapping

import numpy as np
from scipy import special

from .._base import Floats, jit
from .._convert import is_code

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
#: A column counts as sorted only if a random order would look so with less than this chance. Otherwise a
#: single rare event in the last row would be enough.
_SORTED_BY_CHANCE = 1e-6
#: The order of a whole table is tested on at most this many of its rows, so that a long one takes no longer.
_ROWS_OF_A_TABLE = 5000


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


def thinned(rows: Floats) -> Floats:
    """Rows from all parts of a table, in their order. The same length always gives the same positions.

    The positions are not evenly spaced, since a pattern that repeats could then pass for a slow wave.
    """
    if len(rows) <= _ROWS_OF_A_TABLE:
        return rows
    return rows[np.sort(np.random.default_rng(0).choice(len(rows), _ROWS_OF_A_TABLE, replace=False))]


def is_sorted(rows: Floats, beyond_chance: bool = False) -> bool:
    """Whether the rows are sorted by some column, and if so asked, whether chance cannot explain that."""
    limit = math.log(_SORTED_BY_CHANCE) if beyond_chance else math.inf
    return any(_log_chance_of_sorting(column[~np.isnan(column)]) < limit for column in rows.T)


def _log_chance_of_sorting(column: Floats) -> float:
    """The log of the chance that a shuffle would leave this column sorted, or infinity if it is not sorted.

    The codes of classes are not in the order of their texts, so classes need only stand together.
    """
    edges = np.flatnonzero(np.concatenate([[True], column[1:] != column[:-1], [True]]))
    if len(edges) <= 2:
        return math.inf
    values = column[edges[:-1]]
    rises = values[1:] > values[:-1]
    if rises.all() or not rises.any():
        log_orders = math.log(2)
    elif is_code(values).any() and len(np.unique(values)) == len(values) < len(column):
        log_orders = math.lgamma(len(values) + 1)
    else:
        return math.inf
    return log_orders + float(special.gammaln(np.diff(edges) + 1).sum()) - math.lgamma(len(column) + 1)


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
