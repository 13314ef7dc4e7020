"""The jobs that sequstat shares with SciPy, R, NumPy and pragmastat. Each takes a factor on its size."""

import tempfile
import time
from pathlib import Path

import numpy as np
from harness import LINEAR, N_LOG_N, Job, close, job, lazily, pairs, r, scipy_stats, two_samples

import sequstat as su
from sequstat._ranks import null

Z = 1.959963984540054


def tau_b(tau_a, xy):
    n = len(xy)
    untied = [
        1 - (c * (c - 1.0)).sum() / (n * (n - 1)) for c in (np.unique(x, return_counts=True)[1] for x in xy.T)
    ]
    return tau_a / np.sqrt(np.prod(untied))


@job("Kendall with standard error, 10⁶, five-point", "SciPy `kendalltau`", 2, N_LOG_N, points=True)
@job("Kendall with standard error, 10⁶, untied", "SciPy `kendalltau`", 2, N_LOG_N, points=False)
def kendall(scale, points):
    xy = pairs(10**6 * scale)
    xy = np.clip(np.round(xy), -2, 2) if points else xy
    x, y = xy.T.copy()
    return Job(
        lambda: su.estimate("kendall", x, y),
        lambda: scipy_stats().kendalltau(x, y),
        lambda ours, peer: close(tau_b(ours.estimate, xy), peer.statistic),
    )


@job("AUC with standard error, 10⁶ + 10⁶", "SciPy `mannwhitneyu`", 3, N_LOG_N)
def auc(scale):
    x, y = two_samples(10**6 * scale)
    return Job(
        lambda: su.estimate("auc", x, y),
        lambda: scipy_stats().mannwhitneyu(x, y),
        lambda ours, peer: close(ours.estimate, peer.statistic / len(x) / len(y)),
    )


@job("`macro_f1` with interval, 10⁶, 10 classes", "scikit-learn `f1_score`", 1, LINEAR, n_classes=10)
@job("`f1` with interval, 10⁶", "scikit-learn `f1_score`", 1, LINEAR, n_classes=2)
def f1(scale, n_classes):
    from sklearn.metrics import f1_score

    rng = np.random.default_rng(0)
    truth, guesses = rng.integers(n_classes, size=(2, 10**6 * scale))
    prediction = np.where(rng.random(len(truth)) < 0.8, truth, guesses)
    name, average = ("f1", "binary") if n_classes == 2 else ("macro_f1", "macro")
    return Job(
        lambda: su.estimate(name, truth, prediction),
        lambda: f1_score(truth, prediction, average=average),
        same_estimate,
    )


@job("`p99` with interval, 10⁶", "`np.quantile`", 1 / 2, N_LOG_N)
def quantile(scale):
    x = two_samples(10**6 * scale)[0]
    return Job(lambda: su.estimate("p99", x), lambda: np.quantile(x, 0.99), same_estimate)


def same_estimate(ours, theirs):
    close(ours.estimate, theirs)


@job("`slope` with interval, 10⁶", "SciPy `linregress`", None, LINEAR, name="slope")
@job("`sd` with interval, 10⁶", "`np.std`", None, LINEAR, name="sd")
@job("`goodman_kruskal_gamma` with interval, 10⁶", "our Kendall", 1, name="goodman_kruskal_gamma")
@job("`somers_d` with interval, 10⁶", "our Kendall", 1, name="somers_d")
@job("`spearman` with interval, 10⁶", "SciPy `spearmanr`", 2, N_LOG_N, name="spearman")
def of_columns(scale, name):
    x, y = pairs(10**6 * scale).T.copy()
    peers = {
        "slope": lambda: scipy_stats().linregress(x, y).slope,
        "sd": lambda: np.std(x, ddof=1),
        "spearman": lambda: scipy_stats().spearmanr(x, y).statistic,
    }
    columns = [x] if name == "sd" else [x, y]
    peer = peers.get(name, lambda: su.estimate("kendall", x, y).estimate)  # the same, without ties
    return Job(lambda: su.estimate(name, *columns), peer, same_estimate)


@job("`c_index` with interval, 10⁶", "R `survival::concordance`", 5, N_LOG_N)
def c_index(scale):
    a, risk = pairs(10**6 * scale).T
    times = scipy_stats().rankdata(-a)  # whole numbers, since R merges times that nearly tie
    events = np.random.default_rng(1).random(len(a)) < 0.7
    code = "survival::concordance(survival::Surv(t, e) ~ x, reverse = TRUE)$concordance"
    return Job(
        lambda: su.estimate("c_index", times, events, risk),
        lazily(lambda: r(f"function(t, e, x) {code}", times, events.astype(float), risk)),
        same_estimate,
    )


