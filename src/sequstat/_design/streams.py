"""How a run holds its rows under a design: one array for each stream.

The samples of a joint stream stand side by side; in a shared cluster, NaN fills up the shorter. With
clusters, the rows of each stand together, and a last column has 1 at its first row.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from .._base.printing import sample_name
from .._base.types import Floats, Ints, Samples, Sizes
from .._kernels.layout import Batch, Layout
from .design import Design
from .grouping import Grouping, without_warmup
from .intake import Table, numbered_in_streams, read_one, read_together


@dataclasses.dataclass(frozen=True)
class Together:
    """Rows of a joint stream, as each sample's source gave them."""

    parts: Sequence[object]

    def __len__(self) -> int:
        return len(self.parts[0])  # type: ignore[arg-type]

    def __getitem__(self, rows: slice) -> "Together":
        return Together([part[rows] for part in self.parts])  # type: ignore[index]


def admit(layout: Layout, design: Design, k: int, data: object, nan_policy: str, start: int = 0) -> Batch:
    """Check rows for stream `k`, the first of which is row number `start`."""
    if isinstance(data, Together):
        tables = read_together(layout, design, data.parts, nan_policy, start)
    elif design.cluster:
        tables = [read_one(layout, design, k, data, nan_policy, start)]
    else:
        return layout.admit(k, data, nan_policy, start)
    if len({table.rows.values.shape[1] for table in tables if len(table.rows)}) > 1:
        raise ValueError(f"in a run, {design} samples must have the same number of columns")
    names = [table.rows.names for table in tables]
    labels = tuple(name for own in names for name in own or ()) if all(names) else None
    unit = next((table.rows.known_unit for table in tables if table.rows.known_unit is not None), None)
    if not design.cluster:
        return Batch(np.hstack([table.rows.values for table in tables]), tables[0].gaps, labels, unit)
    rows, starts = _cluster_by_cluster(tables)
    omitted_from = tables[:1] if design.paired else tables
    return Batch(
        rows, np.sort(np.concatenate([_gaps_at_starts(t, starts) for t in omitted_from])), labels, unit
    )


def _cluster_by_cluster(tables: Sequence[Table]) -> tuple[Floats, Ints]:
    """The stream's rows, and for each cluster's number the row at which it starts."""
    n_clusters = 1 + max(int(table.codes.max(initial=-1)) for table in tables)
    counts = [np.bincount(table.codes, minlength=n_clusters) for table in tables]
    lengths = np.max(counts, axis=0)
    starts = np.cumsum(lengths) - lengths
    width = max(table.rows.values.shape[1] for table in tables)
    rows = np.full((lengths.sum(), width * len(tables) + 1), np.nan)
    for j, (table, count) in enumerate(zip(tables, counts, strict=True)):
        order = table.codes.argsort(kind="stable")
        places = np.arange(len(order)) + np.repeat(starts - (np.cumsum(count) - count), count)
        rows[places, j * width : (j + 1) * width] = table.rows.values[order]
    rows[:, -1] = 0.0
    rows[starts[lengths > 0], -1] = 1.0
    return rows, starts


def _gaps_at_starts(table: Table, starts: Ints) -> Ints:
    """An omitted row counts from the start of the cluster of the row before it."""
    if not len(table.codes):
        return table.gaps
    return starts[table.codes[np.maximum(table.gaps - 1, 0)]]


def cluster_starts(rows: Floats) -> Ints:
    return np.flatnonzero(rows[:, -1])


def split(design: Design, streams: Samples) -> tuple[list[Floats], list[Ints]]:
    """The statistic's samples, and the clusters of their rows."""
    codes = [rows[:, -1].cumsum().astype(np.int64) - 1 for rows in streams] if design.cluster else []
    samples = [rows[:, :-1] for rows in streams] if design.cluster else list(streams)
    if design.is_joint and not design.of_differences:
        samples = np.hsplit(samples[0], design.n_samples) if len(samples[0]) else samples * design.n_samples
        codes = codes * design.n_samples
    if design.cluster == "shared":
        present = [~np.isnan(rows).any(axis=1) for rows in samples]
        samples = [rows[kept] for rows, kept in zip(samples, present, strict=True)]
        codes = numbered_in_streams(design, [own[kept] for own, kept in zip(codes, present, strict=True)])
    return samples, codes


def unpack(design: Design, streams: Samples) -> tuple[Samples, Grouping]:
    """The statistic's samples without their warm-up, and how their rows belong together."""
    samples, clusters = split(design, streams)
    kept, warmups = without_warmup(design, samples)
    return kept, Grouping(design, clusters, warmups)


def stream_sizes(design: Design, streams: Samples) -> Sizes:
    """What a rule counts: rows, pairs or clusters."""
    return tuple(len(cluster_starts(rows)) if design.cluster else len(rows) for rows in streams)


def rows_taken(design: Design, streams: Samples) -> Sizes:
    """Of each of the caller's samples."""
    if design.cluster == "shared":
        return tuple(map(len, split(design, streams)[0]))
    return tuple(len(streams[design.stream_of(k)]) for k in range(design.n_samples))


def stream_name(design: Design, k: int) -> str:
    return "the samples" if design.is_joint else sample_name(k, design.n_samples)
