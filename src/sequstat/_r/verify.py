"""Recomputing a result in R."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._base import checks
from .._base.printing import Lines
from .._base.r_session import call_r
from .._base.results import Result
from .._catalog.resolve import OneStatistic
from .._catalog.statistics import statistic_and_design
from .._convert.clusters import with_clusters
from .._design.design import PopulationSize
from .._design.intake import Loaded, load
from .._design.series import MOST_POINTS
from .._kernels.built_in.quantile import Quantile
from .._kernels.built_in.spearman import RankProduct
from .._kernels.protocol.kernel import MomentKernel
from .._kernels.protocol.terms import count_terms
from .._ranks.statistic import RankStatistic
from .._statistic.options import Coverage, FixedOptions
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
    data, kind = with_clusters(samples, cluster)
    wanted, design = statistic_and_design(
        statistic,
        len(data),
        False,
        serial=serial,
        cluster=kind,
        population_size=population_size,
        paired=paired,
    )
    options = FixedOptions(Coverage.checked(confidence_level), nan_policy=nan_policy, design=design)
    if isinstance(wanted, UStatistics):
        ours, theirs = _u_statistic(wanted, data, options)
    else:
        assert isinstance(wanted, RankStatistic)
        ours, theirs = _rank_statistic(wanted, data, options)
    if "low" in ours and not design.is_plain:  # R has only the interval of independent rows
        ours, theirs = {"estimate": ours["estimate"]}, [theirs[0]]
    noise = 1e-12 * max((abs(value) for value in ours.values() if math.isfinite(value)), default=0.0)
    agrees = all(
        math.isclose(a, b, rel_tol=1e-8, abs_tol=noise) for a, b in zip(ours.values(), theirs, strict=True)
    )
    version = call_r(_R_FILE, "r_version")[0]
    return Verification(wanted.labels[0], tuple(ours), tuple(ours.values()), tuple(theirs), agrees, version)


# verify.R has one definition for each family. These give our values by name, and R's in the same order.


def _u_statistic(
    statistic: UStatistics, data: Sequence[object], options: FixedOptions
) -> tuple[dict[str, float], Sequence[float]]:
    (item,) = statistic.items
    kernel = item.front
    loaded = load(statistic.layout, options.design, data, options.nan_policy)
    read = kernel.samples or range(len(kernel.degree))
    rows = [statistic.layout.columns(kernel, k, loaded.samples[k]) for k in read]
    if "user" in item.describe():
        raise TypeError(
            f"R does not know your own statistic {item.label}; verify_with_r is for the built-in ones"
        )
    if isinstance(kernel, Quantile):
        fit = statistic.estimate(data, options)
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
    found = statistic.estimate(data, options)
    ours = {"estimate": float(found.estimate), "std_error": float(found.std_error)}
    return ours, call_r(_R_FILE, "u_statistic", item.name, rows, kernel.parameters, _for_r(loaded, read))


def _for_r(loaded: Loaded, read: Sequence[int]) -> dict[str, object]:
    """The design of the samples that are read. Clusters of different streams get different numbers."""
    design, clusters = loaded.grouping.design, loaded.grouping.clusters
    if design.serial and max(map(len, loaded.samples)) > MOST_POINTS:
        raise ValueError(f"R can check a series of up to {MOST_POINTS:,} rows; verify on a part of the data")
    streams = list(dict.fromkeys(map(design.stream_of, read)))
    return {
        "paired": design.paired,
        "serial": design.serial,
        "population": [design.population[stream] for stream in streams] if design.population else None,
        "clusters": [clusters[k] * float(design.n_streams) + design.stream_of(k) for k in read if clusters]
        or None,
    }


def _rank_statistic(
    statistic: RankStatistic, data: Sequence[object], options: FixedOptions
) -> tuple[dict[str, float], Sequence[float]]:
    samples = list(load(statistic.layout, options.design, data, options.nan_policy).samples)
    if not statistic.pool_type.is_the_data:
        sizes = [len(rows) for rows in samples]
        _require_few(count_terms(sizes, (2,) if len(sizes) == 1 else (1, 1)), _MAX_LISTED)
    found = statistic.estimate(data, options)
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
