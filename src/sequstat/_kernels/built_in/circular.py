"""The kernels of association between two columns of angles.

Both are due to Fisher and Lee, and both are examples in Ho and Shieh (2006).
"""

import math
from collections.abc import Sequence

import numpy as np

from ..._base import Floats, Ints, Message, Notice, Samples, checks, jit, sort_with_order
from ..protocol import Kernel, RowSumKernel
from .kendall import signed_totals, signs
from .sign_sums import from_sorted

#: The size of a full turn, in each unit that can be named.
_PERIODS = {"radians": math.tau, "degrees": 360.0, "hours": 24.0}
#: To be ranked, angles are rounded to this many steps in a turn, so that those which differ only by rounding
#: error tie.
_STEPS = 2.0**40
#: A sine no larger than this counts as 0, since in floats sin π is not quite 0.
_ZERO_SINE = 1e-12
#: If no period is given, a larger angle than this is refused as being in another unit. It is 2π, rounded up.
_MOST_RADIANS = 6.3
#: This many rows are checked first for a constant column, which clears most data without a full pass.
_FIRST_ROWS = 8
#: A column has a mean direction if n times its squared mean resultant length is above this. That is
#: Rayleigh's test at about 5%.
_RAYLEIGH_LIMIT = 3
#: What a user may pass as `period`: the size or name of a full turn, or one for each of the two columns.
Period = float | str | Sequence[float | str] | Floats | None


def _check_period(period: Period) -> list[float] | None:
    """The size of a full turn in each of the two columns, or None if no period was given."""
    if period is None:
        return None
    each = [period, period] if np.ndim(period) == 0 else np.array(period, object).tolist()
    if len(each) != 2:
        raise ValueError(f"period must be one value, or one for each of the two columns, got {period!r}")
    return [_full_turn(item) for item in each]


def _full_turn(period: object) -> float:
    if isinstance(period, str):
        return _PERIODS[checks.choice("period", period, _PERIODS)]
    return checks.positive("period", period)


class _Circular(RowSumKernel):
    """The base of the kernels whose rows are two angles, each in a unit of its own."""

    width = 2

    def __init__(self, period: Period) -> None:
        self.period = _check_period(period)
        self._turn = np.array(self.period or [math.tau, math.tau])

    @property
    def parameters(self) -> dict[str, object]:
        return {"period": self.period}

    def check_rows(self, rows: Floats, name: str) -> None:
        super().check_rows(rows, name)
        if self.period is None and (peak := float(np.abs(rows).max(initial=0.0))) > _MOST_RADIANS:
            raise ValueError(
                Message(
                    "{name} holds an angle of size {peak:g}, which cannot be radians within one turn; give "
                    "{kernel} {in_hours}`period=360` for degrees. If the angles are radians that go round "
                    "several times, give `period='radians'`",
                    name=name,
                    peak=peak,
                    kernel=self.name,
                    in_hours=Message("`period=24` for hours, or ") if peak <= 24 else "",
                )
            )

    def steps(self, rows: Floats) -> Floats:
        """The angles as whole numbers from 0 up to `_STEPS`, which is a full turn."""
        return np.rint(rows % self._turn / self._turn * _STEPS) % _STEPS

    def for_testing(self, rows: Floats) -> Kernel:
        same = self.steps(rows[:_FIRST_ROWS]) == self.steps(rows[:1])
        if same.all(axis=0).any() and (self.steps(rows) == self.steps(rows[:1])).all(axis=0).any():
            raise ValueError(f"a column's angles are constant, so {self.name} cannot test their association")
        return self


class CircularKendall(_Circular):
    """The kernel that is 1 if three rows go round the circle the same way in both columns.

    It is −1 if they go opposite ways, and 0 if a column has a tie among them.
    """

    name = "circular_kendall"
    degree = (3,)
    bounds = (-1.0, 1.0)
    null_degeneracy = 1
    known_variance = 1 / 9

    def values(self, *rows: Floats) -> Floats:
        a, b, c = map(self.steps, rows)
        return (signs(a, b) * signs(b, c) * signs(c, a)).prod(axis=1)

    def row_sums(self, samples: Samples) -> list[Floats]:
        """The row sums in O(n log n), from those of Kendall's tau and from the ranks.

        In one column, the product of a triple's three signs is minus their sum. So the kernel expands into
        products of two signs, each of which compares a pair of rows.
        """
        steps = self.steps(samples[0])
        n = len(steps)
        x, y = sort_with_order(steps[:, 0]), sort_with_order(steps[:, 1])
        pairs, ones = from_sorted(*x, *y), np.ones(n)
        a, b = signed_totals(*x, ones), signed_totals(*y, ones)
        return [n * pairs + pairs.sum() / 2 - a * b + signed_totals(*x, b) + signed_totals(*y, a)]

    def null_variance(self, rows: Floats, degeneracy: int) -> float | None:
        """The σ²_2 under independence, which is 1/9 times each column's share of triples without a tie."""
        if degeneracy != 1:
            return None
        variance, n = 1 / 9, len(rows)
        for column in self.steps(rows).T:
            counts = np.unique(column, return_counts=True)[1].astype(np.float64)
            tied = (counts * (counts - 1) * (3 * n - 2 * counts - 2)).sum() / (n * (n - 1) * (n - 2))
            variance *= 1 - float(tied) if len(counts) > 2 else 0.0
        return variance


