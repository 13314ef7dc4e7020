"""The scan of Sproule's rule for Kendall's tau, by a lower bound on s_w that costs constant time per row.

At the size k, let v be twice the vector of centred row sums. Its length is (k − 1)^(3/2)·s_w. That length is
at least the projection of v on any unit vector u, and the scan takes u to be v's direction at the last look.

A new row (x, y) adds 2·Σ u_i·sign(x − x_i)·sign(y − y_i) to the projection, summed over the rows of that
look. A coarse grid, which cuts each axis into strips, bounds this from below. If an old row shares no strip
with the new row, both signs are known from their cells. If it does share one, a sign may be unknown, and
that row is then assumed to subtract its whole |u_i| from the sum.

The kernel of concordance has half the range of Kendall's, and adds half as much.
"""

import math

import numpy as np

from ..._base import Floats
from ..._kernels.built_in.sign_sums import signed_quadrants
from ..._kernels.protocol import Kernel
from .sproule_moments import Boundary
from .stepwise import LowerBound

#: The scan is used from this many rows on. With fewer, full looks are too cheap for the grid to pay.
_GRID_FROM = 5000
#: The most edges that the grid has in each column. Fewer would loosen the bound and so call for more looks,
#: and more would make the grid slower to build at each look.
_EDGES = 128
#: The number of strips in each column: one on each edge, and one on each side of every edge.
_STRIPS = 2 * _EDGES + 1


class KendallScan:
    """A scan that follows a lower bound on s_w, which it renews at each full look.

    The protocol `Scan` in sproule_skipping.py describes its methods.
    """

    exact = False

    def __init__(self, kernel: Kernel, boundary: Boundary) -> None:
        self._boundary = boundary
        self._range = kernel.bounds[1] - kernel.bounds[0]
        #: The grid's edges in x and in y. They are quantiles of the rows at the scan's first start.
        self._edges: list[Floats] = []
        #: The grid cell of each row that has been seen so far.
        self._cells = np.empty(0, np.intp)

    def _cells_of(self, rows: Floats) -> np.ndarray:
        """The number of each row's cell in the grid.

        An odd strip holds the values that equal an edge, which are known to tie. An even strip holds the
        values between two edges, whose order is not known.
        """
        new = rows[len(self._cells) :]
        if len(new):
            x_strips, y_strips = (
                edges.searchsorted(column) + edges.searchsorted(column, "right")
                for edges, column in zip(self._edges, new.T, strict=True)
            )
            self._cells = np.concatenate([self._cells, x_strips * _STRIPS + y_strips])
        return self._cells[: len(rows)]

    def restart(self, rows: Floats, estimate: float, deviations: Floats) -> bool:
        n = len(rows)
        norm = math.sqrt(np.square(deviations).sum())
        if n < _GRID_FROM or not norm:
            return False
        if not self._edges:
            self._edges = [np.unique(np.sort(column)[:: n // _EDGES + 1]) for column in rows.T]
        cells = self._cells_of(rows)
        signed = np.bincount(cells, deviations, _STRIPS**2).reshape(_STRIPS, _STRIPS)
        absolute = np.bincount(cells, np.abs(deviations), _STRIPS**2).reshape(_STRIPS, _STRIPS)
        between_edges = np.arange(_STRIPS) % 2 == 0
        in_x_strip = np.where(between_edges, absolute.sum(axis=1), 0.0)
        in_y_strip = np.where(between_edges, absolute.sum(axis=0), 0.0)
        of_unknown_sign = in_x_strip[:, None] + in_y_strip
        #: The least that a new row in each cell adds to the projection.
        self._gains = ((signed_quadrants(signed) - of_unknown_sign) * (self._range / norm)).ravel()
        #: The size at the last look, and the absolute value of the estimate there.
        self._looked_at = n
        self._estimate = abs(estimate)
        #: The number of rows scanned, and the lower bound on the projection after those rows.
        self._n, self._length = n, norm * (n - 1)
        return True

    def advance(self, rows: Floats) -> tuple[int | None, None]:
        gains = self._gains[self._cells_of(rows)[self._n :]]
        lengths = np.concatenate([[self._length], gains]).cumsum()
        k = np.arange(self._n + 1.0, len(rows) + 1)
        w_variances = np.square(np.maximum(lengths[1:], 0.0) / (k - 1)) / (k - 1)
        # The estimate moves by at most the kernel's degree, 2, times its range times the share of new rows.
        largest_estimate = self._estimate + 2 * self._range * (1 - self._looked_at / k)
        max_std_error = self._boundary.max_std_error * (largest_estimate if self._boundary.relative else 1.0)
        may_stop = w_variances + k**-self._boundary.gamma <= k * np.square(max_std_error)
        self._n, self._length = len(rows), float(lengths[-1])
        return (int(k[may_stop.argmax()]) if may_stop.any() else None), None

    def lower_bound(self) -> LowerBound:
        # One new row can take at most this from the projection, since Σ|u_i| ≤ √n if u has n entries.
        step = self._range * math.sqrt(self._looked_at)
        return lambda size: max(0.0, self._length - (size - self._n) * step) / (size - 1) ** 1.5
