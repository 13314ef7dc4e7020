"""Skims for Sproule's rule: exact for means and covariances, and by a bound for Kendall's tau."""

import math
from abc import ABC, abstractmethod

import numpy as np

from ..._base.jit import jit
from ..._base.types import Floats
from ..._kernels.base import Kernel, MomentKernel
from ..._kernels.kendall import Kendall
from ..._kernels.moments import Covariance, Mean
from ..._kernels.sign_sums import signed_quadrants
from ..goal import Goal
from .scans import SLACK, trace_buffer
from .stepwise import Floor


class Skim(ABC):
    """Finds the first size at which z²·(s²_w + k^(−γ)) ≤ k·d² may hold."""

    #: Whether it is sharp with no full look to start from.
    exact = False

    def __init__(self, goal: Goal, z: float, gamma: float) -> None:
        self._width, self._relative, self._gamma = SLACK * goal.width / z, goal.relative, gamma

    @abstractmethod
    def restart(self, rows: Floats, estimate: float, deviations: Floats) -> bool:
        """Take note of a full look at `rows`, and say whether skimming from there pays."""

    @abstractmethod
    def advance(self, rows: Floats) -> tuple[int | None, Floats | None]:
        """That size, if it is within `rows`; and a trace of k, the estimate and the half-width over z."""

    @abstractmethod
    def floor(self) -> Floor:
        """After all the rows were passed: a lower bound on s_w at each later size."""


def skim_for(kernel: Kernel, goal: Goal, z: float, gamma: float, first: int) -> Skim | None:
    if isinstance(kernel, Mean | Covariance):
        return _Moments(kernel, goal, z, gamma, first)
    return _Concordances(kernel, goal, z, gamma) if isinstance(kernel, Kendall) else None


class _Moments(Skim):
    exact = True

    def __init__(self, kernel: MomentKernel, goal: Goal, z: float, gamma: float, first: int) -> None:
        super().__init__(goal, z, gamma)
        self._kernel, self._state, self._looked = kernel, np.zeros(10), first - 1

    def restart(self, rows: Floats, estimate: float, deviations: Floats) -> bool:
        self._looked = len(rows)
        return True

    def advance(self, rows: Floats) -> tuple[int | None, Floats | None]:
        trace, is_mean = trace_buffer(1), isinstance(self._kernel, Mean)
        size, kept = _scan(
            rows, self._state, self._looked, is_mean, self._width, self._relative, self._gamma, trace
        )
        return size or None, trace[:kept].copy()

    def floor(self) -> Floor:
        n, _, _, xx, yy, xy, xxy, xyy, xxyy, _ = self._state.tolist()
        scatter = np.array([[xx, xy, xxy], [xy, yy, xyy], [xxy, xyy, xxyy - xy * xy / max(n, 1)]])
        if not (np.isfinite(scatter).all() and min(xx, yy) > 1e-140):
            return lambda size: 0.0
        used = [0] if isinstance(self._kernel, Mean) else [0, 1, 2][:: 3 - (self._kernel.width or 1)]
        squares = self._kernel.scatter_floor(np.zeros(len(used)), scatter[used][:, used], int(n))
        return lambda size: math.sqrt(squares(size - int(n)) / (size - 1))


