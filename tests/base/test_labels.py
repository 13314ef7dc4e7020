"""Indexes, names, units and missing values survive until they have been compared."""

import collections
import datetime
import decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import sequstat as su
from sequstat._convert.pairs import paired_differences

FRAMES = {"pandas": pd.DataFrame, "polars": pl.DataFrame, "pyarrow": pa.table, "batch": pa.record_batch}
FRAMES["records"] = lambda columns: pd.DataFrame(columns).to_records(index=False)
every_frame = pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
A, B = [1.0, 2, 4, 8, 3], [30.0, 10, 70, 50, 20]
Pair = collections.namedtuple("Pair", "a b")
Swapped = collections.namedtuple("Swapped", "b a")


@pytest.mark.parametrize(
    "call",
    [
        lambda x, y: su.estimate("pearson", x, y),
        lambda x, y: su.estimate("pearson", x.to_frame(), y.to_frame()),
        lambda x, y: su.hodges_lehmann(x, y, paired=True, confidence_level=0.8),
        lambda x, y: su.sample_until("kendall", x, y, half_width=0.1),
        lambda x, y: su.Monitor("kendall", half_width=0.1).update(x, y).result(),
        lambda x, y: su.independence_test("kendall", x, y, rng=0, n_resamples=9),
    ],
)
def test_series_whose_indexes_pair_them_otherwise_are_refused(call):
    x, y = pd.Series(A, list("vwxyz")), pd.Series(B, list("vwxyz"))
    for other in (y.sort_values(), y.set_axis(list("vxyzq"))):
        with pytest.raises(ValueError, match="same index labels at different positions.*align"):
            call(x, other)
    assert call(x, y.set_axis(list("abcde"))) == call(x, y)
    with pytest.warns(su.SequstatWarning, match="different positions"):
        assert call(x, y.set_axis(list("wxyzq"))) == call(x, y)


def test_repeated_index_labels_in_another_order():
    x = pd.Series(A, [0, 0, 1, 1, 2])
    with pytest.raises(ValueError, match="different positions"):
        su.estimate("pearson", x, x.sort_values())


@every_frame
def test_every_frame_is_read_by_name_beside_a_column_of_text(frame):
    table = frame({"who": list("vwxyz"), "a": A, "b": B})
    assert su.estimate(su.kernels.pearson(columns=["a", "b"]), table).estimate == approx(
        np.corrcoef(A, B)[0, 1]
    )


@every_frame
def test_swapped_columns_are_refused_across_samples_and_batches(frame):
    first, swapped = frame({"a": A, "b": B}), frame({"b": B, "a": A})
    by_position = su.kernels.mean_difference(columns=0)
    for call in (
        lambda: su.estimate(by_position, first, swapped),
        lambda: su.estimate([su.kernels.mean(samples=k, columns=0) for k in (0, 1)], first, swapped),
        lambda: su.sample_until(by_position, first, lambda n: swapped, half_width=1),
        lambda: su.Monitor(by_position, half_width=1).update(first, None).update(None, swapped),
        lambda: su.Monitor("covariance", half_width=1).update(first).update(swapped),
    ):
        with pytest.raises(ValueError, match=r"has the columns \('a', 'b'\).*\('b', 'a'\)"):
            call()
    assert su.estimate(su.kernels.mean_difference(columns="a"), first, swapped).estimate == 0


@pytest.mark.parametrize(
    ("row", "swapped"),
    [(pd.Series({"a": 1, "b": 2}), pd.Series({"b": 2, "a": 1})), (Pair(1, 2), Swapped(2, 1))],
)
def test_single_rows_have_names_too(row, swapped):
    monitor = su.Monitor("covariance", half_width=1).update(row)
    for call in (
        lambda: monitor.update(swapped),
        lambda: su.sample_until("covariance", iter([row] * 5 + [swapped]), half_width=1),
    ):
        with pytest.raises(ValueError, match=r"has the columns \('a', 'b'\)"):
            call()
    by_name = su.Monitor(su.kernels.mean(columns="b"), half_width=1).update(row).update(swapped)
    assert by_name.result().estimate == 2


