"""Describing a run in plain values, and taking it up again from such a description.

A run is saved as its settings and its rows. Its looks are not saved, since the rows reproduce them. Nor is
any code saved, so the caller must give a user's kernel again.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

from .._base import Message, checks, plain
from .._catalog.names import factory_of
from .._convert import Batch
from .._design import DesignOptions
from .._rules.names import RULES
from .._rules.protocol import Goal
from .._run.aims import WIDTH_KEYS
from .._run.run import Collector, Run
from .._run.settings import Settings

#: A JSON object, as written to a state file or read from one.
Json = dict[str, Any]
#: Batches of rows in the order in which they came, each with the number of its stream.
Batches = list[tuple[int, Batch]]

#: This is saved in place of any parameter of a rule that is a function.
_FUNCTION = "<function>"
#: These settings are saved only where they apply, and then call for version 2 of the file.
OPTIONAL_KEYS = (*DesignOptions.__annotations__, "threshold", "joint", "candidates")
#: These settings may change when a run is resumed, since the saved rows mean the same under any of them.
_MAY_CHANGE = (
    *WIDTH_KEYS,
    "threshold",
    "confidence_level",
    "joint",
    "nan_policy",
    "population_size",
    "max_n",
    "max_time",
)


def snapshot(run: Collector) -> tuple[Json, Batches]:
    """Return a description of the run, and all its rows as one batch for each stream."""
    stopped = None
    # This is the one ending that the rows cannot reproduce, and that a saved `Monitor` must keep.
    if isinstance(run, Run) and run.schedule.reason == "max_time":
        stopped = {"reason": run.schedule.reason, "sizes": list(run.schedule.current().sizes)}
    description = {
        "settings": _describe(run.settings),
        "exhausted": [store.closed for store in run.stores],
        "stopped": stopped,
    }
    return description, [(k, store.since(0, 0)) for k, store in enumerate(run.stores)]


def _describe(settings: Settings) -> Json:
    """The settings as the arguments of `Monitor`, in a form that JSON can hold."""
    goal, given, statistic = settings.goal, settings.given, settings.statistic
    parameters = {
        field.name: getattr(settings.rule, field.name) for field in dataclasses.fields(settings.rule)
    }
    rule = {name: _FUNCTION if callable(value) else plain(value) for name, value in parameters.items()}
    return {
        "statistic": statistic.describe(),
        "n_samples": settings.design.streams.n_samples,
        "von_mises": statistic.von_mises,
        "rule": {"name": settings.rule.name, **rule},
        **_describe_aims(goal, statistic.labels),
        "confidence_level": goal.level,
        "min_n": None if given["min_n"] is None else int(given["min_n"]),
        "max_n": None if given["max_n"] is None else int(given["max_n"]),
        "max_time": settings.max_time,
        "costs": None if given["costs"] is None else list(goal.costs),
        "allocation": plain(goal.allocation),
        "block_means": settings.block,
        "nan_policy": settings.intake.nan_policy,
        **settings.design.keywords,
        **({"joint": given["joint"]} if given["joint"] else {}),
    }


def _describe_aims(goal: Goal, labels: Sequence[str]) -> Json:
    """The half-widths and thresholds. In a list of half-widths, None marks a statistic without one."""
    described: Json = {}
    for key, is_relative in zip(WIDTH_KEYS, (False, True), strict=True):
        each = zip(goal.half_widths, goal.are_relative, strict=True)
        widths = [d if own == is_relative and math.isfinite(d) else None for d, own in each]
        # Equal relative half-widths mean the same as a single one, but equal absolute half-widths do not.
        is_one = len(set(widths) if is_relative or not any(widths) else widths) == 1
        described[key] = widths[0] if is_one else widths
    if goal.threshold:
        described["threshold"] = list(goal.threshold)
    elif goal.thresholds:
        described["threshold"] = {
            label: list(one) for label, one in zip(labels, goal.thresholds, strict=True) if one
        }
    return described


def arguments(saved: Json, changes: dict[str, object]) -> Json:
    """Return the arguments of `Monitor` for the `saved` settings, with the caller's `changes` applied."""
    if "candidates" in saved:
        raise _a_race("the file")
    # A new half-width replaces an old one of either kind.
    cleared = dict.fromkeys(WIDTH_KEYS) if any(key in changes for key in WIDTH_KEYS) else {}
    given: Json = saved | cleared | changes
    if "statistic" not in changes:
        given["statistic"] = saved_statistic(saved)
    if "rule" not in changes:
        parameters = dict(saved["rule"])
        if _FUNCTION in parameters.values():
            raise ValueError(
                Message(
                    "the saved rule has a function among its parameters; pass it again, as "
                    "`load(path, rule=...)`"
                )
            )
        given["rule"] = RULES[parameters.pop("name")](**parameters)
    return given


