"""A run's options, checked once."""

import functools
from dataclasses import dataclass
from typing import Any

from .._base import checks
from .._base.samples import check_nan_policy, sample_name
from .._kernels.names import RANK_NAMES
from .._ranks.statistic import RankStatistic
from .._rules.calibrated.rule import Anytime, Calibrated
from .._rules.goal import Goal, check_limits, check_width, per_sample
from .._rules.printed.sproule import Sproule
from .._rules.printed.srivastava_sen import Geertsema, SrivastavaSen
from .._rules.printed.williams_sen import WilliamsSen
from .._rules.protocol import Rule, Statistic
from .._ustat.statistic import UStatistics

RULES: dict[str, type[Rule]] = {
    rule.name: rule for rule in (Calibrated, Anytime, Sproule, SrivastavaSen, Geertsema, WilliamsSen)
}
_DEFAULTS = {name: rule() for name, rule in RULES.items()}
_named = functools.cache(UStatistics)  # a study starts thousands of runs of the same statistic


@dataclass(frozen=True)
class Settings:
    statistic: Statistic
    rule: Rule
    goal: Goal
    max_time: float | None
    nan_policy: str
    block: int
    #: The caller's own arguments, from which these settings can be made again.
    given: dict[str, Any]


def make_settings(given: dict[str, Any]) -> Settings:
    """From the arguments of `Monitor`, by name."""
    statistic = _statistic(given["statistic"], given["n_samples"], given["von_mises"])
    layout = statistic.layout
    block = 1 if given["block_means"] is None else checks.count("block_means", given["block_means"])
    if block > 1 and not all(kernel.additive for kernel in layout.kernels):
        raise ValueError(
            f"block_means would change what {layout.names} estimates; it is for means, their differences "
            "and functions of them. For other statistics, keep every k-th observation instead"
        )
    low, high = check_limits(given["min_n"], given["max_n"])
    if high // block < sum(layout.minimum):
        raise ValueError(
            f"max_n={high} is too few: {layout.names} needs at least {block * sum(layout.minimum)}"
        )
    if given["costs"] is not None and given["allocation"] is not None:
        raise ValueError(
            "give either costs, from which the allocation is chosen, or a fixed allocation, not both"
        )
    goal = Goal(
        *check_width(given["half_width"], given["relative_half_width"]),
        level=checks.probability("confidence_level", given["confidence_level"]),
        min_n=min(-(-low // block), high // block),
        max_n=high // block,
        costs=per_sample("costs", given["costs"], layout.n_samples) or (1.0,) * layout.n_samples,
        allocation=per_sample("allocation", given["allocation"], layout.n_samples),
    )
    max_time = None if given["max_time"] is None else checks.positive("max_time", given["max_time"])
    return Settings(
        statistic,
        make_rule(given["rule"]),
        goal,
        max_time,
        check_nan_policy(given["nan_policy"]),
        block,
        given,
    )


def is_rank(statistic: Any) -> bool:
    return isinstance(statistic, str) and statistic in RANK_NAMES


def _statistic(wanted: Any, n_samples: Any, von_mises: Any) -> Statistic:
    n_samples = None if n_samples is None else checks.count("n_samples", n_samples)
    if is_rank(wanted) and von_mises:
        raise ValueError(f"von_mises is for U-statistics, not for {wanted}")
    make: Any = _named if isinstance(wanted, str) and von_mises is False else UStatistics
    statistic: Statistic = (
        RankStatistic(wanted, n_samples or 1) if is_rank(wanted) else make(wanted, von_mises)
    )
    layout = statistic.layout
    if n_samples not in (None, layout.n_samples):
        raise ValueError(f"{layout.names} takes {checks.plural(layout.n_samples, 'sample')}, got {n_samples}")
    if 0 in layout.minimum:
        idle = sample_name(layout.minimum.index(0), layout.n_samples)
        raise ValueError(f"no statistic reads {idle}, so sampling it cannot help; leave it out")
    return statistic


def make_rule(rule: Any) -> Rule:
    if isinstance(rule, Rule):
        return rule
    if isinstance(rule, type) and issubclass(rule, Rule):
        rule = rule.name
    return _DEFAULTS[checks.choice("rule", rule, RULES)]
