"""Checking the half-widths and thresholds that the caller asked for, and giving each statistic its own."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._base import Message, Naming, checks, short_names
from .._catalog.statistics import make_statistic
from .._convert import as_floats, is_pandas
from .._statistic import NO_TARGET, ONLY_THRESHOLDS, Statistic, Threshold

OneWidth = float | datetime.timedelta | np.timedelta64
#: The caller gives one half-width for all the statistics, or one for each, in order or by name.
HalfWidth = OneWidth | Sequence[OneWidth | None] | Mapping[str, OneWidth] | np.ndarray | None
#: The two keywords by which a half-width can be asked for.
WIDTH_KEYS = ("half_width", "relative_half_width")
#: These keywords may be mappings from the names of statistics.
AIM_KEYS = (*WIDTH_KEYS, "threshold")


def check_half_widths(
    absolute: HalfWidth, relative: HalfWidth, namings: Sequence[Naming], is_optional: bool
) -> tuple[tuple[float, ...], tuple[bool, ...]]:
    """Check `half_width` and `relative_half_width`, and return the two fields of a `Precision`.

    There is a number for each statistic, except that a single absolute half-width stays single. If
    `is_optional`, as it is with a threshold, both may be None, and the single
    half-width is then `ONLY_THRESHOLDS`.
    """
    if is_optional and absolute is None and relative is None:
        return (ONLY_THRESHOLDS,), (False,)
    if relative is None and absolute is not None and not is_several(absolute):
        return (_absolute(absolute),), (False,)
    widths, shares = (
        _for_each("half_width", absolute, namings),
        _for_each("relative_half_width", relative, namings),
    )
    pairs = list(zip(widths, shares, strict=True))
    if all(one == (None, None) for one in pairs) or any(None not in one for one in pairs):
        raise ValueError(
            Message(
                "give either `half_width` or `relative_half_width`, and not both{for_one}; or give "
                "`threshold=`",
                for_one=" for the same statistic" if len(namings) > 1 else "",
            )
        )
    return tuple(_target(*one) for one in pairs), tuple(share is not None for share in shares)


def _target(width: object, share: object) -> float:
    """Check one statistic's absolute or relative half-width. It may have neither."""
    if share is not None:
        return _relative(share)
    return NO_TARGET if width is None else _absolute(width)


def check_thresholds(given: Any, statistic: Statistic) -> tuple[Threshold | None, ...]:
    """Check `threshold`, and return that of each statistic. The tuple is empty if none was given."""
    if given is None:
        return ()
    namings = statistic.namings
    given = _as_mapping(given) if len(namings) > 1 else given
    each = _by_name("threshold", given, namings) if isinstance(given, Mapping) else [given] * len(namings)
    thresholds = tuple(None if one is None else Threshold.checked(one) for one in each)
    if not any(thresholds):
        raise ValueError(Message("`threshold=` names no statistic"))
    for threshold, naming, bounds in zip(thresholds, namings, statistic.bounds.T.tolist(), strict=True):
        if threshold is not None:
            threshold.require_reachable(naming.in_full, *bounds)
    return thresholds


def aims_by_own_names(
    wanted: object, given: Mapping[str, Any], samples: Sequence[str] | None, columns: Sequence[str] | None
) -> dict[str, Any]:
    """The aims among `given` that are mappings, with the statistics' whole labels as their keys.

    The caller's keys may be names of the `samples` or `columns`, which the statistics know only by position.
    """
    mappings = {key: given[key] for key in AIM_KEYS if isinstance(given.get(key), Mapping)}
    only_column = tuple(columns) if columns and len(columns) == 1 else ()
    if not mappings or not (isinstance(wanted, list | tuple) or only_column):
        return {}
    namings = [one.among(samples, columns) for one in make_statistic(wanted).namings]
    namings = [one._replace(columns=one.columns or only_column) for one in namings]
    labels = [one.label for one in namings]
    if len(set(labels)) < len(labels):
        return {}
    return {
        key: {
            label: one
            for label, one in zip(labels, _by_name(key, aim, namings), strict=True)
            if one is not None
        }
        for key, aim in mappings.items()
    }


def is_duration(value: object) -> bool:
    return isinstance(value, datetime.timedelta | np.timedelta64)


def is_by_name(aim: object) -> bool:
    """Whether an aim was given by the names of statistics."""
    return isinstance(_as_mapping(aim), Mapping)


def is_several(width: Any) -> bool:
    """Whether a half-width was given as a mapping or a sequence, rather than as one number."""
    return isinstance(width, Mapping) or np.ndim(width) > 0


def _absolute(value: object) -> float:
    """Check one absolute half-width. A duration is converted to seconds."""
    number = float(as_floats(value, "half_width")) if is_duration(value) else value
    return checks.positive("half_width", number)


def _relative(value: object) -> float:
    """Check one relative half-width, which must lie strictly between 0 and 1."""
    checks.positive("relative_half_width", value)
    return checks.probability("relative_half_width", value)


def _as_mapping(given: Any) -> Any:
    """A pandas Series that is indexed by names as a dict, and anything else as it is."""
    return given.to_dict() if is_pandas(given, "Series") and given.index.inferred_type == "string" else given


def _for_each(name: str, given: Any, namings: Sequence[Naming]) -> list[object]:
    """The value of the keyword `name` for each statistic, with None for one that it leaves out."""
    given = _as_mapping(given)
    if isinstance(given, Mapping):
        return _by_name(name, given, namings)
    if np.ndim(given) == 0:
        return [given] * len(namings)
    if np.ndim(given) > 1 or len(given) != len(namings):
        raise ValueError(
            Message(
                "`{name}` needs one number, or one for each of {labels}; got {got}",
                name=name,
                labels=", ".join(short_names(namings)),
                got=repr(given),
            )
        )
    return list(given)


def _by_name(name: str, given: Mapping[object, object], namings: Sequence[Naming]) -> list[object]:
    """Put the values of a mapping in the order of the statistics, with None for one that it leaves out.

    A key may be a whole label, such as "mean(columns='wait')". It may also be a statistic's name or column
    alone, such as "mean" or "wait", and then it stands for every statistic with that name or column.
    """
    values: dict[int, object] = {}
    for key, value in given.items():
        matches = [i for i, one in enumerate(namings) if one.label == key]
        matches = matches or [i for i, one in enumerate(namings) if one.answers_to(key)]
        if not matches or any(i in values for i in matches):
            raise ValueError(
                Message(
                    "the key {key} of `{name}` {fault}; the statistics are {labels}",
                    key=repr(key),
                    name=name,
                    fault="repeats a statistic" if matches else "names no statistic",
                    labels=", ".join(short_names(namings)),
                )
            )
        values |= dict.fromkeys(matches, value)
    return [values.get(i) for i in range(len(namings))]
