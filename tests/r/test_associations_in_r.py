"""Quantiles, slopes and rank associations agree with R's own functions, on data with ties."""

import numpy as np
import pytest
from pytest import approx

import sequstat as su

CARS = "as.matrix(cars)"
LUNG = "with(na.omit(survival::lung[c('time', 'status', 'ph.ecog')]), cbind(time, status - 1, ph.ecog))"


@pytest.mark.parametrize("data", [LUNG, f"x <- {LUNG}; cbind(x[, 1] %/% 100, x[, 2:3])"])
def test_harrells_c_and_its_variance(data, r, rng):
    x = rng.permutation(r(data))
    code = "f <- survival::concordance(survival::Surv(x[, 1], x[, 2]) ~ x[, 3], reverse = TRUE)"
    fit, n = su.estimate("c_index", x), len(x)
    concordance, variance = r(f"{code}; c(f$concordance, f$var)", x=x)
    assert fit.estimate == approx(concordance)
    assert fit.covariance * (n - 1) / n == approx(variance)


def test_somers_and_gamma_against_hmisc(r):
    x = r(CARS)
    for name, ignores_ties in (("somers_d", "FALSE"), ("goodman_kruskal_gamma", "TRUE")):
        d, error = r(f"Hmisc::rcorr.cens(x[, 2], x[, 1], outx = {ignores_ties})[c('Dxy', 'S.D.')]", x=x)
        fit = su.estimate(name, x)
        assert fit.estimate == approx(d)
        assert fit.std_error * np.sqrt(49 / 50) == approx(error)


def test_spearman_sd_and_slope(r):
    x = r(CARS)
    assert su.estimate("spearman", x).estimate == approx(r("cor(x, method = 'spearman')[1, 2]", x=x))
    assert su.estimate("sd", x[:, 0]).estimate == approx(r("sd(x[, 1])", x=x))
    fit = su.estimate("slope", x)
    slope, variance = r("m <- lm(x[, 2] ~ x[, 1]); c(coef(m)[2], sandwich::vcovHC(m, 'HC0')[2, 2])", x=x)
    assert fit.estimate == approx(slope)
    assert fit.covariance * 49 / 50 == approx(variance)


def test_quantiles_are_type_7(r):
    x, shares = r("quakes$mag"), [0.05, 0.333, 0.99]
    found = su.estimate([su.kernels.quantile(q) for q in shares], x).estimate
    assert found == approx(r("quantile(x, q)", x=x, q=shares))


def test_sens_exact_interval_is_where_kendalls_test_turns(r, rng):
    x, y = rng.normal(size=(2, 25))
    fit = su.estimate("theil_sen", x, y, method="exact")
    code = "cor.test(x, y - b * x, method = 'kendall', exact = TRUE)$p.value"
    assert r(code, x=x, y=y, b=[fit.interval[0] - 1e-9]) == approx(1 - fit.achieved_level)
    assert r(code, x=x, y=y, b=[fit.interval[0] + 1e-9]) > 0.05
