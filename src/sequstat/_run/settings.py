"""A run's options, checked once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from .._base import checks
from .._base.samples import check_nan_policy, sample_name
from .._catalog import make_statistic
from .._rules.goal import Goal
from .._rules.names import WhichRule, make_rule
from .._rules.protocol import Rule
from .._statistic.protocol import Statistic
from .half_widths import HalfWidth, check_half_widths

#: Observations are kept, so a run that cannot converge must end before memory does.
DEFAULT_MAX_N = 100_000_000

PerSample = Sequence[float] | np.ndarray | None


class RunOptions(TypedDict, total=False):
    """The keywords that `Monitor` and `sample_until` share, as the caller gave them."""

    half_width: HalfWidth
    relative_half_width: HalfWidth
    confidence_level: float
    rule: WhichRule
    min_n: float | None
    max_n: float | None
    max_time: float | None
    costs: PerSample
    allocation: PerSample
    block_means: int | None
    von_mises: bool
    nan_policy: str


@dataclass(frozen=True)
class Settings:
    statistic: Statistic
    rule: Rule
    goal: Goal
    max_time: float | None
    nan_policy: str
    #: The rows in each block mean; 1 for none.
    block: int
    given: RunOptions


def make_settings(wanted: object, given: RunOptions, n_samples: int | None) -> Settings:
    """`n_samples` matters only to a statistic that can take one sample or two."""
    shares = given["allocation"] if given["costs"] is None else given["costs"]
    if n_samples is None:
        n_samples = len(shares) if shares is not None and np.ndim(shares) == 1 else 1
    statistic = make_statistic(wanted, n_samples, given["von_mises"])
    layout = statistic.layout
    if 0 in layout.minimum:
        idle = sample_name(layout.minimum.index(0), layout.n_samples)
        raise ValueError(f"no statistic reads {idle}, so sampling it cannot help; leave it out")
    block = checks.optional_count("block_means", given["block_means"]) or 1
    if block > 1 and not statistic.is_additive:
        raise ValueError(
            f"block_means would change what {layout.names} estimates; it is for means, their differences "
            "and functions of them. For other statistics, keep every k-th observation instead"
        )
    return Settings(
        statistic=statistic,
        goal=_goal(statistic, given, block),
        max_time=None if given["max_time"] is None else checks.positive("max_time", given["max_time"]),
        rule=make_rule(given["rule"]),
        nan_policy=check_nan_policy(given["nan_policy"]),
        block=block,
        given=given,
    )


def _goal(statistic: Statistic, given: RunOptions, block: int) -> Goal:
    layout = statistic.layout
    min_n = checks.optional_count("min_n", given["min_n"]) or 1
    max_n = checks.optional_count("max_n", given["max_n"]) or max(min_n, DEFAULT_MAX_N)
    if min_n > max_n:
        raise ValueError(f"min_n={min_n} is above max_n={max_n}; lower the one or raise the other")
    fewest = block * sum(layout.minimum)
    if max_n < fewest:
        raise ValueError(f"max_n={max_n} is too few: {layout.names} needs at least {fewest}")
    if given["costs"] is not None and given["allocation"] is not None:
        raise ValueError(
            "give either costs, from which the allocation is chosen, or a fixed allocation, not both"
        )
    return Goal(
        half_widths=check_half_widths(given["half_width"], given["relative_half_width"], statistic.labels),
        relative=given["half_width"] is None,
        level=checks.probability("confidence_level", given["confidence_level"]),
        min_n=min((min_n + block - 1) // block, max_n // block),
        max_n=max_n // block,
        costs=_per_sample("costs", given["costs"], layout.n_samples) or (1.0,) * layout.n_samples,
        allocation=_per_sample("allocation", given["allocation"], layout.n_samples),
    )


def _per_sample(name: str, values: PerSample, n_samples: int) -> tuple[float, ...] | None:
    if values is None:
        return None
    if np.ndim(values) != 1 or len(values) != n_samples:
        raise ValueError(
            f"{name} needs one number for each of {checks.plural(n_samples, 'sample')}, got {values!r}"
        )
    return tuple(checks.positive(name, value) for value in values)
