"""Turning the state of a run into its result."""

import math

import numpy as np

from .._base.printing import show
from .._base.samples import sample_name
from .._base.types import Floats, Value
from .._design.doubts import run_warnings
from .._design.streams import unpack
from .._kernels.layout import shown_unit
from .._statistic.drawn import design_fields
from .._statistic.look import Census, Look
from .._statistic.region import FLAT_WARNING, Region, is_flat
from .half_widths import is_duration
from .result import SequentialResult
from .run import Run

_CAUSES = {
    "running": "the precision is not reached yet",
    "exhausted": "the data ran out before the precision was reached",
    "max_n": "max_n came before the precision was reached",
    "max_time": "max_time came before the precision was reached",
    "interrupted": "the run was interrupted before the precision was reached",
}


def current_result(run: Run) -> SequentialResult[Value]:
    return report(run, run.schedule.current(), run.schedule.reason)


def report(run: Run, look: Look, reason: str) -> SequentialResult[Value]:
    settings = run.settings
    statistic, goal = settings.statistic, settings.goal
    vector = statistic.is_vector
    converged = reason == "precision"
    half_width, target = goal.furthest_behind(look)
    sizes = tuple(settings.block * n for n in run.schedule.rows_at(look.sizes))
    methods = look.methods or tuple("fast" for _ in statistic.labels)

    half_widths, correlation = look.shape()
    if (ends := look.ends(converged)) is not None:
        low, high = np.array(ends[:1]), np.array(ends[1:])
        if not converged:
            half_width = ends[1] / 2 - ends[0] / 2
    elif converged and len(half_widths) == 1:
        low, high = _around(look.estimate, np.array([target]), statistic.bounds)
    else:
        low, high = _around(look.estimate, half_widths, statistic.bounds)

    std_error: Value | None = None
    region = None
    if vector:
        std_error = np.full(len(half_widths), math.nan) if look.std_error is None else look.std_error
        region = Region(statistic.labels, goal.level, look.estimate, half_widths, correlation)
    elif look.std_error is not None:
        std_error = float(look.std_error[0])

    rows = _kept_and_omitted(run, look, reason)
    return SequentialResult(
        statistic=statistic.labels if vector else statistic.labels[0],
        estimate=look.estimate if vector else float(look.estimate[0]),
        std_error=std_error,
        interval=(low, high) if vector else (float(low[0]), float(high[0])),
        confidence_level=goal.level,
        half_width=half_width,
        target_half_width=target,
        converged=converged,
        reason=reason,
        message=_message(run, look, reason),
        n=sum(sizes),
        sizes=sizes,
        n_omitted=sum(omitted for _, omitted in rows) * (run.design.n_samples if run.design.paired else 1),
        _calls=run.used_calls(list(map(sum, rows))) if run.used_calls else None,
        **design_fields(run.design, look, sizes, settings.block),
        projected_n=sum(sizes) if converged else projected_n(run, look),
        cost=sum(cost * n for cost, n in zip(goal.costs, sizes, strict=True)),
        region=region,
        rule=settings.rule.name,
        method=methods if vector else methods[0],
        warnings=() if reason in ("running", "constant") else tuple(_warnings(run, look, correlation)),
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
    units = run.schedule.procedure.projected_n(look)
    if units is None:
        return None
    if run.design.cluster:
        return round(units * sum(run.schedule.rows_at(look.sizes)) / sum(look.sizes))
    return units * run.settings.block * run.design.rows_each


def _kept_and_omitted(run: Run, look: Look, reason: str) -> list[tuple[int, int]]:
    """Each stream's rows. If the data have ended, those omitted just after the last one kept count too."""
    beyond = 1 if reason in ("exhausted", "running") or isinstance(look, Census) else 0
    kept = [run.settings.block * len(rows) for rows in run.schedule.samples(look.sizes)]
    return [(n, store.omitted_before(n + beyond)) for store, n in zip(run.stores, kept, strict=True)]


def _around(estimate: Floats, half_widths: Floats, bounds: Floats) -> tuple[Floats, Floats]:
    center = np.where(np.isfinite(estimate), estimate, 0.0)  # the half-width is then infinite
    return np.maximum(center - half_widths, bounds[0]), np.minimum(center + half_widths, bounds[1])


def _message(run: Run, look: Look, reason: str) -> str:
    goal, block = run.settings.goal, run.settings.block * run.design.rows_each
    counted = "clusters" if run.design.cluster else "observations"
    cause = _CAUSES.get(reason, "").replace("the data", "the items" if run.has_items else "the data")
    procedure, ran_out = run.schedule.procedure, run.schedule.ran_out
    no_variation = look.half_width == 0 or (look.summary is not None and not look.summary.sd.any())
    if isinstance(look, Census):
        return "precision reached: the whole list was read, so this is its own value"
    if reason == "precision":
        each = [f"±{100 * d:.6g}%" if goal.relative else f"±{show(d)}" for d in goal.half_widths]
        asked = f"{each[0]} each" if len(each) > len(set(each)) == 1 else ", ".join(each)
        remark = ", on data that are constant for this statistic" if no_variation else ""
        return f"precision reached ({asked}){remark}"
    if reason == "constant":
        return (
            f"{look.problem or 'the source looks constant'} after {block * sum(look.sizes):,} {counted}, "
            "so no precision can be claimed. If you expect rare events, raise su.rules.Calibrated(patience=)"
        )
    if not procedure.may_stop(look.sizes):
        least = (goal.min_n,) if goal.min_n > sum(procedure.least_sizes) else procedure.least_sizes
        shown = " + ".join(f"{block * n:,}" for n in least)
        return f"{cause}; this run cannot stop before " + (
            f"{shown} clusters" if run.design.cluster else f"n = {shown}"
        )
    if look.drifts:
        return f"{cause}; the series drifts, so no precision can be claimed"
    if look.half_width <= goal.target(look.estimate) and not look.allows(look.sizes):
        return f"{cause}; the series is too short to rule out slower swings"
    if look.problem or no_variation:
        return f"{cause}; {look.problem or 'the data are constant so far'}"
    if goal.may_be_zero(look):
        return f"{cause}; the interval holds 0, and if that is true only half_width can be reached"
    if reason == "exhausted" and not all(ran_out):
        names = " and ".join(sample_name(k, len(ran_out)) for k, ended in enumerate(ran_out) if ended)
        return f"{names} ran out; more of the rest could not make up for it, so no more were used"
    return cause


def _warnings(run: Run, look: Look, correlation: Floats) -> list[str]:
    statistic = run.settings.statistic
    samples, _ = unpack(run.design, run.schedule.samples(look.sizes))
    messages = run.layout.warnings(samples)
    if isinstance(look, Census):
        return messages
    messages += run.list_warnings or run_warnings(
        run.design, samples, look.scalings, look.sizes, statistic.is_additive
    )
    messages += statistic.warnings(samples, look)
    if is_duration(run.settings.given.get("half_width")) and not any(store.unit for store in run.stores):
        messages.append(
            "half_width is a duration and the data are plain numbers, which were taken as seconds"
        )
    if is_flat(correlation):
        messages.append(FLAT_WARNING)
    return messages
