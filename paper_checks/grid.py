"""The problems on which the default rule is calibrated, and each one's oracle."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats

import sequstat as su

REFERENCE_ROWS = 4_000_000
SPROULES_KERNELS = ("mean", "variance", "covariance", "gini", "kendall", "concordance", "signed_rank")
RANK_NAMES = ("median", "hodges_lehmann", "theil_sen")
QUANTILES = ("p25", "p95", "p99")
LIKERT = np.cumsum([0.05, 0.15, 0.3, 0.3])


def normal(mean=0.0, sd=1.0):
    return lambda rng, n: rng.normal(mean, sd, n)


def exponential(mean=1.0):
    return lambda rng, n: rng.exponential(mean, n)


def lognormal(sd=1.0):
    return lambda rng, n: rng.lognormal(0, sd, n)


def student(df, shift=0.0):
    return lambda rng, n: shift + rng.standard_t(df, n)


def rare(p):
    return lambda rng, n: rng.random(n) < p


def binormal(rho):
    return lambda rng, n: rng.standard_normal((n, 2)) @ [[1, rho], [0, np.sqrt(1 - rho**2)]]


def bistudent(rho, df):
    return lambda rng, n: binormal(rho)(rng, n) / np.sqrt(rng.chisquare(df, (n, 1)) / df)


def five_point(draw):
    return lambda rng, n: 1.0 + np.searchsorted(stats.norm.ppf(LIKERT), draw(rng, n))


def rounded(draw, step):
    return lambda rng, n: np.round(draw(rng, n) / step) * step


def angles(noise):
    return lambda rng, n: (rng.uniform(0, 2 * np.pi, (n, 1)) + rng.normal(0, noise, (n, 2))) % (2 * np.pi)


def directions(noise):
    def draw(rng, n):
        vectors = rng.standard_normal((n, 1, 3)) + rng.normal(0, noise, (n, 2, 3))
        return (vectors / np.linalg.norm(vectors, axis=2, keepdims=True)).reshape(n, 6)

    return draw


def line(draw_x, draw_error):
    def draw(rng, n):
        x = draw_x(rng, n)
        return np.column_stack([x, 2 * x + draw_error(rng, n)])

    return draw


def censored(effect, mean_follow_up, step=1e-9):
    """(time, event, risk) from Cox's model, with the times and risks on a grid."""

    def draw(rng, n):
        risk = rng.normal(size=n)
        time, end = rng.exponential(np.exp(-effect * risk)), rng.exponential(mean_follow_up, n)
        return np.round(np.column_stack([np.minimum(time, end), time <= end, risk]) / step) * step

    return draw


