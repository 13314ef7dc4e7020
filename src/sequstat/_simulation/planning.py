"""Answering from a study of pilot data how many observations a run will take.

The runs of a study treat the pilot as the population. But the pilot's spread is itself uncertain, and a
spread that is larger by some factor acts as a half-width that is smaller by it. So one curve, of n against
the half-width, tells both what another target would cost and how far the pilot could mislead.
"""

import contextlib
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._base import Floats, quietly, show
from .._convert import as_floats
from .._run.aims import WIDTH_KEYS
from .replications import Replication, replicate
from .scenario import Scenario

#: A plan needs this share of the runs to have converged, since the sizes of the others understate the need.
_MIN_CONVERGED = 0.95
#: The curve also has these multiples of the half-width. `_label` has words for each.
_OTHER_FACTORS = (2.0, 0.5)
#: Each other multiple gets one run for every this many of the study's own, which keeps the plan cheap.
_RUNS_PER_OTHER_RUN = 20
#: Each other multiple gets at least this many runs, so that its median size is not left to a few.
_MIN_OTHER_RUNS = 20
#: Runs at another multiple end at this many times the study's largest size, in case it is out of reach.
_MAX_OTHER_GROWTH = 10
#: The pilot is resampled this many times, to see how far its standard error may be from the population's.
_OTHER_PILOTS = 200
#: The spread of the runs' sizes is represented by these quantiles of them, which keeps the work small.
_SIZE_QUANTILES = np.linspace(0.01, 0.99, 50)
#: The likely range of n leaves out this share of the possible sizes on each side.
_RANGE_TAIL = 0.05
#: A small pilot that has missed a tail cannot show how much it understates the spread. So a ratio of errors
#: below 1 is raised to the power 1 + this/√n. The value was found by simulation.
_UNDERSTATEMENT = 5
#: A series that is worth fewer independent rows than this has probably not shown its longest swings.
_LONG_SERIES = 200
#: A series' worth is the median over this many resamples, since that of a single one is erratic.
_SERIES_RESAMPLES = 9


