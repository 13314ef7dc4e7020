"""Good choices and cost of `select_best`, beside Kim and Nelson's procedure (2001) on the same rows.

    python paper_checks/races.py [PATTERN [SHARE]]
    python paper_checks/races.py --table FILE TOLERANCE [--minimize]

The first form simulates problems, and with no pattern writes docs/races.csv. The second takes any CSV file
with a row for each item and a column for each candidate, after a first column that names the items.

In each simulated problem the first candidate is the best, and leads by just over the tolerance. SHARE scales
the number of races.
"""

import re
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import joblib
import numpy as np
import pandas as pd

import sequstat as su

RACES = 400
#: Kim and Nelson's first stage, and the most rows that any candidate can get.
FIRST_STAGE, MOST_ROWS = 20, 12_000
#: The best leads by this many tolerances.
LEAD = 1.001


class Problem(NamedTuple):
    name: str
    count: int
    tolerance: float
    #: Each of these draws rows with the mean 0: for the best, and for the others.
    best: Callable
    others: Callable
    paired: bool = False
    lead: float = LEAD
    min_n: int | None = None


def normal(sd=1.0):
    return lambda rng, size: rng.normal(0, sd, size)


def exponential(sign):
    return lambda rng, size: sign * (rng.exponential(size=size) - 1)


def lognormal(sigma=1.0, sign=1):
    sd = np.sqrt(np.expm1(sigma**2) * np.exp(sigma**2))
    return lambda rng, size: sign * (rng.lognormal(0, sigma, size) - np.exp(sigma**2 / 2)) / sd


def student(rng, size):
    return rng.standard_t(4, size) / np.sqrt(2)


def rare_loss(rng, size):
    """Small noise, and a large loss in one row of twenty."""
    return rng.normal(0.2, 0.3, size) - 4 * (rng.random(size) < 0.05)


def problems():
    yield from (Problem("normal", k, 0.2, normal(), normal()) for k in (2, 10, 100))
    yield Problem("normal, all equal", 10, 0.2, normal(), normal(), lead=0)
    yield from (
        Problem("best skewed right, others left", k, 0.2, exponential(1), exponential(-1)) for k in (2, 10)
    )
    yield Problem("best skewed left, others right", 10, 0.2, exponential(-1), exponential(1))
    yield from (Problem("best lognormal, others narrow", k, 0.2, lognormal(), normal(0.3)) for k in (2, 10))
    yield from (Problem("pass rates 0.97 and 0.94", k, 0.03 / LEAD, 0.97, 0.94) for k in (2, 10))
    # No constant was tuned on the rest.
    yield Problem("held out: all lognormal", 30, 0.3, lognormal(1.2), lognormal(1.2))
    yield Problem("held out: t with 4 df, paired", 10, 0.2, student, student, paired=True)
    yield Problem("held out: others lose rarely", 5, 0.2, normal(0.3), rare_loss)
    yield Problem(
        "held out: others lognormal to the left", 5, 0.2, normal(0.5), lognormal(0.8, -1), paired=True
    )
    yield Problem("held out: pass rates 0.995 and 0.975", 5, 0.02 / LEAD, 0.995, 0.975)
    yield Problem("held out: pass rates 0.99 and 0.94", 100, 0.05 / LEAD, 0.99, 0.94)
    yield Problem("others lose rarely, min_n=500", 5, 0.2, normal(0.3), rare_loss, min_n=500)


def rows_of(problem, rng):
    """A table with a column for each candidate, and the true values."""
    shape = (MOST_ROWS, problem.count - 1)
    if not callable(problem.best):
        truth = np.array([problem.best] + [problem.others] * shape[1])
        return (rng.random((MOST_ROWS, problem.count)) < truth) * 1.0, truth
    truth = np.array([problem.lead * problem.tolerance] + [0] * shape[1])
    rows = np.column_stack([problem.best(rng, MOST_ROWS), problem.others(rng, shape)]) + truth
    return rows + problem.paired * rng.normal(0, 2, (MOST_ROWS, 1)), truth


def kim_and_nelson(rows, tolerance, alpha=0.05):
    """The candidate that the procedure chooses, and its number of calls. It stops if the rows run out."""
    count = rows.shape[1]
    h2 = (FIRST_STAGE - 1) * ((2 * alpha / (count - 1)) ** (-2 / (FIRST_STAGE - 1)) - 1)
    variances = (rows[:FIRST_STAGE, :, None] - rows[:FIRST_STAGE, None, :]).var(axis=0, ddof=1)
    sums, left, calls = rows[: FIRST_STAGE - 1].sum(axis=0), np.arange(count), count * (FIRST_STAGE - 1)
    for r in range(FIRST_STAGE, len(rows) + 1):
        sums[left] += rows[r - 1, left]
        calls += len(left)
        margins = np.maximum(0, h2 * variances[np.ix_(left, left)] / tolerance - tolerance * r) / 2
        left = left[(sums[left, None] >= sums[None, left] - margins).all(axis=1)]
        if len(left) == 1 or not margins.any():
            break
    return left[sums[left].argmax()], calls


def both(rows, truth, tolerance, **options):
    """One race of each procedure."""
    race = su.select_best("mean", rows, tolerance=tolerance, **options)
    choice, calls = kim_and_nelson(rows, tolerance)
    is_good = truth >= truth.max() - tolerance
    return {
        "good": race.converged and is_good[race.best],
        "best_kept": truth.argmax() in race.contenders,
        "calls": race.n,
        "warned": bool(race.warnings),
        "silently_bad": race.converged and not is_good[race.best] and not race.warnings,
        "kn_good": is_good[choice],
        "kn_calls": calls,
    }


def study(seed, problem, share):
    warnings.simplefilter("ignore")
    rng, races = np.random.default_rng(seed), int(share * RACES / (1 if problem.count < 30 else 4))
    options = {"paired": problem.paired, "min_n": problem.min_n}
    found = [both(*rows_of(problem, rng), problem.tolerance, **options) for _ in range(races)]
    return {"problem": problem.name, "k": problem.count, "races": races, **pd.DataFrame(found).mean()}


def study_table(path, tolerance, sign, races=100):
    """Race on a table as a finite list of paired items, in random orders. Calls are a share of all."""
    rows, rng = sign * pd.read_csv(path, index_col=0).to_numpy(float), np.random.default_rng(0)
    options = {"paired": True, "population_size": len(rows)}
    found = [both(rng.permutation(rows), rows.mean(axis=0), tolerance, **options) for _ in range(races)]
    means = pd.DataFrame(found).mean()
    means[["calls", "kn_calls"]] /= rows.size
    print(means.round(3).to_dict())


def main(words):
    warnings.simplefilter("ignore")
    if words[:1] == ["--table"]:
        return study_table(words[1], float(words[2]), -1 if "--minimize" in words else 1)
    pattern, share = (words or [""])[0], float((words[1:] or [1])[0])
    chosen = [
        (seed, one) for seed, one in enumerate(problems()) if re.search(pattern, f"{one.name} {one.count}")
    ]
    table = pd.DataFrame(joblib.Parallel(-1)(joblib.delayed(study)(*one, share) for one in chosen)).round(3)
    print(table.to_string())
    if not pattern:
        table.to_csv(Path(__file__).parent.parent / "docs" / "races.csv", index=False)


if __name__ == "__main__":
    main(sys.argv[1:])
