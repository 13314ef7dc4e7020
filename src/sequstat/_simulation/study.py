"""The result of a simulation study."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._base import Axes, Floats, Lines, Notice, Result, Value, pd, show, show_level
from .._plots import Panel, draw_panels
from .._plots.studies import plot_costs, plot_rate, plot_sizes
from .._run.result import cost_lines
from .replications import Replication

#: The percentiles of the sample size that a study reports.
_PERCENTS = (5, 25, 50, 75, 95)
#: A study warns if the error of its true value exceeds this share of the estimates' standard deviation. Such
#: an error would lower the measured coverage.
_MAX_TRUTH_ERROR = 0.15

_ROUGH_TRUTH = Notice(
    "rough_truth", "the true value is estimated too roughly to judge coverage; give `truth=`"
)


@dataclass(frozen=True, eq=False, repr=False)
class Study(Result):
    """The result of `simulate`, which says how a procedure behaved over many replications.

    An attribute is None if it does not apply to the procedure. For example, a test has no coverage.

    Attributes
    ----------
    likely_n : int or None
        The number of observations that you are likely to need, which is the median over the runs. It is given
        only for a study of pilot data with a half-width, and only if at least 95% of the runs reached that
        half-width.
    likely_n_range : (int, int or None) or None
        A range that should hold the size of nine runs in ten. Unlike `n_quantiles`, it allows for the pilot
        data showing the population's spread only roughly. Its upper end is None if the pilot data are too few
        to set one. It is given together with `likely_n`.
    n_by_half_width : tuple of (float, int), or None
        What other precisions would cost. Each pair holds a multiple of your half-width (2, 1 or 0.5) and the
        median number of observations that it took. It is given together with `likely_n`.
    coverage : float or None
        The share of the intervals, or regions, that covered `truth`. With ``joint="intervals"``, a
        replication counts only if all its intervals covered their true values.
    coverage_error : float or None
        The Monte Carlo standard error of `coverage`.
    confidence_level : float or None
        The nominal level of the intervals, with which to compare `coverage`.
    mean_n : float or None
        The mean number of observations in a replication.
    mean_n_error : float or None
        The Monte Carlo standard error of `mean_n`.
    n_quantiles : dict or None
        Percentiles of the number of observations, under the keys "5%", "25%", "50%", "75%" and "95%".
    rejection_rate : float or None
        The share of the p-values that were at most `alpha`.
    rejection_rate_error : float or None
        The Monte Carlo standard error of `rejection_rate`.
    alpha : float
        The significance level at which a p-value counted as a rejection.
    converged_rate : float or None
        The share of the runs that reached their precision or gave a verdict.
    warning_rate : float or None
        The share of the replications that had a warning.
    verdict_rates : dict or None
        For runs with a threshold, the shares that ended "below", "within", "above" and "undecided". For a
        list of statistics, it has such a dict under the name of each statistic that has a threshold.
    truth : float, list of float or None
        The true value, as you gave it or as `simulate` worked it out.
    truth_error : float, list of float or None
        The standard error of `truth`, if `simulate` worked it out. It is 0 for pilot data. For a distribution
        it is above 0, because the value is estimated from a large sample.
    replications : int
        The number of times that the procedure was repeated.
    seed : int
        The seed of the study. Pass it as ``rng`` to repeat the study.
    warnings : tuple of str
        Any reasons to doubt the study itself. Each string also has a ``code``, under which
        :doc:`/docs/warnings` gives its cause and remedy.
    samples : tuple of str or None
        The names of the pilot samples in their order, if you compared groups or columns of a data frame.

    See Also
    --------
    simulate : Make a study.

    Examples
    --------
    >>> import sequstat as su
    >>> study = su.simulate("mean", "normal", half_width=0.2, truth=0, replications=200, rng=0)
    >>> study
    200 replications (± is one Monte Carlo standard error)
      coverage       0.9850 ± 0.0086, nominal 95%
      truth          0
      mean n         112.1 ± 0.9
      n              5%: 89, 25%: 105, 50%: 113, 75%: 122, 95%: 134
      converged      100.0%
      with warnings  1.0%
      seed           0
    """

    replications: int
    coverage: float | None
    coverage_error: float | None
    confidence_level: float | None
    mean_n: float | None
    mean_n_error: float | None
    n_quantiles: dict[str, float] | None
    rejection_rate: float | None
    rejection_rate_error: float | None
    alpha: float
    converged_rate: float | None
    warning_rate: float | None
    truth: float | list[float] | None
    truth_error: float | list[float] | None
    seed: int
    warnings: tuple[Notice, ...]
    #: The records of the replications, as a list of values for each key.
    _columns: dict[str, list[object]]
    verdict_rates: dict[str, Any] | None = None
    likely_n: int | None = None
    likely_n_range: tuple[int, int | None] | None = None
    n_by_half_width: tuple[tuple[float, int], ...] | None = None
    #: The words for each half-width in `n_by_half_width`.
    _half_widths: tuple[str, ...] = ()
    #: The size of a typical run in pairs, in clusters or by sample, such as "40 pairs".
    _made_of: str = ""
    #: At most how many times the observations a run's region takes that ``joint="intervals"`` would.
    _region_cost: float = 1.0

    def to_frame(self) -> "pd.DataFrame":
        """Return the single replications as a data frame.

        Returns
        -------
        pandas.DataFrame
            A row for each replication. The columns depend on the procedure, and include ``estimate``, ``n``,
            ``low``, ``high`` and ``covered`` for an interval. If your own function returned a dict, its keys
            are columns too.

        Examples
        --------
        >>> import sequstat as su
        >>> study = su.simulate("mean", "normal", half_width=0.2, truth=0, replications=200, rng=0)
        >>> runs = study.to_frame()
        >>> len(runs), int(runs["n"].max())
        (200, 143)
        """
        return pd.DataFrame(self._columns).rename_axis("replication")

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the study, in up to three panels.

        A plan from pilot data begins with the number of observations for each half-width. The next panel
        shows the coverage or the rejection rate as the replications add up, and the last shows how the sizes
        of the runs vary.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes on which to draw the first panel; the others are then left out. By default a new figure
            is made, with all the panels.

        Returns
        -------
        matplotlib.axes.Axes
            The axes of the first panel. Save the picture with ``ax.figure.savefig(path)``.

        Raises
        ------
        ValueError
            If the procedure gave no coverage, p-value or sample size.
        ImportError
            If matplotlib is not installed.

        Examples
        --------
        >>> import sequstat as su
        >>> study = su.simulate("mean", "normal", half_width=0.2, truth=0, replications=200, rng=0)
        >>> print(study.plot().get_title())
        coverage is 98.5%
        """
        columns = self._columns
        panels: list[Panel] = []
        if "covered" in columns:
            panels.append(
                lambda ax: plot_rate(
                    ax, "coverage", np.array(columns["covered"], float), self.confidence_level
                )
            )
        elif "rejected" in columns:
            panels.append(
                lambda ax: plot_rate(ax, "rejection rate", np.array(columns["rejected"], float), self.alpha)
            )
        if "n" in columns and (len(set(columns["n"])) > 1 or not panels):
            panels.append(lambda ax: plot_sizes(ax, np.array(columns["n"], float)))
        if self.n_by_half_width is not None:
            sizes, title = [n for _, n in self.n_by_half_width], self._answer(between="\n")
            panels.insert(0, lambda ax: plot_costs(ax, self._half_widths, sizes, title))
        if not panels:
            raise ValueError("the study has no coverage, rejection rate or sample size to draw")
        return draw_panels(ax, panels, size=(5 * len(panels), 3.8))

    def _table(self) -> tuple[str, Lines]:
        lines = []
        if self.coverage is not None:
            nominal = f", nominal {show_level(self.confidence_level)}" if self.confidence_level else ""
            lines.append(("coverage", f"{self.coverage:.4f} ± {self.coverage_error:.4f}{nominal}"))
        if self.truth is not None:
            errors = np.ravel(self.truth_error or 0.0)
            error = f" ± {errors.max():.2g}" if errors.any() else ""
            lines.append(("truth", ", ".join(map(show, np.ravel(self.truth))) + error))
        if self.rejection_rate is not None:
            rate = f"{self.rejection_rate:.4f} ± {self.rejection_rate_error:.4f} at level {self.alpha:g}"
            lines.append(("rejection rate", rate))
        if self.n_quantiles is not None:
            lines.append(("mean n", f"{self.mean_n:,.1f} ± {self.mean_n_error:.1f}"))
            lines.append(("n", ", ".join(f"{share}: {n:,.0f}" for share, n in self.n_quantiles.items())))
        if self.verdict_rates is not None:
            lines += _verdict_lines(self.verdict_rates)
        rates = {"converged": self.converged_rate, "with warnings": self.warning_rate}
        lines += [(label, f"{rate:.1%}") for label, rate in rates.items() if rate is not None]
        lines += cost_lines(self._region_cost)
        lines += [("seed", str(self.seed)), *(("warning", message) for message in self.warnings)]
        title = f"{self.replications:,} replications (± is one Monte Carlo standard error)"
        if self.n_by_half_width is None:
            return title, lines
        each = zip(self._half_widths, self.n_by_half_width, strict=True)
        by_width = "; ".join(f"{label}: {_roughly(n)}" for label, (_, n) in each)
        made_of = [("typically", self._made_of)] if self._made_of else []
        return self._answer(), [*made_of, ("by half-width", by_width), ("simulated", title), *lines]

    def _answer(self, between: str = " ") -> str:
        """The plan in a sentence, with `between` before its likely range."""
        assert self.likely_n is not None and self.likely_n_range is not None
        low, high = self.likely_n_range
        span = f"{_roughly(low)} to {'far more' if high is None else _roughly(high)}"
        return f"You will need about {_roughly(self.likely_n)} observations{between}(likely {span})"


