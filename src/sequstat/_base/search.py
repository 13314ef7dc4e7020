"""Searching the integers when there may be no upper end."""

from collections.abc import Callable


def first_true(test: Callable[[int], bool], low: int, high: int | None = None) -> int:
    """The first integer from `low` at which a test that stays true is true; `high` if none is before it.

    Growing steps bracket it, so an answer near `low` costs few tests. Bisection then finds it.
    """
    top, step = low, 1
    while (high is None or top < high) and not test(top):
        low = top + 1
        top += step
        step *= 4
    if high is not None:
        top = min(top, high)
    while low < top:
        middle = (low + top) // 2
        if test(middle):
            top = middle
        else:
            low = middle + 1
    return top
