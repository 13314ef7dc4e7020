"""Counting the terms of a U-statistic, and drawing some of them at random.

A term is the kernel at one choice of rows: as many distinct rows from each sample as its degree says.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..._base import Ints


def count_terms(sizes: Sequence[int], degree: Sequence[int], von_mises: bool = False) -> int:
    """The number of terms. A von Mises statistic has one for each ordered choice of rows, with repeats."""
    return math.prod(n**m if von_mises else math.comb(n, m) for n, m in zip(sizes, degree, strict=True))


def draw_subsets(rng: np.random.Generator, n: int | Ints, degree: int, count: int) -> Ints:
    """Draw `count` independent, uniform subsets of range(n) with `degree` members each, one subset per row.

    `n` may also be an array with one size per subset. This is Floyd's method: each member is drawn from 0 to
    `top`, which rises by one each time, and is replaced by `top` if it is in the subset already. The order
    within a subset is therefore not uniform.
    """
    subsets = np.empty((count, degree), np.int64)
    for j, uniform in enumerate(rng.random((degree, count))):
        top = n - degree + j
        drawn = (uniform * (top + 1)).astype(np.int64)
        if j > 0:
            is_taken = (subsets[:, :j] == drawn[:, None]).any(axis=1)
            drawn = np.where(is_taken, top, drawn)
        subsets[:, j] = drawn
    return subsets


def draw_terms(
    rng: np.random.Generator, sizes: Sequence[int], degree: Sequence[int], count: int
) -> list[Ints]:
    """The row numbers of `count` terms drawn with replacement, as one (count, degree) array per sample."""
    return [draw_subsets(rng, n, m, count) for n, m in zip(sizes, degree, strict=True)]
