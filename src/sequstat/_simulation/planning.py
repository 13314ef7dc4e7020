"""From a study of pilot data to an answer: how many observations will it take?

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
from .._run.half_widths import WIDTH_KEYS
from .replications import Replication, replicate
from .scenario import Scenario

_OTHER_FACTORS = (2.0, 0.5)
_OTHER_PILOTS = 200
_LONG_SERIES = 200  # effective rows


def plan_fields(
    scenario: Scenario, records: list[Replication], seed: int, n_jobs: int | None
) -> dict[str, Any]:
    """Nothing, unless pilots were resampled until a half-width, and nearly all runs reached it."""
    key = next((key for key in WIDTH_KEYS if scenario.options.get(key) is not None), None)
    if key is None or not scenario.pilot_sizes or scenario.options.get("threshold") is not None:
        return {}
    if np.mean([record["converged"] for record in records]) < 0.95:
        return {}
    sizes = np.array([record["n"] for record in records])
    curve = {1.0: _median(sizes)}
    for factor in _OTHER_FACTORS:
        limit = min(scenario.options.get("max_n") or math.inf, 10 * int(sizes.max()))
        other = scenario.but({key: _times(scenario.options[key], factor), "max_n": limit})
        with contextlib.suppress(ValueError):  # that half-width may be invalid, or out of reach
            runs = replicate(other, max(20, len(records) // 20), None, seed, n_jobs, progress=False)
            if np.mean([run["converged"] for run in runs]) > 0.5:
                curve[factor] = _median([run["n"] for run in runs])

    errors = _errors_of_other_pilots(scenario, key == "relative_half_width", np.random.default_rng([seed, 2]))
    # What n may be: each size of a run, times each factor by which the pilot may have misled.
    by_pilot = np.array([_along(curve, error) for error in errors]) / curve[1.0]
    possible = np.minimum(
        np.outer(np.quantile(sizes, np.linspace(0.01, 0.99, 50)), by_pilot), scenario.most_n
    )
    low, high = np.quantile(possible, [0.05, 0.95], method="inverted_cdf").tolist()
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
    """Such a pilot has probably not shown its longest swings, and resampling it cannot tell."""
    if not scenario.design.dependence.order_matters:
        return False
    rng = np.random.default_rng([seed, 3])
    with quietly():
        return bool(
            np.median([scenario.fit_another_pilot(rng).effective_n or 0 for _ in range(9)]) < _LONG_SERIES
        )


def _made_of(scenario: Scenario, typical: Replication) -> str:
    if "n_clusters" in typical:
        return f"{typical['n_clusters']:,} clusters"
    if scenario.counts_pairs:
        return f"{typical['sizes'][0]:,} pairs"
    return " + ".join(f"{n:,}" for n in typical["sizes"]) if len(typical["sizes"]) > 1 else ""


def _median(sizes: Sequence[int] | np.ndarray) -> int:
    return int(np.quantile(sizes, 0.5, method="inverted_cdf"))


def _times(width: Any, factor: float) -> object:
    if isinstance(width, Mapping):
        return {name: factor * one for name, one in width.items()}
    return [factor * one for one in width] if isinstance(width, list | tuple) else factor * width


def _label(width: Any, factor: float, key: str) -> str:
    if isinstance(width, Mapping) or np.ndim(width):
        return {2.0: "twice as wide", 1.0: "as asked", 0.5: "half as wide"}[factor]
    value = factor * float(as_floats(width, key))
    return f"±{show(value)}" if key == "half_width" else f"±{100 * value:.6g}%"


def _errors_of_other_pilots(scenario: Scenario, is_relative: bool, rng: np.random.Generator) -> Floats:
    """Their standard errors, over the typical one. Of a list, the statistic that varies most counts."""
    errors = []
    with quietly(), np.errstate(all="ignore"):
        for _ in range(0 if scenario.pilots_are_whole else _OTHER_PILOTS):
            with contextlib.suppress(ValueError):  # the statistic may have no value on so few rows
                fit = scenario.fit_another_pilot(rng)
                error = np.atleast_1d(fit.std_error if fit.std_error is not None else 0.0)
                errors.append(error / np.abs(fit.estimate) if is_relative else error)
        if not errors:
            return np.ones(1)
        ratios = np.nan_to_num(errors / np.sqrt(np.median(np.square(errors), axis=0)), nan=0.0, posinf=1.0)
    ratios = ratios[:, np.quantile(ratios, 0.05, axis=0).argmin()]
    # Ratios below 1 mean a larger n. They are pushed further, since a small pilot that has missed a tail
    # cannot show how much it understates. The 5 was found by simulation.
    return np.minimum(ratios, ratios ** (1 + 5 / math.sqrt(min(scenario.pilot_sizes))))


def _along(curve: dict[float, int], factor: float) -> float:
    """n at that multiple of the half-width. Beyond the narrowest that was tried, it goes as its square."""
    factors = sorted(curve)
    if factor < factors[0]:
        return curve[factors[0]] * (factors[0] / factor) ** 2 if factor else math.inf
    return math.exp(np.interp(math.log(factor), np.log(factors), np.log([curve[one] for one in factors])))
