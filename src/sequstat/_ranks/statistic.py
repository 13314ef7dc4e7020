"""The median and the Hodges–Lehmann estimates, as a `Statistic`."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from .._base import checks
from .._base.types import Samples
from .._kernels.base import UNBOUNDED
from .._kernels.layout import Layout
from .._kernels.signature import Signature
from .._statistic.options import FixedOptions
from .._statistic.protocol import Statistic
from .estimate import RankEstimate, fit
from .pool import POOLS, Pool
from .robust import risk_warnings
from .running import RunningPool


class _OneColumn(Signature):
    order_only = True

    def __init__(self, name: str, n_samples: int) -> None:
        self.name = name
        self.degree = (1,) * n_samples


class RankStatistic(Statistic):
    """The median of a pool of values."""

    def __init__(self, name: str, n_samples: int) -> None:
        """It takes the number of samples nearest to `n_samples` that it can."""
        self.sample_counts = tuple(POOLS[name])
        n_samples = min(self.sample_counts, key=lambda count: abs(count - n_samples))
        self.name = name
        self.labels = (name,)
        self.layout = Layout([_OneColumn(name, n_samples)], min_rows=1)
        self.bounds = np.array([UNBOUNDED]).T
        self.pool_type: type[Pool] = POOLS[name][n_samples]

    def estimate(self, data: Sequence[object], options: FixedOptions) -> RankEstimate:
        if options.n_terms is not None:
            raise ValueError(f"n_terms is for U-statistics, not for {self.name}")
        samples, n_omitted, unit = self.layout.load(data, options.nan_policy)
        pool = self.pool_type(*(np.sort(rows[:, 0]) for rows in samples))
        result = fit(self.name, pool, options.coverage, options.method)
        messages = [*self.layout.warnings(samples), *result.warnings]
        if result.method != "robust" and result.rank:
            messages += risk_warnings(pool, result.estimate)
        checks.warn(*messages)
        return dataclasses.replace(result, n_omitted=n_omitted, unit=unit, warnings=tuple(messages))

    def population_value(self, data: Sequence[object], nan_policy: str) -> float:
        samples = self.layout.load(data, nan_policy).samples
        return self.running().pool(samples).population_median()

    def running(self) -> RunningPool:
        return RunningPool(self.pool_type, self.layout.n_samples)

    def describe(self) -> str:
        return self.name

    def check_samples(self, samples: Samples, new_rows: Samples) -> None:
        if any(np.isinf(rows).any() for rows in new_rows):
            ranges = [(float(rows.min(initial=0.0)), float(rows.max(initial=0.0))) for rows in samples]
            self.pool_type.check_ranges(ranges)
