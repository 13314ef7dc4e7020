"""The path that rows take, for `estimate` and for a run alike.

A stream's samples are converted, matched as the design requires, rid of their incomplete rows, and checked
by the kernels that read them. A fixed sample is one batch of each stream, and a run takes many.

There are two additions. The result of a call is also checked as it arrives, so that a bad one is retried and
not saved. And for speed, `Monitor.update` gives one row of plain numbers straight to the kernels' checks.
"""

import dataclasses
import functools
from collections.abc import Mapping, Sequence

import numpy as np

from .._base import Ints, Message, checks
from .._convert import NO_LABEL, SEVERAL_ATTEMPTS, Batch, Labelled, reading_classes
from .._design import Design, Streams
from .layout import Layout

_NO_GAPS = np.empty(0, np.int64)


class Intake:
    """Converts and checks the caller's rows, for one statistic under one design."""

    def __init__(self, layout: Layout, nan_policy: object, design: Design | None = None) -> None:
        """If no design is given, the samples are separate and their rows are independent."""
        self.layout = layout
        self.nan_policy = checks.choice("nan_policy", nan_policy, ("raise", "omit"))
        self.design = design or Design(Streams(layout.n_samples))

    def are_columns(self, n_arguments: int) -> bool:
        """Whether this many arguments are the columns of one sample. Any other wrong number is refused."""
        streams = self.design.streams
        if n_arguments != streams.n_samples and streams.count < streams.n_samples:
            raise ValueError(
                f"with {self.design} rows, {self.layout.names} takes {streams.n_samples} samples, "
                f"got {n_arguments}"
            )
        return n_arguments != streams.n_samples and self.layout.takes_columns(n_arguments)

    def arrange(self, arguments: Sequence[object]) -> list[list[object]]:
        """Divide the caller's arguments among the streams, with one item for each of a stream's samples."""
        streams = self.design.streams
        if self.are_columns(len(arguments)):
            return [[self.design.units.side_by_side(arguments, self.layout.names)]]
        return [[arguments[k] for k in streams.samples_in(stream)] for stream in range(streams.count)]

    def admit(self, stream: int, items: Sequence[object], first_row: int = 0) -> list[Batch]:
        """Convert and check rows of one stream, and return a batch for each of the statistic's samples in it.

        `items` has the rows of each of the caller's samples in the stream. `first_row` is the number that
        errors give to the first of those rows.
        """
        streams, samples = self.design.streams, self.design.streams.samples_in(stream)
        converted = {}
        for k, data in zip(samples, items, strict=True):
            name = streams.name_among(k, streams.n_samples)
            read_rows = functools.partial(self.layout.read, streams.reader(k))
            converted[name] = self.design.units.read(data, name, read_rows)

        groups = streams.matched(converted)
        if len(groups) > 1:
            first_row = 0  # Samples that merely share clusters have no common row number.
        batches = []
        for group in groups:
            complete, gaps = self.complete(group, first_row)
            batches += [_as_batch(rows, gaps) for rows in streams.combined(complete)]
        for k, batch in zip(samples, batches, strict=False):
            numbered = functools.partial(_row_number, first_row, batch.gaps)
            name = streams.name_among(k, self.layout.n_samples)
            self.layout.check_rows(streams.reader(k), batch.rows, numbered, name)
        self.layout.require_comparable(batches)
        return self.design.units.with_omissions(batches, list(converted.values()), streams)

    def admit_all(self, arguments: Sequence[object]) -> list[Batch]:
        """Convert and check whole samples, and return a batch for each of the statistic's samples."""
        streams = self.design.streams
        with reading_classes(self.layout.class_columns):
            arranged = enumerate(self.arrange(arguments))
            batches = [batch for stream, items in arranged for batch in self.admit(stream, items)]
        if streams.count > 1:  # `admit` has compared the samples within each stream.
            self.layout.require_comparable(batches)
        n_omitted = sum(len(batches[streams.reader(k)].gaps) for k in range(streams.n_samples))
        self.layout.require_rows([len(batch.rows) for batch in batches], n_omitted)
        return batches

    def check_call(self, k: int, rows: Labelled, n_sources: int) -> None:
        """Refuse what one call of source k returned, if it is wrong whatever the other sources return."""
        self._require_one_value(k, rows, n_sources)
        streams = self.design.streams
        if n_sources != streams.n_samples or streams.are_differences:  # The call gives only part of a row.
            self.complete({"what the function returned": rows})
            return
        name, reader = streams.name_among(k, n_sources), streams.reader(k)
        complete, _ = self.complete({name: self.layout.read(reader, rows, name)})
        self.layout.check_rows(reader, complete[name].values, name=name)

    def _require_one_value(self, k: int, rows: Labelled, n_sources: int) -> None:
        """Refuse a call's list of values, if its sample takes one value from each call."""
        streams, n_values = self.design.streams, rows.values.shape[1]
        is_list = n_values > 1 and rows.names is None and not self.design.units.are_tables
        if is_list and n_sources == streams.n_samples and self.layout.row_width(streams.reader(k)) == 1:
            raise ValueError(
                Message(
                    "{names} needs 1 column, but the function returned {n:,} values. A call gives one "
                    "observation; {advice}. For different metrics, return a dict, or choose one as in "
                    "`su.kernels.mean(columns=0)`",
                    names=self.layout.names,
                    n=n_values,
                    advice=SEVERAL_ATTEMPTS,
                )
            )

    def require_enough(self, sizes: Sequence[int], n_omitted: int = 0) -> None:
        """Refuse streams that end with too few units for a standard error."""
        if any(n < least for n, least in zip(sizes, self.design.fewest(self.layout.minimum), strict=True)):
            self.design.units.explain_too_few(sizes)
            self.layout.require_rows(
                [sizes[self.design.streams.of(k)] for k in range(self.layout.n_samples)], n_omitted
            )

    def complete(
        self, group: Mapping[str, Labelled], first_row: int = 0
    ) -> tuple[Mapping[str, Labelled], Ints]:
        """Drop each row at which one of these samples, or the cluster's label, has a missing value.

        Under ``nan_policy="raise"`` such a row is refused instead. Returns the samples that are left, and the
        gaps that `Batch` describes.
        """
        missing = {name: np.isnan(rows.values) for name, rows in group.items()}
        clusters = next(iter(group.values())).clusters
        if clusters is not None:
            missing["cluster"] = (clusters == NO_LABEL)[:, None]
        incomplete = {name: cells.any(axis=1) for name, cells in missing.items() if np.count_nonzero(cells)}
        if not incomplete:
            return group, _NO_GAPS
        if self.nan_policy == "raise":
            name, at_rows = next(iter(incomplete.items()))
            raise ValueError(
                Message(
                    "{name} has a missing value (NaN) at row {row}; remove it, or pass `nan_policy='omit'` "
                    "to drop such rows",
                    name=name,
                    row=first_row + int(at_rows.argmax()),
                )
            )

        is_dropped = np.any(list(incomplete.values()), axis=0)
        if clusters is not None and self.design.streams.drops_whole_clusters:
            is_dropped = np.isin(clusters, clusters[is_dropped])
        clusters = None if clusters is None else clusters[~is_dropped]
        kept = {
            name: dataclasses.replace(rows, values=rows.values[~is_dropped], clusters=clusters)
            for name, rows in group.items()
        }
        dropped = np.flatnonzero(is_dropped)
        return kept, dropped - np.arange(len(dropped))


def _row_number(first_row: int, gaps: Ints, position: int) -> int:
    """The number of the row at this position of a batch, counting the rows that were omitted before it."""
    return first_row + position + int(gaps.searchsorted(position, "right"))


def _as_batch(rows: Labelled, gaps: Ints) -> Batch:
    return Batch(
        rows.values,
        gaps,
        rows.names,
        rows.known_unit,
        rows.names_may_change,
        rows.are_differences,
        rows.clusters,
        halves=rows.halves,
    )
