"""A state file's observations as a table, whatever run wrote it and whether or not that has ended."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._base import Floats, Ints, pd
from .._catalog.statistics import statistic_and_design
from .._convert import moved_name, texts_in
from .._design import Design, make_design
from .._run.observations import observations_frame, value_names
from .._run.store import Store
from .calls import CallLog
from .description import Batches, Json, saved_statistic

#: A command's saved labels have these words beside the names of its columns.
_MARKS_OF_COMMANDS = ("printed", "paired")
#: The table adds these columns, to say which rows belong together.
_ADDED = ("sample", "cluster", "pair")


class SavedTable(NamedTuple):
    """The observations of a saved run, a row for each, and what is known about them."""

    #: Several samples stand one below the other, and the column "sample" tells them apart. The columns
    #: "cluster" and "pair" say which rows belong together, where the run's design has such things.
    frame: "pd.DataFrame"
    #: The names of the columns that hold the observations.
    measured: list[str]
    #: The unit of those columns, or "" for plain numbers.
    unit: str
    #: Whether the run allowed for correlation in the order of the rows.
    is_serial: bool
    #: The number of calls that have not ended, though a later call has.
    n_unfinished: int


def saved_table(saved: Json, batches: Batches) -> SavedTable:
    """Make the table from what `StateFile.read` returns.

    A function's rows are taken from its calls, which also have the seeds or items, and any text.
    """
    design, chosen = _design_and_columns(saved["settings"], batches)
    stores = [Store(design, stream, 1) for stream in range(design.streams.count)]
    for k, batch in batches:
        stores[k].extend(batch)
    log = CallLog.of_file(saved) if saved.get("functions") else None
    n_unfinished, frames = 0, _of_rows(design, stores, chosen)
    unit = next((store.unit for store in stores if store.unit), "")
    if log is not None and _holds_all_rows(log, design):
        for k, function in log.functions.items():
            store = stores[log.stream_of(k)]
            labels = _names_of(store.labels, len(log.results) if len(stores) == 1 else 1, k)
            store.keep_first(function["rows_before"])
            frames[k] = _of_calls(log, k, design, labels)
        earlier = _of_rows(design, stores, chosen)
        frames = {k: _joined([earlier.get(k), frame]) for k, frame in frames.items()}
        n_unfinished = sum(
            max(own.numbers(), default=-1) + 1 - len(own.numbers()) for own in log.results.values()
        )
        examples = [own.example.rows.unit for own in log.results.values() if own.example]
        unit = next(filter(None, examples), unit)
    classes = {text for _, batch in batches for text in texts_in(batch.rows).values()}
    names = saved["settings"].get("candidates") or saved.get("samples", [])
    if len(set(names)) < len(names):  # A column was compared with itself, so only numbers tell the two apart.
        names = []
    frame = _one_below_the_other(frames, names, classes, are_calls=log is not None)
    if names and design.streams.are_differences:
        frame = frame.rename(columns={"difference": " minus ".join(names)})
    added = set(_ADDED)
    for own in log.results.values() if log else ():
        added |= {own.arguments.kind, *(["error"] if own.failed else [])}
    measured = [name for name in frame.columns if name not in added and _is_measured(frame[name], classes)]
    return SavedTable(
        frame,
        measured,
        unit,
        design.dependence.order_matters or saved["settings"]["block_means"] > 1,
        n_unfinished,
    )


def _is_measured(column: "pd.Series", classes: set[str]) -> bool:
    """Whether a column holds observations, which are numbers or the `classes` of the run."""
    return column.dtype.kind == "f" or bool(column.isin(classes).any())


def _design_and_columns(settings: Json, batches: Batches) -> tuple[Design, list[tuple[str, ...]]]:
    """The saved run's design, and the names of the columns that its statistic chose from each sample."""
    with contextlib.suppress(ValueError):
        statistic, design = statistic_and_design(saved_statistic(settings), settings["n_samples"], settings)
        return design, [
            statistic.layout.names_chosen(design.streams.reader(k)) for k in range(settings["n_samples"])
        ]
    # A user's own statistic cannot be made again. Pairs have an even number of columns, unless it took their
    # differences.
    widths = [batch.rows.shape[1] - bool(settings.get("cluster")) for _, batch in batches if len(batch.rows)]
    are_differences = settings.get("paired") and widths[:1] == [1] and "candidates" not in settings
    n_read = 1 if are_differences else settings["n_samples"]
    return make_design(settings, n_read), [()] * n_read


def _holds_all_rows(log: CallLog, design: Design) -> bool:
    """Whether no function's rows stand side by side with those of another kind of source."""
    return design.streams.count > 1 or len(log.results) >= design.streams.n_samples


def _names_of(labels: Sequence[str] | None, n_parts: int, k: int) -> list[str]:
    """The names of sample k's columns, from the labels of a stream that holds `n_parts` samples."""
    each = len(labels or ()) // n_parts
    own = (labels or ())[k * each : (k + 1) * each] if n_parts > 1 else labels or ()
    return list(own[1:] if own and own[0] in _MARKS_OF_COMMANDS and len(own) > 1 else own)


