"""Recomputing a result in R."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._base import checks
from .._base.r_session import call_r
from .._base.results import Result
from .._base.types import Samples
from .._estimate import estimate
from .._kernels.base import MomentKernel
from .._kernels.functions import Function
from .._kernels.terms import count_terms
from .._kernels.user import UserKernel
from .._ranks.statistic import RankStatistic
from .._run.settings import is_rank
from .._ustat.statistic import UStatistics

if TYPE_CHECKING:
    import pandas as pd

_MAX_PAIRS, _MAX_LISTED = 5 * 10**8, 10**7  # about a minute in R, and a gigabyte


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Result):
    """The result of `verify_with_r`.

    Attributes
    ----------
    statistic, r_version : str
    quantities : tuple of str
        The estimate and standard error; for a rank statistic, the estimate and the interval's ends.
    sequstat, r : tuple of float
        Their values on each side.
    agrees : bool
        Whether all agree to eight digits.
    """

    statistic: str
    quantities: tuple[str, ...]
    sequstat: tuple[float, ...]
    r: tuple[float, ...]
    agrees: bool
    r_version: str

    def to_frame(self) -> "pd.DataFrame":
        """One row per quantity."""
        import pandas as pd

        return pd.DataFrame({"quantity": self.quantities, "sequstat": self.sequstat, "r": self.r})

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        rows = zip(self.quantities, self.sequstat, self.r, strict=True)
        lines = [(name, f"{ours:.10g} here, {theirs:.10g} in R") for name, ours, theirs in rows]
        return f"{self.statistic}: {'agrees' if self.agrees else 'DISAGREES'} with {self.r_version}", lines


def verify_with_r(
    statistic: Any, *samples: Any, confidence_level: float = 0.95, nan_policy: str = "raise"
) -> Verification:
    """Recompute a built-in statistic on your data in R, from its definition, and show both.

    It needs R and rpy2, but no R package. The arguments are those of `estimate`. R enumerates every term,
    so pairs are limited to about 30,000 rows (3,000 + 3,000 for `hodges_lehmann`) and triples to 390.

    Examples
    --------
    >>> import sequstat as su
    >>> su.verify_with_r("kendall_b", [1, 2, 2, 4, 5], [2, 1, 4, 4, 7]).agrees
    True
    """
    if isinstance(statistic, list | tuple):
        raise TypeError("verify_with_r takes one statistic at a time")
    wanted = RankStatistic(statistic, len(samples)) if is_rank(statistic) else UStatistics(statistic)
    rows = wanted.layout.view(0, wanted.layout.load(samples, nan_policy)[0])
    _require_checkable(wanted, rows)
    fit = estimate(statistic, *samples, confidence_level=confidence_level, nan_policy=nan_policy)
    if isinstance(wanted, RankStatistic):
        ours = {"estimate": fit.estimate, "low": fit.interval[0], "high": fit.interval[1]}
        theirs = call_r("_r/verify.R", "rank_statistic", wanted.name, rows, fit.confidence_level, fit.rank)
    else:
        ours = {"estimate": fit.estimate, "std_error": fit.std_error}
        theirs = call_r(
            "_r/verify.R", "u_statistic", wanted.items[0].name, rows, wanted.kernels[0].parameters
        )
    noise = 1e-12 * max((abs(value) for value in ours.values() if math.isfinite(value)), default=0.0)
    agrees = all(
        math.isclose(a, b, rel_tol=1e-8, abs_tol=noise) for a, b in zip(ours.values(), theirs, strict=True)
    )
    version = call_r("_r/verify.R", "r_version")[0]
    return Verification(fit.statistic, tuple(ours), tuple(ours.values()), tuple(theirs), agrees, version)


def _require_checkable(wanted: RankStatistic | UStatistics, rows: Samples) -> None:
    sizes, kernel = [len(sample) for sample in rows], wanted.layout.kernels[0]
    if isinstance(wanted, RankStatistic):
        terms = 0 if wanted.name == "median" else count_terms(sizes, (2,) if len(sizes) == 1 else (1, 1))
        limit = _MAX_LISTED
    else:
        (item,) = wanted.items
        if isinstance(item, UserKernel) or (isinstance(item, Function) and item.undefined_when is None):
            raise TypeError(
                f"R does not know your own statistic {item.label}; verify_with_r is for the built-in ones"
            )
        terms = 0 if isinstance(kernel, MomentKernel) else count_terms(sizes, kernel.degree)
        limit = _MAX_PAIRS if sum(kernel.degree) == 2 else _MAX_LISTED
    if terms > limit:
        raise ValueError(
            f"R would have to enumerate {checks.plural(terms, 'term')}, and the limit is {limit:,}; "
            "verify on a "
            "part of the data"
        )
