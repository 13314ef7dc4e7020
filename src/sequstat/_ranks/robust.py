"""Rank intervals that assume neither a pure shift nor symmetry, and noticing when they are needed.

The estimate is where the share of the pool's values above it is ½. Lehmann's interval gives that share
its variance under the null law. Here it is estimated from the W-statistics, as Brunner and Munzel (2000)
do for their test.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from .._base import Floats, Ints, Notice
from .._design import Grouping, Summary, from_deviations
from .._intervals import parts_of, pool_parts
from .._kernels.protocol import UndefinedError
from .null import Critical, Sign
from .pool import Pool

#: No warning is given unless the share's variance is more than this many times the null law's. At this ratio,
#: a 95% interval covers 92.6%.
_TOLERATED = 1.2
#: A larger sample is thinned to at most this many rows, which estimate that ratio well enough and keep it
#: quick.
_THINNED = 1000
#: No warning is given if a sample has fewer rows than this, which could say almost nothing of that ratio.
_FEWEST_ROWS = 5

# The next constants say how far the ratio may exceed 1 by chance; see `_chance_excess`. With smaller values,
# the warning would come in more than 1% of the samples for which the interval is right.

#: The first-order excess for two samples, in standard deviations of the ratio.
_SHIFT_FIRST_ORDER = 2.5
#: The first-order excess for a slope, in units of 1/√n.
_SLOPE_FIRST_ORDER = 2
#: The second-order excess for one sample, for two samples and for a slope, in units of Σ1/n.
_CENTRE_SECOND_ORDER = 4.5
_SHIFT_SECOND_ORDER = 1.6
_SLOPE_SECOND_ORDER = 9

#: The share's summary needs no estimate and no allowance for rounding, and takes this for both.
_ZERO = np.zeros(1)


#: The tolerated ratio is raised by this share of what chance could add, so that a small sample whose true
#: ratio is just tolerable is not warned of.
_SHARE_OF_CHANCE = 0.5


class ShareError(NamedTuple):
    """The standard error of the share of values above the centre, and its degrees of freedom.

    Results pickle it.
    """

    error: float
    df: float
    #: Whether the rows are independent, rather than drawn under another design.
    are_independent: bool = False

    def critical(self, pool: Pool, tail: float) -> Critical:
        """The rank of the pool's quantiles at ½ ± t standard errors, which each miss with chance `tail`."""
        if self.error and not pool.null.reaches(tail):
            return Critical(0, tail, "robust")
        half_width = min(1.0, -float(special.stdtrit(self.df, tail)) * self.error)
        rank = math.floor(pool.null.size * (0.5 - half_width) + 0.5)
        # By the sign test, the extremes of independent rows hold the centre, whatever their spreads.
        extremes_suffice = self.are_independent and Sign(pool.n_disjoint).reaches(tail)
        return Critical(max(rank, 1 if extremes_suffice else 0), tail, "robust")


def own_error(pool: Pool, center: float) -> ShareError:
    """The share's standard error for independent rows, estimated from their own W-statistics."""
    sizes = np.array([len(x) for x in pool.samples])
    if sizes.min() < 2:
        return ShareError(math.inf, 1)
    parts = _variances(pool, center) / sizes
    error = math.sqrt(parts.sum())
    # A tie counts as ½, which hides the variance of the shares around it. The null law's is then a floor.
    if pool.has_ties() or not error:
        error = max(error, pool.null.share_sd)
    welch_df = parts.sum() ** 2 / (parts**2 / (sizes - 1)).sum() if parts.any() else sizes.min() - 1
    return ShareError(error, float(welch_df), are_independent=True)


def designed_error(pool: Pool, share: Summary, is_asymptotic: bool) -> ShareError:
    """The share's standard error under a design. It is 0 only if a finite list was read whole."""
    if share.is_census:
        return ShareError(0.0, math.inf)
    if not share.sd.any():
        return ShareError(pool.null.share_sd, min(share.sizes) - 1)
    if is_asymptotic:
        return ShareError(float(share.std_error[0]), math.inf)
    error, df, _ = pool_parts(parts_of(share, share, 0, [1 for _ in share.sizes]))
    return ShareError(error, df)


def risk_warnings(pool: Pool, center: float) -> list[Notice]:
    """Warn if the share's variance exceeds the null law's by enough to matter, and by more than chance."""
    sizes = np.array([len(x) for x in pool.samples])
    if pool.is_the_data or sizes.min() < _FEWEST_ROWS or not math.isfinite(center):
        return []
    try:
        thinned = type(pool)(*map(_thinned, pool.samples)) if sizes.max() > _THINNED else pool
    except UndefinedError:  # Nearly all the points have the same x, and thinning has left no other.
        thinned = pool
    ratio = float((_variances(thinned, center) / sizes).sum()) / pool.null.share_sd**2
    first_order, second_order = _chance_excess(pool, sizes)
    if ratio <= max(_TOLERATED + _SHARE_OF_CHANCE * second_order, 1 + first_order + second_order):
        return []
    return [
        Notice(
            "needs_robust",
            "{cause} for this interval, which may cover less than it says: its standard error should be "
            "about {factor:.2g} times as large. Pass `method='robust'`",
            cause=pool.why_null_fails,
            factor=math.sqrt(ratio),
        )
    ]


def _chance_excess(pool: Pool, sizes: Ints) -> tuple[float, float]:
    """The first- and second-order parts of the excess over 1 that the ratio of variances shows by chance.

    Where the interval is right, the ratio exceeds 1 by their sum about once in 100 times. Two samples'
    first-order errors are opposite, and cancel if the sizes are equal. The second-order terms were found by
    simulation.
    """
    inverse_n = (1 / sizes).sum()
    if not pool.is_lehmanns:
        return _SLOPE_FIRST_ORDER * math.sqrt(inverse_n), _SLOPE_SECOND_ORDER * inverse_n
    # Under the null law the W-statistics are uniform, and 0.8 is their kurtosis less 1.
    first_order = _SHIFT_FIRST_ORDER * abs(sizes[0] - sizes[-1]) / sizes.sum() * math.sqrt(0.8 * inverse_n)
    return first_order, (_CENTRE_SECOND_ORDER if len(sizes) == 1 else _SHIFT_SECOND_ORDER) * inverse_n


def _variances(pool: Pool, center: float) -> Floats:
    """The variance of each sample's W-statistics."""
    centred = [w - w.sum() / len(w) for w in pool.w_statistics(center)]
    return np.array([np.square(w).sum() / (len(w) - 1) for w in centred])


def _thinned(ordered: Floats) -> Floats:
    """At most `_THINNED` evenly spaced rows of a sorted sample."""
    step = math.ceil(len(ordered) / _THINNED)
    return ordered[step // 2 :: step].copy()


def share_summary(pool: Pool, center: float, grouping: Grouping) -> Summary:
    """The share's summary under the design. The grouping holds the pool's rows in the order they came."""
    if grouping.design.has_independent_rows:
        return from_deviations(_ZERO, [(w - w.mean())[None, :] for w in pool.w_statistics(center)], _ZERO)
    deviations = [(w - w.mean())[None, :] for w in pool.in_order_of(grouping.samples, center)]
    plain = from_deviations(_ZERO, deviations, _ZERO)
    if 0 < plain.std_error[0] < pool.null.share_sd and pool.has_ties():  # Ties hide some variance.
        deviations = [w * pool.null.share_sd / plain.std_error[0] for w in deviations]
        plain = from_deviations(_ZERO, deviations, _ZERO)
    return grouping.summarize(plain, deviations)
