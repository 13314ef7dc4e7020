"""The share of a pool's values above its median. It is a U-statistic, so it has components like any other."""

import numpy as np

from .._base.types import Samples
from .._design.grouping import Grouping
from .._design.summary import Summary, from_deviations
from .pool import Pool

_ZERO = np.zeros(1)


def share_summary(pool: Pool, center: float, samples: Samples, grouping: Grouping) -> Summary:
    """`samples` hold the pool's rows in the order they came."""
    if grouping.design.is_plain:
        return from_deviations(_ZERO, [(w - w.mean())[None, :] for w in pool.w_statistics(center)], _ZERO)
    deviations = [(w - w.mean())[None, :] for w in pool.in_order_of(samples, center)]
    plain = from_deviations(_ZERO, deviations, _ZERO)
    if 0 < plain.std_error[0] < pool.null.share_sd and pool.has_ties():  # ties hide some of the variance
        deviations = [w * pool.null.share_sd / plain.std_error[0] for w in deviations]
        plain = from_deviations(_ZERO, deviations, _ZERO)
    return grouping.summarize(plain, deviations)
