"""Recognising a function of whole samples, such as `np.median`, that was given as a kernel.

A kernel is called on single rows and averaged. That would turn the median into the mean, and a metric of
(y_true, y_pred) into a comparison of one row with another.
"""

import contextlib
import functools
import inspect
import numbers
import types
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from .loops import KernelFunction

#: A function is tried on these samples. Their lengths differ, since a kernel may broadcast against one.
_PROBES = ([0.25, 3.0, 7.5, 1.5, 120.0], [0.5, 2.0, 9.25, 4.0, 0.75, 6.0, 31.0])
#: It is also tried on this single value, which tells an absolute value from a summary.
_NEGATIVE_PROBE = -7.0
#: In these libraries, a function whose first parameter has one of these names takes two whole samples.
_FIRST_OF_TWO = {
    "sklearn.metrics": ("y_true", "labels_true", "y1"),
    "scipy.stats": ("x", "a", "data1", "u_values"),
    "statistics": ("x",),
}
#: In any other function, only this name says so.
_TRUE_LABELS = "y_true"

#: What to use instead of a function of whole samples.
INSTEAD = (
    "For a summary of a whole sample give its name, such as 'median', 'p90', 'sd', 'pearson' or 'auc', or "
    "combine such statistics with su.function_of. For an accuracy or a mean error, give each row's score, as "
    "in su.estimate('proportion', y_true == y_pred)"
)


def takes_whole_samples(function: KernelFunction, widths: Sequence[int], has_own_degree: bool) -> bool:
    """Whether the function is meant for whole samples, and would get rows of these widths instead.

    A user who gives the degree has said that the arguments are rows. That is doubted only for a library's
    function of two samples.
    """
    if len(widths) == 1:
        return not has_own_degree and (_is_known(function) or (widths[0] == 1 and _summarizes(function)))
    while isinstance(function, functools.partial):
        function = function.func
    # Samples that were meant as one argument each have become the columns of such narrow rows.
    are_narrow = max(widths) <= len(widths)
    if has_own_degree:
        return are_narrow and _is_known(function)
    if _is_known(function) or _required(function)[:1] == [_TRUE_LABELS]:
        return True
    return set(widths) == {len(widths)} and any(map(_is_known, _named_in(function)))


def _summarizes(function: KernelFunction) -> bool:
    """Whether a function makes one number of a sample, and has nothing to say of a single value.

    Of a single value, a median or a maximum is that value, and a spread is 0 or undefined.
    """
    of_samples = []
    for probe in _PROBES:
        of_samples.append(_value(function, np.array(probe)))
        if np.isnan(of_samples[-1]):
            return False
    values = np.array([*_PROBES[0], _NEGATIVE_PROBE])
    of_values = np.array([_value(function, value) for value in values.tolist()])
    is_defined = ~np.isnan(of_values)
    is_identity = np.allclose(of_values[is_defined], values[is_defined])
    return is_identity or (not of_values[is_defined].any() and all(of_samples))


def _value(function: KernelFunction, argument: object) -> float:
    """The function's value, or NaN if it fails or gives anything but one number."""
    with contextlib.suppress(Exception), np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        if isinstance(value := function(argument), numbers.Real):
            return float(value)
    return np.nan


def _is_known(function: Any) -> bool:
    """Whether this is a library's function of two whole samples."""
    if function is np.corrcoef or function is np.cov:
        return True
    if not inspect.isfunction(function):
        return False
    module, names = function.__module__ or "", _required(function)
    if (
        module.startswith("scipy.stats") and function.__name__ == "spearmanr"
    ):  # Its second sample is optional.
        return True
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
