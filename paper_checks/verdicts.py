"""The study of verdicts: on real timings, between equals, and on models' scores. It prints its tables."""

import warnings

import numpy as np
from scipy import special
from series_grid import TIMINGS

import sequstat as su
from sequstat._timing import doubts, pairs

BAND = (0.98, 1.02)
#: The true ratio, and the verdicts that are wrong for it. On an edge of the band, "within" counts as wrong.
RATIOS = {
    0.9: {"within", "above"},
    0.98: {"below", "within", "above"},
    1.0: {"below", "above"},
    1.02: {"below", "within", "above"},
    1.05: {"below", "within"},
    1.1: {"below", "within"},
}
MOST_PAIRS = 5000


def timed_pairs(rng, times, ratio):
    """Adjacent timings from a random place, each pair in random order, and one side scaled."""
    places = rng.integers(len(times)) + np.arange(2 * MOST_PAIRS).reshape(-1, 2)
    new, old = times[rng.permuted(places, axis=1) % len(times)].T
    return ratio * new, old


def first_ordinary_verdict(new, old):
    """What the ± 1.96 se interval says when it first leaves the band's edges, from 10 pairs on."""
    n = np.arange(1, len(new) + 1)
    x, y, xx, xy, yy = (np.cumsum(values) / n for values in (new, old, new * new, new * old, old * old))
    ratio = x / y
    with np.errstate(all="ignore"):
        half_width = 1.96 * np.sqrt((xx - 2 * ratio * xy + ratio**2 * yy) / (n - 1)) / y
    low, high = ratio - half_width, ratio + half_width
    found = {"below": high < BAND[0], "above": low > BAND[1], "within": (BAND[0] <= low) & (high <= BAND[1])}
    firsts = [(10 + holds[9:].argmax(), name) for name, holds in found.items() if holds[9:].any()]
    pairs, verdict = min(firsts, default=(len(new), "undecided"))
    return {"n": 2 * pairs, "verdict": verdict}


def replay(ratio, runs, is_ordinary=False, seed=0):
    """The share of wrong verdicts, and the median number of pairs."""
    times = np.loadtxt(TIMINGS, skiprows=1)

    def run(rng):
        new, old = timed_pairs(rng, times, ratio)
        if is_ordinary:
            return first_ordinary_verdict(new, old)
        return su.sample_until("mean_ratio", new, old, paired=True, threshold=BAND)

    table = su.simulate(run, replications=runs, rng=seed, n_jobs=-1).to_frame()
    return table["verdict"].isin(RATIOS[ratio]).mean(), table["n"].median() / 2


def changed_spread(rng, new):
    """The same typical time, with 6% more noise in each run."""
    return new * rng.lognormal(0, 0.06, len(new))


def one_in_ten(rng, new):
    return new * np.where(rng.random(len(new)) < 0.1, 3, 1)


def typical_replay(ratio, runs, change=None, tick=None, seed=0):
    """The share of wrong verdicts by the typical ratio, the median pairs, and the share that warn.

    `change` alters the new times. A coarse clock has a `tick`, as a share of the median time.
    """
    times = np.loadtxt(TIMINGS, skiprows=1)

    def run(rng):
        new, old = timed_pairs(rng, times, ratio)
        both = np.column_stack([old, change(rng, new) if change else new])
        if tick:  # The clock runs freely, so a timing may begin anywhere within a tick.
            length = tick * np.median(times)
            both = length * np.floor(both / length + rng.random(both.shape))
        found = pairs.run_on(both, True, 0.02, 0.95, half_width=0.01)
        warns = doubts.disagreement(both[: found.n], found.estimate, 0.02)
        return {"n": found.n, "verdict": found.verdict or "undecided", "warns": bool(warns)}

    table = su.simulate(run, replications=runs, rng=seed, n_jobs=-1).to_frame()
    return table["verdict"].isin(RATIOS[ratio]).mean(), table["n"].median(), table["warns"].mean()


