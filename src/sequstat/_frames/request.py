"""What the columns and keywords of a call with `data=` mean for its statistic."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from .._base import Message, checks
from .._catalog.statistics import make_statistic
from .._convert import reading_classes
from .._statistic import Statistic
from .division import Division
from .keys import shown
from .named import as_list, as_name, divide_frame, in_samples

R = TypeVar("R")

#: These keywords name columns of `data`, or their labels, and have no meaning without it.
_OF_A_FRAME = ("group", "groups", "pair_by", "by")


class Chosen(NamedTuple):
    """The samples of a call, and the caller's other keywords with those that the frame implies."""

    samples: Sequence[object]
    given: dict[str, Any]
    #: This is None if the caller gave the samples themselves.
    division: Division | None = None

    def named(self, result: R) -> R:
        """Give a new result the names of its samples, and count the rows that had no group as omitted."""
        if self.division is not None:
            fields = vars(result)
            fields["samples"] = tuple(map(str, self.division.names)) or None
            if "n_omitted" in fields:
                fields["n_omitted"] += self.division.n_left_out
        return result


def choose(wanted: object, arguments: Sequence[object], given: Mapping[str, Any]) -> Chosen:
    """The samples of a call. With `data` among the keywords, the `arguments` are names of its columns.

    The shell and R have divided their tables already, and give a `Division` as `data`. With `by`, the
    samples are left in the division.
    """
    data = given.get("data")
    rest = {name: value for name, value in given.items() if name not in ("data", *_OF_A_FRAME)}
    if rest.get("paired", False) is None:  # This is the default, which leaves the pairing to `pair_by`.
        rest["paired"] = False
    if data is None:
        for name in (name for name in _OF_A_FRAME if given.get(name) is not None):
            raise ValueError(Message("`{name}=` needs `data=`, the frame that has its column", name=name))
        return Chosen(arguments, rest)
    division = data if isinstance(data, Division) else _divided(wanted, arguments, given)
    rest["cluster"] = None
    if division.keys.by:
        return Chosen((), rest, division)
    samples, keywords = division.arguments()
    return Chosen(samples, rest | keywords, division)


def checked_pairing(given: Mapping[str, Any]) -> bool:
    """Whether the caller gave `paired=True` for a frame. Refuse a `group` or `pair_by` that conflicts."""
    is_paired = given.get("paired") is not None and checks.flag("paired", given["paired"])
    has_key = bool(as_list(given.get("pair_by")))
    if has_key and given.get("paired") is not None and not is_paired:
        raise ValueError(Message("`pair_by=` pairs the rows, so it cannot go with `paired=False`"))
    if given.get("group") is not None and is_paired and not has_key:
        raise ValueError(
            Message("with `group=`, give `pair_by=`, the column that says which rows are a pair")
        )
    return is_paired


def _divided(wanted: object, arguments: Sequence[object], given: Mapping[str, Any]) -> Division:
    """Divide the caller's frame into the samples that the statistic takes."""
    statistic = make_statistic(wanted, len(arguments))
    is_paired, has_groups = checked_pairing(given), given.get("group") is not None

    def columns_of_each(unused: list[str]) -> Sequence[Sequence[str]]:
        names = list(map(as_name, arguments)) or _implied(statistic, unused, has_groups)
        if has_groups and len(names) > 1 and not all(isinstance(name, str) for name in names):
            raise ValueError(Message("with `group=`, name the columns once, since all the groups share them"))
        return [[one for name in names for one in as_list(name)]] if has_groups else wide(names)

    def wide(names: Sequence[Any]) -> Sequence[Sequence[str]]:
        layout = statistic.layout
        width = layout.row_width(0) or 1
        if all(isinstance(name, str) for name in names):
            if len(names) == width * layout.n_samples:
                return in_samples(names, width)
            if not is_paired and layout.takes_columns(len(names)):
                return [names]
        return [as_list(name) for name in names]

    with reading_classes(statistic.layout.class_columns):
        division = divide_frame(given["data"], columns_of_each, given)
    if has_groups:
        _require_suited(statistic, division, given["group"])
    return division


def _implied(statistic: Statistic, unused: list[str], has_groups: bool) -> list[Any]:
    """The columns to read if the caller names none: those that the statistic names, or all that are left."""
    layout = statistic.layout
    if names := layout.names_chosen(0):
        chosen = [layout.names_chosen(k) for k in range(layout.n_samples)]
        return [tuple(dict.fromkeys(sum(chosen, names)))] if has_groups else chosen
    if len(unused) != (layout.row_width(0) or 1) * (1 if has_groups else layout.n_samples):
        left = ", ".join(unused) or "no other columns"
        raise ValueError(
            f"name the columns for {layout.names} after the statistic, since it is not clear which to use; "
            f"data has {left}"
        )
    return unused


def _require_suited(statistic: Statistic, division: Division, column: str) -> None:
    """Refuse a number of groups that the statistic cannot take. Any statistic can take two in pairs."""
    counts = statistic.sample_counts
    if division.keys.pair_by:
        counts = (max(2, *counts),)
    if len(division.names) in counts:
        return
    remedy = Message("choose them with `groups=`")
    if max(counts) == 1:
        remedy = Message("for an estimate of each, give `by={column!r}`", column=column)
    raise ValueError(
        Message(
            "{names} takes {takes} here, but column {column!r} has {groups} ({labels}); {remedy}",
            names=statistic.layout.names,
            takes=checks.plural(max(counts), "sample"),
            column=column,
            groups=checks.plural(len(division.names), "group"),
            labels=", ".join(map(shown, division.names)),
            remedy=remedy,
        )
    )
