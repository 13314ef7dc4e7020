"""The two stages of Ho and Shieh's statistic, for many samples of one size at once."""

from collections.abc import Sequence

import numpy as np

from .._base.types import Floats, Ints
from .._kernels.protocol.terms import draw_subsets
from .sample import KernelSample


def two_stage_values(
    tested: KernelSample,
    samples: Floats,
    sizes: Sequence[int],
    d: int,
    t: int,
    null: float,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """m^(t/2)·T and the estimate of θ, for each sample of a (samples, rows, columns) array.

    The blocks are each sample's first rows. Degeneracy 0 stands for indeterminate.
    """
    count, n, width = samples.shape
    weights = np.array(sizes) ** ((d + 1) / 2)
    edges = np.cumsum([0, *list(sizes) * count])
    blocked = samples[:, : sum(sizes)].reshape(-1, width)
    if d:
        estimates = tested.block_means(samples.reshape(-1, width), n * np.arange(count + 1))
        means = tested.block_means(blocked, edges).reshape(count, -1).T
        noise = weights[:, None] * (means - estimates)
        signal = weights[:, None] * (estimates - null)
        values = mean_product(noise, t) + mean_product(signal, t)  # (2)
    else:
        estimates = _drawn_means(tested, blocked, edges, rng).reshape(count, -1) @ weights / weights.sum()
        values = weights.mean() * (estimates - null)
    return len(sizes) ** (t / 2) * values, estimates


def mean_product(values: Floats, order: int) -> Floats:
    """The mean over all subsets of `order` values of their product: an elementary symmetric polynomial."""
    means = [np.ones(()), *(np.zeros(()) for _ in range(order))]  # at each order, of the values so far
    for i, value in enumerate(values, 1):
        for j in range(min(i, order), 0, -1):
            means[j] = means[j] + j * (value * means[j - 1] - means[j]) / i
    return means[order]


def _drawn_means(tested: KernelSample, rows: Floats, edges: Ints, rng: np.random.Generator) -> Floats:
    """Stage 1(b): in each block of l rows, the mean of l terms drawn with replacement."""
    sizes = edges[1:] - edges[:-1]
    terms = draw_subsets(rng, np.repeat(sizes, sizes), tested.kernel.degree[0], int(edges[-1]))
    values = tested.kernel.values_at([rows], [terms + np.repeat(edges[:-1], sizes)[:, None]])
    return np.add.reduceat(values, edges[:-1]) / sizes
