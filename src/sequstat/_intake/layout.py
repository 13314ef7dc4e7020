"""Which samples and columns each kernel reads, and what they must hold."""

import dataclasses
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

import numpy as np

from .._base import Floats, Message, Notice, Samples, Sizes, checks, sample_name
from .._convert import (
    Column,
    Labelled,
    WhichClasses,
    as_rows,
    is_outside,
    moved_name,
    require_same_unit,
    select,
    texts_in,
)
from .._kernels.protocol import Signature


class HasLabels(Protocol):
    """Rows whose column names and unit are known, as those of a `Batch` are."""

    @property
    def labels(self) -> tuple[str, ...] | None:
        """The names of the columns, if they have any and their order matters."""

    @property
    def unit(self) -> str | None:
        """The unit of the values. It is "" for plain numbers, and None if the rows do not tell."""


class Layout:
    """The samples and columns that a list of kernels reads.

    A sample is held as one array. First come the columns that kernels have chosen, and then all of the
    caller's columns if some kernel takes whole rows. In the methods, k is the number of a sample.
    """

    def __init__(
        self,
        kernels: Sequence[Signature],
        min_rows: int | None = None,
        compared: Sequence[Sequence[int]] = (),
        held: Sequence[int] = (),
    ) -> None:
        """Each sample needs `min_rows` rows, or by default enough to give its W-statistics a variance.

        Samples that one kernel reads must have one unit, and so must those listed together in `compared`.
        If only some of the caller's samples are `held`, those are numbered from 0 in that order.
        """
        self._compared = compared
        self._kernels = kernels
        #: The kernels' names, as one text for messages.
        self.names = ", ".join(dict.fromkeys(kernel.name for kernel in kernels))
        #: The samples that each kernel reads, in its own order.
        self.samples_of = [kernel.samples or tuple(range(len(kernel.degree))) for kernel in kernels]
        self.n_samples = len(held) or 1 + max(max(samples) for samples in self.samples_of)
        if held:
            self.samples_of = [tuple(map(held.index, samples)) for samples in self.samples_of]
        for kernel in kernels:
            if kernel.samples is None and len(kernel.degree) != self.n_samples:
                raise ValueError(
                    f"{kernel.name} takes {checks.plural(len(kernel.degree), 'sample')}, but the list "
                    f"covers {self.n_samples}; say which it should read with samples=, as in "
                    "su.kernels.mean(samples=0)"
                )
        #: The degree of each kernel (column) in each sample (row).
        self.degrees = np.zeros((self.n_samples, len(kernels)), np.int64)
        for i, (kernel, samples) in enumerate(zip(kernels, self.samples_of, strict=True)):
            self.degrees[list(samples), i] = kernel.degree
        #: The kernels that read each sample.
        self._readers = [[h for h, m in zip(kernels, row, strict=True) if m] for row in self.degrees.tolist()]
        #: The columns of each sample that some kernel has chosen, each listed once.
        self._chosen: list[list[Column]] = [
            list(dict.fromkeys(c for kernel in readers for c in kernel.columns or ()))
            for readers in self._readers
        ]
        #: The columns in which text is a class: none, all, or those of these names.
        self.class_columns: WhichClasses = _columns_of_classes(kernels)
        self.chooses_columns = any(self._chosen)
        #: The fewest rows that each sample may have.
        self.minimum: Sizes = tuple(max(row) + 1 if any(row) else 0 for row in self.degrees.tolist())
        if min_rows is not None:
            self.minimum = (min_rows,) * self.n_samples

    def view(self, index: int, samples: Samples) -> list[Floats]:
        """The columns that kernel number `index` reads, with one array for each of its own samples."""
        kernel = self._kernels[index]
        pairs = zip(self.samples_of[index], kernel.degree, strict=True)
        return [self.columns(kernel, k, samples[k]) if m else samples[k] for k, m in pairs]

    def views(self, samples: Samples) -> Iterator[list[Floats]]:
        """Yield the `view` of each kernel.

        Neighbouring kernels that read the same columns get the very same arrays, so that they can share work
        such as sorting.
        """
        reading, view = None, []
        for index, kernel in enumerate(self._kernels):
            wanted = self.samples_of[index], kernel.columns, kernel.degree
            if wanted != reading:
                reading, view = wanted, self.view(index, samples)
            yield view

    def columns(self, kernel: Signature, k: int, rows: Floats) -> Floats:
        """The columns that `kernel` reads of sample `k`."""
        chosen = self._chosen[k]
        if kernel.columns is None:
            return rows[:, len(chosen) :] if chosen else rows
        positions = [chosen.index(column) for column in kernel.columns]
        return rows[:, positions[0], None] if len(positions) == 1 else rows[:, positions]

    def taken_from(self, wider: "Layout", k: int, its_k: int, rows: Floats) -> Floats:
        """Sample k as this layout holds it, from the `rows` that a `wider` one holds as its sample `its_k`.

        A sample that no kernel here reads becomes a column of zeros.
        """
        if not self._readers[k]:
            return np.zeros((len(rows), 1))
        its_chosen = wider._chosen[its_k]
        positions = [its_chosen.index(column) for column in self._chosen[k]]
        if any(kernel.columns is None for kernel in self._readers[k]):
            positions += range(len(its_chosen), rows.shape[1])
        return rows[:, positions[0], None] if len(positions) == 1 else rows[:, positions]

    def names_chosen(self, k: int) -> tuple[str, ...]:
        """The names of the columns that are held of sample k, if the kernels chose them all by name."""
        names = tuple(column for column in self._chosen[k] if isinstance(column, str))
        takes_whole_rows = any(kernel.columns is None for kernel in self._readers[k])
        return names if len(names) == len(self._chosen[k]) and not takes_whole_rows else ()

    def row_width(self, k: int) -> int | None:
        """The number of columns that the caller's rows of sample k must have, or None if it is not fixed."""
        return next((h.width for h in self._readers[k] if h.columns is None and h.width), None)

    def reads_vectors(self, k: int) -> bool:
        """Whether a row of sample k is known to have several columns, or columns to choose from."""
        return bool(self._chosen[k]) or (self.row_width(k) or 1) > 1

    def reads_by_name(self, k: int) -> bool:
        """Whether some kernel chooses a column of sample k by its name."""
        return any(isinstance(column, str) for column in self._chosen[k])

    def takes_columns(self, n_arguments: int) -> bool:
        """Whether this many arguments are the columns of one sample, rather than one sample each.

        A number of arguments that can be neither is refused.
        """
        if n_arguments == self.n_samples:
            return False
        reads_one_sample = self.n_samples == 1 and all(kernel.samples is None for kernel in self._kernels)
        if reads_one_sample and n_arguments > 1 and self.row_width(0) in (None, n_arguments):
            return True
        fault = (
            f"{sample_name(n_arguments, self.n_samples)} is missing"
            if n_arguments < self.n_samples
            else f"nothing reads {sample_name(self.n_samples, n_arguments)}"
        )
        takes = checks.plural(self.n_samples, "sample")
        if roles := self._kernels[0].roles:
            takes += f" with the columns {', '.join(roles)}"
        raise ValueError(f"{self.names} takes {takes}, got {n_arguments}: {fault}")

    def read(self, k: int, data: object, name: str) -> Labelled:
        """Convert sample k to the array that is held of it, with any missing values still in it.

        Error messages call the sample `name`. The columns keep their names only if their order matters.
        """
        chosen = self._chosen[k]
        reads_whole_rows = not chosen or any(kernel.columns is None for kernel in self._readers[k])
        table = as_rows(data, name) if reads_whole_rows else select(data, chosen, name)
        if chosen and reads_whole_rows:
            values = np.hstack([select(table, chosen, name).values, table.values])
            table = dataclasses.replace(table, values=values)
        elif chosen and all(isinstance(column, str) for column in chosen):
            table = dataclasses.replace(table, names=None)  # Columns chosen by name may come in any order.
        if table.names and not chosen:
            for kernel in self._readers[k]:
                kernel.check_names(table.names)
        if len(table) and not table.values.shape[1]:
            raise ValueError(f"{name} has no columns")
        return table

    def check_rows(self, k: int, rows: Floats, numbered: Callable[[int], int] = int, name: str = "") -> None:
        """Refuse rows of sample k that one of its kernels cannot use.

        `numbered` turns a position in `rows` into the number that the caller knows the row by. Errors call
        the sample `name`, if that is given.
        """
        name = name or sample_name(k, self.n_samples)
        for kernel in self._readers[k] if len(rows) else ():
            values = self.columns(kernel, k, rows)
            if self.class_columns and not kernel.takes_classes and (texts := texts_in(values)):
                raise TypeError(
                    f"{kernel.naming.in_full} needs numbers, but {name} holds the text "
                    f"{min(texts.values())!r}"
                )
            kernel.check_rows(values, name)
            if kernel.row_bounds is not None:
                _require_within(values[:, 0], kernel.row_bounds, name, numbered)

    def require_comparable(self, samples: Sequence[HasLabels | None]) -> None:
        """Refuse samples whose units or column names do not match. A sample that is None is passed over."""
        if len(samples) < 2:
            return
        names = [sample_name(k, self.n_samples) for k in range(self.n_samples)]
        labels = [None if one is None else one.labels for one in samples]
        units = [None if one is None else one.unit for one in samples]
        for together in (*self.samples_of, *self._compared):
            require_same_unit([names[k] for k in together], [units[k] for k in together])
        for j, k in itertools.combinations(range(self.n_samples), 2):
            first, second = labels[j], labels[k]
            if first and second and (moved := moved_name(first, second, self._read_alike(j, k, len(first)))):
                raise ValueError(
                    f"{names[j]} has the columns {first} and {names[k]} has {second}, so {moved!r} would be "
                    "mixed with another; put them in the same order, or choose columns by name"
                )

    def _read_alike(self, j: int, k: int, width: int) -> list[int]:
        """The positions of the columns that kernels choose in the same way from both samples j and k."""
        choices = {h.columns for h in self._readers[j]} & {h.columns for h in self._readers[k]}
        return [c for columns in choices for c in columns or range(width) if isinstance(c, int)]

    def warnings(self, samples: Samples) -> list[Notice]:
        """The warnings that these data may not be of the kind that the statistic is meant for."""
        each = (kernel.warnings(self.view(i, samples)) for i, kernel in enumerate(self._kernels))
        return list(dict.fromkeys(message for messages in each for message in messages))

    def require_rows(self, sizes: Sequence[int], omitted: int = 0) -> None:
        """Refuse samples with too few rows. The error mentions the rows `omitted` for missing values."""
        for k, (n, least) in enumerate(zip(sizes, self.minimum, strict=True)):
            if n < least:
                have = f"has {checks.plural(n, 'row')}" if n else "is empty"
                note = f" ({checks.plural(omitted, 'row')} with missing values omitted)" if omitted else ""
                raise ValueError(
                    f"{sample_name(k, self.n_samples)} {have}{note}, but {self.names} needs at least {least} "
                    "for a standard error"
                )


def _columns_of_classes(kernels: Sequence[Signature]) -> WhichClasses:
    columns = [column for kernel in kernels if kernel.takes_classes for column in kernel.columns or [0]]
    names = frozenset(column for column in columns if isinstance(column, str))
    return names if columns and names.issuperset(columns) else bool(columns)


def _require_within(
    values: Floats, bounds: tuple[float, float], name: str, numbered: Callable[[int], int]
) -> None:
    """Refuse the first value that lies outside the bounds by more than rounding, and name its row."""
    low, high = bounds
    if (outside := is_outside(values, bounds)).any():
        position = int(outside.argmax())
        raise ValueError(
            Message(
                "{name} holds {value:.15g} at row {row}, which is outside the bounds {low:g} to {high:g}; "
                "correct the value or `bounds`",
                name=name,
                value=float(values[position]),
                row=numbered(position),
                low=low,
                high=high,
            )
        )
