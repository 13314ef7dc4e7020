"""Estimating the scale of a test's null law from the data."""

import math

import numpy as np

from .._base.types import Floats
from .._kernels.protocol.kernel import Kernel
from .._kernels.protocol.terms import draw_subsets

_COMPLETIONS = 8


def shared_covariance(kernel: Kernel, rows: Floats, shared: int, rng: np.random.Generator) -> float:
    """σ²_c: the covariance of two terms that have exactly c = `shared` rows in common.

    Each random set of c rows is completed in several disjoint ways. The number of sets grows with n, so
    the estimate is consistent.
    """
    n, rest = len(rows), kernel.degree[0] - shared
    ways = min(_COMPLETIONS, (n - shared) // rest) if rest else 1
    sets = max(2000, n) * (_COMPLETIONS // ways)
    drawn = rng.permuted(draw_subsets(rng, n, shared + ways * rest, sets), axis=1)
    tails = np.split(drawn[:, shared:], ways, axis=1)
    values = np.array([kernel.values_at([rows], [np.hstack([drawn[:, :shared], tail])]) for tail in tails])
    values -= values[0, 0]
    values -= values.mean()
    squares = float(np.square(values).sum())
    if not rest:
        return squares / sets
    return (float(np.square(values.sum(axis=0)).sum()) - squares) / (sets * ways * (ways - 1))


def drawn_variance(kernel: Kernel, rows: Floats, size: int, terms: int, rng: np.random.Generator) -> float:
    """terms·Var(the mean of so many terms drawn from `size` rows) = σ²_k + (terms − 1)·Var(U_size).

    With terms = size it tends to Ho and Shieh's v₁², and is nearer the truth in small blocks.
    """
    (k,) = kernel.degree
    covariances = {c: max(0.0, shared_covariance(kernel, rows, c, rng)) for c in range(1, k + 1)}
    complete = sum(
        math.comb(k, c) * math.comb(size - k, k - c) / math.comb(size, k) * covariances[c]
        for c in covariances
    )
    return covariances[k] + (terms - 1) * complete


def scale(variance: float, label: str, advice: str = "") -> float:
    if not 0 < variance < math.inf:
        raise ValueError(
            f"the null variance of {label} comes out as {max(variance, 0.0):g}: the data are (nearly) "
            f"constant for it{advice}"
        )
    return math.sqrt(variance)
