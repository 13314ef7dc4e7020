"""Turning the state of a run into its result."""

import itertools
import math
from typing import Any

import numpy as np

from .._base import Floats, Ints, Notice, Samples, Value, quantiles
from .._convert import shown_unit
from .._design import Design, design_fields
from .._rules.calibrated.rule import Calibrated
from .._rules.protocol import Goal
from .._statistic import (
    FLAT_WARNING,
    Look,
    Reading,
    Region,
    Statistic,
    each_alone,
    is_flat,
    named_warnings,
    naming_fields,
    shared_level,
)
from .aims import is_duration
from .ending import ending_of, show_target
from .observations import omission_warnings
from .result import SequentialResult
from .run import Run

#: The default rule takes at least this many observations, however its intervals hold.
_FIRST_LOOK = Calibrated.n0

#: A statistic's samples, and the clusters of their rows.
_Rows = tuple[Samples, list[Ints]]


def current_result(run: Run) -> SequentialResult[Value]:
    """Build the result of the run as it stands, whether or not it has ended."""
    return report(run, run.schedule.current(), run.schedule.reason)


def report(run: Run, look: Look, reason: str) -> SequentialResult[Value]:
    """Build the result of the run at this look, with `reason` as the reason for its ending."""
    settings = run.settings
    statistic, goal = settings.statistic, settings.goal
    is_list = statistic.is_vector
    converged = reason in ("precision", "decided")
    half_width, target = goal.furthest_behind(look)
    sizes = tuple(settings.block * n for n in run.schedule.rows_at(look.sizes))
    methods = look.reading.methods or tuple("fast" for _ in statistic.labels)

    half_widths, correlation = look.shape()
    # A run with a threshold may stop because of what its interval shows, so it reports the interval that
    # holds at every look. Only a run that stopped for its precision reports the usual one.
    holds_always = look.always is not None and reason != "precision"
    bounds = _bounds(run, look)
    ends = look.always if holds_always else look.reading.ends(converged)
    if ends is None:
        margins = np.array([target]) if converged and len(half_widths) == 1 else half_widths
        low, high = _around(look.estimate, margins, bounds)
    else:
        low, high = np.array(ends[:1]), np.array(ends[1:])
        if holds_always or not converged:
            half_width = ends[1] / 2 - ends[0] / 2

    if look.gate is not None:
        # The usual interval serves only a statistic that has stopped holding up the run by its precision.
        is_usual = np.array(goal.has_target) & converged & [not one for one in look.gate.verdicts]
        low, high = np.where(is_usual, (low, high), (look.gate.lows, look.gate.highs))

    errors = look.reading.std_error
    if is_list:
        std_error: Value | None = np.full(len(half_widths), math.nan) if errors is None else errors
    else:
        std_error = None if errors is None else float(errors[0])

    ending = ending_of(run, look, reason)
    of_a_census: dict[str, Any] = {"effective_n": math.inf} if look.is_census else {}
    counts = _kept_and_omitted(run, look, reason)
    n_offered = list(map(sum, counts))
    notices = [notice for doubts in run.source_doubts for notice in doubts(n_offered)]
    if run.whole and settings.block == 1:  # Whoever asks for blocks knows that the rows are a series.
        notices += run.design.doubts_of_unused(run.whole, run.schedule.samples(look.sizes))
    is_all_constant = reason == "constant" and not look.reading.varies
    if reason != "running" and not is_all_constant:
        notices += _warnings(run, look, correlation)
    calls = run.used_calls(n_offered) if run.used_calls else None
    if calls and reason != "running":
        notices += omission_warnings(calls, run.design, look, (high - low) / 2)
    return SequentialResult(
        statistic=statistic.labels if is_list else statistic.labels[0],
        estimate=look.estimate if is_list else float(look.estimate[0]),
        std_error=std_error,
        interval=(low, high) if is_list else (float(low[0]), float(high[0])),
        confidence_level=goal.level,
        half_width=half_width,
        target_half_width=target,
        converged=converged,
        reason=reason,
        **_verdict_fields(goal, look, reason),
        **naming_fields(statistic, run.design, goal.joint or "region", run.stores[0].labels),
        _asked_for_region=settings.given["joint"] == "region",
        message=str(ending.opened(ending.explanation)),
        _ending=ending,
        n_omitted=sum(omitted for _, omitted in counts) * run.design.streams.rows_each,
        n_failed=sum(len(one.errors) for one in (calls or {}).values()),
        _calls=calls,
        **design_fields(run.design, look.reading.summary, look.sizes, sizes, settings.block) | of_a_census,
        projected_n=sum(sizes) if converged else projected_n(run, look),
        cost=sum(cost * n for cost, n in zip(goal.costs, sizes, strict=True)),
        region=Region(statistic.labels, goal.level, look.estimate, half_widths, correlation)
        if is_list and not goal.stands_apart
        else None,
        rule=settings.rule.name,
        method=methods if is_list else methods[0],
        warnings=tuple(notices),
        _looks=tuple(run.schedule.trace),
        _passed=tuple(run.schedule.passed),
        _relative=goal.half_widths[0] if goal.relative else None,
        _block=settings.block,
        _bounds=bounds,
        _half_widths=half_widths,
        _targets=tuple(map(show_target, goal.half_widths, goal.are_relative))
        if goal.is_per_statistic
        else (),
        _region_cost=_region_cost(run, look),
        _own_targets=goal.own_targets(look.estimate) if goal.is_per_statistic else None,
        unit=shown_unit([store.unit for store in run.stores]),
        n_resumed=None if run.resumed is None else sum(map(min, sizes, run.resumed)),
    )