def test_series_given_as_columns_may_be_renamed_but_not_swapped():
    a, b = pd.Series(A, name="a"), pd.Series(B, name="b")
    monitor = su.Monitor("covariance", half_width=1).update(a, b).update(a.rename("c"), b.rename("d"))
    with pytest.raises(ValueError, match="has the columns"):
        monitor.update(b, a)


@pytest.mark.parametrize(
    "column",
    [
        pa.chunked_array([pa.array([1.0, None, 5.0]).dictionary_encode()]),
        pa.array([1.0, None, 5.0]).dictionary_encode(),
        pa.table({"x": pa.array([1, None, 5]).dictionary_encode()}),
        pa.array([decimal.Decimal(1), None, decimal.Decimal(5)]),
        pl.Series([1, None, 5]),
        pd.Series([1, None, 5], dtype="category"),
        pd.Series([1, None, 5], dtype="int64[pyarrow]"),
        pd.to_timedelta([1, None, 5], unit="s"),
        pl.Series([datetime.timedelta(seconds=1), None, datetime.timedelta(seconds=5)]),
        [datetime.timedelta(seconds=1), pd.NaT, np.timedelta64(5000, "ms")],
    ],
    ids=lambda column: type(column).__name__,
)
def test_a_missing_value_stays_missing(column):
    with pytest.raises(ValueError, match="missing value .* at row 1"):
        su.estimate("mean", column)
    fit = su.estimate("mean", column, nan_policy="omit")
    assert fit.estimate == 3
    assert fit.n_omitted == 1


@pytest.mark.parametrize("kind", [np.asarray, pd.Series, pa.array, list, lambda x: x.astype(object)])
def test_durations_are_compared_in_seconds(kind):
    seconds, minutes = np.array([60, 90], "m8[s]"), np.array([3, 4], "m8[m]").astype("m8[ms]")
    fit = su.estimate("mean_difference", kind(seconds), kind(minutes))
    assert fit.estimate == -135
    assert fit.unit == "s"
    assert "unit of data    s" in str(fit)


def test_durations_do_not_mix_with_plain_numbers(tmp_path):
    durations = np.array([60, 90, 70], "m8[s]")
    monitor = su.Monitor("mean", half_width=datetime.timedelta(milliseconds=500)).update(durations)
    assert monitor.result().target_half_width == 0.5
    assert monitor.result().unit == "s"
    monitor.save(tmp_path / "run")
    for call in (
        lambda: su.estimate("auc", durations, [1, 2]),
        lambda: su.hodges_lehmann(durations, [1, 2, 3], paired=True),
        lambda: monitor.update([1, 2]),
        lambda: su.Monitor.load(tmp_path / "run").update([1, 2]),
    ):
        with pytest.raises(ValueError, match="the units differ"):
            call()
    with pytest.raises(TypeError, match="both durations and plain numbers"):
        su.estimate("mean", [datetime.timedelta(1), 2, 3])
    with pytest.raises(TypeError, match="no fixed number of seconds"):
        su.estimate("mean", np.array([1, 2], "m8[M]"))


@pytest.mark.parametrize("name", ["auc", "hodges_lehmann", "mean_difference"])
def test_labels_and_scores_get_the_right_call(name, rng):
    labels = rng.integers(0, 2, 400)
    scores = labels + rng.normal(size=400)
    for call in (su.estimate, lambda *args: su.sample_until(*args, half_width=0.2)):
        with pytest.warns(su.SequstatWarning, match=r"scores\[labels == 1\], scores\[labels == 0\]"):
            call(name, labels, scores)
    assert not su.estimate(name, labels, rng.permutation(labels)).warnings


