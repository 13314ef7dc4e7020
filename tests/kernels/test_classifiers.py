"""A classifier's metrics equal scikit-learn's, and take their classes in any form and by any way in."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from sklearn import metrics

import sequstat as su

K = su.kernels
pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
NAMES = np.array(["ham", "spam", "Œuf"])


def classes(rng, n=200, k=3):
    truth = rng.integers(k, size=n)
    return truth, np.where(rng.random(n) < 0.7, truth, rng.integers(k, size=n))


@given(st.lists(st.tuples(*[st.sampled_from([-3, 0, 1, 2, 7, 10**9])] * 2), min_size=1, max_size=20))
def test_the_estimates_are_scikit_learns(rows):
    rows = np.array([*rows, (2, 2), (0, 1)])
    assert su.estimate("accuracy", rows).estimate == approx(metrics.accuracy_score(*rows.T))
    assert su.estimate("macro_f1", rows).estimate == approx(metrics.f1_score(*rows.T, average="macro"))
    theirs = metrics.precision_recall_fscore_support(*rows.T, labels=[2])[:3]
    ours = [su.estimate(metric(positive=2), rows).estimate for metric in (K.precision, K.recall, K.f1)]
    assert ours == approx(np.ravel(theirs))


@pytest.mark.parametrize("offset", [0, 3, -5])
def test_a_class_that_comes_late_counts(offset, rng):
    rows = np.vstack([np.column_stack(classes(rng, 1500)), [[9, 0]]]) + offset
    assert su.estimate("macro_f1", rows).estimate == approx(metrics.f1_score(*rows.T, average="macro"))


def test_the_components_of_macro_f1_are_its_derivatives_in_the_rows_weights(rng):
    truth, prediction = classes(rng, 40)

    def weighted(i, step):
        weights = 1 + step * (np.arange(40) == i)
        return metrics.f1_score(truth, prediction, average="macro", sample_weight=weights)

    slopes = [40 * (weighted(i, 1e-5) - weighted(i, -1e-5)) / 2e-5 for i in range(40)]
    assert su.estimate("macro_f1", truth, prediction).std_error == approx(stats.sem(slopes))


def test_the_exact_limits_are_those_of_a_proportion():
    rows = [(1, 1)] * 8 + [(0, 1)] * 2 + [(1, 0)] * 5 + [(0, 0)] * 85

    def exact(name):
        return np.array(su.estimate(name, rows, method="exact").interval)

    assert exact("accuracy") == approx(stats.binomtest(93, 100).proportion_ci())
    assert exact("precision") == approx(stats.binomtest(8, 10).proportion_ci())
    assert exact("recall") == approx(stats.binomtest(8, 13).proportion_ci())
    assert exact("f1") / (2 - exact("f1")) == approx(stats.binomtest(8, 15).proportion_ci())
    finite = su.estimate("proportion", [1] * 93 + [0] * 7, population_size=150)
    assert su.estimate("accuracy", rows, population_size=150).interval == finite.interval


def test_a_perfect_sample_allows_for_errors_in_its_smallest_classes():
    """3.6% of 100 rows may be errors between the classes of 10 and 20, and each costs (1/20 + 1/40)/3."""
    truth = np.repeat([0, 1, 2], [10, 20, 70])
    share = 1 - 0.025 ** (1 / 100)
    assert su.estimate("macro_f1", truth, truth).interval == approx((1 - 100 * share * 0.025, 1))


def test_two_classifiers_that_have_always_agreed_may_still_differ():
    rows = [(1, 1)] * 8 + [(0, 0)] * 92
    for name in ("precision", "recall", "f1", "macro_f1"):
        low, high = su.estimate(f"difference({name})", rows, rows, paired=True).interval
        assert min(-low, high) > 0.1


FORMS = {
    "arrays": lambda a, b: [a, b],
    "lists": lambda a, b: [a.tolist(), b.tolist()],
    "rows": lambda a, b: [list(zip(a.tolist(), b.tolist(), strict=True))],
    "categories": lambda a, b: [pd.Series(a, dtype="category"), pd.Categorical(b, NAMES[::-1])],
    "pandas": lambda a, b: [pd.DataFrame({"a": a, "b": b})],
    "polars": lambda a, b: [pl.DataFrame({"a": a, "b": b})],
    "pyarrow": lambda a, b: [pa.table({"a": pa.array(a).dictionary_encode(), "b": b})],
}


@pytest.mark.parametrize("form", FORMS)
def test_text_gives_what_numbers_do(form, rng):
    truth, prediction = classes(rng)
    data = FORMS[form](NAMES[truth], NAMES[prediction])
    assert su.estimate(K.f1(positive="spam"), *data) == su.estimate(K.f1(positive=1), truth, prediction)
    assert su.estimate("macro_f1", *data).interval == approx(
        su.estimate("macro_f1", truth, prediction).interval
    )


def test_every_kind_of_source_gives_text(rng, tmp_path):
    rows = NAMES[np.column_stack(classes(rng, 400))]
    order = su.sample_until("mean", su.source(float, range(400), rng=0), half_width=1e-9).observations["item"]
    recall, ordered = K.recall(positive="Œuf"), rows[order]
    expected = su.sample_until(recall, ordered, half_width=0.15)
    waiting = iter(ordered)

    def calls(function):
        return su.source(function, range(400), rng=0)

    for sources in (
        [iter(ordered.tolist())],
        [iter(ordered[:, 0]), iter(ordered[:, 1])],
        [lambda n: [next(waiting) for _ in range(n)]],
        [calls(lambda i: tuple(rows[i]))],
        [calls(lambda i: {"truth": rows[i, 0], "prediction": rows[i, 1]})],
        [calls(lambda i: rows[i, 0]), calls(lambda i: rows[i, 1])],
    ):
        assert su.sample_until(recall, *sources, half_width=0.15) == expected
    monitor = su.Monitor(recall, half_width=0.15)
    for row in ordered:
        monitor.update(*row.tolist())
    assert monitor.result() == expected


def test_another_process_reads_the_classes_of_a_state_file_and_a_pickle(rng, tmp_path):
    rows = NAMES[np.column_stack(classes(rng, 30))]
    f1, source = K.f1(positive="spam"), su.source(lambda i: tuple(rows[i]), range(30))
    result = su.sample_until(f1, source, half_width=0.01, state=tmp_path / "calls")
    su.sample_until(f1, rows, half_width=0.01, state=tmp_path / "rows")
    (tmp_path / "pickle").write_bytes(pickle.dumps(result))
    script = """
