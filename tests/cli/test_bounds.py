"""--bounds gives the range of scores."""

import numpy as np
import pytest
from pytest import approx

import sequstat as su

NEW, OLD = np.random.default_rng(0).choice([4, 5], (2, 40))


@pytest.fixture
def ratings(tmp_path):
    path = tmp_path / "ratings.csv"
    path.write_text("new,old\n" + "".join(f"{a},{b}\n" for a, b in zip(NEW, OLD, strict=True)))
    return path


@pytest.mark.parametrize(
    ("words", "statistic", "samples", "options"),
    [
        ("mean --columns new", su.kernels.mean, [NEW], {}),
        ("mean_difference", su.kernels.mean_difference, [NEW, OLD], {}),
        ("mean_difference --paired", su.kernels.mean_difference, [NEW, OLD], {"paired": True}),
        ("mean --paired", su.kernels.mean, [NEW, OLD], {"paired": True}),
    ],
)
def test_the_shell_gives_the_librarys_interval(cli, ratings, words, statistic, samples, options):
    name, *rest = words.split()
    run = cli("estimate", name, ratings, *rest, "--bounds", "1,5", "--json")
    assert run.json["interval"] == approx(su.estimate(statistic(bounds=(1, 5)), *samples, **options).interval)


def test_columns_that_always_agree_reach_the_precision(cli, tmp_path):
    (tmp_path / "same.csv").write_text("a,b\n" + "1,1\n0,0\n1,1\n" * 200)
    words = ["--paired", "--bounds", "0,1", "--half-width", "0.02", "--json"]
    assert cli("until", "mean_difference", tmp_path / "same.csv", *words).json["sizes"] == [149, 149]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (
            "mean --columns old --bounds 0,4.5",
            f"line {2 + OLD.argmax()}, column 'old': 5 is outside --bounds",
        ),
        ("mean --columns old --bounds 5,1", "--bounds must be (low, high)"),
        ("median --columns old --bounds 1,5", "--bounds is for means of scores"),
    ],
)
def test_refusals(cli, ratings, words, message):
    name, *rest = words.split()
    assert message in cli("estimate", name, ratings, *rest).err
