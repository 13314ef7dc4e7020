"""The saving and the coverage of the recipes in docs/control-variates.md, beside those of a plain mean."""

import time
import warnings

import numpy as np
from scipy import stats

import sequstat as su
from sequstat.kernels import covariance, mean, variance

RUNS = 400
LIST_LENGTH = 5000
#: A row with both scores costs this many times as much as a cheap score alone.
COST = 100
SCORES = (0, 1)


def with_known_mean(known, bounds=None):
    """The mean of column 0, with column 1 as a control whose true mean is `known`."""
    means = (mean(columns=k, bounds=bounds) for k in (0, 1))

    @su.function_of(*means, covariance(columns=(0, 1)), variance(columns=1))
    def controlled(y, x, cov, var):
        return y - cov / var * (x - known)

    return controlled


@su.function_of(
    mean(samples=0, columns=0, bounds=SCORES),
    mean(samples=0, columns=1, bounds=SCORES),
    covariance(samples=0, columns=(0, 1)),
    variance(samples=0, columns=1),
    mean(samples=1, bounds=SCORES),
)
def with_second_sample(y, x, cov, var, x_elsewhere):
    return y - cov / var * (x - x_elsewhere)


def projects(rng, n):
    """The time until two teams have each done three tasks, and the total work, whose mean is 6."""
    teams = rng.exponential(size=(n, 2, 3)).sum(axis=2)
    return np.c_[teams.max(axis=1), teams.sum(axis=1)]


def unrelated(rng, n):
    """The same times, with the work of other projects."""
    return np.c_[projects(rng, n)[:, 0], projects(rng, n)[:, 1]]


def options(rng, n):
    """The payoff of a call option with the strike 0.7, and the price at expiry, whose mean is 1."""
    price = rng.lognormal(-0.02, 0.2, n)
    return np.c_[np.maximum(price - 0.7, 0), price]


def passes(rng, n):
    """A costly judge passes 70% of the answers, and a cheap one agrees with it on 90%."""
    costly = rng.random(n) < 0.7
    return np.c_[costly, costly ^ (rng.random(n) < 0.1)].astype(float)


def scores(rng, n):
    """Two judges' scores are close, except on the 3% of answers to which the costly one gives 0."""
    cheap = rng.beta(8, 2, n)
    return np.c_[np.clip(cheap + rng.normal(0, 0.03, n), 0, 1) * (rng.random(n) > 0.03), cheap]


def report(name, run, truth):
    """Print the coverage and the mean cost of `run(rng)`, each with its Monte Carlo standard error."""
    results = [run(np.random.default_rng(seed)) for seed in range(RUNS)]
    assert all(result.converged for result in results)
    missed = [result for result in results if not result.interval[0] <= truth <= result.interval[1]]
    coverage = 1 - len(missed) / RUNS
    n_warned = sum(bool(result.warnings) for result in missed)
    sizes = np.array([result.sizes for result in results])
    costs = sizes[:, 0] + sizes[:, 1:].sum(axis=1) / COST
    cells = [
        name,
        f"{coverage:.3f} ± {np.sqrt(coverage * (1 - coverage) / RUNS):.3f}",
        f"{costs.mean():,.0f} ± {stats.sem(costs):.0f}",
        " + ".join(f"{size:,.0f}" for size in sizes.mean(axis=0)),
        f"{n_warned} of {len(missed)}",
    ]
    print("| " + " | ".join(cells) + " |", flush=True)


def plain(draw, statistic="mean", **settings):
    return lambda rng: su.sample_until(statistic, lambda n: draw(rng, n)[:, 0], **settings)


def controlled(draw, known, **settings):
    return lambda rng: su.sample_until(with_known_mean(known), lambda n: draw(rng, n), **settings)


def known_means():
    truth = 3 + 15 / 16  # This is the mean of the larger of two gamma variables with the shape 3.
    report("project: plain", plain(projects, half_width=0.1), truth)
    report("project: control", controlled(projects, 6, half_width=0.1), truth)
    report("project: unrelated control", controlled(unrelated, 6, half_width=0.1), truth)

    d = -np.log(0.7) / 0.2
    truth = stats.norm.cdf(d + 0.1) - 0.7 * stats.norm.cdf(d - 0.1)  # This is Black and Scholes's formula.
    report("option: plain", plain(options, half_width=0.002), truth)
    report("option: control", controlled(options, 1, half_width=0.002), truth)
    report("option: control, min_n=500", controlled(options, 1, half_width=0.002, min_n=500), truth)


def whole_lists():
    def of_list(statistic, rows):
        settings = {"population_size": LIST_LENGTH, "half_width": 0.02, "shuffle": True}
        return lambda rng: su.sample_until(statistic, rows, rng=rng, **settings)

    for draw, alone in ((passes, "proportion"), (scores, mean(bounds=SCORES))):
        rows, name = draw(np.random.default_rng(RUNS), LIST_LENGTH), f"list of {draw.__name__}"
        truth, known = rows.mean(axis=0)
        report(f"{name}: plain", of_list(alone, rows[:, 0]), truth)
        report(f"{name}: control", of_list(with_known_mean(known, SCORES), rows), truth)
        if draw is scores:
            report(f"{name}: control without bounds", of_list(with_known_mean(known), rows), truth)


def second_samples():
    def as_a_sample(rng):
        sources = (lambda n: passes(rng, n)), (lambda n: passes(rng, n)[:, 1])
        return su.sample_until(with_second_sample, *sources, costs=(COST, 1), half_width=0.02)

    def as_if_known(rng):
        statistic = with_known_mean(passes(rng, 1000)[:, 1].mean(), SCORES)
        return su.sample_until(statistic, lambda n: passes(rng, n), half_width=0.02)

    report("passes: plain", plain(passes, "proportion", half_width=0.02), 0.7)
    report("passes: second sample", as_a_sample, 0.7)
    report("passes: mean of 1,000 taken as known", as_if_known, 0.7)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| problem | coverage | mean cost, in costly rows | mean sizes | misses that had a warning |")
    known_means()
    whole_lists()
    second_samples()
    print(f"{RUNS} runs in each row took {time.process_time():.0f} CPU seconds.")