def _verdict_fields(goal: Goal, look: Look, reason: str) -> dict[str, Any]:
    """The result's `verdict` and `threshold`. A list of several statistics has an entry for each in both."""
    given = tuple(one.as_given if one else None for one in goal.thresholds)
    if len(given) > 1:
        return {"verdict": look.gate.verdicts if look.gate else (None,) * len(given), "threshold": given}
    return {
        "verdict": look.verdict if reason == "decided" else None,
        "threshold": given[0] if given else None,
    }


def _region_cost(run: Run, look: Look) -> float:
    """At most how many times the observations a region takes that intervals which hold together would.

    The ratio is 1 unless the run has a region of several statistics, and the rule offers a choice.
    """
    goal, procedure = run.settings.goal, run.schedule.procedure
    half_widths, _ = look.shape()
    if goal.dimension == 1 or not run.settings.rule._takes_designs or not 0 < half_widths.max() < math.inf:
        return 1.0
    level_of_each = shared_level(goal.level, 1 / goal.dimension)
    stretch = quantiles.normal(goal.level, goal.dimension) / quantiles.normal(level_of_each)
    if not goal.is_per_statistic:  # The longest axis must then reach the target, and may lie between theirs.
        stretch *= look.half_width / half_widths.max()
    # A run that ends near its first look has little to save.
    return (
        min(stretch**2, sum(look.sizes) / min(sum(procedure.least_sizes), _FIRST_LOOK)) if run.done else 1.0
    )


def projected_n(run: Run, look: Look) -> int | None:
    """The total number of rows that the run is expected to need, or None if that cannot be foreseen."""
    units = run.schedule.procedure.projected_n(look)
    if units is None:
        return None
    return run.settings.block * round(units * sum(run.schedule.rows_at(look.sizes)) / sum(look.sizes))


def _kept_and_omitted(run: Run, look: Look, reason: str) -> list[tuple[int, int]]:
    """The numbers of rows that each stream has kept, and has omitted for missing values, up to this look.

    Rows that were omitted just after the last kept row count only if the run has gone on to want more, or
    has read a whole list. Otherwise the counts would depend on how the rows were batched.
    """
    beyond = 1 if reason in ("exhausted", "running") or look.is_census else 0
    kept = [run.settings.block * len(rows) for rows in run.schedule.samples(look.sizes)]
    return [(n, store.omitted_before(n + beyond)) for store, n in zip(run.stores, kept, strict=True)]


