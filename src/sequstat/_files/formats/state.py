"""Reading the state file of a run as a table of its observations."""

import math
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from ..._base import Notice, checks
from ..._state.file import read_state
from ..._state.table import saved_table
from ..cells.blocks import HEAD_LINES, Block, Cells, Notes, SavedRun, Sheet, Typed, Wanted
from .records import as_cell, flatten

#: These columns hold whole numbers or text that name a row or a group, and are never measurements.
_LABELS = ("sample", "cluster", "pair")


def open_state(file: IO[bytes], notes: Notes) -> Sheet:
    """Open a state file. An item that is a dict gets a column for each key, such as "item.question"."""
    table = saved_table(*read_state(file, "it"))
    if table.frame.empty:
        raise ValueError("the run in it has no observations yet")
    if table.n_unfinished:
        notes.add(
            Notice(
                "unfinished_calls",
                "{calls} had not ended when the file was saved, though later ones had. If the unfinished "
                "calls are the slow or the failing ones, the table is biased",
                calls=checks.plural(table.n_unfinished, "call"),
            )
        )
    columns: dict[str, list[Any]] = {}
    for name, values in table.frame.to_dict("list").items():
        columns |= _flattened(values) if name == "item" else {name: values}
    names = list(columns)
    numeric = [j for j, name in enumerate(names) if all(map(_is_number, columns[name]))]
    measured = [names.index(name) for name in table.measured]
    units = dict(zip(measured, _units(table.unit, len(measured)), strict=True))

    def cells(j: int, as_text: bool) -> Cells:
        values = columns[names[j]]
        if j in numeric and not as_text and not units.get(j):
            return np.array(values, np.float64)
        return [_text(value, units.get(j, "")) for value in values]

    def blocks(wanted: Wanted) -> Iterator[Block]:
        chosen = {j: cells(j, j in wanted.text) for j in (*wanted.numeric, *wanted.text)}
        yield Block(range(1, len(table.frame) + 1), chosen)

    sample, cluster, pair = (names.index(name) if name in names else None for name in _LABELS)
    integers = [j for j in numeric if all(type(value) is int for value in columns[names[j]])]
    has_gaps = bool(table.frame[table.measured].isna().any(axis=None))
    return Sheet(
        names,
        numeric,
        blocks,
        lambda j: [_text(value, "") for value in columns[names[j]][:HEAD_LINES]],
        outcome=measured[0] if len(measured) == 1 else None,
        group=sample,
        run=SavedRun(measured, integers, table.is_serial, cluster, pair, has_gaps),
    )


def _flattened(items: list[Any]) -> dict[str, list[Any]]:
    """The column of items, or a column for each key if the items are dicts."""
    records = [flatten({"item": item}) for item in items]
    names = dict.fromkeys(name for record in records for name in record)
    return {name: [record.get(name) for record in records] for name in names}


def _is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _is_number(value: object) -> bool:
    """Whether a float holds this value exactly. An identifier may be too long for that."""
    return value is None or isinstance(value, float) or (isinstance(value, int) and float(value) == value)


def _units(joint: str, width: int) -> list[str]:
    """The unit of each column, from their joint unit, such as "s" or "s, none"."""
    each = ["" if unit == "none" else unit for unit in joint.split(", ")]
    return each if len(each) == width else [each[0] if len(each) == 1 else ""] * width


def _text(value: object, unit: str) -> str:
    if _is_missing(value):
        return ""
    if isinstance(value, float):
        number = repr(value).removesuffix(".0")
        return Typed(f"{number} {unit}" if unit and math.isfinite(value) else number)
    return as_cell(value)
