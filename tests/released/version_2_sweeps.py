"""Many small problems, of which d3a1611's sizes, estimates, intervals and warnings are recorded.

A tuning constant often acts only on some samples, such as those near a warning's limit. So each problem
is repeated over several laws, sizes and seeds.
"""

import itertools

import numpy as np
from laws import INDEPENDENT, SERIES, in_clusters, rows, survival, two_columns
from version_2_cases import odds_ratio, tail_ratio

import sequstat as su

ONE_SAMPLE = ("mean", "variance", "gini", "cv", "signed_rank", "median", "hodges_lehmann", "p90")
TWO_COLUMNS = ("pearson", "kendall", "somers_d", "slope", "theil_sen", "product")
TWO_SAMPLES = ("mean_difference", "mean_ratio", "auc", "hodges_lehmann")


def figures(call, *arguments, **options):
    """The size, estimate, interval and number of warnings; or None if the rows are refused."""
    try:
        result = call(*arguments, **options)
    except ValueError:
        return None
    projected = getattr(result, "projected_n", None)
    numbers = np.ravel([result.estimate, *result.interval]).tolist()
    return [*result.sizes, projected, *(float(f"{x:.10g}") for x in numbers), len(result.warnings)]


def _problems(law, seed, n):
    """Each statistic, with samples of n rows from the law."""
    x, y = rows(law, seed, n), 1.5 * rows(law, seed + 500, n + n // 2)
    yield from ((name, [x]) for name in ONE_SAMPLE)
    yield from ((name, [two_columns(law, seed, n)]) for name in TWO_COLUMNS)
    yield from ((name, [x, y]) for name in (*TWO_SAMPLES, tail_ratio))
    yield ["mean", "gini"], [x]


def fixed_samples(law):
    for n, seed in itertools.product((6, 12, 20, 30, 60, 150, 700), range(3)):
        for statistic, samples in _problems(law, seed, n):
            yield figures(su.estimate, statistic, *samples)


def runs(law):
    for seed, share in enumerate((0.3, 0.12)):
        for statistic, samples in _problems(law, seed, 1500):
            yield figures(su.sample_until, statistic, *samples, relative_half_width=share)
    for seed in range(6):
        x = rows(law, seed, 5000)
        yield figures(su.sample_until, "mean", x, half_width=x.std() / 12)
        yield figures(su.sample_until, "mean", x, half_width=x.std() / 4, rule="anytime")


def verdicts(law):
    for statistic, samples in _problems(law, 1, 600):
        if figures(su.estimate, statistic, *samples) and not isinstance(statistic, list):
            low, _ = su.estimate(statistic, *samples, confidence_level=0.9999).interval
            yield figures(su.sample_until, statistic, *samples, threshold=max(low, -1.0))


def clusters(law):
    for n_clusters, seed in itertools.product((3, 4, 5, 6, 12, 200), range(2)):
        x, labels = in_clusters(law, seed, n_clusters)
        y, other_labels = in_clusters(law, seed + 500, 11)
        for statistic in ("mean", "median", "p90"):
            yield figures(su.estimate, statistic, x, cluster=labels)
            yield figures(su.sample_until, statistic, x, cluster=labels, half_width=x.std() / 4 or 1)
        yield figures(su.estimate, "auc", x, y, cluster=[labels, other_labels + 1000])


def finite_lists(law):
    x = rows(law, 1, 300)
    for statistic in ("mean", "gini", "median", "p90"):
        yield figures(su.sample_until, statistic, x, population_size=300, half_width=x.std() / 10)
        yield figures(su.sample_until, statistic, x, population_size=300, threshold=x.mean() * 0.9)
        for n in (30, 150, 290):
            yield figures(su.estimate, statistic, x[:n], population_size=300)


def fixed_series(law):
    for n, seed in itertools.product((20, 28, 40, 100, 250, 300, 1000, 3000, 12_000, 30_000), range(4)):
        x = rows(law, seed, n)
        yield figures(su.estimate, "mean", x, serial=True)
        yield figures(su.estimate, "mean", x)


def series_runs(law):
    for seed, half_width in itertools.product(range(4), (3, 0.15)):
        yield figures(su.sample_until, "mean", rows(law, seed, 30_000), serial=True, half_width=half_width)
    for seed in range(4):
        yield figures(su.sample_until, "mean", rows(law, seed, 300), half_width=0.2)
    yield figures(su.sample_until, "median", rows(law, 1, 5000), serial=True, threshold=-0.4)


def _passes(successes, n):
    return np.arange(n) * 7 % n < successes


def counts(_):
    for n, (a, b) in itertools.product((10, 40), itertools.product((0, 1, 3, 9, 10), repeat=2)):
        first, second = _passes(a, n), _passes(b, n)[::-1]
        for statistic in ("mean_difference", "mean_ratio", odds_ratio):
            yield figures(su.estimate, statistic, first, second)
        yield figures(su.estimate, "mean_difference", first, second, paired=True)


def sparse_columns(_):
    for share, n, seed in itertools.product((0.1, 0.3, 0.6, 0.72, 0.8), (15, 25, 120, 1200), range(3)):
        is_kept = np.random.RandomState(seed).rand(n, 2) < share
        yield figures(su.estimate, "pearson", two_columns("lognormal", seed, n) * is_kept)
        yield figures(su.estimate, "c_index", survival(seed, n))


def degenerate_kernels(_):
    for n, shift, seed in itertools.product((19, 20, 40, 200, 900), (0, 0.05, 0.1, 0.3), range(4)):
        columns = np.random.RandomState(seed).normal(shift, 1, (n, 2))
        yield figures(su.estimate, "product", columns)
        angles = np.column_stack([columns[:, 0], 3 * shift * columns[:, 0] + columns[:, 1]]) % 6
        yield figures(su.estimate, "circular_kendall", angles)


def unequal_spreads(_):
    for m, n, scale, seed in itertools.product((4, 5, 15, 60), (15, 1500), (1, 1.5, 3), range(4)):
        x, y = scale * rows("white", seed, m), rows("white", seed + 500, n)
        yield figures(su.hodges_lehmann, x, y)
        yield figures(su.hodges_lehmann, np.exp(scale * y[: m * 10]))
        yield figures(
            su.estimate, "theil_sen", y[: m * 4], (y * np.abs(y[::-1]) ** (scale - 1))[::-1][: m * 4]
        )


def endings(_):
    """Runs on constant sources, and on samples that run out."""
    x, y = rows("normal", 1, 20_000), rows("exponential", 2, 20_000)
    for statistic, rule in itertools.product(("mean", "median", "p90"), ("calibrated", "anytime")):
        yield figures(su.sample_until, statistic, 0 * x, half_width=0.1, rule=rule)
    yield figures(su.sample_until, "mean", 0 * x, relative_half_width=0.1, rule="sproule")
    yield figures(su.sample_until, "mean_difference", x, 0 * y, half_width=0.1)
    yield figures(su.sample_until, "mean_difference", x, y / 100, half_width=0.05)
    for n, statistic in itertools.product(range(90, 150, 3), ("mean_difference", "hodges_lehmann")):
        yield figures(su.sample_until, statistic, x[:n], y, half_width=0.2)
    for n in (30, 60, 120):
        yield figures(su.sample_until, "mean_difference", x[:n], y, threshold=0.9)


_FAMILIES = {
    **dict.fromkeys((fixed_samples, runs, verdicts, clusters, finite_lists), INDEPENDENT),
    **dict.fromkeys((fixed_series, series_runs), SERIES),
    **{family: ["all"] for family in (counts, sparse_columns, degenerate_kernels, unequal_spreads, endings)},
}
SWEEPS = {
    f"{family.__name__}-{law}": lambda family=family, law=law: list(family(law))
    for family, laws in _FAMILIES.items()
    for law in laws
}
