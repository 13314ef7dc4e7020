"""Updates of one row take a short cut, which must change nothing."""

import numpy as np
import pytest
from strategies import samples_for

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


@pytest.mark.parametrize("name", ["mean", "proportion", "kendall", "c_index", "auc", "median", "p90"])
@pytest.mark.parametrize("form", [np.ndarray.tolist, np.asarray, "columns"])
def test_row_by_row_is_the_same_as_all_at_once(name, form, rng):
    samples = samples_for(name, rng, 400)
    monitor = su.Monitor(name, half_width=0.1)
    for rows in zip(*samples, strict=True):
        monitor.update(*(np.concatenate(rows) if form == "columns" else map(form, rows)))
    assert monitor.result() == su.Monitor(name, half_width=0.1).update(*samples).result()


@pytest.mark.parametrize(
    ("name", "first", "row", "error"),
    [
        ("mean", [1.0], (np.nan,), "missing value"),
        ("mean", [1.0], (np.inf,), "infinite"),
        ("mean", [np.timedelta64(1, "s")], (1.0,), "unit"),
        ("proportion", [1.0], (0.5,), "0 and 1"),
        ("kendall", [[1.0, 2.0]], (1.0,), "2 columns"),
        ("mean", [1.0], (1.0, 2.0), "takes 1 sample"),
    ],
)
def test_a_bad_row_is_refused_as_ever(name, first, row, error):
    monitor = su.Monitor(name, half_width=0.1).update(first)
    with pytest.raises(ValueError, match=error):
        monitor.update(*row)
    assert " 1 row" in repr(monitor)
