"""Converting rpy2's objects to Python values and functions.

Nothing here imports rpy2 unless the caller already holds one of its objects.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base import Floats, interruptible, pd

#: The longest duration that is accepted, in seconds. NumPy's count of nanoseconds overflows at 9.22e9.
_MAX_SECONDS = 9e9

#: R stores NA as this value in integer and logical vectors.
INTEGER_NA = -(2**31)
#: The package bit64 stores NA as this value. It keeps its integers in the bytes of doubles.
_INTEGER64_NA = -(2**63)
#: The length in seconds of each unit that an R difftime may have.
_SECONDS_IN = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}


def is_r_type(kind: type) -> bool:
    """Whether a class is one of rpy2's."""
    return kind.__module__.startswith("rpy2.")


def is_r_na(value: object) -> bool:
    """Whether a value is one of rpy2's single missing values, such as NA_Real."""
    return is_r_type(type(value)) and type(value).__name__.startswith("NA")


def from_r(data: Any) -> Any:
    """Convert R data to Python's. Anything else, including an R function, is returned as it is.

    A vector or matrix becomes an array, with NaN for a numeric NA, and a list becomes a list. A data frame,
    or a matrix with column names, becomes a pandas frame. Factors, dates and 64-bit integers become text.
    """
    if not is_r_type(type(data)) or callable(data):
        return data
    if is_r_na(data):
        return math.nan
    # `kind` is R's storage type: STRSXP for text, VECSXP for a list, and REALSXP, INTSXP or LGLSXP for
    # doubles, integers or logicals.
    classes, kind = set(data.rclass), data.typeof.name
    if "data.frame" in classes:
        columns = _converted_elements(data)
        if any(np.ndim(column) != 1 for column in columns):
            raise TypeError(
                "the R data frame has a matrix or list among its columns; make each a plain vector"
            )
        return pd.DataFrame(dict(enumerate(columns))).set_axis(list(data.names), axis=1)
    if "factor" in classes:  # A factor's integer codes must not pass for measurements.
        levels = list(data.do_slot("levels"))
        codes = np.asarray(data.memoryview())
        return np.array([None if code == INTEGER_NA else levels[code - 1] for code in codes], object)
    if kind == "STRSXP":
        return np.array(list(_call_base("identity", data)), object)
    if classes & {"Date", "POSIXct", "integer64"}:
        return np.array(list(_call_base("format", data)), object)
    if kind == "VECSXP":
        return _converted_elements(data)
    if kind not in ("REALSXP", "INTSXP", "LGLSXP"):
        raise TypeError(f"an R object of class {', '.join(sorted(classes))} is not numeric data")
    raw = np.asarray(data.memoryview()) if len(data) else np.empty(0)
    values = raw.copy() if kind == "REALSXP" else np.where(raw == INTEGER_NA, np.nan, raw)
    if "difftime" in classes:
        values = _durations(values * _SECONDS_IN[data.do_slot("units")[0]])
    return _shaped(values, data) if "dim" in data.list_attrs() else values


def labels_from_r(data: Any) -> Any:
    """Convert R's labels to values that are equal only if the labels are, with None or NaN for an NA.

    The text that `from_r` makes would not do, since it drops a time's zone and its fraction of a second.
    """
    if not is_r_type(type(data)) or callable(data) or is_r_na(data):
        return from_r(data)
    classes = set(data.rclass)
    if "POSIXt" in classes:
        return from_r(_call_base("as.double", data))
    if "integer64" in classes:
        integers = np.array(list(data), np.float64).view(np.int64)
        return np.where(integers == _INTEGER64_NA, np.array(None), integers)
    labels = from_r(data)
    if isinstance(labels, np.ndarray) and labels.dtype == object:
        labels[np.array(list(_call_base("is.na", data)), bool)] = None
    return labels


def labels_in_r_frame(frame: Any, position: int) -> Any:
    """The labels in one column of an R data frame, as `labels_from_r` gives them."""
    from rpy2 import rinterface

    return labels_from_r(rinterface.ListSexpVector(frame)[position])


def _shaped(values: np.ndarray, matrix: Any) -> Any:
    """The values in the shape of an R matrix or array, as a pandas frame if its columns have names."""
    values = values.reshape(tuple(matrix.do_slot("dim")), order="F")
    if values.ndim != 2 or not (names := _call_base("colnames", matrix)):
        return values
    return pd.DataFrame(values, columns=list(names))


def _durations(seconds: Floats) -> np.ndarray:
    """Convert seconds to NumPy's durations, rounded to whole nanoseconds."""
    if (np.abs(seconds) > _MAX_SECONDS).any():
        raise ValueError("the R difftime is too long to hold; convert it with as.numeric(x, units = 'secs')")
    return np.rint(seconds * 1e9).astype("timedelta64[ns]")


def _converted_elements(data: Any) -> list[Any]:
    """The elements of an R list, or the columns of an R data frame, each converted by `from_r`."""
    from rpy2 import rinterface

    return [from_r(rinterface.ListSexpVector(data)[j]) for j in range(len(data))]


def _call_base(name: str, *arguments: object) -> Any:
    """Call a function of R's base package."""
    from rpy2 import rinterface

    return rinterface.baseenv[name](*arguments)


def r_source(function: object) -> Callable[[int], object]:
    """Wrap an R function that draws n rows as a Python function. R's NULL stands for no rows."""
    from rpy2 import rinterface

    call = interruptible(function)

    def draw(n: int) -> object:
        rows = call(rinterface.IntSexpVector([n]))
        return [] if rows is rinterface.NULL else rows

    return draw


def r_kernel(function: object) -> tuple[Callable[..., float], int]:
    """Wrap an R kernel as a Python function of numbers or rows, and count its required arguments."""
    from rpy2 import rinterface

    closure = rinterface.SexpClosure(function)
    call = interruptible(closure)

    def r_function(*rows: float | Floats) -> float:
        value = from_r(call(*(rinterface.FloatSexpVector(np.atleast_1d(row).tolist()) for row in rows)))
        return np.asarray(value).item() if np.size(value) == 1 else value

    # In R, an argument without a default has the empty symbol, quote(expr=), in its place.
    count_required = (
        "function(f, a = formals(args(f))) sum(vapply(a, identical, NA, quote(expr=)) & names(a) != '...')"
    )
    return r_function, int(rinterface.evalr(count_required)(closure)[0])
