"""A race pays for no call twice, and for none of a candidate at rest."""

import collections
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
MEANS = {"poor": -2.0, "close": 0.6, "top": 1.0}
ITEMS = list(range(600))


class Models:
    """Functions that score an item, and count their calls."""

    def __init__(self, before=lambda name, item: None):
        self.calls = collections.Counter()
        self.before = before

    def sources(self, means=MEANS, items=ITEMS, **options):
        return {
            name: su.source(self.scoring(name, mean), items, rng=0, **options) for name, mean in means.items()
        }

    def scoring(self, name, mean):
        def score(item):
            self.before(name, item)
            self.calls[name, item] += 1
            return mean + item % 7 + np.random.default_rng([item, *name.encode()]).normal()

        return score


def race(sources, **options):
    return su.select_best("mean", sources, **{"tolerance": 0.1, "paired": True} | options)


@pytest.mark.parametrize("items", [ITEMS, None])
@pytest.mark.parametrize("n_jobs", [1, 5])
def test_only_the_used_calls_are_made_for_any_n_jobs(n_jobs, items):
    models = Models()
    found = race(models.sources(items=items, n_jobs=n_jobs, executor="threads"))
    assert found == race(Models().sources(items=items))
    assert collections.Counter(name for name, _ in models.calls.elements()) == found.sizes
    each = found.observations.groupby("candidate")["seed" if items is None else "item"].apply(list)
    assert each["poor"] == each["top"][: found.sizes["poor"]]


def test_the_candidates_calls_run_side_by_side():
    first_calls, met = threading.Barrier(len(MEANS), timeout=60), set()

    def meet(name, item):
        if name not in met:
            met.add(name)
            first_calls.wait()

    assert race(Models(meet).sources(n_jobs=2, executor="threads")).best == "top"


def test_on_dask():
    import distributed

    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        options = {"n_jobs": 4, "executor": client.get_executor(), "rng": 0}
        functions = {name: (lambda seed, mean=mean: 5 * mean + seed % 3) for name, mean in MEANS.items()}
        found = race({name: su.source(one, **options) for name, one in functions.items()})
    assert found == race({name: su.source(one, rng=0) for name, one in functions.items()})


def test_failed_calls_are_dropped_with_their_partners():
    def fail(name, item):
        if name == "top" and item % 7 == 6:
            raise ConnectionError("down")

    found = race(Models(fail).sources(on_failure="omit"), population_size=len(ITEMS))
    values = found.observations.pivot(index="item", columns="candidate", values="value")
    assert found.differences["close"] == pytest.approx((values["close"] - values["top"]).mean())
    assert found.n_failed == found.n_omitted == found.observations["error"].count() > 0
    assert "omitted_failures" in [one.code for one in found.warnings]
    assert "of top, omitted" in repr(found)


@pytest.mark.parametrize("n_calls", [0, 30, 75])
def test_ctrl_c_gives_no_winner_and_the_race_resumes(tmp_path, n_calls):
    def interrupt(name, item):
        if models.calls.total() == n_calls:
            raise KeyboardInterrupt

    models = Models(interrupt)
    stopped = race(models.sources(), state=tmp_path / "race.state")
    assert (stopped.best, stopped.reason, "top" in stopped.contenders) == (None, "interrupted", True)
    assert "interrupted" in repr(stopped)
    models.before = lambda name, item: None
    assert race(models.sources(), state=tmp_path / "race.state") == race(Models().sources())
    assert set(models.calls.values()) == {1}


def test_max_time_ends_a_race_that_waits():
    found = race(Models(lambda name, item: time.sleep(0.05)).sources(), max_time=0.2)
    assert (found.best, found.reason, found.contenders) == (None, "max_time", tuple(MEANS))


def test_a_killed_race_repeats_no_finished_call(tmp_path):
    program = """
import os, sys, numpy as np, sequstat as su
def model(name, mean):
    def score(seed):
        if os.path.getsize("calls") > int(sys.argv[1]):
            os._exit(9)
        with open("calls", "a") as log:
            print(name, seed, file=log)
        return np.random.default_rng([seed, ord(name)]).normal(mean)
    return su.source(score)
models = {"a": model("a", 0), "b": model("b", 1)}
print(su.select_best("mean", models, tolerance=0.01, min_n=100, state="s").n)
"""
    (tmp_path / "calls").touch()
    runs = [
        subprocess.run([sys.executable, "-c", program, limit], cwd=tmp_path, capture_output=True, text=True)
        for limit in ("900", "999999")
    ]
    calls = (tmp_path / "calls").read_text().splitlines()
    assert [run.returncode for run in runs] == [9, 0]
    assert len(set(calls)) == len(calls) == int(runs[1].stdout)


def test_a_candidate_can_be_added_but_not_taken_out(tmp_path):
    models, path, more = Models(), tmp_path / "race.state", {"new": 1.5} | MEANS
    first = race(models.sources(), state=path)
    second = race(models.sources(more), state=path)
    assert second == race(Models().sources(more))
    assert (second.best, second.n_resumed > 0, set(models.calls.values())) == ("new", True, {1})
    table = su.read_table(path)
    assert (set(table["sample"]), len(table)) == (set(more), models.calls.total())
    assert len(table) >= first.n
    saved = path.read_bytes()
    with pytest.raises(ValueError, match="also has 'new'"):
        race(models.sources(), state=path)
    with pytest.raises(ValueError, match="holds a race"):
        su.Monitor.load(path)
    with pytest.raises(ValueError, match="different settings|other kinds|holds a race"):
        su.sample_until("mean", models.sources()["top"], half_width=1, state=path)
    with pytest.raises(ValueError, match="paired"):
        race(models.sources(more), state=path, paired=False)
    assert path.read_bytes() == saved


@pytest.mark.parametrize("cluster", [None, np.arange(900) // 3])
def test_stored_data_resume_with_a_tighter_tolerance(tmp_path, rng, cluster):
    rows = rng.normal([0, 0.2, 0.3], 1, (900, 3))
    rows[rng.random(rows.shape) < 0.3] = np.nan
    options = {"nan_policy": "omit", "cluster": cluster, "shuffle": True, "rng": 0}
    race(rows, tolerance=0.8, state=tmp_path / "race.state", **options)
    assert race(rows, state=tmp_path / "race.state", **options) == race(rows, **options)
