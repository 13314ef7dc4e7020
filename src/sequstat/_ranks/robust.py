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

_TOLERATED = 1.2  # a variance this much too large leaves a 95% interval with 92.6%
_THINNED = 1000  # values of a sample, which settle that ratio well enough


_ZERO = np.zeros(1)


class ShareError(NamedTuple):
    """The standard error of the share, and its degrees of freedom. Results pickle it."""

    error: float
    df: float
    are_independent: bool = False

    def critical(self, pool: Pool, tail: float) -> Critical:
        if self.error and not pool.null.reaches(tail):
            return Critical(0, tail, "robust")
        half_width = min(1.0, -float(special.stdtrit(self.df, tail)) * self.error)
        rank = math.floor(pool.null.size * (0.5 - half_width) + 0.5)
        # By the sign test, the extremes of independent rows hold the centre, whatever their spreads.
        extremes_suffice = self.are_independent and Sign(pool.n_disjoint).reaches(tail)
        return Critical(max(rank, 1 if extremes_suffice else 0), tail, "robust")


def own_error(pool: Pool, center: float) -> ShareError:
    """Of independent rows."""
    sizes = np.array([len(x) for x in pool.samples])
    if sizes.min() < 2:
        return ShareError(math.inf, 1)
    parts = _variances(pool, center) / sizes
    error = math.sqrt(parts.sum())
    if pool.has_ties() or not error:  # a tie counts as ½, which hides the variance of the shares around it
        error = max(error, pool.null.share_sd)
    df = parts.sum() ** 2 / (parts**2 / (sizes - 1)).sum() if parts.any() else sizes.min() - 1  # Welch's
    return ShareError(error, float(df), are_independent=True)


def designed_error(pool: Pool, share: Summary, is_asymptotic: bool) -> ShareError:
    """Under a design. It is 0 only for a whole list."""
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
    if pool.is_the_data or sizes.min() < 5 or not math.isfinite(center):
        return []
    try:
        thinned = type(pool)(*map(_thinned, pool.samples)) if sizes.max() > _THINNED else pool
    except UndefinedError:  # nearly all have the same x
        thinned = pool
    ratio = float((_variances(thinned, center) / sizes).sum()) / pool.null.share_sd**2
    first_order, second_order = _chance_excess(pool, sizes)
    if ratio <= max(_TOLERATED + second_order / 2, 1 + first_order + second_order):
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
    """How far above 1 that ratio goes once in 100 times where the interval is right.

    Two samples' first-order errors are opposite, and cancel if the sizes are equal. The second-order terms
    were found by simulation.
    """
    inverse_n = (1 / sizes).sum()
    if not pool.is_lehmanns:
        return 2 * math.sqrt(inverse_n), 9 * inverse_n
    first_order = 2.5 * abs(sizes[0] - sizes[-1]) / sizes.sum() * math.sqrt(0.8 * inverse_n)
    return first_order, (4.5 if len(sizes) == 1 else 1.6) * inverse_n


def _variances(pool: Pool, center: float) -> Floats:
    centred = [w - w.sum() / len(w) for w in pool.w_statistics(center)]
    return np.array([np.square(w).sum() / (len(w) - 1) for w in centred])


def _thinned(ordered: Floats) -> Floats:
    step = math.ceil(len(ordered) / _THINNED)
    return ordered[step // 2 :: step].copy()


def share_summary(pool: Pool, center: float, grouping: Grouping) -> Summary:
    """The share's summary under the design. The grouping holds the pool's rows in the order they came."""
    if grouping.design.has_independent_rows:
        return from_deviations(_ZERO, [(w - w.mean())[None, :] for w in pool.w_statistics(center)], _ZERO)
    deviations = [(w - w.mean())[None, :] for w in pool.in_order_of(grouping.samples, center)]
    plain = from_deviations(_ZERO, deviations, _ZERO)
    if 0 < plain.std_error[0] < pool.null.share_sd and pool.has_ties():  # ties hide some of the variance
        deviations = [w * pool.null.share_sd / plain.std_error[0] for w in deviations]
        plain = from_deviations(_ZERO, deviations, _ZERO)
    return grouping.summarize(plain, deviations)
