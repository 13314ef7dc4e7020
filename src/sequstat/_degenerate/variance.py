"""Estimating the scale v of a test's null law, from terms drawn at random."""

import math

import numpy as np

from .._base import Floats
from .._kernels.protocol import Kernel, draw_subsets

#: Each set of shared rows is completed to a term in up to this many ways. It must be at least 2, and each
#: further term gives a product with all the others.
_COMPLETIONS = 8
#: At least this many sets of shared rows are drawn, so that in a small sample the drawing adds little noise.
_MIN_SETS = 2000


def shared_covariance(kernel: Kernel, rows: Floats, shared: int, rng: np.random.Generator) -> float:
    """Estimate σ²_c, the covariance of two terms that have exactly c = `shared` rows in common.

    Each random set of c rows is completed to several terms, with other rows that do not overlap. The estimate
    is the mean product of two centred terms from the same set. The number of sets grows with n, so the
    estimate is consistent. If c is the kernel's degree, σ²_c is just the variance of a term.
    """
    n, rest = len(rows), kernel.degree[0] - shared
    ways = min(_COMPLETIONS, (n - shared) // rest) if rest else 1
    sets = max(_MIN_SETS, n) * (_COMPLETIONS // ways)
    drawn = rng.permuted(draw_subsets(rng, n, shared + ways * rest, sets), axis=1)
    tails = np.split(drawn[:, shared:], ways, axis=1)
    values = np.array([kernel.values_at([rows], [np.hstack([drawn[:, :shared], tail])]) for tail in tails])
    values -= values[0, 0]  # This makes equal values centre to exactly 0.
    values -= values.mean()
    squares = float(np.square(values).sum())
    if not rest:
        return squares / sets
    # The square of a set's sum, less the squares of its terms, is the sum of the products of distinct terms.
    return (float(np.square(values.sum(axis=0)).sum()) - squares) / (sets * ways * (ways - 1))


def drawn_variance(kernel: Kernel, rows: Floats, size: int, terms: int, rng: np.random.Generator) -> float:
    """Estimate N times the variance of the mean of N = `terms` terms, drawn from a sample of `size` rows.

    That is σ²_k + (N − 1)·Var(U), where U is the complete U-statistic of `size` rows, whose variance is
    Hoeffding's weighted sum of the σ²_c. With N = `size` it tends to Ho and Shieh's v₁², and in small blocks
    it is nearer the truth than that limit is.
    """
    (k,) = kernel.degree
    covariances = {c: max(0.0, shared_covariance(kernel, rows, c, rng)) for c in range(1, k + 1)}
    complete_variance = sum(
        math.comb(k, c) * math.comb(size - k, k - c) / math.comb(size, k) * covariances[c]
        for c in covariances
    )
    return covariances[k] + (terms - 1) * complete_variance


def scale(variance: float, label: str, advice: str = "") -> float:
    """The square root of a null variance, which must be positive and finite.

    Otherwise the error names the kernel by its `label`, and ends with the `advice`.
    """
    if not 0 < variance < math.inf:
        raise ValueError(
            f"the null variance of {label} comes out as {max(variance, 0.0):g}, so it cannot be tested: the "
            f"kernel is constant or nearly so on these data{advice}"
        )
    return math.sqrt(variance)
