"""The null distributions of the test statistics.

The two-stage statistic tends to a Hermite polynomial of a normal variable (Theorem 1 of the paper). At the
order 1 that is a normal law, which also serves the incomplete test. The independence test uses permutations.
"""

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import overload

import numpy as np
from scipy import special

from .._base import Floats, Value, checks
from .._convert import as_floats

#: Roots are sought for z within ± this value. The normal probability beyond it is 0 in float64.
_MAX_Z = 40.0
#: The largest natural logarithm that v^t·H_t(z) may reach in that range. float64 overflows above 709.
_MAX_LOG = 700
#: The absolute tolerance of the root finder. A looser one would cost digits in the p-values and quantiles.
_ROOT_TOLERANCE = 1e-15
#: The most steps that the root finder may take for a quantile. With too few it raises before it converges.
_MAX_ROOT_STEPS = 500
#: Permuted statistics that differ by less than this share of the largest are ties that rounding has broken.
_TIE_TOLERANCE = 1e-12
#: A count is multiplied by this before it is rounded down, so that 0.29·100 = 28.999999999999996 gives 29.
FLOOR_SLACK = 1 + 1e-12

Several = Iterable[object]


def _elementwise(function: Callable[[float], float], name: str, x: object) -> Value:
    """Apply the function to a number, or to each element of an array. Error messages call `x` by `name`."""
    if type(x) is float and not math.isnan(x):
        return function(x)
    values = as_floats(x, name)
    if np.isnan(values).any():
        raise ValueError(f"{name} holds a missing value (NaN)")
    answers = np.array([function(value) for value in values.ravel().tolist()]).reshape(values.shape)
    return answers if answers.ndim else float(answers)