def test_the_gini_index_of_negative_values():
    with pytest.warns(su.SequstatWarning, match="cannot be negative"):
        su.estimate("gini_index", [-3, 1, 5])
    assert not su.estimate("gini", [-3, 1, 5]).warnings


short_decimals = st.decimals(-(10**6), 10**6, places=4)


@given(a=short_decimals, b=short_decimals)
def test_paired_decimals_differ_by_a_decimal(a, b):
    assert paired_differences([float(a)], [float(b)]).values[0, 0] == float(a - b)


@given(a=st.floats(-1e300, 1e300), b=st.floats(-1e300, 1e300))
def test_other_pairs_differ_as_floats_do_but_for_their_last_bit(a, b):
    assert abs(paired_differences([a], [b]).values[0, 0] - (a - b)) <= 2 * np.spacing(max(abs(a), abs(b)))


def test_a_constant_shift_of_the_index_is_a_lag_only_for_a_series_against_itself(rng):
    x, y = (pd.Series(rng.normal(size=30)) for _ in "xy")
    for series in (x, x.set_axis(np.arange(30) // 3)):
        assert su.estimate("pearson", series.iloc[1:], series.iloc[:-1]).n == 29
    with pytest.warns(su.SequstatWarning, match="same index labels at different positions"):
        su.estimate("pearson", x.drop(0), y.drop(29))


def test_swapped_levels_and_unequally_repeated_labels():
    x = pd.Series(A + B[:1], pd.MultiIndex.from_product([[1, 2], list("abc")], names=["i", "j"]))
    for first, second in [
        (x, x.swaplevel().sort_index()),
        (pd.Series(A, list("aabbc")), pd.Series(B, list("cbbba"))),
    ]:
        with pytest.raises(ValueError, match="same index labels at different positions"):
            su.estimate("pearson", first, second)


def test_integers_beside_numpys_durations_stay_plain_numbers():
    rows = [(np.timedelta64(i, "ms"), i * i) for i in range(1, 9)]
    fits = [su.estimate(su.kernels.mean(columns=j), rows) for j in (0, 1)]
    assert [fit.estimate for fit in fits] == [approx(0.0045), 25.5]
    assert [fit.unit for fit in fits] == ["s", None]
    with pytest.raises(TypeError, match="both durations and plain numbers"):
        su.estimate("mean", [np.timedelta64(1, "m"), 30, np.timedelta64(2, "m")])


def test_pairs_of_times_in_nanoseconds():
    start = 1_700_000_000_000_000_000 + np.arange(9)
    assert su.hodges_lehmann(start + 30, start, paired=True).estimate == 30


def test_other_tables_and_columns():
    table, expected = pl.DataFrame({"a": A, "b": B}), su.estimate("pearson", A, B)
    assert su.estimate("pearson", table.to_struct()) == expected
    assert su.estimate("pearson", pa.table([A, B], names=["a", "a"])) == expected
    with pytest.raises(ValueError, match="has the columns"):
        su.Monitor("pearson", half_width=0.1).update(table["a"], table["b"]).update(table["b"], table["a"])
    monitor = su.Monitor(su.kernels.mean(columns=0), half_width=0.1).update(table)
    assert monitor.update(table.with_columns(c=1)).result().n == 10


def test_small_counts_are_not_taken_for_labels_and_scores():
    assert not su.estimate("mean_difference", [0, 1, 0] * 5, [0, 2, 1] * 5).warnings


def test_a_duration_as_the_target_of_plain_numbers(rng):
    with pytest.warns(su.SequstatWarning, match="taken as seconds"):
        su.sample_until("mean", rng.normal(size=500), half_width=datetime.timedelta(milliseconds=300))


def test_opening_zeros_go_with_any_unit():
    monitor = su.Monitor("mean", half_width=0.1).update([0, 0, 0])
    assert monitor.update([datetime.timedelta(seconds=2)]).result().unit == "s"
