"""What a kernel's range says when the data show no variation."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from .._base.types import Floats, Ints

N = TypeVar("N", float, np.ndarray)


def unmet_share(n_terms: N, level: float) -> N:
    """With probability 1 − level, so many disjoint terms all miss a kind with this share: 3/n at 95%."""
    return -np.expm1(np.log1p(-level) / n_terms)


def rule_of_three(
    max_deviation: Floats | None, degrees: Ints, sizes: Sequence[float] | Ints, level: float
) -> Floats:
    """Per sample, how far each statistic could be from its estimate through values not yet met.

    A sample holds n // degree disjoint terms. Their `unmet_share` moves the mean by at most that share of
    `max_deviation`, the distance to the farther bound.
    """
    if max_deviation is None:
        return np.zeros(degrees.shape)
    terms = np.maximum(np.floor(np.asarray(sizes)[:, None] / np.maximum(degrees, 1)), 1)
    return np.where(degrees > 0, unmet_share(terms, level), 0.0) * max_deviation
