"""Searching the integers for the first that passes a test, when there may be no upper limit."""

from collections.abc import Callable

#: Each step of the search is this many times the last. A smaller factor takes more steps to pass the answer,
#: and a larger one leaves a wider range to bisect.
_STEP_GROWTH = 4


def first_true(test: Callable[[int], bool], low: int, high: int | None = None) -> int:
    """The first integer from `low` on that passes `test`, or `high` if none before `high` does.

    Once the test is true, it must be true for all larger integers. Growing steps bracket the answer, so that
    one near `low` costs few tests. Bisection then finds it.
    """
    top, step = low, 1
    while (high is None or top < high) and not test(top):
        low = top + 1
        top += step
        step *= _STEP_GROWTH
    if high is not None:
        top = min(top, high)
    while low < top:
        middle = (low + top) // 2
        if test(middle):
            top = middle
        else:
            low = middle + 1
    return top
