"""The scan of Sproule's rule for a mean, variance or covariance, in constant time a row."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.jit import jit
from ..._base.types import Floats
from ..._kernels.built_in.moments import Mean
from ..._kernels.protocol.kernel import MomentKernel
from .scans import trace_buffer
from .stepwise import LowerBound


class Boundary(NamedTuple):
    """Rule (6), as s²_w + k^(−γ) ≤ k·max_std_error²."""

    max_std_error: float  # d/z
    relative: bool  # whether d is a share of the estimate
    gamma: float


class _Moments(NamedTuple):
    """Of the first n rows, with x the first column and y the last.

    The means are measured from the first row. The rest are central sums: xxy is Σ(x − x̄)²(y − ȳ).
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
    """A `Scan` that follows s_w exactly."""

    exact = True

    def __init__(self, kernel: MomentKernel, boundary: Boundary, first: int) -> None:
        self._kernel = kernel
        self._is_mean = isinstance(kernel, Mean)
        self._boundary = boundary
        self._moments = _Moments()
        self._start = first  # the first size that no look has ruled out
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
        scatter = np.array(  # of the features x, y and x·y, measured from the means
            [
                [m.xx, m.xy, m.xxy],
                [m.xy, m.yy, m.xyy],
                [m.xxy, m.xyy, m.xxyy - m.xy * m.xy / max(m.n, 1)],
            ]
        )
        if not (np.isfinite(scatter).all() and min(m.xx, m.yy) > 1e-140):
            return lambda size: 0.0
        if self._is_mean:
            features = [0]
        elif self._kernel.width == 1:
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
    """Take rows until (6) may hold at a size from `start` on. `m` always describes rows[:m.n].

    A mean's W_i is x_i, and a covariance's is n/(n − 1)·(x_i − x̄)(y_i − ȳ) plus a constant, so s²_w comes
    from the central sums. Rounding and overflow count in favour of stopping: a full look then decides.

    Returns the moments, whether the run may stop there, the rows of `trace` filled, and `next_traced`.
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
            rounding = 1e-10 * m.xxyy * factor
        limit = n * boundary.max_std_error * boundary.max_std_error
        if boundary.relative:
            limit *= estimate * estimate
        least = w_variance - rounding
        # The power costs time, so it is tried only when s²_w alone is not too large.
        if not (limit < least < np.inf or limit < least + float(n) ** -boundary.gamma < np.inf):
            return m, True, n_traced, next_traced
        if n >= next_traced:
            trace[n_traced].n = n
            trace[n_traced].estimate = estimate
            trace[n_traced].std_error = math.sqrt((max(w_variance, 0.0) + float(n) ** -boundary.gamma) / n)
            n_traced += 1
            next_traced = 1.01 * n
    return m, False, n_traced, next_traced


@jit
def _with_row(m: _Moments, x: float, y: float, is_mean: bool) -> _Moments:
    """The means move by a and b. So the k old rows' deviations move by −a and −b, and the new row's are
    k·a and k·b; expanding each central sum gives its update. A mean needs only the second moments.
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
