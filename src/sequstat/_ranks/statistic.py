"""The median, the Hodges–Lehmann estimates and Theil and Sen's slope, as a `Statistic`."""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from .._base.messages import warn
from .._base.types import Samples
from .._design.doubts import fixed_warnings
from .._design.intake import load
from .._design.summary import Summary
from .._kernels.layout import Layout
from .._kernels.protocol.kernel import UNBOUNDED
from .._kernels.protocol.signature import Signature
from .._statistic.drawn import design_fields
from .._statistic.options import FixedOptions
from .._statistic.protocol import Statistic
from .fit import RankEstimate, fit
from .pool import POOLS, Pool
from .robust import designed_error, own_error, risk_warnings
from .running import RunningPool
from .share import share_summary


class _Columns(Signature):
    def __init__(self, name: str, n_samples: int, pool_type: type[Pool]) -> None:
        self.name = name
        self.roles = pool_type.roles
        self.width = len(pool_type.roles) or 1
        self.order_only = pool_type.takes_infinities
        self.degree = (1,) * n_samples


class RankStatistic(Statistic):
    """The median of a pool of values."""

    def __init__(self, name: str, n_samples: int) -> None:
        """It takes the number of samples nearest to `n_samples` that it can."""
        self.sample_counts = tuple(POOLS[name])
        n_samples = min(self.sample_counts, key=lambda count: abs(count - n_samples))
        self.name = name
        self.labels = (name,)
        self.pool_type: type[Pool] = POOLS[name][n_samples]
        self.layout = Layout([_Columns(name, n_samples, self.pool_type)], self.pool_type.fewest_rows)
        self.bounds = np.array([UNBOUNDED]).T
        self.can_be_listed = self.reads_spacing = self.pool_type.is_the_data  # it is then a quantile

    def estimate(self, data: Sequence[object], options: FixedOptions) -> RankEstimate:
        if options.n_terms is not None:
            raise ValueError(f"n_terms is for U-statistics, not for {self.name}")
        loaded = load(self.layout, options.design, data, options.nan_policy)
        samples, design = loaded.samples, loaded.grouping.design
        pool = self.pool_type(*map(self.pool_type.sort, samples))
        found = None
        if design.is_plain:
            result, doubts = self._of_independent_rows(pool, options)
        else:
            found = share_summary(pool, pool.median(), samples, loaded.grouping)
            result, doubts = self._under_a_design(pool, found, options), []
        doubts += fixed_warnings(design, samples, found)
        messages = (*self.layout.warnings(samples), *result.warnings, *doubts)
        warn(*messages)
        return dataclasses.replace(
            result,
            n=sum(loaded.sizes),
            sizes=loaded.sizes,
            n_omitted=loaded.n_omitted,
            unit=loaded.unit,
            warnings=messages,
            **design_fields(design, found, loaded.sizes),
        )

    def _of_independent_rows(self, pool: Pool, options: FixedOptions) -> tuple[RankEstimate, list[str]]:
        if options.method == "robust" and not pool.is_the_data:
            return fit(self.name, pool, options.coverage, "robust", own_error(pool, pool.median())), []
        method = "auto" if options.method == "robust" else options.method  # the sign test is robust already
        result = fit(self.name, pool, options.coverage, method, None)
        has_length = result.rank and not math.isclose(*result.interval)
        return result, risk_warnings(pool, result.estimate) if has_length else []

    def _under_a_design(self, pool: Pool, share: Summary, options: FixedOptions) -> RankEstimate:
        if options.method == "exact":
            raise ValueError(
                f"method='exact' needs independent rows, and these are {options.design}; leave it out"
            )
        error = designed_error(pool, share, is_asymptotic=options.method == "asymptotic")
        return fit(self.name, pool, options.coverage, "robust", error)

    def population_value(self, data: Sequence[object], nan_policy: str) -> float:
        samples = self.layout.load(data, nan_policy).samples
        return self.running().pool(samples).population_median()

    def running(self) -> RunningPool:
        return RunningPool(self.pool_type, self.layout.n_samples)

    def describe(self) -> str:
        return self.name

    def check_samples(self, samples: Callable[[], Samples], new_rows: Samples) -> None:
        if any(np.isinf(rows).any() for rows in new_rows):
            ranges = [(float(rows.min(initial=0.0)), float(rows.max(initial=0.0))) for rows in samples()]
            self.pool_type.check_ranges(ranges)


rank_statistic = functools.cache(RankStatistic)
