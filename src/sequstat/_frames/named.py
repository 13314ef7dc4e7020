"""Dividing a data frame of pandas, polars, pyarrow or R, by the names of its columns."""

import numbers
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Set
from typing import Any, TypedDict, TypeVar

from .._base import Message, checks, quoted, warn
from .._convert import Frame, as_frame, convert_columns, from_r, is_pandas, is_r_type, labels_in_r_frame
from .division import Division, Keys
from .groups import Groups
from .keys import Key

#: One column's name, or a list of names.
Columns = str | int | Sequence[str | int] | None
T = TypeVar("T")


class FrameOptions(TypedDict, total=False):
    """The keywords that choose a frame's samples, for type checkers."""

    data: object
    group: str | int | None
    groups: Iterable[Hashable] | None
    pair_by: Columns


def as_name(name: Any) -> Any:
    """A column's name as a `Frame` has it, which is text even where pandas has a whole number."""
    return str(name) if isinstance(name, numbers.Integral) and not isinstance(name, bool) else name


def find_column(name: object, names: Sequence[str], table: str = "data") -> int:
    """The position of the column with this name. The error for a wrong name suggests the nearest ones."""
    if not isinstance(name, str):
        raise TypeError(Message("with `data=`, give columns by name; got a {kind}", kind=type(name).__name__))
    if name not in names:
        near = " or ".join(map(quoted, checks.nearest(name, names)))
        hint = f" Did you mean {near}?" if near else ""
        raise ValueError(f"{table} has no column {quoted(name)}.{hint} Its columns are: {', '.join(names)}")
    if names.count(name) > 1:
        raise ValueError(f"{table} has several columns called {quoted(name)}; rename them")
    return names.index(name)


def in_samples(columns: Sequence[T], width: int) -> list[Sequence[T]]:
    """Deal out columns that stand in one list to samples that have `width` of them each."""
    return [columns[start : start + width] for start in range(0, len(columns), width)]


def as_list(names: object) -> list[Any]:
    """An option that is nothing, one name or several, as a list."""
    if names is None:
        return []
    return list(map(as_name, names if isinstance(names, list | tuple) else [names]))


def divide_frame(
    data: Any,
    columns_of_each: Callable[[list[str]], Sequence[Sequence[str]]],
    given: Mapping[str, Any],
    is_race: bool = False,
) -> Division:
    """Divide a frame as the keywords `group`, `groups`, `pair_by`, `cluster`, `by` and `nan_policy` say.

    `columns_of_each` is given the names of the columns that no keyword uses, and returns the names of each
    sample's columns. With `group`, that is one list, which serves all the groups.
    """
    frame = _frame_of(data)
    omits = checks.choice("nan_policy", given.get("nan_policy", "raise"), ("raise", "omit")) == "omit"

    def key(name: object) -> Key:
        j = find_column(name, frame.names)
        # R's labels are read from its own column, since `from_r` may have rounded them.
        is_from_r = is_r_type(type(data)) and "data.frame" in data.rclass
        return Key.of(frame.names[j], labels_in_r_frame(data, j) if is_from_r else frame.columns[j])

    keys = Keys(
        list(map(key, as_list(given.get("pair_by")))),
        _clusters(as_name(given.get("cluster")), key, frame.n_rows),
        list(map(key, as_list(given.get("by")))),
    )
    group = None if given.get("group") is None else key(as_name(given["group"]))
    used = {one.name for own in keys for one in own} | {as_name(given.get("group"))}
    each = columns_of_each([name for name in frame.names if name not in used])
    values = [
        convert_columns(frame, [find_column(name, frame.names) for name in own], "data") for own in each
    ]
    named = given.get("groups")
    if group is None:
        if named is not None:
            raise ValueError(Message("`groups=` needs `group=`, the column that holds the groups"))
        names = [", ".join(own) for own in each] if len(each) > 1 else []
        return Division.of_columns(values, names, keys, omits)
    if isinstance(named, str | set | frozenset) or not isinstance(named, Iterable | None):
        raise TypeError(Message("`groups=` must be a list of labels, in the order in which to compare them"))
    groups = Groups(group.name, () if named is None else list(from_r(named)))
    if is_race:
        groups.allow_for_a_race()
    division = Division.of_groups(values[0], group, groups, keys, omits)
    warn(*groups.order_warnings())
    return division


def _frame_of(data: object) -> Frame:
    frame = _frame_of_columns(data) if isinstance(data, Mapping) else as_frame(from_r(data), "data")
    if frame is None:
        raise TypeError(
            Message(
                "`data=` must be a data frame of pandas, polars, pyarrow or R, or a dict of columns, got "
                "a {kind}",
                kind=type(data).__name__,
            )
        )
    if not frame.n_rows:
        raise ValueError("data has no rows")
    return frame


def _frame_of_columns(columns: Mapping[object, Any]) -> Frame:
    """The frame of a dict of columns. Series are refused if their indexes would match the rows otherwise."""
    for name, column in columns.items():
        if not hasattr(column, "__len__") or isinstance(column, str | bytes | Mapping | Set):
            raise TypeError(
                f"column {name!r} of data must be a list or an array, got a {type(column).__name__}"
            )
    lengths = {name: len(column) for name, column in columns.items()}
    if len(set(lengths.values())) > 1:
        raise ValueError(f"the columns of data must have equal lengths, got {lengths}")
    indexes = [column.index for column in columns.values() if is_pandas(column, "Series")]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise ValueError("the columns of data have different indexes; make a data frame of them first")
    return Frame(tuple(map(str, columns)), list(columns.values()), max(lengths.values(), default=0))


def _clusters(cluster: Any, key: Callable[[object], Key], n_rows: int) -> list[Key]:
    """The key of the clusters, from a column's name or a label for each row. It is in a list, or absent."""
    if cluster is None or cluster is False:
        return []
    if isinstance(cluster, str):
        return [key(cluster)]
    if not hasattr(cluster, "__len__") or len(cluster) != n_rows or hasattr(cluster, "reindex"):
        # A pandas Series is refused, since its index might match the rows otherwise than by position.
        raise ValueError(Message("with `data=`, give `cluster=` the name of one column of it"))
    return [Key.of("cluster", cluster)]
