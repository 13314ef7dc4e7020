"""What a kernel's range says when the data show no variation."""

from typing import Any

import numpy as np

from .._base.types import Floats


def unseen(leverage: Floats | None, degrees: np.ndarray, sizes: Any, level: float) -> Floats:
    """Per sample, how far each statistic could be from its estimate through values not yet met.

    A sample holds n // degree disjoint terms. With probability 1 − level they all miss a kind of term
    whose share is ε = 1 − (1 − level)^(1/terms), and that share moves the mean by at most ε times the
    `leverage`, the distance to the farther bound.
    """
    if leverage is None:
        return np.zeros(degrees.shape)
    terms = np.maximum(np.asarray(sizes)[:, None] // np.maximum(degrees, 1), 1)
    share = -np.expm1(np.log1p(-level) / terms) * (degrees > 0)
    return share * leverage
