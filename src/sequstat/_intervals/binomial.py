"""Exact confidence limits for a proportion, from x successes in n trials.

Only lower limits are worked out. An upper limit is 1 less the lower limit for the share of failures.
"""

import functools

from scipy import special

from .._base import first_true

#: Blaker's limit is found by this many steps of bisection, which leave an error of about 1e-11 at most.
_HALVINGS = 36
#: The number of limits that are remembered, since each takes a search. It keeps the caches from growing for
#: ever.
_CACHE_SIZE = 4096


def clopper_pearson(x: int, n: int, tail: float) -> tuple[float, float]:
    """Clopper and Pearson's limits, each of which misses with a probability of at most `tail`."""
    return _equal_tailed_low(x, n, tail), 1 - _equal_tailed_low(n - x, n, tail)


@functools.lru_cache(maxsize=_CACHE_SIZE)
def blaker(x: int, n: int, alpha: float) -> tuple[float, float]:
    """The limits of Blaker (2000), which together miss with a probability of at most `alpha`.

    A discrete tail seldom uses all of its half of alpha, and this method lets the other tail use the rest. So
    its interval lies inside Clopper and Pearson's.
    """
    return _blaker_low(x, n, alpha), 1 - _blaker_low(n - x, n, alpha)


def _equal_tailed_low(x: int, n: int, tail: float) -> float:
    """The p at which P(X ≥ x) equals `tail`, which is Clopper and Pearson's lower limit."""
    return float(special.betaincinv(x, n - x + 1, tail)) if x else 0.0


def _at_most(y: int, n: int, p: float) -> float:
    """The probability P(X ≤ y), for a binomial X with n trials and the chance p."""
    return float(special.betainc(n - y, y + 1, 1 - p)) if y >= 0 else 0.0


def _blaker_low(x: int, n: int, alpha: float) -> float:
    """The least p at which P(X ≥ x), plus the largest lower tail that is no larger, exceeds alpha.

    This p lies between the equal-tailed limits for alpha/2 and for alpha. As p rises from the first, that
    lower tail is P(X ≤ y) for one fixed y. Once it can take in y + 1 too, the sum jumps above alpha.
    """
    low, high = _equal_tailed_low(x, n, alpha / 2), min(_equal_tailed_low(x, n, alpha), x / n)
    y = first_true(lambda k: _at_most(k, n, low) > alpha / 2, 0, x) - 1
    for _ in range(_HALVINGS if x else 0):
        p = (low + high) / 2
        upper_tail = float(special.betainc(x, n - x + 1, p))  # This is P(X ≥ x).
        if upper_tail + _at_most(y, n, p) > alpha or _at_most(y + 1, n, p) <= upper_tail:
            high = p
        else:
            low = p
    return low


@functools.lru_cache(maxsize=_CACHE_SIZE)
def hypergeometric(x: int, n: int, population: int, tail: float) -> tuple[float, float]:
    """The equal-tailed limits for the share of successes in a finite list, from which n rows were drawn."""
    from scipy.stats import hypergeom

    def fewest(k: int) -> int:
        """The fewest successes in the list with which k or more are drawn with a chance above `tail`."""
        return first_true(
            lambda total: hypergeom.sf(k - 1, population, total, n) > tail, k, k * population // n
        )

    return fewest(x) / population, 1 - fewest(n - x) / population
