"""A run depends on its rows alone, whatever their source, and says why it ended."""

import itertools
import math
import pickle
import time
import tracemalloc

import naive
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from strategies import seeds

import sequstat as su

quiet = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")

#: Each run has a statistic, a rule, a half-width, a number of samples and a number of columns.
RUNS = [
    ("mean", "calibrated", 0.15, 1, 1),
    ("variance", "anytime", 0.5, 1, 1),
    ("kendall", "calibrated", 0.1, 1, 2),
    ("pearson", "calibrated", 0.15, 1, 2),
    ("variance", "sproule", 0.25, 1, 1),
    ("gini", "sproule", 0.15, 1, 1),
    ("auc", "calibrated", 0.08, 2, 1),
    ("auc", "williams-sen", 0.08, 2, 1),
    (["mean_difference", "auc"], "calibrated", 0.3, 2, 1),
    ("hodges_lehmann", "calibrated", 0.25, 2, 1),
    ("hodges_lehmann", "srivastava-sen", 0.2, 1, 1),
    ("median", "calibrated", 0.2, 1, 1),
    ("median", "geertsema", 0.2, 1, 1),
]
every_run = pytest.mark.parametrize(("statistic", "rule", "d", "c", "columns"), RUNS)
few = settings(max_examples=8)


def normals(seed, c, columns, n=4000):
    return list(np.random.default_rng(seed).normal(size=(c, n, columns)))


class Counted:
    def __init__(self, rows):
        self.rows, self.used = rows, 0

    def __call__(self, n):
        self.used += n
        return self.rows[self.used - n : self.used]


@quiet
@few
@every_run
@given(seed=seeds, batches=st.lists(st.integers(1, 90), min_size=1, max_size=5), save_at=st.integers(0, 6))
def test_batches_and_saving_change_nothing(
    statistic, rule, d, c, columns, seed, batches, save_at, tmp_path_factory
):
    samples, path = normals(seed, c, columns), tmp_path_factory.mktemp("run") / "state"
    monitor, sources = su.Monitor(statistic, half_width=d, rule=rule), [Counted(x) for x in samples]
    for step, size in enumerate(itertools.cycle(batches)):
        monitor.update(*(draw(size + k) for k, draw in enumerate(sources)))
        if step == save_at:
            monitor.result()
            monitor.save(path)
            monitor = pickle.loads(pickle.dumps(su.Monitor.load(path)))
        if monitor.done:
            break
    whole = su.sample_until(statistic, *samples, half_width=d, rule=rule)
    assert monitor.result() == whole
    assert monitor.result().trace.equals(whole.trace)


@quiet
@few
@every_run
@given(seed=seeds)
def test_no_observation_is_wasted(statistic, rule, d, c, columns, seed):
    sources = [Counted(x) for x in normals(seed, c, columns)]
    run = su.sample_until(statistic, *sources, half_width=d, rule=rule)
    assert run.converged
    assert run.sizes == tuple(source.used for source in sources)


@quiet
@few
@every_run
@given(seed=seeds)
def test_n_does_not_increase_with_d(statistic, rule, d, c, columns, seed):
    samples = normals(seed, c, columns)
    sizes = [
        su.sample_until(statistic, *samples, half_width=d * f, rule=rule).n for f in (0.7, 0.99, 1, 1.01, 2)
    ]
    assert sizes == sorted(sizes, reverse=True)


@quiet
@few
@pytest.mark.parametrize(
    ("statistic", "power", "c"),
    [
        ("mean", 1, 1),
        ("variance", 2, 1),
        ("gini", 1, 1),
        ("mean_difference", 1, 2),
        ("hodges_lehmann", 1, 2),
        ("median", 1, 1),
        ("auc", 0, 2),
    ],
)
@given(seed=seeds, unit=st.sampled_from([1e-70, 1e-3, 1e3, 1e70]), origin=st.sampled_from([0, -17, 1e6]))
def test_the_default_rule_has_no_unit_or_origin(statistic, power, c, seed, unit, origin):
    samples, d = normals(seed, c, 1), 0.2 if power else 0.06
    moved = su.sample_until(statistic, *((x + origin) * unit for x in samples), half_width=d * unit**power)
    assert moved.sizes == su.sample_until(statistic, *samples, half_width=d).sizes


