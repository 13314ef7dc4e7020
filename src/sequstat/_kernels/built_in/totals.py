"""The kernels behind a ratio of two columns' totals, and behind the geometric mean."""

import numpy as np

from ..._base import Floats, Samples
from ..protocol import Components, DirectKernel
from .moments import Mean


class _MeanOfValues(DirectKernel):
    """A kernel of one row, whose components are those of the mean of its values."""

    degree = (1,)

    def components(self, samples: Samples, von_mises: bool) -> Components:
        return Mean().components([self.values(samples[0])[:, None]], von_mises)


class OneOfTwo(_MeanOfValues):
    """The kernel whose value is one of a row's two columns."""

    width = 2
    roles = ("numerator", "denominator")

    def __init__(self, column: int) -> None:
        self._column = column

    def values(self, *rows: Floats) -> Floats:
        return rows[0][:, self._column]


class Logarithm(_MeanOfValues):
    """The kernel whose value is the logarithm of the row."""

    def values(self, *rows: Floats) -> Floats:
        return np.log(rows[0][:, 0])

    def check_rows(self, rows: Floats, name: str) -> None:
        super().check_rows(rows, name)
        if rows.min() <= 0:
            raise ValueError(f"{self.name} needs values above 0, but {name} holds {rows.min():g}")
