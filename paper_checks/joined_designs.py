"""Coverage for clusters of a finite list, and coverage and length for several series: docs/coverage.md."""

import warnings

import numpy as np
from scipy import signal

import sequstat as su

SAMPLES, RUNS, SETS_OF_CHAINS = 2000, 200, 1000
N_QUESTIONS = 400


def benchmarks(rng):
    """Yield the name, statistic and rows of each list, and the question of each row."""
    even = np.repeat(np.arange(N_QUESTIONS), 5)
    uneven = np.repeat(np.arange(N_QUESTIONS), rng.geometric(0.25, N_QUESTIONS))
    for name, shape in (("pass rate 0.6", (0.9, 0.6)), ("pass rate 0.95", (1.9, 0.1))):
        yield name, "proportion", rng.random(len(even)) < rng.beta(*shape, N_QUESTIONS)[even], even
    times = np.exp(0.7 * rng.normal(size=N_QUESTIONS)[uneven] + 0.5 * rng.normal(size=len(uneven)))
    for statistic in ("mean", "median"):
        yield "lognormal, unequal clusters", statistic, times, uneven
    eights = np.repeat(np.arange(100), 8)
    passes = (rng.random(len(eights)) < 0.98) & (eights >= 3)
    for statistic in ("proportion", "mean"):
        yield "3 of 100 questions always fail", statistic, passes, eights


def covers(result, truth):
    return result.interval[0] <= truth <= result.interval[1]


def finite_lists(rng):
    print("| list | statistic | a tenth | half | nine tenths | runs |")
    for name, statistic, x, question in benchmarks(rng):
        truth, cells = su.estimate(statistic, x).estimate, []
        length = question.max() + 1
        for n in (length // 10, length // 2, 9 * length // 10):
            drawn = (rng.permutation(length)[question] < n for _ in range(SAMPLES))
            fits = (su.estimate(statistic, x[i], cluster=question[i], population_size=length) for i in drawn)
            cells.append(np.mean([covers(fit, truth) for fit in fits]))
        # Half of a list is about as precise as the whole would be if it were a sample.
        target = np.ptp(su.estimate(statistic, x, cluster=question).interval) / 2
        options = {"cluster": question, "population_size": length, "half_width": target, "shuffle": True}
        cells.append(
            np.mean([covers(su.sample_until(statistic, x, rng=i, **options), truth) for i in range(RUNS)])
        )
        print(f"| {name} | {statistic} | " + " | ".join(f"{cell:.3f}" for cell in cells) + " |", flush=True)


def more_lognormal_lists(rng, n_lists=20, n_samples=500):
    """The mean's coverage varies from list to list. Print its lowest and average over fresh lists."""
    table = np.empty((n_lists, 3))
    for cells in table:
        question = np.repeat(np.arange(N_QUESTIONS), rng.geometric(0.25, N_QUESTIONS))
        x = np.exp(0.7 * rng.normal(size=N_QUESTIONS)[question] + 0.5 * rng.normal(size=len(question)))
        for j, n in enumerate((40, 200, 360)):
            drawn = (rng.permutation(N_QUESTIONS)[question] < n for _ in range(n_samples))
            fits = (
                su.estimate("mean", x[i], cluster=question[i], population_size=N_QUESTIONS) for i in drawn
            )
            cells[j] = np.mean([covers(fit, x.mean()) for fit in fits])
    print(f"{n_lists} more lognormal lists: lowest {table.min(axis=0)}, mean {table.mean(axis=0).round(3)}")


def autoregressive(rng, count, n):
    """Chains with the lag-1 correlation 0.8, so that τ = 9, and the long-run variance 25."""
    return signal.lfilter([1], [1, -0.8], rng.normal(size=(count, n + 50)))[:, 50:]


def metropolis(rng, count, n):
    """Random-walk chains on an exponential density, less its mean."""
    draws, x = np.empty((n, count)), rng.exponential(size=count)
    for i in range(n):
        proposed = x + 2 * rng.normal(size=count)
        x = draws[i] = np.where((proposed > 0) & (proposed - x < rng.exponential(size=count)), proposed, x)
    return draws.T - 1


def several_series(rng):
    """`apart` is the spread of the chains' own levels, in standard errors of one chain's mean."""
    print("| chains | coverage | warned | length over one chain's: median | mean | share above 1.3 |")
    cases = [(autoregressive, 4, 1000, 0), (metropolis, 4, 1000, 0), (autoregressive, 2, 2000, 0)]
    cases += [(autoregressive, 16, 250, 0), *((autoregressive, 4, 1000, apart) for apart in (1, 2, 10))]
    for draw, count, n, apart in cases:
        sets = draw(rng, SETS_OF_CHAINS * count, n).reshape(-1, count, n)
        sets = sets + apart * 5 / np.sqrt(n) * rng.normal(size=(SETS_OF_CHAINS, count, 1))
        fits = [su.estimate("mean", chains, serial=True, cluster=True) for chains in sets]
        cells = [np.mean([covers(fit, 0) for fit in fits])]
        cells.append(np.mean([any(one.code == "chains_disagree" for one in fit.warnings) for fit in fits]))
        if not apart:
            single = [su.estimate("mean", x, serial=True) for x in draw(rng, SETS_OF_CHAINS, count * n)]
            ratios = np.ptp([fit.interval for fit in fits], axis=1) / np.mean(
                [np.ptp(one.interval) for one in single]
            )
            cells += [np.median(ratios), ratios.mean(), np.mean(ratios > 1.3)]
        name = f"{count} × {n:,}, {draw.__name__}, {apart} apart"
        print(f"| {name} | " + " | ".join(f"{cell:.3f}" for cell in cells) + " |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    several_series(np.random.default_rng(0))
    finite_lists(np.random.default_rng(1))
    more_lognormal_lists(np.random.default_rng(99))