@jit
def _trig(rows: Floats, turn: Floats, i: int, j: int) -> Floats:
    """The products sin·sin, sin·cos, cos·sin and cos·cos of columns i and j, as an array of shape (4, n).

    The angles are measured from those of the first row. sin(a − a′)·sin(b − b′) expands into these products
    for the two rows, so its sum over all pairs needs only their totals.
    """
    out = np.empty((4, len(rows)))
    ss, sc, cs, cc = out
    for row in range(len(rows)):
        a = (rows[row, i] - rows[0, i]) / turn[i] * (2 * np.pi)
        b = (rows[row, j] - rows[0, j]) / turn[j] * (2 * np.pi)
        sin_a, cos_a = math.sin(a), math.cos(a)
        sin_b, cos_b = math.sin(b), math.cos(b)
        sin_a = 0.0 if abs(sin_a) <= _ZERO_SINE else sin_a
        sin_b = 0.0 if abs(sin_b) <= _ZERO_SINE else sin_b
        ss[row] = sin_a * sin_b
        sc[row] = sin_a * cos_b
        cs[row] = cos_a * sin_b
        cc[row] = cos_a * cos_b
    return out


class Sines(_Circular):
    """The kernel sin(θ − θ′)·sin(φ − φ′), divided by `normalization` if one is given.

    `pair` says which columns θ and φ are. The same column twice gives a factor of the correlation's
    denominator.
    """

    name = "fisher_lee"
    degree = (2,)
    null_degeneracy = "indeterminate"
    known_variance = 1.0

    def __init__(self, period: Period, normalization: float | None, pair: Sequence[int] = (0, 1)) -> None:
        super().__init__(period)
        self.normalization = normalization
        self._scale = 1 / (normalization or 1)
        self._pair = pair
        self.bounds = (0.0 if pair[0] == pair[1] else -self._scale, self._scale)

    @property
    def parameters(self) -> dict[str, object]:
        return {"period": self.period, "normalization": self.normalization}

    def values(self, *rows: Floats) -> Floats:
        sines = np.sin((rows[0] - rows[1]) / self._turn * math.tau)
        sines[np.abs(sines) <= _ZERO_SINE] = 0.0
        return sines[:, self._pair[0]] * sines[:, self._pair[1]] * self._scale

    def row_sums(self, samples: Samples) -> list[Floats]:
        products = _trig(samples[0], self._turn, *self._pair)
        ss, sc, cs, cc = products.sum(axis=1) * self._scale
        return [np.array([cc, -cs, -sc, ss]) @ products]

    def block_means(self, rows: Floats, edges: Ints) -> Floats:
        products = _trig(rows[: edges[-1]], self._turn, *self._pair)
        ss, sc, cs, cc = np.add.reduceat(products, edges[:-1], axis=1)
        sizes = edges[1:] - edges[:-1]
        return (ss * cc - sc * cs) * (2 * self._scale) / (sizes * (sizes - 1))

    def spread(self, rows: Floats) -> float:
        """The estimate of √(E sin²(θ − θ′)·E sin²(φ − φ′))."""
        whole = np.array([0, len(rows)])
        margins = (Sines(self.period, None, (j, j)).block_means(rows, whole)[0] for j in (0, 1))
        return math.sqrt(max(0.0, math.prod(margins)))

    def null_variance(self, rows: Floats, degeneracy: int) -> float | None:
        return (self.spread(rows) / (self.normalization or 1)) ** 2 if degeneracy == 1 else None

    def for_testing(self, rows: Floats) -> Kernel:
        """The kernel to test, with its normalization estimated from the rows if none was given."""
        super().for_testing(rows)
        if self.normalization is not None:
            return self
        if not (spread := self.spread(rows)):
            raise ValueError(
                "fisher_lee is not defined, because one column's angles are constant or opposite to each "
                "other"
            )
        return Sines(self.period, spread)

    def null_warnings(self, rows: Floats, degeneracy: int) -> list[Notice]:
        # The mean resultant length of a column is near 0 if its angles have no mean direction.
        resultants = np.abs(np.exp(1j * math.tau * rows / self._turn).mean(axis=0))
        if not degeneracy or len(rows) * resultants.min() ** 2 <= _RAYLEIGH_LIMIT:
            return []
        return [
            Notice(
                "not_degenerate",
                "this test rejects too often on these data. It assumes that fisher_lee is degenerate, which "
                "needs a column whose angles have no mean direction, but both columns seem to have one; use "
                "`degeneracy='indeterminate'`",
            )
        ]
