"""Turning a statistic and the populations to draw from into a procedure that a study can repeat."""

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
from .._run.aims import WIDTH_KEYS, check_half_widths
from .._sequential.sample_until import sample_until
from .._statistic import Estimated, FixedOptions
from .populations import Smoothed, is_continuous, is_pilot
from .resampling import after_warmup, as_lists, pilot_sizes, sampler, with_labels

#: A run draws this many rows at a time, since simulated rows cost less than the calls that draw them.
_BATCH = 512
#: A distribution's true value is estimated from this many times the rows of a run, so that its error is small
#: beside the run's.
_TRUTH_ROWS_PER_ROW = 1000
#: The sample for a true value has at least this many rows, in case the run was unusually short.
_MIN_TRUTH_ROWS = 1_000_000
#: That sample has at most this many rows, which limits the time and memory that it takes.
_MAX_TRUTH_ROWS = 20_000_000
#: A user's kernel has too many terms on so many rows, and is averaged over this many random terms for each
#: row.
_TRUTH_TERMS_PER_ROW = 4

_TIES_WARNING = Notice(
    "resampled_ties",
    "resampling repeats the pilot's values, so these runs behave like runs on rounded data, or data on a "
    "grid. If your real data are continuous, the n that is planned for a quantile may be far off, unless "
    "the pilot has about that many rows",
)


class Scenario:
    """A statistic, its populations and its options. Calling it with a generator makes one replication."""

    def __init__(
        self,
        statistic: OneStatistic | SeveralStatistics,
        populations: Sequence[object],
        n: int | Sequence[int] | None,
        options: dict[str, Any],
        rng: np.random.Generator,
    ) -> None:
        """If `n` is given, a replication is an `estimate` of that size, and otherwise a `sample_until`.

        `options` are passed to that function. `rng` draws the finite lists, if the design has any.
        """
        if not populations:
            raise TypeError(
                "give a statistic and then a distribution's name or pilot data for each sample; or give a "
                "function that takes a random generator and makes one replication"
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
        if n is None:
            design.dependence.require_runnable()
        if options.get("state") is not None:
            raise ValueError("a study cannot keep a state file, since each of its runs would resume the last")

        self._statistic, self.design = statistic, design
        self.options: dict[str, Any] = options | design.keywords
        self.warnings: list[Notice] = []
        are_differences = any(isinstance(one, Labelled) and one.are_differences for one in populations)
        #: Whether the size of a run is best told in pairs.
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
        #: The rows or clusters in each pilot. It is empty unless the study is of runs on pilot data alone.
        self.pilot_sizes = pilot_sizes(populations, design) if are_pilots and n is None else []
        #: Whether each pilot is the whole of a finite list, so that it has no error of its own.
        self.pilots_are_whole = lengths == self.pilot_sizes
        if self.pilot_sizes and self._resolved.reads_spacing and not self.pilots_are_whole:
            populations = self._without_ties(populations)

        # With finite lists, the runs draw from one fixed set of lists, while other pilots still come from the
        # data.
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
        """The populations to draw from, in which continuous pilots have been smoothed.

        Resampling repeats values, and such ties change what a quantile costs. Under a design, or if the
        statistic chooses its columns, the pilots stay as they are and the study gets a warning.
        """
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
        """Refuse a pilot that gives a quantile no finite interval, and so says nothing of that tail."""
        with quietly():
            data = list(map(without_labels, pilots))
            fit = self._resolved.estimate(data, self.design.independent, "omit", FixedOptions())
        for notice in fit.warnings:
            if notice.code == "too_few_rows":
                raise ValueError(f"the pilot is too small to plan from. {notice}")

    @property
    def precision(self) -> tuple[tuple[float, ...], tuple[bool, ...]]:
        """The runs' half-widths, and whether each is relative."""
        absolute, relative = map(self.options.get, WIDTH_KEYS)
        return check_half_widths(absolute, relative, self._resolved.namings, is_optional=False)

    @property
    def _nan_policy(self) -> str:
        return self.options.get("nan_policy", "raise")

    def _checked(self, data: Sequence[object]) -> Samples:
        """The statistic's samples from these data, checked, and with the rows taken as independent."""
        intake = Intake(self._resolved.layout, self._nan_policy, self.design.independent)
        return [batch.rows for batch in intake.admit_all(data)]

    def but(self, changes: dict[str, Any]) -> "Scenario":
        """A copy of the scenario in which these options are changed."""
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
            size = min(max(_MIN_TRUTH_ROWS, _TRUTH_ROWS_PER_ROW * typical_n), _MAX_TRUTH_ROWS)
            data = [source(size) for source in sampler(data, Design())(rng)]
            options = FixedOptions(
                n_terms=_TRUTH_TERMS_PER_ROW * size if statistic.is_enumerated else None, rng=rng
            )
            found = statistic.estimate(data, design, self._nan_policy, options)
            return found.estimate, math.nan if found.std_error is None else found.std_error
        if self.most_n < math.inf:
            value = self._resolved.estimate(data, design, self._nan_policy, FixedOptions()).estimate
        else:
            value = statistic.population_value(self._checked(data))
        return value, np.zeros_like(value)


def _sizes(n: int | Sequence[int], n_samples: int) -> list[int]:
    """The size of each sample, from the caller's one size for all or list of sizes."""
    each = np.array(n, object).tolist() if np.ndim(n) else [n] * n_samples
    if len(each) != n_samples:
        raise ValueError(
            f"n needs one size, or one for each of {checks.plural(n_samples, 'sample')}, got {n!r}"
        )
    return [checks.count("n", size) for size in each]