def saved_statistic(settings: Json) -> object:
    """Rebuild the statistic or the list of statistics from the saved settings."""
    items = settings["statistic"]
    return [_item(item) for item in items] if isinstance(items, list) else _item(items)


def _item(saved: str | Json) -> object:
    """Rebuild one built-in statistic from its description. A user's own statistic is refused."""
    if isinstance(saved, str):
        return saved
    if "user" in saved:
        raise ValueError(
            f"the run uses your own statistic {saved['user']}, and code is never saved; pass it again, as "
            "load(path, statistic=...)"
        )
    return factory_of(saved["name"])(**{key: value for key, value in saved.items() if key != "name"})


def restore_rows(run: Collector, saved: Json, batches: Batches, origin: str) -> None:
    """Put the saved rows in a new run's stores without taking any look, or refuse if its settings differ.

    `origin` is what an error calls the file or pickle that the rows come from.
    """
    before, now = saved["settings"], _describe(run.settings)
    if "candidates" in before and "candidates" not in now:
        raise _a_race(origin)
    if names := before.get("candidates"):
        has_them_first = now["candidates"][: len(names)] == names  # Others may have been added.
        before = before | {key: now[key] for key in ("candidates", "n_samples") if has_them_first}
    if batches or not saved.get("functions") or "candidates" in now:
        _require_same_run(before, now, origin)  # Calls that have given no rows yet suit any run's settings.
    for k, batch in batches:
        run.stores[k].extend(batch)
    for k, store in enumerate(run.stores):
        run.design.require_within(k, store.n_items, f"{run.design.streams.name(k)} in {origin}")


def require_none_missing(run: Collector, saved: Json, origin: str) -> None:
    """Refuse saved rows that were omitted for a missing value, if the run no longer allows that."""
    n_omitted = sum(store.n_omitted for store in run.stores)
    if n_omitted and saved["settings"]["nan_policy"] == "omit" and run.settings.intake.nan_policy == "raise":
        raise ValueError(
            Message(
                "{origin} holds {rows} with a missing value. It was left alone. To resume it, keep "
                "`nan_policy='omit'`",
                origin=origin,
                rows=checks.plural(n_omitted, "row"),
            )
        )


def resume(run: Run, saved: Json, batches: Batches, origin: str) -> None:
    """Bring a new run to the saved state. If its settings have changed, it may end elsewhere."""
    restore_rows(run, saved, batches, origin)
    require_none_missing(run, saved, origin)
    unchanged = _describe(run.settings) == saved["settings"]
    for store, closed in zip(run.stores, saved["exhausted"], strict=True):
        store.closed = closed and unchanged
    if unchanged and saved["stopped"]:
        run.schedule.replay_to(tuple(saved["stopped"]["sizes"]), saved["stopped"]["reason"])
    else:
        run.replay()


def _a_race(origin: str) -> ValueError:
    words = "{origin} holds a race, which only `select_best` can resume. It was left alone"
    return ValueError(Message(words, origin=origin))


def _told_apart(saved: object, wanted: object) -> tuple[str, str]:
    """Two values of a setting, as text. If they are statistics of different names, those are enough."""
    if isinstance(saved, dict) and isinstance(wanted, dict) and saved.get("name") != wanted.get("name"):
        return repr(saved.get("name", saved)), repr(wanted.get("name", wanted))
    return repr(saved), repr(wanted)


def _require_same_run(saved: Json, wanted: Json, origin: str) -> None:
    """Refuse settings that differ from the saved ones, except for those that may change."""
    absent = dict.fromkeys(OPTIONAL_KEYS)
    saved, wanted = absent | saved, absent | wanted
    for key, value in wanted.items():
        if value != saved[key] and key not in _MAY_CHANGE:
            was, now = _told_apart(saved[key], value)
            raise ValueError(
                Message(
                    "{origin} holds a run with different settings: `{key}` was {was}, and is now {now}. It "
                    "was left alone; repeat that setting, or use a new file",
                    origin=origin,
                    key=key,
                    was=was,
                    now=now,
                )
            )
