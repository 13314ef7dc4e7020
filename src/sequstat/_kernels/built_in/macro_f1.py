"""Macro-F1, the mean over the classes of each one's F1. It is no U-statistic, but it has components like one.

It is a smooth function of the shares of the confusion matrix, so a row's component is the gradient at the
row's cell. With h hits and e errors that involve a class, its F1 is 2h/(2h + e).
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base import Floats, Ints, Notice, Samples, shared
from ..._convert import class_name
from ..protocol import Caution, Components, UndefinedError
from .classes import OfClasses

#: The classes are first looked for among this many rows, which saves sorting all the rows.
_FIRST_ROWS = 1000
#: A class with fewer rows than this gets a warning. Its F1 is then biased, and a class as rare may be unmet.
_FEW_ROWS = 5


class _Confusion(NamedTuple):
    """What macro-F1 needs of the confusion matrix, whose cells are too many to list if the classes are."""

    classes: Floats
    #: The position in `classes` of each row's truth and of its prediction.
    truth: Ints
    prediction: Ints
    #: For each class, the number of its hits, and that of its hits and errors together.
    hits: Ints
    involved: Ints

    @property
    def scores(self) -> Floats:
        """The F1 of each class."""
        return 2 * self.hits / (self.hits + self.involved)

    @property
    def gains_and_losses(self) -> tuple[Floats, Floats]:
        """How much macro-F1 rises with one more hit of each class, and falls with one more error about it."""
        weights = 1 / (self.hits + self.involved) / len(self.classes)
        return 2 * (1 - self.scores) * weights, self.scores * weights


@shared
def _confusion(rows: Floats) -> _Confusion:
    """Count the rows. The classes are all that come in either column, as in scikit-learn."""
    classes, positions = _numbered(rows)
    truth, prediction = positions.T
    hits = np.bincount(truth, truth == prediction, len(classes)).astype(np.int64)
    return _Confusion(classes, truth, prediction, hits, np.bincount(positions.ravel()) - hits)


def _numbered(rows: Floats) -> tuple[Floats, Ints]:
    """The distinct values in order, and each value's position among them. Sorting all would be far slower."""
    if rows.min() >= 0 and rows.max() < len(rows):
        numbers = rows.astype(np.int64)
        is_present = np.bincount(numbers.ravel()) > 0
        positions = numbers if is_present.all() else (is_present.cumsum() - 1)[numbers]
        return np.flatnonzero(is_present).astype(np.float64), positions
    classes = np.unique(rows[:_FIRST_ROWS])
    positions = classes.searchsorted(rows)
    if (is_new := classes.take(positions, mode="clip") != rows).any():
        classes = np.union1d(classes, rows[is_new])
        positions = classes.searchsorted(rows)
    return classes, positions


class MacroF1(OfClasses):
    """The unweighted mean of the classes' F1."""

    name = "macro_f1"
    has_terms = False
    has_leverage = True

    def values(self, *rows: Floats) -> Floats:
        raise TypeError(f"{self.name} is not a U-statistic, so it has no terms to draw at random")

    def components(self, samples: Samples, von_mises: bool) -> Components:
        matrix, n = _confusion(samples[0]), len(samples[0])
        if len(matrix.classes) == 1:
            only = class_name(float(matrix.classes[0]))
            raise UndefinedError(
                f"{self.naming.in_full} is not defined on these data: {only} is the only class"
            )
        gains, losses = (n * one for one in matrix.gains_and_losses)
        is_hit = matrix.truth == matrix.prediction
        deviations = np.where(is_hit, gains[matrix.truth], -losses[matrix.truth] - losses[matrix.prediction])
        return Components(float(matrix.scores.mean()), [deviations])

    def needs_allowances(self, has_varied: bool) -> bool:
        return True

    def range_of_values(self, rows: Floats) -> tuple[float, float]:
        """The estimate, plus the component of the worst possible error and of the best possible hit.

        Both lie far off if a class is rare, since each of its rows then moves the estimate a long way.
        """
        matrix = _confusion(rows)
        gains, losses = matrix.gains_and_losses
        estimate, worst = float(matrix.scores.mean()), float(np.sort(losses)[-2:].sum())
        return estimate - len(rows) * worst, estimate + len(rows) * float(gains.max())

    def caution(self, samples: Samples) -> Caution:
        """Allow for the bias of each class's F1, and for the spread that few rows of a class understate.

        Among the m rows that involve a class, the share J of hits is unbiased. F1 = 2J/(1 + J) is concave in
        J, and so too low on average. The biases of many classes add up, whereas their errors average out.
        """
        matrix = _confusion(samples[0])
        m, shares = matrix.involved, matrix.hits / matrix.involved
        of_shares = shares * (1 - shares) / np.maximum(m - 1, 1)
        variances = of_shares * (2 / (1 + shares) ** 2) ** 2
        if not variances.any():
            return Caution(1.0)
        bias = (2 * of_shares / (1 + shares) ** 3).sum()
        return Caution(math.sqrt((variances.sum() + bias**2) / (variances * (m - 1) / m).sum()))

    def warnings(self, samples: Samples) -> list[Notice]:
        matrix = _confusion(samples[0])
        rarest = int(matrix.involved.argmin())
        if matrix.involved[rarest] >= _FEW_ROWS:
            return super().warnings(samples)
        notice = Notice(
            "rare_class",
            "only {n} of the rows have the class {name}, in truth or as predicted. The interval may be "
            "wrong, because macro_f1 gives a rare class as much weight as any other, and leaves out a class "
            "that has not appeared yet",
            n=int(matrix.involved[rarest]),
            name=class_name(float(matrix.classes[rarest])),
        )
        return [*super().warnings(samples), notice]
