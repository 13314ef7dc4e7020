"""These functions compute each result slowly, from its definition. None of them uses sequstat."""

import itertools
import math
from fractions import Fraction

import numpy as np
from scipy import stats


def sign(a, b):
    return int(a > b) - int(a < b)


def orientation(a, b, c):
    return sign(a, b) * sign(b, c) * sign(c, a)


#: Each kernel has its degree in each sample, its number of columns and its function.
KERNELS = {
    "mean": ((1,), 1, lambda a: a),
    "variance": ((2,), 1, lambda a, b: (a - b) ** 2 / 2),
    "covariance": ((2,), 2, lambda a, b: (a[0] - b[0]) * (a[1] - b[1]) / 2),
    "gini": ((2,), 1, lambda a, b: abs(a - b)),
    "kendall": ((2,), 2, lambda a, b: sign(a[0], b[0]) * sign(a[1], b[1])),
    "concordance": ((2,), 2, lambda a, b: (sign(a[0], b[0]) * sign(a[1], b[1]) + 1) / 2),
    "signed_rank": ((2,), 1, lambda a, b: (sign(a, -b) + 1) / 2),
    "product": ((2,), 2, lambda a, b: (a[0] * b[1] + a[1] * b[0]) / 2),
    "mean_difference": ((1, 1), 1, lambda a, b: a - b),
    "auc": ((1, 1), 1, lambda a, b: (sign(a, b) + 1) / 2),
}


def circular_kendall(a, b, c):
    """Return the circular Kendall kernel of three rows, whose angles are in whole degrees."""
    return math.prod(orientation(a[j] % 360, b[j] % 360, c[j] % 360) for j in (0, 1))


def sines(a, b):
    return math.sin(math.radians(a[0] - b[0])) * math.sin(math.radians(a[1] - b[1]))


def terms(h, degree, samples, repeats=False):
    """Yield each term's row numbers in each sample, and its value."""
    each = [
        itertools.product(range(len(x)), repeat=m) if repeats else itertools.combinations(range(len(x)), m)
        for x, m in zip(samples, degree, strict=True)
    ]
    for term in itertools.product(*each):
        yield term, h(*(x[i] for x, rows in zip(samples, term, strict=True) for i in rows))


def u_statistic(h, degree, samples, repeats=False):
    values = [value for _, value in terms(h, degree, samples, repeats)]
    return sum(values) / len(values)


def w_statistics(h, degree, samples, repeats=False):
    """Return, for each row, the degree times the mean of the terms that hold it.

    With `repeats`, only the terms that hold the row in first place count.
    """
    listed = list(terms(h, degree, samples, repeats))
    return [
        np.array(
            [
                m * np.mean([v for term, v in listed if i in term[k][: 1 if repeats else m]]) if m else 0.0
                for i in range(len(x))
            ]
        )
        for k, (x, m) in enumerate(zip(samples, degree, strict=True))
    ]


def covariance(kernels, samples, repeats=False):
    """Return each sample's covariance matrix of the W-statistics of several (function, degree) pairs."""
    w = [w_statistics(h, degree, samples, repeats) for h, degree in kernels]
    return [np.atleast_2d(np.cov([part[k] for part in w])) for k in range(len(samples))]


def pair_matrix(name, x, y=None):
    """Evaluate a built-in kernel at every pair of rows, for sizes that `terms` cannot reach."""
    a, b = x[:, None], (x if y is None else y)[None, :]
    signs = (a > b).astype(float) - (a < b)
    return {
        "variance": lambda: (a - b) ** 2 / 2,
        "covariance": lambda: (a - b).prod(axis=2) / 2,
        "gini": lambda: np.abs(a - b),
        "kendall": lambda: signs.prod(axis=2),
        "concordance": lambda: (signs.prod(axis=2) + 1) / 2,
        "signed_rank": lambda: (np.sign(a + b) + 1) / 2,
        "mean_difference": lambda: a - b,
        "auc": lambda: (signs + 1) / 2,
    }[name]()


def prefix_fits(name, x):
    """Yield k, and the estimate and s²_w of the first k rows, for every k above the kernel's degree."""
    sums = np.zeros(len(x))
    for k in range(2, len(x) + 1):
        if name == "mean":
            yield k, x[:k].mean(), x[:k].var(ddof=1)
            continue
        values = pair_matrix(name, x[k - 1 : k], x[: k - 1])[0]
        sums[: k - 1] += values
        sums[k - 1] = values.sum()
        if k > 2:
            w = 2 * sums[:k] / (k - 1)
            yield k, w.mean() / 2, w.var(ddof=1)


