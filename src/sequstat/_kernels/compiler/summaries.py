"""Recognising a function of whole samples, such as `np.median`, that was given as a kernel.

A kernel is called on single rows and averaged. That would turn the median into the mean, and a metric of
(y_true, y_pred) into a comparison of one row with another. Such a function is known by its library, or by
what it gives on small made-up samples. It is refused where that is sure, and otherwise warned of.
"""

import contextlib
import functools
import inspect
import math
import numbers
import types
import warnings
from collections.abc import Sequence
from enum import Enum, auto
from typing import Any

import numpy as np

from ..._base import Floats
from .loops import KernelFunction

#: A function is tried on these samples. Their lengths differ, since a kernel may broadcast against one.
_PROBES = ([0.25, 3.0, 7.5, 1.5, 120.0], [0.5, 2.0, 9.25, 4.0, 0.75, 6.0, 31.0])
#: It is also tried on this single value, which tells an absolute value from a summary.
_NEGATIVE_PROBE = -7.0
#: A function of several arguments is tried on the columns of a table of amounts, and of one of labels.
_TABLES = (
    [[0.25, 0.5], [3.0, 2.25], [7.5, 9.0], [1.5, 1.5], [4.0, 0.75]],
    [[1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 0.0], [1.0, 1.0]],
)
#: In these libraries, a function whose first parameter has one of these names takes two whole samples.
_FIRST_OF_TWO = {
    "sklearn.metrics": ("y_true", "labels_true", "y1"),
    "scipy.stats": ("x", "a", "data1", "u_values"),
    "statistics": ("x",),
}
#: In a function of the user's, this name settles a doubt.
_TRUE_LABELS = "y_true"

#: What to use instead of a function of whole samples.
INSTEAD = (
    "For a summary of a whole sample give its name, such as 'median', 'p90', 'sd', 'pearson' or 'auc', or "
    "combine such statistics with su.function_of. For a classifier there are 'accuracy', 'f1' and the "
    "like. For a mean error, give each row's score, as in su.estimate('mean', abs(y_true - y_pred))"
)


class Use(Enum):
    """What a function seems to be meant for."""

    ROWS = auto()
    PERHAPS_SAMPLES = auto()
    SAMPLES = auto()


def intended_use(function: KernelFunction, widths: Sequence[int], has_own_degree: bool) -> Use:
    """What the function is meant for, given that its arguments would be rows of these widths.

    A user who gives the degree has said that the arguments are rows. That is doubted only for a library's
    function of two samples.
    """
    if len(widths) == 1:
        if has_own_degree:
            return Use.ROWS
        if _is_known(function):
            return Use.SAMPLES
        return _use_on_one_column(function) if widths[0] == 1 else Use.ROWS
    inner = function
    while isinstance(inner, functools.partial):
        inner = inner.func
    if max(widths) <= len(widths) and _is_known(inner):
        return Use.SAMPLES
    # Samples that were meant as one argument each have become the columns of one table.
    if has_own_degree or set(widths) != {len(widths)}:
        return Use.ROWS
    if any(map(_is_known, _named_in(inner))):
        return Use.SAMPLES
    tables = [np.array(table)[:, np.arange(len(widths)) % 2] for table in _TABLES]
    if not any(_summarizes_columns(function, table) for table in tables):
        return Use.ROWS
    return Use.SAMPLES if _required(inner)[:1] == [_TRUE_LABELS] else Use.PERHAPS_SAMPLES


def _use_on_one_column(function: KernelFunction) -> Use:
    """What a function of one argument is meant for, from its values on samples and on single numbers."""
    samples = [np.array(probe) for probe in _PROBES]
    of_samples = np.array([_value(function, sample) for sample in samples])
    if not np.allclose(of_samples, [_value(function, sample[::-1]) for sample in samples]):
        return Use.ROWS  # It makes no number of a sample, or it picks an entry by its place.
    if np.allclose(of_samples, [np.mean([_value(function, x) for x in sample]) for sample in samples]):
        return Use.ROWS  # It is an average, so both readings give the same answer.

    values = np.append(samples[0], _NEGATIVE_PROBE)
    of_values = np.array([_value(function, x) for x in values])
    is_defined = ~np.isnan(of_values)
    values, of_values = values[is_defined], of_values[is_defined]
    if not of_values.any() and of_samples.all():
        return Use.SAMPLES  # The spread of a single value is 0 or undefined.
    is_numpys = getattr(function, "__module__", None) == "numpy"
    is_total = not np.allclose(of_values, [_value(function, np.array([x, x])) for x in values])
    if np.allclose(of_values, values) and (is_numpys or not is_total):
        return Use.SAMPLES  # The median or the maximum of a single value is that value.
    # A sum, a norm or a condition is the usual way to write a kernel for rows of any width.
    return Use.ROWS if is_total or {*of_samples, *of_values} <= {0, 1} else Use.PERHAPS_SAMPLES


def _summarizes_columns(function: KernelFunction, table: Floats) -> bool:
    """Whether a function of the table's columns depends on the share of each row, as a mean error does.

    Such a value stays if the whole table comes twice, which that of a Euclidean distance does not. It moves
    if one row comes more often, which that of a maximum or of a[0] * b[1] does not.
    """
    value = _value(function, *table.T)

    def is_same_on(other: Floats) -> bool:
        return math.isclose(_value(function, *other.T), value)

    if not is_same_on(np.vstack([table, table])) or is_same_on(table[[0, 1, 2, 2, 2, 2, 3, 4]]):
        return False
    # A cosine is a function of two rows. It ignores their lengths, but unlike a correlation, not a shift.
    first = np.eye(table.shape[1])[0]
    return not is_same_on(table * (1 + first)) or is_same_on(table + first)


def _value(function: KernelFunction, *arguments: Floats) -> float:
    """The function's value, or NaN if it fails or gives anything but one number."""
    with contextlib.suppress(Exception), np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        if isinstance(value := function(*(one.copy() for one in arguments)), numbers.Real):
            return float(value)
    return np.nan


def _is_known(function: Any) -> bool:
    """Whether this is a library's function of two whole samples."""
    if function is np.corrcoef or function is np.cov:
        return True
    if not inspect.isfunction(function):
        return False
    module, names = function.__module__ or "", _required(function)
    if module.startswith("scipy.stats") and function.__name__ == "spearmanr":
        return True  # Its second sample is optional.
    each = _FIRST_OF_TWO.items()
    return len(names) > 1 and any(f"{module}.".startswith(f"{one}.") and names[0] in own for one, own in each)


def _required(function: Any) -> list[str]:
    """The names of a function's parameters that have no default, if it reveals them."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [one.name for one in parameters if one.default is one.empty and one.kind is not one.VAR_KEYWORD]


def _named_in(function: Any) -> list[object]:
    """The outside objects that a function's code names, directly or as attributes of modules."""
    if not inspect.isfunction(function):
        return []
    names = function.__code__.co_names
    found = [function.__globals__.get(name) for name in names]
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # The variable has no value yet.
            found.append(cell.cell_contents)
    opened = set()
    for one in found:  # The list grows meanwhile, so that a module within a module is opened too.
        if isinstance(one, types.ModuleType) and one not in opened:
            opened.add(one)
            found += [vars(one).get(name) for name in names]
    return found
