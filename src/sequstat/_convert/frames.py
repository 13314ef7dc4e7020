"""Reading any kind of table as a list of named columns.

NumPy's structured arrays, lists of named rows, pandas' frames and pyarrow's tables are read directly. polars
and the rest are read through narwhals, a library that gives them all one interface.
"""

import sys
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from .._base import pd


class Frame(NamedTuple):
    """A table's columns as they came. They are not converted, since an unused one may hold anything."""

    names: tuple[str, ...]
    columns: Sequence[object]
    n_rows: int
    #: The index of a pandas frame. Other tables have none.
    row_labels: "pd.Index | None" = None


def is_pandas(data: object, *classes: str) -> bool:
    """Whether `data` is of one of the named pandas classes, such as "Series". It never imports pandas."""
    pandas = sys.modules.get("pandas")  # Whoever holds a pandas object has imported pandas already.
    return pandas is not None and isinstance(data, attrgetter(*classes)(pandas))


def is_pandas_frame(data: object) -> "TypeGuard[pd.DataFrame]":
    return is_pandas(data, "DataFrame")


def as_frame(data: object, name: str) -> Frame | None:
    """The named columns of `data`, or None if it has none. Error messages call the data `name`."""
    if isinstance(data, np.ndarray):
        fields = data.dtype.names
        return Frame(fields, [np.ravel(data[field]) for field in fields], data.size) if fields else None
    if isinstance(data, list | tuple):
        return _from_named_rows(data, name) if data and row_names(data[0]) else None
    if is_pandas_frame(data):
        return Frame(
            tuple(map(str, data.columns)), [column for _, column in data.items()], len(data), data.index
        )
    pyarrow = sys.modules.get("pyarrow")
    if pyarrow and isinstance(data, pyarrow.Table | pyarrow.RecordBatch):
        # Such a table may repeat a column's name, which narwhals would refuse.
        return Frame(tuple(data.column_names), data.columns, len(data))
    table = _through_narwhals(data)
    is_column_of_records = type(getattr(table, "dtype", None)).__name__ == "Struct"
    if is_column_of_records and hasattr(data, "struct"):
        table = _through_narwhals(data.struct.unnest())
    if hasattr(table, "collect"):
        raise TypeError(f"{name} is a lazy frame; collect it first")
    if not hasattr(table, "columns"):
        return None
    import narwhals.stable.v1 as narwhals

    if narwhals.get_level(table) != "full":
        raise TypeError(
            f"{name} is a {type(data).__name__}, whose rows have yet to be fetched; make it a data frame "
            "first, as .df() does in DuckDB and .to_pandas() in Ibis"
        )
    return Frame(tuple(table.columns), [table[label].to_native() for label in table.columns], len(table))


def row_names(row: Any) -> tuple[str, ...] | None:
    """The names of the values in a single row, or None if they have none.

    They are the fields of a named tuple or a NumPy record, or the index of a pandas Series if that is text.
    """
    if isinstance(row, tuple):
        return getattr(row, "_fields", None)
    if isinstance(row, np.void):
        return row.dtype.names
    if is_pandas(row, "Series") and len(row) and all(isinstance(label, str) for label in row.index):
        return tuple(row.index)
    return None


def _from_named_rows(rows: Sequence[Any], name: str) -> Frame | None:
    """The columns of a list of rows that all have the same names, or None if some row has no names."""
    names = row_names(rows[0]) or ()
    for i, row in enumerate(rows):
        if (own := row_names(row)) is None:
            return None
        if own != names:
            raise ValueError(f"{name} has the columns {names}, but its row {i} has {own}")
    return Frame(names, [list(column) for column in zip(*rows, strict=True)], len(rows))


def foreign_column(data: object, keeps_integers: bool = False) -> np.ndarray | None:
    """A column of polars, pyarrow or the like as an array, or None if `data` is no such column.

    Missing values are still missing in the array, as NaN, NaT or None. With `keeps_integers`, no integer is
    rounded to a float, which could make two long identifiers equal, and booleans stay booleans.
    """
    column = _through_narwhals(data)
    if not hasattr(column, "dtype"):
        return None
    import narwhals.stable.v1 as narwhals

    is_too_wide = column.dtype in (narwhals.Int128, narwhals.UInt128)  # NumPy has no such integers.
    if keeps_integers and column.dtype.is_integer() and (is_too_wide or column.null_count()):
        return np.array(column.to_list(), object)
    if is_too_wide or (column.dtype == narwhals.Boolean and not keeps_integers):
        return column.cast(narwhals.Float64).to_numpy()
    if column.dtype.is_integer() or column.dtype.is_float() or column.dtype == narwhals.Duration:
        return column.to_numpy()
    # `to_numpy` would turn a null in a dictionary-encoded column into one of the column's values.
    return np.array(column.to_list(), object)


def _through_narwhals(data: Any) -> Any:
    """The data as a narwhals frame or series, or None if they are not for narwhals to read."""
    if type(data).__module__.partition(".")[0] in ("builtins", "numpy", "pandas", "sequstat"):
        return None
    import narwhals.stable.v1 as narwhals

    pyarrow = sys.modules.get("pyarrow")
    if pyarrow and isinstance(data, pyarrow.Array):
        data = pyarrow.chunked_array([data])
    wrapped = narwhals.from_native(data, allow_series=True, pass_through=True)
    return wrapped if isinstance(wrapped, narwhals.DataFrame | narwhals.LazyFrame | narwhals.Series) else None
