"""Any state file can be read as a table of its observations, by `read_table` and by the commands."""

import dataclasses
import datetime
import gzip
import json
import math
import shutil
import threading
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import version_2_runs
from pytest import approx

import sequstat as su
from sequstat._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
DATA = Path(__file__).with_name("data")


@pytest.fixture
def state(tmp_path):
    return tmp_path / "run.state"


@pytest.fixture
def shell(capsys):
    def run(*words):
        with pytest.raises(SystemExit):
            main([*map(str, words[:2]), "--json", *map(str, words[2:])])
        printed = capsys.readouterr()
        return json.loads(printed.out) if printed.out else printed.err

    return run


def save(state, statistic, *sources, **options):
    return su.sample_until(statistic, *sources, half_width=1e-9, state=state, **options)


def test_calls_come_with_their_items_metrics_texts_and_errors(state, shell):
    def ask(row):
        return {"right": row["id"] % 3 > 0, "cost": 10 / (row["id"] - 7), "reply": f"no. {row['id']}"}

    questions = pd.DataFrame({"id": range(30), "topic": ["law", "art"] * 15})
    used = save(state, "mean", su.source(ask, questions, on_failure="omit", rng=0)).observations
    table = su.read_table(state)
    assert list(table) == ["item.id", "item.topic", "right", "cost", "reply", "error"]
    assert table["item.id"].tolist() == [item["id"] for item in used["item"]]
    assert table["cost"].tolist() == approx(used["cost"].tolist(), nan_ok=True, abs=0, rel=0)
    assert table.set_index("item.id").loc[7, "error"] == "ZeroDivisionError: division by zero"
    found = shell("estimate", "median", state, "--columns", "cost")
    assert (found["estimate"], found["n_omitted"]) == (used["cost"].median(), 1)
    assert "'right', 'cost'" in shell("estimate", "median", state)


@dataclasses.dataclass
class Question:
    number: int
    asked: datetime.date


@pytest.mark.parametrize(
    ("make", "saved"),
    [
        (lambda i: (i, "a"), [2, "a"]),
        (np.float32, 2.0),
        (lambda i: Question(i, datetime.date(2020, 1, 2)), {"number": 2, "asked": "2020-01-02"}),
        (lambda i: {"id": i, "image": np.zeros((200, 200))}, {"id": 2, "image": "items[2]"}),
        (lambda i: str(i) * 1001, "2" * 1000 + "…"),
        (lambda i: [i] * 100, [2] * 100),
        (lambda i: [i] * 101, "items[2]"),
        (lambda i: [[[i]]], [[[2]]]),
        (lambda i: [[[[i]]]], "items[2]"),
        (lambda i: bytes([i]), "items[2]"),
    ],
)
def test_how_items_are_saved(make, saved, state):
    items = [make(i) for i in range(4)]
    place = {id(item): i for i, item in enumerate(items)}
    save(state, "mean", su.source(lambda item: place[id(item)], items))
    table = su.Monitor.load(state).result().observations
    assert table.set_index("value").loc[2, "item"] == saved


def test_seeds_units_and_infinite_scores(state, shell):
    def latency(seed):
        return 1 / 0 if seed % 9 == 0 else datetime.timedelta(milliseconds=seed % 500)

    result = save(state, "median", su.source(latency, on_failure=math.inf, rng=0), max_n=60)
    table = su.read_table(state)
    assert table["seed"].tolist() == result.observations["seed"].tolist()
    assert table["value"].tolist() == result.observations["value"].tolist()
    assert table.attrs["units"] == {"value": "s"}
    assert shell("estimate", "median", state)["estimate"] == result.estimate


def test_columns_keep_their_names(rng, state, tmp_path):
    frame = pd.DataFrame(rng.normal(size=(20, 3)), columns=["x", "y", "z"])
    save(state, "kendall", frame[["x", "y"]])
    assert su.read_table(state).equals(frame[["x", "y"]])
    save(tmp_path / "chosen", su.kernels.mean(columns="z"), frame)
    assert su.read_table(tmp_path / "chosen").equals(frame[["z"]])
    (tmp_path / "packed.gz").write_bytes(gzip.compress(state.read_bytes()))
    assert su.read_table(tmp_path / "packed.gz").equals(frame[["x", "y"]])


def test_two_samples_stand_one_below_the_other(rng, state, shell):
    x, y = rng.normal(size=20), rng.normal(size=30)
    save(state, "mean_difference", x, y)
    table = su.read_table(state)
    saved = [table.query(f"sample == {k}")["value"].to_numpy() for k in (0, 1)]
    assert saved[0].tolist() == x.tolist()
    assert saved[1].tolist() == y[: len(saved[1])].tolist()
    assert shell("estimate", "auc", state)["interval"] == approx(su.estimate("auc", *saved).interval)


def test_a_command_reads_a_series_and_clusters_as_their_run_did(rng, state, tmp_path, shell):
    x = rng.normal(size=300).cumsum() % 5
    save(state, "mean", x, serial=True)
    assert shell("estimate", "mean", state)["interval"] == approx(
        su.estimate("mean", x, serial=True).interval
    )
    assert shell("estimate", "mean", state, "--no-serial")["design"] == "independent"
    clusters = x.reshape(30, 10)
    save(tmp_path / "clusters", "mean", su.source(lambda i: clusters[i], range(30)), cluster=True)
    expected = su.estimate("mean", clusters, cluster=True).interval
    assert shell("estimate", "mean", tmp_path / "clusters")["interval"] == approx(expected)


@pytest.mark.parametrize("name", version_2_runs.RUNS)
def test_a_version_2_file_has_all_its_rows(name, tmp_path):
    with zipfile.ZipFile(DATA / "version-2.zip") as archive:
        state = archive.extract(f"{name}.state", tmp_path)
    result, table = su.Monitor.load(state).result(), su.read_table(state)
    assert len(table) * (2 if "difference" in table else 1) >= result.n


