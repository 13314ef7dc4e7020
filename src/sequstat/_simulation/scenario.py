"""A procedure and its true value, from a statistic and populations to draw from."""

import copy
import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base import checks
from .._base.messages import quietly
from .._base.types import Value
from .._catalog.resolve import OneStatistic, SeveralStatistics
from .._catalog.statistics import make_statistic, statistic_and_design
from .._convert.clusters import InClusters, with_clusters
from .._convert.labelled import Labelled
from .._convert.pairs import paired_differences
from .._design.design import Design
from .._estimate import estimate
from .._sequential.sample_until import sample_until
from .._statistic.options import FixedOptions
from .._statistic.protocol import Estimated, Statistic
from .populations import Pilot, Smoothed, is_continuous, is_pilot
from .resampling import after_warmup, as_lists, sampler, with_labels

_BATCH = 512  # simulated rows cost less than the calls that draw them
_LEAST_ROWS, _MOST_ROWS = 1_000_000, 20_000_000  # from which a true value is estimated
_TIES_WARNING = (
    "resampling repeats the pilot's values, so these runs are of data on a grid. If yours are not, a "
    "quantile's n may be far off, unless the pilot is about as large as that n"
)


class Scenario:
    """Calling it with a generator makes one replication."""

    def __init__(
        self,
        statistic: OneStatistic | SeveralStatistics,
        populations: Sequence[object],
        n: int | Sequence[int] | None,
        options: dict[str, Any],
        rng: np.random.Generator,
    ) -> None:
        if not populations:
            raise TypeError(
                "give a function of rng, or a statistic and then a distribution's name or pilot data for "
                "each sample"
            )
        populations, cluster = with_clusters(populations, options.get("cluster"))
        asked = {name: options.get(name, False) for name in ("serial", "paired")}
        resolved, design = statistic_and_design(
            statistic,
            len(populations),
            von_mises=False,
            cluster=cluster,
            population_size=options.get("population_size"),
            **asked,
        )
        if design.keywords and len(populations) != design.n_samples:
            raise ValueError(
                f"with {design} rows, give one population for each of the {design.n_samples} samples"
            )
        if options.get("state") is not None:
            raise ValueError("a study cannot keep a state file, since each of its runs would resume the last")
        self.options: dict[str, Any] = options | design.keywords
        self.warnings: list[str] = []
        #: Their rows or clusters, if runs are drawn from pilots alone; and whether they are whole lists.
        self.pilot_sizes: list[int] = []
        self.pilots_are_whole = False
        lists = [design.population[design.stream_of(k)] for k in range(len(populations)) if design.population]
        self.most_n = sum(lists) or math.inf
        are_differences = any(isinstance(one, Labelled) and one.are_differences for one in populations)
        self.counts_pairs = design.paired or are_differences

        if design.cluster:
            populations = [with_labels(k, populations) for k in range(len(populations))]
        if design.serial and all(map(is_pilot, populations)):
            populations = after_warmup(populations, resolved.layout, design)
        if n is None and all(map(is_pilot, populations)):
            self.pilot_sizes = [_size_of_pilot(k, populations, design) for k in range(len(populations))]
            self.pilots_are_whole = lists == self.pilot_sizes
            if resolved.reads_spacing and not self.pilots_are_whole:
                populations = self._without_ties(populations, resolved, design)
        self._endless = dataclasses.replace(design, population=None)
        self._sources = self._pilot_sources = sampler(populations, self._endless)
        if design.population:
            populations = as_lists(populations, design, rng)
            self._sources = sampler(populations, design)
        self._statistic, self._design, self._populations = statistic, design, populations
        self._sizes = None if n is None else _sizes(n, len(populations))
        if n is None:
            self.options.setdefault("batch_size", None if design.cluster else _BATCH)

    def __call__(self, rng: np.random.Generator) -> Estimated:
        sources = self._sources(rng)
        if self._sizes is None:
            return sample_until(self._statistic, *sources, **self.options)
        samples = [source(size) for source, size in zip(sources, self._sizes, strict=True)]
        return estimate(self._statistic, *samples, rng=rng, **self.options)

    def _without_ties(
        self, pilots: Sequence[object], statistic: Statistic, design: Design
    ) -> Sequence[object]:
        """Resampling makes ties, which change what a quantile costs. So continuous pilots are smoothed."""
        if statistic.is_vector or statistic.labels != ("median",):
            _require_the_tail(statistic, pilots, design)
        if design.keywords or statistic.layout.chooses_columns:
            self.warnings.append(_TIES_WARNING)
            return pilots
        samples = statistic.layout.load(pilots, self.options.get("nan_policy", "raise")).samples
        if len(samples) != len(pilots) or not all(map(is_continuous, samples)):
            return pilots
        return [Smoothed(rows[:, 0]) for rows in samples]

    def but(self, changes: dict[str, Any]) -> "Scenario":
        """The same with other options."""
        other = copy.copy(self)
        other.options = self.options | changes
        return other

    def fit_another_pilot(self, rng: np.random.Generator) -> Estimated:
        """The estimate from a resample of the pilots' own size."""
        samples = [source(n) for source, n in zip(self._pilot_sources(rng), self.pilot_sizes, strict=True)]
        options: dict[str, Any] = {"method": "asymptotic", "nan_policy": "omit", **self._endless.keywords}
        return estimate(self._statistic, *samples, **options)

    def true_value(self, typical_n: int, rng: np.random.Generator) -> tuple[Value, Value]:
        """The statistic's value in the populations, and the standard error of that value.

        For pilot data it is exact. For a distribution it comes from a sample far larger than a run's.
        """
        data = [one.data if isinstance(one, InClusters) else one for one in self._populations]
        are_pilots = all(map(is_pilot, data))
        size = min(max(_LEAST_ROWS, 1000 * typical_n), _MOST_ROWS)
        if not are_pilots:
            data = [source(size) for source in sampler(data, Design())(rng)]
        if self._design.of_differences:
            data = [paired_differences(*data)]
        statistic = make_statistic(self._statistic, len(data))
        options = FixedOptions(nan_policy=str(self.options.get("nan_policy", "raise")), rng=rng)
        if not are_pilots:
            found = statistic.estimate(
                data, options._replace(n_terms=4 * size if statistic.is_enumerated else None)
            )
            return found.estimate, math.nan if found.std_error is None else found.std_error
        if self._design.population:
            statistic = make_statistic(self._statistic, len(data), self.options.get("von_mises", False))
            value = statistic.estimate(data, options).estimate
        else:
            value = statistic.population_value(data, options.nan_policy)
        return value, np.zeros_like(value)


def _require_the_tail(statistic: Statistic, pilots: Sequence[object], design: Design) -> None:
    """A pilot that gives a quantile no finite interval says nothing of the values around it."""
    rows = [one.data if isinstance(one, InClusters) else one for one in pilots]
    with quietly():
        fit = statistic.estimate(
            [paired_differences(*rows)] if design.of_differences else rows, FixedOptions(nan_policy="omit")
        )
    if shortfall := next((text for text in fit.warnings if "no finite interval" in text), None):
        raise ValueError(f"the pilot is too small to plan from. {shortfall}")


def _size_of_pilot(k: int, pilots: Sequence[Any], design: Design) -> int:
    if not design.cluster:
        return Pilot(pilots[k]).n_rows
    return len(
        np.unique(np.concatenate([one.codes for one in pilots]) if design.is_joint else pilots[k].codes)
    )


def _sizes(n: int | Sequence[int], n_samples: int) -> list[int]:
    each = np.array(n, object).tolist() if np.ndim(n) else [n] * n_samples
    if len(each) != n_samples:
        raise ValueError(
            f"n needs one size, or one for each of {checks.plural(n_samples, 'sample')}, got {n!r}"
        )
    return [checks.count("n", size) for size in each]