@jit
def _scan(
    rows: Floats,
    state: Floats,
    looked: int,
    is_mean: bool,
    width: float,
    relative: bool,
    gamma: float,
    trace: Floats,
) -> tuple[int, int]:
    """Update the central moments of the first and last column row by row. Size 0 means none."""
    n, x, y, xx, yy = int(state[0]), state[1], state[2], state[3], state[4]
    xy, xxy, xyy, xxyy, mark = state[5], state[6], state[7], state[8], state[9]
    last, found, kept = rows.shape[1] - 1, 0, 0
    while n < len(rows) and not found:
        share = 1 / (n + 1)
        a, b = (rows[n, 0] - rows[0, 0] - x) * share, (rows[n, last] - rows[0, last] - y) * share
        k = float(n)  # the old rows move by −a and −b, and the new one lies at k·a and k·b
        if not is_mean:
            xxyy += b * b * xx + a * a * yy + 4 * a * b * xy - 2 * (b * xxy + a * xyy)
            xxyy += a * a * b * b * (k + (k * k) * (k * k))
            xxy += a * a * b * (k * k * k - k) - b * xx - 2 * a * xy
            xyy += a * b * b * (k * k * k - k) - a * yy - 2 * b * xy
        xx, yy, xy = xx + a * a * (k + k * k), yy + b * b * (k + k * k), xy + a * b * (k + k * k)
        x, y, n = x + a, y + b, n + 1
        if n <= looked:
            continue
        each = 1 / k
        estimate, variance, rounding = rows[0, 0] + x, xx * each, 0.0
        if not is_mean:
            factor = n * each * n * each * each
            estimate, variance, rounding = xy * each, (xxyy - xy * xy * share) * factor, 1e-10 * xxyy * factor
        limit = n * width * width * (estimate * estimate if relative else 1.0)
        if not limit < variance - rounding < np.inf:  # the power costs time, so it comes second
            found = 0 if limit < variance - rounding + float(n) ** -gamma < np.inf else n
        if n >= mark and not found:
            trace[kept, 0], trace[kept, 1] = n, estimate
            trace[kept, 2] = math.sqrt((max(variance, 0.0) + float(n) ** -gamma) / n)
            kept, mark = kept + 1, 1.01 * n
    state[0], state[1], state[2], state[3], state[4] = n, x, y, xx, yy
    state[5], state[6], state[7], state[8], state[9] = xy, xxy, xyy, xxyy, mark
    return found, kept


_GRID_FROM, _GRID = 5000, 128


class _Concordances(Skim):
    """The old rows' centred sums are at least as long as their projection on u, their direction at the
    last full look. A new row adds Σ u_i·sign·sign to that, which a coarse grid bounds from below.
    """

    def __init__(self, kernel: Kernel, goal: Goal, z: float, gamma: float) -> None:
        super().__init__(goal, z, gamma)
        self._range = kernel.bounds[1] - kernel.bounds[0]
        self._edges: list[Floats] = []
        self._cells = np.empty(0, np.intp)

    def _cells_of(self, rows: Floats) -> np.ndarray:
        """Odd strips hold the values on an edge, which tie; even strips those between edges."""
        new = rows[len(self._cells) :]
        p, q = (
            e.searchsorted(v) + e.searchsorted(v, "right") for e, v in zip(self._edges, new.T, strict=True)
        )
        if len(new):
            self._cells = np.concatenate([self._cells, p * (2 * _GRID + 1) + q])
        return self._cells[: len(rows)]

    def restart(self, rows: Floats, estimate: float, deviations: Floats) -> bool:
        n, norm = len(rows), math.sqrt(np.square(deviations).sum())
        if n < _GRID_FROM or not norm:
            return False
        self._edges = self._edges or [np.unique(np.sort(column)[:: n // _GRID + 1]) for column in rows.T]
        cells, side = self._cells_of(rows), 2 * _GRID + 1
        mass, bulk = (
            np.bincount(cells, w, side**2).reshape(side, side) for w in (deviations, np.abs(deviations))
        )
        between = np.arange(side) % 2 == 0
        unknown = (bulk.sum(axis=1) * between)[:, None] + bulk.sum(axis=0) * between
        self._gains = ((signed_quadrants(mass) - unknown) * (self._range / norm)).ravel()
        self._looked, self._size, self._estimate, self._length = n, n, abs(estimate), norm * (n - 1)
        return True

    def advance(self, rows: Floats) -> tuple[int | None, Floats | None]:
        gains = self._gains[self._cells_of(rows)[self._size :]]
        lengths = np.concatenate([[self._length], gains]).cumsum()
        sizes = np.arange(self._size + 1.0, len(rows) + 1)
        variances = np.square(np.maximum(lengths[1:], 0.0) / (sizes - 1)) / (sizes - 1)
        largest = self._estimate + 2 * self._range * (1 - self._looked / sizes) if self._relative else 1.0
        possible = variances + sizes**-self._gamma <= sizes * np.square(self._width * largest)
        self._size, self._length = len(rows), float(lengths[-1])
        return int(sizes[possible.argmax()]) if possible.any() else None, None

    def floor(self) -> Floor:
        step = self._range * math.sqrt(self._looked)  # the most that one row can take away
        return lambda size: max(0.0, self._length - (size - self._size) * step) / (size - 1) ** 1.5