def test_a_version_1_file_has_all_its_rows(state):
    shutil.copy(DATA / "version-1.state", state)
    second = su.read_table(state).query("sample == 1")
    assert second["value_0"].tolist() == approx(2 * np.cos(np.arange(150)))


def test_a_file_is_read_while_its_run_goes_on_and_says_what_it_lacks(state):
    first = su.sample_until("mean", su.source(float, rng=0), half_width=1, max_n=5).observations["seed"][3]
    may_end = threading.Event()
    source = su.source(
        lambda seed: (seed == first and may_end.wait(30)) + seed % 7, n_jobs=4, executor="threads", rng=0
    )
    writer = threading.Thread(target=save, args=(state, "mean", source), kwargs={"max_n": 600})
    writer.start()
    try:
        while not state.exists() or len(su.read_table(state)) < 49:
            assert writer.is_alive()
        with pytest.warns(su.SequstatWarning, match="1 call had not ended"):
            su.read_table(state)
    finally:
        may_end.set()
    sizes = []
    while writer.is_alive():
        sizes.append(len(su.read_table(state)))
    assert sizes == sorted(sizes)
    assert len(su.read_table(state)) == 600


def test_a_damaged_file_is_refused(state):
    save(state, "mean", [1, 2, 4])
    state.write_bytes(state.read_bytes()[:-5])
    with pytest.raises(ValueError, match="run.state: it is truncated or damaged"):
        su.read_table(state)


def test_a_command_that_hangs_or_fails_is_scored_and_its_file_answers_a_new_question(state, shell):
    script = "case $(({seed} % 20)) in 0) sleep 60;; 1) exit 3;; *) echo $(({seed} % 9));; esac"
    common = ["--rng", 0, "--jobs", 4, "--timeout", 0.7, "--state", state]
    scored = shell("until", "mean", *common, "--half-width", 1, "--on-failure", 0, "--", "sh", "-c", script)
    table = su.read_table(state).head(scored["n"])
    kinds = table["seed"] % 20
    assert scored["n_failed"] == (kinds < 2).sum()
    assert table["error"][kinds == 0].str.contains("more than --timeout 0.7").all()
    assert scored["estimate"] == approx((table["seed"] % 9).where(kinds > 1, 0).mean())
    omitted = shell(
        "until", "mean", *common, "--max-n", 30, "--half-width", 2, "--on-failure", "omit", "--", "false"
    )
    assert omitted["estimate"] == approx((table["seed"] % 9)[kinds > 1].head(30).mean())


def test_a_metric_named_error_is_an_observation_and_block_means_mark_a_series(rng, state, tmp_path, shell):
    save(state, "mean", su.source(lambda item: {"error": item / 7, "loss": item**0.5}, range(9)))
    assert "'error', 'loss'" in shell("estimate", "mean", state)
    save(tmp_path / "blocks", "mean", rng.normal(size=300), block_means=10)
    assert shell("estimate", "mean", tmp_path / "blocks")["design"] == "serial"


@pytest.fixture
def models(rng):
    truth = rng.choice(["a", "b"], 200)
    new, old = (np.where(rng.random(200) < share, truth, "a") for share in (0.8, 0.4))
    wide = pd.DataFrame({"id": range(200), "truth": truth, "new": new, "old": old})
    long = wide.melt(["id", "truth"], var_name="model", value_name="guess")
    return wide, long.assign(score=1.0 * (long["truth"] == long["guess"]))


@pytest.mark.parametrize("layout", ["wide", "long", "python"])
def test_pairs_of_two_columns_each_are_read_back(layout, models, state, shell, tmp_path):
    (wide, long), statistic = models, "difference(accuracy)"
    (wide if layout == "wide" else long).to_csv(path := tmp_path / "rows.csv", index=False)
    columns = {"wide": "truth,new,truth,old --paired", "long": "truth,guess --group model --pair-by id"}
    each = ("truth", "new"), ("truth", "old")
    if layout == "python":
        su.sample_until(statistic, *each, data=wide, paired=True, half_width=0.01, state=state)
    else:
        shell(
            "until",
            statistic,
            path,
            "--columns",
            *columns[layout].split(),
            "--half-width",
            0.01,
            "--state",
            state,
        )
    expected = su.estimate(statistic, *each, data=wide, paired=True)
    assert shell("estimate", statistic, state)["interval"] == approx(expected.interval)
    found = su.estimate(statistic, data=su.read_table(state), group="sample", pair_by="pair")
    assert found.interval == approx(expected.interval)


@pytest.mark.parametrize("keys", [{}, {"pair_by": "id"}, {"cluster": "id"}], ids=str)
def test_the_file_knows_which_group_is_first(keys, models, state, shell):
    options = {"data": models[1], "group": "model", "half_width": 0.01, "state": state, **keys}
    run = su.sample_until("mean_difference", "score", groups=["old", "new"], **options)
    with pytest.raises(ValueError, match=r"the samples are \['old', 'new'\], and now"):
        su.sample_until("mean_difference", "score", groups=["new", "old"], **options)
    su.Monitor.load(state).save(state)
    found = shell("estimate", "mean_difference", state)
    assert found["samples"] == ["old", "new"]
    assert found["estimate"] == approx(run.estimate)


def test_saved_differences_say_what_was_subtracted(models, state):
    keys = {"group": "model", "groups": ["old", "new"], "pair_by": "id"}
    su.sample_until("mean", "score", data=models[1], half_width=0.2, state=state, **keys)
    assert list(su.read_table(state)) == ["old minus new"]