@job("`theil_sen` with interval, 10⁶", "the same on 10⁴", None, n=10**6)
@job("`theil_sen` with interval, 10⁴", "SciPy `theilslopes`", 50, N_LOG_N, n=10**4)
def theil_sen(scale, n):
    x, y = pairs(n * scale).T

    def ours(rows=None):
        return su.estimate("theil_sen", x[:rows], y[:rows])

    if n > 10**4:
        return Job(ours, lambda: ours(10**4), lambda large, small: close(large.estimate, small.estimate, 0.1))
    return Job(
        ours,
        lambda: scipy_stats().theilslopes(y, x),
        lambda fit, peer: close([fit.estimate, *fit.interval], [peer.slope, peer.low_slope, peer.high_slope]),
    )


@job("shift with interval, 10⁶ + 10⁶", "pragmastat `shift`", 4, N_LOG_N, name="shift")
@job("Hodges–Lehmann with interval, 10⁶", "pragmastat `center`", 2, N_LOG_N, name="center")
def hodges_lehmann(scale, name):
    import pragmastat

    samples = two_samples(10**6 * scale)[: 1 + (name == "shift")]
    return Job(
        lambda: su.hodges_lehmann(*samples),
        lambda: getattr(pragmastat, name)(*samples),
        lambda ours, peer: close(ours.estimate, float(peer)),
    )


@job("exact shift interval, 400 + 400", "SciPy exact `mannwhitneyu`", 20, 37.0)
def exact(scale):
    x, y = two_samples(400 * scale)
    low = su.hodges_lehmann(x, y).interval[0]
    just_outside = y + (low - 1e-10)  # there the test's p-value is exactly what the interval misses

    def peer():
        stats = scipy_stats()
        stats.mannwhitneyu([1, 2], [3, 4], method="exact")  # a call of another shape empties SciPy's cache
        return stats.mannwhitneyu(x, just_outside, method="exact")

    def ours():
        null._remembered.cache_clear()
        return su.hodges_lehmann(x, y, method="exact")

    return Job(
        ours,
        peer,
        lambda ours, peer: close(1 - ours.achieved_level, peer.pvalue, 1e-8),
    )


def sequential(statistic, samples, peer, value, **options):
    """A run on stored data, beside one call of a peer on the sample at which it ends."""

    def ours():
        return su.sample_until(statistic, *samples, **options)

    def final_call():
        return peer(*(rows[:n] for rows, n in zip(samples, ours().sizes, strict=True)))

    def check(result, answer):
        assert result.converged
        close(result.estimate, value(result, answer), 1e-9 if statistic != "hodges_lehmann" else 1e-3)

    return Job(ours, lazily(final_call), check)


