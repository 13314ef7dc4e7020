"""Recomputing a result in R."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

from .._base import Lines, Result, call_r, checks
from .._catalog.names import OneStatistic
from .._catalog.statistics import statistic_and_design
from .._convert import Batch, with_clusters
from .._design import MOST_POINTS, Grouping, PopulationSize
from .._intake import Intake
from .._intervals import Coverage
from .._kernels.built_in.quantile import Quantile
from .._kernels.built_in.spearman import RankProduct
from .._kernels.protocol import MomentKernel, count_terms
from .._ranks.statistic import RankStatistic
from .._statistic import FixedOptions
from .._ustat.statistic import UStatistics

if TYPE_CHECKING:
    import pandas as pd

_R_FILE = "_r/verify.R"
_MAX_PAIRS, _MAX_LISTED = 5 * 10**8, 10**7  # about a minute in R, and a gigabyte


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Result):
    """The result of `verify_with_r`.

    Attributes
    ----------
    statistic, r_version : str
    quantities : tuple of str
        The estimate, and its standard error; or for a quantile or rank statistic, its interval's ends.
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

    def _table(self) -> tuple[str, Lines]:
        rows = zip(self.quantities, self.sequstat, self.r, strict=True)
        lines = [(name, f"{ours:.10g} here, {theirs:.10g} in R") for name, ours, theirs in rows]
        return f"{self.statistic}: {'agrees' if self.agrees else 'DISAGREES'} with {self.r_version}", lines


def verify_with_r(
    statistic: OneStatistic,
    *samples: object,
    confidence_level: float = 0.95,
    serial: bool = False,
    cluster: object = None,
    population_size: PopulationSize = None,
    paired: bool = False,
    nan_policy: str = "raise",
) -> Verification:
    """Recompute a built-in statistic on your data in R, from its definition, and show both.

    It needs R and rpy2, but no R package. The arguments are those of `estimate`. R enumerates every term,
    so pairs are limited to about 30,000 rows (3,000 + 3,000 for `hodges_lehmann`) and triples to 390.
    A series is limited to 8,192 rows, and R gets it without the warm-up. Under a design, R checks only the
    estimate of a quantile or a rank statistic.

    Examples
    --------
    >>> import sequstat as su
    >>> su.verify_with_r("kendall_b", [1, 2, 2, 4, 5], [2, 1, 4, 4, 7]).agrees
    True
    """
    if isinstance(statistic, list | tuple):
        raise TypeError("verify_with_r takes one statistic at a time")
    data, cluster = with_clusters(samples, cluster)
    wanted, design = statistic_and_design(statistic, len(data), locals())
    options = FixedOptions(Coverage.checked(confidence_level))
    batches = Intake(wanted.layout, nan_policy, design).admit_all(data)
    grouping = design.group_all(batches)
    if isinstance(wanted, UStatistics):
        ours, theirs = _u_statistic(wanted, batches, grouping, options)
    else:
        ours, theirs = _rank_statistic(cast(RankStatistic, wanted), batches, grouping, options)
    if "low" in ours and not design.has_independent_rows:  # R has only the interval of independent rows
        ours, theirs = {"estimate": ours["estimate"]}, [theirs[0]]
    noise = 1e-12 * max((abs(value) for value in ours.values() if math.isfinite(value)), default=0.0)
    agrees = all(
        math.isclose(a, b, rel_tol=1e-8, abs_tol=noise) for a, b in zip(ours.values(), theirs, strict=True)
    )
    version = call_r(_R_FILE, "r_version")[0]
    return Verification(wanted.labels[0], tuple(ours), tuple(ours.values()), tuple(theirs), agrees, version)


# verify.R has one definition for each family. These give our values by name, and R's in the same order.


def _u_statistic(
    statistic: UStatistics, batches: Sequence[Batch], grouping: Grouping, options: FixedOptions
) -> tuple[dict[str, float], Sequence[float]]:
    (item,) = statistic.items
    kernel = item.front
    read = kernel.samples or range(len(kernel.degree))
    rows = [statistic.layout.columns(kernel, k, grouping.samples[k]) for k in read]
    if item.is_users_own:
        raise TypeError(
            f"R does not know your own statistic {item.label}; verify_with_r is for the built-in ones"
        )
    if isinstance(kernel, Quantile):
        fit = statistic.fit(batches, grouping, options)
        ends = {
            "estimate": float(fit.estimate),
            "low": float(fit.interval[0]),
            "high": float(fit.interval[1]),
        }
        return ends, call_r(_R_FILE, "sample_quantile", rows[0], kernel.q, fit.confidence_level)
    if isinstance(kernel, RankProduct):  # R sums it over pairs
        _require_few(count_terms([len(rows[0])], (2,)), _MAX_PAIRS)
    elif not isinstance(kernel, MomentKernel):
        limit = _MAX_PAIRS if sum(kernel.degree) == 2 else _MAX_LISTED
        _require_few(count_terms([len(sample) for sample in rows], kernel.degree), limit)
    found = statistic.fit(batches, grouping, options)
    ours = {"estimate": float(found.estimate), "std_error": float(found.std_error)}
    return ours, call_r(_R_FILE, "u_statistic", item.name, rows, kernel.parameters, _for_r(grouping, read))


def _for_r(grouping: Grouping, read: Sequence[int]) -> dict[str, object]:
    """The design of the samples that are read. Clusters of different streams get different numbers."""
    design, streams, clusters = grouping.design, grouping.design.streams, grouping.clusters
    if design.dependence.order_matters and max(map(len, grouping.samples)) > MOST_POINTS:
        raise ValueError(f"R can check a series of up to {MOST_POINTS:,} rows; verify on a part of the data")
    lengths = [design.dependence.population(stream) for stream in dict.fromkeys(map(streams.of, read))]
    return {name: name in design.keywords for name in ("paired", "serial")} | {
        "population": lengths if min(lengths) < math.inf else None,
        "clusters": [clusters[k] * float(streams.count) + streams.of(k) for k in read] if clusters else None,
    }


def _rank_statistic(
    statistic: RankStatistic, batches: Sequence[Batch], grouping: Grouping, options: FixedOptions
) -> tuple[dict[str, float], Sequence[float]]:
    samples = list(grouping.samples)
    if not statistic.pool_type.is_the_data:
        sizes = [len(rows) for rows in samples]
        _require_few(count_terms(sizes, (2,) if len(sizes) == 1 else (1, 1)), _MAX_LISTED)
    found = statistic.fit(batches, grouping, options)
    ours = {"estimate": found.estimate, "low": found.interval[0], "high": found.interval[1]}
    return ours, call_r(
        _R_FILE, "rank_statistic", statistic.name, samples, found.confidence_level, found.rank
    )


def _require_few(terms: int, limit: int) -> None:
    if terms > limit:
        raise ValueError(
            f"R would have to enumerate {checks.plural(terms, 'term')}, and the limit is {limit:,}; verify "
            "on a part of the data"
        )
