"""The functions that make a classifier's metrics.

Each takes the columns (truth, prediction). A class is a whole number, a boolean or text.
"""

import operator

import numpy as np

from ...protocol import Function, Kernel, WhichColumns, WhichSamples
from ..classes import Accuracy, Condition, Counted, CountOfF1, Hit, Positive, ShareOfHits, actual, predicted
from ..functions import named
from ..macro_f1 import MacroF1


@named
def accuracy(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    """A classifier's accuracy: the share of rows whose prediction is right.

    Each row is (truth, prediction), and a class is a whole number, a boolean or text. The estimate is that of
    scikit-learn's ``accuracy_score``. For independent rows the interval is exact, as a proportion's is.

    Parameters
    ----------
    samples : int, optional
        The sample to read, counted from 0. It is needed only if the data have several samples, as when this
        statistic is one of a list, or an argument of `sequstat.function_of`.
    columns : sequence of int or str, optional
        The columns of the true and the predicted class, in that order, by position (counted from 0) or by
        name. By default the sample must have just these two columns.

    Returns
    -------
    Kernel
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `samples` or `columns` has the wrong number of entries. The call that uses the statistic raises it
        if a column holds fractions, such as scores, in place of classes.

    Examples
    --------
    >>> import sequstat as su
    >>> truth = ["spam", "spam", "spam", "spam", "ham", "ham", "ham", "ham"]
    >>> prediction = ["spam", "spam", "ham", "ham", "spam", "ham", "ham", "ham"]
    >>> round(su.estimate("accuracy", truth, prediction).estimate, 3)
    0.625
    """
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
    """A classifier's precision: the share of its positive predictions that are right.

    Each row is (truth, prediction), and a class is a whole number, a boolean or text. The estimate is that of
    scikit-learn's ``precision_score``. For independent rows the interval is exact, as a proportion's is.

    Parameters
    ----------
    positive : str, int or bool, optional
        The class that counts as positive. All other classes count as negative. You may leave it out if the
        positive class is 1 or True, and the only other class is 0, −1 or False.
    samples : int, optional
        The sample to read, counted from 0. It is needed only if the data have several samples, as when this
        statistic is one of a list, or an argument of `sequstat.function_of`.
    columns : sequence of int or str, optional
        The columns of the true and the predicted class, in that order, by position (counted from 0) or by
        name. By default the sample must have just these two columns.

    Returns
    -------
    function of kernels
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `samples` or `columns` has the wrong number of entries, or `positive` is not a class. The call that
        uses the statistic raises it if a column holds fractions, such as scores, in place of classes, if the
        classes need `positive` and it was not given, or if no row is predicted to be positive.

    See Also
    --------
    recall, f1

    Examples
    --------
    >>> import sequstat as su
    >>> truth = ["spam", "spam", "spam", "spam", "ham", "ham", "ham", "ham"]
    >>> prediction = ["spam", "spam", "ham", "ham", "spam", "ham", "ham", "ham"]
    >>> round(su.estimate(su.kernels.precision(positive="spam"), truth, prediction).estimate, 3)
    0.667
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
    """A classifier's recall, or sensitivity: the share of the truly positive rows that it finds.

    Each row is (truth, prediction), and a class is a whole number, a boolean or text. The estimate is that of
    scikit-learn's ``recall_score``. For independent rows the interval is exact, as a proportion's is.

    Parameters
    ----------
    positive : str, int or bool, optional
        The class that counts as positive. All other classes count as negative. You may leave it out if the
        positive class is 1 or True, and the only other class is 0, −1 or False.
    samples : int, optional
        The sample to read, counted from 0. It is needed only if the data have several samples, as when this
        statistic is one of a list, or an argument of `sequstat.function_of`.
    columns : sequence of int or str, optional
        The columns of the true and the predicted class, in that order, by position (counted from 0) or by
        name. By default the sample must have just these two columns.

    Returns
    -------
    function of kernels
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `samples` or `columns` has the wrong number of entries, or `positive` is not a class. The call that
        uses the statistic raises it if a column holds fractions, such as scores, in place of classes, if the
        classes need `positive` and it was not given, or if no row is truly positive.

    See Also
    --------
    precision, f1

    Examples
    --------
    >>> import sequstat as su
    >>> truth = ["spam", "spam", "spam", "spam", "ham", "ham", "ham", "ham"]
    >>> prediction = ["spam", "spam", "ham", "ham", "spam", "ham", "ham", "ham"]
    >>> round(su.estimate(su.kernels.recall(positive="spam"), truth, prediction).estimate, 3)
    0.5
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
    r"""A classifier's F1 score: the harmonic mean of its precision and recall.

    Each row is (truth, prediction), and a class is a whole number, a boolean or text. From the counts of true
    positives, false positives and false negatives, the estimate is

    .. math::

        \frac{2 \, \mathrm{TP}}{2 \, \mathrm{TP} + \mathrm{FP} + \mathrm{FN}},

    as for scikit-learn's ``f1_score``. For independent rows the interval is exact.

    Parameters
    ----------
    positive : str, int or bool, optional
        The class that counts as positive. All other classes count as negative. You may leave it out if the
        positive class is 1 or True, and the only other class is 0, −1 or False.
    samples : int, optional
        The sample to read, counted from 0. It is needed only if the data have several samples, as when this
        statistic is one of a list, or an argument of `sequstat.function_of`.
    columns : sequence of int or str, optional
        The columns of the true and the predicted class, in that order, by position (counted from 0) or by
        name. By default the sample must have just these two columns.

    Returns
    -------
    function of kernels
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `samples` or `columns` has the wrong number of entries, or `positive` is not a class. The call that
        uses the statistic raises it if a column holds fractions, such as scores, in place of classes, if the
        classes need `positive` and it was not given, or if neither column holds the positive class.

    See Also
    --------
    macro_f1 : The mean of the F1 scores of all the classes.

    Examples
    --------
    >>> import sequstat as su
    >>> truth = ["spam", "spam", "spam", "spam", "ham", "ham", "ham", "ham"]
    >>> prediction = ["spam", "spam", "ham", "ham", "spam", "ham", "ham", "ham"]
    >>> round(su.estimate(su.kernels.f1(positive="spam"), truth, prediction).estimate, 3)
    0.571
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
    """A classifier's macro-averaged F1: the mean of the F1 scores of all the classes.

    Each row is (truth, prediction), and a class is a whole number, a boolean or text. Every class that
    appears in either column counts, and all have the same weight. The estimate is that of scikit-learn's
    ``f1_score`` with ``average="macro"``.

    The interval cannot allow for a class that has not appeared at all. So give a run a `min_n` that is large
    enough to meet your rarest class.

    Parameters
    ----------
    samples : int, optional
        The sample to read, counted from 0. It is needed only if the data have several samples, as when this
        statistic is one of a list, or an argument of `sequstat.function_of`.
    columns : sequence of int or str, optional
        The columns of the true and the predicted class, in that order, by position (counted from 0) or by
        name. By default the sample must have just these two columns.

    Returns
    -------
    Kernel
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `samples` or `columns` has the wrong number of entries. The call that uses the statistic raises it
        if a column holds fractions, such as scores, in place of classes, or if there is only one class.

    See Also
    --------
    f1 : The F1 score of one class.

    Examples
    --------
    >>> import sequstat as su
    >>> truth = ["cat", "cat", "dog", "dog", "bird", "bird"] * 20
    >>> prediction = ["cat", "dog", "dog", "dog", "bird", "cat"] * 20
    >>> round(su.estimate("macro_f1", truth, prediction).estimate, 3)
    0.656
    """
    return MacroF1().on(samples=samples, columns=columns)
