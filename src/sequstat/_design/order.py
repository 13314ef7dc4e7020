"""Testing whether rows look independent in their order."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import special

from .._base import Floats, jit

_ENOUGH_ROWS = 20
_SERIAL_ALARM, _DRIFT_ALARM = 0.005, 0.001  # false alarms on independent data, per run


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
    """The lag-1 correlation, its z score, and max|Σz|/√Σz², which tends to a Brownian bridge's maximum.

    All come from one pass over z: the values with outliers pulled in, scaled to [−1, 1], and centred.
    """
    n = len(x)
    low, high = _extremes(x)
    if not low < high:
        return 0.0, 0.0, 0.0
    middle = low / 2 + high / 2
    scale = 1 / max(high / 2 - low / 2, 1e-300)
    mean = 0.0
    for value in x:
        mean += (min(max(value, low), high) - middle) * scale
    mean /= n
    squares = 0.0
    products = largest_product = previous = 0.0  # for the correlation
    total = excursion = 0.0  # for the drift
    for value in x:
        z = (min(max(value, low), high) - middle) * scale - mean
        squares += z * z
        products += z * previous
        largest_product = max(largest_product, z * previous)
        total += z
        excursion = max(excursion, abs(total))
        previous = z
    # With rare events one chance adjacency makes a large sum, so no single product may count for much.
    spread = max(squares / math.sqrt(n), 1.5 * largest_product)
    return products / squares, (products + squares / n) / spread, excursion / math.sqrt(squares)


@jit
def _extremes(x: Floats) -> tuple[float, float]:
    """The second lowest and highest finite values of a thinned copy; the outermost if those agree."""
    lowest = low = np.inf
    highest = high = -np.inf
    for value in x[:: 1 + len(x) // 256]:
        if np.isfinite(value):
            low = min(low, max(lowest, value))
            lowest = min(lowest, value)
            high = max(high, min(highest, value))
            highest = max(highest, value)
    return (low, high) if low < high else (lowest, highest)
