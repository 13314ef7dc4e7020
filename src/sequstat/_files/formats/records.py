"""Making a table from records, such as JSON objects, each of which names its own cells."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from ..cells.blocks import Block, LineError, Sheet, Wanted, quoted
from ..cells.content import is_number, is_plausible_outcome


class Record(NamedTuple):
    """One row, with its cells by name."""

    #: The record's line. In a JSON document, whose lines mean nothing, it is the record's number from 1.
    line: int
    cells: Mapping[str, str]


def flatten(value: object, prefix: str = "") -> dict[str, object]:
    """The fields of a JSON value by name, with those of nested objects under dotted names such as "a.b".

    The items of an array are named 1, 2, ..., and a single value is named 1.
    """
    if not isinstance(value, dict):
        return {str(j + 1): item for j, item in enumerate(value if isinstance(value, list) else [value])}
    fields: dict[str, object] = {}
    for key, item in value.items():
        inner = flatten(item, f"{prefix}{key}.") if isinstance(item, dict) else {prefix + key: item}
        if repeated := fields.keys() & inner.keys():
            raise ValueError(f"two fields are called {quoted(repeated.pop())}")
        fields |= inner
    return fields


def as_cell(value: object) -> str:
    """A JSON value as text. Numbers pass unchanged, since they were decoded as `Typed` text."""
    return value if isinstance(value, str) else json.dumps(value)


def as_record(line: int, value: object) -> Record:
    return Record(line, {name: as_cell(item) for name, item in flatten(value).items()})


def record_sheet(head: list[Record], batches: Iterable[Iterable[Record]]) -> Sheet:
    """A table whose columns are the fields of the opening records, `head`.

    `batches` must give all the records, including those of `head`.
    """
    names = list(dict.fromkeys(name for record in head for name in record.cells))
    columns = [[record.cells.get(name, "") for record in head] for name in names]
    numeric = [j for j, cells in enumerate(columns) if any(map(is_number, cells))]
    plausible = [j for j, cells in enumerate(columns) if j not in numeric and is_plausible_outcome(cells)]

    def blocks(wanted: Wanted) -> Iterator[Block | None]:
        def block(records: list[Record]) -> Block | None:
            chosen = (*wanted.numeric, *wanted.text)
            cells = {j: [record.cells.get(names[j], "") for record in records] for j in chosen}
            return Block([record.line for record in records], cells) if records else None

        for batch in batches:
            sound: list[Record] = []
            try:
                for record in batch:
                    sound.append(record)
            except LineError:  # The records before a faulty one are still delivered.
                yield block(sound)
                raise
            yield block(sound)

    return Sheet(names, numeric, blocks, columns.__getitem__, plausible)
