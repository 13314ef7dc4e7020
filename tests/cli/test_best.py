"""`sequstat best` races columns, groups or commands."""

import numpy as np
import pandas as pd
import pytest

import sequstat as su

SCORES = pd.DataFrame(
    np.random.default_rng(0).normal([-2, 0.6, 1], 1, (900, 3)), columns=["a", "b", "c"]
).round(3)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wide = SCORES.reset_index(names="id")
    wide.assign(topic="law").to_csv("wide.csv", index=False)
    wide.melt("id", var_name="model", value_name="score").to_csv("long.csv", index=False)


@pytest.mark.parametrize(
    "words", ["wide.csv --paired", "wide.csv --paired --columns a,b,c", "long.csv --group model --pair-by id"]
)
def test_columns_and_groups_give_the_librarys_race(cli, words):
    run = cli("best", "mean", *words.split(), "--tolerance", 0.1, "--json")
    assert run.status == 0
    assert run.json == su.select_best("mean", SCORES, tolerance=0.1, paired=True).to_dict()


def test_no_winner_is_status_3(cli):
    run = cli("best", "median", "wide.csv", "--tolerance", 0, "--max-n", 70, "--plot", "race.png")
    assert run.status == 3
    assert "--max-n came before a winner" in run.out
    assert "'id', 'topic'" in run.err


def test_classifiers(cli):
    truth = np.where(SCORES["a"] > -2, "spam", "ham")
    wrong = {
        name: np.where(SCORES["b"] > limit, "spam", truth) for name, limit in {"x": 0, "y": 9, "z": 1}.items()
    }
    pd.DataFrame({"truth": truth} | wrong).to_csv("classes.csv", index=False)
    words = ["--columns", "truth,x,truth,y,truth,z", "--positive", "spam", "--paired", "--json"]
    assert cli("best", "f1", "classes.csv", *words, "--tolerance", 0.02).json["best"] == "y"


def test_commands_share_their_seeds_and_resume_with_one_more(cli):
    def command(shift):
        return ["--", "sh", "-c", f"echo {shift} >> calls; echo $(({{seed}} % 100 + {shift})).5"]

    words = [
        "best",
        "mean",
        "--paired",
        "--tolerance",
        30,
        "--minimize",
        "--state",
        "s",
        "--jobs",
        2,
        "--json",
    ]
    first = cli(*words, "--names", "a,b", *command(0), *command(500)).json
    second = cli(*words, "--names", "c,a,b", *command(-500), *command(0), *command(500)).json
    assert (first["best"], first["differences"]["b"], second["best"]) == ("a", 500, "c")
    assert len(pd.read_csv("calls", header=None)) == second["n"] == 60


@pytest.mark.parametrize(
    ("words", "error"),
    [
        ("mean wide.csv", "--tolerance or --relative-tolerance"),
        ("mean wide.csv --tolerance 1 --columns a", "two samples or more"),
        ("mean long.csv --tolerance 1", "or --group"),
        ("mean long.csv --tolerance 1 --group model --paired", "--pair-by"),
        ("mean wide.csv --tolerance 1 --serial", "a series"),
        ("mean,sd wide.csv --tolerance 1", "one statistic"),
        ("auc wide.csv --tolerance 1", "one sample"),
        ("mean wide.csv --tolerance 1 --jobs 2", "need a command"),
        ("mean --tolerance 1 -- true", "at least 2"),
        ("mean --tolerance 1 -- true -- true", "--names"),
    ],
)
def test_bad_input(cli, words, error):
    run = cli("best", *words.split())
    assert (run.status, error in run.err) == (2, True), run.err


def test_a_saved_race_is_read_with_all_its_rows(cli):
    saved = cli("best", "mean", "wide.csv", "--paired", "--tolerance", 0.1, "--state", "s", "--json").json
    read = cli("best", "mean", "s", "--tolerance", 0.1, "--json").json
    assert (read["best"], read["sizes"]) == (saved["best"], saved["sizes"])
