"""A run's options, checked once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from .._base import Message, checks, sample_name, short_names
from .._catalog.statistics import statistic_and_design
from .._design import Design, DesignOptions
from .._intake import Intake
from .._rules.names import WhichRule, make_rule
from .._rules.protocol import Goal, Rule, with_an_aim
from .._statistic import Statistic, WhichThreshold, checked_joint, own_levels
from .aims import HalfWidth, check_half_widths, check_thresholds, is_by_name

#: A run keeps all its observations. This limit ends one that cannot converge before it fills the memory.
DEFAULT_MAX_N = 100_000_000

#: One number for each sample, as `costs` and `allocation` take.
PerSample = Sequence[float] | np.ndarray | None


class RunOptions(DesignOptions, total=False):
    """The keywords that `Monitor` and `sample_until` share, as the caller gave them."""

    half_width: HalfWidth
    relative_half_width: HalfWidth
    threshold: WhichThreshold
    confidence_level: float
    joint: str | None
    rule: WhichRule
    min_n: float | None
    max_n: float | None
    max_time: float | None
    costs: PerSample
    allocation: PerSample
    block_means: int | None
    von_mises: bool
    nan_policy: str


def run_options(arguments: Mapping[str, object]) -> RunOptions:
    """Pick the `RunOptions` out of all the arguments of `Monitor` or `sample_until`."""
    given = {name: arguments[name] for name in RunOptions.__annotations__}
    return cast(RunOptions, given | {"paired": False} if given["paired"] is None else given)


@dataclass(frozen=True)
class Settings:
    """Everything about a run that is fixed before its first row, in checked form."""

    statistic: Statistic
    design: Design
    intake: Intake
    rule: Rule
    goal: Goal
    max_time: float | None
    #: The number of rows in each block mean, which is 1 without `block_means`.
    block: int
    #: The keywords as the caller gave them.
    given: RunOptions


def make_settings(wanted: object, given: RunOptions, n_samples: int | None) -> Settings:
    """Check the statistic that is `wanted` and the keywords that were `given`, and return a run's settings.

    `n_samples` matters only to a statistic that can take one sample or two. If it is None, the length of
    `costs` or `allocation` decides, and without those it is 1.
    """
    per_sample = given["allocation"] if given["costs"] is None else given["costs"]
    if n_samples is None:
        n_samples = len(per_sample) if per_sample is not None and np.ndim(per_sample) == 1 else 1
    statistic, design = statistic_and_design(wanted, n_samples, given)
    layout = statistic.layout
    if 0 in layout.minimum:
        idle = sample_name(layout.minimum.index(0), layout.n_samples)
        raise ValueError(f"no statistic reads {idle}, so sampling it cannot help; leave that sample out")
    block = checks.optional_count("block_means", given["block_means"]) or 1
    if block > 1 and not statistic.is_additive:
        raise ValueError(
            Message(
                "`block_means` would change what {names} estimates; it is for means, their differences and "
                "functions of them. For other statistics, keep every k-th observation instead",
                names=layout.names,
            )
        )
    rule = make_rule(given["rule"])
    design.require_suited(rule.name, rule._takes_designs, block > 1, given["allocation"] is not None)
    if given["threshold"] is not None and not rule._takes_designs:
        raise ValueError(
            Message(
                "the {rule} rule gives no verdict; with `threshold=`, use the default rule", rule=rule.name
            )
        )
    return Settings(
        statistic=statistic,
        design=design,
        goal=_goal(statistic, design, given, block),
        max_time=None if given["max_time"] is None else checks.positive("max_time", given["max_time"]),
        rule=rule,
        intake=Intake(layout, given["nan_policy"], design),
        block=block,
        given=given,
    )


def _goal(statistic: Statistic, design: Design, given: RunOptions, block: int) -> Goal:
    """Check what the run is to reach and its limits, and convert the limits to the rule's units."""
    layout = statistic.layout
    # This is what one of the rule's units, such as a pair or a block mean, adds towards `min_n` and `max_n`.
    per_unit = block * design.count_per_unit
    min_n = checks.optional_count("min_n", given["min_n"]) or 1
    max_n = checks.optional_count("max_n", given["max_n"]) or max(min_n, DEFAULT_MAX_N)
    if min_n > max_n:
        raise ValueError(
            Message(
                "`min_n={min_n}` is above `max_n={max_n}`; lower the one or raise the other",
                min_n=min_n,
                max_n=max_n,
            )
        )
    fewest = per_unit * sum(design.fewest(layout.minimum))
    if max_n < fewest:
        raise ValueError(
            Message(
                "`max_n={max_n}` is too few: {names} needs at least {fewest}",
                max_n=max_n,
                names=layout.names,
                fewest=fewest,
            )
        )
    if given["costs"] is not None and given["allocation"] is not None:
        raise ValueError(
            "give either costs or allocation, not both: costs let the run choose the proportions of the "
            "samples, and allocation fixes them"
        )
    thresholds = check_thresholds(given["threshold"], statistic)
    half_widths, are_relative = check_half_widths(
        given["half_width"],
        given["relative_half_width"],
        statistic.namings,
        bool(thresholds) or "candidates" in given,
    )
    count, level = len(statistic.labels), checks.probability("confidence_level", given["confidence_level"])
    all_have_targets = all(with_an_aim(count, half_widths))
    joint = _joint(given, statistic, all_have_targets)
    if joint != "region" and all_have_targets and len(half_widths) < count:
        half_widths, are_relative = half_widths * count, are_relative * count
    return Goal(
        half_widths=half_widths,
        are_relative=are_relative,
        thresholds=thresholds,
        level=level,
        joint=joint,
        levels=own_levels(joint, level, with_an_aim(count, half_widths, thresholds)),
        min_n=min((min_n + per_unit - 1) // per_unit, max_n // per_unit),
        max_n=max_n // per_unit,
        costs=_per_sample("costs", given["costs"], design.streams.n_samples)
        or (1.0,) * design.streams.n_samples,
        allocation=_per_sample("allocation", given["allocation"], design.streams.n_samples),
        design=design,
    )


def _joint(given: RunOptions, statistic: Statistic, all_have_targets: bool) -> str | None:
    """Check `joint`, or choose it. A single statistic has none, since its three meanings are then the same.

    A region gives no verdicts, and needs a target for every statistic. So the default is "intervals" if the
    thresholds are given by name, or if only some statistics have a target.
    """
    joint, threshold = checked_joint(given["joint"]), given["threshold"]
    if len(statistic.labels) == 1:
        return None
    takes_any = make_rule(given["rule"])._takes_designs
    if joint is None:
        suits_intervals = not all_have_targets if threshold is None else is_by_name(threshold)
        joint = "intervals" if suits_intervals and takes_any else "region"
    if joint != "region" and not takes_any:
        raise ValueError(Message("`joint={joint!r}` needs the default rule or `rule='anytime'`", joint=joint))
    if joint == "region" and threshold is not None:
        by_name = "" if given["joint"] else ", or give the thresholds by name"
        raise ValueError(
            Message(
                "a confidence region of {names} gives no verdict. To test each statistic against "
                "`threshold=`, give `joint='intervals'`{by_name}",
                names=", ".join(short_names(statistic.namings)),
                by_name=by_name,
            )
        )
    if joint == "region" and not all_have_targets:
        raise ValueError(
            Message(
                "a confidence region needs a target for each of {names}. To set targets for only some of "
                "them, give `joint='intervals'` and use the default rule",
                names=", ".join(short_names(statistic.namings)),
            )
        )
    return joint


def _per_sample(name: str, values: PerSample, n_samples: int) -> tuple[float, ...] | None:
    """Check that the keyword `name`, if it was given, has a positive number for each sample."""
    if values is None:
        return None
    if np.ndim(values) != 1 or len(values) != n_samples:
        raise ValueError(
            f"{name} needs one number for each of {checks.plural(n_samples, 'sample')}, got {values!r}"
        )
    return tuple(checks.positive(name, value) for value in values)
