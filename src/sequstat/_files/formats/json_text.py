"""Reading JSON Lines, and whole documents of JSON.

JSON Lines are read as they arrive. A document is read whole, and the table in it is found from its structure
and from the columns that the caller wants.
"""

import itertools
import json
import re
from collections.abc import Iterator
from typing import Any

from ..._base import Message
from ..cells.blocks import (
    HEAD_LINES,
    MAX_BYTES_IN_MEMORY,
    FileOptions,
    LineError,
    Notes,
    Sheet,
    Typed,
    folded,
    quoted,
    within_limit,
)
from .benchmarks import benchmark_json
from .lines import Numbered, Texts, lines_in, numbered
from .records import Record, as_record, flatten, record_sheet

#: This matches the start of a JSON object or array, but not a line such as "[1] 0.5", which R prints.
_OPENING = re.compile(
    r'\{\s*("|\}|$)|\[\s*($|[\[{"\]]|(-?[\d.]+([eE][-+]?\d+)?|true|false|null|NaN)\s*(,|\]$|$))'
)
_SPACE = re.compile(r"\s*")


def _unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """Make a dict of an object's fields. A repeated key is refused, since one value would be lost."""
    if len(record := dict(pairs)) < len(pairs):
        raise ValueError("a key is repeated within one object")
    return record


#: Numbers are kept as `Typed` text, so that a label such as 3.10 stays as it was written.
_DECODER = json.JSONDecoder(
    parse_float=Typed, parse_int=Typed, parse_constant=Typed, object_pairs_hook=_unique
)


def looks_like_json(head: list[str]) -> bool:
    """Whether the first line that is not empty or a comment begins a JSON object or array."""
    filled = (line.strip() for line in head if line.strip() and not _is_comment(line))
    return bool(_OPENING.match(next(filled, "")))


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "//"))


def open_json(head: list[str], rest: Texts, options: FileOptions, notes: Notes) -> Sheet:
    """Open text that `looks_like_json`. `head` holds its opening lines, and `rest` the others."""
    first = options.skip + 1
    while not head[0].strip() or _is_comment(head[0]):
        if head[0].strip():
            notes.skip("comment", first)
        head = head[1:]
        first += 1
    filled = [
        (first + i, text)
        for i, text in enumerate(head[:HEAD_LINES])
        if text.strip() and not _is_comment(text)
    ]
    if len(filled) > 1 and _is_whole_value(head[0]):
        records = [_record(line, text) for line, text in filled]
        batches = numbered(itertools.chain([head], map(lines_in, rest)), first)
        return record_sheet(records, (_records(lines, notes) for lines in batches))
    pieces = itertools.chain(["\n".join(head) + "\n"], filter(None, rest))
    values = _documents("".join(within_limit(pieces, MAX_BYTES_IN_MEMORY)), first)
    if len(values) == 1 and (sheet := benchmark_json(values[0], options, notes)):
        return sheet
    rows = values if len(values) > 1 else _rows(values[0], options)
    records = [as_record(i, row) for i, row in enumerate(rows, 1)]
    return record_sheet(records, [records])


def _is_whole_value(line: str) -> bool:
    """Whether the line is valid JSON on its own, as each line of JSON Lines is."""
    try:
        json.loads(line)
    except (ValueError, RecursionError):
        return False
    return True


def _record(line: int, text: str) -> Record:
    """Parse one line of JSON Lines."""
    try:
        return as_record(line, _DECODER.decode(text))
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", error)
        raise LineError(
            f"line {line} ({quoted(text)}) is not JSON Lines, which has one whole record a line: {cause}",
            line,
        ) from None


def _records(lines: Numbered, notes: Notes) -> Iterator[Record]:
    """Parse lines of JSON Lines, skipping empty ones and comments with a note."""
    for line, text in lines:
        if not text.strip():
            notes.skip("empty row", line)
        elif _is_comment(text):
            notes.skip("comment", line)
        else:
            yield _record(line, text)


