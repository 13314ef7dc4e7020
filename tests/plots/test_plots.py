"""Each plot draws the numbers of its result."""

import sys

import numpy as np
import pytest
from matplotlib import pyplot
from pytest import approx

import sequstat as su


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def lines(ax):
    ax.figure.canvas.draw()
    return {line.get_label(): line for line in ax.get_lines()}


def test_a_run_narrows_towards_its_target(rng):
    run = su.sample_until("mean", rng.normal(size=999), half_width=0.1)
    drawn = lines(run.plot())
    assert drawn["estimate"].get_xydata().tolist() == run.trace[["n", "estimate"]].to_numpy().tolist()
    assert drawn["target width"].get_ydata()[0] == run.interval[1]


def test_the_ellipse_and_the_allocation(rng):
    run = su.sample_until(
        ["mean_difference", "auc"], *rng.normal(size=(2, 999)), half_width=0.3, joint="region"
    )
    _, ellipse, allocation = run.plot().figure.axes
    offsets = ellipse.get_lines()[0].get_xydata() - run.estimate
    assert all(run.region.contains(run.estimate + 0.999 * offset) for offset in offsets)
    assert not any(run.region.contains(run.estimate + 1.001 * offset) for offset in offsets)
    assert allocation.get_lines()[0].get_ydata()[-1] == run.sizes[0] / run.n


@pytest.mark.parametrize("function", [su.two_stage_test, su.incomplete_test, su.independence_test])
def test_a_null_law_with_the_statistic_marked(function, rng):
    test = function("circular_kendall", rng.uniform(0, 6, (60, 2)), rng=0)
    ax = test.plot()
    assert lines(ax)[f"statistic {test.statistic:.4g}"].get_xdata()[0] == test.statistic
    density, edges, _ = ax.patches[0].get_data()
    # The picture leaves out at most 0.2% of the law at each end, and less where the law is discrete.
    assert density @ np.diff(edges) == approx(0.996, abs=0.002)


def test_a_study_shows_coverage_and_n():
    study = su.simulate("mean", "normal", half_width=0.2, truth=0, replications=50, rng=0)
    coverage, sizes = study.plot().figure.axes
    assert coverage.get_lines()[0].get_ydata()[-1] == study.coverage
    assert sum(bar.get_height() for bar in sizes.patches) == 50


def test_without_matplotlib_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        su.estimate("mean", [1, 2, 4]).plot()
