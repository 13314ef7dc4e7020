"""Statistics by name."""

import inspect
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Literal, TypeVar, get_args

if TYPE_CHECKING:
    from .base import Kernel
    from .functions import Function

Factory = Callable[..., "Kernel | Function"]
F = TypeVar("F", bound=Factory)

#: Each built-in kernel or function of kernels, and the function in builtin.py that makes it.
BY_NAME: dict[str, Factory] = {}
RankName = Literal["hodges_lehmann", "median"]
RANK_NAMES: tuple[str, ...] = get_args(RankName)


def named(factory: F) -> F:
    """Let a statistic be asked for by the name of the function that makes it."""
    BY_NAME[factory.__name__] = factory
    return factory


def all_names() -> list[str]:
    return [*BY_NAME, *RANK_NAMES]


def takes_period(name: str) -> bool:
    return name in BY_NAME and "period" in inspect.signature(BY_NAME[name]).parameters


def with_period(names: Sequence[str], period: object) -> list["str | Kernel | Function"]:
    """The names, with the circular kernels among them given a period."""
    if not any(map(takes_period, names)):
        raise ValueError(f"period= is for angles (circular_kendall, fisher_lee), not for {', '.join(names)}")
    return [BY_NAME[name](period=period) if takes_period(name) else name for name in names]
