"""Turning the state of a run into its result."""

import math
from typing import Any

import numpy as np

from .._base import Floats, Notice, Value
from .._convert import shown_unit
from .._design import design_fields
from .._statistic import FLAT_WARNING, Look, Region, is_flat
from .ending import ending_of
from .half_widths import is_duration
from .observations import omission_warnings
from .result import SequentialResult
from .run import Run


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
    ends = look.always if holds_always else look.reading.ends(converged)
    if ends is None:
        margins = np.array([target]) if converged and len(half_widths) == 1 else half_widths
        low, high = _around(look.estimate, margins, _bounds(run, look))
    else:
        low, high = np.array(ends[:1]), np.array(ends[1:])
        if holds_always or not converged:
            half_width = ends[1] / 2 - ends[0] / 2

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
        verdict=look.verdict if reason == "decided" else None,
        threshold=goal.threshold.as_given if goal.threshold else None,
        message=str(ending.opened(ending.explanation)),
        _ending=ending,
        n_omitted=sum(omitted for _, omitted in counts) * run.design.streams.rows_each,
        n_failed=sum(len(one.errors) for one in (calls or {}).values()),
        _calls=calls,
        **design_fields(run.design, look.reading.summary, look.sizes, sizes, settings.block) | of_a_census,
        projected_n=sum(sizes) if converged else projected_n(run, look),
        cost=sum(cost * n for cost, n in zip(goal.costs, sizes, strict=True)),
        region=Region(statistic.labels, goal.level, look.estimate, half_widths, correlation)
        if is_list
        else None,
        rule=settings.rule.name,
        method=methods if is_list else methods[0],
        warnings=tuple(notices),
        _looks=tuple(run.schedule.trace),
        _passed=tuple(run.schedule.passed),
        _relative=goal.half_widths[0] if goal.relative else None,
        _block=settings.block,
        _bounds=statistic.bounds,
        _own_targets=goal.own_targets(look.estimate) if goal.is_per_statistic else None,
        unit=shown_unit([store.unit for store in run.stores]),
        n_resumed=None if run.resumed is None else sum(map(min, sizes, run.resumed)),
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
    # An estimate that is not finite has an infinite half-width, so any finite center gives the whole range.
    center = np.where(np.isfinite(estimate), estimate, 0.0)
    return np.maximum(center - half_widths, bounds[0]), np.minimum(center + half_widths, bounds[1])


def _warnings(run: Run, look: Look, correlation: Floats) -> list[Notice]:
    """Collect the reasons to doubt the result of a run that ends at this look."""
    statistic, reading = run.settings.statistic, look.reading
    grouping = run.design.group(*run.design.split(run.schedule.samples(look.sizes)))
    notices = run.layout.warnings(grouping.samples)
    if look.is_census:
        return notices
    notices += run.list_warnings or grouping.doubts(
        reading.scalings, is_run=True, is_additive=statistic.is_additive
    )
    notices += statistic.warnings(grouping.samples, reading)
    if not look.verdict:
        notices += reading.shortfalls
    if is_duration(run.settings.given.get("half_width")) and not any(store.unit for store in run.stores):
        notices.append(
            Notice(
                "assumed_seconds",
                "`half_width` is a duration and the data are plain numbers, which were taken as seconds",
            )
        )
    if is_flat(correlation):
        notices.append(FLAT_WARNING)
    return notices
