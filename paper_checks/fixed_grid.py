"""The problems on which fixed-sample intervals are measured, and one cell of that study."""

import functools
import warnings

import grid
import numpy as np
from grid import angles, binormal, directions, exponential, lognormal, normal, problem, rare

import sequstat as su

#: The least coverage at nominal 95%, by the size of each sample.
TARGETS = {
    "ordinary": {10: 0.92, 20: 0.93, 50: 0.94, 200: 0.94},
    "hard": {10: 0.0, 20: 0.87, 50: 0.90, 200: 0.92},
}
LEVELS = (0.9, 0.95, 0.99)


@su.function_of(su.kernels.mean(samples=0), su.kernels.mean(samples=1))
def ratio(first, second):
    return first / second


@su.kernel
def own_spread(a, b):
    return abs(a - b) ** 1.5


@su.kernel
def own_indicator(a):
    return a > 1.5


def shared_exponential(rng, n):
    x = rng.exponential(size=(n, 3))
    return x[:, :2] + x[:, 2:]


@functools.cache
def r_data(code):
    from sequstat._base.r_session import interface
    from sequstat._convert.r_values import from_r

    return np.array(from_r(interface().evalr(code)), float)


def real(code):
    """Draws with replacement from one of R's data sets."""
    return lambda rng, n: r_data(code)[rng.integers(0, len(r_data(code)), n)]


_OF_RUNS = [p for p in grid.PROBLEMS if not p.relative]
_PLAIN = [
    p
    for p in _OF_RUNS
    if isinstance(p.statistic, str) and not (p.rare or p.statistic in grid.RANK_NAMES or p in grid.UNTUNED)
]

#: The formula's constants were chosen on these.
TUNED = [
    *_PLAIN[::2],
    problem("mean", "exponential", exponential()),
    problem("mean", "Poisson(0.5)", lambda rng, n: rng.poisson(0.5, n)),
    problem("mean", "gamma(0.5)", lambda rng, n: rng.gamma(0.5, size=n)),
    problem("mean", "lognormal(0.5)", lognormal(0.5)),
    problem("mean", "lognormal(0.65)", lognormal(0.65)),
    problem("mean_difference", "gamma(0.5)", lambda rng, n: 3 * rng.gamma(0.5, size=n), exponential()),
    problem("gini", "gamma(3)", lambda rng, n: rng.gamma(3, size=n)),
    problem("cv", "uniform", lambda rng, n: rng.random(n)),
    problem("product", "normal + 0.7", lambda rng, n: 0.7 + binormal(0.3)(rng, n)),
    problem("variance", "beta(2, 5)", lambda rng, n: rng.beta(2, 5, n)),
    problem("variance", "normal", normal()),
    problem("variance", "uniform", lambda rng, n: rng.random(n)),
    problem("covariance", "normal ρ = 0", binormal(0)),
    problem("covariance", "normal ρ = 0.9", binormal(0.9)),
    problem("gini", "normal", normal()),
    problem("kendall", "normal ρ = 0", binormal(0)),
    problem("kendall", "normal ρ = 0.9", binormal(0.9)),
    problem("signed_rank", "normal + 1.5", normal(1.5)),
    problem("pearson", "normal ρ = 0", binormal(0)),
    problem("pearson", "normal ρ = 0.95", binormal(0.95)),
    problem("pearson", "gamma", shared_exponential),
    problem("gini_index", "lognormal", lognormal()),
    problem("gini_index", "exponential", exponential()),
    problem("cv", "normal", normal(10, 2)),
    problem("cv", "lognormal(0.5)", lognormal(0.5)),
    problem("circular_kendall", "very noisy copies", angles(1.0)),
    problem("fisher_lee", "close copies", angles(0.3)),
    problem("determinant", "very noisy copies", directions(1.0)),
    problem("cohens_d", "normal, 2", normal(2), normal()),
    problem("cohens_d", "exponential", exponential(2), exponential()),
    problem("auc", "normal, 0.9", normal(1.81), normal()),
    problem("auc", "normal, sd 3 and 1", normal(1, 3), normal()),
    problem(ratio, "exponential", exponential(2), exponential()),
]
_TOOTH = "with(ToothGrowth, len[supp == '{}'])"
_SPRAY = "with(InsectSprays, count[spray %in% c({})])"
_IRIS = "with(iris, Sepal.Length[Species == '{}'])"
HELD_OUT = [
    *(p for p in _OF_RUNS if p.name not in {tuned.name for tuned in TUNED}),
    problem("proportion", "Bernoulli(0.95)", rare(0.95)),
    problem("proportion", "Bernoulli(0.3)", rare(0.3)),
    problem(ratio, "Bernoulli(0.7), (0.9)", rare(0.7), rare(0.9)),
    problem(own_spread, "uniform", lambda rng, n: rng.random(n)),
    problem(own_indicator, "normal", normal()),
    problem("mean", "R's precip", real("unname(precip)")),
    problem("mean", "R's rivers", real("rivers")),
    problem("mean", "R's faithful", real("faithful$eruptions")),
    problem("mean", "R's ozone", real("c(na.omit(airquality$Ozone))")),
    problem("mean", "R's discoveries", real("c(discoveries)")),
    problem("variance", "R's Nile", real("c(Nile)")),
    problem("variance", "R's quakes", real("quakes$mag")),
    problem("gini", "R's chickwts", real("chickwts$weight")),
    problem("gini_index", "R's state incomes", real("unname(state.x77[, 'Income'])")),
    problem("cv", "R's warpbreaks", real("warpbreaks$breaks")),
    problem("covariance", "R's cars", real("cars")),
    problem("pearson", "R's cars", real("cars")),
    problem("pearson", "R's quakes", real("quakes[c('mag', 'stations')]")),
    problem("kendall_b", "R's faithful", real("faithful")),
    problem("mean_difference", "R's ToothGrowth", real(_TOOTH.format("OJ")), real(_TOOTH.format("VC"))),
    problem(
        "cohens_d",
        "R's InsectSprays",
        real(_SPRAY.format("'A', 'B', 'F'")),
        real(_SPRAY.format("'C', 'D', 'E'")),
    ),
    problem("auc", "R's iris", real(_IRIS.format("virginica")), real(_IRIS.format("versicolor"))),
]
PROBLEMS = {p.name: p for p in TUNED + HELD_OUT}


