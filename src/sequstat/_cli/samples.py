"""Dividing a table's rows among the samples.

A table holds its samples in one of four ways. A column of labels may give each row's group. Each column may
be a sample of its own, which is called "wide". Two columns may be pairs, whose differences are the sample.
Otherwise the chosen columns are together one sample.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._base import Flags, Floats, Ints, Message, Notice, checks, message_of
from .._catalog.names import OneStatistic
from .._convert import Labelled, is_outside, joint_unit, paired_differences, require_same_unit
from .._files.cells.blocks import SavedRun, folded, quoted, quoted_list
from .._files.cells.content import is_missing
from .._files.reader import Part, Reader
from .._sources.protocol import Rows
from .clusters import Repeats, least_processes, process_warning, rule_for_processes
from .columns import choose_columns
from .groups import NO_GROUP, OTHER_GROUP, Groups
from .live import whole_clusters
from .options import Options
from .output import Origin, as_flags, say
from .request import NO_CLUSTERS, Request
from .saved import keywords_of_run

#: A column is said to count the rows only if it has this many. In fewer, 1, 2, 3 may well be measurements.
_MIN_COUNTER_ROWS = 5


class TableSamples:
    """The columns and groups of one table that a request chooses, and the samples that they make."""

    def __init__(self, request: Request, reader: Reader, design: Options | None = None) -> None:
        """`design` holds the options that will go with the samples, which may rule out clusters.

        Without it no clusters are sought, as when the table is the output of one run of a command.
        """
        self._request = request
        self._reader = reader
        group = reader.sheet.group if request.group is None else reader.find(request.group)
        compares_columns = request.paired or (2 in request.n_samples and len(request.columns or ()) > 1)
        if request.group is None and compares_columns:
            group = None  # The names of benchmarks are then not taken for groups.
        if group is None and (request.groups or request.control):
            raise ValueError("--groups and --control need --group, the column that holds the groups")
        #: The columns to read as text: first that of the groups, then of the clusters, then of any units.
        self._text = [] if group is None else [group]
        are_benchmarks = group == reader.sheet.group
        self._groups = None if group is None else Groups(request, reader.names[group], are_benchmarks)
        cluster = (
            None if request.cluster == NO_CLUSTERS and not reader.matches(NO_CLUSTERS) else request.cluster
        )
        self._cluster = None if cluster is None else reader.find(cluster)
        #: The keywords to pass on with the samples. Reading them may set `cluster`, and a run's `rule`.
        self.keywords: Options = {}
        self._notes: list[str] = []
        if reader.sheet.run is not None and design is not None and not design.get("test"):
            self._follow_saved_run(reader.sheet.run, design)
        self._columns = choose_columns(request, reader, self._text, self._cluster)
        seeks_clusters = design is not None and not (
            request.cluster or self._cluster is not None or design.get("serial")
        )
        #: The column that says which process made each timing, unless the caller has said how rows depend.
        self._process = reader.sheet.process if seeks_clusters and reader.sheet.process != group else None
        self._design = design or {}
        self._least_processes = math.inf if self._process is None else least_processes(self._design)
        self._text += [j for j in (self._cluster, self._process) if j is not None]
        self._text += [reader.unit_columns[j] for j in self._columns if j in reader.unit_columns]
        others = [j for j in range(len(reader.names)) if j not in self._columns and j not in self._text]
        self._repeats = Repeats(reader, others if seeks_clusters else [])
        self._names = [reader.names[j] for j in self._columns]
        #: Whether each column is a sample of its own.
        self._wide = not (self._groups or request.paired) and 2 in request.n_samples and len(self._names) > 1
        if (request.paired or request.width > 1) and len(self._columns) != max(request.width, 2):
            raise ValueError(
                f"--columns must name {max(request.width, 2)} here, got {', '.join(self._names)}"
            )
        if not self._groups and not self._wide and 1 not in request.n_samples:
            raise ValueError(f"{request.statistic} compares two samples: give two --columns, or --group")
        #: The number of rows left out for each reason, under the words with which a note gives that reason.
        self._n_left_out = {"of other groups": 0, "with no group": 0}

    def _follow_saved_run(self, run: SavedRun, options: Options) -> None:
        """Read a state file's rows under the design of its run, unless the options say otherwise."""
        self.keywords, self._notes = keywords_of_run(run, options)
        self._request.nan_policy = self.keywords.get("nan_policy", self._request.nan_policy)
        if run.cluster is not None and self._request.cluster is None:
            self._cluster = run.cluster
            self._notes.append(
                f"the saved run had clusters, and is read with them; --cluster {NO_CLUSTERS} ignores them"
            )

    @property
    def labels(self) -> list[str]:
        """The name of each sample: its group's or its column's. The list is empty if they have none."""
        if self._groups:
            return self._groups.labels
        return self._names if self._wide else []

    @property
    def n_columns(self) -> int:
        """The number of columns in each sample."""
        return 1 if self._wide or self._request.paired else len(self._columns)

    @property
    def clusters_by_process(self) -> bool:
        """Whether reading the whole table may make a cluster of each process."""
        return self._least_processes < math.inf

    @property
    def origin(self) -> Origin:
        """The columns and samples that were read, to be printed with the result."""
        paired = [" minus ".join(self._names)] if self._request.paired else []
        return {"columns": self._names, "samples": paired or self.labels or None}

    def identity(self, k: int) -> tuple[str, ...]:
        """Names for the columns of sample `k`, by which a state file recognises the same data."""
        names = [folded(name) if len(self._reader.names) > 1 else "values" for name in self._names]
        if self._wide or self._request.paired:
            return (names[k] if self._wide else " minus ".join(names),)
        return tuple(f"{name} of {self.labels[k]}" if self._groups else name for name in names)

    def samples(self) -> list[Labelled]:
        """Read the whole table, and return its samples."""
        part = self._reader.whole(self._columns, self._text, self._repeats.columns)
        for name, column in zip(self._names, part.numbers.T, strict=True):
            if not self._request.columns and _counts_rows(column):
                self._notes.append(
                    f"column {quoted(name)} only counts the rows; if it is no measurement, give --columns"
                )
        if self._groups:
            self._groups.rejoin(part.text[0].values)
        samples = self._divide(part, ended=True)
        if self._cluster is not None:
            self.keywords["cluster"] = self._of_each(self._cluster_labels(part), part, samples)
        elif self._process is not None:
            self._cluster_by_process(self._process, part, samples)
        return samples

    def _of_each(self, column: np.ndarray, part: Part, samples: list[Labelled]) -> list[np.ndarray]:
        """Divide a column of the whole table as its `samples` were divided."""
        if not self._groups:
            return [column[: len(rows)] for rows in samples]
        each = self._groups.rows_of_each(self._groups.owners(part.text[0]), ended=True)
        return [column[rows] for rows in each]

    def _cluster_by_process(self, j: int, part: Part, samples: list[Labelled]) -> None:
        """Make a cluster of each process in column `j`, if some have several rows and that can be done."""
        coded = part.text[self._text.index(j)]
        runs = self._of_each(np.array(coded.values, object)[coded.codes], part, samples)
        counts = [len(set(own)) for own in runs]
        if counts == list(map(len, runs)):
            self._process = None
        elif min(counts) >= self._least_processes:
            self._process = None
            self.keywords |= {"cluster": runs, **rule_for_processes(self._design, counts)}
            self._notes.append(
                f"the timings of each process are one cluster, by {quoted(self._reader.names[j])}; "
                f"--cluster {NO_CLUSTERS} takes them as independent"
            )

    def _cluster_labels(self, part: Part) -> np.ndarray:
        """The label of each row's cluster, or None where it is missing and such rows are to be dropped."""
        assert self._cluster is not None
        coded = part.text[self._text.index(self._cluster)]
        distinct = np.array([None if is_missing(value) else value for value in coded.values], object)
        labels = distinct[coded.codes]
        if self._request.nan_policy == "raise" and None in labels:
            raise self._missing(part.lines[labels.tolist().index(None)], self._reader.names[self._cluster])
        return labels

    def whole(self) -> tuple[OneStatistic | list[OneStatistic], list[Labelled]]:
        """Read the whole table, print its notes, and return the statistic and its samples."""
        samples = self.samples()
        for label, rows in zip(self.labels, samples, strict=False):
            if self._groups and not len(rows):
                found = quoted_list(sorted(self._groups.seen))
                raise ValueError(f"{self._reader.name} has no group {quoted(label)}; its groups are {found}")
        self.report()
        try:
            return self._request.build(len(samples), self.n_columns), samples
        except ValueError as error:
            raise ValueError(
                Message(
                    "{cause}. The samples are {names}",
                    cause=message_of(error),
                    names=", ".join(map(quoted, self.labels or self._names)),
                )
            ) from None

    def stream(self) -> tuple[int, Iterator[Sequence[Rows] | None]]:
        """The number of samples, and an iterator that gives some rows for each of them as they come.

        The number must be known before the rows are. So unless --groups names them, --group is taken to hold
        two groups.
        """
        groups, count = self._groups, len(self.labels) or 1
        if groups and not groups.are_named:
            count = 2 if self._request.group or 1 not in self._request.n_samples else 1
            groups.max_count = count - len(groups.control)
        parts = self._reader.parts(self._columns, self._text, self._repeats.columns)
        if self._cluster is None:
            return count, self._divide_each(parts)
        if groups:
            raise ValueError("on a stream, --cluster cannot go with groups; save it as a file first")
        self.keywords["cluster"] = "shared"
        clusters = whole_clusters(parts, self._cluster_labels)
        # A source of clusters gives a list of them, so each sample's rows go into a list of one.
        return count, (
            None if part is None else [[rows] for rows in self._divide(part, ended=False)]
            for part in clusters
        )

    def _divide_each(self, parts: Iterator[Part | None]) -> Iterator[list[Labelled] | None]:
        """Divide each part of a stream among the samples.

        The rows before a missing value are delivered first, since the run may end before it needs that value.
        """
        for part in parts:
            if part is None:
                yield None
                continue
            first_missing = int(np.isnan(part.numbers).any(axis=1).argmax()) if len(part.lines) else 0
            for rows in (slice(first_missing), slice(first_missing, None)):
                yield self._divide(part.only(rows), ended=False)

    def _divide(self, part: Part, ended: bool) -> list[Labelled]:
        """Divide these rows among the samples. `ended` says that they reach the end of the table."""
        if self._groups:
            each = self._by_group(self._groups, part, ended)
            samples = [
                Labelled(part.numbers[rows], unit=joint_unit(self._units(part, rows))) for rows in each
            ]
            self._repeats.add(part, each, samples)
        else:
            samples = self._by_column(part, ended)
            self._repeats.add(part, [slice(len(rows)) for rows in samples], samples)
        return samples

    def _by_column(self, part: Part, ended: bool) -> list[Labelled]:
        """The samples in these rows of a table without groups."""
        units = self._units(part, slice(None))
        if self._wide:
            return [Labelled(self._own_column(part, j, ended), unit=unit) for j, unit in enumerate(units)]
        self._require_complete(part.numbers, part.lines, self._names)
        if not self._request.paired:
            return [Labelled(part.numbers, unit=joint_unit(units))]
        require_same_unit([f"column {quoted(name)}" for name in self._names], units)
        return [Labelled(paired_differences(*part.numbers.T).values, unit=units[0], are_differences=True)]

    def _units(self, part: Part, rows: slice | Flags) -> list[str]:
        """The unit of each chosen column, in these rows of the part."""
        reader, text = self._reader, dict(zip(self._text, part.text, strict=True))
        return [
            reader.stated_unit(j, text[reader.unit_columns[j]][rows])
            if j in reader.unit_columns
            else reader.unit(j)
            for j in self._columns
        ]

    def _by_group(self, groups: Groups, part: Part, ended: bool) -> list[Flags]:
        """A mask of the rows of each group. Rows that belong to no sample are counted for the notes."""
        owners = groups.owners(part.text[0])
        if self._request.nan_policy == "raise" and (owners == NO_GROUP).any():
            raise self._missing(part.lines[(owners == NO_GROUP).argmax()], groups.column)
        self._n_left_out["of other groups"] += int(np.count_nonzero(owners == OTHER_GROUP))
        self._n_left_out["with no group"] += int(np.count_nonzero(owners == NO_GROUP))
        self._require_complete(part.numbers[owners >= 0], part.lines[owners >= 0], self._names)
        return groups.rows_of_each(owners, ended)

    def _own_column(self, part: Part, j: int, ended: bool) -> Floats:
        """The sample in the `j`th chosen column of a wide table.

        Missing values at the bottom of the table are dropped, since they only mean a shorter sample.
        """
        filled = np.flatnonzero(~np.isnan(part.numbers[:, j]))
        end = int(filled[-1]) + 1 if ended and len(filled) else len(part.lines)
        if end < len(part.lines):
            self._notes.append(f"column {quoted(self._names[j])} ends at line {part.lines[end - 1]}")
        self._require_complete(part.numbers[:end, j, None], part.lines, self._names[j:])
        return part.numbers[:end, j, None]

    def _require_complete(self, numbers: Floats, lines: Ints, names: list[str]) -> None:
        """Refuse a value outside --bounds, or a missing one that is not to be dropped, and name its line."""
        if self._request.nan_policy == "raise" and (missing := np.isnan(numbers)).any():
            row, column = divmod(int(missing.argmax()), numbers.shape[1])
            raise self._missing(lines[row], names[column])
        if (
            self._request.bounds
            and (outside := is_outside(numbers, checks.bounds(self._request.bounds))).any()
        ):
            row, column = divmod(int(outside.argmax()), numbers.shape[1])
            raise ValueError(
                f"{self._reader.name}: line {lines[row]}, column {quoted(names[column])}: "
                f"{numbers[row, column]:.15g} is outside --bounds; correct the value or the bounds"
            )

    def _missing(self, line: int, name: str) -> ValueError:
        return ValueError(
            f"{self._reader.name}: line {line}, column {quoted(name)}: the value is missing; fill it in, or "
            "drop such rows with --nan-policy omit"
        )

    def report(self) -> None:
        """Print the notes and warnings about how the table was read."""
        left_out = [f"left out {checks.plural(n, 'row')} {why}" for why, n in self._n_left_out.items() if n]
        near_misses = self._groups.notes() if self._groups else []
        for note in (*self._reader.notes, *self._notes, *left_out, *near_misses):
            say("note", as_flags(note))
        if self._groups and 2 in self._request.n_samples and (warning := self._groups.order_warning()):
            say("warning", warning)
        for notice in self._doubts():
            say("warning", as_flags(Message("{file}: {notice}", file=self._reader.name, notice=notice)))

    def _doubts(self) -> list[Notice]:
        """The warnings that rows which belong together were taken as independent."""
        if self._process is not None:
            return [process_warning(self._reader.names[self._process])]
        return self._repeats.warnings()


def _counts_rows(column: Floats) -> bool:
    """Whether the column is 0, 1, 2, ... or 1, 2, 3, ..., and long enough for that not to be chance."""
    return len(column) >= _MIN_COUNTER_ROWS and column[0] in (0, 1) and bool((np.diff(column) == 1).all())