def _of_rows(
    design: Design, stores: Sequence[Store], chosen: Sequence[Sequence[str]]
) -> dict[int, "pd.DataFrame"]:
    """A frame for each of the statistic's samples, from the rows that the run kept."""
    samples, clusters = design.split([store.rows for store in stores])
    frames = {}
    for k, rows in enumerate(samples):
        if not len(rows):
            continue
        n_parts = len(samples) if len(stores) == 1 else 1
        names = _names_of(stores[design.streams.of(k)].labels, n_parts, k) or chosen[k]
        frames[k] = _named(rows, names, design.streams.are_differences)
        store = stores[design.streams.of(k)]
        # Streams that are in step count their omitted items too, so that the numbers match.
        places = store.among_first(store.n_items)[1] if len(stores) > 1 else np.arange(len(rows))
        if _are_paired(design) and len(samples) > 1:
            frames[k].insert(0, "pair", places, allow_duplicates=True)
        if clusters:
            numbers = _cluster_numbers(design, k, places[clusters[k]])
            frames[k].insert(0, "cluster", numbers, allow_duplicates=True)
    return frames


def _are_paired(design: Design) -> bool:
    """Whether the table says which rows are a pair. A race's clusters are in step, but not their rows."""
    is_a_race_of_rows = (
        design.streams.count > 1 and design.streams.are_in_step and not design.units.are_tables
    )
    return design.streams.rows_each > 1 or is_a_race_of_rows


def _cluster_numbers(design: Design, k: int, own: Ints) -> Ints:
    """The table's numbers for these clusters of sample k. Separate samples get separate numbers."""
    return own if design.streams.are_in_step else own * design.streams.count + k


def _named(rows: Floats, names: Sequence[str], are_differences: bool) -> "pd.DataFrame":
    """The rows as a frame. If there are more columns than names, the first are copies of chosen ones."""
    if not 0 < len(names) <= rows.shape[1]:
        is_one_difference = are_differences and rows.shape[1] == 1
        names = ["difference"] if is_one_difference else value_names(rows.shape[1])
    unique = [f"{name}_returned" if name in _ADDED else name for name in names]
    frame = pd.DataFrame(rows[:, -len(names) :], columns=unique)
    texts = texts_in(rows)
    return frame.map(lambda value: texts.get(value, value)) if texts else frame


def _of_calls(log: CallLog, k: int, design: Design, labels: Sequence[str]) -> "pd.DataFrame":
    """A frame of all the calls of function k. `labels` may name the columns that a command printed."""
    own = log.results[k]
    numbers = sorted(own.numbers())
    calls = own.used(numbers)
    frame = observations_frame({k: calls}, 1)
    if own.example and not own.example.rows.names and len(labels) == own.example.rows.values.shape[1]:
        frame = frame.rename(columns=dict(zip(value_names(len(labels)), labels, strict=True)))
    frame = frame.rename(columns={name: f"{name}_returned" for name in _ADDED})
    sizes = np.array([len(outcome.rows) for outcome in calls.outcomes], np.int64)
    of_row = np.repeat(np.array(numbers, np.int64), sizes) + log.functions[k]["rows_before"]
    if _are_paired(design):
        within = np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes)
        frame.insert(0, "pair", of_row * max(one.most_rows for one in log.results.values()) + within)
    if design.units.are_tables:
        frame.insert(0, "cluster", _cluster_numbers(design, k, of_row))
    return frame


def _joined(frames: Sequence["pd.DataFrame | None"]) -> "pd.DataFrame":
    filled = [frame for frame in frames if frame is not None and len(frame)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()


def _one_below_the_other(
    frames: dict[int, "pd.DataFrame"], names: Sequence[str], classes: set[str], are_calls: bool
) -> "pd.DataFrame":
    """Join the samples' frames, with their `names` or else their numbers in the column "sample".

    Columns of values that each sample names differently are matched by their places, as the run read them.
    But the several values of calls are a dict's entries, which are matched by name.
    """
    frames = {k: frame for k, frame in sorted(frames.items()) if len(frame)}
    if len(frames) < 2:
        return _joined(list(frames.values()))
    own = {
        k: tuple(
            name for name in frame if name not in (*_ADDED, "item") and _is_measured(frame[name], classes)
        )
        for k, frame in frames.items()
    }
    labels: dict[int, object] = {k: names[k] if names else k for k in frames}
    if _match_by_place(list(own.values()), are_calls):
        common = _common_names(own, labels)
        frames = {k: frames[k].rename(columns=dict(zip(own[k], common, strict=True))) for k in frames}
        if not names:
            labels = {k: ", ".join(own[k]) for k in frames}
    for k, frame in frames.items():
        frame.insert(0, "sample", labels[k])
    return _joined(list(frames.values()))


def _match_by_place(columns: Sequence[tuple[str, ...]], are_calls: bool) -> bool:
    """Whether the samples have equally many columns, under names that would not bring them together."""
    width = len(columns[0])
    if any(len(own) != width for own in columns) or (are_calls and width > 1):
        return False
    has_moved = any(moved_name(columns[0], own, range(width)) for own in columns)
    return len(set(columns)) == len(columns) and not has_moved


def _common_names(columns: Mapping[int, Sequence[str]], labels: Mapping[int, object]) -> list[str]:
    """One name for each place among the samples' columns. "score of new" and "score of old" give "score"."""
    bare = [[name.removesuffix(f" of {labels[k]}") for name in own] for k, own in columns.items()]
    places = zip(zip(*bare, strict=True), value_names(len(bare[0])), strict=True)
    return [names[0] if len(set(names)) == 1 and names[0] not in _ADDED else other for names, other in places]
