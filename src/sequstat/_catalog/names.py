"""Finding the kernel, or the function of kernels, that a name or another object stands for."""

import functools
import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Literal, get_args

from .._base import Message, checks
from .._kernels.built_in.contrasts import CONTRASTS, contrast
from .._kernels.built_in.factories import quantile
from .._kernels.built_in.functions import BY_NAME, Factory
from .._kernels.built_in.quantile import Quantile
from .._kernels.compiler.summaries import INSTEAD
from .._kernels.protocol import Function, Kernel, WhichSamples

#: What a user may pass as one statistic: "gini", `su.kernels.gini`, `su.kernels.gini(columns=0)`, or their
#: own.
OneStatistic = str | Kernel | Function | Callable[[], Kernel | Function]
#: A list of statistics. Its items are not typed, since mypy takes a mixed list for a list of objects.
SeveralStatistics = Sequence[object]
RankName = Literal["hodges_lehmann", "median", "theil_sen"]
RANK_NAMES: tuple[str, ...] = get_args(RankName)
#: The options that the shell and R pass to a statistic's own factory, each with the data that it is for.
STATISTIC_OPTIONS = {"period": "angles", "bounds": "means of scores", "positive": "a classifier's metrics"}


def all_names() -> list[str]:
    """The names of the built-in statistics, with "p90" standing for all the quantiles."""
    return [*BY_NAME, *RANK_NAMES, "p90"]


def contrast_in(name: str) -> tuple[str, str] | None:
    """The two parts of a name such as "difference(p95)", or None if the name is not of that form."""
    match = re.fullmatch(rf"({'|'.join(CONTRASTS)})\s*(?:\((.*)\))?", name)
    if match and not (match[2] or "").strip():
        raise ValueError(f"{match[1]} needs the statistic to compare, as in '{match[1]}(p95)'")
    return (match[1], match[2].strip().strip("'\"")) if match else None


def check_name(name: str) -> str:
    """Return the name if it is that of a built-in statistic, and otherwise refuse it."""
    if parts := contrast_in(name):
        return f"{parts[0]}({check_name(parts[1])})"
    if quantile_of(name):
        return name
    if "," in name:
        raise ValueError(f"unknown statistic {name!r}; give several as a list of names")
    # A name such as "P95" is refused, but with "p95" as the suggestion.
    near = [name.lower()] if re.fullmatch(r"P\d\d", name) else []
    return checks.choice("statistic", name, all_names() + near)


def quantile_of(name: str) -> float | None:
    """The share q that a name such as "median", "p99.9", "p999" or "quantile(0.95)" stands for.

    It is None if the name is not a quantile's.
    """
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


def own_options(name: str, given: Mapping[str, object]) -> dict[str, object]:
    """Those of the `given` options, such as a period or bounds, that the named statistic takes."""
    if parts := contrast_in(name):
        return own_options(parts[1], given)
    taken = inspect.signature(BY_NAME[name]).parameters if name in BY_NAME else ()
    return {option: value for option, value in given.items() if option in taken}


def with_options(names: Sequence[str], given: Mapping[str, object]) -> list[str | Kernel | Function]:
    """The names, with a kernel in place of each statistic that takes any of the `given` options.

    An option that none of them takes is refused.
    """
    for option in given:
        if not any(option in own_options(name, given) for name in names):
            raise ValueError(
                Message(
                    "`{option}=` is for {what} ({takers}), not for {names}",
                    option=option,
                    what=STATISTIC_OPTIONS[option],
                    takers=", ".join(name for name in BY_NAME if option in own_options(name, given)),
                    names=", ".join(names),
                )
            )
    return [factory_of(name)(**own) if (own := own_options(name, given)) else name for name in names]


def factory_of(name: str) -> Factory:
    """The function that makes the named built-in statistic, given any samples and columns to read."""
    if parts := contrast_in(name):
        return functools.partial(_contrast_of, parts[0], factory_of(parts[1]))
    if q := quantile_of(check_name(name)):
        return Quantile(q, name).on
    if name not in BY_NAME:
        raise ValueError(
            f"{name} is not a U-statistic, so it cannot go in a list, a test or a function of other "
            "statistics; use it alone"
        )
    return BY_NAME[name]


def _contrast_of(
    kind: str, factory: Factory, *, samples: WhichSamples = None, **options: object
) -> Kernel | Function:
    """The difference or ratio of the statistic that `factory` makes with these options, such as columns."""
    return contrast(kind, factory(**options), samples)


def resolve(statistic: object) -> Kernel | Function:
    """The kernel or function of kernels that the caller means by one statistic."""
    if isinstance(statistic, Kernel | Function):
        return statistic
    if isinstance(statistic, str):
        return factory_of(statistic)()
    for factory in BY_NAME.values():
        if statistic is factory:
            return factory()
    if statistic is quantile:
        raise TypeError("quantile needs its share, a number between 0 and 1, as in su.kernels.quantile(0.99)")
    if callable(statistic):
        name = getattr(statistic, "__name__", repr(statistic))
        contrast_in(name)  # This refuses `su.kernels.difference` without its statistic.
        raise TypeError(
            f"the statistic cannot be the plain function {name}. {INSTEAD}. To average a function of a few "
            "rows, such as lambda a, b: abs(a - b), wrap it in su.kernel"
        )
    raise TypeError(
        f"statistic must be a name such as 'mean' or a kernel, got a {type(statistic).__name__}; "
        "the statistic comes first, then the data"
    )
