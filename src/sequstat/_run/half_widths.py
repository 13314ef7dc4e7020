"""Checking the half-widths that the caller asked for."""

import datetime
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._base import Message, checks
from .._convert import as_floats, is_pandas

OneWidth = float | datetime.timedelta | np.timedelta64
#: The caller gives one half-width for all the statistics, or one for each, in order or by name.
HalfWidth = OneWidth | Sequence[OneWidth] | Mapping[str, OneWidth] | np.ndarray | None
#: The two keywords by which a half-width can be asked for.
WIDTH_KEYS = ("half_width", "relative_half_width")


def check_half_widths(
    absolute: HalfWidth, relative: HalfWidth, labels: Sequence[str], is_optional: bool
) -> tuple[float, ...]:
    """Check `half_width` and `relative_half_width`, and return the one that was given as a tuple of floats.

    The tuple has a number for each statistic in `labels`, except that a single absolute half-width stays
    single. If `is_optional`, as it is with a threshold, both may be None, and the tuple then holds one NaN.
    """
    if is_optional and absolute is None and relative is None:
        return (math.nan,)
    if (absolute is None) == (relative is None):
        raise ValueError(
            Message("give either `half_width` or `relative_half_width`, and not both; or give `threshold=`")
        )
    if absolute is not None:
        return tuple(_absolute(value) for value in _listed("half_width", absolute, labels))
    shares = tuple(_relative(value) for value in _listed("relative_half_width", relative, labels))
    return shares * len(labels) if len(shares) == 1 else shares


def is_duration(value: object) -> bool:
    return isinstance(value, datetime.timedelta | np.timedelta64)


def _absolute(value: object) -> float:
    """Check one absolute half-width. A duration is converted to seconds."""
    number = float(as_floats(value, "half_width")) if is_duration(value) else value
    return checks.positive("half_width", number)


def _relative(value: object) -> float:
    """Check one relative half-width, which must lie strictly between 0 and 1."""
    checks.positive("relative_half_width", value)
    return checks.probability("relative_half_width", value)


def _listed(name: str, given: Any, labels: Sequence[str]) -> list[object]:
    """Return the value of the keyword `name` as a list, with one entry in all or one for each label."""
    if is_pandas(given, "Series") and given.index.inferred_type == "string":
        given = given.to_dict()
    if isinstance(given, Mapping):
        return _by_label(name, given, labels)
    if np.ndim(given) == 0:
        return [given]
    if np.ndim(given) > 1 or len(given) != len(labels):
        raise ValueError(
            Message(
                "`{name}` needs one number, or one for each of {labels}; got {got}",
                name=name,
                labels=", ".join(labels),
                got=repr(given),
            )
        )
    return list(given)


def _by_label(name: str, given: Mapping[object, object], labels: Sequence[str]) -> list[object]:
    """Put the values of a mapping in the order of the statistics' labels.

    A key may be a whole label, such as "mean(columns='wait')". It may also be a statistic's name or column
    alone, such as "mean" or "wait", and then it stands for every statistic with that name or column.
    """
    values: dict[int, object] = {}
    for key, value in given.items():
        matches = [i for i, label in enumerate(labels) if label == key] or [
            i
            for i, label in enumerate(labels)
            if label.startswith(f"{key}(") or label.endswith(f"columns={key!r})")
        ]
        if not matches or any(i in values for i in matches):
            fault = "repeats a statistic" if matches else "names no statistic"
            raise ValueError(
                Message(
                    "the key {key} of `{name}` {fault}; the statistics are {labels}",
                    key=repr(key),
                    name=name,
                    fault=fault,
                    labels=", ".join(labels),
                )
            )
        values |= dict.fromkeys(matches, value)
    if missing := [label for i, label in enumerate(labels) if i not in values]:
        raise ValueError(
            Message(
                "`{name}` has no entry for {missing}; give each statistic one",
                name=name,
                missing=", ".join(missing),
            )
        )
    return [values[i] for i in range(len(labels))]
