"""A statistic for each metric, when a function returns a dict."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np

from .._catalog.names import factory_of, resolve
from .._catalog.statistics import make_statistic
from .._convert import Outcome
from .._run.half_widths import WIDTH_KEYS
from .._run.settings import RunOptions

_ANY_VALID_WIDTH = 0.5


def for_metrics(statistic: object, given: RunOptions, first: Outcome | None) -> tuple[object, RunOptions]:
    """Each built-in statistic of one column, for each key; and a single half-width as each one's own."""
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
    if width is not None and not _is_several(width):
        return expanded, given | {"half_width": [width] * len(expanded)}
    return expanded, given


def _for_each(item: object, keys: Sequence[str]) -> list[object]:
    resolved = resolve(item)
    first = resolved.front
    if resolved.is_users_own or first.width != 1 or first.columns is not None:
        return [item]
    return [factory_of(resolved.name)(samples=first.samples, columns=key) for key in keys]


def before_any_call(given: RunOptions) -> RunOptions:
    """The options, with a stand-in for half-widths that cannot be checked until the metrics are known."""
    stand_ins = {key: _ANY_VALID_WIDTH for key in WIDTH_KEYS if _is_several(given.get(key))}
    return cast(RunOptions, {**given, **stand_ins})


def _is_several(width: Any) -> bool:
    return isinstance(width, Mapping) or np.ndim(width) > 0
