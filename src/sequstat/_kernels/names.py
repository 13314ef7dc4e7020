"""Statistics by name."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from .._base import checks

F = TypeVar("F", bound=Callable[..., Any])

#: Every statistic that can be asked for by name, and the function that makes it.
BY_NAME: dict[str, Callable[..., Any]] = {}
RANK_NAMES = ("hodges_lehmann", "median")


def named(factory: F) -> F:
    """Let a statistic be asked for by the name of the function that makes it."""
    BY_NAME[factory.__name__] = factory
    return factory


def takes_period(name: str) -> bool:
    return name in BY_NAME and "period" in inspect.signature(BY_NAME[name]).parameters


def with_period(names: Any, period: Any) -> Any:
    """A name or a list of them, with the circular kernels among them given a period."""
    listed = names if isinstance(names, list) else [names]
    if not any(map(takes_period, listed)):
        raise ValueError(f"period= is for angles (circular_kendall, fisher_lee), not for {names}")
    items = [BY_NAME[name](period=period) if takes_period(name) else name for name in listed]
    return items if isinstance(names, list) else items[0]


def resolve(statistic: Any, kinds: Sequence[type]) -> Any:
    """The object that a name or a factory stands for, which must be of one of `kinds`."""
    if isinstance(statistic, str):
        if checks.choice("statistic", statistic, [*BY_NAME, *RANK_NAMES]) in RANK_NAMES:
            raise ValueError(
                f"{statistic} is not a U-statistic, so it cannot go here or in a list; use it alone"
            )
        statistic = BY_NAME[statistic]
    if any(statistic is factory for factory in BY_NAME.values()):
        statistic = statistic()
    if isinstance(statistic, tuple(kinds)):
        return statistic
    if hasattr(statistic, "kernels"):
        raise TypeError(f"{statistic!r} is a function of U-statistics, but a single kernel is needed here")
    if callable(statistic):
        raise TypeError(f"statistic is the plain function {statistic!r}; wrap it with su.kernel first")
    raise TypeError(
        f"statistic must be a name such as 'mean' or a kernel, got a {type(statistic).__name__}; "
        "the statistic comes first, then the data"
    )
