"""Noticing that a table's rows belong together, although --cluster was not given.

Rows belong together if they come from one process, or if they share an identifier within one sample. An
identifier that comes once in each group only pairs the groups, and is not counted.
"""

import collections
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from .._base import Flags, Floats, Ints, Notice
from .._convert import Labelled
from .._design import BEYOND_PAIRING
from .._files.cells.blocks import quoted
from .._files.layout.roles import names_what_was_drawn
from .._files.reader import NO_KEY, Part, Reader
from .._rules.names import make_rule
from .._state.file import StateFile
from .options import Options

#: A column with fewer distinct values than this holds categories, whatever it is called.
_MIN_IDENTIFIERS = 5
#: Repeats are passed over unless they could add this share to the variance, as they would if they were
#: copies. A few chance repeats in a long table change nothing.
_MIN_ADDED_VARIANCE = 0.1
#: A column with few values, each in many rows, counts only if its rows are alike at this level of
#: significance. Otherwise a label that has no bearing on the outcome would get a warning.
_LEVEL = 0.001


def takes_clusters(options: Options) -> bool:
    """Whether clusters can go with these options of a command. A saved run goes on as it began."""
    if options.get("state") and (file := StateFile(options["state"])).exists():
        return bool(file.read()[0]["settings"].get("cluster"))
    if any(options.get(name) for name in ("test", "block_means", *BEYOND_PAIRING)):
        return False
    return options.get("method") != "exact" and make_rule(options.get("rule") or "calibrated")._takes_designs


def process_warning(column: str) -> Notice:
    """The warning for timings that share their process, but could not be clustered by it."""
    return Notice(
        "repeated_identifier",
        "timings from one process were taken as independent, so the interval may be too narrow. With at "
        "least two processes for each benchmark, `cluster={column}` allows for that",
        column=column,
    )


class _Rows(NamedTuple):
    """Some rows of one sample: the line, the key of the identifier and the first value of each."""

    lines: Ints
    keys: Ints
    values: Floats


class _Finding(NamedTuple):
    """An identifier that repeats within a sample. The one whose rows are most alike sorts first."""

    p_value: float
    column: str
    n_rows: int
    n_identifiers: int
    #: The first two lines that share an identifier.
    lines: list[int]


class Repeats:
    """The search for identifiers that repeat. It must be given all the rows that are read."""

    def __init__(self, reader: Reader, unused: Sequence[int]) -> None:
        """`unused` holds the positions of the columns that may be searched."""
        self._names = reader.names
        #: The positions of the columns to be read as keys.
        self.columns = [j for j in unused if names_what_was_drawn(reader.names[j])]
        #: The rows so far, under the position of their column and the number of their sample.
        self._rows: dict[tuple[int, int], list[_Rows]] = collections.defaultdict(list)

    def add(self, part: Part, each: Sequence[slice | Flags], samples: Sequence[Labelled]) -> None:
        """Keep the rows of a part. `each` says which of them make each of the `samples`."""
        for j, keys in zip(self.columns, part.keys, strict=True):
            for k, (rows, sample) in enumerate(zip(each, samples, strict=True)):
                if len(sample):
                    self._rows[j, k].append(_Rows(part.lines[rows], keys[rows], sample.values[:, 0]))

    def warnings(self) -> list[Notice]:
        """A warning about the identifier whose repeats matter most, in a list that is empty if none do."""
        findings = [
            _finding(self._names[j], _Rows(*map(np.concatenate, zip(*parts, strict=True))))
            for (j, _), parts in self._rows.items()
        ]
        if not any(findings):
            return []
        worst = min(filter(None, findings))
        return [
            Notice(
                "repeated_identifier",
                "column {name} repeats: {n_rows:,} rows of one sample have {n_identifiers:,} distinct "
                "values, and lines {first} and {second} share one. Such rows are seldom independent, so the "
                "interval may be too narrow; give `cluster={column}`",
                name=quoted(worst.column),
                n_rows=worst.n_rows,
                n_identifiers=worst.n_identifiers,
                first=worst.lines[0],
                second=worst.lines[1],
                column=worst.column if worst.column.isidentifier() else repr(worst.column),
            )
        ]


def _finding(column: str, rows: _Rows) -> _Finding | None:
    """What one sample's rows show about an identifier, or None if it repeats in no way that matters."""
    if (np.diff(rows.keys) > 0).all():  # This spares the usual counter from being sorted.
        return None
    is_used = (rows.keys != NO_KEY) & ~np.isnan(rows.values)
    lines, keys, values = (one[is_used] for one in rows)
    _, firsts, codes, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    n_rows, n_identifiers = len(keys), len(counts)
    if n_identifiers < _MIN_IDENTIFIERS or counts @ (counts - 1) < _MIN_ADDED_VARIANCE * n_rows:
        return None
    p_value = _p_value(values, codes, counts)
    if n_identifiers < n_rows / n_identifiers and p_value > _LEVEL:
        return None
    again = int((firsts[codes] < np.arange(n_rows)).argmax())
    return _Finding(p_value, column, n_rows, n_identifiers, lines[[firsts[codes[again]], again]].tolist())


def _p_value(values: Floats, codes: Ints, counts: Ints) -> float:
    """The p-value of Kruskal and Wallis's test that the values do not depend on the identifier's code.

    Ranks keep the test's level under heavy tails.
    """
    _, places, ties = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (ties.cumsum() - ties / 2)[places] - len(values) / 2
    if not ranks.any():
        return 1.0
    between = (np.bincount(codes, ranks) ** 2 / counts).sum()
    return float(special.chdtrc(len(counts) - 1, (len(values) - 1) * between / (ranks @ ranks)))
