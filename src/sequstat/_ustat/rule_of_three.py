"""What a kernel's range says when the data show no variation."""

import numpy as np

from .._base.types import Floats, Ints, Sizes


def rule_of_three(max_deviation: Floats | None, degrees: Ints, sizes: Sizes | Ints, level: float) -> Floats:
    """Per sample, how far each statistic could be from its estimate through values not yet met.

    A sample holds n // degree disjoint terms. With probability 1 − level they all miss a kind of term
    whose share is ε = 1 − (1 − level)^(1/terms), about 3/terms at 95%. That share moves the mean by at
    most ε times `max_deviation`, the distance to the farther bound.
    """
    if max_deviation is None:
        return np.zeros(degrees.shape)
    terms = np.maximum(np.asarray(sizes)[:, None] // np.maximum(degrees, 1), 1)
    share = -np.expm1(np.log1p(-level) / terms)
    return np.where(degrees > 0, share, 0.0) * max_deviation
