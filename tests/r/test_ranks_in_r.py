"""Rank intervals agree with R's, except for the deliberate differences that docs/r.md lists."""

import numpy as np
import pytest
from pytest import approx

import sequstat as su

ENDS = "c(fit$estimate, fit$conf.int)"


def ends(fit):
    return approx([fit.estimate, *fit.interval])


@pytest.mark.parametrize("level", [0.8, 0.95, 0.99])
@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize("design", ["x", "x, y", "x, y, paired = TRUE"])
def test_wilcox_test_on_its_exact_path(design, alternative, level, r, rng):
    x, y = rng.normal(size=23), rng.exponential(size=23 if "paired" in design else 31)
    fit = su.hodges_lehmann(
        x,
        y if "y" in design else None,
        paired="paired" in design,
        alternative=alternative,
        confidence_level=level,
    )
    options = f"exact = TRUE, conf.int = TRUE, conf.level = {level}, alternative = '{alternative[0]}'"
    assert list(r(f"fit <- wilcox.test({design}, {options}); {ENDS}", x=x, y=y)) == ends(fit)


@pytest.mark.parametrize("sizes", [(12, 9), (90, 100), (5, 400), (25,), (1000,)])
def test_achieved_levels_against_pwilcox_and_psignrank(sizes, r):
    fit = su.hodges_lehmann(*map(np.arange, sizes))
    tails = r(
        f"{'pwilcox' if len(sizes) == 2 else 'psignrank'}({fit.rank} - 1:0, {', '.join(map(str, sizes))})"
    )
    assert 1 - 2 * tails[0] == approx(fit.achieved_level, abs=1e-11)
    assert tails[1] > 0.025


def test_coin_and_exact_rank_tests_without_ties(r, rng):
    x, y = rng.normal(size=11), rng.normal(size=14)
    groups = "g <- factor(rep(1:2, c(11, 14))); v <- c(x, y);"
    coin = "fit <- coin::confint(coin::wilcox_test(v ~ g, distribution = 'exact', conf.int = TRUE));"
    assert list(r(groups + coin + ENDS, x=x, y=y)) == ends(su.hodges_lehmann(x, y))
    for design, samples in (("x", [x]), ("x, y", [x, y])):
        interval = r(f"exactRankTests::wilcox.exact({design}, conf.int = TRUE)$conf.int", x=x, y=y)
        assert tuple(interval) == approx(su.hodges_lehmann(*samples).interval)


def test_with_ties_the_ends_are_order_statistics_by_the_untied_distribution(r):
    x, y = r("ToothGrowth$len[31:45]").round(), r("ToothGrowth$len[1:15]").round()
    fit = su.hodges_lehmann(x, y)
    assert fit.estimate == r("median(outer(x, y, '-'))", x=x, y=y)
    assert fit.interval == tuple(
        r("k <- qwilcox(0.025, 15, 15); sort(outer(x, y, '-'))[c(k, 226 - k)]", x=x, y=y)
    )
    conditional = r("exactRankTests::wilcox.exact(x, y, conf.int = TRUE)$conf.int", x=x, y=y)
    # Conditioning on the ties may move an end by one step of the rounded data.
    assert fit.interval == approx(conditional, abs=1)


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
@pytest.mark.parametrize("x", [[0.7, 0.5, 0.5], [0, 0, 0, 1, 2, 3, 5]])
def test_where_wilcox_test_finds_roots_or_drops_zeros_we_keep_the_definition(x, r):
    definition = r("w <- outer(x, x, '+') / 2; median(w[upper.tri(w, diag = TRUE)])", x=x)
    assert su.hodges_lehmann(x).estimate == approx(definition)
    approximate = r("suppressWarnings(wilcox.test(x, conf.int = TRUE, exact = FALSE))$estimate", x=x)
    if r("getRversion() < '4.6'"):  # The difference is claimed only for these versions of R.
        assert abs(approximate - definition) > 0.01


def test_the_sign_interval(r):
    x = r("as.numeric(precip)")
    assert su.median(x).interval == tuple(
        r("k <- qbinom(0.025, length(x), 0.5); sort(x)[c(k, length(x) + 1 - k)]", x=x)
    )
