"""These checks measure the coverage of fixed-sample intervals on problems not used for tuning."""

import fixed_grid
import numpy as np
import pytest
from monte_carlo import Z, assert_coverage, rate_error
from scipy import stats

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
RUNS = 1000


def assert_covers(study, least):
    assert study.coverage >= least - rate_error(least, study.replications)


@pytest.mark.parametrize(
    ("name", "n"),
    [
        ("mean, t(5)", 10),
        ("variance, five-point", 20),
        ("gini, normal, rounded", 10),
        ("pearson, normal ρ = 0.8", 10),
        ("pearson, normal ρ = 0.8", 200),
        ("gini_index, lognormal(0.5)", 20),
        ("auc, normal, 0.75", 20),
        ("product, normal + 2", 200),
        ("own_spread, uniform", 10),
        ("mean + variance, uniform", 10),
    ],
)
def test_coverage_and_length(name, n):
    (truth, kind), data = fixed_grid.truth_and_kind(name), fixed_grid.samples(name, n, RUNS, seed=1)
    ours, least = fixed_grid.measure(fixed_grid.fits(name, data), truth), fixed_grid.TARGETS[kind][n]
    assert ours["coverage"] >= least - rate_error(least, RUNS)
    if n == 200:
        normal = fixed_grid.measure(fixed_grid.fits(name, data, method="asymptotic"), truth)
        assert ours["length"] <= 1.1 * normal["length"]


def test_normal_data_get_nearly_the_t_interval_and_seldom_a_warning():
    data = np.random.default_rng(0).normal(size=(4000, 20))
    means, variances = ([su.estimate(name, x) for x in data] for name in ("mean", "variance"))
    students = 2 * stats.t.ppf(0.975, 19) * stats.sem(data, axis=1)
    assert np.median([np.ptp(fit.interval) for fit in means]) <= 1.06 * np.median(students)
    assert np.mean([bool(fit.warnings) for fit in means + variances]) < 0.01


@pytest.mark.parametrize("n", [10, 50])
def test_a_shift_between_unequal_spreads_and_sizes(n):
    def study(spread, method):
        def run(rng):
            return su.hodges_lehmann(rng.normal(0, spread, n), rng.normal(size=3 * n), method=method)

        return su.simulate(run, truth=0, replications=2000, rng=0)

    assert_covers(study(4, "robust"), 0.94)
    at_risk, sound = study(4, "auto"), study(1, "auto")
    # Lehmann's interval assumes the variance of the rank sum under a pure shift. For normal samples the true
    # variance has an arcsine for each sample, and the ratio of the two gives the coverage in the limit.
    assumed = (1 / n + 1 / (3 * n)) / 12
    true = (np.arcsin(16 / 17) / n + np.arcsin(1 / 17) / (3 * n)) / (2 * np.pi)
    assert_coverage(at_risk, 2 * stats.norm.cdf(Z * np.sqrt(assumed / true)) - 1)
    assert at_risk.warning_rate > 0.8
    assert sound.warning_rate <= 0.01 + rate_error(0.01, 2000)


@pytest.mark.parametrize(
    ("p", "half_width"), [(0.01, 0.01), (0.05, 0.05), (0.3, 0.05), (0.9, 0.05), (0.99, 0.02)]
)
def test_a_proportion_sequentially(p, half_width):
    study = su.simulate(
        "proportion", f"bernoulli({p})", half_width=half_width, truth=p, replications=RUNS, rng=0
    )
    assert_covers(study, 0.94)
