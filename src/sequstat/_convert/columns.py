"""Samples as rows: choosing columns, pairing them, and dropping incomplete rows."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from .._base import checks
from .._base.types import Floats, Ints
from .arrays import convert, convert_columns
from .frames import as_frame
from .labelled import Labelled, joint_unit, require_aligned, unit_of_columns
from .r_values import from_r

Column = int | str


def as_rows(data: object, name: str) -> Labelled:
    """2-D, with one row per observation; a vector is one column."""
    rows = convert(data, name)
    shape = rows.values.shape
    if len(shape) > 2:
        raise ValueError(f"{name} has shape {shape}; pass a vector, or one row per observation")
    return rows if len(shape) == 2 else rows.reshaped(rows.values.size, 1)


def as_columns(parts: Sequence[object], names: Sequence[str]) -> Labelled:
    """Vectors of equal length, side by side."""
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
    """The chosen columns, by position or by name, with the names of all. The others may hold anything."""
    if (frame := as_frame(from_r(data), name)) is not None:
        positions = [_position(column, frame.names, len(frame.names), name) for column in columns]
        return dataclasses.replace(convert_columns(frame, positions, name), names=frame.names)
    rows = as_rows(data, name)
    positions = [_position(column, rows.names, rows.values.shape[1], name) for column in columns]
    unit = unit_of_columns(rows.unit, positions)
    return dataclasses.replace(rows, values=rows.values[:, positions], unit=unit)


def _position(column: Column, names: Sequence[str] | None, width: int, name: str) -> int:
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


def check_nan_policy(nan_policy: object) -> str:
    return checks.choice("nan_policy", nan_policy, ("raise", "omit"))


def complete_rows(rows: Floats, name: str, nan_policy: str, start: int = 0) -> tuple[Floats, Ints]:
    """The rows without a missing value and, for each other row, how many of them came before it.

    `start` is the number of the first row, for the error.
    """
    missing = np.isnan(rows)
    if not np.count_nonzero(missing):
        return rows, np.empty(0, np.int64)
    incomplete = missing.any(axis=1)
    if nan_policy == "raise":
        raise ValueError(
            f"{name} has a missing value (NaN) at row {start + int(incomplete.argmax())}; "
            "remove it, or pass nan_policy='omit' to drop such rows"
        )
    dropped = np.flatnonzero(incomplete)
    return rows[~incomplete], dropped - np.arange(len(dropped))
