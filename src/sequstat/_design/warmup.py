"""Finding the opening rows of a series that are unlike the rest."""

import numpy as np

from .._base import Floats

_BATCH, _MOST_BATCHES, _FEWEST_BATCHES = 5, 2048, 6
# How far out the opening must be: beside the mean of all that MSER would drop, and beside any later stretch.
_OF_THE_DROPPED, _OF_ANY_LATER = 0.7, 1.25


def warmup_length(rows: Floats) -> int:
    """The longest that any column needs."""
    size = max(_BATCH, len(rows) // _MOST_BATCHES)
    count = len(rows) // size
    if count < _FEWEST_BATCHES:
        return 0
    return size * max(_batches_to_drop(_batch_means(column, count, size)) for column in rows.T)


def _batch_means(column: Floats, count: int, size: int) -> Floats:
    """In a unit in which their squares fit. An infinite value counts as the most extreme finite one."""
    batches = column[: count * size].reshape(count, size)
    with np.errstate(all="ignore"):
        means = batches.mean(axis=1)
    if not np.isfinite(means).all():
        finite = batches[np.isfinite(batches)]
        means = (np.clip(batches, finite.min(initial=0), finite.max(initial=0)) / size).sum(axis=1)
    means = means / 2 - means[-1] / 2
    return means / (np.abs(means).max() or 1.0)


def _batches_to_drop(means: Floats) -> int:
    """MSER (White 1997) drops the prefix that leaves the least squared standard error.

    Left to itself, it would also drop a queue's first long busy spell, and so bias what remains. So its
    cut is taken only if the series is far out from its very start, and further than it ever goes again;
    and only as far as where it first crosses its later mean.
    """
    n_left = np.arange(len(means), 0, -1)
    sums, squares = (np.cumsum(values[::-1])[::-1] for values in (means, means**2))
    half = len(means) // 2
    cut = int(((squares - sums**2 / n_left) / n_left**2)[: half + 1].argmin())
    if cut in (0, half):  # at half, the series has not settled yet
        return 0
    totals = np.concatenate([[0.0], np.cumsum(means - means[cut:].mean())])
    opening = max(1, cut // 20)
    if totals[opening] / opening * np.sign(totals[cut]) < _OF_THE_DROPPED * abs(totals[cut]) / cut:
        return 0
    for k in (2**power for power in range(max(1, cut // 4).bit_length())):
        sums = totals[k:] - totals[:-k]  # of k batches in a row
        if abs(sums[0]) > _OF_ANY_LATER * np.abs(sums[cut:]).max():
            has_crossed = np.sign(sums[:cut]) != np.sign(sums[0])
            return min(cut, int(has_crossed.argmax()) + k // 2) if has_crossed.any() else cut
    return 0
