"""Simulations confirm the theorems of Lehmann (1963) and of Srivastava and Sen (1973)."""

import numpy as np
import pytest
from monte_carlo import ERRORS, Z, assert_concentrates, assert_coverage, assert_mean
from scipy import integrate, optimize, stats

import sequstat as su

#: Each population has its law, and the integral of its squared density.
LAWS = {
    "normal": (stats.norm, 1 / (2 * np.pi**0.5)),
    "logistic": (stats.logistic, 1 / 6),
    "laplace": (stats.laplace, 1 / 4),
    "cauchy": (stats.cauchy, 1 / (2 * np.pi)),
}


def lehmann_study(law, m, n, runs):
    def run(rng):
        x, y = law.rvs(size=m, random_state=rng), law.rvs(size=n, random_state=rng)
        fit, t = su.hodges_lehmann(x, y), stats.ttest_ind(x, y).confidence_interval()
        figures = {"inverse_density": fit.inverse_density, "efficiency": fit.efficiency}
        return figures | {"interval": fit.interval, "lengths": (np.ptp(t) / np.ptp(fit.interval)) ** 2}

    return su.simulate(run, replications=runs, truth=0, rng=0, n_jobs=-1)


@pytest.mark.parametrize("name", LAWS)
def test_lehmanns_estimate_is_consistent_and_gives_the_efficiency(name):
    law, density = LAWS[name]
    small, large = lehmann_study(law, 20, 40, 200), lehmann_study(law, 4000, 8000, 200)
    assert_coverage(large)
    frame = large.to_frame()
    assert_mean(frame["inverse_density"], 1 / density)
    assert frame["inverse_density"].std() < small.to_frame()["inverse_density"].std()
    if name != "cauchy":
        efficiency = {"normal": 3 / np.pi, "logistic": np.pi**2 / 9, "laplace": 1.5}[name]
        assert_mean(frame["efficiency"], efficiency)
        assert_mean(frame["lengths"], efficiency)


def close_probability(law, d):
    return integrate.quad(lambda u: law.cdf(law.ppf(u) + 2 * d) - law.cdf(law.ppf(u) - 2 * d), 0, 1)[0]


def sequential(name, n_star, rule, runs, level=0.95):
    d = stats.norm.ppf(0.5 + level / 2) / np.sqrt(12 * n_star) / LAWS[name][1]
    options = {"half_width": d, "confidence_level": level, "rule": rule, "truth": 0, "rng": 0, "n_jobs": -1}
    return d, su.simulate("hodges_lehmann", name, replications=runs, **options)


@pytest.mark.parametrize("name", LAWS)
def test_srivastava_sen_coverage_and_limit(name):
    sizes = (100, 3000)
    (_, small), (d, large) = (sequential(name, n, su.rules.SrivastavaSen(n0=n // 10), 150) for n in sizes)
    assert_concentrates([small, large], sizes)
    assert_coverage(large)
    # The −n of rule (1) keeps N below n* by a share of 1.8/√n*, so compare with where the mean count crosses.
    p = close_probability(LAWS[name][0], d)
    crossing = optimize.brentq(lambda n: p * n * (n - 1) / 2 - Z * (n - 1) * np.sqrt(n / 3) + n, 100, 1e6)
    assert_mean(large.to_frame()["n"], crossing)
    assert 1 - 2 / 3000**0.5 < crossing / 3000 < 1


@pytest.mark.parametrize(("level", "n0"), [(0.95, 3), (0.8, 50)])
@pytest.mark.parametrize("name", LAWS)
def test_the_bound_on_n(name, level, n0):
    d, study = sequential(name, 200, su.rules.SrivastavaSen(n0=n0), 150, level)
    bound = su.rules.SrivastavaSen.sample_size_bound(close_probability(LAWS[name][0], d), level)
    roots = (study.to_frame()["n"] - n0 + 1) ** -0.5
    assert roots.mean() + ERRORS * roots.sem() >= bound**-0.5


@pytest.mark.parametrize("name", LAWS)
def test_its_cost_beside_geertsemas(name):
    """Both rules' sizes tend to n*. At a real size rule (1) stops too early, and so takes fewer rows."""
    (_, counted), (_, ranked) = (sequential(name, 200, rule, 150) for rule in ("srivastava-sen", "geertsema"))
    assert ranked.mean_n - counted.mean_n > ERRORS * np.hypot(ranked.mean_n_error, counted.mean_n_error)
    assert_coverage(ranked)
