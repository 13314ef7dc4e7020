"""A frame's columns, groups and pairs give what the same rows give as arrays."""

import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pytest import approx

import sequstat as su
from sequstat._frames import divide_frame

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
PAIRS = {"group": "model", "groups": ["new", "old"], "pair_by": "id"}


@pytest.fixture
def wide(rng):
    level = rng.normal(size=60)
    columns = {"id": np.arange(60), "topic": np.arange(60) // 5, "subject": ["law", "art", "math"] * 20}
    return pd.DataFrame(columns | {name: level + rng.normal(size=60) for name in ("old", "new", "truth")})


@pytest.fixture
def long(wide):
    rows = wide.melt(["id", "topic", "subject", "truth"], var_name="model", value_name="score")
    return rows.sample(frac=1, random_state=1)


def numbers(result):
    return [result.estimate, result.std_error, *result.interval, result.n]


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, pa.table])
def test_each_layout_in_each_library(kind, wide, long):
    data = kind({name: column.tolist() for name, column in long.items()})
    new, old = (long[long.model == name] for name in ("new", "old"))
    for name, columns, keywords, arrays, design in [
        ("mean", ["score"], {"cluster": "topic"}, [long.score], {"cluster": long.topic}),
        ("kendall", ["truth", "score"], {}, [long.truth, long.score], {}),
        ("auc", ["score"], {"group": "model", "groups": ["old", "new"]}, [old.score, new.score], {}),
        ("mean_difference", ["score"], PAIRS, [wide.new, wide.old], {"paired": True}),
        ("median", ["score"], PAIRS, [wide.new, wide.old], {"paired": True}),
        (
            "mean",
            ["score"],
            PAIRS | {"pair_by": ["subject", "id"], "cluster": "topic"},
            [wide.new - wide.old],
            {"cluster": wide.topic},
        ),
    ]:
        found = su.estimate(name, *columns, data=data, **keywords)
        assert numbers(found)[:4] == approx(numbers(su.estimate(name, *arrays, **design))[:4]), name


def test_two_samples_of_two_columns(wide, long):
    gain = su.function_of(su.kernels.covariance(samples=0), su.kernels.covariance(samples=1))(
        lambda a, b: a - b
    )
    expected = su.estimate(gain, wide[["truth", "new"]], wide[["truth", "old"]], paired=True)
    side_by_side = su.estimate(gain, ("truth", "new"), ("truth", "old"), data=wide, paired=True)
    assert numbers(side_by_side) == approx(numbers(expected))
    assert numbers(su.estimate(gain, "truth", "score", data=long, **PAIRS)) == approx(numbers(expected))


def test_every_result_says_which_group_is_first(long):
    results = [
        su.estimate("mean_difference", "score", data=long, **PAIRS),
        su.estimate("hodges_lehmann", "score", data=long, by="subject", **PAIRS),
        su.sample_until("mean_difference", "score", data=long, half_width=0.5, **PAIRS),
        su.simulate("mean_difference", "score", data=long, n=20, replications=3, rng=0, **PAIRS),
    ]
    for result in map(pickle.loads, map(pickle.dumps, results)):
        assert str(result).split()[-4:] == ["first", "new", "second", "old"]
        assert result.to_dict()["samples"] == ["new", "old"]


def test_a_run_takes_the_pairs_in_the_first_groups_order(wide, long):
    ordered = wide.loc[long.id[long.model == "new"]]
    expected = su.sample_until("mean_difference", ordered.new, ordered.old, paired=True, half_width=0.5)
    found = su.sample_until("mean_difference", "score", data=long, half_width=0.5, **PAIRS)
    assert numbers(found) == numbers(expected)


def test_a_key_without_a_partner_is_a_missing_value(wide, long):
    rows = long[(long.id != 7) | (long.model == "new")].astype({"id": float})
    with pytest.raises(ValueError, match="id 7.0 has no partner in 'old'.*nan_policy='omit'"):
        su.estimate("mean_difference", "score", data=rows, **PAIRS)
    rows.loc[rows.id == 8, "id"] = np.nan  # Two rows without a key are no pair.
    found = su.estimate("mean_difference", "score", data=rows, nan_policy="omit", cluster="topic", **PAIRS)
    assert found.estimate == approx((wide.new - wide.old).drop([7, 8]).mean())


