"""Noticing that a table's rows belong together, although --cluster was not given.

Rows belong together if they come from one process, or if they share an identifier within one sample. An
identifier that comes once in each group only pairs the groups, and is not counted.
"""

import collections
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base import Flags, Floats, Ints, Notice
from .._convert import Labelled
from .._design import BEYOND_PAIRING
from .._files.cells.blocks import quoted
from .._files.layout.roles import may_name_rows, names_what_was_drawn
from .._files.reader import NO_KEY, Part, Reader
from .._rules.calibrated.rule import Calibrated
from .._rules.names import make_rule
from .options import Options
from .saved import saved_settings

#: A column with fewer distinct values than this holds categories, whatever it is called.
_MIN_IDENTIFIERS = 5
#: Repeats are passed over unless they could add this share to the variance, as they would if they were
#: copies. A few chance repeats in a long table change nothing.
_MIN_ADDED_VARIANCE = 0.1
#: The rows are shuffled this often for each identifier and sample that is tested. Independent rows then get
#: a warning in about one table of this many.
_SHUFFLES = 200
#: At most this many rows are shuffled, so that a long table is not slow.
_MAX_SHUFFLED = 20_000
#: Each identifier gives at most this many of them, so that a few large ones do not crowd out the rest.
_MAX_SHUFFLED_EACH = 200
#: Fewer processes than this are not clustered by default, since their interval may be unbounded.
_MIN_PROCESSES = 5
#: A run needs this many, since it is allowed to stop once it has had them all.
_MIN_PROCESSES_IN_A_RUN = 10


def least_processes(options: Options) -> float:
    """How many processes each sample needs to be clustered by them, given these options of a command.

    The number is infinite if the options rule out clusters, or count rows as --min-n and --max-n do.
    A saved run goes on as it began.
    """
    if saved := saved_settings(options):
        return 2 if saved.get("cluster") else math.inf
    if any(options.get(name) for name in ("test", "block_means", "min_n", "max_n", *BEYOND_PAIRING)):
        return math.inf
    rule = make_rule(options.get("rule") or "calibrated")
    if options.get("method") == "exact" or not rule._takes_designs:
        return math.inf
    if not _is_run(options):
        return _MIN_PROCESSES
    # A rule that the caller chose is not altered, so the file must reach its first look.
    return rule.n0 if options["rule"] and isinstance(rule, Calibrated) else _MIN_PROCESSES_IN_A_RUN


def _is_run(options: Options) -> bool:
    """Whether these are the options of `until`, which alone takes --state."""
    return "state" in options


def rule_for_processes(options: Options, counts: Sequence[int]) -> Options:
    """The keyword that lets the default rule stop within a file whose samples have so many processes.

    Its first look would otherwise wait for more clusters than most such files hold.
    """
    if not _is_run(options) or options["rule"]:
        return {}
    n0 = min(counts) * min(len(counts), 2)  # Each of several samples needs half of `n0`.
    if saved := saved_settings(options):  # The file may have grown since.
        n0 = saved["rule"].get("n0") or n0
    return {"rule": Calibrated(n0=min(n0, Calibrated.n0))}


def process_warning(column: str) -> Notice:
    """The warning for timings that share their process, but were not clustered by it."""
    return Notice(
        "repeated_identifier",
        "timings from one process were taken as independent, so the interval may be too narrow. If each "
        "benchmark ran in several processes, give `cluster={column}` to allow for that",
        column=column,
    )


class _Rows(NamedTuple):
    """Some rows of one sample: the line, the key of the identifier and the first value of each."""

    lines: Ints
    keys: Ints
    values: Floats


