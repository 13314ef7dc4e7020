"""These tests run against a live R. If R or rpy2 is missing they fail, and never skip."""

import importlib

import numpy as np
import pytest

from sequstat._base.r_session import interface

interface()  # This starts R without letting it change how child processes load libraries.
robjects = importlib.import_module("rpy2.robjects")


def to_r(value):
    array = np.asarray(value, dtype=float)
    vector = robjects.FloatVector(array.ravel(order="F"))
    return robjects.r["matrix"](vector, nrow=len(array)) if array.ndim == 2 else vector


@pytest.fixture(scope="session")
def r():
    """r("var(x)", x=data) evaluates R code and returns its numeric value as a float or an array."""

    def evaluate(code, **values):
        function = robjects.r(f"function({', '.join(values)}) {{\n{code}\n}}")
        answer = function(*map(to_r, values.values()))
        array = np.array(list(robjects.r["as.numeric"](answer)))
        if robjects.r["is.matrix"](answer)[0]:
            return array.reshape(tuple(robjects.r["dim"](answer)), order="F")
        return float(array[0]) if len(array) == 1 else array

    return evaluate