def typical_table(runs=400):
    print("| timings | wrong at 0.98 | wrong at 1.02 | pairs at 1 | pairs at 1.05 | warned at 1 |")
    cases = {
        "real": {},
        "more spread": {"change": changed_spread},
        "a tick of 5%": {"tick": 0.05},
        "a tick of 15%": {"tick": 0.15},
    }
    for name, case in cases.items():
        low, high, same, slower = (typical_replay(ratio, runs, **case) for ratio in (0.98, 1.02, 1.0, 1.05))
        print(f"| {name} | {low[0]:.1%} | {high[0]:.1%} | {same[1]:.0f} | {slower[1]:.0f} | {same[2]:.1%} |")
    print(
        f"one run in ten three times slower: {typical_replay(1.0, runs, one_in_ten)[2]:.1%} warned",
        flush=True,
    )


def scores(rng, gain, n=2000):
    """Two models' 0/1 answers to questions of varying difficulty; about 70% right."""
    difficulty = rng.normal(size=n)
    return [difficulty + 0.5 * rng.normal(size=n) < 0.586 + skill for skill in (gain, 0)]


def _rare(rng, n, p):
    return rng.random(n) < p


#: name: the statistic, its true value, its samples from a generator and a size, and its design
EQUALS = {
    "mean, exponential": ("mean", 1, lambda rng, n: [rng.exponential(size=n)], {}),
    "mean, lognormal": ("mean", np.exp(0.5), lambda rng, n: [rng.lognormal(size=n)], {}),
    "variance, exponential": ("variance", 1, lambda rng, n: [rng.exponential(size=n)], {}),
    "median, lognormal": ("median", 1, lambda rng, n: [rng.lognormal(size=n)], {}),
    "proportion, 0.01": ("proportion", 0.01, lambda rng, n: [_rare(rng, n, 0.01)], {}),
    "mean_difference, 0.02 and 0.02": ("mean_difference", 0, lambda rng, n: _rare(rng, (2, n), 0.02), {}),
    "mean of differences of 0/1": ("mean", 0, lambda rng, n: _rare(rng, (2, n), 0.02), {"paired": True}),
    "mean_difference, paired, 0.01 and 0.03": (
        "mean_difference",
        -0.02,
        lambda rng, n: [_rare(rng, n, 0.01), _rare(rng, n, 0.03)],
        {"paired": True},
    ),
    "mean_ratio, lognormal": ("mean_ratio", 1, lambda rng, n: rng.lognormal(size=(2, n)), {}),
    "auc, normal": ("auc", special.ndtr(1), lambda rng, n: rng.normal([[2**0.5], [0]], 1, (2, n)), {}),
}


def between_equals(name, runs, n=2000, seed=0):
    """The share of runs with any verdict, when the threshold is the truth."""
    statistic, truth, draw, design = EQUALS[name]
    study = su.simulate(
        lambda rng: su.sample_until(statistic, *draw(rng, n), threshold=truth, **design),
        replications=runs,
        rng=seed,
        n_jobs=-1,
    )
    return 1 - study.verdict_rates["undecided"]


def on_a_list(gain, runs, seed=0):
    """One list of 2,000 questions in random orders: its difference, and the study."""
    new, old = scores(np.random.default_rng(2000), gain)
    options = {"paired": True, "population_size": 2000, "threshold": (-0.02, 0.02)}
    return su.simulate("mean_difference", new, old, replications=runs, rng=seed, n_jobs=-1, **options)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| true ratio | wrong | median pairs | ordinary interval: wrong | median pairs |")
    for ratio in RATIOS:
        ours, theirs = replay(ratio, 600), replay(ratio, 600, is_ordinary=True)
        print(
            f"| {ratio} | {ours[0]:.1%} | {ours[1]:,.0f} | {theirs[0]:.1%} | {theirs[1]:,.0f} |", flush=True
        )
    typical_table()
    print("\n| threshold at the truth | false verdicts |")
    for name in EQUALS:
        print(f"| {name} | {between_equals(name, 600):.1%} |", flush=True)
    print("\n| the list's difference | verdicts | mean calls, of 4,000 |")
    for gain in (0, 0.15, 0.35):
        study = on_a_list(gain, 300)
        rates = ", ".join(f"{rate:.1%} {name}" for name, rate in study.verdict_rates.items() if rate)
        print(f"| {study.truth:.3f} | {rates} | {study.mean_n:,.0f} |", flush=True)
