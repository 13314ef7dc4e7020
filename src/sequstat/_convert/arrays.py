"""Converting whatever the caller passed to float64, with NaN for a missing value, and durations in seconds.

Throughout, `name` is what error messages call the data.
"""

import dataclasses
import datetime
import decimal
import numbers
import sys
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any

import numpy as np

from .._base import Floats, Message
from .classes import code_of, is_reading_classes
from .frames import Frame, as_frame, foreign_column, is_pandas
from .labelled import Labelled, joint_unit
from .masks import may_hide_a_mask, with_its_mask
from .r_values import INTEGER_NA, from_r, is_r_na, is_r_type

_SECOND = datetime.timedelta(seconds=1)


def as_floats(data: object, name: str) -> Floats:
    """Convert data to an array of the same shape, without their names, unit or index."""
    return convert(data, name).values


def convert(data: Any, name: str) -> Labelled:
    """Convert a number, list, array, column or table, and keep its shape, names, unit and index."""
    if type(data) is np.ndarray and data.dtype == np.float64:
        return Labelled(data)
    if isinstance(data, float):
        return Labelled(np.array(data))
    if isinstance(data, Labelled):
        return data
    data = from_r(data)
    if (frame := as_frame(data, name)) is not None:
        return convert_columns(frame, range(len(frame.names)), name)
    if is_pandas(data, "Series"):
        return dataclasses.replace(_from_pandas(data, name), index=data.index)
    if is_pandas(data, "Index", "api.extensions.ExtensionArray"):
        return _from_pandas(data, name)
    if isinstance(data, np.ma.MaskedArray):
        return _from_masked(data, name)
    if (column := foreign_column(data)) is not None:
        data = column
    if isinstance(data, list | tuple) and any(map(_needs_converting, set(map(type, data)))):
        return _stack([convert(row, name) for row in data], name)
    array = with_its_mask(data)
    converted = _from_masked(array, name) if np.ma.isMaskedArray(array) else _from_array(array, name)
    if type(data).__module__.partition(".")[0] in ("pint", "astropy"):  # NumPy has stripped the unit.
        return Labelled(converted.values, unit=str(getattr(data, "units", None) or getattr(data, "unit", "")))
    return converted


def convert_columns(frame: Frame, positions: Sequence[int], name: str) -> Labelled:
    """Convert the frame's columns at the given positions. Its other columns are not looked at."""
    parts = [convert(frame.columns[j], f"column {frame.names[j]!r} of {name}") for j in positions]
    values = np.column_stack([part.values for part in parts]) if parts else np.empty((frame.n_rows, 0))
    return Labelled(
        values,
        names=tuple(frame.names[j] for j in positions),
        unit=joint_unit([part.unit for part in parts]),
        index=frame.row_labels,
    )


def _from_masked(array: np.ma.MaskedArray, name: str) -> Labelled:
    """Convert a masked array, whose masked values are missing."""
    filled = convert(array.filled(0), name)
    return Labelled(np.where(np.ma.getmaskarray(array), np.nan, filled.values), unit=filled.unit)


def _from_pandas(column: Any, name: str) -> Labelled:
    """Convert the values of a pandas Series, Index or extension array."""
    if column.dtype == np.int32:  # The column may hold R's integer NA.
        return _from_array(column.to_numpy(), name)
    if column.dtype.kind in "biuf":
        return Labelled(column.to_numpy(dtype=np.float64, na_value=np.nan))
    return _from_array(column.to_numpy(dtype=None if column.dtype.kind == "m" else object), name)


def _needs_converting(kind: type) -> bool:
    """Whether `np.asarray` could turn a missing value in a row of this type into a number, or drop a unit."""
    foreign = kind.__module__.partition(".")[0] in ("pyarrow", "polars", "pint", "astropy")
    return foreign or issubclass(kind, np.ma.MaskedArray) or may_hide_a_mask(kind) or is_r_type(kind)


def _stack(rows: Sequence[Labelled], name: str) -> Labelled:
    """Join rows that were converted one by one, and refuse them if their units differ."""
    units = {row.unit for row in rows if not np.isnan(row.values).all()}
    if len(units) > 1:
        raise ValueError(f"the rows of {name} are in different units, {sorted(units)}; convert them to one")
    return Labelled(_as_array([row.values for row in rows], name), unit=units.pop() if units else "")


def _as_array(data: object, name: str) -> np.ndarray:
    """The data as a NumPy array of any type, or an error that says why they are none."""
    if isinstance(data, str | None) and is_reading_classes():
        return np.array(data, object)
    if data is None or isinstance(data, str | bytes | Mapping | Set | Iterator) or callable(data):
        shown = repr(data) if data is None or isinstance(data, str) else f"a {type(data).__name__}"
        raise TypeError(f"{name} must be an array, list or data frame of numbers, got {shown}")
    try:
        return np.asarray(data)
    except ValueError:
        raise ValueError(f"the rows of {name} have unequal lengths; each needs the same columns") from None


