"""Coverage and cost of a list's intervals together: python paper_checks/lists.py [PATTERN [SHARE]].

Each problem is the means of several metrics, which a normal copula correlates. A gate has its thresholds at
the true values, so that any verdict is wrong, and it "covers" if it gives none. With no pattern the study
writes docs/lists.csv. SHARE scales the number of replications.
"""

import re
import sys
import warnings
from pathlib import Path
from typing import NamedTuple

import joblib
import numpy as np
import pandas as pd
from scipy import stats

import sequstat as su

REPLICATIONS = {"fixed": 1000, "run": 500, "gate": 200}
#: A gate's run ends undecided after this many rows.
GATE_ROWS = 400
#: The rows are drawn from a population of this size, whose means are the true values.
POPULATION = 100_000

LAWS = {
    "normal": [stats.norm()],
    "exponential": [stats.expon()],
    "lognormal": [stats.lognorm(1)],
    "passes": [stats.bernoulli(0.9)],
    "mixed": [stats.gamma(0.5), stats.beta(8, 1), stats.poisson(2), stats.t(5), stats.weibull_min(0.8)],
}


class Problem(NamedTuple):
    law: str
    count: int
    correlation: float
    kind: str
    #: The size of a fixed sample, or the half-width of a run in standard deviations.
    size: float
    joint: str = "intervals"


def problems():
    for i, law in enumerate(LAWS):
        for j, count in enumerate((2, 10, 50)):
            one, other = (0.0, 0.7) if (i + j) % 2 else (0.7, 0.0)
            yield Problem(law, count, one, "fixed", 30)
            yield Problem(law, count, other, "fixed", 200)
            yield Problem(law, count, other, "run", 0.2)
            yield Problem(law, count, one, "run", 0.5)
            if count < 50:
                yield Problem(law, count, one, "gate", GATE_ROWS)
    yield Problem("normal", 50, 0.0, "run", 0.2, "none")
    yield Problem("normal", 50, 0.0, "run", 0.2, "region")


def population(problem, rng):
    shared, own = rng.normal(size=(POPULATION, 1)), rng.normal(size=(POPULATION, problem.count))
    uniform = stats.norm.cdf(np.sqrt(problem.correlation) * shared + np.sqrt(1 - problem.correlation) * own)
    laws = LAWS[problem.law]
    return np.column_stack([laws[j % len(laws)].ppf(column) for j, column in enumerate(uniform.T)])


def study(seed, problem, share):
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(seed)
    rows = population(problem, rng)
    truth, spread = rows.mean(axis=0), rows.std(axis=0)
    means = [su.kernels.mean(columns=j) for j in range(problem.count)]

    def draw(n):
        return rows[rng.integers(POPULATION, size=n)]

    def replicate():
        if problem.kind == "gate":
            thresholds = dict(enumerate(truth))
            result = su.sample_until(means, draw, threshold=thresholds, max_n=problem.size, joint="intervals")
            return not any(result.verdict), result.n, bool(result.warnings)
        if problem.kind == "fixed":
            result = su.estimate(means, draw(problem.size), joint=problem.joint)
        else:
            result = su.sample_until(means, draw, half_width=problem.size * spread, joint=problem.joint)
        covers = (result.interval[0] <= truth) & (truth <= result.interval[1])
        return covers.mean() if problem.joint == "none" else covers.all(), result.n, bool(result.warnings)

    count = int(share * REPLICATIONS[problem.kind])
    coverage, n, warned = np.mean([replicate() for _ in range(count)], axis=0)
    return problem._asdict() | {"replications": count, "coverage": coverage, "n": round(n), "warned": warned}


if __name__ == "__main__":
    pattern, share = (sys.argv[1:2] or [""])[0], float((sys.argv[2:] or [1])[0])
    chosen = [(seed, one) for seed, one in enumerate(problems()) if re.search(pattern, " ".join(map(str, one)))]
    table = pd.DataFrame(joblib.Parallel(-1)(joblib.delayed(study)(*one, share) for one in chosen)).round(3)
    print(table.to_string())
    print(table.groupby(["kind", "size", "law"])["coverage"].min().unstack().to_string())
    if not pattern:
        table.to_csv(Path(__file__).parent.parent / "docs" / "lists.csv", index=False)