class Repeats:
    """The search for identifiers that repeat. It must be given all the rows that are read."""

    def __init__(self, reader: Reader, unused: Sequence[int]) -> None:
        """`unused` holds the positions of the columns that may be searched."""
        self._names = reader.names
        #: Whether lm-evaluation-harness wrote the table. It logs each document once for each of its filters.
        self._is_of_harness = {"doc_id", "filtered_resps"} <= set(self._names)
        #: The positions of the columns to be read as keys.
        self.columns = [
            j for j in unused if names_what_was_drawn(self._names[j]) or may_name_rows(self._names[j])
        ]
        #: The rows so far, under the position of their column and the number of their sample.
        self._rows: dict[tuple[int, int], list[_Rows]] = collections.defaultdict(list)

    def add(self, part: Part, each: Sequence[slice | Flags | Ints], samples: Sequence[Labelled]) -> None:
        """Keep the rows of a part, whose first keys are those of `columns`.

        `each` says which of the rows make each of the `samples`.
        """
        for j, keys in zip(self.columns, part.keys, strict=False):
            for k, (rows, sample) in enumerate(zip(each, samples, strict=True)):
                if len(sample):
                    self._rows[j, k].append(_Rows(part.lines[rows], keys[rows], sample.values[:, 0]))

    def _count_documents(self, ids: Ints, k: int) -> int:
        """The number of documents in sample k of the harness's log.

        Each task numbers its own from 0, so in the logs of several tasks only the hashes tell them apart.
        """
        if "doc_hash" not in self._names:
            return len(np.unique(ids))
        parts = self._rows.get((self._names.index("doc_hash"), k))
        if not parts:  # The hashes pair or split the rows, and so do not repeat unnoticed.
            return len(ids)
        return len(np.unique(np.column_stack([ids, np.concatenate([one.keys for one in parts])]), axis=0))

    def warnings(self) -> list[Notice]:
        """A warning about the first identifier whose rows are alike, in a list that is empty if none are."""
        suspects = []
        for (j, k), parts in sorted(self._rows.items()):
            joined = _Rows(*map(np.concatenate, zip(*parts, strict=True)))
            if self._is_of_harness and self._names[j] == "doc_id":
                n_documents = self._count_documents(joined.keys, k)
                if n_documents < len(joined.keys):
                    return [_filter_warning(len(joined.keys), n_documents)]
            rows = _if_repeated(joined)
            if rows and (names_what_was_drawn(self._names[j]) or _are_copies(rows)):
                suspects.append((self._names[j], rows))
        for column, rows in suspects:
            if _are_alike(rows, _SHUFFLES * len(suspects)):
                return [_repeat_warning(column, rows)]
        return []


def _if_repeated(rows: _Rows) -> _Rows | None:
    """The complete rows in order of their identifier, or None if that repeats too seldom to matter."""
    if (np.diff(rows.keys) > 0).all():  # This spares the usual counter from being sorted.
        return None
    used = np.flatnonzero((rows.keys != NO_KEY) & ~np.isnan(rows.values))
    _, counts = np.unique(rows.keys[used], return_counts=True)
    if len(counts) < _MIN_IDENTIFIERS or counts @ (counts - 1) < _MIN_ADDED_VARIANCE * len(used):
        return None
    order = used[rows.keys[used].argsort(kind="stable")]
    return _Rows(rows.lines[order], rows.keys[order], rows.values[order])


def _are_copies(rows: _Rows) -> bool:
    """Whether all rows that share an identifier have the same value. They must be in order of it."""
    return bool((rows.values[1:] == rows.values[:-1])[rows.keys[1:] == rows.keys[:-1]].all())


def _are_alike(rows: _Rows, n_shuffles: int) -> bool:
    """Whether rows that share an identifier are more alike than in every one of so many shuffles.

    The rows must be in order of the identifier. The measure is Kruskal and Wallis's, but their chi-squared
    law does not hold for identifiers with few rows each.
    """
    _, firsts, codes, counts = np.unique(
        rows.keys, return_index=True, return_inverse=True, return_counts=True
    )
    is_early = np.arange(len(codes)) - firsts[codes] < _MAX_SHUFFLED_EACH
    kept = np.flatnonzero(is_early & (counts[codes] > 1))[:_MAX_SHUFFLED]
    _, starts, sizes = np.unique(codes[kept], return_index=True, return_counts=True)
    _, places, ties = np.unique(rows.values[kept], return_inverse=True, return_counts=True)
    ranks = (ties.cumsum() - ties / 2)[places] - len(kept) / 2

    def likeness(ranks: Floats) -> float:
        return float((np.add.reduceat(ranks, starts) ** 2 / sizes).sum())

    observed = likeness(ranks)
    rng = np.random.default_rng(0)  # The same table must always get the same answer.
    shuffled = (likeness(rng.permutation(ranks)) for _ in range(n_shuffles))
    return all(one < observed and not math.isclose(one, observed) for one in shuffled)


def _filter_warning(n_rows: int, n_documents: int) -> Notice:
    return Notice(
        "repeated_identifier",
        "column 'doc_id' repeats: {n_rows:,} rows of one sample are of {n_documents:,} documents, since "
        "each document is logged once for every filter. So n counts a document more than once; give "
        "`where=filter=NAME`, or `cluster=doc_id`",
        n_rows=n_rows,
        n_documents=n_documents,
    )


def _repeat_warning(column: str, rows: _Rows) -> Notice:
    """The warning about an identifier that repeats. The rows must be in order of it."""
    repeated = np.flatnonzero(rows.keys[1:] == rows.keys[:-1])
    first = repeated[rows.lines[repeated + 1].argmin()]
    return Notice(
        "repeated_identifier",
        "column {name} repeats: {n_rows:,} rows of one sample have {n_identifiers:,} distinct values, and "
        "lines {first} and {second} share one. Such rows are more alike than chance allows, so the interval "
        "may be too narrow; give `cluster={column}`",
        name=quoted(column),
        n_rows=len(rows.keys),
        n_identifiers=len(rows.keys) - len(repeated),
        first=int(rows.lines[first]),
        second=int(rows.lines[first + 1]),
        column=column if column.isidentifier() else repr(column),
    )
