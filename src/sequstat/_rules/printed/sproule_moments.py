"""The scan of Sproule's rule for a mean, a variance or a covariance, in constant time per row.

The rule needs s²_w, the variance of the W-statistics. For these kernels it is a function of a few central
sums of the rows, which can be updated as each row comes. scans.py says what a scan is, and sproule.py has the
rule.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base import Floats, jit
from ..._kernels.built_in.moments import Mean
from ..._kernels.protocol import MomentKernel
from .scans import trace_buffer
from .stepwise import LowerBound

#: If a column's sum of squares is not above this, the sums of fourth powers may have underflowed. The scan
#: then offers only 0 as its lower bound on s_w.
_MIN_SQUARES = 1e-140
#: A covariance's s²_w is a difference of two terms, which may cancel. This share of the first is allowed for
#: rounding, so that the scan cannot pass a size at which the rule would stop.
_ROUNDING_SHARE = 1e-10
#: A look is recorded in the trace each time the sample has grown by this factor. A smaller factor needs a
#: longer `trace_buffer`.
_TRACE_GROWTH = 1.01


class Boundary(NamedTuple):
    """The constants of Sproule's rule (6), which stops at the size k if s²_w + k^(−γ) ≤ k·max_std_error²."""

    #: The target half-width d over the normal critical value z.
    max_std_error: float
    #: Whether d is a share of the estimate, so that `max_std_error` must be multiplied by the estimate.
    relative: bool
    #: The exponent γ of the term that keeps the rule from stopping very early.
    gamma: float


class _Moments(NamedTuple):
    """The means and central sums of the first n rows, where x is the first column and y is the last.

    With one column, x and y are the same. The means are measured from the first row. The other fields are
    named for their factors: for example, xxy is Σ(x − x̄)²(y − ȳ).
    """

    n: int = 0
    x_mean: float = 0.0
    y_mean: float = 0.0
    xx: float = 0.0
    yy: float = 0.0
    xy: float = 0.0
    xxy: float = 0.0
    xyy: float = 0.0
    xxyy: float = 0.0


class MomentScan:
    """A scan that follows s_w exactly, from the size `first` on.

    The protocol `Scan` in sproule_skipping.py describes its methods.
    """

    exact = True

    def __init__(self, kernel: MomentKernel, boundary: Boundary, first: int) -> None:
        self._kernel = kernel
        self._is_mean = isinstance(kernel, Mean)
        self._boundary = boundary
        self._moments = _Moments()
        #: The first size that no look has ruled out.
        self._start = first
        #: The size from which the next look is recorded in the trace.
        self._next_traced = 0.0

    def restart(self, rows: Floats, estimate: float, deviations: Floats) -> bool:
        self._start = len(rows) + 1
        return True

    def advance(self, rows: Floats) -> tuple[int | None, np.ndarray | None]:
        trace = trace_buffer()
        self._moments, may_stop, n_traced, self._next_traced = _scan(
            rows, self._moments, self._is_mean, self._boundary, self._start, trace, self._next_traced
        )
        return (self._moments.n if may_stop else None), trace[:n_traced]

    def lower_bound(self) -> LowerBound:
        m = self._moments
        # This is the scatter matrix of the features x, y and x·y, with x and y measured from their means.
        scatter = np.array(
            [
                [m.xx, m.xy, m.xxy],
                [m.xy, m.yy, m.xyy],
                [m.xxy, m.xyy, m.xxyy - m.xy * m.xy / max(m.n, 1)],
            ]
        )
        if not (np.isfinite(scatter).all() and min(m.xx, m.yy) > _MIN_SQUARES):
            return lambda size: 0.0
        if self._is_mean:
            features = [0]
        elif self._kernel.width == 1:  # The kernel is the variance, for which y repeats x.
            features = [0, 2]
        else:
            features = [0, 1, 2]
        squares = self._kernel.scatter_bound(np.zeros(len(features)), scatter[features][:, features], m.n)
        return lambda size: math.sqrt(squares(size - m.n) / (size - 1))


@jit
def _scan(
    rows: Floats,
    m: _Moments,
    is_mean: bool,
    boundary: Boundary,
    start: int,
    trace: np.ndarray,
    next_traced: float,
) -> tuple[_Moments, bool, int, float]:
    """Take rows until they run out, or until rule (6) may hold at a size of at least `start`.

    The moments `m` always describe rows[:m.n]. A mean's W_i is x_i, and a covariance's is
    n/(n − 1)·(x_i − x̄)(y_i − ȳ) plus a constant, so s²_w comes from the central sums. Rounding and overflow
    count in favour of stopping, since a full look then decides.

    Returns the moments, whether the run may stop at their size, the number of records written to `trace`,
    and the size from which the next record is due.
    """
    last = rows.shape[1] - 1
    n_traced = 0
    while m.n < len(rows):
        m = _with_row(m, rows[m.n, 0] - rows[0, 0], rows[m.n, last] - rows[0, last], is_mean)
        n = m.n
        if n < start:
            continue
        per_df = 1 / (n - 1)
        if is_mean:
            estimate = rows[0, 0] + m.x_mean
            w_variance = m.xx * per_df
            rounding = 0.0
        else:
            factor = n * per_df * n * per_df * per_df
            estimate = m.xy * per_df
            w_variance = (m.xxyy - m.xy * m.xy * (1 / n)) * factor
            rounding = _ROUNDING_SHARE * m.xxyy * factor
        limit = n * boundary.max_std_error * boundary.max_std_error
        if boundary.relative:
            limit *= estimate * estimate
        least = w_variance - rounding
        # The power is slow, so it is computed only when s²_w alone does not exceed the limit.
        must_go_on = limit < least < np.inf or limit < least + float(n) ** -boundary.gamma < np.inf
        if not must_go_on:
            return m, True, n_traced, next_traced
        if n >= next_traced:
            trace[n_traced].n = n
            trace[n_traced].estimate = estimate
            trace[n_traced].std_error = math.sqrt((max(w_variance, 0.0) + float(n) ** -boundary.gamma) / n)
            n_traced += 1
            next_traced = _TRACE_GROWTH * n
    return m, False, n_traced, next_traced


@jit
def _with_row(m: _Moments, x: float, y: float, is_mean: bool) -> _Moments:
    """The moments after one more row, (x, y). For a mean, the third and fourth moments are not kept up.

    The new row moves the means by a and b. So the deviations of the k old rows move by −a and −b, and those
    of the new row are k·a and k·b. Expanding each central sum in these terms gives its update.
    """
    k = float(m.n)
    share = 1 / (m.n + 1)
    a = (x - m.x_mean) * share
    b = (y - m.y_mean) * share
    xxy, xyy, xxyy = m.xxy, m.xyy, m.xxyy
    if not is_mean:
        xxyy += b * b * m.xx + a * a * m.yy + 4 * a * b * m.xy - 2 * (b * m.xxy + a * m.xyy)
        xxyy += a * a * b * b * (k + (k * k) * (k * k))
        xxy += a * a * b * (k * k * k - k) - b * m.xx - 2 * a * m.xy
        xyy += a * b * b * (k * k * k - k) - a * m.yy - 2 * b * m.xy
    xx = m.xx + a * a * (k + k * k)
    yy = m.yy + b * b * (k + k * k)
    xy = m.xy + a * b * (k + k * k)
    return _Moments(m.n + 1, m.x_mean + a, m.y_mean + b, xx, yy, xy, xxy, xyy, xxyy)
