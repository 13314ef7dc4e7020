"""Dividing a table's rows among the samples.

A table holds its samples in one of four ways. A column of labels may give each row's group. Each column may
be a sample of its own, which is called "wide". Two columns may be pairs, whose differences are the sample.
Otherwise the chosen columns are together one sample.
"""

import dataclasses
import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._base import Flags, Floats, Ints, Message, Notice, checks
from .._convert import Labelled, is_outside, joint_unit, paired_differences, require_same_unit
from .._files.cells.blocks import SavedRun, folded, quoted
from .._files.reader import Part, Reader
from .._frames import Division, Groups, Key, Partners, in_samples
from .._sources.protocol import Rows
from .clusters import Repeats, least_processes, process_warning, rule_for_processes
from .columns import choose_columns
from .groups import TypedGroups, group_column
from .identifiers import may_identify
from .keys import KeyColumns
from .live import whole_clusters
from .options import Options
from .output import Origin, as_flags, say
from .request import NO_CLUSTERS, NO_PAIRS, Request
from .saved import keywords_of_run, require_independent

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
        self._design = design or {}
        #: The keywords to pass on with the samples. Reading them may set a design, and a run's `rule`.
        self.keywords: Options = {}
        #: The keys in each column that may name the rows, once one of two files has been read whole.
        self.identifiers: dict[str, Ints] = {}
        self._notes: list[str] = []
        #: The number of rows left out for each reason, under the words with which a note gives that reason.
        self._n_left_out = {"with no key": 0}
        #: Whether a row without a partner is dropped whatever the policy, as one of an unfinished run is.
        self._awaits_partners = False

        self._keys = KeyColumns(request, reader)
        group = group_column(request, reader)
        self._groups = None if group is None else self._open_groups(group)
        if reader.sheet.run is not None and design is not None:
            self._follow_saved_run(reader.sheet.run, design, group)
        self._choose_columns(group)

        has_design = request.cluster or self._keys.cluster or self._design.get("serial")
        seeks_clusters = design is not None and not has_design
        #: The column that says which process made each timing, unless the caller has said how rows depend.
        self._process = reader.sheet.process if seeks_clusters and reader.sheet.process != group else None
        may_cluster = self._process is not None and not (self._keys.pair_by or self._keys.by)
        self._least_processes = least_processes(self._design) if may_cluster else math.inf
        units = [reader.unit_columns.get(j) for j in self._columns]
        labelled = dict.fromkeys([group, *self._keys.columns, self._process, *units])
        #: The columns to read as text: first that of the groups, then the keys, then any units.
        self._label_columns = [j for j in labelled if j is not None]
        self._find_identifiers(seeks_clusters)

    def _open_groups(self, j: int) -> TypedGroups:
        """The groups whose labels are in column `j`."""
        names = self._reader.names
        groups = TypedGroups(self._request, names[j], are_exact=j == self._reader.sheet.group)
        groups.require_apart_from("by", [names[k] for k in self._keys.by])
        groups.require_apart_from("pair_by", [names[k] for k in self._keys.pair_by])
        if self._request.is_race:
            groups.allow_for_a_race()
        return groups

    def _choose_columns(self, group: int | None) -> None:
        """Find the columns of the observations, and refuse them if they cannot make the samples."""
        request, reader = self._request, self._reader
        self._columns = choose_columns(request, reader, [] if group is None else [group], self._keys.columns)
        self._names = [reader.names[j] for j in self._columns]
        #: The chosen columns without repeats. Two samples may share one, such as the true classes.
        self._distinct = list(dict.fromkeys(self._columns))
        if request.takes_classes:
            reader.read_as_classes(self._distinct)
            request.check_names(self._names[: request.width])
        #: Whether the samples stand side by side, each with columns of its own.
        self._wide = not (self._groups or request.paired) and 2 in request.n_samples
        self._wide &= len(self._names) > request.width
        n_side_by_side = max(2, len(self._columns) // request.width) if request.is_race else 2
        n_wanted = request.width * n_side_by_side if self._wide else max(request.width, 2)
        if (request.paired or request.width > 1) and len(self._columns) != n_wanted:
            raise ValueError(f"--columns must name {n_wanted} columns here, got {', '.join(self._names)}")
        if not self._groups and not self._wide and 1 not in request.n_samples:
            what = (
                "a race takes two samples or more"
                if request.is_race
                else f"{request.statistic} compares two samples"
            )
            raise ValueError(f"{what}: give two --columns, or --group, or two files")

    def _find_identifiers(self, seeks_clusters: bool) -> None:
        """Choose the columns that may show rows to belong together, within this table or with another."""
        names, pair_by = self._reader.names, self._keys.pair_by
        unused = set(range(len(names))) - {*self._columns, *self._label_columns}
        # One column of a key of several may still repeat, as a document does under each of its filters.
        others = sorted(unused.union(pair_by if len(pair_by) > 1 else ()))
        self._repeats = Repeats(self._reader, others if seeks_clusters else [])
        is_paired_with_a_file = self._request.second_file and self._design.get("paired")
        compared = [j for j in others if is_paired_with_a_file and may_identify(names[j])]
        #: The columns to read as keys, of which those of `_repeats` come first.
        self._key_columns = list(dict.fromkeys([*self._repeats.columns, *compared]))

    def _follow_saved_run(self, run: SavedRun, options: Options, group: int | None) -> None:
        """Read a state file's rows under the design of its run, unless the options say otherwise."""
        if options.get("test"):
            require_independent(run, options, self._request.cluster)
            return
        self.keywords, self._notes = keywords_of_run(run, options)
        self._request.nan_policy = self.keywords.get("nan_policy", self._request.nan_policy)
        if run.cluster is not None and self._request.cluster is None:
            self._keys.cluster = [run.cluster]
            self._notes.append(
                f"the saved run had clusters, and is read with them; --cluster {NO_CLUSTERS} ignores them"
            )
        compares_its_samples = 2 in self._request.n_samples and group == self._reader.sheet.group
        if run.pair is not None and compares_its_samples and self._groups and self._request.pair_by is None:
            self._keys.pair_by = [run.pair]
            self._notes.append(
                f"the saved run was paired, and is read in pairs; --pair-by {NO_PAIRS[0]} ignores them"
            )
        self._awaits_partners = self._keys.pair_by == [run.pair] and not self._request.is_race
        if self._keys.pair_by and self._request.is_race:  # Candidates that rested have fewer rows.
            self._request.nan_policy = self.keywords["nan_policy"] = "omit"

    @property
    def labels(self) -> list[str]:
        """The name of each sample: its group's or its column's. The list is empty if they have none."""
        if self._groups:
            return self._groups.labels
        return [", ".join(own) for own in in_samples(self._names, self._request.width)] if self._wide else []

    @property
    def has_groups(self) -> bool:
        return self._groups is not None

    @property
    def n_columns(self) -> int:
        """The number of columns in each sample."""
        return self._request.width if self._wide or self._request.paired else len(self._columns)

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
        if self._wide:
            return tuple(in_samples(names, self._request.width)[k])
        if self._request.paired:
            return (" minus ".join(names),)
        return tuple(f"{name} of {self.labels[k]}" if self._groups else name for name in names)

    def samples(self) -> list[Labelled]:
        """Read the whole table, and return its samples."""
        return list(self.division().samples)

    def _prepared(self, part: Part) -> Part:
        """The rows of a part that --where keeps, with a column of numbers for each chosen column."""
        if self._distinct != self._columns:
            part = part._replace(numbers=part.numbers[:, list(map(self._distinct.index, self._columns))])
        return self._keys.kept(part, self._label_columns)

    def division(self) -> Division:
        """Read the whole table, and divide it."""
        part = self._prepared(self._reader.whole(self._distinct, self._label_columns, self._key_columns))
        self._keys.require_found()
        if self._request.second_file:
            self.identifiers = dict(
                zip(map(self._reader.names.__getitem__, self._key_columns), part.keys, strict=True)
            )
        for name, column in zip(self._names, part.numbers.T, strict=True):
            if not self._request.columns and _counts_rows(column):
                self._notes.append(
                    f"column {quoted(name)} only counts the rows; if it is no measurement, give --columns"
                )
        if self._groups:
            self._groups.rejoin(part.text[0].values)
        samples, each = self._divide(part, ended=True)
        if self._groups:
            self._groups.require_found(self._reader.name)
        rows = [np.arange(len(part.lines))[own] for own in each]
        keys = self._keys.read(part, self._label_columns, np.concatenate(rows))
        division = Division(samples, rows, self.labels, keys, self._request.nan_policy == "omit")
        # An identifier may come once in each by-group, since those are estimated apart.
        parts = [one for _, one in division.each()] if keys.by and self._repeats.columns else [division]
        self._repeats.add(
            part, [own for one in parts for own in one.rows], [own for one in parts for own in one.samples]
        )
        if self._process is not None:
            division = self._clustered_by_process(self._process, part, division)
        if self._awaits_partners:
            division = division.without_lone_rows()
            self._n_left_out["whose partner has not come"] = sum(map(len, rows)) - sum(
                map(len, division.rows)
            )
        return division

    def _clustered_by_process(self, j: int, part: Part, division: Division) -> Division:
        """Make a cluster of each process in column `j`, if some have several rows and that can be done."""
        coded = part.text[self._label_columns.index(j)]
        key = Key.coded(self._reader.names[j], coded.values, coded.codes)
        counts = [len(np.unique(key.codes[rows])) for rows in division.rows]
        if counts == list(map(len, division.rows)):
            self._process = None
        elif min(counts) >= self._least_processes:
            self._process = None
            self.keywords |= rule_for_processes(self._design, counts)
            self._notes.append(
                f"the timings of each process are one cluster, by {quoted(key.name)}; "
                f"--cluster {NO_CLUSTERS} takes them as independent"
            )
            return dataclasses.replace(division, keys=division.keys._replace(cluster=[key]))
        return division

    def stream(self) -> tuple[int, Iterator[Sequence[Rows] | None]]:
        """The number of samples, and an iterator that gives some rows for each of them as they come.

        The number must be known before the rows are. So unless --groups names them, --group is taken to hold
        two groups.
        """
        groups, count = self._groups, len(self.labels) or 1
        if groups and not groups.are_named:
            count = 2 if self._request.group or 1 not in self._request.n_samples else 1
            groups.max_count = count - len(groups.control)
        read = self._reader.parts(self._distinct, self._label_columns, self._key_columns)
        parts = (None if part is None else self._prepared(part) for part in read)
        if self._keys.pair_by and not (groups and count > 1):
            raise ValueError("--pair-by matches the rows of two groups; give --group, or two files")
        if groups and self._keys.pair_by and not self._keys.cluster:
            self.keywords["paired"] = True
            return count, self._in_pairs(parts, groups, count)
        if not self._keys.cluster:
            return count, self._divide_each(parts)
        if groups:
            raise ValueError("on a stream, --cluster cannot go with groups; save the stream as a file first")
        self.keywords["cluster"] = "shared"
        clusters = whole_clusters(parts, self._cluster_labels)
        # A source of clusters gives a list of them, so each sample's rows go into a list of one.
        return count, (
            None if part is None else [[rows] for rows in self._arrived(part)] for part in clusters
        )

    def _cluster_labels(self, part: Part) -> np.ndarray:
        """The label of each row's cluster, or None where it is missing and such rows are to be dropped."""
        rows = np.arange(len(part.lines))
        return self._keys.read(part, self._label_columns, rows).cluster[0].at(rows)

    def _in_pairs(
        self, parts: Iterator[Part | None], groups: Groups, count: int
    ) -> Iterator[list[Labelled] | None]:
        """Yield each pair of a stream as its last row comes."""
        partners = Partners([self._reader.names[j] for j in self._keys.pair_by], count)
        for part in parts:
            if part is None:
                yield None
                continue
            for line in range(len(part.lines)):
                row = part.only(slice(line, line + 1))
                for k, sample in enumerate(self._arrived(row)):
                    if not len(sample):
                        continue
                    key = self._keys.pair_of(row, self._label_columns)
                    name = groups.labels[min(k, len(groups.labels) - 1)]
                    if key is None:
                        self._n_left_out["with no key"] += 1
                    elif pair := partners.add(k, name, key, sample.values):
                        yield [dataclasses.replace(sample, values=values) for values in pair]
        if self._request.nan_policy == "raise" and not self._awaits_partners:
            partners.require_none_waiting(groups.labels)
        self._n_left_out["whose partner has not come"] = sum(map(len, partners.waiting.values()))

    def _arrived(self, part: Part) -> list[Labelled]:
        """Divide some rows of a stream among the samples."""
        samples, each = self._divide(part, ended=False)
        self._repeats.add(part, each, samples)
        return samples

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
                yield self._arrived(part.only(rows))

    def _divide(self, part: Part, ended: bool) -> tuple[list[Labelled], Sequence[slice | Flags]]:
        """The samples in these rows, and which rows each has. `ended` says that the table ends with them."""
        if not self._groups:
            samples = self._by_column(part, ended)
            return samples, [slice(len(rows)) for rows in samples]
        each = self._by_group(self._groups, part, ended)
        return [Labelled(part.numbers[rows], unit=joint_unit(self._units(part, rows))) for rows in each], each

    def _by_column(self, part: Part, ended: bool) -> list[Labelled]:
        """The samples in these rows of a table without groups."""
        units = self._units(part, slice(None))
        if self._wide:
            return [
                Labelled(self._own_columns(part, list(own), ended), unit=joint_unit([units[j] for j in own]))
                for own in in_samples(range(len(units)), self._request.width)
            ]
        self._require_complete(part.numbers, part.lines, self._names)
        if not self._request.paired:
            return [Labelled(part.numbers, unit=joint_unit(units))]
        require_same_unit([f"column {quoted(name)}" for name in self._names], units)
        return [dataclasses.replace(paired_differences(*part.numbers.T), unit=units[0], are_differences=True)]

    def _units(self, part: Part, rows: slice | Flags) -> list[str]:
        """The unit of each chosen column, in these rows of the part."""
        reader, text = self._reader, dict(zip(self._label_columns, part.text, strict=True))
        return [
            reader.stated_unit(j, text[reader.unit_columns[j]][rows])
            if j in reader.unit_columns
            else reader.unit(j)
            for j in self._columns
        ]

    def _by_group(self, groups: Groups, part: Part, ended: bool) -> list[Flags]:
        """A mask of the rows of each group. A row of any of them must have its values."""

        def missing(row: int) -> ValueError:
            return self._keys.missing(part.lines[row], groups.column)

        labels, refuses = part.text[0], self._request.nan_policy == "raise"
        each = groups.divide(labels.values, labels.codes, ended, missing if refuses else None)
        is_used = functools.reduce(np.logical_or, each, np.zeros(len(part.lines), bool))
        self._require_complete(part.numbers[is_used], part.lines[is_used], self._names)
        return each

    def _own_columns(self, part: Part, own: list[int], ended: bool) -> Floats:
        """The sample at these positions among the chosen columns of a wide table.

        Missing values at the bottom of the table are dropped, since they only mean a shorter sample.
        """
        numbers, names = part.numbers[:, own], [self._names[j] for j in own]
        is_paired_race = self._request.is_race and self._design.get("paired")
        filled = np.flatnonzero(~np.isnan(numbers).all(axis=1))
        end = int(filled[-1]) + 1 if ended and len(filled) and not is_paired_race else len(part.lines)
        if end < len(part.lines):
            self._notes.append(f"column {quoted(names[0])} ends at line {part.lines[end - 1]}")
        self._require_complete(numbers[:end], part.lines, names)
        return numbers[:end]

    def _require_complete(self, numbers: Floats, lines: Ints, names: list[str]) -> None:
        """Refuse a value outside --bounds, or a missing one that is not to be dropped, and name its line."""
        if self._request.nan_policy == "raise" and (missing := np.isnan(numbers)).any():
            row, column = divmod(int(missing.argmax()), numbers.shape[1])
            raise self._keys.missing(lines[row], names[column])
        if (
            self._request.bounds
            and (outside := is_outside(numbers, checks.bounds(self._request.bounds))).any()
        ):
            row, column = divmod(int(outside.argmax()), numbers.shape[1])
            raise ValueError(
                f"{self._reader.name}: line {lines[row]}, column {quoted(names[column])}: "
                f"{numbers[row, column]:.15g} is outside --bounds; correct the value or the bounds"
            )

    def report(self) -> None:
        """Print the notes and warnings about how the table was read."""
        groups, counts = self._groups, self._n_left_out
        if groups:
            counts = {
                "of other groups": groups.n_of_other_groups,
                "with no group": groups.n_without_group,
            } | counts
        left_out = [f"left out {checks.plural(n, 'row')} {why}" for why, n in counts.items() if n]
        near_misses = self._groups.notes() if self._groups else []
        for note in (*self._reader.notes, *self._notes, *left_out, *near_misses):
            say("note", as_flags(note))
        if self._groups and (2 in self._request.n_samples or self._keys.pair_by):
            for warning in self._groups.order_warnings():
                say("warning", as_flags(warning))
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
