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
    """Read a table of data from a file into a pandas data frame.

    The file may be delimited text, an Excel workbook, Parquet, JSON, JSON Lines, ``.npy``, the output of a
    benchmarking tool or a run's state file, and it may be compressed. The format is told from the content,
    and not from the file's name. If the file could be read in two ways, an error asks you which is meant.
    The manual's page "Formats" gives the rules and the limits.

    Parameters
    ----------
    path : str or path-like
        The file to read.
    columns : str, int or list of them, optional
        The columns to read as numbers, by name or by position counted from 0. A name need not match in case
        or stray spaces. Only these columns and those in `text` are then returned. By default every column is
        read, as numbers or as text according to its first rows. Columns of yes/no or of clock times are
        converted to numbers only if you name them here.
    text : str, int or list of them, optional
        The columns to read as text, even if they look like numbers, as the labels of groups may.
    sep : str, optional
        The separator between columns: one character, or the word "tab" or "space". By default it is detected.
    decimal : {".", ","}, optional
        The decimal mark. By default it is detected.
    header : bool, optional
        Whether the first row holds the names of the columns. By default this is detected. Without a header,
        the columns are named "1", "2" and so on.
    skip : int, default 0
        The number of lines to skip at the top of the file.
    footer : int, optional
        The number of lines to leave out at the end of the file. By default a row that looks like a total or
        a mean of the others is an error. Give 0 to say that such rows are data.
    encoding : str, optional
        The encoding of a text file, such as "cp1250". By default UTF-8, UTF-16 and UTF-32 are detected, and
        any other text is read as Windows-1252.
    sheet : str, optional
        The sheet to read from a workbook, or the file to read from a zip. It is needed if there are several.
    unit : {"ns", "us", "ms", "s", "min", "h", "d"}, optional
        The unit to which durations such as "950 ms" are converted. The default is the unit of the first
        duration in the file.

    Returns
    -------
    pandas.DataFrame
        The table, with a row for each observation. Numbers are float64, with NaN for a missing one, except
        that a state file's seeds and other whole-number labels stay integers. If any column was written with
        a unit, ``attrs["units"]`` maps its name to that unit.

    Raises
    ------
    ValueError
        If the file is ambiguous, damaged, empty or too large, if it lacks a column that you named, or if a
        cell in a column of numbers is not a number. The message says where, and which option would help.
    TypeError
        If `path` is not a path, or an option has the wrong type.
    OSError
        If the file does not exist or cannot be opened.
    ImportError
        If the file is Parquet, and pyarrow is not installed.

    Warns
    -----
    SequstatWarning
        If lines such as titles or comments were skipped, if the layout or the encoding was guessed, or if a
        column has a unit.

    Examples
    --------
    This file has semicolons between its columns, and decimal commas. Both are detected.

    >>> import pathlib, tempfile, sequstat as su
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "trial.csv")
    ...     _ = path.write_text("arm;days\\nnew;4,5\\nold;7,25\\n")
    ...     table = su.read_table(path)
    >>> table
       arm  days
    0  new  4.50
    1  old  7.25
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
