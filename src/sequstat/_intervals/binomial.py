"""Exact confidence limits for a proportion, from x successes in n trials."""

import functools

from scipy import special

from .._base import first_true

_HALVINGS = 36


def clopper_pearson(x: int, n: int, tail: float) -> tuple[float, float]:
    return _equal_tailed_low(x, n, tail), 1 - _equal_tailed_low(n - x, n, tail)


@functools.lru_cache(maxsize=4096)
def blaker(x: int, n: int, alpha: float) -> tuple[float, float]:
    """Blaker (2000): what one tail leaves of alpha, the other may use. It lies inside Clopper–Pearson's."""
    return _blaker_low(x, n, alpha), 1 - _blaker_low(n - x, n, alpha)


def _equal_tailed_low(x: int, n: int, tail: float) -> float:
    return float(special.betaincinv(x, n - x + 1, tail)) if x else 0.0


def _at_most(y: int, n: int, p: float) -> float:
    return float(special.betainc(n - y, y + 1, 1 - p)) if y >= 0 else 0.0


def _blaker_low(x: int, n: int, alpha: float) -> float:
    """The least p at which P(X ≥ x), plus the largest lower tail that is no larger, exceeds alpha.

    It lies between the equal-tailed limits for alpha/2 and for alpha. Rising from the first, that lower
    tail is P(X ≤ y) for a fixed y, until it takes in y + 1, which lifts the sum above alpha at once.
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


@functools.lru_cache(maxsize=4096)
def hypergeometric(x: int, n: int, population: int, tail: float) -> tuple[float, float]:
    """Equal-tailed limits for the share of successes in a list, of which n rows were drawn."""
    from scipy.stats import hypergeom

    def fewest(k: int) -> int:
        return first_true(
            lambda total: hypergeom.sf(k - 1, population, total, n) > tail, k, k * population // n
        )

    return fewest(x) / population, 1 - fewest(n - x) / population