@pytest.mark.parametrize(
    ("name", "column", "keywords", "words"),
    [
        ("mean", "scor", {}, "Did you mean 'score'"),
        ("mean", "score", {"by": "Subject"}, "Did you mean 'subject'"),
        ("auc", "score", {"group": "model", "groups": ["new", "olde"]}, "Did you mean 'old'"),
        ("auc", "score", {"group": "model", "groups": ["new", "new"]}, "twice"),
        ("auc", "score", {"group": "subject"}, "3 groups.*groups="),
        ("mean", "score", {"group": "model"}, "by='model'"),
        ("auc", "score", {"group": "model", "paired": True}, "pair_by="),
        ("auc", "score", {"group": "model", "pair_by": "topic"}, "more than once.*cluster='topic'"),
        ("auc", "score", PAIRS | {"cluster": "model"}, "a pair must lie in one cluster"),
        ("mean", "score", {"pair_by": "id"}, "needs group="),
        ("mean", "score", {"by": "subject", "population_size": 500}, "cannot go with by="),
        ("mean", "score", {"by": "subject", "method": "exact"}, "method='exact'"),
        ("proportion", "score", {"by": "subject"}, "in subject 'art'"),
    ],
)
def test_a_mistake_is_named(name, column, keywords, words, long):
    with pytest.raises(ValueError, match=words):
        su.estimate(name, column, data=long, **keywords)


def test_a_missing_value_is_named_by_its_row_in_the_frame(long):
    long.iloc[77, long.columns.get_loc("score")] = np.nan
    with pytest.raises(ValueError, match="'score' has a missing value at row 77"):
        su.estimate("mean_difference", "score", data=long, group="model")


def test_rows_without_a_label_are_counted_as_omitted(long):
    long.iloc[:3, long.columns.get_loc("model")] = None
    assert su.estimate("auc", "score", data=long, group="model", nan_policy="omit").n_omitted == 3
    assert su.estimate("mean", "score", data=long, by="model", nan_policy="omit").n_omitted == 3


def test_groups_of_0_and_1_in_no_stated_order_get_a_warning(wide):
    with pytest.warns(su.SequstatWarning, match=r"groups=\[1, 0\]"):
        su.estimate("auc", "new", data=wide.assign(case=wide.id % 2), group="case")


def test_each_by_group_is_estimated_as_if_alone(long):
    table = su.estimate("mean_difference", "score", data=long, by="subject", cluster="topic", **PAIRS)
    assert list(table) == ["art", "law", "math"]
    for label, rows in long.groupby("subject"):
        assert table[label] == su.estimate("mean_difference", "score", data=rows, cluster="topic", **PAIRS)
    with pytest.raises(KeyError, match="Did you mean 'law'"):
        table["lwa"]


def test_several_columns_and_statistics_make_one_frame(long):
    frame = su.estimate(["mean", "sd"], "score", data=long, by=["model", "subject"]).to_frame()
    expected = long.groupby(["model", "subject"]).score.agg(["mean", "std"]).stack()
    assert frame.estimate.tolist() == approx(expected.tolist())
    assert list(zip(frame.model, frame.subject, strict=True)) == [labels[:2] for labels in expected.index]


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("mean", [3], 3),
        ("median", [3], 3),
        ("p90", [3], 3),
        ("variance", [3, 5], 2),
        ("sd", [3, 5], 2**0.5),
        ("variance", [3], np.nan),
    ],
)
def test_a_small_group_has_its_estimate_and_fails_no_other(name, values, expected, rng):
    data = pd.DataFrame({"g": ["big"] * 50 + ["tiny"] * len(values), "x": [*rng.normal(size=50), *values]})
    table = su.estimate(name, "x", data=data, by="g")
    assert table["tiny"].estimate == approx(expected, nan_ok=True)
    assert table["tiny"].warnings[0].code in ("no_interval", "too_few_rows")
    assert table["big"] == su.estimate(name, data.x[:50])


def test_each_statistic_of_a_list_has_its_own_value_and_size(long):
    means = [su.kernels.mean(samples=0), su.kernels.sd(samples=1)]
    frame = su.estimate(means, "score", data=long, group="model", groups=["new", "old"], by="id").to_frame()
    assert frame.estimate[::2].tolist() == long[long.model == "new"].sort_values("id").score.tolist()
    assert frame.estimate[1::2].isna().all()
    assert set(frame.n) == {1}


