"""Whatever the caller passed, as float64 rows."""

import decimal
import numbers
import sys
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np

from . import checks
from .r_values import from_r, is_r_type
from .types import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

Column = int | str


def is_frame(data: object) -> "TypeGuard[pd.DataFrame]":
    return _is_pandas(data, "DataFrame")


def _is_pandas(data: object, *classes: str) -> bool:
    pandas = sys.modules.get("pandas")  # whoever holds a frame has imported pandas already
    return pandas is not None and any(isinstance(data, getattr(pandas, name)) for name in classes)


def as_floats(data: Any, name: str) -> Floats:
    """A float64 array of the same shape, with NaN for every kind of missing value."""
    if type(data) is np.ndarray and data.dtype == np.float64:
        return data
    data = from_r(data)
    if is_frame(data):
        parts = [as_floats(part, f"column {label!r} of {name}") for label, part in data.items()]
        return np.column_stack(parts) if parts else np.empty((len(data), 0))
    if _is_pandas(data, "Series", "Index") or _is_extension_array(data):
        if data.dtype.kind in "biuf":
            return data.to_numpy(dtype=np.float64, na_value=np.nan)
        data = data.to_numpy(dtype=object)
    if isinstance(data, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(data), np.nan, as_floats(data.filled(0), name))
    array = _as_array(data, name)
    if array.dtype.kind in "biuf":
        return array.astype(np.float64, copy=False)
    if array.dtype.kind in "mMV":
        raise TypeError(f"{name} has dtype {array.dtype}; convert it to plain numbers, such as seconds")
    return _from_cells(np.asarray(data, dtype=object), name)


def _is_extension_array(data: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.api.extensions.ExtensionArray)


def _as_array(data: object, name: str) -> np.ndarray:
    if data is None or isinstance(data, str | bytes | Mapping | Set | Iterator) or callable(data):
        shown = repr(data) if data is None or isinstance(data, str) else f"a {type(data).__name__}"
        raise TypeError(f"{name} must be an array, list or data frame of numbers, got {shown}")
    if isinstance(data, list | tuple) and any(map(_hides_missing, set(map(type, data)))):
        data = [as_floats(row, name) for row in data]
    try:
        return np.asarray(data)
    except ValueError:
        raise ValueError(f"the rows of {name} have unequal lengths; each needs the same columns") from None


def _hides_missing(kind: type) -> bool:
    """Whether `np.asarray` would turn a missing value of this type into a number."""
    return issubclass(kind, np.ma.MaskedArray) or is_r_type(kind)


def _from_cells(cells: np.ndarray, name: str) -> Floats:
    missing = getattr(sys.modules.get("pandas"), "NA", None)
    values = np.empty(cells.shape)
    for index, cell in np.ndenumerate(cells):
        if cell is None or cell is missing or cell is np.ma.masked:
            values[index] = np.nan
        elif isinstance(cell, numbers.Real | decimal.Decimal | np.bool_):
            values[index] = float(cell)
        else:
            what = "text" if isinstance(cell, str | bytes) else f"a {type(cell).__name__}"
            where = f" at row {index[0]}" if index else ""
            raise TypeError(f"{name} holds {what}, {cell!r},{where}; convert it to real numbers first")
    return values


def as_rows(data: object, name: str) -> Floats:
    """A 2-D float64 array with one row per observation; a vector is one column."""
    array = as_floats(data, name)
    if array.ndim > 2:
        raise ValueError(f"{name} has shape {array.shape}; pass a vector, or one row per observation")
    return array if array.ndim == 2 else array.reshape(-1, 1)


def as_columns(parts: Sequence[object], names: Sequence[str]) -> Floats:
    """Vectors of equal length, side by side."""
    columns = [as_rows(part, name) for part, name in zip(parts, names, strict=True)]
    if len({len(column) for column in columns}) > 1:
        lengths = " and ".join(f"{len(column):,}" for column in columns)
        raise ValueError(f"paired columns must have equal lengths, got {lengths}")
    return np.hstack(columns)


def select(data: object, columns: Sequence[Column], name: str) -> Floats:
    """The chosen columns, by position or by a frame's labels. A frame's others may hold anything."""
    if is_frame(data):
        return as_rows(data.iloc[:, [_position(data, column, name) for column in columns]], name)
    rows = as_rows(data, name)
    return rows[:, [_position(rows, column, name) for column in columns]]


def _position(table: "pd.DataFrame | Floats", column: Column, name: str) -> int:
    if not isinstance(column, str):
        if column >= table.shape[1]:
            have = checks.plural(table.shape[1], "column")
            raise ValueError(f"column {column} was asked for, but {name} has {have}, counted from 0")
        return column
    if not is_frame(table):
        raise ValueError(f"column {column!r} was asked for, but {name} is not a data frame; use a position")
    labels = [str(label) for label in table.columns]
    if labels.count(checks.choice(f"column of {name}", column, labels)) > 1:
        raise ValueError(f"{name} has several columns called {column!r}; use a position")
    return labels.index(column)


def check_nan_policy(nan_policy: object) -> str:
    return checks.choice("nan_policy", nan_policy, ("raise", "omit"))


def complete_rows(rows: Floats, name: str, nan_policy: str, start: int = 0) -> tuple[Floats, Ints]:
    """The rows without a missing value and, for each other row, how many of them came before it.

    `start` is the number of the first row, for the error.
    """
    missing = np.isnan(rows)
    if not missing.any():
        return rows, np.empty(0, np.int64)
    incomplete = missing.any(axis=1)
    if nan_policy == "raise":
        raise ValueError(
            f"{name} has a missing value (NaN) at row {start + int(incomplete.argmax())}; "
            "remove it, or pass nan_policy='omit' to drop such rows"
        )
    dropped = np.flatnonzero(incomplete)
    return rows[~incomplete], dropped - np.arange(len(dropped))


def sample_name(index: int, n_samples: int) -> str:
    """How messages refer to a sample."""
    if n_samples == 1:
        return "the sample"
    ordinals = ("first", "second", "third", "fourth", "fifth")
    return f"the {ordinals[index]} sample" if index < len(ordinals) else f"sample number {index + 1}"
