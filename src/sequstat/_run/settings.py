"""A run's options, checked once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from .._base import checks
from .._base.printing import sample_name
from .._catalog.statistics import statistic_and_design
from .._convert.columns import check_nan_policy
from .._design.design import Design, PopulationSize
from .._rules.goal import Goal
from .._rules.names import WhichRule, make_rule
from .._rules.protocol import Rule
from .._statistic.protocol import Statistic
from .._statistic.threshold import Threshold, WhichThreshold
from .half_widths import HalfWidth, check_half_widths

#: Observations are kept, so a run that cannot converge must end before memory does.
DEFAULT_MAX_N = 100_000_000

PerSample = Sequence[float] | np.ndarray | None


class RunOptions(TypedDict, total=False):
    """The keywords that `Monitor` and `sample_until` share, as the caller gave them."""

    half_width: HalfWidth
    relative_half_width: HalfWidth
    threshold: WhichThreshold
    confidence_level: float
    rule: WhichRule
    min_n: float | None
    max_n: float | None
    max_time: float | None
    costs: PerSample
    allocation: PerSample
    serial: bool
    cluster: object
    population_size: PopulationSize
    paired: bool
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

    @property
    def design(self) -> Design:
        return self.goal.design

    def require_enough(self, sizes: Sequence[int], n_omitted: int = 0) -> None:
        """Refuse streams that end at sizes too small for a standard error."""
        layout, design = self.statistic.layout, self.design
        if not design.cluster:
            layout.require_rows([sizes[design.stream_of(k)] for k in range(layout.n_samples)], n_omitted)
        elif min(sizes) < 2:
            raise ValueError(
                f"{checks.plural(min(sizes), 'cluster')} cannot show how clusters differ; it takes at least 2"
            )


def make_settings(wanted: object, given: RunOptions, n_samples: int | None) -> Settings:
    """`n_samples` matters only to a statistic that can take one sample or two."""
    shares = given["allocation"] if given["costs"] is None else given["costs"]
    if n_samples is None:
        n_samples = len(shares) if shares is not None and np.ndim(shares) == 1 else 1
    statistic, design = statistic_and_design(
        wanted,
        n_samples,
        given["von_mises"],
        serial=given["serial"],
        cluster=given["cluster"],
        population_size=given["population_size"],
        paired=given["paired"],
    )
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
    rule = make_rule(given["rule"])
    _require_suited(design, rule, given, block)
    return Settings(
        statistic=statistic,
        goal=_goal(statistic, design, given, block),
        max_time=None if given["max_time"] is None else checks.positive("max_time", given["max_time"]),
        rule=rule,
        nan_policy=check_nan_policy(given["nan_policy"]),
        block=block,
        given=given,
    )


def _require_suited(design: Design, rule: Rule, given: RunOptions, block: int) -> None:
    if not design.is_plain and not rule._takes_designs:
        hint = ", or a statistic of the differences, such as mean" if str(design) == "paired" else ""
        raise ValueError(
            f"the {rule.name} rule is for independent rows and samples from endless populations, and these "
            f"are {design}; use the default rule or anytime{hint}"
        )
    if given["threshold"] is not None and not rule._takes_designs:
        raise ValueError(f"the {rule.name} rule gives no verdict; with threshold=, use the default rule")
    if block > 1 and (design.cluster or design.population):
        raise ValueError(f"block_means is for a series, and these rows are {design}; leave it out")
    if design.is_joint and given["allocation"] is not None:
        raise ValueError(
            f"{design} samples are drawn together, so there is no allocation to fix; leave it out"
        )


def _goal(statistic: Statistic, design: Design, given: RunOptions, block: int) -> Goal:
    layout = statistic.layout
    unit = block * design.rows_each
    min_n = checks.optional_count("min_n", given["min_n"]) or 1
    max_n = checks.optional_count("max_n", given["max_n"]) or max(min_n, DEFAULT_MAX_N)
    if min_n > max_n:
        raise ValueError(f"min_n={min_n} is above max_n={max_n}; lower the one or raise the other")
    fewest = unit * sum(design.fewest(layout.minimum))
    if max_n < fewest:
        raise ValueError(f"max_n={max_n} is too few: {layout.names} needs at least {fewest}")
    if given["costs"] is not None and given["allocation"] is not None:
        raise ValueError(
            "give either costs, from which the allocation is chosen, or a fixed allocation, not both"
        )
    threshold = None if given["threshold"] is None else Threshold.checked(given["threshold"])
    if threshold is not None and len(statistic.labels) > 1:
        raise ValueError(f"threshold= is for a single statistic, and there are {', '.join(statistic.labels)}")
    if threshold is not None:
        threshold.require_reachable(statistic.labels[0], *statistic.bounds[:, 0].tolist())
    return Goal(
        half_widths=check_half_widths(
            given["half_width"], given["relative_half_width"], statistic.labels, threshold is not None
        ),
        relative=given["relative_half_width"] is not None,
        threshold=threshold,
        level=checks.probability("confidence_level", given["confidence_level"]),
        min_n=min((min_n + unit - 1) // unit, max_n // unit),
        max_n=max_n // unit,
        costs=_per_sample("costs", given["costs"], design.n_samples) or (1.0,) * design.n_samples,
        allocation=_per_sample("allocation", given["allocation"], design.n_samples),
        design=design,
    )


def _per_sample(name: str, values: PerSample, n_samples: int) -> tuple[float, ...] | None:
    if values is None:
        return None
    if np.ndim(values) != 1 or len(values) != n_samples:
        raise ValueError(
            f"{name} needs one number for each of {checks.plural(n_samples, 'sample')}, got {values!r}"
        )
    return tuple(checks.positive(name, value) for value in values)
