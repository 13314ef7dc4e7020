"""Dividing a table's rows among the samples."""

from collections.abc import Iterator

import numpy as np

from .._base import checks
from .._base.types import Floats, Ints
from .._files.blocks import folded, quoted
from .._files.numerals import is_missing
from .._files.reader import Part, Reader
from .._kernels.resolve import OneStatistic
from .._ranks.functions import paired_differences
from .output import Origin, as_flags, say
from .request import Request

_MAX_GROUPS = 100
# A row's owner is the number of its group, or one of these.
_CONTROL, _OTHER_GROUP, _NO_GROUP = _MAX_GROUPS, -1, -2


def _counts_rows(column: Floats) -> bool:
    return len(column) > 4 and column[0] in (0, 1) and bool((np.diff(column) == 1).all())


class Selection:
    def __init__(self, request: Request, reader: Reader) -> None:
        self._request, self._reader = request, reader
        self._group = [] if request.group is None else [reader.find(request.group)]
        self._columns = [reader.find(column) for column in request.columns or ()] or self._numeric_columns()
        self._names = [reader.names[j] for j in self._columns]
        #: Whether each column is a sample of its own.
        self._wide = not (self._group or request.paired) and 2 in request.n_samples and len(self._columns) > 1
        if (request.paired or request.width > 1) and len(self._columns) != max(request.width, 2):
            raise ValueError(
                f"--columns must name {max(request.width, 2)} here, got {', '.join(self._names)}"
            )
        if not self._group and not self._wide and 1 not in request.n_samples:
            raise ValueError(f"{request.statistic} compares two samples: give two --columns, or --group")
        self._groups = [g for g in request.groups or () if folded(g) != folded(request.control or "")]
        self._control = [request.control] if request.control else []
        self._max_groups = len(self._groups) if request.groups else _MAX_GROUPS
        self._seen: set[str] = set()
        self._n_unlabelled = self._n_other = 0
        self._notes: list[str] = []
        self._reported = False

    def _numeric_columns(self) -> list[int]:
        request, reader = self._request, self._reader
        counts = [2] if request.paired else [request.width]
        if not self._group and not request.paired and request.width == 1:
            counts = list(request.n_samples)
        others = [j for j in range(len(reader.names)) if j not in self._group]
        numeric = [j for j in others if j in reader.numeric]
        for columns in (numeric, others if len(numeric) < counts[0] else []):
            if len(columns) in counts:
                return columns
        shown = ", ".join(quoted(reader.names[j]) for j in (numeric or others)[:12])
        if not numeric:
            shown = f"its columns: {shown}"
        advice = "choose with --columns"
        if 2 in request.n_samples and not self._group:
            advice += ", or give --group"
        if reader.names == ["1", "2"]:
            advice += ". If it is one column with decimal commas, give --decimal ','"
        raise ValueError(
            f"{request.statistic} needs {' or '.join(map(str, counts))} of the columns, and {reader.name} "
            f"has {checks.plural(len(numeric), 'numeric column')} ({shown}); {advice}"
        )

    @property
    def labels(self) -> list[str]:
        """What each sample is called, where there are several."""
        return self._names if self._wide else self._groups + self._control

    @property
    def n_columns(self) -> int:
        return 1 if self._wide or self._request.paired else len(self._columns)

    @property
    def origin(self) -> Origin:
        paired = [" minus ".join(self._names)] if self._request.paired else []
        return {"columns": self._names, "samples": paired or self.labels or None}

    def identity(self, k: int) -> tuple[str, ...]:
        """What the columns of sample `k` are, for a state file to remember."""
        names = [folded(name) if len(self._reader.names) > 1 else "values" for name in self._names]
        if self._wide or self._request.paired:
            return (names[k] if self._wide else " minus ".join(names),)
        return tuple(f"{name} of {self.labels[k]}" if self._group else name for name in names)

    def samples(self) -> list[Floats]:
        part = self._reader.whole(self._columns, self._group)
        for name, column in zip(self._names, part.numbers.T, strict=True):
            if not self._request.columns and _counts_rows(column):
                self._notes.append(
                    f"column {quoted(name)} only counts the rows; if it is no measurement, give --columns"
                )
        return self._divide(part, ended=True)

    def whole(self) -> tuple[OneStatistic | list[OneStatistic], list[Floats]]:
        """The statistic and its samples, from all the rows."""
        samples = self.samples()
        for label, rows in zip(self.labels, samples, strict=False):
            if self._group and not len(rows):
                found = ", ".join(map(quoted, sorted(self._seen)[:12]))
                raise ValueError(f"{self._reader.name} has no group {quoted(label)}; its groups are {found}")
        self.report()
        try:
            return self._request.build(len(samples), self.n_columns), samples
        except ValueError as error:
            raise ValueError(
                f"{error}. The samples are {', '.join(map(quoted, self.labels or self._names))}"
            ) from None

    def stream(self) -> tuple[int, Iterator[list[Floats] | None]]:
        """The number of samples, and their rows as they come. Unless they are named, there are two groups."""
        if self._group and not self._request.groups:
            self._max_groups = 2 - len(self._control)
        parts = self._reader.parts(self._columns, self._group)
        count = self._max_groups + len(self._control) if self._group else len(self.labels) or 1
        return count, self._divide_each(parts)

    def _divide_each(self, parts: Iterator[Part | None]) -> Iterator[list[Floats] | None]:
        """The rows before a missing value come first: the run may end before it."""
        for part in parts:
            if part is None:
                yield None
                continue
            first = int(np.isnan(part.numbers).any(axis=1).argmax()) if len(part.lines) else 0
            for rows in (slice(first), slice(first, None)):
                piece = Part(part.lines[rows], part.numbers[rows], [column[rows] for column in part.text])
                yield self._divide(piece, ended=False)

    def _divide(self, part: Part, ended: bool) -> list[Floats]:
        if self._wide:
            return [self._own_column(part, j, ended) for j in range(len(self._columns))]
        if not self._group:
            self._require_complete(part.numbers, part.lines, self._names)
            return [paired_differences(*part.numbers.T) if self._request.paired else part.numbers]
        owners = self._owners(part)
        self._require_complete(part.numbers[owners >= 0], part.lines[owners >= 0], self._names)
        count = len(self._groups) if ended else self._max_groups
        wanted = [*range(count), _CONTROL] if self._control else range(count)
        return [part.numbers[owners == k] for k in wanted]

    def _own_column(self, part: Part, j: int, ended: bool) -> Floats:
        """A shorter sample simply ends above the bottom of the table."""
        filled = np.flatnonzero(~np.isnan(part.numbers[:, j]))
        end = int(filled[-1]) + 1 if ended and len(filled) else len(part.lines)
        if end < len(part.lines):
            self._notes.append(f"column {quoted(self._names[j])} ends at line {part.lines[end - 1]}")
        self._require_complete(part.numbers[:end, j, None], part.lines, self._names[j:])
        return part.numbers[:end, j, None]

    def _require_complete(self, numbers: Floats, lines: Ints, names: list[str]) -> None:
        if self._request.nan_policy == "raise" and (missing := np.isnan(numbers)).any():
            row, column = divmod(int(missing.argmax()), numbers.shape[1])
            raise self._missing(lines[row], names[column])

    def _missing(self, line: int, name: str) -> ValueError:
        return ValueError(
            f"{self._reader.name}: line {line}, column {quoted(name)}: the value is missing; fill it in, or "
            "drop such rows with --nan-policy omit"
        )

    def _owners(self, part: Part) -> np.ndarray:
        (cells,), name = part.text, self._reader.names[self._group[0]]
        codes = {label: self._owner_of(label, name) for label in dict.fromkeys(cells)}
        owners = np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells))
        if self._request.nan_policy == "raise" and (owners == _NO_GROUP).any():
            raise self._missing(part.lines[(owners == _NO_GROUP).argmax()], name)
        self._n_other += int((owners == _OTHER_GROUP).sum())
        self._n_unlabelled += int((owners == _NO_GROUP).sum())
        return owners

    def _owner_of(self, label: str, column: str) -> int:
        for k, known in [*enumerate(self._groups), *((_CONTROL, c) for c in self._control)]:
            if known == label:
                self._seen.add(label)
                return k
        if is_missing(label) and folded(label) != "none":  # "none" is a likely name for a control
            return _NO_GROUP
        self._seen.add(label)
        alike = [known for known in self.labels if folded(known) == folded(label)]
        if alike:
            raise ValueError(
                f"the groups {quoted(alike[0])} and {quoted(label)} differ only in case or spaces; spell "
                "them alike"
            )
        if self._request.groups:
            return _OTHER_GROUP
        if len(self._groups) == self._max_groups:
            raise ValueError(
                f"column {quoted(column)} holds more than {len(self.labels)} groups, {quoted(label)} among "
                "them; name those you want with --groups"
            )
        self._groups.append(label)
        return len(self._groups) - 1

    def report(self) -> None:
        """Say what was left out, once."""
        if self._reported:
            return
        self._reported = True
        counts = {"of other groups": self._n_other, "with no group": self._n_unlabelled}
        left_out = [f"left out {checks.plural(n, 'row')} {why}" for why, n in counts.items() if n]
        for note in self._reader.notes + self._notes + left_out:
            say("note", as_flags(note))
