"""A run's settings as plain values, and back."""

import dataclasses
from typing import Any

from .._base.results import plain
from .._kernels.functions import Function
from .._kernels.names import BY_NAME
from .._kernels.user import UserKernel
from .._ranks.statistic import RankStatistic
from .._run.settings import RULES, Settings

_FUNCTION = "<function>"
_WIDTHS = ("half_width", "relative_half_width")
_LIMITS = ("max_n", "max_time")


def describe(settings: Settings) -> dict[str, Any]:
    goal, given, statistic = settings.goal, settings.given, settings.statistic
    parameters = {f.name: getattr(settings.rule, f.name) for f in dataclasses.fields(settings.rule)}
    return {
        "statistic": _describe_statistic(statistic),
        "n_samples": statistic.layout.n_samples,
        "von_mises": statistic.von_mises,
        "rule": {"name": settings.rule.name}
        | {k: _FUNCTION if callable(v) else plain(v) for k, v in parameters.items()},
        "half_width": None if goal.relative else goal.width,
        "relative_half_width": goal.width if goal.relative else None,
        "confidence_level": goal.level,
        "min_n": None if given["min_n"] is None else int(given["min_n"]),
        "max_n": None if given["max_n"] is None else int(given["max_n"]),
        "max_time": settings.max_time,
        "costs": None if given["costs"] is None else list(goal.costs),
        "allocation": plain(goal.allocation),
        "block_means": settings.block,
        "nan_policy": settings.nan_policy,
    }


def _describe_statistic(statistic: Any) -> Any:
    if isinstance(statistic, RankStatistic):
        return statistic.name
    items = [_describe_item(item) for item in statistic.items]
    return items if statistic.is_vector else items[0]


def _describe_item(item: Any) -> dict[str, Any]:
    if isinstance(item, UserKernel):
        return {"user": item.label, "degree": list(item.degree)}
    if isinstance(item, Function) and item.undefined_when is None:
        return {"user": item.label, "of": [kernel.label for kernel in item.kernels]}
    kernel = item.kernels[0] if isinstance(item, Function) else item
    return {
        "name": item.name,
        "samples": plain(kernel.samples),
        "columns": plain(kernel.columns),
        **kernel.parameters,
    }


def arguments(saved: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `Monitor` for a saved description. Code is never saved, so `changes` supplies it."""
    given = saved | dict.fromkeys(_WIDTHS if set(_WIDTHS) & set(changes) else ()) | changes
    if "statistic" not in changes:
        items = saved["statistic"]
        given["statistic"] = [_item(item) for item in items] if isinstance(items, list) else _item(items)
    if "rule" not in changes:
        parameters = dict(saved["rule"])
        if _FUNCTION in parameters.values():
            raise ValueError(
                "the saved rule has a function among its parameters; pass it again, as load(path, rule=...)"
            )
        given["rule"] = RULES[parameters.pop("name")](**parameters)
    return given


def _item(saved: Any) -> Any:
    if isinstance(saved, str):
        return saved
    if "user" in saved:
        raise ValueError(
            f"the run uses your own statistic {saved['user']}, and code is never saved; pass it again, as "
            "load(path, statistic=...)"
        )
    return BY_NAME[saved["name"]](**{key: value for key, value in saved.items() if key != "name"})


def require_same_run(saved: dict[str, Any], wanted: dict[str, Any], path: Any) -> None:
    """A run may go on to a smaller half-width, and under other limits. Nothing else may change."""
    for key, value in wanted.items():
        narrower = key in _WIDTHS and None not in (value, saved[key]) and value < saved[key]
        if value != saved[key] and key not in _LIMITS and not narrower:
            raise ValueError(
                f"{path} holds a run with different settings: {key} was {saved[key]!r}, and is now "
                f"{value!r}. "
                "It was left alone; repeat the settings (a smaller half-width is allowed), or use a new file"
            )