def _from_array(data: object, name: str) -> Labelled:
    """Convert anything that NumPy can read. Values of mixed or unknown types are converted one by one."""
    array = _as_array(data, name)
    if array.dtype.kind in "biuf":
        if "rpy2" in sys.modules and (is_na := array == np.float64(INTEGER_NA)).any():
            if isinstance(data, list | tuple):  # NumPy has turned any NA into its integer code.
                return _from_cells(np.array(data, object), name)
            if array.dtype == np.int32:  # rpy2's converters give R's integers this type.
                return Labelled(np.where(is_na, np.nan, array))
        return Labelled(array.astype(np.float64, copy=False))
    if array.dtype.kind == "m" and not _holds_integers(data):
        return Labelled(np.asarray(_seconds(array, name)), unit="s")
    if array.dtype.kind in "MV":
        raise TypeError(f"{name} has dtype {array.dtype}; convert it to plain numbers, such as seconds")
    cells = np.asarray(data, dtype=object)
    return _from_classes(cells, name) if is_reading_classes() else _from_cells(cells, name)


def _from_classes(cells: np.ndarray, name: str) -> Labelled:
    """Convert an array of Python objects, among which any text is a class."""
    flat = cells.ravel().tolist()
    try:
        distinct = list(dict.fromkeys(flat))
    except TypeError:  # Something here is no class, and converting the cells one by one will say what.
        return _from_cells(cells, name)
    decoded = (
        cell.decode(errors="backslashreplace") if isinstance(cell, bytes) else cell for cell in distinct
    )
    coded = [code_of(cell) if isinstance(cell, str) else cell for cell in decoded]
    converted = _from_cells(np.fromiter(coded, object, len(coded)), f"the list of the classes of {name}")
    codes = dict(zip(distinct, converted.values.tolist(), strict=True))
    values = np.fromiter(map(codes.__getitem__, flat), np.float64, len(flat))
    return Labelled(values.reshape(cells.shape), unit=converted.unit)


def _holds_integers(data: object) -> bool:
    """Whether the data hold integers, which NumPy would take for durations in a list that has any."""
    if isinstance(data, list | tuple):
        return any(map(_holds_integers, data))
    return np.asarray(data).dtype.kind in "biu"


def _seconds(durations: Any, name: str) -> Floats:
    """Convert NumPy's durations to seconds. Years and months are refused, since their length varies."""
    if np.datetime_data(durations.dtype)[0] in ("Y", "M", "generic") and not np.isnat(durations).all():
        raise TypeError(
            f"{name} has dtype {durations.dtype}, whose unit is no fixed number of seconds; convert it to "
            "days or a smaller unit"
        )
    return durations / np.timedelta64(1, "s")


def _from_cells(cells: np.ndarray, name: str) -> Labelled:
    """Convert an array of Python objects, one at a time."""
    pandas = sys.modules.get("pandas")
    missing = (None, np.ma.masked, getattr(pandas, "NA", None), getattr(pandas, "NaT", None))
    values = np.empty(cells.shape)
    # Each column gets a set of the units that are found in it.
    units = [set[str]() for _ in range(cells.shape[1] if cells.ndim == 2 else 1)]
    for index, cell in np.ndenumerate(cells):
        if any(cell is kind for kind in missing) or is_r_na(cell):
            values[index] = np.nan
            continue
        unit = "s"
        if isinstance(cell, datetime.timedelta):
            values[index] = cell / _SECOND
        elif isinstance(cell, np.timedelta64):
            values[index] = _seconds(cell, name)
        elif isinstance(cell, numbers.Real | decimal.Decimal | np.bool_):
            values[index], unit = float(cell), ""
        else:
            raise TypeError(
                Message(
                    "{name} holds {what}, {cell},{where}; convert it to real numbers first",
                    name=name,
                    what="text" if isinstance(cell, str | bytes) else f"a {type(cell).__name__}",
                    cell=repr(cell),
                    where=Message(" at row {row}", row=index[0]) if index else "",
                )
            )
        if not np.isnan(values[index]):
            units[index[1] if cells.ndim == 2 else 0].add(unit)
    if any(len(found) > 1 for found in units):
        raise TypeError(
            f"{name} holds both durations and plain numbers; make them all durations, or all numbers"
        )
    return Labelled(values, unit=joint_unit([found.pop() if found else "" for found in units]))
