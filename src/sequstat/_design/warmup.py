"""Finding the warm-up of a series, which is the opening rows that are unlike the rest.

The marginal standard error rule, MSER (White 1997), cuts the series where the mean of what is left has the
least standard error. Left to itself it would also drop a queue's first long busy spell, and so bias what
remains. So its cut is accepted only if the series is far from its later mean from the very start, and further
than it ever goes again. The warm-up then ends where the series first crosses that mean.
"""

import numpy as np

from .._base import Floats

#: The rule works on the means of batches of this many rows, which smooths out single rows. This is MSER-5.
_BATCH = 5
#: A long series gets longer batches, so that there are about this many and the search stays quick.
_MOST_BATCHES = 2048
#: With fewer batches than this, too few would be left to compare the opening with, and nothing is dropped.
_FEWEST_BATCHES = 6
#: The length of the "very start" is that of the part that MSER would drop, divided by this. A longer start
#: could take in a spell that began later.
_OPENING_DIVISOR = 20
#: The very start must lie at least this share as far from the later mean as that whole part does, and on the
#: same side. A queue that starts calm and then has a busy spell fails this test.
_OF_THE_DROPPED = 0.7
#: The opening is compared with the later series in windows of 1, 2, 4, ... batches, up to the length of that
#: part divided by this. Long windows show a small bias that noise hides in short ones.
_WINDOW_DIVISOR = 4
#: At one of those lengths, the first window must lie this many times as far out as any window after the cut.
#: Otherwise it may be an ordinary excursion.
_OF_ANY_LATER = 1.25

#: A shorter warm-up than this is not called steady. A few slow rows from a cold cache are an ordinary start.
_FEWEST_STEADY_ROWS = 40
#: To see whether a warm-up was steady, it is cut into this many parts, and the second is compared with the
#: last. The first may hold a start of its own. With fewer parts, the last could hide a late decay.
_STEADY_PARTS = 5
#: In a steady warm-up, the later of those parts is at least this share as far from the mean of the kept rows
#: as the earlier. A start that decays along a straight line has 1/7.
_STILL_AS_FAR = 0.75
#: Both parts must also lie this many standard deviations out, among the means of as many kept rows. Otherwise
#: an ordinary excursion at the start would count as a level of its own.
_CLEARLY_APART = 5


def warmup_length(rows: Floats) -> int:
    """The number of opening rows to drop, which is the most that any column needs."""
    size = max(_BATCH, len(rows) // _MOST_BATCHES)
    count = len(rows) // size
    if count < _FEWEST_BATCHES:
        return 0
    return size * max(_batches_to_drop(_batch_means(column, count, size)) for column in rows.T)


def was_steady(dropped: Floats, kept: Floats) -> bool:
    """Whether some column stayed at a level of its own during the warm-up, and did not approach the rest."""
    if len(dropped) < _FEWEST_STEADY_ROWS:
        return False
    size = len(dropped) // _STEADY_PARTS
    rows = np.concatenate([dropped[: size * _STEADY_PARTS], kept])
    for column in rows.T:
        parts, later = np.split(_batch_means(column, len(rows) // size, size), [_STEADY_PARTS])
        early, late = parts[[1, -1]] - later.mean()
        is_apart = min(abs(early), abs(late)) > _CLEARLY_APART * later.std() and early * late > 0
        if is_apart and abs(late) >= _STILL_AS_FAR * abs(early):
            return True
    return False


def _batch_means(column: Floats, count: int, size: int) -> Floats:
    """The means of `count` batches of `size` rows, shifted and scaled so that their squares cannot overflow.

    An infinite value is replaced by the most extreme finite value on its side of 0, or by 0 if there is none.
    """
    batches = column[: count * size].reshape(count, size)
    with np.errstate(all="ignore"):
        means = batches.mean(axis=1)
    if not np.isfinite(means).all():
        finite = batches[np.isfinite(batches)]
        means = (np.clip(batches, finite.min(initial=0), finite.max(initial=0)) / size).sum(axis=1)
    means = means / 2 - means[-1] / 2
    return means / (np.abs(means).max() or 1.0)


def _batches_to_drop(means: Floats) -> int:
    """The length of the warm-up in batches, given the batch means."""
    n_left = np.arange(len(means), 0, -1)
    sums, squares = (np.cumsum(values[::-1])[::-1] for values in (means, means**2))
    half = len(means) // 2
    cut = int(((squares - sums**2 / n_left) / n_left**2)[: half + 1].argmin())
    if cut in (0, half):  # A cut at the half, the latest allowed, means that the series has not settled yet.
        return 0

    # totals[k] is the sum of the first k batch means, measured from the mean of those after the cut.
    totals = np.concatenate([[0.0], np.cumsum(means - means[cut:].mean())])
    opening = max(1, cut // _OPENING_DIVISOR)
    if totals[opening] / opening * np.sign(totals[cut]) < _OF_THE_DROPPED * abs(totals[cut]) / cut:
        return 0
    for k in (2**power for power in range(max(1, cut // _WINDOW_DIVISOR).bit_length())):
        windows = totals[k:] - totals[:-k]  # These are the sums of every k batches in a row.
        if abs(windows[0]) > _OF_ANY_LATER * np.abs(windows[cut:]).max():
            has_crossed = np.sign(windows[:cut]) != np.sign(windows[0])
            return min(cut, int(has_crossed.argmax()) + k // 2) if has_crossed.any() else cut
    return 0
