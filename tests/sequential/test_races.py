"""`select_best` finds a good candidate, and spends its calls on the close ones."""

import json
import math
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import pyplot
from pytest import approx
from scipy import optimize, stats

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
MEANS = {"poor": -3.0, "close": 0.7, "top": 1.0, "fair": 0.0}


@pytest.fixture
def scores(rng):
    difficulty = rng.normal(10, 2, 3000)
    return pd.DataFrame({name: difficulty + rng.normal(mean, 1, 3000) for name, mean in MEANS.items()})


def naive_race(rows, tolerance, alpha=0.05):
    """The race by its description, for paired rows. Its bounds are the mean ± t standard errors."""
    count = rows.shape[1]
    error = 2 * alpha / (count - 1)
    rho = optimize.minimize_scalar(
        lambda u: (1 + 1 / u) * (np.log1p(u) - 2 * np.log(error)), bounds=(1, 99), options={"xatol": 1e-9}
    ).x

    def upper(i, leader):
        n = min(sizes[i], sizes[leader])
        z = np.sqrt((1 + 100 / (n * rho)) * (np.log1p(n * rho / 100) - 2 * np.log(error)))
        differences = rows[:n, i] - rows[:n, leader]
        return differences.mean() + stats.t.isf(stats.norm.sf(z), n - 1) * stats.sem(differences)

    sizes, left = [20] * count, set(range(count))
    while True:
        most = max(sizes[i] for i in left)
        leader = max((i for i in left if sizes[i] == most), key=lambda i: rows[:most, i].mean())
        left = {i for i in left if i == leader or upper(i, leader) >= 0}
        running = [i for i in left - {leader} if upper(i, leader) > tolerance]
        if not running:
            return leader, sizes, left
        target = math.ceil(1.1 * min(sizes[i] for i in running))
        for i in [leader, *running]:
            sizes[i] = max(sizes[i], target)


@pytest.mark.parametrize("seed", range(5))
def test_a_race_follows_its_naive_twin(seed, monkeypatch):
    from sequstat._intervals import jackknife

    def without_skewness(self, coverage, is_straight=False):
        return (stats.t.isf(coverage.tail, self.df),) * 2

    monkeypatch.setattr(jackknife.Jackknife, "steps", without_skewness)
    rows = np.random.default_rng(seed).normal([0, 0.3, 0.25, -1, 0.1], 1, (5000, 5))
    race = su.select_best("mean", rows, tolerance=0.2, paired=True)
    assert (race.best, list(race.sizes.values()), set(race.contenders)) == naive_race(rows, 0.2)


def test_the_table_is_of_the_rows_that_were_used(scores):
    race = su.select_best("mean", scores, tolerance=0.05, paired=True)
    assert (race.best, race.converged, race.n) == ("top", True, sum(race.sizes.values()))
    assert race.sizes["poor"] == 20
    assert race.sizes["top"] == race.sizes["close"] > race.sizes["fair"]
    for name, n in race.sizes.items():
        assert race.estimates[name] == approx(scores[name][:n].mean())
        assert race.differences[name] == approx((scores[name] - scores["top"])[:n].mean())
    assert all(race.differences[name] <= race.bounds[name] <= 0.05 for name in race.contenders)
    assert race.to_frame()["candidate"].tolist() == ["top", "close", "fair", "poor"]
    assert "biases" in repr(race)
    assert pickle.loads(pickle.dumps(race)) == race
    assert json.loads(json.dumps(race.to_dict()))["sizes"] == race.sizes


def test_every_layout_gives_the_same_race(scores):
    options = {"tolerance": 0.1, "paired": True}
    race = su.select_best("mean", scores, **options)
    long = scores.reset_index(names="item").melt("item", var_name="model")
    long = pd.concat([long[:3000], long[3000:].sample(frac=1, random_state=0)])
    keys = {"group": "model", "groups": list(scores), "pair_by": "item"}
    assert su.select_best("mean", "value", data=long, **keys, tolerance=0.1) == race
    assert su.select_best("mean", pl.from_pandas(scores), **options) == race
    assert su.select_best("mean", *scores.columns, data=scores.assign(item=1), **options) == race
    assert su.select_best("mean", {name: iter(scores[name]) for name in scores}, **options) == race