@pytest.mark.parametrize(
    "statistic", ["kendall", "gini", "hodges_lehmann", su.kernel(lambda a, b: abs(a - b))]
)
def test_memory_is_linear(statistic):
    n = 20_000
    (x,) = normals(0, 1, 1 + (statistic == "kendall"), n)
    # This run compiles the loops first, so that the compiler's memory is not counted.
    su.sample_until(statistic, x, half_width=1e-6 if isinstance(statistic, str) else 1e-2, min_n=n)
    tracemalloc.start()
    su.estimate(statistic, x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200 * n  # This allows 25 floats a row. A matrix of all pairs would take 20,000.


def test_every_kind_of_source_gives_the_same_run(rng):
    xy = rng.normal(size=(3000, 2))
    expected = su.sample_until("kendall", xy, half_width=0.08)
    frame = pd.DataFrame(xy, columns=["a", "b"])
    for sources in (
        [frame],
        [xy.tolist()],
        [map(tuple, xy)],
        [Counted(frame)],
        xy.T,
        [iter(xy[:, 0]), Counted(xy[:, 1])],
    ):
        assert su.sample_until("kendall", *sources, half_width=0.08) == expected
    batched = Counted(xy)
    assert su.sample_until("kendall", batched, half_width=0.08, batch_size=1000) == expected
    assert batched.used == 1000
    assert expected.interval == approx((expected.estimate - 0.08, expected.estimate + 0.08))
    assert expected.estimate == su.estimate("kendall", xy[: expected.n]).estimate


@pytest.mark.parametrize("rule", ["calibrated", "sproule"])
@pytest.mark.parametrize("n", [0, 1, 2])
def test_a_live_source_that_ends_too_soon(rule, n):
    with pytest.raises(ValueError, match="but variance needs at least 3"):
        su.sample_until("variance", iter(range(n)), half_width=0.1, rule=rule)


def test_projecting_a_precision_far_out_of_reach(rng):
    x, y = rng.normal(size=(2, 1000))
    run = su.sample_until("mean_difference", x, y, half_width=1e-6)
    # At such a size only Neyman's allocation and the normal quantile matter.
    spread = x[: run.sizes[0]].std(ddof=1) + y[: run.sizes[1]].std(ddof=1)
    assert run.projected_n == approx((stats.norm.ppf(0.975) * spread / 1e-6) ** 2, rel=1e-6)
    assert su.sample_until("mean_difference", x, y, half_width=1e-9).projected_n is None


def test_relative_width(rng):
    run = su.sample_until("mean", lambda n: rng.normal(-50, 10, n), relative_half_width=0.01)
    assert run.target_half_width == approx(-0.01 * run.estimate)
    assert run.half_width <= run.target_half_width


def test_limits_and_the_interval_of_an_unfinished_run(rng):
    x = rng.normal(size=100_000)
    assert su.sample_until("mean", x, half_width=1, min_n=333).n == 333
    for run, reason in (
        (su.sample_until("mean", x, half_width=0.01, max_n=1000), "max_n"),
        (su.sample_until("mean", x[:1000], half_width=0.01), "exhausted"),
        (su.Monitor("mean", half_width=0.01).update(x[:1000]).result(), "running"),
    ):
        assert run.reason == reason
        assert not run.converged
        assert run.n == 1000
        assert run.interval[1] - run.estimate == approx(run.half_width)
        assert run.half_width > 1.96 * stats.sem(x[:1000])
        assert naive.default_half_width(x[:1000], run.projected_n) == approx(0.01, rel=1e-4)
        # The projection rests on a variance from 1,000 rows, whose relative error is √(2/1000).
        assert run.projected_n == approx(
            su.sample_until("mean", x, half_width=0.01).n, rel=4 * (2 / 1000) ** 0.5
        )


def test_max_time_ends_a_slow_source_and_survives_saving(rng, tmp_path):
    def slow():
        while True:
            time.sleep(0.002)
            yield rng.normal()

    assert su.sample_until("mean", slow(), half_width=1e-4, max_time=0.2).reason == "max_time"
    monitor = su.Monitor("mean", half_width=1e-4, max_time=0.2)
    for value in itertools.takewhile(lambda _: not monitor.done, slow()):
        monitor.update(value)
    monitor.save(tmp_path / "run")
    assert su.Monitor.load(tmp_path / "run").result() == monitor.result()


@quiet
@pytest.mark.parametrize("statistic", ["mean", "variance", "gini"])
def test_equal_first_observations_are_not_precision(statistic, rng):
    run = su.sample_until(statistic, np.append(np.full(500, 0.1), rng.normal(size=10**5)), half_width=0.05)
    assert run.converged
    assert run.n > 500


@pytest.mark.parametrize(
    ("statistic", "patience"),
    [("mean", 2000), ("variance", 2000), ("cv", 2000), (su.kernel(lambda a, b, c: a * b * c), 230)],
)
def test_a_constant_source_ends_and_says_so(statistic, patience):
    """A run waits for 2,000 rows, or until a user's kernel has two million terms, as 230 rows give here."""
    run = su.sample_until(statistic, itertools.repeat(0.1), half_width=0.05)
    assert run.reason == "constant"
    assert not run.converged
    assert "constant" in run.message
    assert run.n == naive.planning_look(patience)


@quiet
def test_perfect_concordance_stops_by_the_kernels_range(rng):
    run = su.sample_until("kendall", lambda n: np.repeat(rng.random((n, 1)), 2, axis=1), half_width=0.05)
    assert run.converged
    assert run.estimate == 1
    assert run.interval == (0.95, 1)
    # So many disjoint pairs would have shown a 2.5% share of discordance. The checks are four rows apart.
    pairs = math.ceil(math.log(0.05) / math.log(1 - 0.025))
    assert 2 * pairs <= run.n < 2 * pairs + 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either half_width or relative_half_width"),
        ({"half_width": 0}, "half_width must be a finite number greater than 0"),
        ({"half_width": -1}, "greater than 0, got -1"),
        ({"relative_half_width": 5}, "write 0.05"),
        ({"half_width": 1, "confidence_level": 95}, "write 0.95"),
        ({"half_width": 1, "rule": "sprule"}, "Did you mean 'sproule'"),
        ({"half_width": 1, "rule": "geertsema"}, "is for hodges_lehmann or median"),
        ({"half_width": 1, "min_n": 10, "max_n": 5}, "above max_n"),
        ({"half_width": 1, "costs": (1, 2)}, "one number for each of 1 sample"),
    ],
)
def test_bad_settings(options, message):
    with pytest.raises(ValueError, match=message):
        su.Monitor("mean", **options)


