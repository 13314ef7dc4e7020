"""Starting R inside this process through rpy2, and calling the R files that ship with the package."""

import functools
import os
import shutil
import warnings
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

_PACKAGE = Path(__file__).parent.parent


def r_file() -> str:
    """Return the path of an R script that defines the functions of the R package.

    With it you can use sequstat from R without installing the R package. In R, run
    ``source(reticulate::import("sequstat")$r_file())``.

    Returns
    -------
    str
        The path of the script, inside the installed Python package.

    Examples
    --------
    >>> import pathlib, sequstat as su
    >>> pathlib.Path(su.r_file()).name
    'sequstat.R'
    """
    return str(_PACKAGE / "sequstat.R")


@functools.cache
def interface() -> ModuleType:
    """Start R, once, and return rpy2's low-level module `rinterface`."""
    libraries = os.environ.get("LD_LIBRARY_PATH", "")
    try:
        from rpy2 import rinterface

        with warnings.catch_warnings(action="ignore"):  # rpy2 warns that R sets environment variables.
            rinterface.initr()
    except Exception as error:  # rpy2 fails in many ways if R is missing or is of the wrong version.
        missing = "" if shutil.which("R") else "install R (on Debian: apt install r-base r-base-dev), then "
        raise ImportError(
            f"this needs R and rpy2: {missing}pip install rpy2, or 'rpy2==3.5.17' for an R older than 4.5"
        ) from error
    finally:
        # rpy2 adds R's folders to this path, where a child Python might then find the wrong libpython.
        if os.environ.get("LD_LIBRARY_PATH", "") != libraries:
            os.environ["LD_LIBRARY_PATH"] = libraries
    return rinterface


@functools.cache
def _environment(file: str) -> Any:
    """An R environment that holds the definitions in one of the package's R files."""
    load = interface().evalr(
        "function(path) { e <- new.env(parent = asNamespace('stats')); sys.source(path, e); e }"
    )
    return load(as_r(str(_PACKAGE / file)))


def call_r(file: str, function: str, *arguments: object) -> Any:
    """Call a function in one of the package's R files.

    rpy2's converters are not used, so any that the user has activated cannot interfere.
    """
    return _environment(file)[function](*map(as_r, arguments))


def as_r(value: object) -> object:
    """Convert a Python value to an R object.

    An array keeps its shape, and a dict becomes a named list. A list becomes a vector if its items are all
    booleans, all strings or all numbers, and otherwise an R list.
    """
    r = interface()
    if value is None:
        return r.NULL
    if isinstance(value, np.ndarray):
        matrix = r.FloatSexpVector(value.ravel(order="F").tolist())
        matrix.do_slot_assign("dim", r.IntSexpVector(value.shape))
        return matrix
    if isinstance(value, dict):
        named = r.ListSexpVector([as_r(item) for item in value.values()])
        named.do_slot_assign("names", r.StrSexpVector(list(value)))
        return named
    items = value if isinstance(value, list) else [value]
    for kind, vector in ((bool, r.BoolSexpVector), (str, r.StrSexpVector), (int | float, r.FloatSexpVector)):
        if all(isinstance(item, kind) for item in items):
            return vector(items)
    return r.ListSexpVector([as_r(item) for item in items])


def as_htest(fields: Mapping[str, object]) -> object:
    """An R object of class htest, made from the fields of a result."""
    htest = call_r("r/R/result.R", ".su_htest", fields, "data from Python")
    from rpy2 import robjects

    return robjects.ListVector(htest)