def test_smaller_is_better_mirrors_larger(scores):
    larger = su.select_best("mean", scores, tolerance=0.1)
    smaller = su.select_best("mean", -scores, tolerance=0.1, minimize=True)
    assert (smaller.best, smaller.sizes) == (larger.best, larger.sizes)
    assert smaller.bounds == approx({name: -bound for name, bound in larger.bounds.items()})


@pytest.mark.parametrize(("minimize", "good", "bad"), [(True, 1.0999, 1.1001), (False, 0.9001, 0.8999)])
def test_a_relative_tolerance_is_a_share_of_the_best(minimize, good, bad):
    from sequstat._race.aim import Aim

    aim = Aim.checked(None, 0.1, minimize)
    contrasts = [leader if minimize else 1 / leader for leader in (good, bad)]  # The best has the value 1.
    assert contrasts[0] < aim.limit < contrasts[1]


@pytest.mark.parametrize("statistic", ["p95", "median", "sd", "gini", "geometric_mean"])
def test_any_statistic_and_a_relative_tolerance(statistic, rng):
    times = {
        name: scale * rng.lognormal(0, 0.4, 20_000) for name, scale in {"a": 1.5, "b": 1, "c": 3}.items()
    }
    race = su.select_best(statistic, times, relative_tolerance=0.05, minimize=True)
    own = {name: su.estimate(statistic, times[name][:n]).estimate for name, n in race.sizes.items()}
    assert race.best == "b"
    assert race.differences["a"] == approx(own["a"] / own["b"] - 1)
    assert -0.05 / 1.05 <= race.bounds["a"] < race.differences["a"]


def test_classifiers_are_named_by_their_own_columns(rng):
    truth = rng.choice(["spam", "ham"], 3000)
    guesses = {
        name: np.where(rng.random(3000) < p, truth, "spam") for name, p in {"a": 0.6, "b": 0.9}.items()
    }
    frame, f1 = pd.DataFrame({"truth": truth} | guesses), su.kernels.f1(positive="spam")
    race = su.select_best(f1, ("truth", "a"), ("truth", "b"), data=frame, tolerance=0.01, paired=True)
    assert race.best == "b"


def test_a_whole_list_gives_its_own_best_even_with_no_tolerance(rng):
    rows = rng.normal(size=(60, 4))
    rows -= rows.mean(axis=0) - [0, 1e-6, 0, -1e-6]
    race = su.select_best("mean", rows, tolerance=0, paired=True, population_size=60)
    assert (race.best, race.contenders) == (1, (1,))
    endless = su.select_best("mean", rows, tolerance=0, paired=True)
    assert (endless.best, endless.reason, len(endless.contenders)) == (None, "exhausted", 4)
    assert "population_size" in repr(endless)


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("kind", ["scores", "passes", "ones", "constant"])
def test_identical_candidates_end(kind, paired, rng):
    x = {"scores": rng.random(9000), "passes": rng.random(9000) < 0.5, "ones": np.ones(9000)}.get(kind)
    x = np.full(9000, 5.0) if x is None else x
    race = su.select_best("mean", {"a": x, "b": x, "c": x}, tolerance=0.1, paired=paired)
    assert (race.best, race.contenders) == ("a", ("a", "b", "c"))
    assert race.sizes["a"] > 20  # They might differ on one row in ten.


def test_candidates_that_seldom_differ_are_not_taken_for_the_same(rng):
    x = rng.random(4000)
    better = x.copy()
    better[3] -= 1e-6
    better[40::10] += 1
    assert su.select_best("mean", {"x": x, "better": better}, tolerance=0.02, paired=True).best == "better"


@pytest.mark.parametrize("shuffle", [False, True])
def test_missing_values_keep_the_pairs(scores, rng, shuffle):
    exact = scores.assign(close=scores["top"] - 0.5)[["top", "close"]]
    holed = exact.mask(rng.random(exact.shape) < 0.2)
    race = su.select_best(
        "mean", holed, tolerance=0.1, paired=True, nan_policy="omit", shuffle=shuffle, rng=0
    )
    assert (race.best, race.differences["close"]) == ("top", approx(-0.5))
    offered = (race.n + race.n_omitted) // 2
    if not shuffle:
        assert race.sizes == holed[:offered].count().to_dict()


