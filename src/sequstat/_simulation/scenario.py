"""A procedure and its true value, from a statistic and populations to draw from."""

import copy
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base import Notice, Samples, Value, checks, quietly, sample_name
from .._catalog.names import OneStatistic, SeveralStatistics
from .._catalog.statistics import make_statistic, statistic_and_design
from .._convert import Labelled, with_clusters, without_labels
from .._design import Design
from .._estimate import estimate
from .._intake import Intake
from .._sequential.sample_until import sample_until
from .._statistic import Estimated, FixedOptions
from .populations import Smoothed, is_continuous, is_pilot
from .resampling import after_warmup, as_lists, pilot_sizes, sampler, with_labels

_BATCH = 512  # simulated rows cost less than the calls that draw them
_LEAST_ROWS, _MOST_ROWS = 1_000_000, 20_000_000  # from which a true value is estimated
_TIES_WARNING = Notice(
    "resampled_ties",
    "resampling repeats the pilot's values, so these runs are of data on a grid. If yours are not, a "
    "quantile's n may be far off, unless the pilot is about as large as that n",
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
        self._resolved, design = statistic_and_design(
            statistic, len(populations), options | {"cluster": cluster}
        )
        streams = design.streams
        if design.keywords and len(populations) != streams.n_samples:
            raise ValueError(
                f"with {design} rows, give one population for each of the {streams.n_samples} samples"
            )
        if options.get("state") is not None:
            raise ValueError("a study cannot keep a state file, since each of its runs would resume the last")

        self._statistic, self.design = statistic, design
        self.options: dict[str, Any] = options | design.keywords
        self.warnings: list[Notice] = []
        are_differences = any(isinstance(one, Labelled) and one.are_differences for one in populations)
        self.counts_pairs = streams.rows_each > 1 or are_differences
        lengths = [design.dependence.population(streams.of(k)) for k in range(streams.n_samples)]
        #: The most observations that a run could take.
        self.most_n = sum(lengths)

        if design.units.are_tables:
            populations = [
                with_labels(one, sample_name(k, len(populations))) for k, one in enumerate(populations)
            ]
        are_pilots = all(map(is_pilot, populations))
        if are_pilots and design.dependence.order_matters:
            populations = after_warmup(populations, self._resolved.layout, design)
        #: Each pilot's number of units, if runs are drawn from pilots alone, and whether each is a whole list.
        self.pilot_sizes = pilot_sizes(populations, design) if are_pilots and n is None else []
        self.pilots_are_whole = lengths == self.pilot_sizes
        if self.pilot_sizes and self._resolved.reads_spacing and not self.pilots_are_whole:
            populations = self._without_ties(populations)

        self._sources = self._pilot_sources = sampler(populations, design.endless)
        if self.most_n < math.inf:
            populations = as_lists(populations, list(map(int, lengths)), design, rng)
            self._sources = sampler(populations, design)
        self._populations = populations
        self._sizes = None if n is None else _sizes(n, len(populations))
        if n is None:
            self.options.setdefault("batch_size", None if design.units.are_tables else _BATCH)

    def __call__(self, rng: np.random.Generator) -> Estimated:
        sources = self._sources(rng)
        if self._sizes is None:
            return sample_until(self._statistic, *sources, **self.options)
        samples = [source(size) for source, size in zip(sources, self._sizes, strict=True)]
        return estimate(self._statistic, *samples, rng=rng, **self.options)

    def _without_ties(self, pilots: Sequence[object]) -> Sequence[object]:
        """Resampling makes ties, which change what a quantile costs. So continuous pilots are smoothed."""
        statistic = self._resolved
        if statistic.may_read_a_tail:
            self._require_the_tail(pilots)
        if self.design.keywords or statistic.layout.chooses_columns:
            self.warnings.append(_TIES_WARNING)
            return pilots
        samples = self._checked(pilots)
        if len(samples) != len(pilots) or not all(map(is_continuous, samples)):
            return pilots
        return [Smoothed(rows[:, 0]) for rows in samples]

    def _require_the_tail(self, pilots: Sequence[object]) -> None:
        """A pilot that gives a quantile no finite interval says nothing of the values around it."""
        with quietly():
            data = list(map(without_labels, pilots))
            fit = self._resolved.estimate(data, self.design.independent, "omit", FixedOptions())
        for notice in fit.warnings:
            if notice.code == "too_few_rows":
                raise ValueError(f"the pilot is too small to plan from. {notice}")

    @property
    def _nan_policy(self) -> str:
        return self.options.get("nan_policy", "raise")

    def _checked(self, data: Sequence[object]) -> Samples:
        """The statistic's samples, with the rows taken as independent."""
        intake = Intake(self._resolved.layout, self._nan_policy, self.design.independent)
        return [batch.rows for batch in intake.admit_all(data)]

    def but(self, changes: dict[str, Any]) -> "Scenario":
        """The same with other options."""
        other = copy.copy(self)
        other.options = self.options | changes
        return other

    def fit_another_pilot(self, rng: np.random.Generator) -> Estimated:
        """The estimate from a resample of the pilots' own size."""
        samples = [source(n) for source, n in zip(self._pilot_sources(rng), self.pilot_sizes, strict=True)]
        options: dict[str, Any] = {
            "method": "asymptotic",
            "nan_policy": "omit",
            **self.design.endless.keywords,
        }
        return estimate(self._statistic, *samples, **options)

    def true_value(self, typical_n: int, rng: np.random.Generator) -> tuple[Value, Value]:
        """The statistic's value in the populations, and the standard error of that value.

        For pilot data it is exact. For a distribution it comes from a sample far larger than a run's.
        """
        data, design = list(map(without_labels, self._populations)), self.design.independent
        # A von Mises statistic estimates the same value as its U-statistic, except of a finite list.
        statistic = make_statistic(self._statistic, self._resolved.layout.n_samples)
        if not all(map(is_pilot, data)):
            size = min(max(_LEAST_ROWS, 1000 * typical_n), _MOST_ROWS)
            data = [source(size) for source in sampler(data, Design())(rng)]
            options = FixedOptions(n_terms=4 * size if statistic.is_enumerated else None, rng=rng)
            found = statistic.estimate(data, design, self._nan_policy, options)
            return found.estimate, math.nan if found.std_error is None else found.std_error
        if self.most_n < math.inf:
            value = self._resolved.estimate(data, design, self._nan_policy, FixedOptions()).estimate
        else:
            value = statistic.population_value(self._checked(data))
        return value, np.zeros_like(value)


def _sizes(n: int | Sequence[int], n_samples: int) -> list[int]:
    each = np.array(n, object).tolist() if np.ndim(n) else [n] * n_samples
    if len(each) != n_samples:
        raise ValueError(
            f"n needs one size, or one for each of {checks.plural(n_samples, 'sample')}, got {n!r}"
        )
    return [checks.count("n", size) for size in each]
