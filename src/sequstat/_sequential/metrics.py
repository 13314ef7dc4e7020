"""Taking a statistic of each metric, when a user's function returns a dict of metrics."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

from .._catalog.names import factory_of, resolve
from .._catalog.statistics import make_statistic
from .._convert import Outcome
from .._run.aims import WIDTH_KEYS, is_several
from .._run.settings import RunOptions

#: This stands in for half-widths that cannot be checked yet. Any number between 0 and 1 would do.
_ANY_VALID_WIDTH = 0.5


def for_metrics(statistic: object, given: RunOptions, first: Outcome | None) -> tuple[object, RunOptions]:
    """Return the statistic and the options that suit a function whose `first` outcome is known.

    If that is a dict, each built-in statistic of one column is taken of each key. For the keys "wait" and
    "cost", "mean" becomes [mean(columns="wait"), mean(columns="cost")]. A single `half_width` then becomes
    the target of each of them.
    """
    if first is None or not first.is_dict or first.rows.names is None:
        return statistic, given
    keys = first.rows.names
    asked = make_statistic(statistic)
    takes_whole_rows = (asked.layout.row_width(0) or 1) > 1
    if asked.prefers_to_be_alone and (takes_whole_rows or len(keys) == 1):
        return statistic, given
    if not asked.can_be_listed:
        raise ValueError(f"{statistic} takes one metric, and the function returns {', '.join(keys)}")
    listed = statistic if isinstance(statistic, list | tuple) else [statistic]
    expanded = [one for item in listed for one in _for_each(item, keys)]
    if expanded == list(listed):
        return statistic, given
    width: Any = given.get("half_width")
    if width is not None and not is_several(width):
        return expanded, given | {"half_width": [width] * len(expanded)}
    return expanded, given


def _for_each(item: object, keys: Sequence[str]) -> list[object]:
    """List a statistic once for each key, if it is built in and reads one column that is not chosen yet."""
    resolved = resolve(item)
    kernel = resolved.front
    if resolved.is_users_own or kernel.width != 1 or kernel.columns is not None:
        return [item]
    return [
        factory_of(resolved.name)(samples=kernel.samples, columns=key, **kernel.parameters) for key in keys
    ]


def before_any_call(given: RunOptions) -> RunOptions:
    """Return the options with a stand-in for any aims that depend on the metrics, as yet unknown."""
    stand_ins: dict[str, object] = {}
    if any(is_several(given.get(key)) for key in WIDTH_KEYS):
        stand_ins |= {"half_width": _ANY_VALID_WIDTH, "relative_half_width": None}
    if isinstance(given["threshold"], Mapping):
        stand_ins |= {"threshold": None, "half_width": _ANY_VALID_WIDTH, "relative_half_width": None}
    return cast(RunOptions, {**given, **stand_ins})
