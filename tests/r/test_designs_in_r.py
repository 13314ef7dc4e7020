"""Standard errors under designs agree with R's sandwich, survey, survival and posterior packages."""

import numpy as np
import pytest
from pytest import approx
from rpy2 import robjects
from scipy import signal

import sequstat as su
from sequstat._design.agreement import split_r_hat

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
R = robjects.r


def test_clusters_against_sandwich(r):
    fit = su.estimate("mean", R("ChickWeight$weight"), cluster=R("ChickWeight$Chick"))
    assert fit.covariance == approx(r("c(sandwich::vcovCL(lm(weight ~ 1, ChickWeight), ~Chick))"))


@pytest.mark.parametrize("is_first", ["Time > 10", "Diet == 1"], ids=["shared", "own"])
def test_two_clustered_samples_against_sandwich(is_first, r):
    def parts(column):
        return [R(f"with(ChickWeight, {column}[{sign}({is_first})])") for sign in ("", "!")]

    fit = su.estimate("mean_difference", *parts("weight"), cluster=parts("Chick"))
    model = f"lm(weight ~ I({is_first}), ChickWeight)"
    assert fit.covariance == approx(r(f"sandwich::vcovCL({model}, ~Chick, type = 'HC0')[2, 2]"))


def test_clustered_concordance_against_survival(rng, r):
    labels = rng.integers(0, 25, 200)
    x = rng.normal(size=25)[labels] + rng.normal(size=200)
    y = x + rng.normal(size=25)[labels]
    fit = su.estimate("concordance", x, y, cluster=labels)
    theirs = r("survival::concordance(y ~ x, cluster = g)$var", x=x, y=y, g=labels)
    assert fit.covariance == approx(theirs * fit.n_clusters / (fit.n_clusters - 1))


def test_a_finite_list_and_paired_clusters_against_survey(rng, r):
    x, y = rng.exponential(size=(2, 60))
    labels = np.arange(60) % 11
    error = "c(survey::SE(survey::svymean(~v, survey::svydesign({}, data = data.frame(v, g, N = 90)))))"
    finite = r(error.format("~1, fpc = ~N"), v=x, g=labels)
    assert su.estimate("mean", x, population_size=90).std_error == approx(finite)
    paired = r(error.format("~g, weights = ~N"), v=x - y, g=labels)
    assert su.estimate("mean_difference", x, y, paired=True, cluster=labels).std_error == approx(paired)


@pytest.mark.parametrize(("n", "coefficient"), [(4000, 0.5), (8000, 0.9), (200_000, 0.99)])
def test_a_series_against_posterior(n, coefficient, rng, r):
    """The two estimates cut Geyer's sum at different lags, so they may differ by its last few terms.

    The posterior package splits the chain in two, and sequstat averages a long chain in blocks.
    """
    x = signal.lfilter([1], [1, -coefficient], rng.normal(size=n))
    assert su.estimate("mean", x, serial=True).std_error == approx(
        r("posterior::mcse_mean(x)", x=x), rel=0.05
    )


@pytest.mark.parametrize("n_lost", [0, 3])
def test_clusters_of_a_finite_list_against_survey(n_lost, rng, r):
    """Clusters that are dropped whole shorten the list."""
    labels = rng.permutation(np.repeat(np.arange(30), rng.integers(1, 7, 30)))
    x = np.where(labels < n_lost, np.nan, rng.normal(size=30)[labels] + rng.exponential(size=len(labels)))
    fit = su.estimate("mean", x, cluster=labels, population_size=45, nan_policy="omit")
    design = f"survey::svydesign(~g, fpc = ~N, data = na.omit(data.frame(v, g, N = {45 - n_lost})))"
    assert fit.std_error == approx(r(f"c(survey::SE(survey::svymean(~v, {design})))", v=x, g=labels))


def metropolis(rng, log_density, starts, n):
    """Run a random-walk Metropolis chain from each start, and return them as rows."""
    draws, x = np.empty((n, len(starts))), np.array(starts, float)
    for i in range(n):
        proposed = x + 1.5 * rng.normal(size=len(x))
        x = draws[i] = np.where(
            log_density(proposed) - log_density(x) > -rng.exponential(size=len(x)), proposed, x
        )
    return draws.T


def test_chains_that_agree_against_posterior(rng, r):
    """The two estimates differ as for one series, since posterior splits the chains."""
    chains = metropolis(rng, lambda x: -x * x / 2, rng.normal(size=4), 5000)
    fit = su.estimate("mean", chains, serial=True, cluster=True)
    assert fit.std_error == approx(r("posterior::mcse_mean(matrix(x, ncol = 4))", x=chains.ravel()), rel=0.05)
    assert split_r_hat(chains) == approx(r("posterior::rhat_basic(matrix(x, ncol = 4))", x=chains.ravel()))


def test_chains_in_different_modes_against_posterior(rng, r):
    chains = metropolis(rng, lambda x: -((abs(x) - 10) ** 2) / 2, [-10, -10, 10, 10], 2000)
    fit = su.estimate("mean", chains, serial=True, cluster=True)
    r_hat = r("posterior::rhat_basic(matrix(x, ncol = 4))", x=chains.ravel())
    (warning,) = fit.warnings
    assert f"disagree (R-hat {r_hat:.4g})" in warning
    assert fit.std_error == approx(r("posterior::mcse_mean(matrix(x, ncol = 4))", x=chains.ravel()), rel=0.05)


@pytest.mark.parametrize("design", [{"serial": True}, {"population_size": 9}], ids=["chains", "finite"])
@pytest.mark.parametrize("form", ["one", "separate", "shared", "paired"])
def test_r_verifies_clusters_with_another_design(design, form, rng, r):
    x, y = signal.lfilter([1], [1, -0.5], rng.normal(size=(2, 200)))
    labels = rng.integers(0, 4, 200)
    cluster = [labels, 10 + np.arange(200) % 6] if form == "separate" else labels
    arguments = ("gini", x) if form == "one" else ("auc", x, y)
    assert su.verify_with_r(*arguments, cluster=cluster, paired=form == "paired", **design).agrees
