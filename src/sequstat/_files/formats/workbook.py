"""Excel workbooks, read by calamine. What it does not tell is looked up in the sheet's XML."""

import datetime
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree

from ..._base import checks
from ..cells.blocks import (
    HEAD_LINES,
    MAX_BYTES_IN_MEMORY,
    UNCALCULATED,
    Block,
    FileOptions,
    Merged,
    Notes,
    Row,
    Sheet,
    Typed,
    Wanted,
    folded,
    too_large,
)
from ..layout.heading import find_heading
from ..layout.shape import is_blank
from ..layout.summaries import LAST_ROWS, summary_error

_MAX_CELLS = 50_000_000  # of the rectangle around the values, which calamine allocates
_PLACE = rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]+)(\d+)"'
_FILLED_CELL = re.compile(_PLACE + rb"[^>]*(?<!/)>\s*<(?:\w+:)?(?:v|is|f)\b")
_FORMULA = re.compile(_PLACE + rb"([^>]*)(?<!/)>\s*<(?:\w+:)?f\b(.*?)</(?:\w+:)?c>", re.DOTALL)
_ERROR = re.compile(_PLACE + rb'[^>]*\bt="e"[^>]*(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]*)<")
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s+ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def open_workbook(file: IO[bytes], archive: zipfile.ZipFile, options: FileOptions, notes: Notes) -> Sheet:
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES_IN_MEMORY:
        raise too_large(MAX_BYTES_IN_MEMORY)
    cells, summary_lines = _cells(file, archive, options.sheet)
    rows = list(map(Row, range(1, 2**21), cells))[options.skip :]
    rows = [Row(row.line, []) if row.cells == [""] else row for row in rows]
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

    return Sheet(heading.names, heading.numeric, blocks, heading.plausible, may_have_totals=True)


def _cells(
    file: IO[bytes], archive: zipfile.ZipFile, wanted: str | None
) -> tuple[list[list[str]], dict[int, int]]:
    """The chosen sheet, from A1, and its `_summary_lines`."""
    from python_calamine import CalamineWorkbook

    try:
        sheets = {title: xml for title, xml in _sheets(archive) if _FILLED_CELL.search(xml)}
        must_recalculate = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
    except Exception as error:  # a damaged archive fails in many ways
        raise ValueError(f"it cannot be read as an xlsx workbook: {error}") from None
    title = _chosen(list(sheets), wanted)
    xml = sheets[title]
    height, width = _extent(xml)
    if height * width > _MAX_CELLS:
        raise ValueError(f"its values span {height:,} rows and {width:,} columns; clear the far ones")
    try:
        file.seek(0)
        values = (
            CalamineWorkbook.from_filelike(file).get_sheet_by_name(title).to_python(skip_empty_area=False)
        )
    except Exception as error:
        raise ValueError(f"sheet {title!r} is damaged: {error}") from None
    cells = [[*map(_text, row), *[""] * (width - len(row))] for row in values]
    cells += [[""] * width for _ in range(height - len(cells))]
    _mark_errors(cells, xml)
    _mark_uncalculated(cells, xml, must_recalculate)
    _fill_merged(cells, xml)
    return cells, _summary_lines(xml)


def _sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes]]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        yield sheet.get("name", ""), archive.read(posixpath.normpath(paths[link]).lstrip("/"))


def _chosen(titles: list[str], wanted: str | None) -> str:
    if not titles:
        raise ValueError("there is no data in it")
    if wanted is None and len(titles) > 1:
        raise ValueError(f"it has the sheets {', '.join(map(repr, titles))}; choose one with sheet=")
    by_name = {folded(title): title for title in titles}
    return by_name[checks.choice("sheet", folded(wanted or titles[0]), by_name)]


def _column(letters: bytes) -> int:
    """Counted from 0."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def _extent(xml: bytes) -> tuple[int, int]:
    """The rows and columns up to the last value. Formatting alone does not count."""
    letters, numbers = zip(*_FILLED_CELL.findall(xml), strict=True)
    return max(map(int, set(numbers))), 1 + max(map(_column, set(letters)))


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int | float):
        return Typed(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.timedelta):
        return Typed(f"{value.total_seconds()!r} s")
    return str(value)


def _mark_errors(cells: list[list[str]], xml: bytes) -> None:
    """#DIV/0! must not pass for an empty cell."""
    if b't="e"' in xml:
        for letters, number, inside in _ERROR.findall(xml):
            code = _VALUE.search(inside)
            cells[int(number) - 1][_column(letters)] = code[1].decode() if code else "#VALUE!"


def _mark_uncalculated(cells: list[list[str]], xml: bytes, must_recalculate: bool) -> None:
    """Programs that write formulas leave their values out, or put 0 in all and ask Excel to recalculate."""
    if not re.search(rb"[<:]f[ >/]", xml):
        return
    by_column: dict[int, dict[int, bytes]] = {}
    for letters, number, attributes, inside in _FORMULA.findall(xml):
        value = match[1] if (match := _VALUE.search(inside)) else b""
        if value or b't="str"' not in attributes:  # a formula may well give empty text
            by_column.setdefault(_column(letters), {})[int(number) - 1] = value
    for j, values in by_column.items():
        all_placeholders = must_recalculate and set(values.values()) <= {b"", b"0"}
        for i, value in values.items():
            if all_placeholders or not value:
                cells[i][j] = UNCALCULATED


def _summary_lines(xml: bytes) -> dict[int, int]:
    """For a column of values, the first line at which a formula such as AVERAGE(B2:B9) sums it up."""
    found: dict[int, list[int]] = {}
    for letters, number, _, inside in _FORMULA.findall(xml) if re.search(rb"[<:]f[ >/]", xml) else ():
        own_range = re.search(rb"\(\$?%b\$?(\d+):\$?%b\$?(\d+)\)" % (letters, letters), inside)
        if own_range and int(own_range[1]) < int(own_range[2]) < int(number):
            found.setdefault(_column(letters), []).append(int(number))
    return {j: min(lines) for j, lines in found.items() if len(lines) <= LAST_ROWS}  # more are a recurrence


def _fill_merged(cells: list[list[str]], xml: bytes) -> None:
    for letters, top, bottom in _MERGED.findall(xml):
        j = _column(letters)
        first, *below = cells[int(top) - 1 : int(bottom)] or [[]]
        for row in below if j < len(first) else ():
            row[j] = Merged(first[j])
