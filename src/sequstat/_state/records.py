"""The lines of a state file that hold rows or calls, as JSON objects. See docs/formats.md."""

import base64
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base import Floats
from .._convert import Batch, Labelled, Outcome, code_of, texts_in
from .._sources.failures import Failure
from .description import Json

#: A large batch is split into lines of this many rows, so that it is never encoded all at once.
_ROWS_PER_LINE = 1 << 16


class SavedCall(NamedTuple):
    """One call of a user's function that has ended, as a state file keeps it."""

    #: The position of the function among the run's sources.
    source: int
    #: The position of the call in the order in which that function's calls were scheduled.
    number: int
    result: Outcome | Failure
    #: The call's item in plain values, if the function takes items.
    item: object = None
    #: This is False if the call was saved before the run knew its metrics, and so could check it.
    is_checked: bool = True


def _encoded(rows: Floats) -> Json:
    """The shape of the rows, and their exact values as base64 of little-endian float64.

    The texts of any classes among them are listed too, for whoever reads the file as a table.
    """
    record = {"shape": list(rows.shape), "data": base64.b64encode(rows.astype("<f8").tobytes()).decode()}
    texts = texts_in(rows)
    return record | {"classes": list(texts.values())} if texts else record


def _decoded(record: Json) -> Floats:
    for text in record.get("classes", ()):
        code_of(text)  # The process now knows the text of that code.
    return np.frombuffer(base64.b64decode(record["data"]), "<f8").astype(np.float64).reshape(record["shape"])


def _labels(record: Json) -> tuple[str, ...] | None:
    return None if record["labels"] is None else tuple(record["labels"])


def batch_records(k: int, batch: Batch) -> Iterator[Json]:
    """Yield the records that hold a batch of stream `k`.

    Each lists the rows that were omitted among its own, by how many of its rows came before them. Under
    "lost" it lists those of them that end a finite list's cluster which has no row left.
    """
    if not len(batch.rows) and not len(batch.gaps):
        return
    starts = range(0, max(len(batch.rows), 1), _ROWS_PER_LINE)
    for start in starts:
        rows = batch.rows[start : start + _ROWS_PER_LINE]
        # The last line also takes any rows that were omitted after its last row.
        is_in_line = (batch.gaps >= start) & ((batch.gaps < start + _ROWS_PER_LINE) | (start == starts[-1]))
        own = batch.only_gaps(is_in_line, start)
        record = {"sample": k, "labels": batch.labels, "omitted": own.gaps.tolist(), **_encoded(rows)}
        if own.ends_lost is not None and own.n_lost:
            record["lost"] = np.flatnonzero(own.ends_lost).tolist()
        yield record if batch.unit is None else record | {"unit": batch.unit}


def batch_of(record: Json) -> tuple[int, Batch]:
    """Read the number of a stream and a batch of its rows."""
    gaps = np.array(record["omitted"], np.int64)
    ends_lost = np.isin(np.arange(len(gaps)), record["lost"]) if "lost" in record else None
    return record["sample"], Batch(
        _decoded(record), gaps, _labels(record), record.get("unit"), ends_lost=ends_lost
    )


def outcome_record(outcome: Outcome) -> Json:
    rows, texts, is_dict = outcome
    labels = None if rows.names is None else list(rows.names)
    return {"labels": labels, "unit": rows.unit, "texts": texts if is_dict else None, **_encoded(rows.values)}


def outcome_of(record: Json) -> Outcome:
    rows = Labelled(_decoded(record), _labels(record), record["unit"])
    return Outcome(rows, record["texts"] or {}, is_dict=record["texts"] is not None)


def call_record(call: SavedCall) -> Json:
    record: Json = {"source": call.source, "call": call.number}
    if call.item is not None:
        record["item"] = call.item
    if not call.is_checked:
        record["unchecked"] = True
    if not isinstance(call.result, Failure):
        return record | outcome_record(call.result)
    error, n_attempts, refused = call.result
    return record | {"error": error, "attempts": n_attempts} | (outcome_record(refused) if refused else {})


def call_of(record: Json) -> SavedCall:
    result: Outcome | Failure
    if "error" in record:
        result = Failure(
            record["error"], record["attempts"], outcome_of(record) if "data" in record else None
        )
    else:
        result = outcome_of(record)
    return SavedCall(record["source"], record["call"], result, record.get("item"), "unchecked" not in record)
