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

    Below and in the printout, θ is the quantity that the kernel's U-statistic estimates. A field that does
    not apply to a test is None.

    Attributes
    ----------
    test : {"two-stage", "incomplete", "independence"}
        The test that was made.
    kernel : str
        The name of the kernel, with any columns that were chosen for it.
    statistic : float
        The value of the test statistic.
    pvalue : float
        The probability, under the null hypothesis, of a statistic at least as extreme as this one.
    alternative : {"greater", "less", "two-sided"}
        The side of its null value on which θ lies under the alternative hypothesis.
    null_value : float or None
        The value of θ under the null hypothesis. An independence test has none.
    estimate : float
        The estimate of θ.
    std_error : float or None
        The standard error of `estimate`. Only an incomplete test has one, and a two-stage test whose
        degeneracy is indeterminate. In the other tests the estimate need not be approximately normal.
    interval : (float, float) or None
        The two-sided 95% normal interval for θ, if there is a standard error.
    null_distribution : HermiteLaw or permutation distribution
        The distribution of `statistic` under the null hypothesis. Either kind has the methods `cdf`, `sf`,
        `ppf` and `isf`. For permutations, ``sf(x)`` includes the values that equal x, as a p-value must.
    v : float or None
        The scale of the null distribution of a two-stage or incomplete test.
    v_source : {"known", "supplied", "estimated"} or None
        Where `v` came from: a constant that is known for the kernel, your own argument, or the data.
    degeneracy : int, "indeterminate" or None
        The order of degeneracy that a two-stage test assumed under the null hypothesis.
    order : int or None
        The number of blocks whose estimates a two-stage test multiplied together.
    block_sizes : tuple of int or None
        The number of rows in each block of a two-stage test.
    n_terms : int or None
        The number of random terms that an incomplete test averaged.
    n_resamples : int or None
        The number of random permutations in an independence test.
    seed : int
        The seed of the test's random numbers. Pass it as `rng` to repeat the result.
    n : int
        The number of rows, without those that were omitted.
    n_omitted : int
        The number of rows that were dropped for missing values.
    method : {"fast", "compiled", "python"}
        How the kernel was evaluated: by a built-in algorithm, as your function compiled by numba, or as your
        function in Python.
    warnings : tuple of str
        The reasons to doubt the p-value. Each has a `code`, which :doc:`/docs/warnings` explains.
    samples : None
        Other results name their samples here. A test has only one sample, and leaves this empty.

    Examples
    --------
    >>> import sequstat as su
    >>> x, y = [1, 2, 3, 4, 5, 6, 7, 8], [2, 1, 4, 3, 7, 8, 5, 9]
    >>> test = su.independence_test("kendall", x, y, rng=0)
    >>> test
    independence test of kendall
      statistic     0.714286
      p-value       0.018
      alternative   θ ≠ its value under independence
      estimate      0.714286
      permutations  1,999
      n             8
      seed          0
    >>> test.pvalue < 0.05
    True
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
        """Compute the value of the statistic beyond which the test rejects the null hypothesis.

        Parameters
        ----------
        alpha : float, default 0.05
            The significance level, strictly between 0 and 1.

        Returns
        -------
        float
            The critical value. With ``alternative="less"`` the test rejects below it, and otherwise above it.
            If the test rejects in both tails, this is the upper of the two critical values.

        Raises
        ------
        ValueError
            If `alpha` is not strictly between 0 and 1.

        Examples
        --------
        >>> import numpy as np, sequstat as su
        >>> angles = np.linspace(0, 6, 50)
        >>> test = su.two_stage_test("circular_kendall", angles, angles, rng=0)
        >>> round(test.critical_value(0.01), 2)
        11.27
        """
        alpha, law = checks.probability("alpha", alpha), self.null_distribution
        if self._side() == "less":
            return law.ppf(alpha)
        return law.isf(alpha if self._side() == "greater" else alpha / 2)

    def confidence_interval(self, confidence_level: float = 0.95) -> tuple[float, float]:
        """Compute a two-sided normal interval for the quantity that the kernel estimates.

        Parameters
        ----------
        confidence_level : float, default 0.95
            The probability with which the interval is to hold the true value.

        Returns
        -------
        (float, float)
            The lower and upper ends: `estimate` minus and plus z standard errors.

        Raises
        ------
        ValueError
            If the test has no `std_error`, or `confidence_level` is not strictly between 0 and 1.

        Examples
        --------
        >>> import numpy as np, sequstat as su
        >>> x, y = np.random.default_rng(0).normal(size=(2, 500))
        >>> test = su.incomplete_test("kendall", x, x + y, rng=0)
        >>> np.round(test.confidence_interval(0.9), 2)
        array([0.38, 0.56])
        """
        if self.std_error is None:
            raise ValueError(
                Message(
                    "this test gives no interval; use su.estimate, or a two-stage test with "
                    "`degeneracy='indeterminate'`"
                )
            )
        z = quantiles.normal(checks.probability("confidence_level", confidence_level))
        return self.estimate - z * self.std_error, self.estimate + z * self.std_error

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the null distribution, and mark the statistic and the critical value at 5%.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Raises
        ------
        ImportError
            If matplotlib is not installed.
        """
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
