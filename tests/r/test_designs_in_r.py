"""Standard errors under designs agree with R's sandwich, survey, survival and posterior packages."""

import numpy as np
import pytest
from pytest import approx
from rpy2 import robjects
from scipy import signal

import sequstat as su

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
