"""Reading Parquet and .npy files, whose columns are stored with their types."""

from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from ..._base import checks
from ..._convert import as_floats
from ..cells.blocks import (
    HEAD_LINES,
    MAX_BYTES,
    MAX_ROWS,
    Block,
    Cells,
    Sheet,
    Typed,
    Wanted,
    failing_as,
    too_large,
)
from ..cells.content import is_plausible_outcome

#: Parquet is read this many rows at a time, so that the unwanted columns are never all in memory.
_BATCH_ROWS = 1 << 16


def _numpy_cells(column: np.ndarray, as_text: bool) -> Cells:
    """A NumPy column as cells: an array for numbers, and text for anything else.

    Durations become text such as "1.5 s". With `as_text`, integers and booleans become text too.
    """
    if column.dtype.kind == "m":
        seconds = as_floats(column, "a column").tolist()
        return ["" if np.isnan(value) else Typed(f"{value!r} s") for value in seconds]
    if column.dtype.kind == "f" or (column.dtype.kind in "biu" and not as_text):
        return column.astype(np.float64)
    return column.astype(str).tolist()


def open_npy(file: IO[bytes]) -> Sheet:
    """Open a vector, a matrix or a structured array that NumPy saved. Its rows are numbered as lines."""
    with failing_as("it cannot be read as a .npy array of numbers", ValueError, EOFError, MemoryError):
        array = np.atleast_1d(np.load(file, allow_pickle=False))
    if array.ndim > (1 if array.dtype.names else 2):
        raise ValueError(f"its array has shape {array.shape}; save a vector, or one row per observation")
    if array.dtype.names:
        names, columns = list(array.dtype.names), [array[name] for name in array.dtype.names]
    else:
        columns = [array] if array.ndim == 1 else list(array.T)
        names = [str(j + 1) for j in range(len(columns))]
    if any(column.ndim > 1 for column in columns):
        raise ValueError("its array has a field with several values a row; save each as a field of its own")
    numeric = [j for j, column in enumerate(columns) if column.dtype.kind in "biufm"]
    words = {j: _numpy_cells(c[:HEAD_LINES], True) for j, c in enumerate(columns) if c.dtype.kind in "SU"}
    plausible = [j for j, cells in words.items() if is_plausible_outcome(list(cells))]

    def blocks(wanted: Wanted) -> Iterator[Block]:
        keys = {j: columns[j] for j in wanted.keys if columns[j].dtype.kind in "iu"}
        others = {*wanted.numeric, *wanted.text} - keys.keys()
        cells = {j: _numpy_cells(columns[j], j in wanted.text) for j in others}
        yield Block(range(1, len(array) + 1), cells, keys=keys)

    return Sheet(names, numeric, blocks, lambda j: columns[j][:HEAD_LINES].astype(str).tolist(), plausible)


def open_parquet(file: IO[bytes]) -> Sheet:
    """Open a Parquet file. An index that pandas saved in it is not offered as a measurement."""
    parquet = checks.optional("pyarrow.parquet", "parquet", "Reading Parquet files")
    import pyarrow as pa

    damaged = "it cannot be read as a Parquet file"
    with failing_as(damaged, pa.ArrowException, OSError):
        source = parquet.ParquetFile(file)
        metadata, schema = source.metadata, source.schema_arrow
        if metadata.num_rows > MAX_ROWS:
            raise ValueError(f"it has more than the limit of {MAX_ROWS:,} rows")
        if sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups)) > MAX_BYTES:
            raise too_large(MAX_BYTES)
        head = _flat(next(source.iter_batches(HEAD_LINES), schema.empty_table()))
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    others = [j for j, name in enumerate(head.column_names) if name not in index]
    numeric = [j for j in others if _is_numeric(head.column(j).type)]
    plausible = [j for j in others if j not in numeric and is_plausible_outcome(_texts(head.column(j)))]

    def blocks(wanted: Wanted) -> Iterator[Block]:
        first = 1
        with failing_as(damaged, pa.ArrowException, OSError):
            for table in map(_flat, source.iter_batches(_BATCH_ROWS)):
                keys = {
                    j: table.column(j).to_numpy()
                    for j in wanted.keys
                    if pa.types.is_integer(table.column(j).type) and not table.column(j).null_count
                }
                others = {*wanted.numeric, *wanted.text} - keys.keys()
                cells = {j: _arrow_cells(table.column(j), j in wanted.text) for j in others}
                yield Block(range(first, first + len(table)), cells, keys=keys)
                first += len(table)

    return Sheet(head.column_names, numeric, blocks, lambda j: _texts(head.column(j)), plausible)


def _flat(batch: Any) -> Any:
    """An Arrow batch as a table with nested fields under dotted names, and categories as plain values."""
    import pyarrow as pa

    table = pa.table(batch)
    while any(pa.types.is_struct(kind) for kind in table.schema.types):
        table = table.flatten()
    columns = [c.cast(c.type.value_type) if pa.types.is_dictionary(c.type) else c for c in table.columns]
    return pa.Table.from_arrays(columns, table.column_names)


def _is_numeric(kind: object) -> bool:
    """Whether values of this Arrow type are read as numbers."""
    from pyarrow import types

    tests = types.is_integer, types.is_floating, types.is_boolean, types.is_decimal, types.is_duration
    return any(test(kind) for test in tests)


def _arrow_cells(column: Any, as_text: bool) -> Cells:
    """An Arrow column as cells, by the same rules as in `_numpy_cells`."""
    from pyarrow import types

    if types.is_floating(column.type) or types.is_duration(column.type):
        return _numpy_cells(column.to_numpy(), as_text)
    if as_text or not _is_numeric(column.type):
        return _texts(column)
    return as_floats(column, "a column")


def _texts(column: Any) -> list[str]:
    """The values of an Arrow column as text, with "" for a missing one."""
    try:
        values = column.to_pylist()
    except (OverflowError, ValueError):  # A date may lie beyond Python's range.
        values = column.cast("string").to_pylist()
    return ["" if value is None else str(value) for value in values]