def sproule(name, x, d, gamma=1.0, a=lambda k: stats.norm.ppf(0.975), relative=False, min_n=1):
    """Return the size at which Sproule's rule (6) stops, or None if the rows run out."""
    for k, estimate, s2 in prefix_fits(name, x):
        if k >= min_n and s2 + k**-gamma <= k * (d * estimate if relative else d) ** 2 / a(k) ** 2:
            return k
    return None


def default_half_width(rows, n):
    """Return the default rule's half-width for the mean of n rows like these (docs/calibration.md)."""
    k = stats.kurtosis(rows, fisher=False) / n
    return stats.t.ppf(0.975, n - 1) * rows.std(ddof=1) * np.sqrt((1 + 4 * k + min(1, 40 * k * k)) / n)


def planning_look(at_least):
    """Return the first of the default rule's planning sizes (50, 75, 113, ...) that is this large."""
    n = 50
    while n < at_least:
        n = math.ceil(1.5 * n)
    return n


def williams_sen(name, x, y, d, n0=10, stage=lambda k: 1, costs=(1, 1)):
    """Return the sizes at which Williams and Sen's (2.17)–(2.35) stop, for one statistic of two samples."""
    m = n = n0
    for k in itertools.count(1):
        h = pair_matrix(name, x[:m], y[:n])
        a, b = h.mean(axis=1).var(ddof=1), h.mean(axis=0).var(ddof=1)
        if stats.chi2.ppf(0.95, 1) * (a / m + b / n) <= d * d:
            return m, n
        share = math.sqrt(a / costs[0]) / (math.sqrt(a / costs[0]) + math.sqrt(b / costs[1]))
        total = m + n + stage(k)
        wanted = math.floor(total * share)
        m = m if wanted <= m else total - n if wanted >= total - n else wanted
        n = total - m
        assert m <= len(x)
        assert n <= len(y)


def pool(x, y=None):
    """Return the sorted Walsh averages of one sample, or the sorted differences of two."""
    if y is None:
        return sorted(a / 2 + b / 2 for a, b in itertools.combinations_with_replacement(x, 2))
    return sorted(a - b for a in x for b in y)


def rank_sum_counts(m, n):
    """Count exactly how many arrangements give each value of Mann and Whitney's statistic."""
    counts = np.array([1] + [0] * (m * n), object)
    for i in range(1, m + 1):
        counts[n + i :] = counts[n + i :] - counts[: max(0, len(counts) - n - i)]
        for start in range(i):
            counts[start::i] = np.cumsum(counts[start::i])
    return counts.tolist()