import pickle, sequstat as su
used = pickle.load(open("pickle", "rb")).observations
for table in (used, su.read_table("calls"), su.read_table("rows")):
    print(ascii(sorted(table["value_1"])))
print(su.Monitor.load("rows").result().estimate)
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).splitlines()
    assert printed[:3] == [ascii(sorted(rows[:, 1].tolist()))] * 3
    assert float(printed[3]) == approx(result.estimate)


def test_text_that_is_a_number_a_truth_value_or_empty():
    rows = [("1", True), ("TRUE", 1), ("0", "false"), ("1.0", 0), ("", 1), (None, 0)]
    result = su.estimate("recall", rows, nan_policy="omit")
    assert (result.estimate, result.n_omitted) == (approx(2 / 3), 2)


@pytest.mark.parametrize(
    ("statistic", "rows", "message"),
    [
        ("accuracy", [(1, 0.7), (0, 0.2)], "the prediction in the sample holds the score 0.7"),
        ("macro_f1", [("0.5", "a"), ("b", "a")], "the truth in the sample holds the score 0.5"),
        ("f1", [("a", "b"), ("b", "b")], "the classes 'a', 'b', so f1 must be told.*positive="),
        ("recall", [(1, 2), (2, 2)], "the classes 1, 2"),
        (K.f1(positive="Spam"), [("spam", "ham")] * 2, "'Spam', but the sample has 'spam'"),
        (K.precision(positive="a"), [("a", "b")] * 2, "no row is predicted to be of the class 'a'"),
        (K.recall(positive="spam"), [("spam", "Spam")] * 2, "but the sample has 'Spam'"),
        ("f1", [(1, 0), (-1, 1)], "the classes -1, 0, 1"),
        ("accuracy", [(2**60, 2**60 + 1)] * 2, "too large"),
        ("macro_f1", [("a", "a")] * 9, "'a' is the only class"),
        ("mean", ["a", "b"], "holds text"),
        ([K.accuracy(columns=(0, 1)), K.mean(columns=1)], [("a", "b")] * 2, "needs numbers.*the text 'b'"),
    ],
)
def test_bad_classes(statistic, rows, message):
    with pytest.raises((TypeError, ValueError), match=message):
        su.estimate(statistic, rows)


def test_one_score_for_a_failed_call_would_count_as_right():
    with pytest.raises(ValueError, match="both the truth and the prediction"):
        su.sample_until("accuracy", su.source(lambda seed: (0, 1), on_failure=0), half_width=0.1)


@pytest.mark.parametrize(
    ("statistic", "rows", "codes"),
    [
        ("accuracy", [(0, -1)] * 5 + [(1, 1)] * 45, ["unmatched_classes"]),
        ("accuracy", [(0, -1)] * 5 + [(1, 1)] * 46, []),
        ("accuracy", [(0, -1)] * 4 + [(1, 1)] * 4, []),
        ("accuracy", [("yes", 1), ("no", 0)] * 9, ["unmatched_classes"]),
        ("macro_f1", [(0, 0), (1, 1)] * 9 + [(2, 0), (2, 2)] * 2, ["rare_class"]),
        ("macro_f1", [(0, 0), (1, 1)] * 9 + [(2, 0), (2, 2)] * 2 + [(1, 2)], []),
    ],
)
def test_warnings(statistic, rows, codes):
    found = su.estimate(statistic, np.random.default_rng(0).permutation(np.array(rows, object))).warnings
    assert [warning.code for warning in found] == codes


@pytest.mark.parametrize("names", [("y_pred", "y_true"), ("model", "label"), ("predicted_label", "y")])
def test_columns_that_seem_swapped_get_a_warning(names, rng):
    with pytest.warns(su.SequstatWarning, match=f"'{names[0]}' is used as truth"):
        su.estimate("precision", pd.DataFrame(np.column_stack(classes(rng, k=2)), columns=names))


def test_other_text_in_a_dict_is_no_class():
    def call(seed):
        return {"y": "ab"[seed % 2], "guess": "ab"[seed % 4 > 0], **({"note": "odd"} if seed % 3 else {})}

    result = su.sample_until(K.accuracy(columns=("y", "guess")), su.source(call, rng=0), half_width=0.2)
    assert result.estimate == approx(np.mean(result.observations["seed"] % 4 != 2))


def test_text_in_a_pilot_and_in_a_frame_beside_a_live_source(rng):
    new, old = (NAMES[np.column_stack(classes(rng))] for _ in range(2))
    study = su.simulate("macro_f1", new, n=50, replications=5, rng=0)
    assert study.truth == approx(metrics.f1_score(*new.T, average="macro"))
    options = {"paired": True, "half_width": 0.15}
    expected = su.sample_until("difference(accuracy)", new, old, **options)
    assert su.sample_until("difference(accuracy)", pd.DataFrame(new), iter(old), **options) == expected
