"""Reading Excel workbooks.

The library calamine gives the values. Formulas, errors, merged cells and the exact length of durations are
looked up in the sheet's XML.
"""

import datetime
import math
import posixpath
import re
import zipfile
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import IO
from xml.etree import ElementTree

from ..._base import Message, checks
from ..cells.blocks import (
    HEAD_LINES,
    MAX_BYTES_IN_MEMORY,
    UNCALCULATED,
    Block,
    FileOptions,
    Merged,
    Notes,
    Sheet,
    TableRow,
    Typed,
    Wanted,
    failing_as,
    folded,
    too_large,
)
from ..cells.units import SECONDS_IN
from ..layout.heading import find_heading
from ..layout.shape import is_blank
from ..layout.summaries import LAST_ROWS, summary_error
from .sheet_xml import PLACE, column_position, with_places

#: The most cells in the rectangle around a sheet's values. calamine allocates all of it, so one stray value
#: in a far corner could exhaust the memory.
_MAX_CELLS = 50_000_000

#: A duration is kept to this many digits. A workbook has about 15 of its length in days, so more would turn
#: 120 s into 120.0000000000001 s.
_DURATION_DIGITS = 14
#: A duration this close to a whole number of seconds is rounded to it. The difference of two dates is off by
#: up to so much, which would make equal durations unequal.
_ERROR_OF_DATES = 1e-6

_FILLED_CELL = re.compile(PLACE + rb"[^>]*(?<!/)>\s*<(?:\w+:)?(?:v|is|f)\b")
#: This also captures the other attributes of a formula's cell, and the XML of the formula and its value.
_FORMULA = re.compile(PLACE + rb"([^>]*)(?<!/)>\s*<(?:\w+:)?f\b(.*?)</(?:\w+:)?c>", re.DOTALL)
_ERROR = re.compile(PLACE + rb'[^>]*\bt="e"[^>]*(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]*)<")
#: This also captures the number that a cell stores, after any formula.
_NUMBER = re.compile(
    PLACE
    + rb"[^>]*(?<!/)>\s*(?:<(?:\w+:)?f\b[^>]*>(?:[^<]*</(?:\w+:)?f>)?\s*)?"
    + rb"<(?:\w+:)?v>\s*([-+]?\d*\.?\d+(?:[eE][-+]?\d+)?)\s*<"
)
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s+ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')


def open_workbook(file: IO[bytes], archive: zipfile.ZipFile, options: FileOptions, notes: Notes) -> Sheet:
    """Open one sheet of a workbook. `archive` is the same `file`, opened as a zip."""
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES_IN_MEMORY:
        raise too_large(MAX_BYTES_IN_MEMORY)
    cells, summary_lines = _cells(file, archive, options.sheet)
    rows = list(map(TableRow, range(1, 2**21), cells))[options.skip :]  # Excel has at most 2**20 rows.
    rows = [TableRow(row.line, []) if row.cells == [""] else row for row in rows]
    filled = [i for i, row in enumerate(rows) if not is_blank(row.cells)]
    n_kept = len(filled) - (options.footer or 0)
    rows = rows[: filled[n_kept - 1] + 1] if n_kept > 0 else []
    heading = find_heading(rows[:HEAD_LINES], options)
    heading.accept(notes)

    def blocks(wanted: Wanted) -> Iterator[Block]:
        lines = [summary_lines[j] for j in wanted.numeric if j in summary_lines and options.footer is None]
        if lines and min(lines) >= heading.first_data_line:
            n_from_end = len([row for row in rows if row.line >= min(lines) and not is_blank(row.cells)])
            raise summary_error(min(lines), "(a formula over the cells above it)", n_from_end)
        yield heading.block([row.line for row in rows], [row.cells for row in rows], notes)

    return Sheet(
        heading.names, heading.numeric, blocks, heading.opening, heading.plausible, may_have_totals=True
    )


def _cells(
    file: IO[bytes], archive: zipfile.ZipFile, wanted: str | None
) -> tuple[list[list[str]], dict[int, int]]:
    """The rows of the chosen sheet as text, starting at cell A1, and the sheet's `_summary_lines`."""
    from python_calamine import CalamineWorkbook

    # A damaged archive fails in many ways, so every exception is caught.
    with failing_as("it cannot be read as an xlsx workbook", Exception):
        sheets = {title: with_places(xml) for title, xml in _sheets(archive)}
        must_recalculate = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
    filled = [title for title, xml in sheets.items() if _FILLED_CELL.search(xml)]
    title = _chosen_title(list(sheets), filled, wanted)
    xml = sheets[title]
    height, width = _extent(xml)
    if height * width > _MAX_CELLS:
        raise ValueError(
            f"its values span {height:,} rows and {width:,} columns; that is too large an area, so clear "
            "any stray cells far from the table"
        )
    with failing_as(f"sheet {title!r} is damaged", Exception):
        file.seek(0)
        values = (
            CalamineWorkbook.from_filelike(file).get_sheet_by_name(title).to_python(skip_empty_area=False)
        )
    cells = [[*map(_text, row), *[""] * (width - len(row))] for row in values]
    cells += [[""] * width for _ in range(height - len(cells))]
    _restore_durations(cells, values, xml)
    _mark_errors(cells, xml)
    # The short pattern spares a sheet without formulas the slower search.
    formulas = _FORMULA.findall(xml) if re.search(rb"[<:]f[ >/]", xml) else []
    _mark_uncalculated(cells, formulas, must_recalculate)
    _fill_merged(cells, xml)
    return cells, _summary_lines(formulas)


def _sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes]]:
    """Yield the title and the XML of each sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        yield sheet.get("name", ""), archive.read(posixpath.normpath(paths[link]).lstrip("/"))


def _chosen_title(titles: list[str], filled: list[str], wanted: str | None) -> str:
    """The title of the sheet that the caller named, or of the only one of those `filled` with values.

    An exact title comes before one that differs only in case or spaces.
    """
    if not filled:
        raise ValueError("there is no data in it")
    if wanted in titles:
        matches = [wanted]
    else:
        matches = [title for title in filled if not wanted or folded(title) == folded(wanted)]
    if len(matches) > 1:
        raise ValueError(
            Message(
                "it has the sheets {titles}; choose one with `sheet=`", titles=", ".join(map(repr, matches))
            )
        )
    if matches and matches[0] not in filled:
        raise ValueError(f"there is no data in its sheet {wanted!r}")
    return matches[0] if matches else checks.choice("sheet", wanted, filled)


def _extent(xml: bytes) -> tuple[int, int]:
    """The numbers of rows and of columns up to the last value. Formatting alone does not count."""
    letters, numbers = zip(*_FILLED_CELL.findall(xml), strict=True)
    return max(map(int, set(numbers))), 1 + max(map(column_position, set(letters)))


def _text(value: object) -> str:
    """A value from calamine as a cell of text, in which numbers and durations are `Typed`."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Typed(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.timedelta):
        return Typed(f"{value.total_seconds()!r} s")
    return str(value)


