"""The result of a simulation study."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.results import Result, plain, show, show_level

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Study(Result):
    """The result of `simulate`. A figure that the procedure does not give is None.

    Attributes
    ----------
    coverage, coverage_error : float
        The share of intervals (or regions) that hold `truth`, and its Monte Carlo standard error.
    mean_n, mean_n_error : float
    n_quantiles : dict
        The 5%, 25%, 50%, 75% and 95% points of N.
    rejection_rate, rejection_rate_error : float
        The share of p-values at most `alpha`.
    converged_rate, warning_rate : float
    truth, truth_error
        The error is not 0 where the true value had to be estimated from a large sample.
    replications, confidence_level, alpha, warnings
    seed : int
        Pass it as `rng` to repeat the study.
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
    truth: Any
    truth_error: Any
    seed: int
    warnings: tuple[str, ...]
    _columns: dict[str, list[Any]]

    def to_frame(self) -> "pd.DataFrame":
        """One row per replication."""
        import pandas as pd

        return pd.DataFrame(self._columns).rename_axis("replication")

    def plot(self, ax: Any = None) -> Any:
        """Draw the coverage or rejection rate, and the distribution of N; return the matplotlib axes."""
        from .._plots.studies import plot_study

        return plot_study(self, ax)

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        lines = []
        if self.coverage is not None:
            nominal = f", nominal {show_level(self.confidence_level)}" if self.confidence_level else ""
            lines.append(("coverage", f"{self.coverage:.4f} ± {self.coverage_error:.4f}{nominal}"))
        if self.truth is not None:
            error = f" ± {np.max(self.truth_error):.2g}" if np.any(self.truth_error) else ""
            lines.append(("truth", ", ".join(map(show, np.ravel(self.truth))) + error))
        if self.rejection_rate is not None:
            rate = f"{self.rejection_rate:.4f} ± {self.rejection_rate_error:.4f} at level {self.alpha:g}"
            lines.append(("rejection rate", rate))
        if self.n_quantiles is not None:
            lines.append(("mean n", f"{self.mean_n:,.1f} ± {self.mean_n_error:.1f}"))
            lines.append(("n", ", ".join(f"{share}: {n:,.0f}" for share, n in self.n_quantiles.items())))
        rates = {"converged": self.converged_rate, "with warnings": self.warning_rate}
        lines += [(label, f"{rate:.1%}") for label, rate in rates.items() if rate is not None]
        lines += [("seed", str(self.seed)), *(("warning", message) for message in self.warnings)]
        return f"{self.replications:,} replications (± is one Monte Carlo standard error)", lines


def _mean(values: list[Any] | None) -> tuple[float | None, float | None]:
    if values is None:
        return None, None
    array = np.array(values, np.float64)
    return float(array.mean()), float(array.std(ddof=1)) / math.sqrt(len(array))


def summarize(records: list[dict[str, Any]], alpha: float, truth: Any, truth_error: Any, seed: int) -> Study:
    keys = list(dict.fromkeys(key for record in records for key in record))
    columns: dict[str, Any] = {key: [record.get(key) for record in records] for key in keys}
    for key in {"covered", "n", "pvalue", "converged"} & set(keys):
        if None in columns[key]:
            raise ValueError(f"replication {columns[key].index(None)} gave no {key!r}, though others did")
    if "pvalue" in columns:
        columns["rejected"] = [p <= alpha for p in columns["pvalue"]]
    shares = (5, 25, 50, 75, 95)
    points = np.percentile(columns["n"], shares, method="inverted_cdf").tolist() if "n" in columns else None
    rough = (
        "estimate" in columns
        and np.any(truth_error)
        and np.any(truth_error > 0.15 * np.std(columns["estimate"], axis=0))
    )
    coverage, rejection, size = (_mean(columns.get(key)) for key in ("covered", "rejected", "n"))
    return Study(
        replications=len(records),
        coverage=coverage[0],
        coverage_error=coverage[1],
        confidence_level=columns.pop("confidence_level", [None])[0],
        mean_n=size[0],
        mean_n_error=size[1],
        n_quantiles=points and {f"{share}%": n for share, n in zip(shares, points, strict=True)},
        rejection_rate=rejection[0],
        rejection_rate_error=rejection[1],
        alpha=alpha,
        converged_rate=_mean(columns.get("converged"))[0],
        warning_rate=_mean(columns.get("warned"))[0],
        truth=plain(truth),
        truth_error=plain(truth_error),
        seed=seed,
        warnings=("the true value is estimated too roughly to judge coverage; give truth=",) * bool(rough),
        _columns=columns,
    )