@job(
    "sequential variance, Sproule's rule, N ≈ 10⁷",
    "one `np.var`",
    0.1,
    LINEAR,
    name="variance",
    rule="sproule",
)
@job("sequential mean, Sproule's rule, N ≈ 10⁷", "one `np.var`", 0.1, LINEAR, name="mean", rule="sproule")
@job("sequential variance, N ≈ 10⁷", "one `np.var`", 0.1, LINEAR, name="variance", rule="calibrated")
@job("sequential mean, N ≈ 10⁷", "one `np.var`", 0.1, LINEAR, name="mean", rule="calibrated")
def moments(scale, name, rule):
    n = 10**7 * scale
    x = np.random.default_rng(0).normal(1, 1, n + n // 20)
    return sequential(
        name,
        [x],
        lambda rows: lambda: np.var(rows),
        lambda result, v: v * result.n / (result.n - 1) if name == "variance" else x[: result.n].mean(),
        half_width=Z * np.sqrt((2 if name == "variance" else 1) / n),
        rule=rule,
        max_n=2 * n,
    )


@job("serial mean, N ≈ 10⁶", "the same run on independent rows", 0.1, LINEAR)
def serial_mean(scale):
    from scipy import signal

    n = 10**6 * scale
    noise = np.random.default_rng(0).normal(size=n + n // 2)
    series = signal.lfilter([0.1], [1, -0.9], noise)  # its long-run variance is 1 too
    return Job(
        lambda: su.sample_until("mean", series, serial=True, half_width=Z / n**0.5),
        lambda: su.sample_until("mean", noise, half_width=Z / n**0.5),
        lambda ours, theirs: close(ours.n, theirs.n, 0.15),
    )


@job("sequential Kendall, Sproule's exact N ≈ 10⁶", "one `kendalltau`", 1 / 30, N_LOG_N, rule="sproule")
@job("sequential Kendall, N ≈ 10⁶", "one `kendalltau`", 1 / 30, N_LOG_N, rule="calibrated")
def sequential_kendall(scale, rule):
    n = 10**6 * scale
    return sequential(
        "kendall",
        [pairs(n + n // 10)],
        lambda rows: lambda: scipy_stats().kendalltau(*rows.T),
        lambda result, answer: answer.statistic,
        half_width=Z * np.sqrt(0.3404 / n),
        rule=rule,
    )


@job(
    "sequential AUC, Williams–Sen's exact N ≈ 10⁶", "one `mannwhitneyu`", 1 / 30, N_LOG_N, rule="williams-sen"
)
@job("sequential AUC, N ≈ 10⁶", "one `mannwhitneyu`", 1 / 30, N_LOG_N, rule="calibrated")
def sequential_auc(scale, rule):
    n = 10**6 * scale
    return sequential(
        "auc",
        two_samples(n * 6 // 10),
        lambda x, y: lambda: scipy_stats().mannwhitneyu(x, y),
        lambda result, answer: answer.statistic / np.prod(result.sizes),
        half_width=Z * np.sqrt(0.302 / n),
        rule=rule,
    )


@job("sequential Hodges–Lehmann, N ≈ 10⁵", "one R `wilcox.test(conf.int=TRUE)`", 5, N_LOG_N)
def sequential_hodges_lehmann(scale):
    n = 10**5 * scale
    return sequential(
        "hodges_lehmann",
        two_samples(n + n // 5)[:1],
        lambda x: r("function(x) wilcox.test(x, conf.int = TRUE)$estimate", x),
        lambda result, answer: answer[0],
        half_width=Z * np.sqrt(np.pi / 3 / n),
    )


@su.kernel(degree=2)
def closeness(a, b):
    return 1 / (1 + (a - b) * (a - b))


@job("a user's degree-2 kernel, n = 20,000", "blockwise NumPy broadcasting", 5, 100.0)
def user_kernel(scale):
    x = two_samples(20_000 * scale)[0]

    def row_sums():
        blocks = np.array_split(x, len(x) // 8)  # small enough to stay in the cache
        return np.concatenate([closeness(block[:, None], x).sum(axis=1) - 1 for block in blocks])

    return Job(
        lambda: su.estimate(closeness, x),
        row_sums,
        lambda ours, sums: close(ours.w_statistics, 2 * sums / (len(x) - 1)),
    )


SPROULE_IN_R = """function(replications, d) {
  set.seed(1)
  z <- qnorm(0.975)
  sizes <- numeric(replications)
  for (i in seq_len(replications)) {
    x <- rnorm(2)
    repeat {
      x <- c(x, rnorm(1))
      k <- length(x)
      if (var((x - mean(x))^2 * k / (k - 1)) + 1 / k <= k * d^2 / z^2) break
    }
    sizes[i] <- k
  }
  sizes
}"""


@job("10,000 sequential variance runs, n* = 300", "Sproule's rule as a plain R loop", 20, LINEAR)
def replications(scale):
    count, d = 10_000 * scale, Z * np.sqrt(2 / 300)

    def check(study, sizes):  # the streams differ, so the mean sizes agree only within Monte Carlo error
        assert abs(study.mean_n - sizes.mean()) < 4 * np.hypot(study.mean_n_error, sizes.std() / count**0.5)

    options = {"half_width": d, "rule": "sproule", "truth": 1, "rng": 0, "n_jobs": 2, "progress": False}
    return Job(
        lambda: su.simulate("variance", "normal", replications=count, **options),
        lazily(lambda: r(SPROULE_IN_R, [count], [d])),
        check,
    )


@job("`read_table`, 10⁶ rows of two columns", "`pandas.read_csv`", 1 / 3, LINEAR, label="")
@job("`read_table`, 10⁶ rows of a label and two columns", "`pandas.read_csv`", 1 / 3, label="old,")
def read_table(scale, label):
    import pandas as pd

    folder, xy = tempfile.TemporaryDirectory(), pairs(10**6 * scale)
    header = "group,x,y" if label else "x,y"
    np.savetxt(Path(folder.name, "xy.csv"), xy, label + "%.6f,%.6f", header=header, comments="")
    return Job(
        lambda: su.read_table(Path(folder.name, "xy.csv")),
        lambda: pd.read_csv(Path(folder.name, "xy.csv")),
        lambda ours, theirs: close(ours[["x", "y"]], theirs[["x", "y"]]),
    )


@job(
    "`proportion` with `by=`, 1,000 groups in 10⁶ rows",
    "SciPy `ttest_1samp` over `groupby`",
    1 / 5,
    name="proportion",
)
@job("`mean` with `by=`, 1,000 groups in 10⁶ rows", "SciPy `ttest_1samp` over `groupby`", 1 / 5, name="mean")
def by_group(scale, name):
    import pandas as pd

    rng, n = np.random.default_rng(0), 10**6 * scale
    values = rng.normal(size=n)
    frame = pd.DataFrame(
        {"group": rng.integers(1000, size=n), "x": values if name == "mean" else 1.0 * (values > 0)}
    )
    ttest = scipy_stats().ttest_1samp
    return Job(
        lambda: su.estimate(name, "x", data=frame, by="group"),
        lambda: [ttest(x, 0).confidence_interval() for _, x in frame.groupby("group")["x"]],
        lambda ours, theirs: np.testing.assert_allclose(
            ours.to_frame()["estimate"], np.mean(theirs, axis=1), atol=1e-12
        ),
    )


@job("clustered mean, 10⁷, mixed text labels", "`np.unique` of the labels", 1 / 2, text=True, mixed=True)
@job("clustered mean, 10⁷, sorted text labels", "`np.unique` of the labels", 1 / 2, text=True, mixed=False)
@job("clustered mean, 10⁷, mixed integer labels", "`np.unique` of the labels", 1 / 2, text=False, mixed=True)
@job(
    "clustered mean, 10⁷, sorted integer labels", "`np.unique` of the labels", 1 / 2, text=False, mixed=False
)
def clustered_mean(scale, text, mixed):
    rng = np.random.default_rng(0)
    n, n_clusters = 10**7 * scale, 10**5 * scale
    numbers = rng.integers(n_clusters, size=n)
    numbers = numbers if mixed else np.sort(numbers)
    labels = np.array([f"u{i:06}" for i in range(n_clusters)])[numbers] if text else numbers
    x = rng.normal(size=n)

    def check(ours, theirs):
        sums = np.bincount(theirs[1], x - x.mean()) / n
        close(ours.std_error**2, sums @ sums * len(sums) / (len(sums) - 1))

    return Job(
        lambda: su.estimate("mean", x, cluster=labels), lambda: np.unique(labels, return_inverse=True), check
    )


def spin(seed):
    return sum(range(2_000_000)) * 0 + seed % 100


def wait(seed):
    time.sleep(0.05)
    return seed % 100


@job("300 CPU-bound calls on 2 processes", "one at a time", 1.7, function=spin, n_jobs=2, executor=None)
@job(
    "300 calls that wait 50 ms, 16 in flight",
    "one at a time",
    12,
    function=wait,
    n_jobs=16,
    executor="threads",
)
def parallel_calls(scale, function, n_jobs, executor):
    def run(**options):
        return su.sample_until("mean", su.source(function, rng=0, **options), half_width=1e-9, max_n=300)

    return Job(lambda: run(n_jobs=n_jobs, executor=executor), run, lambda a, b: close(a.estimate, b.estimate))


@job("2,000 empty calls on 4 threads, with a time-out", "sleeping 0.4 ms for each", 1)
def cost_of_a_call(scale):
    source = su.source(lambda seed: seed % 100, n_jobs=4, executor="threads", timeout=60, on_failure=0, rng=0)
    return Job(
        lambda: su.sample_until("mean", source, half_width=1e-9, max_n=2000),
        lambda: time.sleep(2000 * 0.0004),
        lambda ours, _: close(ours.n, 2000),
    )


@job("a race of 100 paired candidates", "a mean's estimate for each", None, LINEAR)
def race(scale):
    means = np.append(np.linspace(-3, 0, 100 * scale - 1), 0.3)
    rows = np.random.default_rng(0).normal(means, 1, (3000, len(means)))
    return Job(
        lambda: su.select_best("mean", rows, tolerance=0.2, paired=True),
        lambda: [su.estimate("mean", column).estimate for column in rows.T],
        lambda ours, theirs: close(ours.best, np.argmax(theirs)),
    )
