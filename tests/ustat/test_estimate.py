"""`estimate` takes any numeric input, names the cause of bad input, and returns plain results."""

import dataclasses
import json
import pickle
import subprocess
import sys
import warnings
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from laws import rows
from pytest import approx
from scipy import stats

import sequstat as su

X = [3, 1, 4, 1, 5, 9, 2, 6]


def test_a_case_worked_by_hand():
    # The distances are 1, 3 and 2, and the rows' mean distances are 2, 1.5 and 2.5.
    fit = su.estimate("gini", [0, 1, 3], method="asymptotic")
    assert fit.estimate == 2
    assert fit.w_statistics.tolist() == [4, 3, 5]
    assert fit.w_variance == 1
    assert fit.confidence_interval(0.9) == approx((2 - 1.644853627 / 3**0.5, 2 + 1.644853627 / 3**0.5))


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("mean", [1, np.nan, 3]), {}, r"missing value \(NaN\) at row 1.*nan_policy='omit'"),
        (("mean", [1, None, 3]), {}, "missing value"),
        (("mean", []), {}, "is empty"),
        (("variance", [1, 2]), {}, "has 2 rows, but variance needs at least 3"),
        (("mean", np.ones((3, 2))), {}, r"needs 1 column.*\(3, 2\)"),
        (("kendall", np.ones((2, 9))), {}, "needs 2 columns"),
        (("mean", np.ones((3, 2, 2))), {}, "has shape"),
        (("kendall", [[1, 2], [3]]), {}, "unequal lengths"),
        (("kendall", [1, 2, 3], [1, 2]), {}, "equal lengths, got 3 and 2"),
        (("mean", X), {"confidence_level": 95}, "write 0.95"),
        (("varaince", X), {}, "Did you mean 'variance'"),
        (("mean", X), {"nan_policy": "drop"}, "unknown nan_policy"),
        (("gini", [1, 2, np.inf]), {}, "infinite"),
        (("variance", [1e200, -1e200, 0]), {}, "overflows"),
        (("variance", [1e-200, -1e-200, 0]), {}, "too small"),
        (("auc", X), {}, "second sample is missing"),
        (("auc", X, [1]), {}, "the second sample has 1 row"),
        (("auc", X, X, X), {}, "third sample"),
        (("auc", X, np.ones((4, 2))), {}, "the second sample has shape"),
        (("pearson", X, [1] * 8), {}, "a column is constant"),
    ],
)
def test_bad_input_names_its_cause(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        su.estimate(*arguments, **options)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("mean", [1, "2", 3]), "holds text, '2', at row 1"),
        (("mean", "data.csv"), "must be an array"),
        (("mean", [1j, 2]), "complex"),
        ((X, "mean"), "the statistic comes first"),
        ((max, X), "su.kernel"),
    ],
)
def test_input_of_the_wrong_type_names_its_cause(arguments, message):
    with pytest.raises(TypeError, match=message):
        su.estimate(*arguments)


@pytest.mark.parametrize("name", ["mean", "variance", "gini", "signed_rank", "hodges_lehmann"])
@pytest.mark.parametrize(
    "convert",
    [
        *(lambda x, t=t: np.array(x, t) for t in (np.int8, np.uint8, np.uint64, np.float32, object, ">f8")),
        lambda x: np.ma.array([*x, 99], mask=[0] * len(x) + [1]),
        lambda x: pd.Series([*x, None], dtype="Int64"),
        lambda x: pd.DataFrame({"a": pd.array([None, *x], dtype="Float32")}),
        lambda x: list(map(Fraction, x)),
    ],
)
@pytest.mark.filterwarnings("ignore:signed_rank is degenerate")
def test_every_numeric_type_gives_the_float64_answer(name, convert):
    x = [120, 0, 100, 7, 0, 127, 3, 64]
    fit, expected = su.estimate(name, convert(x), nan_policy="omit"), su.estimate(name, np.array(x, float))
    assert fit.estimate == expected.estimate
    assert fit.interval == expected.interval
    assert fit.n_omitted == len(convert(x)) - 8


def test_booleans_are_numbers():
    assert su.estimate("gini", [True, False, True, True]) == su.estimate("gini", [1.0, 0.0, 1.0, 1.0])


@pytest.mark.parametrize("name", ["variance", "gini", "covariance", "pearson"])
def test_a_far_origin_loses_no_digits(name, rng):
    far = 1e9 + rng.normal(size=(5000, 1 if name in ("variance", "gini") else 2))
    fit, expected = su.estimate(name, far), su.estimate(name, far - 1e9)
    assert fit.estimate == approx(expected.estimate, rel=1e-9)
    assert fit.std_error == approx(expected.std_error, rel=1e-9)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_a_standard_error_whose_square_does_not_fit(scale):
    assert su.estimate("mean", np.multiply(X, scale)).std_error / scale == approx(stats.sem(X))


def test_a_degenerate_kernel_is_noticed(rng):
    x = rng.normal(size=500)
    with pytest.warns(su.SequstatWarning, match="normal interval does not apply") as caught:
        su.estimate(su.kernel(lambda a, b: a * b), x)
    assert caught[0].filename == __file__
    assert su.estimate(su.kernel(lambda a, b: a * b), x + 1).warnings == ()


