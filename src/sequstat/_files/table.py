"""A file as a data frame."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from .._base import checks
from .blocks import FileOptions
from .reader import Reader, open_file

if TYPE_CHECKING:
    import pandas as pd

Columns = str | int | Sequence[str | int] | None


def read_table(
    path: str | os.PathLike[str],
    *,
    columns: Columns = None,
    text: Columns = None,
    sep: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    skip: int = 0,
    encoding: str | None = None,
    sheet: str | None = None,
) -> "pd.DataFrame":
    """Read CSV, TSV, aligned text, xlsx, Parquet or JSON Lines, as the command line does.

    Missing values become NaN. Skipped lines get a warning, and an ambiguous file or a cell that is not a
    number gets an error with its line and column. docs/formats.md gives the rules and limits.

    Parameters
    ----------
    columns : name, position or a list of them, optional
        The columns to read as float64. Case and stray spaces do not count, and positions count from 0.
        By default all are read, each as numbers or text according to its first rows.
    text : name, position or a list of them, optional
        Columns to read as text, such as groups.
    sep, decimal, header, encoding, sheet : optional
        Detected unless given.
    skip : int
        Lines to pass over at the top.

    Examples
    --------
    >>> import pathlib, tempfile, sequstat as su
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (path := pathlib.Path(folder, "times.csv")).write_text("run;Time\\na;1,5\\nb;2,25\\n")
    ...     su.read_table(path, columns="time")["Time"].tolist()
    [1.5, 2.25]
    """
    import pandas as pd

    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, got a {type(path).__name__}")
    numbers, labels = _listed("columns", columns), _listed("text", text)
    wanted = tuple(name for name in numbers + labels if isinstance(name, str))
    options = FileOptions(sep, decimal, header, skip, encoding, sheet, wanted)
    with open_file(os.path.expanduser(path)) as file:
        reader = Reader(file, os.fspath(path), options)
        numeric, textual = ([_find(reader, column) for column in group] for group in (numbers, labels))
        order = numeric + textual
        if columns is None:
            order = list(range(len(reader.names)))
            numeric = [j for j in reader.numeric if j not in textual]
            textual = [j for j in order if j not in numeric]
        part = reader.whole(numeric, textual)
    checks.warn(*reader.notes)
    found = dict(zip(numeric + textual, [*part.numbers.T, *part.text], strict=True))
    frame = pd.DataFrame({place: found[j] for place, j in enumerate(order)})
    return frame.set_axis([reader.names[j] for j in order], axis=1)


def _listed(name: str, columns: Columns) -> list[str | int]:
    if columns is None:
        return []
    given = [columns] if isinstance(columns, str | int) else columns
    return [column if isinstance(column, str) else checks.count(name, column, 0) for column in given]


def _find(reader: Reader, column: str | int) -> int:
    if isinstance(column, str):
        return reader.find(column)
    if column >= len(reader.names):
        have = checks.plural(len(reader.names), "column")
        raise ValueError(f"column {column} was asked for, but {reader.name} has {have}, counted from 0")
    return column