def _roughly(n: int) -> str:
    """A count as text, rounded to two significant digits."""
    return f"{round(n, 2 - len(str(n))):,}"


class _Mean(NamedTuple):
    """A mean over the replications, and its Monte Carlo standard error. Both are None without values."""

    value: float | None = None
    error: float | None = None


def _mean(values: Sequence[object] | None) -> _Mean:
    """The mean of one column of the records. `values` is None if they do not have that column."""
    if values is None:
        return _Mean()
    array = np.array(values, np.float64)
    return _Mean(float(array.mean()), float(array.std(ddof=1)) / math.sqrt(len(array)))


def _verdict_lines(rates: dict[str, Any], label: str = "verdicts") -> Lines:
    """The line with the share of each verdict, or for a list, such a line for each statistic."""
    if all(isinstance(own, dict) for own in rates.values()):
        return [line for name, own in rates.items() for line in _verdict_lines(own, f"verdicts on {name}")]
    return [(label, ", ".join(f"{verdict}: {rate:.1%}" for verdict, rate in rates.items()))]


def _rates(verdicts: list[Any]) -> dict[str, Any]:
    """The share of each verdict among the replications, or for a list, those shares for each statistic."""
    if isinstance(verdicts[0], dict):
        return {name: _rates([each[name] for each in verdicts]) for name in verdicts[0]}
    return {name: verdicts.count(name) / len(verdicts) for name in ("below", "within", "above", "undecided")}