@dataclass(frozen=True)
class HermiteLaw:
    r"""The null distribution of the statistic of `two_stage_test`.

    It is the distribution of :math:`v^t H_t(Z)`, where :math:`Z` is standard normal and :math:`H_t` is the
    Hermite polynomial of order :math:`t`, as in Theorem 1 of [1]_. The first three polynomials are

    .. math::

        H_1(z) = z, \quad H_2(z) = z^2 - 1, \quad H_3(z) = z^3 - 3z.

    So the order 1 gives a normal distribution with the standard deviation :math:`v`, and the order 2 gives a
    shifted and scaled :math:`\chi^2` with one degree of freedom. The methods are named like those of the
    distributions in ``scipy.stats``.

    Parameters
    ----------
    order : int
        The order :math:`t` of the polynomial, which is at least 1.
    v : float, default 1
        The scale :math:`v`, which must be positive.

    Raises
    ------
    ValueError
        If `order` or `v` is out of range, or if together they give values that a float cannot hold.

    References
    ----------
    .. [1] Ho, H.-C. and Shieh, G. S. (2006). Two-stage U-statistics for hypothesis testing. *Scandinavian
       Journal of Statistics*, 33.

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
        if self.order * math.log(_MAX_Z) + abs(self.order * math.log(self.v)) > _MAX_LOG:
            raise ValueError(
                f"v={self.v} with the order {self.order} gives values beyond float64; rescale the data, or "
                "lower the order"
            )

    @overload
    def cdf(self, x: float) -> float: ...
    @overload
    def cdf(self, x: Several) -> Floats: ...
    def cdf(self, x: float | Several) -> Value:
        """Compute the distribution function: the probability of a value of at most `x`.

        Parameters
        ----------
        x : float or array_like
            The value, or values, of the statistic.

        Returns
        -------
        float or ndarray
            The probability, with the shape of `x`.

        Raises
        ------
        ValueError
            If `x` holds NaN.

        Examples
        --------
        >>> import sequstat as su
        >>> round(su.HermiteLaw(order=1).cdf(1.96), 3)
        0.975
        """
        return _elementwise(lambda value: self._tail(value / self.v**self.order, upper=False), "x", x)

    @overload
    def sf(self, x: float) -> float: ...
    @overload
    def sf(self, x: Several) -> Floats: ...
    def sf(self, x: float | Several) -> Value:
        """Compute the survival function: the probability of a value above `x`.

        Unlike ``1 - cdf(x)``, it is accurate far into the tail.

        Parameters
        ----------
        x : float or array_like
            The value, or values, of the statistic.

        Returns
        -------
        float or ndarray
            The probability, with the shape of `x`.

        Raises
        ------
        ValueError
            If `x` holds NaN.

        Examples
        --------
        >>> import sequstat as su
        >>> su.HermiteLaw(order=2).sf([0, 2.84]).round(3)
        array([0.317, 0.05 ])
        """
        return _elementwise(lambda value: self._tail(value / self.v**self.order, upper=True), "x", x)

    @overload
    def ppf(self, q: float) -> float: ...
    @overload
    def ppf(self, q: Several) -> Floats: ...
    def ppf(self, q: float | Several) -> Value:
        """Compute the quantile function, which is the inverse of `cdf`.

        Parameters
        ----------
        q : float or array_like
            The probability of the lower tail, strictly between 0 and 1.

        Returns
        -------
        float or ndarray
            The value that has the probability `q` below it, with the shape of `q`.

        Raises
        ------
        ValueError
            If `q` is not strictly between 0 and 1.

        Examples
        --------
        >>> import sequstat as su
        >>> round(su.HermiteLaw(order=1).ppf(0.975), 2)
        1.96
        """
        return _elementwise(lambda p: self._quantile(checks.probability("q", p), upper=False), "q", q)

    @overload
    def isf(self, q: float) -> float: ...
    @overload
    def isf(self, q: Several) -> Floats: ...
    def isf(self, q: float | Several) -> Value:
        """Compute the value that is exceeded with a given probability, which is the inverse of `sf`.

        Parameters
        ----------
        q : float or array_like
            The probability of the upper tail, strictly between 0 and 1.

        Returns
        -------
        float or ndarray
            The value that has the probability `q` above it, with the shape of `q`.

        Raises
        ------
        ValueError
            If `q` is not strictly between 0 and 1.

        Examples
        --------
        >>> import sequstat as su
        >>> su.HermiteLaw(order=2).isf([0.05, 0.01]).round(2)
        array([2.84, 5.63])
        """
        return _elementwise(lambda p: self._quantile(checks.probability("q", p), upper=True), "q", q)

    def _roots(self, level: float) -> list[float]:
        """The values of z, in ascending order, at which H_t(z) crosses `level`.

        H_t turns only at the roots of H_(t−1), so it crosses at most once between two of those.
        """
        if self.order == 1:
            return [level]
        if self.order == 2:
            return [-math.sqrt(1 + level), math.sqrt(1 + level)] if level > -1 else []
        from scipy import optimize

        def excess(z: float) -> float:
            return float(special.eval_hermitenorm(self.order, z)) - level

        ends = [-_MAX_Z, *special.roots_hermitenorm(self.order - 1)[0].tolist(), _MAX_Z]
        pieces = [(a, b) for a, b in itertools.pairwise(ends) if (excess(a) > 0) != (excess(b) > 0)]
        roots = [optimize.brentq(excess, a, b, xtol=_ROOT_TOLERANCE) for a, b in pieces]
        if excess(_MAX_Z) <= 0:  # The last crossing is further out still, where no probability is left.
            roots.append(_MAX_Z)
        return roots

    def _tail(self, level: float, upper: bool) -> float:
        """The probability that H_t(Z) is above `level` if `upper` is true, and otherwise that it is not.

        H_t is above the level to the right of its last crossing, and changes side at each crossing. So the
        pieces between the crossings, counted from the right, belong to the two tails in turn.
        """
        pieces = list(itertools.pairwise([-math.inf, *self._roots(level), math.inf]))[::-1]
        # A piece to the right of 0 is mirrored, to avoid subtracting two probabilities near 1.
        masses = (
            special.ndtr(-a) - special.ndtr(-b) if a > 0 else special.ndtr(b) - special.ndtr(a)
            for a, b in pieces[0 if upper else 1 :: 2]
        )
        return float(sum(masses))

    def _quantile(self, p: float, upper: bool) -> float:
        """The value whose upper or lower tail has the probability p.

        The search is over the asinh of that value, which shrinks the polynomial's vast range to a short one.
        """
        from scipy import optimize

        def excess(scaled: float) -> float:
            return self._tail(math.sinh(scaled), upper) - p

        far = math.asinh(float(special.eval_hermitenorm(self.order, _MAX_Z - 1)))
        return (
            math.sinh(optimize.brentq(excess, -far, far, xtol=_ROOT_TOLERANCE, maxiter=_MAX_ROOT_STEPS))
            * self.v**self.order
        )


@dataclass(frozen=True, eq=False)
class PermutationLaw:
    """The law that gives equal weight to the observed statistic T and to its values under permutations."""

    #: Those values, in ascending order.
    values: Floats

    def _slack(self) -> float:
        """The distance within which two values count as tied."""
        return _TIE_TOLERANCE * float(np.abs(self.values).max())

    @overload
    def cdf(self, x: float) -> float: ...
    @overload
    def cdf(self, x: Several) -> Floats: ...
    def cdf(self, x: float | Several) -> Value:
        """The distribution function, P(T ≤ x)."""
        return self.values.searchsorted(np.asarray(x) + self._slack(), "right") / len(self.values)

    @overload
    def sf(self, x: float) -> float: ...
    @overload
    def sf(self, x: Several) -> Floats: ...
    def sf(self, x: float | Several) -> Value:
        """The upper tail, P(T ≥ x). It includes the values that tie with x, as a p-value must."""
        n_below = self.values.searchsorted(np.asarray(x) - self._slack())
        return (len(self.values) - n_below) / len(self.values)

    def isf(self, q: float) -> float:
        """The value that a statistic must exceed to have a p-value of at most q."""
        return float(self.values[-1 - self._count(q)])

    def ppf(self, q: float) -> float:
        """The value that a statistic must fall below to have a lower tail of at most q."""
        return float(self.values[self._count(q)])

    def _count(self, q: float) -> int:
        """The most values that a tail can hold if its probability is at most q."""
        return math.floor(checks.probability("q", q) * len(self.values) * FLOOR_SLACK)
