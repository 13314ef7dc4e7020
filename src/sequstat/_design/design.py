"""How the rows were drawn.

A design has three parts, each of which answers its own questions: how the samples are joined into
`streams`, what their `units` are, and the `dependence` between those units. This file puts them together.
"""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypedDict

import numpy as np

from .._base import Floats, Ints, Message, Notice, Samples, Sizes, checks, sample_name
from .._convert import Batch
from .dependence import Dependence, Drawing
from .finite import FiniteList, PopulationSize, require_within
from .series import Series
from .streams import Paired, PairedDifferences, SharingClusters, Streams
from .summary import Scaling, Summary
from .units import Clusters, Units, count_clusters, numbered_in_streams


class DesignOptions(TypedDict, total=False):
    """The keywords that ask for a design, wherever one can be given."""

    serial: bool
    cluster: object
    population_size: PopulationSize
    paired: bool


@dataclass(frozen=True)
class Design:
    streams: Streams = field(default_factory=Streams)
    units: Units = field(default_factory=Units)
    dependence: Dependence = field(default_factory=Dependence)

    def __str__(self) -> str:
        words = [part.word for part in (self.streams, self.units, self.dependence) if part.word]
        return ", ".join(words) or "independent"

    @property
    def keywords(self) -> dict[str, object]:
        """The keywords that ask for this design, without those that have their default."""
        return {**self.units.keywords, **self.streams.keywords, **self.dependence.keywords}

    @functools.cached_property
    def has_independent_rows(self) -> bool:
        """Whether the statistic reads independent rows from endless populations, as the papers assume."""
        is_plain = type(self.units) is Units and type(self.dependence) is Dependence
        return is_plain and self.streams.are_independent

    @property
    def endless(self) -> "Design":
        """The same design, with endless populations in place of any finite lists."""
        return Design(self.streams, self.units) if isinstance(self.dependence, FiniteList) else self

    @property
    def independent(self) -> "Design":
        """The design of independent rows in which the statistic would read the same samples."""
        return Design(self.streams if self.streams.are_independent else Streams(self.streams.n_samples))

    @property
    def effect_is_uncertain(self) -> bool:
        """Whether the design's effect on the variance is estimated from fewer units than there are rows."""
        return self.units.are_tables or self.dependence.order_matters

    @property
    def count_per_unit(self) -> int:
        """What one unit adds towards `min_n` and `max_n`. A pair counts as two, and a cluster as one."""
        return 1 if self.units.are_tables else self.streams.rows_each

    @property
    def holds_rows_as_given(self) -> bool:
        """Whether a run can store a valid row of any sample as it is, however many it has already."""
        return type(self.streams) is Streams and type(self.units) is Units and self.endless is self

    def fewest(self, least_rows: Sizes) -> Sizes:
        """The fewest units of each stream, for a statistic that needs so many rows of each of its samples."""
        return tuple(map(self.units.fewest, self.streams.largest(least_rows)))

    def require_suited(self, rule: str, takes_designs: bool, has_blocks: bool, has_allocation: bool) -> None:
        """Refuse a run whose rule, `block_means` or `allocation` would not be valid under this design."""
        if not takes_designs and not self.has_independent_rows:
            is_only_paired = self == Design(self.streams)
            hint = ", or a statistic of the differences, such as mean" if is_only_paired else ""
            raise ValueError(
                f"the {rule} rule is for independent rows and samples from endless populations, and these "
                f"are {self}; use the default rule or anytime{hint}"
            )
        if has_blocks and (self.units.are_tables or self.endless is not self):
            raise ValueError(
                Message(
                    "`block_means` is for a series, and these rows are {design}; leave it out",
                    design=str(self),
                )
            )
        if has_allocation and self.streams.count < self.streams.n_samples:
            raise ValueError(
                f"{self} samples are drawn together, so there is no allocation to fix; leave it out"
            )

    def require_shuffling_allowed(self, shuffler: str, remedy: str) -> None:
        """Refuse to let the `shuffler` put the units in random order, if that would hide their dependence."""
        if self.dependence.order_matters:
            raise ValueError(
                Message(
                    "{shuffler} would hide the correlation that {option} allows for; {remedy}",
                    shuffler=shuffler,
                    option=Message(self.dependence.option),
                    remedy=remedy,
                )
            )

    # A run holds each stream as one array, which is also how a state file keeps it.

    def pack(self, batches: Sequence[Batch]) -> Batch:
        """One stream's rows as a run holds them, from a batch for each of the statistic's samples in it."""
        if len({batch.rows.shape[1] for batch in batches if len(batch.rows)}) > 1:
            raise ValueError(f"in a run, {self} samples must have the same number of columns")
        rows, gaps = self.units.pack(batches, self.streams)
        names = [batch.labels for batch in batches]
        labels = tuple(name for own in names for name in own or ()) if all(names) else None
        unit = next((batch.unit for batch in batches if batch.unit is not None), None)
        return Batch(rows, gaps, labels, unit, len(batches) == 1 and batches[0].labels_may_change)

    def split(self, held: Samples) -> tuple[Samples, list[Ints]]:
        """The statistic's samples and their rows' clusters, from the streams as a run holds them."""
        return self.streams.split(*self.units.unpack(held))

    def rows_taken(self, held: Samples) -> Sizes:
        """How many rows of each of the caller's samples those streams hold."""
        samples, _ = self.split(held)
        return tuple(len(samples[self.streams.reader(k)]) for k in range(self.streams.n_samples))

    def doubts_of_whole(self, held: Samples) -> list[Notice]:
        """The warnings that whole stored streams call for, even if a run uses only their first rows."""
        if self.endless is self:
            return []
        return self.dependence.doubts_of_whole(self.units.in_order(self.split(held)[0]))

    # Both a run and a fixed sample then group their rows.

    def group(self, samples: Samples, clusters: Sequence[Ints] = ()) -> "Grouping":
        """Drop the warm-up of the statistic's samples, and note which of their rows belong together."""
        streams = self.streams
        warmups = streams.largest(map(self.dependence.warmup, samples))
        kept = [rows[warmups[streams.of(k)] :] for k, rows in enumerate(samples)] if any(warmups) else samples
        sizes = count_clusters(clusters, streams) if clusters else tuple(map(len, samples[: streams.count]))
        return Grouping(self, kept, sizes, clusters, warmups)

    def group_all(self, batches: Sequence[Batch]) -> "Grouping":
        """The same for whole samples, which are refused if the design cannot give them a standard error."""
        one_a_stream = batches[: self.streams.count]
        for k, batch in enumerate(one_a_stream):
            n_offered = len(batch.rows) + len(batch.gaps)
            require_within(self.dependence.population(k), n_offered, sample_name(k, len(one_a_stream)))
        dependence = self.dependence.less(tuple(len(batch.gaps) for batch in one_a_stream))
        clusters = [batch.clusters for batch in batches if batch.clusters is not None]
        grouping = Design(self.streams, self.units, dependence).group(
            [batch.rows for batch in batches], numbered_in_streams(clusters, self.streams) if clusters else ()
        )
        for k in grouping.in_one_cluster:
            raise ValueError(
                f"{sample_name(k, len(batches))} is a single cluster, which cannot show how clusters differ; "
                "it takes at least 2"
            )
        return grouping


