"""Telling whether `Monitor.update` was given one observation or a batch of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base import sample_name
from .._convert import as_frame, convert, from_r, is_pandas, row_names
from .intake import Intake
from .layout import Layout


def as_batches(
    intake: Intake, arguments: Sequence[object], widths: Sequence[int | None]
) -> dict[int, list[object]]:
    """The arguments of `Monitor.update` as batches of rows or clusters, listed by their stream.

    A stream that was given no rows is left out. `widths` has the number of columns that a run holds of each
    stream, or None while it holds no rows.
    """
    layout, streams = intake.layout, intake.design.streams

    def as_batch(k: int, data: object) -> object:
        data = [None] if data is None else data  # If there is only one stream, None is a missing row.
        if intake.design.units.are_tables:
            return _as_clusters(layout, streams.reader(k), data)
        held_width = (widths[streams.of(k)] or 0) // (layout.n_samples // streams.count)
        return _as_rows(layout, streams.reader(k), data, held_width or 1, sample_name(k, streams.n_samples))

    return {
        stream: list(map(as_batch, streams.samples_in(stream), items))
        for stream, items in enumerate(intake.arrange(arguments))
        if streams.count == 1 or items[0] is not None
    }


def _as_rows(layout: Layout, reader: int, data: object, held_width: int, name: str) -> object:
    """A batch of rows, from either a batch or a single row of the statistic's sample number `reader`.

    A vector is one row if the kernels, or the rows held so far, show that rows have just that many columns.
    Otherwise it is a batch of single values.
    """
    width = layout.row_width(reader) or held_width
    data = from_r(data)
    if (names := row_names(data)) and (len(names) == width > 1 or layout.reads_by_name(reader)):
        return [data]
    if as_frame(data, name) is not None:
        return data
    rows = convert(data, name)
    return rows.reshaped(1, width) if rows.values.shape == (width,) else rows


def _as_clusters(layout: Layout, reader: int, data: Any) -> object:
    """A list of clusters, from either such a list or a single cluster.

    The depth of nesting tells them apart. If rows are single values, [1, 2] is one cluster, and [[1, 2], [3]]
    is two.
    """
    data = from_r(data)
    if is_pandas(data, "Series") and data.dtype == object:  # groupby(...).apply(list) gives such a Series.
        data = data.tolist()
    if isinstance(data, np.ndarray) and data.dtype != object:
        has_scalar_rows = layout.row_width(reader) == 1 and data.shape[1:] != (1,)
        return data if data.ndim > (1 if has_scalar_rows else 2) else [data]
    if not isinstance(data, list | tuple | np.ndarray) or as_frame(data, "the cluster") is not None:
        return [data]
    depth_of_a_row = 1 if layout.reads_vectors(reader) else 0
    return data if any(np.ndim(item) > depth_of_a_row for item in data) else [data]
