"""What `Monitor.update` is given, as a batch for each stream."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.printing import sample_name
from .._convert.arrays import convert
from .._convert.frames import as_frame, is_pandas, row_names
from .._convert.r_values import from_r
from .._design.intake import arranged
from .._design.streams import Together
from .._run.run import Run


def stream_batches(run: Run, arguments: Sequence[object]) -> dict[int, object]:
    design = run.design
    items = arranged(run.layout, design, arguments)
    as_batch = _as_clusters if design.cluster else _as_rows
    if design.n_streams == 1:  # None can then only be a missing observation
        items = [[None] if data is None else data for data in items]
    if design.is_joint:
        return {0: Together([as_batch(run, k, data) for k, data in enumerate(items)])}
    return {k: as_batch(run, k, data) for k, data in enumerate(items) if data is not None}


def _as_rows(run: Run, k: int, data: object) -> object:
    """From a batch or a single row. A vector is one row if rows are known to be that wide."""
    design, layout = run.design, run.layout
    store, name = run.stores[design.stream_of(k)], sample_name(k, design.n_samples)
    reader = 0 if design.of_differences else k
    held_width = store.rows.shape[1] // (layout.n_samples // design.n_streams) if store.n_rows else 1
    width = layout.row_width(reader) or held_width
    data = from_r(data)
    if (names := row_names(data)) and (len(names) == width > 1 or layout.reads_by_name(reader)):
        return [data]
    if as_frame(data, name) is not None:
        return data
    rows = convert(data, name)
    return rows.reshaped(1, width) if rows.values.shape == (width,) else rows


def _as_clusters(run: Run, k: int, data: Any) -> object:
    """From a list of clusters or a single one, which holds rows and nothing deeper."""
    data, reader = from_r(data), 0 if run.design.of_differences else k
    if is_pandas(data, "Series") and data.dtype == object:  # as groupby(...).apply(list) gives
        data = data.tolist()
    if isinstance(data, np.ndarray) and data.dtype != object:
        has_scalar_rows = run.layout.row_width(reader) == 1 and data.shape[1:] != (1,)
        return data if data.ndim > (1 if has_scalar_rows else 2) else [data]
    if not isinstance(data, list | tuple | np.ndarray) or as_frame(data, "the cluster") is not None:
        return [data]
    depth_of_a_row = 1 if run.layout.reads_vectors(reader) else 0
    return data if any(np.ndim(item) > depth_of_a_row for item in data) else [data]
