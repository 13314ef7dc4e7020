"""Counting and drawing the terms of a U-statistic."""

import math
from collections.abc import Sequence

import numpy as np

from ..._base.types import Ints


def count_terms(sizes: Sequence[int], degree: Sequence[int], von_mises: bool = False) -> int:
    return math.prod(n**m if von_mises else math.comb(n, m) for n, m in zip(sizes, degree, strict=True))


def draw_subsets(rng: np.random.Generator, n: int | Ints, degree: int, count: int) -> Ints:
    """`count` independent, uniformly drawn subsets of range(n), one per row (Floyd's method)."""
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
    """Row numbers of `count` terms drawn with replacement: one (count, degree) array per sample."""
    return [draw_subsets(rng, n, m, count) for n, m in zip(sizes, degree, strict=True)]
