"""U-statistics and their stopping times agree with R's own functions, and with naive R code."""

import numpy as np
import pytest
from pytest import approx

import sequstat as su

DATA = {
    "cars": "as.matrix(cars)",
    "faithful": "as.matrix(faithful)[1:120, ]",
    "generated": "set.seed(1); x <- rexp(80); cbind(x, x + runif(80))",
}
IN_R = {
    "mean": "mean(x[, 1])",
    "variance": "var(x[, 1])",
    "gini": "mean(dist(x[, 1]))",
    "signed_rank": "s <- outer(x[, 1], x[, 1], '+'); mean((sign(s[upper.tri(s)]) + 1) / 2)",
    "covariance": "cov(x[, 1], x[, 2])",
    "kendall": "s <- sign(outer(x[, 1], x[, 1], '-') * outer(x[, 2], x[, 2], '-')); mean(s[upper.tri(s)])",
}
ONE_COLUMN = ("mean", "variance", "gini", "signed_rank", "gini_index", "cv")


def columns(name, xy):
    return xy[:, :1] if name in ONE_COLUMN else xy


@pytest.mark.parametrize("data", DATA)
@pytest.mark.parametrize("name", IN_R)
def test_estimate_and_jackknife(name, data, r):
    xy = r(DATA[data])
    xy -= np.median(xy, axis=0)
    fit, n, degree = (
        su.estimate(name, columns(name, xy), method="asymptotic"),
        len(xy),
        1 if name == "mean" else 2,
    )
    statistic = f"function(x, i = TRUE) {{ x <- x[i, ]; {IN_R[name]} }}"
    assert fit.estimate == approx(r(f"({statistic})(x)", x=xy))
    influence = r(f"boot::empinf(data = x, statistic = {statistic}, type = 'jack', stype = 'i')", x=xy)
    assert fit.covariance * ((n - 1) / (n - degree)) ** 2 == approx(influence.var(ddof=1) / n)


def test_kendall_against_survival_and_pcapp(r):
    xy = r(DATA["generated"])
    fit = su.estimate("kendall", xy)
    assert fit.estimate == approx(r("pcaPP::cor.fk(x[, 1], x[, 2])", x=xy))
    assert fit.covariance * 79 / 80 == approx(r("4 * survival::concordance(x[, 2] ~ x[, 1])$var", x=xy))
    assert su.estimate("concordance", xy).estimate == approx(
        r("survival::concordance(x[, 2] ~ x[, 1])$concordance", x=xy)
    )


#: Each statistic is written in R twice: plainly, and with weights w. The boot package differentiates the
#: second form to get the influence values.
FUNCTIONS = {
    "pearson": ("cor(x[, 1], x[, 2])", "boot::corr(x, w)"),
    "kendall_b": (
        "cor(x[, 1], x[, 2], method = 'kendall')",
        "a <- sign(outer(x[, 1], x[, 1], '-')); b <- sign(outer(x[, 2], x[, 2], '-'));"
        "c(w %*% (a * b) %*% w / sqrt(w %*% a^2 %*% w * w %*% b^2 %*% w))",
    ),
    "gini_index": (
        "mean(dist(x[, 1])) / 2 / mean(x[, 1])",
        "c(w %*% as.matrix(dist(x[, 1])) %*% w) / 2 / sum(w * x[, 1])",
    ),
    "cv": ("sd(x[, 1]) / mean(x[, 1])", "m <- sum(w * x[, 1]); sqrt(sum(w * (x[, 1] - m)^2)) / m"),
}


@pytest.mark.parametrize("data", DATA)
@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_of_u_statistics(name, data, r):
    xy, (plain, weighted) = r(DATA[data]), FUNCTIONS[name]
    assert su.estimate(name, columns(name, xy)).estimate == approx(r(plain, x=xy))
    statistic = f"function(x, w) {{ w <- w / sum(w); {weighted} }}"
    influence = r(
        f"boot::empinf(data = x, statistic = {statistic}, type = 'inf', stype = 'w', eps = 1e-5)", x=xy
    )
    assert su.estimate(name, columns(name, xy), von_mises=True).covariance == approx(
        influence.var(ddof=1) / len(xy), rel=1e-4
    )


SPROULE = """
u <- function(x) {{ {} }}
for (k in (degree + 1):nrow(x)) {{
  w <- sapply(1:k, function(i) k * u(x[1:k, ]) - (k - degree) * u(x[1:k, ][-i, , drop = FALSE]))
  if (var(w) + 1 / k <= k * d^2 / qnorm(0.975)^2) return(k)
}}"""


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
@pytest.mark.parametrize("data", ["faithful", "generated"])
@pytest.mark.parametrize(("name", "d"), [("mean", 0.3), ("variance", 0.8), ("gini", 0.3), ("kendall", 0.17)])
def test_the_stopping_time_of_rule_6(name, d, data, r):
    xy = r(DATA[data])
    expected = r(SPROULE.format(IN_R[name]), x=xy, d=[d], degree=[1 + (name != "mean")])
    assert su.sample_until(name, columns(name, xy), half_width=d, rule="sproule").n == expected


