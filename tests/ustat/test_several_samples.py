"""Lists of statistics get joint regions, and several samples share the observations optimally."""

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats
from strategies import sample

import sequstat as su

quiet = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


@quiet
@given(samples=st.tuples(sample(2, 3, 6), sample(2, 3, 6), sample(2, 3, 6)), von_mises=st.booleans())
def test_pointed_kernels_equal_enumeration(samples, von_mises):
    k = su.kernels
    statistics = [
        k.auc(samples=(2, 0), columns=1),
        k.kendall(samples=1),
        k.mean_difference(samples=(1, 2), columns=0),
    ]
    twins = [
        (lambda a, c: (naive.sign(c[1], a[1]) + 1) / 2, (1, 0, 1)),
        (naive.KERNELS["kendall"][2], (0, 2, 0)),
        (lambda b, c: b[0] - c[0], (0, 1, 1)),
    ]
    fit, spreads = (
        su.estimate(statistics, *samples, von_mises=von_mises),
        naive.covariance(twins, samples, von_mises),
    )
    assert_allclose(fit.estimate, [naive.u_statistic(h, m, samples, von_mises) for h, m in twins], atol=1e-10)
    assert_allclose(fit.w_variance, spreads, atol=1e-8)
    assert_allclose(fit.covariance, sum(s / len(x) for s, x in zip(spreads, samples, strict=True)), atol=1e-8)


def test_the_region_is_the_chi_square_ellipsoid(rng):
    fit = su.estimate(
        ["mean_difference", "auc"], rng.normal(size=80), rng.exponential(size=60), method="asymptotic"
    )
    region, limit = fit.confidence_region(0.9), stats.chi2.ppf(0.9, 2)
    assert region.semi_axes == approx(np.sqrt(limit * np.linalg.eigvalsh(fit.covariance)[::-1]))
    offsets = rng.multivariate_normal([0, 0], 4 * fit.covariance, 200)
    inside = [offset @ np.linalg.solve(fit.covariance, offset) <= limit for offset in offsets]
    assert [region.contains(fit.estimate + offset) for offset in offsets] == inside
    weights = np.array([1, -3])
    reach = np.sqrt(limit * weights @ fit.covariance @ weights)
    assert region.interval(weights) == approx(weights @ fit.estimate + np.array([-reach, reach]))


def test_a_kernel_listed_twice_gives_a_flat_region(rng):
    x, y = rng.normal(size=(2, 3000))
    with pytest.warns(su.SequstatWarning, match="flat"):
        region = su.estimate(["auc", "auc"], x, y).confidence_region()
    assert region.semi_axes[1] == approx(0, abs=1e-12)
    assert region.contains(region.center + 0.001)
    assert not region.contains(region.center + np.array([0.001, 0]))
    for rule in ("calibrated", su.rules.WilliamsSen(stages=20)):
        with pytest.warns(su.SequstatWarning, match="flat"):
            assert su.sample_until(["auc", "auc"], x, y, half_width=0.1, rule=rule).converged


@quiet
def test_perfect_separation(rng):
    x, y = rng.random(1000) + 2, rng.random(1000)
    fit, run = su.estimate("auc", x[:20], y[:20]), su.sample_until("auc", x, y, half_width=0.02)
    assert fit.estimate == run.estimate == 1
    assert fit.interval == approx((0.05 ** (1 / 20), 1))  # This is the rule of three for 20 disjoint pairs.
    assert run.interval == (0.98, 1)


def test_counts_do_not_overflow_at_a_million_each(rng):
    x = rng.permutation(10**6) + 0.0
    fit = su.estimate("auc", x + 0.5, x)
    assert fit.estimate == approx(0.5 + 0.5e-6, rel=1e-6)
    assert fit.std_error == approx((1 / 6e6) ** 0.5, rel=1e-6)
    assert fit.estimate == approx(0.5 + 0.5e-6, abs=1e-15)


def normal(rng, sd):
    return lambda n: rng.normal(0, sd, n)


def assert_share(run, sample, share):
    """The shares follow estimated standard deviations. The tolerance is four of the resulting errors."""
    error = share * (1 - share) / min(run.sizes) ** 0.5
    assert run.sizes[sample] / run.n == approx(share, abs=4 * error)


