"""A run's settings as plain values, and back."""

import dataclasses
from typing import Any

import numpy as np

from .._base import Message, plain
from .._catalog.names import factory_of
from .._convert import Batch
from .._design import DesignOptions
from .._rules.names import RULES
from .._run.half_widths import WIDTH_KEYS
from .._run.run import Run
from .._run.settings import Settings

#: A JSON object, as written to a state file or read from one.
Json = dict[str, Any]
#: Rows in the order they came, each batch with the number of its sample.
Batches = list[tuple[int, Batch]]

_FUNCTION = "<function>"
#: These are saved only where they apply, and then call for version 2 of the file.
OPTIONAL_KEYS = (*DesignOptions.__annotations__, "threshold")
_LIMITS = ("max_n", "max_time")


def snapshot(run: Run) -> tuple[Json, Batches]:
    stopped = None
    if run.schedule.reason == "max_time":  # the one ending that the rows cannot reproduce
        stopped = {"reason": run.schedule.reason, "sizes": list(run.schedule.current().sizes)}
    description = {
        "settings": _describe(run.settings),
        "exhausted": [store.closed for store in run.stores],
        "stopped": stopped,
    }
    return description, [(k, store.since(0, 0)) for k, store in enumerate(run.stores)]


def _describe(settings: Settings) -> Json:
    goal, given, statistic = settings.goal, settings.given, settings.statistic
    parameters = {
        field.name: getattr(settings.rule, field.name) for field in dataclasses.fields(settings.rule)
    }
    rule = {name: _FUNCTION if callable(value) else plain(value) for name, value in parameters.items()}
    is_one_number = len(set(goal.half_widths) if goal.relative else goal.half_widths) == 1
    half_widths = goal.half_widths[0] if is_one_number else list(goal.half_widths)
    return {
        "statistic": statistic.describe(),
        "n_samples": settings.design.streams.n_samples,
        "von_mises": statistic.von_mises,
        "rule": {"name": settings.rule.name, **rule},
        "half_width": None if given["half_width"] is None else half_widths,
        "relative_half_width": half_widths if goal.relative else None,
        "confidence_level": goal.level,
        "min_n": None if given["min_n"] is None else int(given["min_n"]),
        "max_n": None if given["max_n"] is None else int(given["max_n"]),
        "max_time": settings.max_time,
        "costs": None if given["costs"] is None else list(goal.costs),
        "allocation": plain(goal.allocation),
        "block_means": settings.block,
        "nan_policy": settings.intake.nan_policy,
        **settings.design.keywords,
        **({"threshold": list(goal.threshold)} if goal.threshold else {}),
    }


def arguments(saved: Json, changes: dict[str, object]) -> Json:
    """The arguments of `Monitor` for a saved description. Code is never saved, so `changes` supplies it."""
    given = dict(saved)
    if any(key in changes for key in WIDTH_KEYS):  # the new width replaces the old, of either kind
        given |= dict.fromkeys(WIDTH_KEYS)
    given |= changes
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


def _item(saved: str | Json) -> object:
    if isinstance(saved, str):
        return saved
    if "user" in saved:
        raise ValueError(
            f"the run uses your own statistic {saved['user']}, and code is never saved; pass it again, as "
            "load(path, statistic=...)"
        )
    return factory_of(saved["name"])(**{key: value for key, value in saved.items() if key != "name"})


def restore_rows(run: Run, saved: Json, batches: Batches, origin: str) -> None:
    _require_same_run(saved["settings"], _describe(run.settings), origin)
    for k, batch in batches:
        run.stores[k].extend(batch)


def resume(run: Run, saved: Json, batches: Batches, origin: str) -> None:
    """Bring a new run to the saved state. Under a new half-width or limit, it is open again."""
    restore_rows(run, saved, batches, origin)
    unchanged = _describe(run.settings) == saved["settings"]
    for store, closed in zip(run.stores, saved["exhausted"], strict=True):
        store.closed = closed and unchanged
    if unchanged and saved["stopped"]:
        run.schedule.replay_to(tuple(saved["stopped"]["sizes"]), saved["stopped"]["reason"])
    else:
        run.replay()


def _is_narrower(new: float | list[float] | None, old: float | list[float] | None) -> bool:
    return new is not None and old is not None and bool(np.less_equal(new, old).all())


def _require_same_run(saved: Json, wanted: Json, origin: str) -> None:
    """A run may go on to a smaller half-width, and under other limits. Nothing else may change."""
    absent = dict.fromkeys(OPTIONAL_KEYS)
    saved, wanted = absent | saved, absent | wanted
    for key, value in wanted.items():
        narrower = key in WIDTH_KEYS and _is_narrower(value, saved[key])
        if value != saved[key] and key not in _LIMITS and not narrower:
            raise ValueError(
                Message(
                    "{origin} holds a run with different settings: `{key}` was {was}, and is now {now}. It was "
                    "left alone; repeat the settings (a smaller half-width is allowed), or use a new file",
                    origin=origin,
                    key=key,
                    was=repr(saved[key]),
                    now=repr(value),
                )
            )