def signed_rank_counts(n):
    counts = np.array([1] + [0] * (n * (n + 1) // 2), object)
    for i in range(1, n + 1):
        counts[i:] = counts[i:] + counts[:-i]
    return counts.tolist()


def critical_rank(counts, tail):
    """Return the largest C with P(count < C) ≤ tail, and that probability."""
    total, limit = sum(counts), Fraction(tail).limit_denominator(10**15)
    below = [0, *itertools.accumulate(counts)]
    rank = max(c for c, count in enumerate(below) if count * limit.denominator <= limit.numerator * total)
    return rank, below[rank] / total


def srivastava_sen(x, d, n0=3):
    k = stats.norm.ppf(0.975)
    for n in range(n0, len(x) + 1):
        close = (np.count_nonzero(np.abs(x[:n, None] - x[:n]) <= 2 * d) - n) // 2
        if close >= k * (n - 1) * math.sqrt(n / 3) - n:
            return n
    return None


def geertsema(x, d, sign_rule=False):
    k = stats.norm.ppf(0.975)
    for n in range(2, len(x) + 1):
        values = sorted(x[:n]) if sign_rule else pool(x[:n])
        sd = math.sqrt(n / 4 if sign_rule else n * (n + 1) * (2 * n + 1) / 24)
        b = math.floor(len(values) / 2 - k * sd)
        if b >= 1 and values[-b] - values[b - 1] <= 2 * d:
            return n, (values[b - 1], values[-b])
    return None


def two_stage(h, degree, rows, sizes, d, t):
    """Return m^(t/2)·T of Ho and Shieh's (2), for consecutive blocks of the given sizes."""
    theta = u_statistic(h, (degree,), [rows])
    edges = list(itertools.pairwise([0, *itertools.accumulate(sizes)]))
    weights = [size ** ((d + 1) / 2) for size in sizes]
    centred = [
        w * (u_statistic(h, (degree,), [rows[a:b]]) - theta) for w, (a, b) in zip(weights, edges, strict=True)
    ]

    def mean_product(values):
        return np.mean([math.prod(subset) for subset in itertools.combinations(values, t)])

    return len(sizes) ** (t / 2) * (mean_product(centred) + mean_product(weights) * theta**t)


def jackknife_interval(kernel, degree, x, bounds, least_kurtosis, level):
    """Compute the interval of docs/calibration.md from leave-one-out estimates.

    The statistic must have no bounds, or only a lower bound of 0.
    """

    def mean(rows):
        return np.mean([kernel(*term) for term in itertools.combinations(rows, degree)])

    n, estimate = len(x), mean(x)
    pseudovalues = np.array([n * estimate - (n - 1) * mean(np.delete(x, i)) for i in range(n)])
    error, skewness = stats.sem(pseudovalues), stats.skew(pseudovalues)
    kurtosis = max(stats.kurtosis(pseudovalues, fisher=False), least_kurtosis)
    z, t = stats.norm.isf((1 - level) / 2), stats.t.isf((1 - level) / 2, min(n - 1, 2 * n / (kurtosis - 1)))
    shift = skewness / math.sqrt(n) * (2 * z**2 + 1) / 6
    assert shift > 0
    by_the_scale = z**2 / 2 * error / (estimate - bounds[0])
    steps = np.array([max(0, shift - by_the_scale) / 4 - t, t + max(0, shift * (1 + 15 / n) - by_the_scale)])
    return tuple(estimate * np.exp(steps * error / estimate) if bounds[0] == 0 else estimate + steps * error)


def blaker(x, n, alpha):
    """Return the least and greatest p on a fine grid that Blaker's test accepts.

    It accepts p if the counts whose tail is no larger than that of x have a probability above alpha.
    """
    p, counts = np.linspace(0, 1, 20_001)[:, None], np.arange(n + 1)
    chances = stats.binom.pmf(counts, n, p)
    tails = np.minimum(chances.cumsum(axis=1), chances[:, ::-1].cumsum(axis=1)[:, ::-1])
    accepted = p[(chances * (tails <= tails[:, [x]] * (1 + 1e-9))).sum(axis=1) > alpha]
    return accepted.min(), accepted.max()


def long_run_variance(x):
    """Return Geyer's initial monotone sequence estimate, with a floor for antithetic series."""
    n, centred = len(x), x - np.mean(x)
    covariances = [centred[lag:] @ centred[: n - lag] / n for lag in range(n)]
    total, last = -covariances[0], math.inf
    for lag in range(0, n - 1, 2):
        last = min(last, covariances[lag] + covariances[lag + 1])
        if last <= 0 and lag:
            break
        total += 2 * last
    return max(total, np.var(x, ddof=1) / max(1, math.log10(n)))


def pair_ratio(above, below, rows):
    """Return the ratio of two kernels' means over pairs, and its influence values by the delta method."""
    a, b = (u_statistic(h, (2,), [rows]) for h in (above, below))
    (w_a,), (w_b,) = (w_statistics(h, (2,), [rows]) for h in (above, below))
    return a / b, (w_a - a / b * w_b) / b


def concordant(a, b):
    return sign(a[0], b[0]) * sign(a[1], b[1])


def fails_first(a, b):
    return int(a[1] == 1 and (a[0] < b[0] or (a[0] == b[0] and b[1] == 0)))


#: Each ratio has the kernel of its numerator and that of its denominator.
PAIR_RATIOS = {
    "somers_d": (concordant, lambda a, b: int(a[0] != b[0])),
    "goodman_kruskal_gamma": (concordant, lambda a, b: abs(concordant(a, b))),
    "slope": (KERNELS["covariance"][2], lambda a, b: (a[0] - b[0]) ** 2 / 2),
    "c_index": (
        lambda a, b: sum(fails_first(p, q) * (sign(p[2], q[2]) + 1) / 2 for p, q in ((a, b), (b, a))),
        lambda a, b: fails_first(a, b) + fails_first(b, a),
    ),
}


def weighted_spearman(rows, weights):
    """Return Pearson's correlation of the midranks, in a population where the rows have these weights."""
    ranks = [np.array([[sign(a, b) for b in column] for a in column]) @ weights for column in rows.T]
    matrix = np.cov(ranks, aweights=weights)
    return matrix[0, 1] / math.sqrt(matrix[0, 0] * matrix[1, 1])


def slopes(rows):
    x, y = rows.T
    across = x[:, None] - x
    return np.sort((y[:, None] - y)[across > 0] / across[across > 0])


def quantile_interval(x, q, tail):
    """Return the closest order statistics that each miss the quantile with a chance of at most `tail`."""
    n, ordered = len(x), [-math.inf, *sorted(x), math.inf]
    low = max(r for r in range(n + 1) if stats.binom.cdf(r - 1, n, q) <= tail)
    high = min(r for r in range(1, n + 2) if stats.binom.sf(r - 1, n, q) <= tail)
    return ordered[low], ordered[high]