@dataclass(frozen=True)
class Problem:
    statistic: str | tuple[str, ...]
    data: str
    draws: tuple[Callable, ...]
    relative: bool = False
    rare: bool = False
    #: For a rank statistic on a grid, which has no n*: the ungridded populations that set d.
    smooth: tuple[Callable, ...] | None = None

    @property
    def name(self):
        label = (
            " + ".join(self.statistic)
            if isinstance(self.statistic, tuple)
            else getattr(self.statistic, "name", self.statistic)
        )
        return f"{label}, {self.data}" + ", relative" * self.relative

    def printed_rule(self, n_star):
        """The papers' rule for it, if any. Williams and Sen's stages are 4% of n*."""
        if self.statistic in ("theil_sen", *QUANTILES, QUANTILES[:2], tail_ratio):
            return None
        if self.statistic == "median":
            return "geertsema"
        if self.statistic == "hodges_lehmann":
            return "srivastava-sen" if len(self.draws) == 1 else None
        if len(self.draws) == 1 and self.statistic in SPROULES_KERNELS:
            return "sproule"
        return su.rules.WilliamsSen(stages=n_star // 25)


def problem(statistic, data, *draws, **options):
    return Problem(statistic, data, draws, **options)


@su.function_of(su.kernels.quantile(0.95, samples=0), su.kernels.quantile(0.95, samples=1))
def tail_ratio(first, second):
    return first / second


#: No constant of a fixed sample's interval was chosen on these statistics.
UNTUNED = [
    problem("sd", "normal", normal()),
    problem("sd", "exponential", exponential()),
    problem("slope", "normal ρ = 0.5", binormal(0.5)),
    problem("slope", "t(8) ρ = 0.3", bistudent(0.3, 8)),
    problem("spearman", "normal ρ = 0.5", binormal(0.5)),
    problem("spearman", "five-point", five_point(binormal(0.7))),
    problem("somers_d", "five-point", five_point(binormal(0.5))),
    problem("goodman_kruskal_gamma", "five-point", five_point(binormal(0.5))),
    problem("c_index", "a third censored", censored(0.8, 2)),
    problem("c_index", "half censored, tied", censored(1.5, 1, 0.25)),
    problem("mean_ratio", "lognormal(0.5)", lognormal(0.5), lognormal(0.5)),
    problem("theil_sen", "t(3) errors", line(normal(), student(3))),
    problem("p25", "exponential", exponential()),
    problem("p95", "lognormal", lognormal(), rare=True),
    problem("p99", "exponential", exponential(), rare=True),
    problem(("p25", "p95"), "normal", normal(), rare=True),
    problem(tail_ratio, "exponential", exponential(2), exponential(), rare=True),
]
PROBLEMS = [
    problem("mean", "normal", normal()),
    problem("mean", "exponential", exponential()),
    problem("mean", "lognormal", lognormal()),
    problem("mean", "t(5)", student(5)),
    problem("mean", "Bernoulli(0.05)", rare(0.05), rare=True),
    problem("mean", "five-point", five_point(normal())),
    problem("mean", "exponential", exponential(), relative=True),
    problem("mean", "Bernoulli(0.1)", rare(0.1), relative=True, rare=True),
    problem("variance", "normal", normal()),
    problem("variance", "exponential", exponential()),
    problem("variance", "five-point", five_point(normal())),
    problem("variance", "normal", normal(), relative=True),
    problem("covariance", "normal ρ = 0.5", binormal(0.5)),
    problem("gini", "normal, rounded", rounded(normal(), 0.5)),
    problem("gini", "exponential", exponential()),
    problem("kendall", "normal ρ = 0.5", binormal(0.5)),
    problem("kendall_b", "five-point", five_point(binormal(0.5))),
    problem("concordance", "normal ρ = 0.8", binormal(0.8)),
    problem("signed_rank", "t(3) + 0.5", student(3, 0.5)),
    problem("pearson", "normal ρ = 0.8", binormal(0.8)),
    problem("pearson", "t(8) ρ = 0.3", bistudent(0.3, 8)),
    problem("gini_index", "lognormal(0.5)", lognormal(0.5)),
    problem("cv", "exponential", exponential()),
    problem("circular_kendall", "noisy copies", angles(0.6)),
    problem("fisher_lee", "noisy copies", angles(0.6)),
    problem("product", "normal + 2", lambda rng, n: 2 + binormal(0.3)(rng, n)),
    problem("determinant", "noisy copies", directions(0.5)),
    problem("mean_difference", "normal, sd 1 and 3", normal(), normal(0, 3)),
    problem("mean_difference", "exponential", exponential(2), exponential()),
    problem("mean_difference", "Bernoulli(0.2), (0.1)", rare(0.2), rare(0.1), rare=True),
    problem("auc", "normal, 0.75", normal(0.954), normal()),
    problem("auc", "normal, 0.95", normal(2.326), normal()),
    problem("auc", "five-point", five_point(normal(0.5)), five_point(normal())),
    problem("cohens_d", "normal", normal(0.5), normal()),
    problem(("mean_difference", "auc"), "normal, sd 1 and 2", normal(0.5), normal(0, 2)),
    problem(("mean", "variance"), "uniform", lambda rng, n: rng.uniform(0, 4, n)),
    problem("hodges_lehmann", "normal", normal()),
    problem("hodges_lehmann", "Cauchy", student(1)),
    problem("hodges_lehmann", "lognormal", lognormal()),
    problem("hodges_lehmann", "normal, rounded", rounded(normal(0.1), 0.5), smooth=(normal(),)),
    problem("hodges_lehmann", "two normal, sd 1 and 3", normal(), normal(0, 3)),
    problem("hodges_lehmann", "two exponential", exponential(2), exponential()),
    problem("hodges_lehmann", "two normal, rounded", rounded(normal(0.15), 0.5), rounded(normal(), 0.5),
            smooth=(normal(), normal())),
    problem("median", "normal", normal()),
    problem("median", "lognormal", lognormal()),
    problem("median", "five-point", five_point(normal(0.2)), smooth=(normal(),)),
    *UNTUNED,
]  # fmt: skip
BY_NAME = {p.name: p for p in PROBLEMS}


@dataclass(frozen=True)
class Oracle:
    truth: float | np.ndarray
    #: n·Var of the estimate (the top eigenvalue, for a list) at the best allocation.
    variance: float
    kurtosis: float


def _rank_components(statistic, samples, center):
    """Per sample, the influence values: those of the share above the centre, over that share's slope."""
    x, *others = samples

    def share(shift):
        if statistic == "median":
            return su.estimate("mean", x > shift)
        if statistic == "theil_sen":
            return su.estimate("concordance", x[:, 0], x[:, 1] - shift * x[:, 0])
        return su.estimate("auc" if others else "signed_rank", x - shift, *others)

    step = stats.iqr(x) / 25
    slope = (share(center - step).estimate - share(center + step).estimate) / (2 * step)
    w = share(center).w_statistics
    return [part / slope for part in (w if others else [w])]


@functools.cache
def oracle(name):
    return oracle_of(BY_NAME[name], REFERENCE_ROWS)


def oracle_of(p, n_rows):
    """The truth, and what someone who knew the variance would know, from one very large sample."""
    rng = np.random.default_rng(1985)
    samples = [draw(rng, n_rows) for draw in p.draws]
    fit = su.estimate(p.statistic, *samples)
    if p.statistic in RANK_NAMES:
        samples = [draw(rng, n_rows) for draw in p.smooth] if p.smooth else samples
        w = _rank_components(p.statistic, samples, su.estimate(p.statistic, *samples).estimate)
    else:
        w = fit.w_statistics if len(samples) > 1 else [fit.w_statistics]
    spreads = [np.atleast_2d(np.cov(part.T)) for part in w]
    splits = [(1.0,)] if len(w) == 1 else [(s, 1 - s) for s in np.linspace(0.01, 0.99, 981)]
    variance = min(
        np.linalg.eigvalsh(sum(a / s for a, s in zip(spreads, split, strict=True)))[-1] for split in splits
    )
    return Oracle(
        fit.estimate, float(variance), max(float(np.max(stats.kurtosis(part, fisher=False))) for part in w)
    )


def width_options(name, n_star, level):
    """The half-width at which the oracle would take `n_star` observations."""
    known = oracle(name)
    d = float(np.sqrt(stats.chi2.ppf(level, np.size(known.truth)) * known.variance / n_star))
    return {"relative_half_width": d / abs(known.truth)} if BY_NAME[name].relative else {"half_width": d}


def study(name, n_star, level, rule, replications, seed=0):
    p, options = BY_NAME[name], width_options(name, n_star, level)
    statistic, draws = p.statistic, p.draws

    def run(rng):
        sources = [functools.partial(draw, rng) for draw in draws]
        return su.sample_until(
            statistic, *sources, confidence_level=level, rule=rule, batch_size=256, **options
        )

    return su.simulate(run, replications=replications, truth=oracle(name).truth, rng=seed, n_jobs=-1)


def ever_missed(name, replications, growth=1.05, last=2000, seed=0):
    """Watch the anytime rule's interval whenever n has grown by `growth`. "Covered" means at every look."""
    p, truth = BY_NAME[name], oracle(name).truth
    statistic, draws, rule = p.statistic, p.draws, su.rules.Anytime(growth=growth)
    options = {"half_width": 1e-9, "rule": rule, "min_n": last, "max_n": last}

    def run(rng):
        if np.ndim(truth):
            monitor, held = su.Monitor(statistic, **options), True
            while not monitor.done:
                monitor.update(
                    *(draw(rng, n) for draw, n in zip(draws, np.atleast_1d(monitor.needed), strict=True))
                )
                held &= monitor.result().region.contains(truth)
            return {"covered": held}
        trace = su.sample_until(statistic, *(draw(rng, last) for draw in draws), **options).trace
        return {"covered": not (abs(trace["estimate"] - truth) > trace["half_width"]).any()}

    return su.simulate(run, replications=replications, rng=seed, n_jobs=-1)


def kind(name):
    return "hard" if oracle(name).kurtosis > 20 else "rare" if BY_NAME[name].rare else "ordinary"


def targets(kind, n_star, level=0.95):
    """The least coverage and the most E[N]/n* that the default rule aims for."""
    coverage = 1 - (1 - level) * (2 if kind == "hard" else 1.1)
    costs = {100: 1.5 if kind == "ordinary" else 2.0, 1000: 1.5 if kind == "hard" else 1.15}
    return coverage, costs.get(n_star, np.inf)
