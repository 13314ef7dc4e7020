"""Checking a result against R, which recomputes it from the definitions in verify.R."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from .._base import Lines, Result, Samples, call_r, checks, pd
from .._catalog.names import OneStatistic
from .._catalog.statistics import statistic_and_design
from .._convert import Batch, with_clusters
from .._design import MOST_POINTS, Chains, Grouping, PopulationSize
from .._intake import Intake
from .._intervals import Coverage
from .._kernels.built_in.classes import Meets
from .._kernels.built_in.contrasts import Contrast
from .._kernels.built_in.quantile import Quantile
from .._kernels.built_in.spearman import RankProduct
from .._kernels.protocol import Kernel, MomentKernel, count_terms
from .._ranks.statistic import RankStatistic
from .._statistic import FixedOptions
from .._ustat.statistic import UStatistics

_R_FILE = "_r/verify.R"
#: R is not asked to sum over more pairs than this, which take it about a minute.
_MAX_PAIRS = 5 * 10**8
#: R is not asked to hold more terms than this at once, which take about a gigabyte.
_MAX_LISTED = 10**7
#: Two values agree if they do so to this relative tolerance, which allows for sums in another order.
_TOLERANCE = 1e-8
#: They also agree if they differ by at most this share of our largest value, as two roundings of 0 may.
_NOISE_SHARE = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Result):
    """The result of `verify_with_r`.

    Attributes
    ----------
    statistic : str
        This is the name of the statistic.
    quantities : tuple of str
        These name what was compared: the estimate and its standard error, or for a quantile or a rank
        statistic, the estimate and the ends of its interval.
    sequstat : tuple of float
        These are sequstat's values of those quantities.
    r : tuple of float
        These are R's values, in the same order.
    agrees : bool
        This says whether all the values agree to eight digits.
    r_version : str
        This is the version of R that was used.
    """

    statistic: str
    quantities: tuple[str, ...]
    sequstat: tuple[float, ...]
    r: tuple[float, ...]
    agrees: bool
    r_version: str

    def to_frame(self) -> "pd.DataFrame":
        """A data frame with a row for each quantity, which gives both its values."""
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
    """Have R recompute a built-in statistic on your data, and compare the two results.

    R works from the statistic's definition, and shares no code with sequstat. It checks the estimate and its
    standard error, or for a quantile or a rank statistic, the estimate and the ends of its interval. You need
    R and rpy2, but no R package.

    Parameters
    ----------
    statistic : str or kernel
        One built-in statistic, by its name or from `sequstat.kernels`.
    *samples : array_like or DataFrame
        One argument for each sample, with a row for each observation. The columns of a single sample may
        also be passed one by one.
    confidence_level : float, default 0.95
        The level at which the interval of a quantile or a rank statistic is compared.
    serial : bool, default False
        If True, the rows are a series, and may be correlated in their order. Any warm-up is dropped before R
        gets the series, which may then have at most 8,192 rows.
    cluster : array_like or True, optional
        A label for each row, or a list of such arrays for several samples. Rows with the same label are one
        cluster. With True, each sample is given as a list of its clusters' rows.
    population_size : int or sequence of int, optional
        The length of the list from which the rows were drawn, without replacement.
    paired : bool, default False
        If True, the i-th rows of the samples belong together.
    nan_policy : {"raise", "omit"}, default "raise"
        "raise" refuses missing values. "omit" drops each row that has one, before R gets the data.

    Returns
    -------
    Verification
        A result that prints both sets of values. Its attribute ``agrees`` says whether they all agree to
        eight digits. ``quantities`` names what was compared, and ``sequstat`` and ``r`` hold the two sets of
        values in that order. It also has the name of the ``statistic``, the ``r_version``, and the method
        ``to_frame()``, which gives a row for each quantity.

    Raises
    ------
    ImportError
        If R or rpy2 is not installed.
    TypeError
        If the statistic is a list, or is one of your own.
    ValueError
        If the data do not suit the statistic, or are too many for R; see the notes.

    Notes
    -----
    R goes through every pair or triple of rows that the definition has. So a statistic of pairs is limited to
    about 30,000 rows, and one of triples to 390. `hodges_lehmann` is limited to about 3,000 rows in each of
    two samples. If you have more, verify a part of the data.

    For a quantile or a rank statistic of rows that are not independent, only the estimate is checked.

    Examples
    --------
    >>> import sequstat as su
    >>> check = su.verify_with_r("kendall_b", [1, 2, 2, 4, 5], [2, 1, 4, 4, 7])
    >>> check.agrees, check.quantities
    (True, ('estimate', 'std_error'))
    >>> round(check.sequstat[0], 6), round(check.r[0], 6)
    (0.666667, 0.666667)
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
    if "low" in ours and not design.has_independent_rows:  # R has only the interval of independent rows.
        ours, theirs = {"estimate": ours["estimate"]}, [theirs[0]]
    noise = _NOISE_SHARE * max((abs(value) for value in ours.values() if math.isfinite(value)), default=0.0)
    agrees = all(
        math.isclose(a, b, rel_tol=_TOLERANCE, abs_tol=noise)
        for a, b in zip(ours.values(), theirs, strict=True)
    )
    version = call_r(_R_FILE, "r_version")[0]
    return Verification(wanted.labels[0], tuple(ours), tuple(ours.values()), tuple(theirs), agrees, version)