def _restore_durations(cells: list[list[str]], values: Sequence[Sequence[object]], xml: bytes) -> None:
    """Write each duration and time into its cell from the days that the sheet stores.

    calamine's `values` are rounded to milliseconds, and its negative times wrap around midnight.
    """
    kinds = {datetime.timedelta, datetime.time}
    if all(kinds.isdisjoint(map(type, row)) for row in values):
        return
    for match in _NUMBER.finditer(xml):
        i, j = int(match[2]) - 1, column_position(match[1])
        if isinstance(values[i][j], datetime.timedelta):
            cells[i][j] = Typed(f"{_seconds_in(float(match[3]))!r} s")
        elif isinstance(values[i][j], datetime.time):
            cells[i][j] = _as_clock(_seconds_in(float(match[3])))


def _seconds_in(days: float) -> float:
    """The seconds in so many days, without the error that comes of storing them as days."""
    seconds = float(f"{days * float(SECONDS_IN['d']):.{_DURATION_DIGITS}g}")
    whole = round(seconds)
    return (
        float(whole)
        if whole and math.isclose(seconds, whole, abs_tol=_ERROR_OF_DATES, rel_tol=0)
        else seconds
    )


def _as_clock(seconds: float) -> str:
    """Seconds as Python writes a time, such as 00:01:30.500000, but with any sign and further decimals."""
    whole, _, fraction = f"{Decimal(repr(abs(seconds))):f}".partition(".")
    minutes, second = divmod(int(whole), 60)
    hour, minute = divmod(minutes, 60)
    decimals = f".{fraction:0<6}" if fraction.strip("0") else ""
    return f"{'-' if seconds < 0 else ''}{hour:02}:{minute:02}:{second:02}{decimals}"


def _mark_errors(cells: list[list[str]], xml: bytes) -> None:
    """Write errors such as #DIV/0! into their cells, which would otherwise pass for empty ones."""
    if b't="e"' in xml:
        for letters, number, inside in _ERROR.findall(xml):
            code = _VALUE.search(inside)
            cells[int(number) - 1][column_position(letters)] = code[1].decode() if code else "#VALUE!"


def _mark_uncalculated(
    cells: list[list[str]], formulas: list[tuple[bytes, ...]], must_recalculate: bool
) -> None:
    """Write `UNCALCULATED` into the cells of formulas that have no value.

    Programs that write formulas either leave their values out, or put 0 in all of them and ask Excel to
    recalculate when it opens the workbook. `must_recalculate` says whether that was asked.
    """
    by_column: dict[int, dict[int, bytes]] = {}
    for letters, number, attributes, inside in formulas:
        value = match[1] if (match := _VALUE.search(inside)) else b""
        if value or b't="str"' not in attributes:  # A formula may well give empty text.
            by_column.setdefault(column_position(letters), {})[int(number) - 1] = value
    for j, values in by_column.items():
        all_placeholders = must_recalculate and set(values.values()) <= {b"", b"0"}
        for i, value in values.items():
            if all_placeholders or not value:
                cells[i][j] = UNCALCULATED


def _summary_lines(formulas: list[tuple[bytes, ...]]) -> dict[int, int]:
    """The first line of each column at which a formula such as AVERAGE(B2:B9) summarises cells above it.

    A column with many such formulas is left out, since they are then its data, as a moving average is.
    """
    found: dict[int, list[int]] = {}
    for letters, number, _, inside in formulas:
        own_range = re.search(rb"\(\$?%b\$?(\d+):\$?%b\$?(\d+)\)" % (letters, letters), inside)
        if own_range and int(own_range[1]) < int(own_range[2]) < int(number):
            found.setdefault(column_position(letters), []).append(int(number))
    return {j: min(lines) for j, lines in found.items() if len(lines) <= LAST_ROWS}


def _fill_merged(cells: list[list[str]], xml: bytes) -> None:
    """Repeat the text of each merged cell in the rows below its first, as `Merged` text."""
    for letters, top, bottom in _MERGED.findall(xml):
        j = column_position(letters)
        rows = cells[int(top) - 1 : int(bottom)]
        if rows and j < len(rows[0]):  # A merged cell may lie beyond the last value.
            for row in rows[1:]:
                row[j] = Merged(rows[0][j])
