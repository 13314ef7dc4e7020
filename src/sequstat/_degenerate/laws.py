"""Null distributions of the test statistics."""

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import overload

import numpy as np
from scipy import special

from .._base import checks
from .._base.types import Floats, Value
from .._convert.arrays import as_floats

Several = Iterable[object]
_FAR = 40.0  # no normal probability lies beyond


def _elementwise(function: Callable[[float], float], name: str, x: object) -> Value:
    if type(x) is float and x == x:
        return function(x)
    values = as_floats(x, name)
    if np.isnan(values).any():
        raise ValueError(f"{name} holds a missing value (NaN)")
    answers = np.array([function(value) for value in values.ravel().tolist()]).reshape(values.shape)
    return answers if answers.ndim else float(answers)


@dataclass(frozen=True)
class HermiteLaw:
    """The law of v^t·H_t(Z), for the Hermite polynomial of order t and a standard normal Z.

    Examples
    --------
    >>> import sequstat as su
    >>> law = su.HermiteLaw(order=2, v=2**0.5)
    >>> round(law.ppf(0.99), 2), round(law.sf(11.27), 4)
    (11.27, 0.01)
    """

    order: int
    v: float = 1.0

    def __post_init__(self) -> None:
        vars(self).update(order=checks.count("order", self.order), v=checks.positive("v", self.v))
        if max(self.order * math.log(_FAR), 0) + abs(self.order * math.log(self.v)) > 700:
            raise ValueError(
                f"v={self.v} to the order {self.order} is beyond float64; rescale, or lower the order"
            )

    @overload
    def cdf(self, x: float) -> float: ...
    @overload
    def cdf(self, x: Several) -> Floats: ...
    def cdf(self, x: float | Several) -> Value:
        """P(v^t·H_t(Z) ≤ x)."""
        return _elementwise(lambda value: self._tail(value / self.v**self.order, upper=False), "x", x)

    @overload
    def sf(self, x: float) -> float: ...
    @overload
    def sf(self, x: Several) -> Floats: ...
    def sf(self, x: float | Several) -> Value:
        """P(v^t·H_t(Z) > x), accurate in the far tail."""
        return _elementwise(lambda value: self._tail(value / self.v**self.order, upper=True), "x", x)

    @overload
    def ppf(self, q: float) -> float: ...
    @overload
    def ppf(self, q: Several) -> Floats: ...
    def ppf(self, q: float | Several) -> Value:
        """The quantile function."""
        return _elementwise(lambda p: self._quantile(checks.probability("q", p), upper=False), "q", q)

    @overload
    def isf(self, q: float) -> float: ...
    @overload
    def isf(self, q: Several) -> Floats: ...
    def isf(self, q: float | Several) -> Value:
        """The value exceeded with probability q."""
        return _elementwise(lambda p: self._quantile(checks.probability("q", p), upper=True), "q", q)

    def _roots(self, level: float) -> list[float]:
        """Where H_t crosses `level`. It is monotone between the roots of H_(t−1)."""
        if self.order == 1:
            return [level]
        if self.order == 2:
            return [-math.sqrt(1 + level), math.sqrt(1 + level)] if level > -1 else []
        from scipy import optimize

        def excess(z: float) -> float:
            return float(special.eval_hermitenorm(self.order, z)) - level

        ends = [-_FAR, *special.roots_hermitenorm(self.order - 1)[0].tolist(), _FAR]
        pieces = [(a, b) for a, b in itertools.pairwise(ends) if (excess(a) > 0) != (excess(b) > 0)]
        roots = [optimize.brentq(excess, a, b, xtol=1e-15) for a, b in pieces]
        if excess(_FAR) <= 0:  # the last crossing is further out still
            roots.append(_FAR)
        return roots

    def _tail(self, level: float, upper: bool) -> float:
        """H_t is above the level beyond its last crossing, and changes side at each one."""
        pieces = list(itertools.pairwise([-math.inf, *self._roots(level), math.inf]))[::-1]
        masses = (
            special.ndtr(-a) - special.ndtr(-b) if a > 0 else special.ndtr(b) - special.ndtr(a)
            for a, b in pieces[0 if upper else 1 :: 2]
        )
        return float(sum(masses))

    def _quantile(self, p: float, upper: bool) -> float:
        from scipy import optimize

        def excess(scaled: float) -> float:  # in asinh, where the polynomial's range is short
            return self._tail(math.sinh(scaled), upper) - p

        far = math.asinh(float(special.eval_hermitenorm(self.order, _FAR - 1)))
        return math.sinh(optimize.brentq(excess, -far, far, xtol=1e-15, maxiter=500)) * self.v**self.order


@dataclass(frozen=True, eq=False)
class PermutationLaw:
    """The observed statistic together with its values under random permutations."""

    values: Floats  # sorted

    def _slack(self) -> float:
        return 1e-12 * float(np.abs(self.values).max())  # a tie that rounding has broken is still a tie

    @overload
    def cdf(self, x: float) -> float: ...
    @overload
    def cdf(self, x: Several) -> Floats: ...
    def cdf(self, x: float | Several) -> Value:
        """P(T ≤ x)."""
        return self.values.searchsorted(np.asarray(x) + self._slack(), "right") / len(self.values)

    @overload
    def sf(self, x: float) -> float: ...
    @overload
    def sf(self, x: Several) -> Floats: ...
    def sf(self, x: float | Several) -> Value:
        """P(T ≥ x): ties count, as a p-value needs."""
        n_below = self.values.searchsorted(np.asarray(x) - self._slack())
        return (len(self.values) - n_below) / len(self.values)

    def isf(self, q: float) -> float:
        """The value that a statistic must exceed to have a p-value of at most q."""
        return float(self.values[-1 - self._count(q)])

    def ppf(self, q: float) -> float:
        """The value that a statistic must fall below to have a lower tail of at most q."""
        return float(self.values[self._count(q)])

    def _count(self, q: float) -> int:
        return math.floor(checks.probability("q", q) * len(self.values) * (1 + 1e-12))
