"""A new design, or a statistic with its own interval, needs no change outside its own class."""

import dataclasses
import math
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import sequstat as su
from sequstat._catalog import statistics
from sequstat._design.dependence import Dependence
from sequstat._design.design import Design
from sequstat._intervals.protocol import Interval
from sequstat._kernels.built_in.moments import Mean


class Duplicated(Dependence):
    """Every row is known to have been logged four times, so the rows are worth a quarter as many."""

    word = "duplicated"

    def adjusted(self, summary, components, warmups):
        scalings = tuple(one._replace(span=4, per_summand=4, tau=4) for one in summary.each_scaling)
        return dataclasses.replace(summary, sd=2 * summary.sd, scalings=scalings)

    def doubts(self, drawing):
        return []


@pytest.fixture
def duplicated(monkeypatch):
    make_design = statistics.make_design

    def make(given, n_samples):
        usual = make_design(given, n_samples)
        return Design(usual.streams, usual.units, Duplicated())

    return lambda: monkeypatch.setattr(statistics, "make_design", make)


@pytest.mark.parametrize("statistic", ["mean", "gini", "sd", "p90"])
def test_a_new_dependence_serves_every_statistic(statistic, duplicated, rng):
    x = rng.normal(size=4000)
    plain = su.estimate(statistic, x)
    duplicated()
    fit, run = su.estimate(statistic, x), su.sample_until(statistic, x, half_width=1e-6)
    for result in (fit, run):
        assert result.design == "duplicated"
        assert result.std_error == approx(2 * plain.std_error)
        assert result.effective_n == approx(1000)


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
def test_a_dependences_scaling_reaches_the_rule_of_three(duplicated):
    duplicated()
    _, high = su.estimate("proportion", np.zeros(400)).interval
    assert high == approx(1 - 0.05 ** (1 / 100))


def test_clusters_and_a_finite_list_combine_once_their_refusal_is_lifted(monkeypatch, rng):
    monkeypatch.setattr("sequstat._design.design._require_compatible", lambda *asked: None)
    clusters = [rng.normal(rng.normal(), 1, size) for size in rng.integers(2, 6, 80)]
    clusters[0][0] = np.nan
    options = {"cluster": True, "nan_policy": "omit"}
    endless = su.estimate("mean", clusters[:60], **options)
    fit = su.estimate("mean", clusters[:60], population_size=80, **options)
    run = su.sample_until("mean", clusters[:60], population_size=80, half_width=1e-6, **options)
    for result in (fit, run):
        assert result.std_error == approx(endless.std_error * math.sqrt(1 - 60 / 80))
    whole = su.sample_until("mean", clusters, population_size=80, half_width=1e-6, **options)
    assert whole.interval == (whole.estimate, whole.estimate)


@dataclasses.dataclass(frozen=True)
class Garwood(Interval):
    """The exact interval of a Poisson mean."""

    total: float
    n: int
    name = "garwood"
    description = "exact for Poisson counts"
    bounds = (0.0, math.inf)
    is_exact = True

    def ends(self, coverage):
        low, high = stats.gamma.ppf([coverage.tail, 1 - coverage.tail], [self.total, self.total + 1])
        return low / self.n, high / self.n


class Rate(Mean):
    name = "rate"
    additive = False  # The means of blocks would not be counts.

    def interval(self, evidence):
        if evidence.are_differences or evidence.is_incomplete or not evidence.design.has_independent_rows:
            return super().interval(evidence)
        (counts,) = evidence.columns
        return Garwood(counts.sum(), len(counts))


def test_a_kernels_own_interval_serves_estimates_and_verdicts(rng):
    counts = rng.poisson(3, 400)
    fit = su.estimate(Rate(), counts, method="exact")
    low, high = np.array(fit.confidence_interval(0.9)) * len(counts)
    assert stats.poisson.sf(counts.sum() - 1, low) == approx(0.05)
    assert stats.poisson.cdf(counts.sum(), high) == approx(0.05)
    assert "garwood: exact for Poisson counts" in str(fit)
    assert pickle.loads(pickle.dumps(fit)) == fit
    assert su.estimate(Rate(), counts, serial=True).interval_method == "jackknife"

    run = su.sample_until(Rate(), counts, threshold=2)
    used = counts[: run.n].sum()
    low, high = np.array(run.interval) * run.n
    assert run.verdict == "above"
    assert stats.poisson.sf(used - 1, low) == approx(stats.poisson.cdf(used, high))