def _bounds(run: Run, look: Look) -> Floats:
    """The bounds at which the intervals are cut off, which the data may narrow."""
    statistic, design = run.settings.statistic, run.design
    if design.streams.are_differences or look.reading.summary is None:
        return statistic.bounds
    return statistic.bounds_on(design.split(run.schedule.samples(look.sizes))[0])


def _around(estimate: Floats, half_widths: Floats, bounds: Floats) -> tuple[Floats, Floats]:
    """The ends of the intervals estimate ± half-width, cut off at the statistics' bounds."""
    # An estimate that is not finite gets the whole range.
    center = np.where(np.isfinite(estimate), estimate, 0.0)
    half_widths = np.where(np.isfinite(estimate), half_widths, math.inf)
    return np.maximum(center - half_widths, bounds[0]), np.minimum(center + half_widths, bounds[1])


def _warnings(run: Run, look: Look, correlation: Floats) -> list[Notice]:
    """Collect the reasons to doubt the result of a run that ends at this look."""
    statistic, design = run.settings.statistic, run.design
    rows = design.split(run.schedule.samples(look.sizes))
    whole = (
        design.split([one.rows for one in run.whole]) if run.whole and design.endless is not design else None
    )
    if look.is_census:
        without_a_value = itertools.compress(statistic.namings, np.isnan(look.estimate))
        return run.layout.warnings(rows[0]) + [
            Notice("undefined", "{statistic} is not defined on this list", statistic=naming.in_full)
            for naming in without_a_value
        ]
    if run.settings.goal.stands_apart:
        notices = _warnings_of_each(run, look, rows, whole)
    else:
        notices = _doubts(statistic, design, look.reading, rows, whole)
        notices += () if look.verdict else look.reading.shortfalls
    if is_duration(run.settings.given.get("half_width")) and not any(store.unit for store in run.stores):
        notices.append(
            Notice(
                "assumed_seconds",
                "`half_width` is a duration and the data are plain numbers, which were taken as seconds",
            )
        )
    if run.settings.goal.dimension > 1 and is_flat(correlation):
        notices.append(FLAT_WARNING)
    return notices


def _warnings_of_each(run: Run, look: Look, rows: _Rows, whole: _Rows | None) -> list[Notice]:
    """The warnings about a list whose statistics stand alone. Each warning names its statistic."""
    each, found = each_alone(run.settings.statistic, run.design), []
    for i, one in enumerate(each):
        reading, name = look.reading.own(i), one.statistic.namings[0].in_full
        own_whole = None if whole is None else one.select(*whole)
        notices = _doubts(one.statistic, one.design, reading, one.select(*rows), own_whole, len(each))
        if not (look.gate and look.gate.verdicts[i]):
            notices += reading.shortfalls
        if reading.problem:
            notices.append(Notice("undefined", "{problem}", problem=reading.problem, statistic=name))
        found.append((name, notices))
    return named_warnings(found)


def _doubts(
    statistic: Statistic,
    design: Design,
    reading: Reading,
    rows: _Rows,
    whole: _Rows | None,
    n_tested: int = 1,
) -> list[Notice]:
    """The reasons to doubt a reading of these rows. `whole` has all those of any stored finite lists."""
    grouping = design.group(*rows)
    notices = statistic.layout.warnings(grouping.samples)
    in_order = [] if whole is None else design.units.in_order(*whole)
    of_whole_lists = design.dependence.doubts_of_whole(in_order, n_tested)
    notices += of_whole_lists or grouping.doubts(
        reading.scalings, is_run=True, is_additive=statistic.is_additive, n_tested=n_tested
    )
    return notices + statistic.warnings(grouping.samples, reading)
