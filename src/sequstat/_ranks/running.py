"""The running form of a rank statistic."""

import math

import numpy as np

from .._base import Samples
from .._design import Grouping, Summary
from .._kernels.protocol import UndefinedError
from .._statistic import Margin, Reading, undefined
from .pool import Pool
from .reading import rank_reading
from .robust import designed_error, own_error, share_summary


class RunningPool:
    """The pool of ever longer prefixes. The old rows stay sorted, and the new ones are merged in."""

    def __init__(self, pool_type: type[Pool], n_samples: int) -> None:
        self._pool_type = pool_type
        self._ordered = [np.empty(0) for _ in range(n_samples)]
        self._latest: tuple[Pool, float, Summary | None]

    def pool(self, samples: Samples) -> Pool:
        for k, rows in enumerate(samples):
            if len(rows) > len(self._ordered[k]):
                self._ordered[k] = self._pool_type.sort(rows, self._ordered[k])
        return self._pool_type(*self._ordered)

    def read(self, grouping: Grouping, margin: Margin) -> Reading:
        fewest = min(map(len, grouping.samples))
        try:
            pool = self.pool(grouping.samples)
        except UndefinedError as error:
            return undefined(grouping.sizes, 1, error, has_waited=fewest >= margin.patience)
        center = pool.median()
        if fewest < 2 or math.isinf(center):
            problem = f"the estimate is {center}" if math.isinf(center) else None
            return Reading(
                grouping.sizes, np.array([center]), problem=problem, is_constant=fewest >= margin.patience
            )
        share = share_summary(pool, center, grouping)
        self._latest = pool, center, None if grouping.design.has_independent_rows else share
        return rank_reading(pool, center, share, margin)

    def ends(self, level: float) -> tuple[float, float]:
        """The robust interval, which for the median is the sign test's."""
        (pool, center, share), tail = self._latest, (1 - level) / 2
        if share is None and pool.is_the_data:
            return pool.interval(pool.null.critical(tail, "auto").rank)
        error = own_error(pool, center) if share is None else designed_error(pool, share, is_asymptotic=False)
        return pool.interval(error.critical(pool, tail).rank)
