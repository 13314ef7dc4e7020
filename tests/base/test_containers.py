"""Other libraries' containers keep their missing values and their integers, or are refused in our words."""

import dask.array as da
import numpy as np
import polars as pl
import pyarrow as pa
import pytest

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
MASKED = np.ma.masked_equal([1, 2, -999, 6], -999)
LAZY = da.from_array(MASKED, chunks=2)


class OnDisk:
    """This is read as netCDF's variables are."""

    def __array__(self, dtype=None, copy=None):
        return MASKED


@pytest.mark.parametrize(
    "data",
    [LAZY, LAZY[:, None], list(LAZY), OnDisk(), pl.Series([1, 2, None, 6], dtype=pl.Int128)],
    ids=["dask", "a dask column", "dask rows", "on disk", "Int128"],
)
def test_a_hidden_value_is_missing(data):
    assert su.estimate("mean", data, nan_policy="omit").estimate == 3
    assert su.sample_until("mean", data, half_width=0.1, nan_policy="omit").estimate == 3
    with pytest.raises(ValueError, match="missing value .* at row 2"):
        su.estimate("mean", data)


@pytest.mark.parametrize(
    "labels",
    [
        LAZY,
        pl.Series([10**30, 10**30 + 1, None, 10**30 + 2], dtype=pl.Int128),
        pl.Series([10**18, 10**18 + 1, None, 10**18 + 2]),
    ],
)
def test_labels_stay_distinct_beside_a_missing_one(labels):
    result = su.estimate("mean", [1, 2, 50, 6], cluster=labels, nan_policy="omit")
    assert (result.estimate, result.n_clusters) == (3, 3)


class Query:
    """narwhals reads no more of this than it does of a DuckDB relation."""

    def __dataframe__(self, *arguments, **options):
        return pa.table({"x": [1, 2, 6]}).__dataframe__()


@pytest.mark.parametrize(
    ("data", "advice"), [(Query(), r"\.df\(\)"), (pl.LazyFrame({"x": [1]}), "collect it")]
)
def test_a_table_that_is_not_in_memory_is_told_to_be_fetched(data, advice):
    with pytest.raises(TypeError, match=advice):
        su.estimate("mean", data)
    with pytest.raises(TypeError, match=advice):
        su.sample_until("mean", data, half_width=1)
    with pytest.raises(TypeError, match=advice):
        su.source(float, data)
