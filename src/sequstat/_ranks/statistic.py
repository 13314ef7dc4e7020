"""The median, the Hodges–Lehmann estimates and Theil and Sen's slope, as a `Statistic`."""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from .._base import Message, Naming, Samples, warn
from .._convert import Batch
from .._design import Design, Grouping, Summary, fixed_fields
from .._intake import Layout
from .._intervals import UNBOUNDED
from .._kernels.protocol import Signature
from .._statistic import FixedOptions, Statistic
from .fit import RankEstimate, fit_pool
from .pool import POOLS, Pool
from .robust import ShareError, designed_error, own_error, risk_warnings, share_summary
from .running import RunningPool


class _Columns(Signature):
    """The samples and columns that a rank statistic reads, in the form that `Layout` takes."""

    def __init__(self, name: str, n_samples: int, pool_type: type[Pool]) -> None:
        self.name = name
        self.roles = pool_type.roles
        self.width = len(pool_type.roles) or 1
        self.order_only = pool_type.takes_infinities
        self.degree = (1,) * n_samples


class RankStatistic(Statistic):
    """The median of a pool of values."""

    prefers_to_be_alone = True

    def __init__(self, name: str, n_samples: int) -> None:
        """Make the named statistic, for the number of samples nearest to `n_samples` that it can take."""
        self.sample_counts = tuple(POOLS[name])
        n_samples = min(self.sample_counts, key=lambda count: abs(count - n_samples))
        self.name = name
        self.labels, self.namings = (name,), (Naming(name, name),)
        self.neutrals = (0.0 if n_samples == 2 else None,)
        self.pool_type: type[Pool] = POOLS[name][n_samples]
        self.layout = Layout([_Columns(name, n_samples, self.pool_type)], self.pool_type.fewest_rows)
        self.bounds = np.array([UNBOUNDED]).T
        self.can_be_listed = self.reads_spacing = self.pool_type.is_the_data  # The median is a quantile.

    def require_suited(self, options: FixedOptions) -> None:
        if options.n_terms is not None:
            raise ValueError(Message("`n_terms` is for U-statistics, not for {name}", name=self.name))

    def fit(self, batches: Sequence[Batch], grouping: Grouping, options: FixedOptions) -> RankEstimate:
        samples, design = grouping.samples, grouping.design
        pool = self.pool_type(*map(self.pool_type.sort, samples))
        share = None if design.has_independent_rows else share_summary(pool, pool.median(), grouping)
        error = _share_error(pool, share, design, options.method)
        # Under "robust" only the median uses its null law, since the sign test is robust already.
        method = "auto" if options.method == "robust" else options.method
        result = fit_pool(self.name, pool, options.coverage, method, error)
        has_length = result.rank and not math.isclose(*result.interval)
        doubts = risk_warnings(pool, result.estimate) if error is None and has_length else []
        doubts += grouping.doubts(share.scalings if share else ())
        notices = (*self.layout.warnings(samples), *result.warnings, *doubts)
        warn(*notices)
        return dataclasses.replace(result, warnings=notices, **fixed_fields(grouping, share, batches))

    def population_value(self, samples: Samples) -> float:
        return self.running().pool(samples).population_median()

    def running(self) -> RunningPool:
        return RunningPool(self.pool_type, self.layout.n_samples)

    def describe(self) -> object:
        return self.name

    def check_samples(self, samples: Callable[[], Samples], new_rows: Samples) -> None:
        if any(np.isinf(rows).any() for rows in new_rows):
            ranges = [(float(rows.min(initial=0.0)), float(rows.max(initial=0.0))) for rows in samples()]
            self.pool_type.check_ranges(ranges)


def _share_error(pool: Pool, share: Summary | None, design: Design, method: str) -> ShareError | None:
    """The error on which a robust interval rests, or None if the interval is to rest on the null law.

    `share` is the summary under the design, and is None for independent rows.
    """
    if share is None:
        return own_error(pool, pool.median()) if method == "robust" and not pool.is_the_data else None
    if method == "exact":
        raise ValueError(
            Message(
                "`method='exact'` needs independent rows, and these are {design}; leave it out",
                design=str(design),
            )
        )
    return designed_error(pool, share, is_asymptotic=method == "asymptotic")


#: Each rank statistic is made only once, since it holds no data.
rank_statistic = functools.cache(RankStatistic)
