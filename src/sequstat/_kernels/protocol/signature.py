"""Which rows a statistic takes."""

import copy
import numbers
from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np

from ..._base import checks
from ..._base.messages import warn
from ..._base.types import Floats, Samples
from ..._convert.columns import Column

WhichSamples = int | Sequence[int] | None
WhichColumns = Column | Sequence[Column] | None


class Signature:
    """The samples and columns that a kernel or a rank statistic reads, and what they may hold."""

    name: str
    #: How many arguments come from each of its samples.
    degree: tuple[int, ...]
    #: Columns in a row, or None for any number.
    width: int | None = 1
    #: What each column is, if their order matters.
    roles: tuple[str, ...] = ()
    #: Whether it uses only the order of its arguments, so that ±inf is a value like any other.
    order_only: bool = False
    #: Whether it loses its meaning on negative values.
    for_nonnegative: bool = False
    #: What `on` has pointed it at.
    samples: tuple[int, ...] | None = None
    columns: tuple[Column, ...] | None = None

    def check_rows(self, rows: Floats, name: str) -> None:
        """Refuse rows that it cannot use. They hold no NaN."""
        if self.width is not None and rows.shape[1] != self.width:
            raise ValueError(
                f"{self.name} needs {checks.plural(self.width, 'column')}, but {name} has shape "
                f"{rows.shape}; pass one row per observation, or choose columns as in "
                "su.kernels.mean(columns=0)"
            )
        if not self.order_only and np.count_nonzero(np.isinf(rows)):
            raise ValueError(
                f"{name} holds an infinite value, for which {self.name} is not defined; "
                "only kernels that use order alone, such as kendall and auc, accept ±inf"
            )

    def check_names(self, names: Sequence[str]) -> None:
        """Warn if a column is named for a role that another has."""
        for name, role in zip(names, self.roles, strict=False):
            if name.lower() in self.roles and name.lower() != role:
                warn(
                    f"{self.name} takes its columns in the order {', '.join(self.roles)}, so {name!r} is "
                    f"used as {role}; reorder them if that is not meant"
                )
                return

    def warnings(self, samples: Samples) -> list[str]:
        """Signs that valid rows are not the ones that it is meant for."""
        messages = []
        if self.for_nonnegative and any((rows < 0).any() for rows in samples):
            messages.append(
                f"{self.name} is meant for values that cannot be negative, and these include some, so it can "
                "fall outside [0, 1]; gini gives the mean difference in the data's own unit"
            )
        if self.degree == (1, 1) and (_are_labels_of(*samples) or _are_labels_of(*samples[::-1])):
            messages.append(
                f"one sample holds only 0 and 1, and looks like labels for the other. {self.name} compares "
                "two samples of scores: pass scores[labels == 1], scores[labels == 0] (on the command line, "
                "--group LABELS --groups 1,0)"
            )
        return messages

    def on(self, *, samples: WhichSamples = None, columns: WhichColumns = None) -> Self:
        """The same kernel, pointed at chosen samples (counted from 0) and columns (positions or names)."""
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
                need = checks.plural(self.width or 1, "column")
                raise ValueError(f"{self.name} needs {need}, got columns={columns!r}")
        return pointed

    @property
    def label(self) -> str:
        """The name, with the samples and columns it is pointed at."""
        chosen = {"samples": self.samples, "columns": self.columns}
        parts = [f"{key}={v[0] if len(v) == 1 else v!r}" for key, v in chosen.items() if v is not None]
        return f"{self.name}({', '.join(parts)})" if parts else self.name


def _are_labels_of(labels: Floats, scores: Floats) -> bool:
    """Whether two samples look like scikit-learn's (y_true, y_score). Small counts can look so by chance."""
    if labels.shape[1] > 1 or not is_binary(labels) or is_binary(scores):
        return False
    if labels.min() == labels.max():
        return False
    are_small_counts = scores.min() == 0 and scores.max() < 5
    return bool((scores != np.rint(scores)).any()) or (
        len(labels) == len(scores) >= 10 and not are_small_counts
    )


def _listed(value: Column | Iterable[Column]) -> Iterable[object]:
    return [value] if isinstance(value, str | int | numbers.Number) else value


def count_if_binary(rows: Floats) -> int | None:
    """How many values are 1, if all the others are 0. The first few usually show that they are not."""
    if len(rows) > 16 and count_if_binary(rows[:16]) is None:
        return None
    ones = int(np.count_nonzero(rows == 1))
    return ones if ones + np.count_nonzero(rows == 0) == rows.size else None


def is_binary(rows: Floats) -> bool:
    return count_if_binary(rows) is not None
