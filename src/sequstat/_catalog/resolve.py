"""From whatever the caller gave as a statistic to a kernel, or a function of kernels."""

from collections.abc import Callable, Sequence

from .._kernels.built_in.factories import quantile
from .._kernels.built_in.named import BY_NAME, Factory
from .._kernels.built_in.quantile import Quantile
from .._kernels.protocol.function import Function
from .._kernels.protocol.kernel import Kernel
from .names import check_name, quantile_of

#: "gini", `su.kernels.gini`, `su.kernels.gini(columns=0)`, or the user's own.
OneStatistic = str | Kernel | Function | Callable[[], Kernel | Function]
SeveralStatistics = Sequence[object]  # not of `OneStatistic`: mypy takes a mixed list for one of objects


def factory_of(name: str) -> Factory:
    """The function that makes a built-in statistic, pointed at samples and columns."""
    if q := quantile_of(check_name(name)):
        return Quantile(q, name).on
    if name not in BY_NAME:
        raise ValueError(f"{name} is not a U-statistic, so it cannot go here or in a list; use it alone")
    return BY_NAME[name]


def resolve(statistic: object) -> Kernel | Function:
    if isinstance(statistic, Kernel | Function):
        return statistic
    if isinstance(statistic, str):
        return factory_of(statistic)()
    for factory in BY_NAME.values():
        if statistic is factory:
            return factory()
    if statistic is quantile:
        raise TypeError("quantile needs its share, as in su.kernels.quantile(0.99)")
    if callable(statistic):
        raise TypeError(f"statistic is the plain function {statistic!r}; wrap it with su.kernel first")
    raise TypeError(
        f"statistic must be a name such as 'mean' or a kernel, got a {type(statistic).__name__}; "
        "the statistic comes first, then the data"
    )
