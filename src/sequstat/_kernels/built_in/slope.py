"""The numerator of a least-squares slope, with a correction for rows of high leverage.

A row far out in x pulls the line through itself. So its residual and its component are near 0 just when it
supplies most of the error. The number of "carriers" is the effective number of rows that supply the variance
of x, which is 1/Σ(each row's share of it)².
"""

import math

import numpy as np

from ..._base import Floats, Samples
from ..protocol import Caution
from .moments import Covariance

#: If fewer rows than this carry the variance of x, their residuals are too few to trust the sandwich error.
_FEW_CARRIERS = 10
#: If more rows than this carry it, none has enough leverage to matter, and the correction is skipped.
_PLENTY_OF_CARRIERS = 500
#: A row's leverage counts as at most this, since the HC3 error divides by 1 − leverage.
_MOST_LEVERAGE = 0.99


class SlopeCovariance(Covariance):
    """The covariance of x and y, when it is the numerator of the slope of y on x."""

    roles = ("x", "y")
    has_leverage = True

    def caution(self, samples: Samples) -> Caution:
        """The correction that gives the interval MacKinnon and White's HC3 standard error.

        If few rows carry the variance of x, the error is also at least the classical one, which assumes an
        even scatter.
        """
        (rows,) = samples
        x = _unit_vector(rows[:, 0])
        shares = x * x
        n_carriers = 1 / float(shares @ shares)
        if n_carriers > _PLENTY_OF_CARRIERS:
            return Caution(1.0)
        are_few = n_carriers < _FEW_CARRIERS

        y = _unit_vector(rows[:, 1])
        squares = (y - (x @ y) * x) ** 2
        leverages = np.minimum(shares + 1 / len(x), _MOST_LEVERAGE)
        variance = float(shares @ (squares / (1 - leverages) ** 2))
        if are_few:
            variance = max(variance, float(squares.sum()) / (len(x) - 2))
        sandwich = float(shares @ squares) * len(x) / (len(x) - 1)
        tukeys_factor = (len(x) - 1) / (len(x) - 2)  # The interval applies this factor anyway.
        factor = math.sqrt(variance / sandwich) / tukeys_factor if sandwich else 1.0
        return Caution(factor, n_carriers if are_few else math.inf)


def _unit_vector(column: Floats) -> Floats:
    """The column, centred and scaled to the length 1. A first scaling keeps its squares from overflowing."""
    centred = column - column.mean()
    centred /= np.abs(centred).max() or 1.0
    return centred / (np.linalg.norm(centred) or 1.0)