def plan_fields(
    scenario: Scenario, records: list[Replication], seed: int, n_jobs: int | None
) -> dict[str, Any]:
    """The fields of `Study` that say how many observations will be needed.

    There are none unless the study resampled pilot data until a half-width, and nearly all its runs reached
    that.
    """
    widths = {key: scenario.options[key] for key in WIDTH_KEYS if scenario.options.get(key) is not None}
    if not widths or not scenario.pilot_sizes or scenario.options.get("threshold") is not None:
        return {}
    if np.mean([record["converged"] for record in records]) < _MIN_CONVERGED:
        return {}
    key = next(iter(widths))
    sizes = np.array([record["n"] for record in records])
    curve = {1.0: _median(sizes)}  # This maps each multiple of the half-width to its median n.
    limit = min(scenario.options.get("max_n") or math.inf, _MAX_OTHER_GROWTH * int(sizes.max()))
    n_runs = max(_MIN_OTHER_RUNS, len(records) // _RUNS_PER_OTHER_RUN)
    for factor in _OTHER_FACTORS:
        other = scenario.but({name: _times(one, factor) for name, one in widths.items()} | {"max_n": limit})
        with contextlib.suppress(ValueError):  # That half-width may be invalid, or out of reach.
            runs = replicate(other, n_runs, None, seed, n_jobs, progress=False)
            if np.mean([run["converged"] for run in runs]) > 0.5:  # The median run has then converged.
                curve[factor] = _median([run["n"] for run in runs])

    errors = _errors_of_other_pilots(scenario, np.random.default_rng([seed, 2]))
    # The possible sizes are each size of a run, times each factor by which the pilot may have misled.
    by_pilot = np.array([_along(curve, error) for error in errors]) / curve[1.0]
    possible = np.minimum(np.outer(np.quantile(sizes, _SIZE_QUANTILES), by_pilot), scenario.most_n)
    low, high = np.quantile(possible, [_RANGE_TAIL, 1 - _RANGE_TAIL], method="inverted_cdf").tolist()
    if _is_a_short_series(scenario, seed):
        high = math.inf
    factors = sorted(curve, reverse=True)
    return {
        "likely_n": curve[1.0],
        "likely_n_range": (round(min(low, curve[1.0])), round(high) if high < math.inf else None),
        "n_by_half_width": tuple((factor, curve[factor]) for factor in factors),
        "_half_widths": tuple(_label(scenario.options[key], factor, key) for factor in factors),
        "_made_of": _made_of(scenario, records[int(np.abs(sizes - curve[1.0]).argmin())]),
    }


def _is_a_short_series(scenario: Scenario, seed: int) -> bool:
    """Whether the pilot is a series too short to give the likely range an upper end.

    Such a pilot has probably not shown its longest swings, and resampling it cannot reveal them.
    """
    if not scenario.design.dependence.order_matters:
        return False
    rng = np.random.default_rng([seed, 3])
    with quietly():
        worths = [scenario.fit_another_pilot(rng).effective_n or 0 for _ in range(_SERIES_RESAMPLES)]
    return bool(np.median(worths) < _LONG_SERIES)


def _made_of(scenario: Scenario, typical: Replication) -> str:
    """The size of a typical run in clusters, in pairs or by sample. It is empty for one plain sample."""
    if "n_clusters" in typical:
        return f"{typical['n_clusters']:,} clusters"
    if scenario.counts_pairs:
        return f"{typical['sizes'][0]:,} pairs"
    return " + ".join(f"{n:,}" for n in typical["sizes"]) if len(typical["sizes"]) > 1 else ""


def _median(sizes: Sequence[int] | np.ndarray) -> int:
    """The median size, which is the lower of the middle two if their number is even."""
    return int(np.quantile(sizes, 0.5, method="inverted_cdf"))


def _times(width: Any, factor: float) -> object:
    """The caller's half-width, or each one in a list or mapping of them, multiplied by `factor`."""
    if isinstance(width, Mapping):
        return {name: factor * one for name, one in width.items()}
    return [one and factor * one for one in width] if isinstance(width, list | tuple) else factor * width


def _label(width: Any, factor: float, key: str) -> str:
    """The words for a multiple of the half-width that the caller gave as the option `key`."""
    if isinstance(width, Mapping) or np.ndim(width):
        return {2.0: "twice as wide", 1.0: "as asked", 0.5: "half as wide"}[factor]
    value = factor * float(as_floats(width, key))
    return f"±{show(value)}" if key == "half_width" else f"±{100 * value:.6g}%"


def _errors_of_other_pilots(scenario: Scenario, rng: np.random.Generator) -> Floats:
    """The standard errors of resamples of the pilot, as ratios to their median.

    An error with a relative target is first divided by its estimate. Of several statistics with targets, the
    one whose ratios reach lowest is used.
    """
    half_widths, are_relative = scenario.precision
    errors = []
    with quietly(), np.errstate(all="ignore"):
        for _ in range(0 if scenario.pilots_are_whole else _OTHER_PILOTS):
            with contextlib.suppress(ValueError):  # The statistic may have no value on so few rows.
                fit = scenario.fit_another_pilot(rng)
                error = np.atleast_1d(fit.std_error if fit.std_error is not None else 0.0)
                scaled = error / np.where(are_relative, np.abs(fit.estimate), 1.0)
                errors.append(scaled[np.broadcast_to(np.isfinite(half_widths), len(scaled))])
        if not errors:
            return np.ones(1)
        ratios = np.nan_to_num(errors / np.sqrt(np.median(np.square(errors), axis=0)), nan=0.0, posinf=1.0)
    ratios = ratios[:, np.quantile(ratios, _RANGE_TAIL, axis=0).argmin()]
    # A ratio below 1 stands for a pilot that understates the spread, and so for a larger n.
    return np.minimum(ratios, ratios ** (1 + _UNDERSTATEMENT / math.sqrt(min(scenario.pilot_sizes))))


def _along(curve: dict[float, int], factor: float) -> float:
    """The size at a multiple of the half-width, interpolated along the curve on logarithmic scales.

    Below the narrowest half-width that was tried, the size grows as the inverse of its square.
    """
    factors = sorted(curve)
    if factor < factors[0]:
        return curve[factors[0]] * (factors[0] / factor) ** 2 if factor else math.inf
    return math.exp(np.interp(math.log(factor), np.log(factors), np.log([curve[one] for one in factors])))