@functools.cache
def truth_and_kind(name):
    """From a very large sample. A law is hard if its W-statistics have a kurtosis above 20."""
    p = PROBLEMS[name]
    if name in grid.BY_NAME:
        known = grid.oracle(name)
    else:
        known = grid.oracle_of(p, 20_000 if p.statistic is own_spread else grid.REFERENCE_ROWS)
    return known.truth, "hard" if known.kurtosis > 20 else "ordinary"


def samples(name, n, runs, seed=0):
    """One list of samples for each run."""
    rng = np.random.default_rng([seed, n])
    return [[np.asarray(draw(rng, n), float) for draw in PROBLEMS[name].draws] for _ in range(runs)]


def summary(intervals, truth):
    low, high = np.transpose(intervals)
    return {"coverage": np.mean((low <= truth) & (truth <= high)), "length": np.median(high - low)}


def fits(name, data, **options):
    """Without the samples on which the statistic has no value."""
    found = []
    with warnings.catch_warnings(action="ignore"):
        for run in data:
            try:
                found.append(su.estimate(PROBLEMS[name].statistic, *run, **options))
            except ValueError as error:
                if "is not defined on these data" not in str(error):
                    raise
    return found


def measure(found, truth, level=0.95):
    """Coverage and median length; for a list, those of the region and its longest axis."""
    with warnings.catch_warnings(action="ignore"):
        if np.ndim(truth) == 0:
            return summary([fit.confidence_interval(level) for fit in found], truth)
    regions = [fit.confidence_region(level) for fit in found]
    return {
        "coverage": np.mean([region.contains(truth) for region in regions]),
        "length": 2 * np.median([region.semi_axes[0] for region in regions]),
    }