def test_results_are_frozen_picklable_and_plain(rng):
    x, y = rng.normal(size=(2, 400))
    results = [
        su.estimate("kendall", x, y),
        su.estimate(["mean_difference", "auc"], x, y),
        su.hodges_lehmann(x, y),
        su.sample_until("mean", x, half_width=0.2),
        su.sample_until(["mean_difference", "auc"], x, y, half_width=0.3),
        su.two_stage_test("fisher_lee", x, y, rng=0),
        su.independence_test("kendall", x, y, n_resamples=19, rng=0),
        su.simulate("mean", "normal", n=10, truth=0, replications=5, rng=0),
    ]
    frame_lengths = [1, 2, 1, 1, 2, 1, 1, 5]  # A frame has a row for each statistic or replication.
    for result, n_rows in zip(results, frame_lengths, strict=True):
        assert pickle.loads(pickle.dumps(result)) == result
        assert json.loads(json.dumps(result.to_dict())) == result.to_dict()
        assert len(result.to_frame()) == n_rows
        assert result._repr_html_().count("<tr>") == str(result).count("\n")
        with pytest.raises(dataclasses.FrozenInstanceError):
            result.warnings = ()


def test_names_from_data_stay_text_in_a_notebook():
    result = su.estimate(su.kernels.mean(columns="<b>"), pd.DataFrame({"<b>": X, "note": "text"}))
    assert "<b>" not in result._repr_html_()
    assert result.estimate == np.mean(X)


def test_importing_loads_no_extra():
    heavy = {"matplotlib", "rpy2", "dask", "openpyxl", "pyarrow", "numba", "pandas", "scipy.stats"}
    code = f"import sys, sequstat; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def test_functions_of_u_statistics_equal_scipys(rng):
    x, y = rng.integers(1, 6, (2, 200)) + 0.0
    y += x
    assert su.estimate("kendall_b", x, y).estimate == approx(stats.kendalltau(x, y).statistic)
    assert su.estimate("pearson", x, y).estimate == approx(stats.pearsonr(x, y).statistic)
    assert su.estimate("cv", x).estimate == approx(stats.variation(x, ddof=1))
    assert su.estimate("cohens_d", x, y).estimate == approx(stats.ttest_ind(x, y).statistic / 10)


@pytest.mark.filterwarnings("ignore:.*tails too heavy")
def test_a_users_function_has_the_delta_methods_error(rng):
    @su.function_of("variance", "mean")
    def own_cv(variance, mean):
        return variance**0.5 / mean

    x = rng.exponential(size=300)
    assert su.estimate(own_cv, x).std_error == approx(su.estimate("cv", x).std_error, rel=1e-7)
    assert su.sample_until(own_cv, x, half_width=0.2).n == su.sample_until("cv", x, half_width=0.2).n


def warns_of(words, *arguments, **options):
    with warnings.catch_warnings(action="ignore"):
        return any(words in warning for warning in su.estimate(*arguments, **options).warnings)


@pytest.mark.parametrize(("n", "is_warned"), [(9, False), (10, True)])
def test_ten_zeros_and_ones_beside_as_many_whole_numbers_look_like_labels(n, is_warned):
    assert warns_of("looks like labels", "auc", np.arange(n) % 2, np.arange(n) + 3) == is_warned


@pytest.mark.parametrize(("n_terms", "is_warned"), [(1000, False), (1001, True)])
def test_degeneracy_matters_only_beyond_a_thousand_terms_of_a_hundred_rows(n_terms, is_warned):
    x = rows("white", 0, 100)
    product = su.kernel(lambda a, b: a * b, compile=False)
    assert warns_of("degenerate", product, x - x.mean() + 0.05, n_terms=n_terms, rng=2) == is_warned


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
@pytest.mark.parametrize(("spread", "varies"), [(0.8e-13, False), (1.2e-13, True)])
def test_components_that_differ_only_after_thirteen_digits_count_as_constant(spread, varies):
    midpoint = su.kernel(lambda a, b: (a + b) / 2, compile=False)
    assert (su.estimate(midpoint, 1 + spread * np.resize([1, -1], 20)).std_error > 0) == varies


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
def test_drawn_terms_are_refused_if_their_variance_is_near_underflow():
    signs = np.resize([1, -1], 20)
    assert su.estimate("mean", np.sqrt(1.2e-290) * signs, n_terms=5000, rng=0).std_error > 0
    with pytest.raises(ValueError, match="too large or small to square"):
        su.estimate("mean", np.sqrt(0.8e-290) * signs, n_terms=5000, rng=0)


TWO_MEANS = [su.kernels.mean(columns=0), su.kernels.mean(columns=1)]


@pytest.mark.parametrize(("gap", "is_flat"), [(0.8e-12, True), (1.2e-12, False)])
def test_a_region_is_flat_if_a_correlation_is_one_to_twelve_digits(gap, is_flat):
    x, other = np.resize([1, -1], 40), np.resize([1, 1, -1, -1], 40)
    columns = np.column_stack([x, x + np.sqrt(2 * gap) * other])
    assert warns_of("singular", TWO_MEANS, columns) == is_flat


@pytest.mark.parametrize(("excess", "is_inside"), [(0.4e-12, True), (0.6e-12, False)])
def test_a_region_holds_a_point_that_only_rounding_puts_outside_it(excess, is_inside):
    x, other = np.resize([1, -1], 40), np.resize([1, 1, -1, -1], 40)
    region = su.estimate(TWO_MEANS, np.column_stack([x, x + other])).confidence_region()
    point = region.center + (1 + excess) * region.semi_axes[1] * region.directions[1]
    assert region.contains(point) == is_inside
