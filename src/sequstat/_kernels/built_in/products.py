"""The kernels that are products of linear forms, in O(n). Both serve Ho and Shieh's tests."""

import math

import numpy as np

from ..._base import Floats, Samples
from ..protocol import RowSumKernel

#: A unit vector's length may differ from 1 by this much, since its coordinates may have only two decimals.
_LENGTH_TOLERANCE = 0.02
#: A singular value below this share of the largest, or a mean squared determinant no larger than this, is
#: taken for rounding error. It counts as 0, as it should for vectors that lie in one plane.
_ROUNDING = 1e-13


class Product(RowSumKernel):
    """The kernel (a·b′ + a′·b)/2 of two rows (a, b) and (a′, b′), whose mean is E[A]·E[B]."""

    name = "product"
    degree = (2,)
    width = 2
    null_degeneracy = "indeterminate"

    def values(self, *rows: Floats) -> Floats:
        a, b = rows
        return (a[:, 0] * b[:, 1] + b[:, 0] * a[:, 1]) / 2

    def row_sums(self, samples: Samples) -> list[Floats]:
        (rows,) = samples
        return [self.values(rows, rows.sum(axis=0) - rows)]


class Determinant(RowSumKernel):
    """The kernel det(x₁ … x_p)·det(y₁ … y_p) of p rows, each of which is two unit vectors x and y."""

    name = "determinant"
    bounds = (-1.0, 1.0)

    def __init__(self, dimension: int) -> None:
        self._p = dimension
        self.degree = (dimension,)
        self.width = 2 * dimension

    @property
    def parameters(self) -> dict[str, object]:
        return {"dimension": self._p}

    def _halves(self, rows: Floats) -> list[Floats]:
        """The vectors x and y of each row, each scaled to a length of exactly 1."""
        return [half / np.linalg.norm(half, axis=-1, keepdims=True) for half in np.split(rows, 2, axis=-1)]

    def check_rows(self, rows: Floats, name: str) -> None:
        super().check_rows(rows, name)
        lengths = np.linalg.norm(rows.reshape(-1, self._p), axis=1)
        wrong = np.abs(lengths - 1) > _LENGTH_TOLERANCE
        if wrong.any():
            raise ValueError(
                f"determinant needs unit vectors, but {name} holds one of length {lengths[wrong][0]:.6g}; "
                "divide each by its length"
            )

    def values(self, *rows: Floats) -> Floats:
        x, y = self._halves(np.stack(rows, axis=1))
        return np.linalg.det(x) * np.linalg.det(y)

    def row_sums(self, samples: Samples) -> list[Floats]:
        """The row sums, from the cofactors of XᵀY.

        By the Cauchy–Binet formula, the sum of all the terms is det(XᵀY). The terms that hold the row (x, y)
        add up to xᵀ·cofactors·y. The cofactors come from a singular value decomposition, which works even if
        XᵀY has no inverse.
        """
        x, y = self._halves(samples[0])
        left, values, right = np.linalg.svd(x.T @ y)
        values[values < _ROUNDING * values[0]] = 0.0
        others = [np.delete(values, j).prod() for j in range(self._p)]
        cofactors = np.linalg.det(left @ right) * (left * others) @ right
        return [((x @ cofactors) * y).sum(axis=1)]

    def null_variance(self, rows: Floats, degeneracy: int) -> float | None:
        """The σ²_p under independence, E[det²(X)]·E[det²(Y)], with each factor estimated without bias."""
        if degeneracy != self._p - 1:
            return None
        squares = (
            np.linalg.det(half.T @ half) / math.comb(len(rows), self._p) for half in self._halves(rows)
        )
        return math.prod(float(square) if square > _ROUNDING else 0.0 for square in squares)
