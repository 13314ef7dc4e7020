"""The result of a hypothesis test, which works out its p-value and interval from the statistic."""

from dataclasses import dataclass, field

import numpy as np

from .._base import (
    UNLISTED,
    Axes,
    Lines,
    Message,
    Result,
    checks,
    closing_lines,
    quantiles,
    show,
    show_interval,
)
from .._plots.studies import plot_null_law
from .laws import HermiteLaw, PermutationLaw

#: The alternative hypotheses that a test accepts.
TEST_ALTERNATIVES = ("greater", "less", "two-sided")


@dataclass(frozen=True, eq=False, repr=False)
class HypothesisTest(Result):
    """The result of `two_stage_test`, `incomplete_test` and `independence_test`.

    A field that does not apply to a test is None.

    Attributes
    ----------
    test, kernel : str
        The names of the test and of the kernel.
    statistic, pvalue : float
    alternative : {"greater", "less", "two-sided"}
    null_value : float
        The value of θ, the kernel's mean, under the null hypothesis.
    estimate : float
        The estimate of θ.
    std_error, interval
        The standard error of that estimate and a 95% interval, if the estimate is asymptotically normal.
    null_distribution
        The law of the statistic under the null hypothesis. It has the methods `cdf`, `sf`, `ppf` and `isf`.
    v, v_source : float, {"known", "supplied", "estimated"}
        The scale of the null law, and where it came from.
    degeneracy, order, block_sizes
        The design of a two-stage test.
    n_terms, n_resamples : int
        The number of terms in an incomplete test, and of permutations in an independence test.
    seed : int
        Pass it as `rng` to repeat the result.
    n, n_omitted : int
        The number of rows used, and the number left out for missing values.
    method : {"fast", "compiled", "python"}
        How the kernel was evaluated.
    warnings : tuple of str
    """

    test: str
    kernel: str
    statistic: float
    pvalue: float = field(init=False)
    alternative: str
    null_value: float | None
    estimate: float
    null_distribution: HermiteLaw | PermutationLaw = field(metadata=UNLISTED)
    seed: int
    n: int
    n_omitted: int
    method: str
    std_error: float | None = None
    interval: tuple[float, float] | None = field(init=False)
    v: float | None = None
    v_source: str | None = None
    degeneracy: int | str | None = None
    order: int | None = None
    block_sizes: tuple[int, ...] | None = None
    n_terms: int | None = None
    n_resamples: int | None = None
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        upper, lower = self.null_distribution.sf(self.statistic), self.null_distribution.cdf(self.statistic)
        pvalue = {"greater": upper, "less": lower, "two-sided": 2 * min(upper, lower)}[self._side()]
        interval = None if self.std_error is None else self.confidence_interval()
        vars(self).update(pvalue=min(1.0, float(pvalue)), interval=interval)

    def _side(self) -> str:
        """The tail in which the test rejects. At an even order, both signs of θ make the statistic large."""
        return "greater" if self.order is not None and self.order % 2 == 0 else self.alternative

    def critical_value(self, alpha: float = 0.05) -> float:
        """The value beyond which the test rejects at level `alpha`; the upper one if there are two."""
        alpha, law = checks.probability("alpha", alpha), self.null_distribution
        if self._side() == "less":
            return law.ppf(alpha)
        return law.isf(alpha if self._side() == "greater" else alpha / 2)

    def confidence_interval(self, confidence_level: float = 0.95) -> tuple[float, float]:
        """The normal interval (low, high) for θ, if the test gives a standard error."""
        if self.std_error is None:
            raise ValueError(
                Message("this test gives no interval; use `degeneracy='indeterminate'`, or su.estimate")
            )
        z = quantiles.normal(checks.probability("confidence_level", confidence_level))
        return self.estimate - z * self.std_error, self.estimate + z * self.std_error

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the null distribution with the statistic marked, and return the matplotlib axes."""
        law = self.null_distribution
        low, high = law.ppf(0.002), law.isf(0.002)
        n_edges = 81 if self.n_resamples is None else 31
        edges = np.linspace(low, high, n_edges) if low < high else np.array([low - 0.5, low + 0.5])
        title = f"{self.test} test of {self.kernel}: p = {self.pvalue:.3g}"
        return plot_null_law(ax, edges, law.cdf(edges), self.critical_value(0.05), self.statistic, title)

    def _table(self) -> tuple[str, Lines]:
        relation = {"greater": ">", "less": "<", "two-sided": "≠"}[self.alternative]
        null = "its value under independence" if self.null_value is None else show(self.null_value)
        lines = [
            ("statistic", show(self.statistic)),
            ("p-value", f"{self.pvalue:.4g}"),
            ("alternative", f"θ {relation} {null}"),
            ("estimate", show(self.estimate)),
        ]
        if self.interval is not None:
            lines.append(("95% interval", show_interval(*self.interval)))
        if self.block_sizes is not None:
            sizes = " or ".join(map(str, sorted(set(self.block_sizes))))
            design = (
                f"{len(self.block_sizes)} blocks of {sizes}, degeneracy {self.degeneracy}, order {self.order}"
            )
            lines.append(("design", design))
        if self.v is not None:
            lines.append(("v", f"{show(self.v)} ({self.v_source})"))
        counts = {"terms": self.n_terms, "permutations": self.n_resamples, "n": self.n}
        lines += [(label, f"{count:,}") for label, count in counts.items() if count is not None]
        lines.append(("seed", str(self.seed)))
        lines += closing_lines(self.n_omitted, self.method, self.warnings)
        return f"{self.test} test of {self.kernel}", lines
