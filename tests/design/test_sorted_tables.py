"""A run on a sorted table is warned of, even if the rows that it takes look random among themselves."""

import numpy as np
import pandas as pd
import pytest

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


def n_warnings(statistic, *samples, half_width=0.08, **options):
    result = su.sample_until(statistic, *samples, half_width=half_width, **options)
    return [warning.code for warning in result.warnings].count("not_independent")


@pytest.fixture(params=["passes", "scores"])
def pairs(request, rng):
    scores = rng.random((6000, 1)) + rng.normal(0, 0.1, (6000, 2))
    return pd.DataFrame(1.0 * (scores > 0.5) if request.param == "passes" else scores, columns=["new", "old"])


@pytest.mark.parametrize("statistic", ["mean", "mean_difference", "difference(sd)"])
@pytest.mark.parametrize("column", ["new", "old"])
def test_pairs_sorted_by_one_sample(statistic, column, pairs):
    options = {"data": pairs.sort_values(column, kind="stable"), "paired": True, "max_n": 1000}
    assert n_warnings(statistic, "new", "old", **options) == 1
    assert n_warnings(statistic, "new", "old", **options, shuffle=True, rng=0) == 0


def test_the_shell_sees_the_columns_that_it_subtracts(rng, cli, tmp_path):
    new = np.sort(rng.normal(size=2000))
    pd.DataFrame({"new": new, "old": new + rng.normal(size=2000)}).to_csv(tmp_path / "a.csv", index=False)
    said = cli("until", "mean", tmp_path / "a.csv", "--paired", "--half-width", 0.2)
    assert "the first sample looks sorted" in said.out + said.err


@pytest.mark.parametrize("classes", [[0, 1], list("abcde")], ids=["numbers", "text"])
def test_classes_sorted_by_the_truth(classes, rng):
    truth = np.sort(rng.choice(classes, 4000))
    new, old = (np.where(rng.random(4000) < 0.7, truth, rng.choice(classes, 4000)) for _ in range(2))
    assert n_warnings("accuracy", truth, new) == 1
    assert n_warnings("difference(accuracy)", np.c_[truth, new], np.c_[truth, old], paired=True) >= 1
    assert not su.estimate("accuracy", truth, new).warnings


def test_a_drift_that_pairs_share_is_harmless(rng):
    new, old = np.arange(3000) / 300 + rng.normal(size=(2, 3000))
    assert n_warnings("mean_difference", new, old, paired=True, half_width=0.2) == 0


def test_a_rare_event_in_the_last_row_is_no_sorting():
    assert n_warnings("mean", np.arange(3000) == 2999) == 0


def test_the_whole_table_adds_no_false_alarms(rng):
    for rows in 1.0 * (rng.random((100, 1500)) < rng.random((100, 1))):
        assert n_warnings("mean", rows) == n_warnings("mean", iter(rows))