def test_a_group_in_one_cluster_has_no_interval(wide):
    table = su.estimate("mean", "new", data=wide.assign(late=wide.topic == 11), by="late", cluster="topic")
    assert table[True].estimate == approx(wide.new[55:].mean())
    assert np.isnan(table[True].interval).all()


def test_a_long_table_prints_short_and_escapes_its_labels(wide):
    table = su.estimate("mean", "new", data=wide.assign(id=[f"<{k}>" for k in wide.id]), by="id")
    assert "(30 more)" in str(table)
    assert "&lt;0&gt;" in table._repr_html_()
    assert len(table.plot().get_yticks()) == 60


def test_a_frame_divides_into_any_number_of_paired_samples(wide):
    long = wide.melt("id", ["old", "new", "truth"]).sample(frac=1, random_state=0)
    division = divide_frame(long, lambda unused: [unused], {"group": "variable", "pair_by": "id"})
    samples, _ = division.arguments()
    found = pd.DataFrame({name: one.values[:, 0] for name, one in zip(division.names, samples, strict=True)})
    assert sorted(found[["old", "new", "truth"]].values.tolist()) == sorted(
        wide[["old", "new", "truth"]].values.tolist()
    )


def test_a_dict_of_columns_and_whole_numbers_as_names(long):
    expected = numbers(su.estimate("mean_difference", "score", data=long, cluster="topic", **PAIRS))
    assert (
        numbers(su.estimate("mean_difference", "score", data=long.to_dict("list"), cluster="topic", **PAIRS))
        == expected
    )
    numbered = long.rename(columns={"score": 0, "model": 7, "id": 2, "topic": 1})
    keys = PAIRS | {"group": 7, "pair_by": 2, "cluster": 1}
    assert numbers(su.estimate("mean_difference", 0, data=numbered, **keys)) == expected
    with pytest.raises(ValueError, match="equal lengths"):
        su.estimate("mean", "x", data={"x": [1, 2, 3], "y": [1]})
    with pytest.raises(ValueError, match="different indexes"):
        su.estimate("kendall", data={"x": long["score"], "y": long["truth"].sort_index()})


@pytest.mark.parametrize(
    ("extra", "words"), [({"paired": False}, "cannot go with"), ({"by": "model"}, "both name column 'model'")]
)
def test_keywords_that_contradict_each_other(extra, words, long):
    with pytest.raises(ValueError, match=words):
        su.estimate("mean_difference", "score", data=long, **PAIRS, **extra)


def test_dates_as_labels_can_be_written_as_json(wide):
    dated = wide.assign(day=pd.to_datetime(["2024-01-01", "2024-01-02"] * 30))
    table = su.estimate("mean", "new", data=dated, by=["day", "subject"])
    assert json.loads(json.dumps(table.to_dict()))["groups"][0]["group"] == ["2024-01-01T00:00:00", "art"]


@pytest.mark.parametrize("missing", [None, pd.NA, np.nan])
def test_a_missing_class_in_any_form(missing):
    truth, prediction = list("ababab"), ["a", "b", missing, "a", "a", "b"]
    assert su.estimate("accuracy", np.c_[truth, prediction], nan_policy="omit").estimate == 0.8
    monitor = su.Monitor("accuracy", half_width=0.1, nan_policy="omit")
    for row in zip(truth, prediction, strict=True):
        monitor.update(*row)
    assert monitor.result().estimate == 0.8


def test_bytes_that_are_no_text_are_classes():
    assert (
        su.estimate("accuracy", [b"\xff", b"\xfe", b"a", b"a"], [b"\xff", b"\xff", b"a", b"a"]).estimate
        == 0.75
    )


@pytest.mark.parametrize(
    ("names", "is_swapped"),
    [
        (("y_pred", "y_true"), True),
        (("answer", "label"), True),
        (("modelPrediction", "class"), True),
        (("human", "model_label"), False),
        (("is_predator", "output"), False),
        (("y", "label"), False),
    ],
)
def test_only_telling_names_suggest_swapped_classes(names, is_swapped, recwarn):
    su.estimate("accuracy", data=dict(zip(names, ([0, 1, 1, 0], [0, 1, 0, 0]), strict=True)))
    assert any(warning.message.code == "column_order" for warning in recwarn) == is_swapped