def _documents(text: str, first: int) -> list[object]:
    """Parse all the JSON values in the text. There is usually one, but jq prints several in a row."""
    values = []
    place = len(text) - len(text.lstrip())
    try:
        while place < len(text):
            value, end = _DECODER.raw_decode(text, place)
            values.append(value)
            place = next(_SPACE.finditer(text, end)).end()
    except json.JSONDecodeError as error:
        raise ValueError(f"line {first + error.lineno - 1} is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None
    return values


def _rows(document: Any, options: FileOptions) -> list[Any]:
    """The rows of the table that one JSON value holds.

    The comments name the layouts that pandas' `to_json` writes, by their `orient`.
    """
    if isinstance(document, list):
        is_flat = not any(isinstance(item, list | dict) for item in document)
        return [document] if is_flat and options.lone_row else document
    has_data = isinstance(document.get("data"), list)
    if has_data and isinstance(document.get("columns"), list):  # This is "split".
        return [dict(zip(map(str, document["columns"]), row, strict=True)) for row in document["data"]]
    if has_data and "schema" in document:  # This is "table".
        return document["data"]
    inner_keys = _shared_keys(document)
    wanted = set(map(folded, options.wanted))
    if wanted and wanted <= inner_keys:  # This is "index": {row: {column: value}}.
        return list(document.values())
    names_columns = (
        wanted <= set(map(folded, document)) and not options.lone_row and not _is_numbered(document)
    )
    holds_columns = all(map(_is_numbered, document.values())) or (len(inner_keys) > 1 and names_columns)
    if document and holds_columns:  # This is "columns", the default: {column: {row: value}}.
        labels = dict.fromkeys(label for column in document.values() for label in column)
        return [{name: column.get(label) for name, column in document.items()} for label in labels]
    if _is_numbered(document) and not any(isinstance(value, list) for value in document.values()):
        return list(document.values())  # This is a Series, or "index" with numbered rows.
    return _rows_of_fields(document, options)


def _shared_keys(document: dict[str, Any]) -> set[str]:
    """The folded keys of the document's values, if all are flat objects with the same keys, and else none."""
    objects = list(document.values())
    if not objects or not all(isinstance(one, dict) and one.keys() == objects[0].keys() for one in objects):
        return set()
    is_flat = not any(isinstance(value, list | dict) for one in objects for value in one.values())
    return set(map(folded, objects[0])) if is_flat else set()


def _is_numbered(value: object) -> bool:
    """Whether the value is an object with several keys that are all whole numbers, like a pandas index."""
    return isinstance(value, dict) and len(value) > 1 and all(map(str.isdecimal, value))


def _rows_of_fields(document: dict[str, object], options: FileOptions) -> list[Any]:
    """The rows of an object that is not one of pandas' layouts.

    The object is itself one row, unless its arrays are what is wanted. Arrays of single values are then
    columns, and an array of objects or arrays is a table.
    """
    fields = flatten(document)
    arrays = {name: value for name, value in fields.items() if isinstance(value, list) and value}
    wanted = set(map(folded, options.wanted))
    singles = {folded(name) for name in fields if name not in arrays}
    has_a_number = any(isinstance(value, Typed) for value in fields.values())
    is_one_row = wanted <= singles if wanted else (options.lone_row and has_a_number)
    if not arrays or is_one_row:
        return [document]
    tables = {name: rows for name, rows in arrays.items() if isinstance(rows[0], dict | list)}
    columns = {name: values for name, values in arrays.items() if name not in tables}
    if not tables or (wanted and wanted <= set(map(folded, columns))):
        return [dict(zip(columns, row, strict=True)) for row in itertools.zip_longest(*columns.values())]
    # An exact name comes before one that differs only in case or spaces.
    exact = [name for name in tables if all(column.startswith(name + ".") for column in options.wanted)]
    alike = [name for name in tables if all(column.startswith(folded(name) + ".") for column in wanted)]
    if wanted and len(named := exact or alike) == 1:
        return [{named[0]: row} for row in tables[named[0]]]
    if len(arrays) == 1:
        return tables.popitem()[1]
    raise ValueError(
        Message(
            "it holds the arrays {arrays}; choose with `columns=`, as in '{table}.FIELD'",
            arrays=", ".join(map(quoted, arrays)),
            table=next(iter(tables)),
        )
    )