def test_delongs_variance_covariance_and_test_on_asah(r):
    table = r("with(pROC::aSAH, cbind(outcome == 'Poor', s100b, ndka, as.integer(wfns)))")
    cases, controls = (table[table[:, 0] == k, 1:] for k in (1, 0))
    curves = "curves <- lapply(2:4, function(j) pROC::roc(x[, 1], x[, j], levels = 0:1, direction = '<'));"
    aucs = [su.kernels.auc(columns=j) for j in range(3)]
    fit = su.estimate(aucs, cases, controls)
    assert fit.estimate == approx(r(curves + "sapply(curves, pROC::auc)", x=table))
    assert fit.covariance.diagonal() == approx(r(curves + "sapply(curves, pROC::var)", x=table))
    assert fit.covariance[0, 1:] == approx(r(curves + "sapply(curves[2:3], pROC::cov, curves[[1]])", x=table))
    gain = su.estimate(su.function_of(*aucs[:2])(lambda a, b: a - b), cases, controls)
    assert gain.estimate / gain.std_error == approx(
        r(curves + "pROC::roc.test(curves[[1]], curves[[2]])$statistic", x=table)
    )


def test_welchs_standard_error(r):
    x, y = r("mtcars$mpg[mtcars$am == 1]"), r("mtcars$mpg[mtcars$am == 0]")
    assert su.estimate("mean_difference", x, y).std_error == approx(r("t.test(x, y)$stderr", x=x, y=y))
    assert su.estimate("cohens_d", x, y).estimate == approx(
        r("(mean(x) - mean(y)) / sqrt((var(x) + var(y)) / 2)", x=x, y=y)
    )


TWO_STAGE = """
way <- function(a) sign(a[1] - a[2]) * sign(a[2] - a[3]) * sign(a[3] - a[1])
h <- function(p) if (k == 3) way(p[, 1]) * way(p[, 2]) else prod(sinpi((p[1, ] - p[2, ]) / 180)) / 0.5
u <- function(x) mean(combn(nrow(x), k, function(i) h(x[i, ])))
centred <- sapply(1:m, function(j) l * (u(x[(j - 1) * l + 1:l, ]) - u(x)))
statistic <- m * (mean(combn(centred, 2, prod)) + (l * u(x))^2)
c(u(x), statistic, pchisq(statistic / 2 + 1, 1, lower.tail = FALSE))"""


@pytest.mark.parametrize(
    ("k", "kernel"),
    [(3, su.kernels.circular_kendall(period=360)), (2, su.kernels.fisher_lee(period=360, normalization=0.5))],
)
def test_two_stage_statistics(k, kernel, r, rng):
    rows = 10.0 * rng.integers(0, 36, (27, 2))
    test = su.two_stage_test(kernel, rows, degeneracy=1, blocks=4, block_size=6, shuffle=False, v=2**0.5)
    estimate, statistic, pvalue = r(TWO_STAGE, x=rows, k=[k], m=[4], l=[6])
    assert test.estimate == approx(estimate)
    assert test.statistic == approx(statistic)
    assert test.pvalue == approx(pvalue)


@pytest.mark.parametrize("side", ["two-sided", "less"])
def test_an_exact_proportion_is_binom_tests(side, r):
    fit = su.estimate(
        "proportion", np.arange(23) < 19, method="exact", alternative=side, confidence_level=0.9
    )
    call = f"binom.test(19, 23, alternative = '{side.replace('-', '.')}', conf.level = 0.9)$conf.int"
    assert fit.interval == approx(r(call))


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
@pytest.mark.parametrize(
    "name", ["difference(macro_f1)", "ratio(ratio_of_totals)", "ratio(p75)", "difference(gini)"]
)
@pytest.mark.parametrize("paired", [False, True])
def test_r_verifies_a_difference_and_a_ratio(name, paired, rng):
    samples = rng.integers(1, 5, (2, 30, 1 if name.endswith(("75)", "gini)")) else 2))
    assert su.verify_with_r(name, *samples, paired=paired).agrees


def test_r_verifies_classes_that_are_text(rng):
    assert su.verify_with_r(su.kernels.f1(positive="b"), rng.choice(["a", "b", "c"], (40, 2))).agrees
