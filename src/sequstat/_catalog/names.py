"""Statistics by name."""

import inspect
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Literal, get_args

from .._base import checks
from .._kernels.built_in.named import BY_NAME
from .._kernels.protocol.function import Function
from .._kernels.protocol.kernel import Kernel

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
        raise ValueError(f"period= is for angles (circular_kendall, fisher_lee), not for {', '.join(names)}")
    return [BY_NAME[name](period=period) if takes_period(name) else name for name in names]
