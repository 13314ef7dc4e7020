"""From a name, or whatever else the caller gave as a statistic, to a kernel or a function of kernels."""

import inspect
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Literal, get_args

from .._base import Message, checks
from .._kernels.built_in.factories import quantile
from .._kernels.built_in.functions import BY_NAME, Factory
from .._kernels.built_in.quantile import Quantile
from .._kernels.protocol import Function, Kernel

#: "gini", `su.kernels.gini`, `su.kernels.gini(columns=0)`, or the user's own.
OneStatistic = str | Kernel | Function | Callable[[], Kernel | Function]
SeveralStatistics = Sequence[object]  # not of `OneStatistic`: mypy takes a mixed list for one of objects
RankName = Literal["hodges_lehmann", "median", "theil_sen"]
RANK_NAMES: tuple[str, ...] = get_args(RankName)


def all_names() -> list[str]:
    """With one quantile to stand for all."""
    return [*BY_NAME, *RANK_NAMES, "p90"]


def check_name(name: str) -> str:
    if quantile_of(name):
        return name
    if "," in name:
        raise ValueError(f"unknown statistic {name!r}; give several as a list of names")
    near = [name.lower()] if re.fullmatch(r"P\d\d", name) else []
    return checks.choice("statistic", name, all_names() + near)


def quantile_of(name: str) -> float | None:
    """The q of "median", "p95", "p99.9", "p999" or "quantile(0.95)". None for any other name."""
    if name == "median":
        return 0.5
    if re.fullmatch(r"p999+", name):
        return float(f"0.{name[1:]}")
    if match := re.fullmatch(r"p(\d+(\.\d+)?)", name):
        if not 0 < Decimal(match[1]) < 100 or re.match(r"0\d\d", match[1]):
            raise ValueError(f"{name} must name a percentage above 0 and below 100, as p95 and p99.5 do")
        return float(Decimal(match[1]) / 100)
    if match := re.fullmatch(r"quantile\(\s*(?:q\s*=\s*)?(-?(\d+\.?\d*|\.\d+)(e-?\d+)?)\s*\)", name):
        return checks.probability(f"the q of {name}", float(match[1]))
    if name.startswith("quantile"):
        raise ValueError(f"{name!r} needs one share between 0 and 1, as in 'quantile(0.99)' or 'p99'")
    return None


def takes_period(name: str) -> bool:
    return name in BY_NAME and "period" in inspect.signature(BY_NAME[name]).parameters


def with_period(names: Sequence[str], period: object) -> list[str | Kernel | Function]:
    """The names, with the circular kernels among them given a period."""
    if not any(map(takes_period, names)):
        angular = ", ".join(filter(takes_period, BY_NAME))
        raise ValueError(
            Message(
                "`period=` is for angles ({angular}), not for {names}",
                angular=angular,
                names=", ".join(names),
            )
        )
    return [BY_NAME[name](period=period) if takes_period(name) else name for name in names]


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
