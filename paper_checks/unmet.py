"""The study of bounded scores, ratios and quotients. It writes docs/unmet.csv, and lists the misses."""

import itertools
import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import sequstat as su

TABLE = Path(__file__).parent.parent / "docs" / "unmet.csv"
#: The aim for the coverage of nominal 95%.
LEAST = 0.94
FIXED_RUNS = 2000
SEQUENTIAL_RUNS = 1000
K = su.kernels


class Problem(NamedTuple):
    kind: str
    statistic: object
    truth: float
    #: This gives the samples, from a generator and a size.
    draw: Callable
    #: The sizes of fixed samples, and the half-widths of runs.
    sizes: tuple
    half_widths: tuple
    #: A run ends here at the latest, and its interval then counts as it stands.
    most_rows: int = 4000


@su.function_of(K.mean(columns=0), K.mean(columns=1), bounds=(0, 1))
def precision(hit, said):
    return hit / said


@su.function_of(K.mean(columns=0), K.mean(columns=1))
def per_case(amount, cases):
    return amount / cases


@su.function_of(K.proportion(columns=0), K.proportion(columns=1), K.proportion(columns=2), bounds=(0, 1))
def f1(hit, false_alarm, miss):
    return 2 * hit / (2 * hit + false_alarm + miss)


@su.function_of(K.mean(samples=0), K.mean(samples=1))
def quotient(a, b):
    return a / b


@su.function_of(*(K.mean(columns=j) for j in range(4)))
def cost_per_gain(new_cost, old_cost, new_effect, old_effect):
    return (new_cost - old_cost) / (new_effect - old_effect)


@su.kernel(degree=1, bounds=(0, 100))
def percent(x):
    return 100 * x


def score(statistic, usual, usual_mean, far, share, half_widths, scale=1):
    """Scores from the law `usual`, of which a share lie at the bound `far` instead."""

    def draw(rng, n):
        return [np.where(rng.random(n) < share, far, usual(rng, n))]

    truth = scale * (share * far + (1 - share) * usual_mean)
    return Problem("score", statistic, truth, draw, (20, 30, 50, 200, 600), half_widths)


def ratio(statistic, share, truth):
    """Rows (hit, said), of which a share are said, and the share `truth` of those hit."""

    def draw(rng, n):
        said = rng.random(n) < share
        return [np.column_stack([said & (rng.random(n) < truth), said])]

    return Problem("ratio", statistic, truth, draw, (20, 100, 1000), (0.02, 0.05, 0.2), round(3000 / share))


def amounts(share, amount):
    """Rows (amount, case), of which a share are cases, with amounts of mean 1."""

    def draw(rng, n):
        is_case = rng.random(n) < share
        return [np.column_stack([is_case * amount(rng, n), is_case])]

    return Problem("ratio", per_case, 1.0, draw, (50, 200, 1000), (0.05, 0.2), round(3000 / share))


def confusion(hit, false_alarm, miss):
    def draw(rng, n):
        cells = rng.choice(4, n, p=[hit, false_alarm, miss, 1 - hit - false_alarm - miss])
        return [np.equal.outer(cells, range(3))]

    truth = 2 * hit / (2 * hit + false_alarm + miss)
    return Problem("ratio", f1, truth, draw, (20, 100, 1000), (0.03, 0.1), 40_000)


def over_little(statistic, above, below, n, noise):
    """Means that lie `above` and `below` standard errors from 0 at n rows. A run may go on to 10n."""

    def draw(rng, size):
        return [t / math.sqrt(n) + noise(rng, size) for t in (above, below)]

    size = max(abs(above), 1) / below
    return Problem("quotient", statistic, above / below, draw, (n,), (size / 2, 2 * size), 10 * n)


def trial(gain):
    """Correlated costs and effects of 100 patients. The gain lies `gain` standard errors from 0."""

    def draw(rng, n):
        patient = rng.normal(size=(n, 1))
        return [patient + rng.normal(size=(n, 4)) / math.sqrt(2) + [0.4, 0, gain / 10, 0]]

    return Problem("quotient", cost_per_gain, 4 / gain, draw, (100,), (2 / gain,), 1000)


def bent(function, spread, half_widths):
    """A function that bends without a pole, of the mean of normal values around 0."""

    def draw(rng, n):
        return [rng.normal(0, spread, n)]

    return Problem(
        "bend", su.function_of("mean")(function), function(0), draw, (20, 100), half_widths, 20_000
    )


def normal(rng, n):
    return rng.normal(size=n)


def skewed(rng, n):
    return (rng.gamma(4, size=n) - 4) / 2


def near_nine_tenths(rng, n):
    return rng.beta(45, 5, n)


