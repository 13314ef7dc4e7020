"""rpy2 objects as Python values. Nothing here imports rpy2 unless the caller already holds its objects."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.r_interrupts import interruptible
from .._base.types import Floats

INTEGER_NA = -(2**31)
_SECONDS_IN = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}


def is_r_type(kind: type) -> bool:
    return kind.__module__.startswith("rpy2.")


def is_r_na(value: object) -> bool:
    return is_r_type(type(value)) and type(value).__name__.startswith("NA")


def from_r(data: Any) -> Any:
    """An R vector or matrix as an array, with NA as NaN, and a data frame as pandas'; all else as it is."""
    if not is_r_type(type(data)) or callable(data):
        return data
    if is_r_na(data):
        return math.nan
    classes, kind = set(data.rclass), data.typeof.name
    if "data.frame" in classes:
        import pandas as pd

        columns = [from_r(_element(data, j)) for j in range(len(data))]
        if any(np.ndim(column) != 1 for column in columns):
            raise TypeError(
                "the R data frame has a matrix or list among its columns; make each a plain vector"
            )
        return pd.DataFrame(dict(enumerate(columns))).set_axis(list(data.names), axis=1)
    if "factor" in classes:  # its codes are not measurements
        levels = list(data.do_slot("levels"))
        codes = np.asarray(data.memoryview())
        return np.array([None if code == INTEGER_NA else levels[code - 1] for code in codes], object)
    if kind == "STRSXP":
        return np.array(list(_call("identity", data)), object)
    if classes & {"Date", "POSIXct", "integer64"}:
        return np.array(list(_call("format", data)), object)
    if kind == "VECSXP":
        return [from_r(_element(data, j)) for j in range(len(data))]
    if kind not in ("REALSXP", "INTSXP", "LGLSXP"):
        raise TypeError(f"an R object of class {', '.join(sorted(classes))} is not numeric data")
    raw = np.asarray(data.memoryview()) if len(data) else np.empty(0)
    values = np.where(raw == INTEGER_NA, np.nan, raw) if kind != "REALSXP" else raw.copy()
    if "difftime" in classes:
        values = _durations(values * _SECONDS_IN[data.do_slot("units")[0]])
    return _shaped(values, data) if "dim" in data.list_attrs() else values


def _shaped(values: np.ndarray, matrix: Any) -> Any:
    """As a frame if its columns have names."""
    values = values.reshape(tuple(matrix.do_slot("dim")), order="F")
    if values.ndim != 2 or not (names := _call("colnames", matrix)):
        return values
    import pandas as pd

    return pd.DataFrame(values, columns=list(names))


def _durations(seconds: Floats) -> np.ndarray:
    if (np.abs(seconds) > 9e9).any():
        raise ValueError("the R difftime is too long to hold; convert it with as.numeric(x, units = 'secs')")
    return np.rint(seconds * 1e9).astype("timedelta64[ns]")


def _element(data: object, index: int) -> object:
    from rpy2 import rinterface

    return rinterface.ListSexpVector(data)[index]


def _call(name: str, *arguments: object) -> Any:
    from rpy2 import rinterface

    return rinterface.baseenv[name](*arguments)


def r_source(function: object) -> Callable[[int], object]:
    """An R function of n as a Python one."""
    from rpy2 import rinterface

    call = interruptible(function)

    def draw(n: int) -> object:
        rows = call(rinterface.IntSexpVector([n]))
        return [] if rows is rinterface.NULL else rows

    return draw


def r_kernel(function: object) -> tuple[Callable[..., float], int]:
    """An R function as a Python function of numbers or rows, and how many arguments it requires."""
    from rpy2 import rinterface

    closure = rinterface.SexpClosure(function)
    call = interruptible(closure)

    def r_function(*rows: float | Floats) -> float:
        value = from_r(call(*(rinterface.FloatSexpVector(np.atleast_1d(row).tolist()) for row in rows)))
        return np.asarray(value).item() if np.size(value) == 1 else value

    count = (
        "function(f, a = formals(args(f))) sum(vapply(a, identical, NA, quote(expr=)) & names(a) != '...')"
    )
    return r_function, int(rinterface.evalr(count)(closure)[0])