def _u_statistic(
    statistic: UStatistics, batches: Sequence[Batch], grouping: Grouping, options: FixedOptions
) -> tuple[dict[str, float], Sequence[float]]:
    """Our values for a U-statistic, a function of them or a quantile, by name, and R's in the same order."""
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
        ours = {"estimate": float(fit.estimate)}
        if isinstance(item, Contrast):
            return ours, call_r(_R_FILE, "quantile_contrast", item.kind, rows, kernel.q)
        ends = {"low": float(fit.interval[0]), "high": float(fit.interval[1])}
        return ours | ends, call_r(_R_FILE, "sample_quantile", rows[0], kernel.q, fit.confidence_level)
    if isinstance(item, Contrast):
        for sample in rows:
            _require_feasible(item.part.front, [sample])
        what: tuple[str, ...] = "contrast", item.kind, item.part.name
    else:
        _require_feasible(kernel, rows)
        what = "u_statistic", item.name
    found = statistic.fit(batches, grouping, options)
    ours = {"estimate": float(found.estimate), "std_error": float(found.std_error)}
    parameters = {"positive": kernel.code} if isinstance(kernel, Meets) else kernel.parameters
    return ours, call_r(_R_FILE, *what, rows, parameters, _for_r(grouping, read))


def _require_feasible(kernel: Kernel, samples: Samples) -> None:
    """Refuse samples on which R would have to enumerate too many terms of this kernel."""
    sizes = [len(rows) for rows in samples]
    if isinstance(kernel, RankProduct):  # R sums this kernel over pairs.
        _require_few(count_terms(sizes, (2,)), _MAX_PAIRS)
    elif not isinstance(kernel, MomentKernel):
        _require_few(
            count_terms(sizes, kernel.degree), _MAX_PAIRS if sum(kernel.degree) == 2 else _MAX_LISTED
        )


def _for_r(grouping: Grouping, read: Sequence[int]) -> dict[str, object]:
    """The design of the samples numbered `read`, as `variance_of` in verify.R takes it.

    Clusters of different streams get different numbers.
    """
    design, streams, clusters = grouping.design, grouping.design.streams, grouping.clusters
    in_use = list(dict.fromkeys(map(streams.of, read)))
    chains = [design.dependence.found[j] for j in in_use] if isinstance(design.dependence, Chains) else []
    series = [rows for one in chains for rows in one.members] or grouping.samples
    if design.dependence.order_matters and max(map(len, series)) > MOST_POINTS:
        raise ValueError(f"R can check a series of up to {MOST_POINTS:,} rows; verify on a part of the data")
    lengths = list(map(design.dependence.population, in_use))
    return {"paired": False, "serial": False, **design.keywords} | {
        "population": lengths if min(lengths) < math.inf else None,
        "sizes": [grouping.sizes[j] for j in in_use],
        "streams": [in_use.index(streams.of(k)) for k in read],
        "clusters": [clusters[k] * float(streams.count) + streams.of(k) for k in read] if clusters else None,
        "chains": [one.numbers.astype(float) for one in chains] or None,
    }


def _rank_statistic(
    statistic: RankStatistic, batches: Sequence[Batch], grouping: Grouping, options: FixedOptions
) -> tuple[dict[str, float], Sequence[float]]:
    """Our values for a rank statistic, by name, and R's in the same order."""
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
    """Refuse data on which R would have to enumerate more terms than `limit`."""
    if terms > limit:
        raise ValueError(
            f"R would have to enumerate {checks.plural(terms, 'term')}, and the limit is {limit:,}; verify "
            "on a part of the data"
        )
