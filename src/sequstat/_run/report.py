"""Turning the state of a run into its result."""

import math

import numpy as np

from .._base.results import show
from .._base.samples import sample_name
from .._base.types import Floats
from .._design.order import order_warnings, tail_warnings
from .._rules.protocol import Reading
from .._statistic.region import FLAT_WARNING, Region, is_flat
from .._ustat.degeneracy import degeneracy_warnings
from .._ustat.statistic import UStatistics
from .result import SequentialResult
from .run import Engine

_CAUSES = {
    "running": "the precision is not reached yet",
    "exhausted": "the data ran out before the precision was reached",
    "max_n": "max_n came before the precision was reached",
    "max_time": "max_time came before the precision was reached",
    "interrupted": "the run was interrupted before the precision was reached",
}


def report(engine: Engine, reading: Reading, reason: str) -> SequentialResult:
    settings = engine.settings
    statistic, goal, vector = settings.statistic, settings.goal, settings.statistic.is_vector
    converged, target = reason == "precision", goal.target(reading.estimate)
    sizes = tuple(settings.block * n for n in reading.sizes)
    reach, correlation = reading.shape()
    low, high = _interval(
        engine, reading, np.array([target]) if converged and len(reach) == 1 else reach, converged
    )
    errors = np.full(len(reach), math.nan) if reading.std_error is None else reading.std_error
    methods = reading.methods or ("fast",) * len(reach)
    everything = reason in ("exhausted", "running")  # rows omitted after the last kept one count too
    return SequentialResult(
        statistic=statistic.labels if vector else statistic.labels[0],
        estimate=reading.estimate if vector else float(reading.estimate[0]),
        std_error=errors if vector else None if reading.std_error is None else float(errors[0]),
        interval=(low, high) if vector else (float(low[0]), float(high[0])),
        confidence_level=goal.level,
        half_width=reading.radius
        if converged or reading.ends(False) is None
        else float(high[0] / 2 - low[0] / 2),
        target_half_width=target,
        converged=converged,
        reason=reason,
        message=_message(engine, reading, reason),
        n=sum(sizes),
        sizes=sizes,
        n_omitted=sum(
            store.omitted_before(n + everything) for store, n in zip(engine.stores, sizes, strict=True)
        ),
        projected_n=sum(sizes) if converged else projected_n(engine, reading),
        cost=sum(cost * n for cost, n in zip(goal.costs, sizes, strict=True)),
        region=Region(statistic.labels, goal.level, reading.estimate, reach, correlation) if vector else None,
        rule=settings.rule.name,
        method=methods if vector else methods[0],
        warnings=() if reason in ("running", "constant") else tuple(_warnings(engine, reading, correlation)),
        _looks=tuple(engine.looks),
        _skimmed=tuple(engine.skimmed),
        _relative=goal.width if goal.relative else None,
        _block=settings.block,
        _bounds=statistic.bounds,
    )


def projected_n(engine: Engine, reading: Reading) -> int | None:
    units = engine.procedure.projected_n(reading)
    return None if units is None else units * engine.settings.block


def _interval(engine: Engine, reading: Reading, reach: Floats, converged: bool) -> tuple[Floats, Floats]:
    ends, (lowest, highest) = reading.ends(converged), engine.settings.statistic.bounds
    if ends is not None:
        return np.array(ends[:1]), np.array(ends[1:])
    center = np.where(np.isfinite(reading.estimate), reading.estimate, 0.0)  # the reach is then infinite
    return np.maximum(center - reach, lowest), np.minimum(center + reach, highest)


def _message(engine: Engine, reading: Reading, reason: str) -> str:
    goal, block = engine.settings.goal, engine.settings.block
    silent = reading.radius == 0 or (reading.summary is not None and not reading.summary.sd.any())
    if reason == "precision":
        asked = f"±{100 * goal.width:.6g}%" if goal.relative else f"±{show(goal.width)}"
        return f"precision reached ({asked})" + ", on data that are constant for this statistic" * silent
    if reason == "constant":
        return (
            f"{reading.problem or 'the source looks constant'} after {block * sum(reading.sizes):,} "
            "observations, "
            "so no precision can be claimed. If you expect rare events, raise su.rules.Calibrated(patience=)"
        )
    if not engine.procedure.may_stop(reading.sizes):
        least = " + ".join(f"{block * n:,}" for n in engine.procedure.floor)
        least = f"{block * goal.min_n:,}" if goal.min_n > sum(engine.procedure.floor) else least
        return f"{_CAUSES[reason]}; this run cannot stop before n = {least}"
    if reading.problem or silent:
        return f"{_CAUSES[reason]}; {reading.problem or 'the data are constant so far'}"
    if goal.relative and reading.radius >= math.hypot(*reading.estimate):
        return f"{_CAUSES[reason]}; the interval holds 0, and if that is true only half_width can be reached"
    if reason == "exhausted" and not all(engine.spent):
        ended = " and ".join(
            sample_name(k, len(engine.spent)) for k, spent in enumerate(engine.spent) if spent
        )
        return f"{ended} ran out; more of the rest could not make up for it, so no more were used"
    return _CAUSES[reason]


def _warnings(engine: Engine, reading: Reading, correlation: Floats) -> list[str]:
    statistic = engine.settings.statistic
    samples = [store.units(n) for store, n in zip(engine.stores, reading.sizes, strict=True)]
    messages = order_warnings(samples, all(kernel.additive for kernel in engine.layout.kernels))
    if isinstance(statistic, UStatistics) and reading.summary is not None:
        messages += degeneracy_warnings(statistic, samples, reading.summary)
        messages += tail_warnings(statistic, samples, reading.summary)
    return messages + [FLAT_WARNING] * is_flat(correlation)
