"""From whatever the caller gave as a statistic to a kernel, or a function of kernels."""

from collections.abc import Callable, Sequence

from .._base import checks
from .base import Kernel
from .functions import Function
from .names import BY_NAME, RANK_NAMES, all_names

#: "gini", `su.kernels.gini`, `su.kernels.gini(columns=0)`, or the user's own.
OneStatistic = str | Kernel | Function | Callable[[], Kernel | Function]
SeveralStatistics = Sequence[object]  # not of `OneStatistic`: mypy takes a mixed list for one of objects


def resolve(statistic: object) -> Kernel | Function:
    if isinstance(statistic, Kernel | Function):
        return statistic
    if isinstance(statistic, str):
        if checks.choice("statistic", statistic, all_names()) in RANK_NAMES:
            raise ValueError(
                f"{statistic} is not a U-statistic, so it cannot go here or in a list; use it alone"
            )
        return BY_NAME[statistic]()
    for factory in BY_NAME.values():
        if statistic is factory:
            return factory()
    if callable(statistic):
        raise TypeError(f"statistic is the plain function {statistic!r}; wrap it with su.kernel first")
    raise TypeError(
        f"statistic must be a name such as 'mean' or a kernel, got a {type(statistic).__name__}; "
        "the statistic comes first, then the data"
    )
