"""Kernels that are products of linear forms, in O(n)."""

import math

import numpy as np

from ..._base import Floats, Samples
from ..protocol import RowSumKernel


class Product(RowSumKernel):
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
        return [half / np.linalg.norm(half, axis=-1, keepdims=True) for half in np.split(rows, 2, axis=-1)]

    def check_rows(self, rows: Floats, name: str) -> None:
        super().check_rows(rows, name)
        lengths = np.linalg.norm(rows.reshape(-1, self._p), axis=1)
        wrong = np.abs(lengths - 1) > 0.02  # components may be given to two decimals
        if wrong.any():
            raise ValueError(
                f"determinant needs unit vectors, but {name} holds one of length {lengths[wrong][0]:.6g}; "
                "divide each by its length"
            )

    def values(self, *rows: Floats) -> Floats:
        x, y = self._halves(np.stack(rows, axis=1))
        return np.linalg.det(x) * np.linalg.det(y)

    def row_sums(self, samples: Samples) -> list[Floats]:
        """The sum over all subsets is det(XᵀY), by Cauchy and Binet; a row's part is xᵀ·cofactors·y."""
        x, y = self._halves(samples[0])
        left, values, right = np.linalg.svd(x.T @ y)
        values[values < 1e-13 * values[0]] = 0.0
        others = [np.delete(values, j).prod() for j in range(self._p)]
        cofactors = np.linalg.det(left @ right) * (left * others) @ right
        return [((x @ cofactors) * y).sum(axis=1)]

    def null_variance(self, rows: Floats, degeneracy: int) -> float | None:
        """E[det²(X)]·E[det²(Y)], each estimated without bias."""
        if degeneracy != self._p - 1:
            return None
        squares = (
            np.linalg.det(half.T @ half) / math.comb(len(rows), self._p) for half in self._halves(rows)
        )
        return math.prod(float(square) if square > 1e-13 else 0.0 for square in squares)
