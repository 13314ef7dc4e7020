"""A sample as a table of rows: choosing its columns, or putting separate columns side by side."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from .._base import Flags, Floats, checks
from .arrays import convert, convert_columns
from .frames import as_frame
from .labelled import Labelled, joint_unit, require_aligned, unit_of_columns
from .r_values import from_r

#: This many rows are checked first for being 0 or 1, which turns most other data away without a full pass.
_FIRST_ROWS = 16
#: A value may pass its bounds by this share of the larger bound, since rounding can take it there.
_BOUNDS_TOLERANCE = 1e-12

#: A column is chosen by its position, counted from 0, or by its name.
Column = int | str


def as_rows(data: object, name: str) -> Labelled:
    """Convert a sample to a table with one row per observation. A vector becomes a single column."""
    rows = convert(data, name)
    shape = rows.values.shape
    if len(shape) > 2:
        raise ValueError(f"{name} has shape {shape}; pass a vector, or one row per observation")
    return rows if len(shape) == 2 else rows.reshaped(rows.values.size, 1)


def as_columns(parts: Sequence[object]) -> Labelled:
    """Put vectors of equal length side by side, as the columns of one sample."""
    names = [f"column {j}" for j in range(len(parts))]
    columns = [as_rows(part, name) for part, name in zip(parts, names, strict=True)]
    if len({len(column) for column in columns}) > 1:
        lengths = " and ".join(f"{len(column):,}" for column in columns)
        raise ValueError(f"paired columns must have equal lengths, got {lengths}")
    require_aligned(names, columns)
    own_names = [getattr(part, "name", None) for part in parts]
    return Labelled(
        np.hstack([column.values for column in columns]),
        names=tuple(map(str, own_names)) if all(isinstance(own, str) and own for own in own_names) else None,
        unit=joint_unit([column.unit for column in columns]),
        names_may_change=True,
    )


def select(data: object, columns: Sequence[Column], name: str) -> Labelled:
    """Convert the columns that are chosen by position or by name. A frame's others may hold anything.

    The result keeps the names of all the columns, so that their order can be compared between samples.
    """
    if (frame := as_frame(from_r(data), name)) is not None:
        positions = [_position(column, frame.names, len(frame.names), name) for column in columns]
        return dataclasses.replace(convert_columns(frame, positions, name), names=frame.names)
    rows = as_rows(data, name)
    positions = [_position(column, rows.names, rows.values.shape[1], name) for column in columns]
    unit = unit_of_columns(rows.unit, positions)
    return dataclasses.replace(rows, values=rows.values[:, positions], unit=unit)


def _position(column: Column, names: Sequence[str] | None, width: int, name: str) -> int:
    """The position of a chosen column, in a table that has `width` columns with these `names`."""
    if not isinstance(column, str):
        if column >= width:
            have = checks.plural(width, "column")
            raise ValueError(f"column {column} was asked for, but {name} has {have}, counted from 0")
        return column
    if names is None:
        raise ValueError(f"column {column!r} was asked for, but {name} is not a data frame; use a position")
    if names.count(checks.choice(f"column of {name}", column, names)) > 1:
        raise ValueError(f"{name} has several columns called {column!r}; use a position")
    return names.index(column)


def count_if_binary(rows: Floats) -> int | None:
    """The number of values that are 1, or None if some value is neither 0 nor 1."""
    if len(rows) > _FIRST_ROWS and count_if_binary(rows[:_FIRST_ROWS]) is None:
        return None
    ones = int(np.count_nonzero(rows == 1))
    return ones if ones + np.count_nonzero(rows == 0) == rows.size else None


def is_binary(rows: Floats) -> bool:
    return count_if_binary(rows) is not None


def with_slack(bounds: tuple[float, float]) -> tuple[float, float]:
    """The bounds, moved apart by as much as rounding may take a computed value past them."""
    slack = _BOUNDS_TOLERANCE * max((abs(end) for end in bounds if math.isfinite(end)), default=0.0)
    return bounds[0] - slack, bounds[1] + slack


def is_outside(values: Floats, bounds: tuple[float, float]) -> Flags:
    """Whether each value lies outside the bounds by more than rounding. A missing value does not.

    A value that is just a bound in single precision, as 0.3 is 0.30000001 there, lies inside.
    """
    low, high = with_slack(bounds)
    with np.errstate(over="ignore"):
        single_low, single_high = np.array(bounds, np.float32).tolist()
    return ((values < low) & (values != single_low)) | ((values > high) & (values != single_high))
