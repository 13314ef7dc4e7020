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


def rows_of(truth, prediction):
    return "".join(f"{one},{other}\n" for one, other in zip(truth, prediction, strict=True))


@pytest.mark.parametrize(
    ("truth", "prediction", "expected"),
    [
        (["01", "02"] * 5, ["01", "other"] * 5, 0.5),
        (["01", "1"] * 5, ["1", "1"] * 5, 0.5),
        (["1B", "2B"] * 5, ["1B", "2A"] * 5, 0.5),
        (["1B", "1"] * 5, ["1", "1"] * 5, 0.5),
        (["1"] * 399 + ["other"], ["1.0"] * 400, 399 / 400),
        (["+1", "-1"] * 5, ["true", "1"] * 5, 0.5),
        (["good"] * 9 + ["average"], ["good"] * 10, 0.9),
    ],
)
def test_classes_are_read_as_in_python(truth, prediction, expected, shell, tmp_path):
    (path := tmp_path / "rows.csv").write_text("truth,prediction\n" + rows_of(truth, prediction))
    assert su.estimate("accuracy", truth, prediction).estimate == approx(expected)
    assert shell("estimate", "accuracy", path)["estimate"] == approx(expected)


@pytest.mark.parametrize("kind", WRITERS)
def test_typed_classes_in_any_format(kind, shell, tmp_path):
    frame = pd.DataFrame({"truth": [True, False, True, True, False], "prediction": [1, 0, 0, 1, None]})
    WRITERS[kind](frame, path := tmp_path / f"rows.{kind}")
    assert shell("estimate", "accuracy", path, "--nan-policy", "omit")["estimate"] == 0.75


@pytest.mark.parametrize("first", ["spam,ham", "rare,ham", "rare,rare", "gold,ham"])
def test_positions_do_not_make_a_first_row_a_header(first, shell, tmp_path):
    (path := tmp_path / "rows.csv").write_text(f"{first}\nham,ham\nspam,spam\n")
    assert "may be data; give --header or --no-header" in shell(
        "estimate", "accuracy", path, "--columns", "1,2"
    )
    assert shell("estimate", "accuracy", path, "--columns", "1,2", "--no-header")["n"] == 3


def test_a_header_that_cannot_be_told_from_classes_gets_a_note(cli, tmp_path):
    (path := tmp_path / "rows.csv").write_text("owl,bat\ncat,cat\ndog,cat\n")
    assert "was read as names" in cli("estimate", "accuracy", path).err
    assert "was read as names" not in cli("estimate", "accuracy", path, "--columns", "owl,bat").err


@pytest.mark.parametrize("classes", [["a", "b"], [0, 1]], ids=["text", "numbers"])
@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("Total,20", "--footer 1"),
        ("Total,", "--footer 1"),
        ("truth,prediction", "line 22 repeats the header"),
    ],
)
def test_a_total_or_a_header_is_no_class(classes, line, words, shell, tmp_path):
    (path := tmp_path / "rows.csv").write_text(
        f"truth,prediction\n{rows_of(classes * 10, classes * 10)}{line}\n"
    )
    assert words in shell("estimate", "accuracy", path)
    assert shell("estimate", "accuracy", path, "--footer", 1)["estimate"] == 1


def test_a_total_beside_an_identifier_is_no_class(shell, tmp_path):
    rows = "".join(f"q{i},{i % 2},1\n" for i in range(20))
    (path := tmp_path / "rows.csv").write_text(f"id,truth,prediction\n{rows}Total,10,20\n")
    assert "looks like a summary" in shell("estimate", "accuracy", path)


def test_stray_text_among_numbers_gets_a_warning(cli, tmp_path):
    (tmp_path / "a.csv").write_text("truth,pred\n" + "0.,0\n1.,1\n\u22121,-1\n" * 3 + "1,None\n")
    run = cli("estimate", "accuracy", tmp_path / "a.csv", "--json")
    assert (run.json["estimate"], "apart from 'None'" in run.err) == (0.9, True)