class Grouping(NamedTuple):
    """The samples as the statistic is to read them, and which of their rows belong together."""

    design: Design
    #: Their warm-up has been dropped.
    samples: Samples
    #: The number of units in each stream, the warm-up included.
    sizes: Sizes
    #: For each sample, the cluster of each row. Each stream's are numbered from 0, without gaps.
    clusters: Sequence[Ints]
    #: For each stream, how many rows were dropped from its start.
    warmups: Sizes

    @property
    def in_one_cluster(self) -> list[int]:
        """The samples whose rows all lie in a single cluster."""
        return [
            k for k, numbers in enumerate(self.clusters) if len(numbers) and numbers.min() == numbers.max()
        ]

    def summarize(self, of_rows: Summary, components: list[Floats]) -> Summary:
        """Sum each sample's components as the design requires. This is all that a design changes.

        `of_rows` is their summary as independent rows. The summary that is returned is of each stream.
        """
        design = self.design
        if design.has_independent_rows:
            return of_rows
        if not of_rows.sd.all():  # The components of a statistic with no spread are rounding error.
            components = [w * (sd > 0)[:, None] for w, sd in zip(components, of_rows.sd, strict=True)]
        summary, of_units = design.units.summed(of_rows, components, design.streams, self.clusters)
        summary = design.dependence.adjusted(summary, of_units, self.warmups)
        return dataclasses.replace(summary, effective_n=_effective_n(of_rows, summary))

    def doubts(
        self, scalings: Sequence[Scaling], is_run: bool = False, is_additive: bool = False
    ) -> list[Notice]:
        """The warnings that the rows do not behave as the design assumes. See `Drawing` for the arguments."""
        design = self.design
        drawing = Drawing(
            design.units.in_order(self.samples), design.streams, self.sizes, scalings, is_run, is_additive
        )
        return design.units.doubts(self.sizes) + design.dependence.doubts(drawing)


def _effective_n(of_rows: Summary, summary: Summary) -> float | None:
    """How many independent rows would give the same standard error. Of several statistics, the fewest."""
    varies = of_rows.std_error > 0
    if not varies.any():
        return None
    with np.errstate(divide="ignore"):
        return sum(of_rows.sizes) * float((of_rows.std_error[varies] / summary.std_error[varies]).min() ** 2)


def make_design(given: Mapping[str, Any], n_samples: int) -> Design:
    """The design that the `DesignOptions` among `given` ask for, for a statistic of so many samples.

    `cluster` is False, True or "shared" here, since `with_clusters` has attached any labels to the samples.
    """
    cluster = given.get("cluster")
    if checks.flag("paired", given.get("paired", False)):
        streams: Streams = PairedDifferences(2) if n_samples == 1 else Paired(n_samples)
    else:
        streams = SharingClusters(n_samples) if cluster == "shared" and n_samples > 1 else Streams(n_samples)

    asked: list[Dependence] = []
    if checks.flag("serial", given.get("serial", False)):
        asked.append(Series())
    if given.get("population_size") is not None:
        asked.append(FiniteList.checked(given["population_size"], streams.count))
    _require_compatible(asked, bool(cluster))
    return Design(streams, Clusters() if cluster else Units(), *asked)


def _require_compatible(asked: Sequence[Dependence], has_clusters: bool) -> None:
    """Pairs go with any design, but no two of the others go together."""
    options = [one.option for one in asked if one.order_matters]
    options += ["`cluster=`"] if has_clusters else []
    options += [one.option for one in asked if not one.order_matters]
    if len(options) < 2:
        return
    remedy = "For separate series, make each a cluster"
    if any(isinstance(one, FiniteList) for one in asked):
        remedy = Message("Shuffle the list, or leave out `population_size=`, which only narrows the interval")
    raise ValueError(
        Message(
            "{options} cannot go together. {remedy}", options=Message(" and ".join(options)), remedy=remedy
        )
    )
