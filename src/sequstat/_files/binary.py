"""Excel workbooks and Parquet files."""

import itertools
import warnings
import zipfile
from collections.abc import Iterator
from typing import IO, Any, TypeVar

import numpy as np

from .._base import checks
from .blocks import MAX_ROWS, Block, Cells, FileOptions, Notes, Row, Sheet, folded
from .delimited import HEAD_LINES
from .heading import find_heading, is_blank

T = TypeVar("T")
_MAX_UNPACKED = 1 << 30
_BATCH = 1 << 16


def open_workbook(file: IO[bytes], options: FileOptions, notes: Notes) -> Sheet:
    openpyxl = checks.optional("openpyxl", "excel", "Reading xlsx files")
    try:
        if sum(member.file_size for member in zipfile.ZipFile(file).infolist()) > _MAX_UNPACKED:
            raise ValueError("it unpacks to more than the limit of 1 GB")
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            values, formulas = (
                openpyxl.load_workbook(file, read_only=True, data_only=computed).worksheets
                for computed in (True, False)
            )
        for sheet in values + formulas:
            sheet.reset_dimensions()  # some programs record them wrongly, which would hide rows
        sheets = {
            pair[0].title: pair for pair in zip(values, formulas, strict=True) if any(map(any, _rows(*pair)))
        }
    except Exception as error:  # a damaged archive fails in many ways
        raise ValueError(f"it cannot be read as an xlsx workbook: {error}") from None
    rows = _as_table(_rows(*_chosen(sheets, options.sheet)), options.skip)
    head = list(itertools.islice(rows, HEAD_LINES))
    heading = find_heading(head, options)
    heading.accept(notes)

    def blocks() -> Iterator[Block | None]:
        body = head + list(rows)  # Excel holds about a million rows at most
        while body and is_blank(body[-1].cells):
            body.pop()
        yield heading.block([row.line for row in body], [row.cells for row in body], notes)

    return Sheet(heading.names, heading.numeric, blocks())


def _as_table(rows: Iterator[list[str]], skip: int) -> Iterator[Row]:
    """The rows after those to skip, each filled up to the width of the first ones."""
    rest = itertools.islice(rows, skip, None)
    head = list(itertools.islice(rest, HEAD_LINES))
    width = max(map(len, head), default=0)
    for line, cells in enumerate(itertools.chain(head, rest), skip + 1):
        filled = cells + [""] * (width - len(cells))
        yield Row(line, [] if filled == [""] else filled)


def _rows(sheet: Any, formulas: Any) -> Iterator[list[str]]:
    try:
        for row, written in zip(sheet.iter_rows(), formulas.iter_rows(values_only=True), strict=True):
            yield [_text(cell, formula) for cell, formula in zip(row, written, strict=True)]
    except Exception as error:
        raise ValueError(f"sheet {sheet.title!r} is damaged: {error}") from None


def _text(cell: Any, formula: object) -> str:
    """A formula that was never calculated must not pass for an empty cell. One that gave "" has type str."""
    if cell.value is not None:
        return str(cell.value)
    return "uncalculated formula" if formula and cell.data_type == "n" else ""


def _chosen(sheets: dict[str, T], wanted: str | None) -> T:
    if not sheets:
        raise ValueError("there is no data in it")
    if wanted is None and len(sheets) > 1:
        raise ValueError(f"it has the sheets {', '.join(map(repr, sheets))}; choose one with sheet=")
    by_name = {folded(title): sheet for title, sheet in sheets.items()}
    return by_name[checks.choice("sheet", folded(wanted or next(iter(sheets))), by_name)]


def open_parquet(file: IO[bytes]) -> Sheet:
    parquet = checks.optional("pyarrow.parquet", "parquet", "Reading Parquet files")
    import pyarrow as pa

    def damaged(error: Exception) -> ValueError:
        return ValueError(f"it cannot be read as a Parquet file: {error}")

    try:
        table = parquet.ParquetFile(file)
    except (pa.ArrowException, OSError) as error:
        raise damaged(error) from None
    if table.metadata.num_rows > MAX_ROWS:
        raise ValueError(f"it has more than the limit of {MAX_ROWS:,} rows")
    kinds = pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean, pa.types.is_decimal
    schema = table.schema_arrow
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    numeric = [j for j, f in enumerate(schema) if any(kind(f.type) for kind in kinds) and f.name not in index]

    def cells(column: Any) -> Cells:
        if pa.types.is_floating(column.type):
            return column.to_numpy(zero_copy_only=False).astype(np.float64)
        return ["" if value is None else str(value) for value in column.to_pylist()]

    def blocks() -> Iterator[Block | None]:
        first = 1
        try:
            for batch in table.iter_batches(_BATCH):
                yield Block(range(first, first + len(batch)), [cells(column) for column in batch.columns])
                first += len(batch)
        except (pa.ArrowException, OSError) as error:
            raise damaged(error) from None

    return Sheet(schema.names, numeric, blocks())