@pytest.mark.parametrize("rule", ["calibrated", "williams-sen"])
@pytest.mark.parametrize(
    ("options", "share"), [({}, 1 / 4), ({"costs": (1, 9)}, 1 / 2), ({"allocation": (2, 1)}, 2 / 3)]
)
def test_shares_follow_spread_and_cost(rule, options, share, rng):
    run = su.sample_until(
        "mean_difference",
        rng.normal(0, 1, 10**5),
        rng.normal(0, 3, 10**5),
        half_width=0.05,
        rule=rule,
        **options,
    )
    assert_share(run, 0, share)
    assert run.cost == np.dot(options.get("costs", (1, 1)), run.sizes)


def test_three_treatments_against_a_control(rng):
    contrasts = [su.kernels.mean_difference(samples=(k, 0)) for k in (1, 2, 3)]
    run = su.sample_until(contrasts, *[normal(rng, 1)] * 4, half_width=0.15)
    assert run.converged
    assert run.region.semi_axes[0] <= 0.15
    # The region's longest axis is least when the control gets as many rows as all the treatments together.
    for k, share in enumerate([1 / 2, 1 / 6, 1 / 6, 1 / 6]):
        assert_share(run, k, share)


def test_a_sample_that_starts_constant_is_not_starved(rng):
    late = np.concatenate([np.zeros(200), rng.normal(0, 3, 50_000)])
    run = su.sample_until("mean_difference", late, rng.normal(size=50_000), half_width=0.1)
    assert run.converged
    sd = 3 * np.sqrt(1 - 200 / run.sizes[0])  # The 200 zeros lower the first sample's spread a little.
    assert_share(run, 0, sd / (sd + 1))


@pytest.mark.parametrize("rule", ["calibrated", "williams-sen"])
def test_when_one_source_runs_out(rule, rng):
    x, y = rng.normal(size=(2, 10_000))
    helped = su.sample_until("mean_difference", x[:500], y, half_width=0.1, rule=rule)
    assert helped.converged
    assert helped.sizes[0] == 500
    assert helped.sizes[1] > 500
    # The second sample goes on only until the target is met. The default rule's margin is about 1% here.
    error = np.hypot(stats.sem(x[:500]), stats.sem(y[: helped.sizes[1]]))
    assert 0.098 < stats.norm.ppf(0.975) * error <= 0.1
    hopeless = su.sample_until("mean_difference", x[:100], y, half_width=0.1, rule=rule)
    assert hopeless.reason == "exhausted"
    assert hopeless.sizes[0] == 100
    # Equal spreads call for equal sizes, so the first sample runs out near a total of 200.
    assert hopeless.n <= naive.planning_look(200)


@pytest.mark.parametrize("rule", ["calibrated", "williams-sen"])
@pytest.mark.parametrize(("n", "reason"), [(100, "exhausted"), (500, "precision")])
def test_a_monitor_can_be_told_that_a_sample_has_run_out(rule, n, reason, rng):
    x, y = rng.normal(size=(2, 10_000))
    monitor = su.Monitor("mean_difference", half_width=0.1, rule=rule).update(x[:n], y)
    assert not monitor.done
    result = monitor.mark_exhausted(0).result()
    assert result.reason == reason
    assert result == su.sample_until("mean_difference", x[:n], y, half_width=0.1, rule=rule)
    with pytest.raises(ValueError, match="first sample was marked as exhausted"):
        monitor.update(x[n:], None)


def test_the_monitor_says_which_sample_to_take(rng):
    x, y = rng.normal(0, 1, 5000), rng.normal(0, 3, 5000)
    monitor, taken = su.Monitor("mean_difference", half_width=0.2), np.zeros(2, int)
    while not monitor.done:
        m, n = monitor.needed
        monitor.update(x[taken[0] :][:m], y[taken[1] :][:n])
        taken += m, n
    assert monitor.result() == su.sample_until("mean_difference", x, y, half_width=0.2)
    assert monitor.result().sizes == tuple(taken)


@pytest.mark.parametrize("rule", ["calibrated", "sproule", "williams-sen"])
def test_von_mises_sequentially(rule, rng):
    x = rng.normal(size=3000)
    run = su.sample_until("gini", x, half_width=0.1, von_mises=True, rule=rule)
    assert run.estimate == approx(naive.pair_matrix("gini", x[: run.n]).mean())
