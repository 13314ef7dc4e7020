"""Computing Ho and Shieh's two-stage statistic, for many samples of the same size at once.

Stage 1 gives each block j of l rows a statistic I_j: an estimate of θ from that block, times l^((d+1)/2).
Stage 2 splits each I_j into a signal, which is the overall estimate times the same factor, and the remaining
noise. T is the mean product of t blocks' noises plus the mean product of t blocks' signals, as in the paper's
(2). If the degeneracy is indeterminate, T is simply the mean of the I_j. The null value is subtracted from θ.
"""

from collections.abc import Sequence

import numpy as np

from .._base import Floats, Ints
from .._kernels.protocol import draw_subsets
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
    """The statistic m^(t/2)·T and the estimate of θ, for each sample in a (samples, rows, columns) array.

    The blocks have the given `sizes`, and are taken from the start of each sample. The degeneracy `d` is 0
    if it is indeterminate, and only then is `rng` used. `null` is θ under the null hypothesis.
    """
    count, n, width = samples.shape
    weights = np.array(sizes) ** ((d + 1) / 2)
    # The blocks of all the samples are laid end to end in `blocked`, and `edges` marks where they meet.
    edges = np.cumsum([0, *list(sizes) * count])
    blocked = samples[:, : sum(sizes)].reshape(-1, width)
    if d:
        estimates = tested.block_means(samples.reshape(-1, width), n * np.arange(count + 1))
        means = tested.block_means(blocked, edges).reshape(count, -1).T
        noise = weights[:, None] * (means - estimates)
        signal = weights[:, None] * (estimates - null)
        values = mean_product(noise, t) + mean_product(signal, t)
    else:
        means = _drawn_means(tested, blocked, edges, rng).reshape(count, -1)
        estimates = means @ weights / weights.sum()
        values = weights.mean() * (estimates - null)
    return len(sizes) ** (t / 2) * values, estimates


def mean_product(values: Floats, order: int) -> Floats:
    """The mean, over all subsets of `order` values, of their product. Subsets are taken along the first axis.

    For the values 1, 2, 3 and the order 2, it is (1·2 + 1·3 + 2·3)/3.
    """
    # means[j] is the mean product of j of the first i values. A share j/i of those subsets holds the latest.
    means = [np.ones(()), *(np.zeros(()) for _ in range(order))]
    for i, value in enumerate(values, 1):
        for j in range(min(i, order), 0, -1):
            means[j] = means[j] + j * (value * means[j - 1] - means[j]) / i
    return means[order]


def _drawn_means(tested: KernelSample, rows: Floats, edges: Ints, rng: np.random.Generator) -> Floats:
    """The mean of l terms drawn with replacement from each block of l rows, as in the paper's stage 1(b)."""
    sizes = edges[1:] - edges[:-1]
    terms = draw_subsets(rng, np.repeat(sizes, sizes), tested.kernel.degree[0], int(edges[-1]))
    values = tested.kernel.values_at([rows], [terms + np.repeat(edges[:-1], sizes)[:, None]])
    return np.add.reduceat(values, edges[:-1]) / sizes
