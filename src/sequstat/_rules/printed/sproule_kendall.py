"""The scan of Sproule's rule for Kendall's tau, by a lower bound on s_w that costs constant time a row.

(k − 1)^(3/2)·s_w is the length of the vector of centred row sums, times 2. That is at least its projection
on u, the vector's direction at the last look. A new row adds Σ u_i·sign·sign over the old rows to the
projection, and a coarse grid bounds that from below: rows in the new row's own strips count against it.
"""

import math

import numpy as np

from ..._base.types import Floats
from ..._kernels.built_in.sign_sums import signed_quadrants
from ..._kernels.protocol.kernel import Kernel
from .sproule_moments import Boundary
from .stepwise import LowerBound

_GRID_FROM = 5000  # rows, below which looks are cheap enough
_EDGES = 128  # at most, in each column
_STRIPS = 2 * _EDGES + 1


class KendallScan:
    """A `Scan`."""

    exact = False

    def __init__(self, kernel: Kernel, boundary: Boundary) -> None:
        self._boundary = boundary
        self._range = kernel.bounds[1] - kernel.bounds[0]
        self._edges: list[Floats] = []
        self._cells = np.empty(0, np.intp)

    def _cells_of(self, rows: Floats) -> np.ndarray:
        """Odd strips hold the values on an edge, which tie; even strips those between edges."""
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
        self._edges = self._edges or [np.unique(np.sort(column)[:: n // _EDGES + 1]) for column in rows.T]
        cells = self._cells_of(rows)
        signed = np.bincount(cells, deviations, _STRIPS**2).reshape(_STRIPS, _STRIPS)
        absolute = np.bincount(cells, np.abs(deviations), _STRIPS**2).reshape(_STRIPS, _STRIPS)
        between_edges = np.arange(_STRIPS) % 2 == 0
        in_x_strip = np.where(between_edges, absolute.sum(axis=1), 0.0)
        in_y_strip = np.where(between_edges, absolute.sum(axis=0), 0.0)
        of_unknown_sign = in_x_strip[:, None] + in_y_strip
        #: The least that a new row in each cell adds to the projection.
        self._gains = ((signed_quadrants(signed) - of_unknown_sign) * (self._range / norm)).ravel()
        self._looked_at = n
        self._estimate = abs(estimate)
        #: After so many rows, the projection is at least so long.
        self._n, self._length = n, norm * (n - 1)
        return True

    def advance(self, rows: Floats) -> tuple[int | None, None]:
        gains = self._gains[self._cells_of(rows)[self._n :]]
        lengths = np.concatenate([[self._length], gains]).cumsum()
        k = np.arange(self._n + 1.0, len(rows) + 1)
        w_variances = np.square(np.maximum(lengths[1:], 0.0) / (k - 1)) / (k - 1)
        largest_estimate = self._estimate + 2 * self._range * (1 - self._looked_at / k)
        max_std_error = self._boundary.max_std_error * (largest_estimate if self._boundary.relative else 1.0)
        possible = w_variances + k**-self._boundary.gamma <= k * np.square(max_std_error)
        self._n, self._length = len(rows), float(lengths[-1])
        return (int(k[possible.argmax()]) if possible.any() else None), None

    def lower_bound(self) -> LowerBound:
        step = self._range * math.sqrt(self._looked_at)  # the most that one row can take away
        return lambda size: max(0.0, self._length - (size - self._n) * step) / (size - 1) ** 1.5
