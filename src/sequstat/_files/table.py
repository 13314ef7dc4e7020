"""`read_table`, which reads a file into a pandas data frame."""

import os
import re
from collections.abc import Sequence
from typing import IO

import numpy as np

from .._base import Notice, checks, pd, warn
from .cells.blocks import Coded, FileOptions
from .cells.numerals import CellError
from .layout.roles import names_an_identifier
from .reader import Reader, open_file

Columns = str | int | Sequence[str | int] | None
#: This matches a code such as 3A, B12 or X. One among numbers shows that those numbers are labels too.
_LABEL = re.compile(r"\d+[A-Za-z]\w*|[A-Za-z]+[-_]?\d+|[A-Z]")


def read_table(
    path: str | os.PathLike[str],
    *,
    columns: Columns = None,
    text: Columns = None,
    sep: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    skip: int = 0,
    footer: int | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    unit: str | None = None,
) -> "pd.DataFrame":
    """Read text, xlsx, Parquet, JSON, .npy, a benchmarking tool's output or a run's state file.

    Missing values become NaN. Skipped lines get a warning, and an ambiguous file or a cell that is not a
    number gets an error with its line and column. docs/formats.md gives the rules and limits.

    Parameters
    ----------
    columns : name, position or a list of them, optional
        The columns to read as float64. Case and stray spaces do not count, and positions count from 0.
        By default all are read, each as numbers or text according to its first rows; yes/no and
        clock times then stay text.
    text : name, position or a list of them, optional
        Columns to read as text, such as groups.
    sep, decimal, header, encoding, sheet : optional
        Detected unless given.
    skip : int
        Lines to pass over at the top.
    footer : int, optional
        Lines to leave out at the bottom. With 0, rows that look like totals are data.
    unit : {"ns", "us", "ms", "s", "min", "h", "d"}, optional
        The unit to convert durations to; by default the first one's. ``attrs["units"]`` has each column's.

    Examples
    --------
    >>> import pathlib, tempfile, sequstat as su
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (path := pathlib.Path(folder, "times.csv")).write_text("run;Time\\na;1,5\\nb;2,25\\n")
    ...     su.read_table(path, columns="time")["Time"].tolist()
    [1.5, 2.25]
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, got a {type(path).__name__}")
    numbers, labels = _listed("columns", columns), _listed("text", text)
    options = FileOptions(
        sep=sep,
        decimal=decimal,
        header=header,
        skip=skip,
        footer=footer,
        encoding=encoding,
        sheet=sheet,
        unit=unit,
        wanted=tuple(name for name in numbers + labels if isinstance(name, str)),
    )
    with open_file(os.path.expanduser(path)) as file:
        if columns is None:
            reader, found = _read_all(file, os.fspath(path), options, labels)
            order = sorted(found)
        else:
            reader = Reader(file, os.fspath(path), options)
            numeric, textual = ([_find(reader, column) for column in group] for group in (numbers, labels))
            found, order = _read(reader, numeric, textual), numeric + textual
    warn(*reader.notes)
    if reader.sheet.run is not None and columns is None:  # A seed must stay a whole number, to be used again.
        found |= {
            j: np.asarray(found[j]).astype(np.int64)
            for j in reader.sheet.run.integers
            if reader.names[j] not in labels
        }
    frame = pd.DataFrame({place: found[j] for place, j in enumerate(order)}, copy=False)
    frame.columns = [reader.names[j] for j in order]
    if units := {reader.names[j]: reader.unit(j) for j in order if reader.unit(j)}:
        frame.attrs["units"] = units
    return frame


def _read(reader: Reader, numeric: list[int], textual: list[int]) -> dict[int, object]:
    """Read these columns as numbers and as text, and return each one's values under its position."""
    with_units = {j: u for j, u in reader.unit_columns.items() if j in numeric}
    # A column of units is read even if it was not asked for, so that mixed units cannot go unnoticed.
    wanted = textual + [u for u in with_units.values() if u not in textual]
    part = reader.whole(numeric, wanted)
    coded = dict(zip(wanted, part.text, strict=True))
    for j, u in with_units.items():
        if u not in textual:  # The caller will not see the units, so a mixture is refused here.
            reader.stated_unit(j, coded[u])
        elif unit := reader.unit(j):  # The numbers were converted, so each row shows that unit.
            coded[u] = Coded([unit], np.zeros_like(coded[u].codes))
    text = [pd.Series(coded[j].values).array.take(coded[j].codes) for j in textual]
    return dict(zip(numeric + textual, [*part.numbers.T, *text], strict=True))


def _read_all(
    file: IO[bytes], name: str, options: FileOptions, labels: list[str | int]
) -> tuple[Reader, dict[int, object]]:
    """Read every column, taking those in `labels` as text. Return the reader, and the values by position.

    If a column that began with numbers turns out to hold labels, the file is read again with it as text.
    """
    reader = Reader(file, name, options)
    named = [_find(reader, column) for column in labels]
    numeric = [j for j in reader.sheet.numeric if j not in named]
    try:
        return reader, _read(reader, numeric, [j for j in range(len(reader.names)) if j not in numeric])
    except ValueError as error:
        fault = error.__cause__
        if not isinstance(fault, CellError) or not file.seekable():
            raise
        column = reader.names[fault.column]
        if not names_an_identifier(column):
            if not _LABEL.fullmatch(fault.cell):
                raise
            warn(
                Notice(
                    "guessed_layout",
                    "{file}: column {column!r} was read as text, since line {line} has {cell!r}",
                    file=name,
                    column=column,
                    line=fault.line,
                    cell=fault.cell,
                )
            )
    file.seek(0)
    return _read_all(file, name, options, [*labels, fault.column])


def _listed(name: str, columns: Columns) -> list[str | int]:
    """The argument called `name` as a checked list of names and positions."""
    if columns is None:
        return []
    given = [columns] if isinstance(columns, str | int) else columns
    return [column if isinstance(column, str) else checks.count(name, column, 0) for column in given]


def _find(reader: Reader, column: str | int) -> int:
    """The position of a column that was given by name, or by a position counted from 0."""
    if isinstance(column, str):
        return reader.find(column)
    if column >= len(reader.names):
        have = checks.plural(len(reader.names), "column")
        raise ValueError(f"column {column} was asked for, but {reader.name} has {have}, counted from 0")
    return column