@pytest.mark.parametrize("shuffle", [False, True])
def test_clusters_stay_in_step_when_one_is_lost(rng, shuffle):
    question = np.repeat(np.arange(500), rng.integers(1, 5, 500))
    x = rng.normal(0, 3, 500)[question] + rng.normal(size=len(question))
    frame = pd.DataFrame({"a": x, "b": np.where(question % 7 == 3, np.nan, x + 1), "q": question})
    options = {"paired": True, "nan_policy": "omit", "shuffle": shuffle, "rng": 1}
    race = su.select_best("mean", frame, cluster="q", tolerance=0.1, **options)
    assert (race.best, race.design, race.differences["a"]) == ("b", "paired, clustered", approx(-1))


def test_a_paired_candidate_cannot_win_by_skipping_hard_rows_of_clusters(rng):
    ease = rng.normal(size=2000)
    frame = pd.DataFrame(
        {"good": ease + 0.3, "skips": np.where(ease < -1, np.nan, ease), "doc": np.arange(2000) // 5}
    )
    race = su.select_best("mean", frame, cluster="doc", paired=True, nan_policy="omit", tolerance=0.05)
    assert (race.best, race.differences["skips"]) == ("good", approx(-0.3))


@pytest.mark.parametrize("cluster", [None, np.arange(3000) // 5])
def test_a_table_that_is_sorted_by_any_candidate_gets_a_warning(rng, cluster):
    frame = pd.DataFrame(rng.normal([0, 0.1, 1], 1, (3000, 3))).sort_values(2)
    race = su.select_best("mean", frame, tolerance=0.1, paired=True, cluster=cluster)
    assert (list(race.sizes), "candidate '2' look sorted" in race.warnings[0]) == ([0, 1, 2], True)


def test_a_counter_among_the_candidates_gets_a_warning(scores, rng):
    race = su.select_best("mean", scores.assign(problem=rng.permutation(3000)), tolerance=0.1)
    assert race.warnings[0].code == "counts_rows"


def test_a_statistic_without_a_value_ends_the_race_and_says_why(rng):
    flaky = lambda n: np.where(rng.random(n) < 0.2, np.inf, 1.0)  # noqa: E731
    race = su.select_best("p95", {"a": rng.random, "b": flaky}, tolerance=0.1, minimize=True)
    assert (race.reason, race.best, "'b' cannot be compared" in race.warnings[0]) == ("undefined", None, True)
    zeros = su.select_best("mean", {"a": np.zeros, "b": np.zeros}, relative_tolerance=0.05, minimize=True)
    assert (zeros.reason, "needs positive" in zeros.warnings[0]) == ("undefined", True)


def test_a_group_can_be_added_in_front_of_a_saved_race(scores, tmp_path):
    long = scores.reset_index(names="q").melt("q", var_name="model").sample(frac=1, random_state=0)
    options = {"data": long, "group": "model", "pair_by": "q", "tolerance": 0.1, "state": tmp_path / "s"}
    first = su.select_best("mean", "value", groups=["fair", "close"], **options)
    second = su.select_best("mean", "value", groups=["top", "fair", "close"], **options)
    assert (first.best, second.best, second.n_resumed >= 40) == ("close", "top", True)


def test_many_groups_race(rng):
    long = pd.DataFrame({"prompt": np.arange(150).repeat(40), "score": rng.normal(size=6000)})
    long.loc[long["prompt"] == 7, "score"] += 9
    assert su.select_best("mean", "score", data=long, group="prompt", tolerance=0.1).best == 7


def test_clusters_count_as_units(rng):
    rows = rng.normal([0, 0.3, 0.1], 1, (2000, 3))
    plain = su.select_best("mean", rows, tolerance=0.1, paired=True)
    copies = su.select_best(
        "mean", rows.repeat(3, 0), cluster=np.arange(6000) // 3, tolerance=0.1, paired=True
    )
    assert copies.sizes == {name: 3 * n for name, n in plain.sizes.items()}


@pytest.mark.parametrize("max_n", [8, 79, 130])
def test_a_limit_gives_contenders_and_no_winner(scores, max_n):
    race = su.select_best("mean", scores, tolerance=0.01, max_n=max_n)
    assert (race.best, race.converged, race.reason) == (None, False, "max_n")
    assert max_n - 4 < race.n <= max_n
    assert {"top", "close"} <= set(race.contenders)


def test_min_n_delays_every_rest(scores):
    assert su.select_best("mean", scores, tolerance=0.5, min_n=400).sizes["poor"] == 100


def test_a_short_candidate_does_not_keep_an_endless_one_going(rng):
    race = su.select_best(
        "mean", {"a": rng.normal(size=50), "b": lambda n: rng.normal(size=n)}, tolerance=0.01
    )
    assert (race.reason, race.sizes["a"], race.sizes["b"] < 250) == ("exhausted", 50, True)


def test_good_choices_keep_their_level_on_skewed_data():
    rng, races = np.random.default_rng(0), 100

    def is_wrong():
        rows = (rng.exponential(size=(3000, 3)) - 1) * [1, -1, -1] + [0.501, 0, 0]
        return su.select_best("mean", rows, tolerance=0.5, confidence_level=0.8).best != 0

    assert sum(is_wrong() for _ in range(races)) <= stats.binom.ppf(0.99, races, 0.2)


@pytest.mark.parametrize(
    ("candidates", "options", "words"),
    [
        ({"a": [1, 2, 3]}, {}, "at least 2"),
        ({"a": [1, 2, 3], "b": [1, np.nan, 2]}, {}, "candidate 'b' has a missing value"),
        ({"a": [1, 2, 3], "b": [1]}, {}, "candidate 'b' has 1 row"),
        ({"a": [1, 2, 3], "b": [1, 2]}, {"paired": True}, "equal lengths"),
        ({1: [1, 2], "1": [1, 2]}, {}, "same name"),
        ({"a": pd.Series([1, 2, 4]), "b": pd.Series([1, 2, 4])[::-1]}, {"paired": True}, "index labels"),
        ({"a": pd.to_timedelta([1, 2], "s"), "b": [1, 2]}, {}, "'[ab]' cannot be compared: the units differ"),
        (pd.DataFrame({"id": [1, 2], "a": [1, 2], "b": [1, 3]}), {}, "'id' seems only to number"),
        ({"a": np.ones, "b": np.ones}, {"tolerance": 0}, "race for ever"),
        ({"a": [1, 2], "b": [1, 2]}, {"tolerance": -1}, "0 or more"),
        ({"a": [1, 2], "b": [1, 2]}, {"relative_tolerance": 0.1}, "either"),
        (
            {"a": [-9, -8] * 20, "b": [-7, -8] * 20},
            {"tolerance": None, "relative_tolerance": 0.1},
            "positive",
        ),
    ],
)
def test_bad_input_is_refused(candidates, options, words):
    with pytest.raises(ValueError, match=words):
        su.select_best("mean", candidates, **{"tolerance": 0.1} | options)


def test_a_sorted_table_gets_a_warning(scores):
    race = su.select_best("mean", scores.sort_values("top"), tolerance=0.1, paired=True, population_size=3000)
    assert "list_in_order" in [one.code for one in race.warnings]
    assert not su.select_best("mean", scores, tolerance=0.1, paired=True, population_size=3000).warnings


def test_the_picture_and_the_progress_line(scores, capsys):
    race = su.select_best("mean", scores, tolerance=0.1, paired=True, progress=True)
    assert "running" in capsys.readouterr().err
    differences, sizes = race.plot().figure.axes
    table = race.to_frame()
    assert differences.collections[1].get_offsets()[:, 0].tolist() == table["difference"].tolist()
    assert differences.get_lines()[-1].get_xdata()[0] == 0.1
    assert np.nansum([bar.get_width() for bar in sizes.patches]) == race.n
    pyplot.close("all")


def test_no_contender_has_a_bound_that_shows_it_to_be_worse(rng):
    for _ in range(10):
        race = su.select_best("mean", rng.normal([0, 0.5, 0.3], 1, (5000, 3)), tolerance=0.1)
        assert min(race.bounds[name] for name in race.contenders) >= 0


def test_a_race_on_too_few_rows_says_so(rng):
    race = su.select_best("mean", rng.normal([0, 9], 1, (12, 2)), tolerance=0.1)
    assert (race.best, "fewer than 20 rows" in str(race)) == (None, True)
