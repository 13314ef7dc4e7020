"""The functions that make a classifier's metrics. `sequstat.kernels` exports them.

Each takes the columns (truth, prediction). A class is a whole number, a boolean or text.
"""

import operator

import numpy as np

from ..protocol import Function, Kernel, WhichColumns, WhichSamples
from .classes import Accuracy, Condition, Counted, CountOfF1, Hit, Positive, ShareOfHits, actual, predicted
from .functions import named
from .macro_f1 import MacroF1


@named
def accuracy(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    """The share of the rows (truth, prediction) whose prediction is right."""
    return Accuracy().on(samples=samples, columns=columns)


def _hits_among(
    name: str, counted: Condition, positive: Positive, samples: WhichSamples, columns: WhichColumns
) -> list[Kernel]:
    """The kernel of the true positives, and that of the rows among which they are counted."""
    kernels = Hit(name, positive), Counted(name, counted, positive)
    return [kernel.on(samples=samples, columns=columns) for kernel in kernels]


def _slopes_of_a_share(hits: float, counted: float) -> list[float]:
    return [1 / counted, -hits / counted / counted]


def _named_class(positive: Positive) -> str:
    return "positive" if positive is None else f"of the class {positive!r}"


@named
def precision(
    *, positive: Positive = None, samples: WhichSamples = None, columns: WhichColumns = None
) -> Function:
    """Among the rows (truth, prediction) that are predicted to be positive, the share that are.

    `positive` is the class in question. Leave it out if that is 1 or True, and the other 0, −1 or False.
    """
    return ShareOfHits(
        "precision",
        _hits_among("precision", predicted, positive, samples, columns),
        operator.truediv,
        _slopes_of_a_share,
        (0.0, 1.0),
        undefined_when=f"no row is predicted to be {_named_class(positive)}",
    )


@named
def recall(
    *, positive: Positive = None, samples: WhichSamples = None, columns: WhichColumns = None
) -> Function:
    """Among the rows (truth, prediction) that are positive, the share that are predicted to be.

    `positive` is the class in question. Leave it out if that is 1 or True, and the other 0, −1 or False.
    """
    return ShareOfHits(
        "recall",
        _hits_among("recall", actual, positive, samples, columns),
        operator.truediv,
        _slopes_of_a_share,
        (0.0, 1.0),
        undefined_when=f"no row is truly {_named_class(positive)}",
    )


@named
def f1(*, positive: Positive = None, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """The harmonic mean of precision and recall, from the rows (truth, prediction).

    `positive` is the class in question. Leave it out if that is 1 or True, and the other 0, −1 or False.
    """
    return ShareOfHits(
        "f1",
        _hits_among("f1", np.logical_or, positive, samples, columns),
        lambda hits, either: 2 * hits / (hits + either),
        lambda hits, either: [2 * either / (hits + either) ** 2, -2 * hits / (hits + either) ** 2],
        (0.0, 1.0),
        undefined_when=f"no row is {_named_class(positive)}, in truth or as predicted",
        exact=CountOfF1,
    )


@named
def macro_f1(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    """The mean of the classes' F1, from the rows (truth, prediction).

    Every class that comes in either column counts, and all weigh the same.
    """
    return MacroF1().on(samples=samples, columns=columns)