@pytest.mark.parametrize("draw", [lambda n: np.zeros(n + 1), lambda n: 1.0, lambda n: []])
def test_a_source_with_the_wrong_number_of_rows(draw):
    with pytest.raises(ValueError, match="was asked for 50 rows and returned"):
        su.sample_until("mean", draw, half_width=0.1)


@pytest.mark.parametrize(
    ("bad", "error", "message"),
    [
        ([1, np.nan], ValueError, "missing value"),
        ([1, "a"], TypeError, "holds text"),
        ([np.inf], ValueError, "infinite value"),
        (np.ones((2, 3)), ValueError, "needs 1 column"),
        ([1e308, -1e308] * 200, ValueError, "overflows"),
    ],
)
@pytest.mark.parametrize("rule", ["calibrated", "sproule"])
def test_a_rejected_batch_leaves_the_monitor_as_it_was(bad, error, message, rule, rng):
    x = rng.normal(size=3000)
    monitor = su.Monitor("variance", half_width=0.1, rule=rule).update(x[:77])
    result, needed = monitor.result(), monitor.needed
    with pytest.raises(error, match=message):
        monitor.update(bad)
    assert monitor.result() == result
    assert monitor.needed == needed
    assert monitor.update(x[77:]).result() == su.sample_until("variance", x, half_width=0.1, rule=rule)


def test_omitted_rows_are_counted_up_to_the_stop(rng):
    x = rng.normal(size=3000)
    x[::10] = np.nan
    run = su.sample_until("mean", x, half_width=0.1, nan_policy="omit")
    assert run == su.sample_until("mean", iter(x), half_width=0.1, nan_policy="omit")
    assert np.isnan(x[: run.n + run.n_omitted]).sum() == run.n_omitted
    assert run.n_omitted == math.ceil(run.n / 9)  # One missing value comes before every nine that are kept.


def failing(rows, error):
    yield from rows
    raise error


def test_nothing_is_lost_to_an_exception_or_ctrl_c(rng):
    x = rng.normal(size=130)
    with pytest.raises(OSError, match="disk") as caught:
        su.sample_until("mean", failing(x, OSError("disk")), half_width=0.01)
    interrupted = su.sample_until("mean", failing(x, KeyboardInterrupt()), half_width=0.01)
    assert caught.value.partial_result == interrupted
    assert interrupted.reason == "interrupted"
    assert interrupted.n == 130
    assert interrupted.estimate == approx(x.mean())


def test_progress_shows_n_the_interval_and_the_remainder(rng, capsys):
    def slow(n):
        time.sleep(0.11)
        return rng.normal(size=n)

    su.sample_until("mean", slow, half_width=0.15, progress=True)
    out, err = capsys.readouterr()
    assert out == ""
    for part in ("n = ", " ± ", " more"):
        assert part in err


def test_a_live_source_is_refused_at_ten_thousand_missing_values_in_a_row(rng):
    def run(n_missing):
        source = iter([np.nan] * n_missing + rng.normal(size=200).tolist())
        return su.sample_until("mean", source, half_width=1, nan_policy="omit")

    assert run(9999).n_omitted == 9999
    with pytest.raises(ValueError, match="10,000 missing values in a row"):
        run(10_000)
