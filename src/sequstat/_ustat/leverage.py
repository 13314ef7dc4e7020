"""What a least-squares slope's components cannot show.

A row far out in x pulls the line through itself, so its residual and its component are near 0 just when
it supplies most of the error.
"""

import dataclasses
import math
from typing import TYPE_CHECKING

import numpy as np

from .._base.types import Floats, Samples
from .._design.summary import Summary

if TYPE_CHECKING:
    from .statistic import UStatistics

_FEW, _PLENTY = 10, 500  # rows that carry the variance of x


def allowing_for_leverage(statistic: "UStatistics", samples: Samples, summary: Summary) -> Summary:
    """With a more cautious spread for each statistic that holds a slope. Its standard error stays."""
    if not statistic.slopes:
        return summary
    sd, kurtosis = summary.sd.copy(), summary.kurtosis.copy()
    for i, kernel in statistic.slopes:
        (rows,) = statistic.layout.view(kernel, samples)
        factor, carriers = _caution(rows)
        sd[:, i] = np.maximum(sd[:, i], factor * summary.sd[:, i])
        if carriers < _FEW:  # so that they give the degrees of freedom
            kurtosis[:, i] = np.maximum(kurtosis[:, i], 2 * np.array(summary.sizes) / carriers)
    return dataclasses.replace(summary, sd=sd, kurtosis=kurtosis, usual_error=summary.std_error)


def _caution(rows: Floats) -> tuple[float, float]:
    """The factor on the sandwich error, and how many rows carry the variance of x.

    The factor gives MacKinnon and White's HC3, and where those rows are few, at least the classical error.
    """
    x = _unit_vector(rows[:, 0])
    shares = x * x
    carriers = 1 / float(shares @ shares)
    if carriers > _PLENTY:
        return 1.0, carriers
    y = _unit_vector(rows[:, 1])
    squares = (y - (x @ y) * x) ** 2
    leverages = np.minimum(shares + 1 / len(x), 0.99)
    variance = float(shares @ (squares / (1 - leverages) ** 2))
    if carriers < _FEW:
        variance = max(variance, float(squares.sum()) / (len(x) - 2))
    sandwich = float(shares @ squares) * len(x) / (len(x) - 1)
    tukeys_factor = (len(x) - 1) / (len(x) - 2)  # which the interval applies anyway
    return (math.sqrt(variance / sandwich) / tukeys_factor if sandwich else 1.0), carriers


def _unit_vector(column: Floats) -> Floats:
    centred = column - column.mean()
    centred /= np.abs(centred).max() or 1.0
    return centred / (np.linalg.norm(centred) or 1.0)
