"""Which samples and columns a statistic takes, and the checks of what they hold."""

import copy
import numbers
from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np

from ..._base import Floats, Message, Naming, Notice, Samples, checks, warn
from ..._convert import Column, is_binary

#: Beside whole numbers, a sample of 0/1 values looks like labels only if both samples have the same length,
#: of at least this. A shorter one may hold only 0 and 1 by chance.
_FEWEST_TO_LOOK_LIKE_LABELS = 10
#: Whole numbers that start at 0 and stay below this are taken for counts. Another sample of such counts may
#: well hold only 0 and 1, so it is not taken for labels.
_SMALL_COUNT = 5

WhichSamples = int | Sequence[int] | None
WhichColumns = Column | Sequence[Column] | None


class Signature:
    """The samples and columns that a kernel or a rank statistic reads, and what they may hold."""

    name: str
    #: The number of the kernel's arguments that come from each of its samples.
    degree: tuple[int, ...]
    #: The number of columns in a row, or None if any number will do.
    width: int | None = 1
    #: The meaning of each column, such as ("x", "y"), if their order matters.
    roles: tuple[str, ...] = ()
    #: Whether the statistic uses only the order of the values, so that ±inf is a value like any other.
    order_only: bool = False
    #: Whether the statistic has a meaning on ordered categories, however they are numbered, or takes 0 and 1.
    takes_levels: bool = False
    #: Whether the columns hold classes, which may then be text.
    takes_classes: bool = False
    #: The range outside which a row's value is refused, if the caller has declared one.
    row_bounds: tuple[float, float] | None = None
    #: The samples and columns that were chosen with `on`. Each is None if there was no choice.
    samples: tuple[int, ...] | None = None
    columns: tuple[Column, ...] | None = None

    def check_rows(self, rows: Floats, name: str) -> None:
        """Refuse rows that the statistic cannot use. They hold no NaN, and errors call them `name`."""
        if self.width is not None and rows.shape[1] != self.width:
            raise ValueError(
                Message(
                    "{kernel} needs {columns}, but {name} has shape {shape}; pass one row per observation, "
                    "or choose columns as in `su.kernels.mean(columns=0)`",
                    kernel=self.name,
                    columns=checks.plural(self.width, "column"),
                    name=name,
                    shape=str(rows.shape),
                )
            )
        if not self.order_only and np.count_nonzero(np.isinf(rows)):
            raise ValueError(
                f"{name} holds an infinite value, for which {self.name} is not defined; only statistics that "
                "use just the order of the values, such as kendall and auc, accept ±inf"
            )

    def check_names(self, names: Sequence[str]) -> None:
        """Warn if a column's name is that of another column's role, as when "y" comes before "x"."""
        for name, role in zip(names, self.roles, strict=False):
            if name.lower() in self.roles and name.lower() != role:
                self.warn_of_order(name, role)
                return

    def warn_of_order(self, column: str, role: str) -> None:
        """Warn that this column is used in this role, although its name suggests another."""
        warn(
            Notice(
                "column_order",
                "{statistic} takes its columns in the order {roles}, so {column!r} is used as {role}; "
                "reorder them if that is not meant",
                statistic=self.name,
                roles=", ".join(self.roles),
                column=column,
                role=role,
            )
        )

    def warnings(self, samples: Samples) -> list[Notice]:
        """The warnings that these rows, though valid, may not be what the statistic is meant for."""
        if self.degree != (1, 1) or not (_are_labels_of(*samples) or _are_labels_of(*samples[::-1])):
            return []
        return [
            Notice(
                "looks_like_labels",
                "one sample holds only 0 and 1, and looks like labels for the other. {statistic} compares "
                "two samples of scores: pass scores[labels == 1], scores[labels == 0] (on the command line, "
                "--group LABELS --groups 1,0)",
                statistic=self.name,
            )
        ]

    def on(self, *, samples: WhichSamples = None, columns: WhichColumns = None) -> Self:
        """Make a copy of the statistic that reads the chosen samples and columns.

        Parameters
        ----------
        samples : int or sequence of int, optional
            The samples to read, counted from 0, with one number for each sample that the statistic takes. By
            default the copy reads the same samples as the original.
        columns : int, str or a sequence of those, optional
            The columns to read in each of those samples, by position (counted from 0) or by name. By default
            the copy reads the same columns as the original.

        Returns
        -------
        Kernel
            The copy. The original is not changed.

        Raises
        ------
        ValueError
            If `samples` or `columns` has the wrong number of entries, or a sample is repeated.

        Examples
        --------
        >>> import sequstat as su
        >>> distance = su.kernel(lambda a, b: abs(a - b), compile=False)
        >>> rows = [[1, 10], [2, 20], [4, 40]]
        >>> su.estimate(distance.on(columns=1), rows).estimate
        20.0
        """
        pointed = copy.copy(self)
        if samples is not None:
            pointed.samples = tuple(checks.count("samples", k, 0) for k in _listed(samples))
            if not len(set(pointed.samples)) == len(pointed.samples) == len(self.degree):
                need = checks.plural(len(self.degree), "distinct sample")
                raise ValueError(f"{self.name} needs {need}, got samples={samples!r}")
        if columns is not None:
            pointed.columns = tuple(
                c if isinstance(c, str) else checks.count("columns", c, 0) for c in _listed(columns)
            )
            if not pointed.columns or self.width not in (None, len(pointed.columns)):
                raise ValueError(
                    Message(
                        "{name} needs {need}, got `columns={got}`",
                        name=self.name,
                        need=checks.plural(self.width or 1, "column"),
                        got=repr(columns),
                    )
                )
        return pointed

    @property
    def naming(self) -> Naming:
        """The label and its parts. Messages call the statistic by its `in_full`, such as "sd of wait"."""
        return Naming(self.label, self.name, self.samples or (), self.columns or ()).with_own_names()

    @property
    def label(self) -> str:
        """The name with any chosen samples and columns, as in "sd(columns=1)" or "ratio(sd, columns=1)"."""
        chosen = {"samples": self.samples, "columns": self.columns}
        parts = [f"{key}={v[0] if len(v) == 1 else v!r}" for key, v in chosen.items() if v is not None]
        if not parts:
            return self.name
        opening = f"{self.name[:-1]}, " if self.name.endswith(")") else f"{self.name}("
        return f"{opening}{', '.join(parts)})"


def _are_labels_of(labels: Floats, scores: Floats) -> bool:
    """Whether two samples look like scikit-learn's (y_true, y_score), rather than two groups of scores."""
    if labels.shape[1] > 1 or not is_binary(labels) or is_binary(scores) or labels.min() == labels.max():
        return False
    has_fractions = bool((scores != np.rint(scores)).any())
    are_small_counts = scores.min() == 0 and scores.max() < _SMALL_COUNT
    return has_fractions or (
        len(labels) == len(scores) >= _FEWEST_TO_LOOK_LIKE_LABELS and not are_small_counts
    )


def _listed(value: Column | Iterable[Column]) -> Iterable[object]:
    return [value] if isinstance(value, str | int | numbers.Number) else value