def _as_lists(value: Value | None) -> float | list[float] | None:
    """A number or an array as plain Python values."""
    return None if value is None else np.asarray(value).tolist()


def summarize(
    records: list[Replication], alpha: float, truth: Floats | None, truth_error: Value | None, seed: int
) -> Study:
    """Make a `Study` of the replications' records. It does not have the fields of a plan yet."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    columns: Replication = {key: [record.get(key) for record in records] for key in keys}
    for key in {"covered", "n", "pvalue", "converged"} & set(keys):
        if None in columns[key]:
            raise ValueError(f"replication {columns[key].index(None)} gave no {key!r}, though others did")
    if "pvalue" in columns:
        columns["rejected"] = [p <= alpha for p in columns["pvalue"]]
    n_quantiles = None
    if "n" in columns:
        points = np.percentile(columns["n"], _PERCENTS, method="inverted_cdf").tolist()
        n_quantiles = {f"{percent}%": n for percent, n in zip(_PERCENTS, points, strict=True)}
    truth_is_rough = (
        truth_error is not None
        and np.any(truth_error)
        and np.any(truth_error > _MAX_TRUTH_ERROR * np.std(columns["estimate"], axis=0))
    )
    coverage, rejection, size = (_mean(columns.get(key)) for key in ("covered", "rejected", "n"))
    return Study(
        replications=len(records),
        coverage=coverage.value,
        coverage_error=coverage.error,
        confidence_level=columns.pop("confidence_level", [None])[0],
        mean_n=size.value,
        mean_n_error=size.error,
        n_quantiles=n_quantiles,
        rejection_rate=rejection.value,
        rejection_rate_error=rejection.error,
        alpha=alpha,
        converged_rate=_mean(columns.get("converged")).value,
        warning_rate=_mean(columns.get("warned")).value,
        truth=_as_lists(truth),
        truth_error=_as_lists(truth_error),
        seed=seed,
        warnings=(_ROUGH_TRUTH,) if truth_is_rough else (),
        _columns=columns,
        verdict_rates=_rates(columns["verdict"]) if "verdict" in columns else None,
    )
