"""Every kind of table as named columns: pandas itself, and polars, pyarrow and the rest through narwhals."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeGuard

import numpy as np

if TYPE_CHECKING:
    import pandas as pd


class Frame(NamedTuple):
    """The columns are not converted yet, since those that go unused may hold anything."""

    names: tuple[str, ...]
    columns: Sequence[object]
    n_rows: int
    row_labels: "pd.Index | None" = None


def is_pandas(data: object, *classes: str) -> bool:
    pandas = sys.modules.get("pandas")  # whoever holds a frame has imported pandas already
    return pandas is not None and any(isinstance(data, getattr(pandas, name)) for name in classes)


def is_pandas_frame(data: object) -> "TypeGuard[pd.DataFrame]":
    return is_pandas(data, "DataFrame")


def as_frame(data: object, name: str) -> Frame | None:
    """None if `data` has no named columns."""
    if isinstance(data, np.ndarray):
        fields = data.dtype.names
        return Frame(fields, [np.ravel(data[field]) for field in fields], data.size) if fields else None
    if isinstance(data, list | tuple):
        return _from_named_rows(data, name) if data and row_names(data[0]) else None
    if is_pandas_frame(data):
        columns = [column for _, column in data.items()]
        return Frame(tuple(map(str, data.columns)), columns, len(data), data.index)
    pyarrow = sys.modules.get("pyarrow")
    if pyarrow and isinstance(data, pyarrow.Table | pyarrow.RecordBatch):  # narwhals refuses a repeated name
        return Frame(tuple(data.column_names), data.columns, len(data))
    table = _through_narwhals(data)
    if type(getattr(table, "dtype", None)).__name__ == "Struct" and hasattr(data, "struct"):
        table = _through_narwhals(data.struct.unnest())
    if hasattr(table, "collect"):
        raise TypeError(f"{name} is a lazy frame; collect it first")
    if not hasattr(table, "columns"):
        return None
    return Frame(tuple(table.columns), [table[label].to_native() for label in table.columns], len(table))


def row_names(row: Any) -> tuple[str, ...] | None:
    """The names in a single row: a named tuple's fields, or a pandas Series' index if that is text."""
    if isinstance(row, tuple):
        return getattr(row, "_fields", None)
    if isinstance(row, np.void):
        return row.dtype.names
    if is_pandas(row, "Series") and len(row) and all(isinstance(label, str) for label in row.index):
        return tuple(row.index)
    return None


def _from_named_rows(rows: Sequence[Any], name: str) -> Frame | None:
    names = row_names(rows[0]) or ()
    for i, row in enumerate(rows):
        if (own := row_names(row)) is None:
            return None
        if own != names:
            raise ValueError(f"{name} has the columns {names}, but its row {i} has {own}")
    return Frame(names, [list(column) for column in zip(*rows, strict=True)], len(rows))


def foreign_column(data: object) -> np.ndarray | None:
    """A column of polars, pyarrow and the like as an array in which missing values are still missing."""
    column = _through_narwhals(data)
    if not hasattr(column, "dtype"):
        return None
    import narwhals.stable.v1 as narwhals

    if column.dtype.is_integer() or column.dtype.is_float() or column.dtype == narwhals.Duration:
        return column.to_numpy()
    if column.dtype == narwhals.Boolean:
        return column.cast(narwhals.Float64).to_numpy()
    return np.array(column.to_list(), object)  # NumPy would turn a dictionary's null into one of its values


def _through_narwhals(data: Any) -> Any:
    """Its frame or series, or None."""
    if type(data).__module__.partition(".")[0] in ("builtins", "numpy", "pandas", "sequstat"):
        return None
    import narwhals.stable.v1 as narwhals

    pyarrow = sys.modules.get("pyarrow")
    if pyarrow and isinstance(data, pyarrow.Array):
        data = pyarrow.chunked_array([data])
    wrapped = narwhals.from_native(data, allow_series=True, pass_through=True)
    known = isinstance(wrapped, narwhals.DataFrame | narwhals.LazyFrame | narwhals.Series)
    return wrapped if known else None
