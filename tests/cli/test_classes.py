"""The shell reads classes that are text, and compares any statistic between groups."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from sklearn import metrics

import sequstat as su
from sequstat._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


@pytest.fixture
def shell(capsys):
    def run(*words):
        with pytest.raises(SystemExit):
            main([*map(str, words[:2]), "--json", *map(str, words[2:])])
        printed = capsys.readouterr()
        return json.loads(printed.out) if printed.out else printed.err

    return run


@pytest.fixture
def frame(rng):
    truth = rng.choice(["ham", "spam", "none", "7"], 120)
    new, old = (np.where(rng.random(120) < share, truth, "ham") for share in (0.8, 0.6))
    return pd.DataFrame({"id": range(120), "truth": truth, "new": new, "old": old})


WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "jsonl": lambda frame, path: frame.to_json(path, orient="records", lines=True),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
}


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("columns", [["id", "truth", "new"], ["truth", "new"]], ids=len)
def test_text_in_any_format(kind, columns, frame, shell, tmp_path):
    WRITERS[kind](frame[columns], path := tmp_path / f"rows.{kind}")
    found = shell("estimate", "macro_f1", path)
    assert (found["n"], found["estimate"]) == (
        120,
        approx(metrics.f1_score(frame.truth, frame.new, average="macro")),
    )
    expected = su.estimate(su.kernels.recall(positive="spam"), frame.truth, frame.new)
    assert shell("estimate", "recall", path, "--positive", "spam")["interval"] == approx(expected.interval)


def test_two_classifiers_side_by_side_and_one_below_the_other(frame, shell, tmp_path):
    expected = su.estimate(
        "difference(macro_f1)", ("truth", "new"), ("truth", "old"), data=frame, paired=True
    )
    frame.to_csv(wide := tmp_path / "wide.csv", index=False)
    found = shell("estimate", "difference(macro_f1)", wide, "--columns", "truth,new,truth,old", "--paired")
    assert found["interval"] == approx(expected.interval)
    long = frame.melt(["id", "truth"], var_name="model", value_name="prediction")
    options = {"group": "model", "pair_by": "id"}
    assert su.estimate(
        "difference(macro_f1)", "truth", "prediction", data=long, **options
    ).interval == approx(expected.interval)
    long.to_csv(path := tmp_path / "long.csv", index=False)
    found = shell("estimate", "difference(macro_f1)", path, "--group", "model", "--pair-by", "id")
    assert found["interval"] == approx(expected.interval)


def test_a_score_is_no_class_even_with_a_decimal_comma(shell, tmp_path):
    (path := tmp_path / "rows.csv").write_text("truth;prediction\n1;0,7\n0;0,2\n1;0,9\n")
    assert "holds the score 0.7" in shell("estimate", "accuracy", path)


def test_a_command_prints_classes_and_its_state_file_is_read(shell, tmp_path):
    script = 'echo "{\\"truth\\": \\"c$(({seed} % 2))\\", \\"guess\\": \\"c$(({seed} % 4 / 3))\\"}"'
    options = ["--half-width", 0.3, "--max-n", 30, "--rng", 0, "--state", tmp_path / "run"]
    run = shell("until", "accuracy", *options, "--", "sh", "-c", script)
    assert run["estimate"] == approx(np.mean(su.read_table(tmp_path / "run")["seed"] % 4 != 1))
    assert shell("estimate", "accuracy", tmp_path / "run")["estimate"] == approx(run["estimate"])


def test_each_groups_lift_over_a_control(rng, shell, tmp_path):
    frame = pd.DataFrame({"arm": np.resize(["old", "a", "b"], 90), "visits": 1 + rng.poisson(5, 90)})
    frame["clicks"] = rng.binomial(frame["visits"], 0.3)
    frame.to_csv(path := tmp_path / "arms.csv", index=False)
    options = ["--columns", "clicks,visits", "--group", "arm", "--control", "old"]
    totals = frame.groupby("arm").sum()
    rates = totals["clicks"] / totals["visits"]
    found = shell("estimate", "ratio(ratio_of_totals)", path, *options)
    assert found["estimate"] == approx((rates[["a", "b"]] / rates["old"]).tolist())


def test_a_first_row_of_classes_is_not_taken_for_a_header(shell, tmp_path):
    (path := tmp_path / "rows.csv").write_text("spam,ham\nham,ham\nspam,spam\n")
    assert "may be data" in shell("estimate", "accuracy", path)
    assert shell("estimate", "accuracy", path, "--no-header")["n"] == 3
    assert shell("until", "accuracy", "--half-width", 0.1, "--max-n", 4, "--", "echo", "a,b")["estimate"] == 0