def stars(rng, n):
    return rng.choice([4, 5], n, p=[0.2, 0.8])


def low_marks(rng, n):
    return rng.uniform(0.2, 0.3, n)


#: The constants were chosen on these.
TUNED = {
    **{
        f"beta(45, 5), {share:.1%} zeros": score(
            K.mean(bounds=(0, 1)), near_nine_tenths, 0.9, 0, share, (0.005, 0.02, 0.05)
        )
        for share in (0.005, 0.02, 0.04, 0.06, 0.1)
    },
    **{
        f"precision {truth}, {share:.0%} said": ratio(precision, share, truth)
        for share, truth in itertools.product((0.02, 0.5), (0.5, 0.9, 0.99))
    },
    **{
        f"amount per case, normal, {share:.0%} cases": amounts(share, lambda rng, n: rng.normal(1, 0.2, n))
        for share in (0.03, 0.2)
    },
    **{
        f"normal, {above} over {below} errors, n = 100": over_little(quotient, above, below, 100, normal)
        for above, below in itertools.product((0, 7), (0.5, 2, 3, 5))
    },
    "exp of a mean": bent(math.exp, 4, (0.3, 0.5, 0.7)),
}
HELD_OUT = {
    "a growth factor to the tenth": bent(lambda rate: (1 + rate) ** 10, 0.3, (0.25, 0.6)),
    **{
        f"4 or 5 stars, {share:.1%} of 1": score(
            K.mean(bounds=(1, 5)), stars, 4.8, 1, share, (0.03, 0.1, 0.2)
        )
        for share in (0.005, 0.015, 0.03, 0.07, 0.1)
    },
    **{
        f"own kernel, uniform(20, 30), {share:.1%} of 100": score(
            percent, low_marks, 0.25, 1, share, (1, 4), 100
        )
        for share in (0.007, 0.025, 0.05, 0.09)
    },
    **{
        f"ratio without bounds {truth}, {share:.0%} said": ratio(per_case, share, truth)
        for share, truth in itertools.product((0.04, 0.25), (0.6, 0.8, 0.97))
    },
    "F1 0.95, 5% positive": confusion(0.0475, 0.0025, 0.0025),
    "F1 0.67, 20% positive": confusion(0.12, 0.04, 0.08),
    "amount per case, gamma(4), 5% cases": amounts(0.05, lambda rng, n: rng.gamma(4, 0.25, n)),
    **{
        f"mean_ratio, gamma, {above} over {below} errors, n = {n}": over_little(
            "mean_ratio", above, below, n, skewed
        )
        for (above, n), below in itertools.product([(-3, 20), (20, 200)], (0.7, 1.5, 2.5, 4))
    },
    **{f"cost per gain, over {gain} errors": trial(gain) for gain in (1, 3, 5)},
}
PROBLEMS = TUNED | HELD_OUT


def study(name, runs, *, n=None, half_width=None, seed=0, n_jobs=-1):
    """Fixed samples of n rows, or runs to a half-width. A sample that gives no value is drawn again."""
    problem = PROBLEMS[name]

    def fixed(rng):
        while True:
            try:
                return su.estimate(problem.statistic, *problem.draw(rng, n))
            except ValueError as error:
                if "is not defined on these data" not in str(error):
                    raise

    def run(rng):
        return su.sample_until(
            problem.statistic, *problem.draw(rng, problem.most_rows), half_width=half_width
        )

    options = {"truth": problem.truth, "rng": seed, "n_jobs": n_jobs, "progress": False}
    return su.simulate(fixed if n else run, replications=runs, **options)


def cells(name):
    """One row of the table for each size and half-width of a problem."""
    problem = PROBLEMS[name]
    for asked in [{"n": n} for n in problem.sizes] + [{"half_width": d} for d in problem.half_widths]:
        runs = FIXED_RUNS if "n" in asked else SEQUENTIAL_RUNS
        found = study(name, runs, **asked)
        figures = {"coverage": found.coverage, "mean_n": found.mean_n, "warned": found.warning_rate}
        print(name, asked, f"{found.coverage:.3f}", flush=True)
        yield {
            "problem": name,
            "kind": problem.kind,
            "tuned": name in TUNED,
            "runs": runs,
            **asked,
            **figures,
        }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    table = pd.DataFrame([cell for name in PROBLEMS for cell in cells(name)])
    table.round(4).to_csv(TABLE, index=False)
    by = ["kind", "tuned", table["n"].isna().rename("is_run")]
    print(table.groupby(by)["coverage"].agg(["size", "min", "median"]))
    print(f"\nBelow {LEAST}:\n{table[table['coverage'] < LEAST].to_string()}")
