"""JSON Lines: an object, an array or a number on each line."""

import itertools
import json
from collections.abc import Iterator

from .blocks import Block, FileOptions, LineError, Notes, Sheet, quoted
from .delimited import HEAD_LINES
from .numerals import is_number


def looks_like_json(head: list[str]) -> bool:
    first = next((line.strip() for line in head if line.strip()), "")
    return first.startswith(("{", "[")) and (first in "{[" or first.endswith(("}", "]", ",")))


def _unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(record := dict(pairs)) < len(pairs):
        raise ValueError("a key is repeated")
    return record


_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_unique)


def _record(text: str, line: int) -> dict[str, str]:
    try:
        value = _DECODER.decode(text)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", error)
        raise LineError(
            f"line {line} ({quoted(text)}) is not JSON Lines, which has one whole record a line: {cause}",
            line,
        ) from None
    if not isinstance(value, dict):
        value = {str(j + 1): item for j, item in enumerate(value if isinstance(value, list) else [value])}
    return {key: item if isinstance(item, str) else json.dumps(item) for key, item in value.items()}


def open_records(
    head: list[str], rest: Iterator[list[str] | None], options: FileOptions, notes: Notes
) -> Sheet:
    first = options.skip + 1
    records = [_record(text, first + i) for i, text in enumerate(head[:HEAD_LINES]) if text.strip()]
    names = list(dict.fromkeys(key for record in records for key in record))
    numeric = [j for j, name in enumerate(names) if any(is_number(r.get(name, "")) for r in records)]
    return Sheet(names, numeric, _blocks(itertools.chain([head], rest), first, names, notes))


def _blocks(
    chunks: Iterator[list[str] | None], first: int, names: list[str], notes: Notes
) -> Iterator[Block | None]:
    for chunk in chunks:
        records, failure = {}, None
        for line, text in enumerate(chunk or [], first):
            if not text.strip():
                notes.blank(line)
                continue
            try:
                records[line] = _record(text, line)
            except LineError as error:
                failure = error
                break
        first += len(chunk or [])
        columns = [[record.get(name, "") for record in records.values()] for name in names]
        yield Block(list(records), columns) if records else None
        if failure:
            raise failure
