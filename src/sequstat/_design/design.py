"""The design, which says how the rows were drawn.

A design has three parts, each of which answers its own questions. Its `streams` say how the samples are
joined, its `units` whether rows or clusters are counted, and its `dependence` how the units depend on each
other. This file puts the parts together.
"""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypedDict

import numpy as np

from .._base import Floats, Ints, Message, Notice, Samples, Sizes, checks, sample_name
from .._convert import Batch
from .candidates import Candidates
from .chains import Chains, RowsInChains
from .dependence import Dependence, Drawing, doubts_of_stored
from .finite import FiniteList, PopulationSize
from .listed_clusters import ListedClusters
from .series import Series
from .streams import Paired, PairedDifferences, SharingClusters, Streams
from .summary import Scaling, Summary
from .units import Clusters, Units, count_clusters, numbered_in_streams


class DesignOptions(TypedDict, total=False):
    """The keywords that ask for a design, wherever one can be given."""

    serial: bool
    cluster: object
    population_size: PopulationSize
    paired: bool | None


#: These keywords ask for a design that is more than a pairing of the samples.
BEYOND_PAIRING = DesignOptions.__annotations__.keys() - {"paired"}


@dataclass(frozen=True)
class Design:
    """How the rows were drawn. The default is one sample of independent rows from an endless population."""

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
        """This design with endless populations in place of finite lists, or `self` if it has no list."""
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
    def lists_clusters(self) -> bool:
        """Whether clusters come from a finite list, of whose unread part one odd cluster may be much."""
        return self.units.are_tables and isinstance(self.dependence, FiniteList)

    @property
    def count_per_unit(self) -> int:
        """What one unit adds towards `min_n` and `max_n`. A pair counts as two, and a cluster as one."""
        return 1 if self.units.are_tables else self.streams.rows_each

    @property
    def holds_rows_as_given(self) -> bool:
        """Whether a run can store any valid row as it is, with no pairs, clusters or end of a list."""
        return type(self.streams) is Streams and type(self.units) is Units and self.endless is self

    def of_samples(self, samples: Sequence[int]) -> "Design":
        """The design of only these samples, which must be separate streams."""
        return Design(Streams(len(samples)), self.units, self.dependence.of_streams(samples))

    def fewest(self, least_rows: Sizes) -> Sizes:
        """The fewest units that each stream needs, given the fewest rows of the statistic's samples."""
        return tuple(map(self.units.fewest, self.streams.largest(least_rows)))

    def require_suited(self, rule: str, takes_designs: bool, has_blocks: bool, has_allocation: bool) -> None:
        """Refuse a run whose rule, `block_means` or `allocation` would not be valid under this design.

        `rule` is the rule's name, and `takes_designs` says whether it allows for more than independent rows.
        """
        self.dependence.require_runnable()
        if not takes_designs and not self.has_independent_rows:
            is_only_paired = self == Design(self.streams)
            hint = ", or a statistic of the differences, such as mean" if is_only_paired else ""
            raise ValueError(
                f"the {rule} rule is for independent rows and samples from infinite populations, and these "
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
                f"{self} samples are drawn together, so there is no allocation to fix; leave that option out"
            )

    def require_within(self, stream: int, n_units: int, name: str) -> None:
        """Refuse more units than the stream's list holds. The error calls the stream `name`."""
        if n_units > (length := self.dependence.population(stream)):
            raise ValueError(
                Message(
                    "{name} has {n:,} {unit}s, more than `population_size={length}`; that option is the "
                    "length of the whole list, and no {unit} may be drawn from it twice",
                    unit="cluster" if self.units.are_tables else "row",
                    name=name,
                    n=n_units,
                    length=length,
                )
            )

    def require_shuffling_allowed(self, shuffler: str, remedy: str) -> None:
        """Refuse to put the units in random order, if that would hide their dependence.

        The error names the `shuffler`, which is whatever would shuffle them, and ends with the `remedy`.
        """
        if self.dependence.order_matters:
            raise ValueError(
                Message(
                    "{shuffler} would hide the correlation that {option} allows for; {remedy}",
                    shuffler=shuffler,
                    option=Message(self.dependence.option),
                    remedy=remedy,
                )
            )

    # A run holds each stream as one array, as a state file does. The methods below call such arrays `held`.

    def pack(self, batches: Sequence[Batch]) -> Batch:
        """One stream's rows as a run holds them, from a batch for each of the statistic's samples in it."""
        if len({batch.rows.shape[1] for batch in batches if len(batch.rows)}) > 1:
            raise ValueError(f"in a run, {self} samples must have the same number of columns")
        packed = self.units.pack(batches, self.streams)
        names = [batch.labels for batch in batches]
        labels = tuple(name for own in names for name in own or ()) if all(names) else None
        unit = next((batch.unit for batch in batches if batch.unit is not None), None)
        may_change = len(batches) == 1 and batches[0].labels_may_change
        return packed._replace(
            labels=labels, unit=unit, labels_may_change=may_change, halves=batches[0].halves
        )

    def split(self, held: Samples) -> tuple[Samples, list[Ints]]:
        """The statistic's samples and their rows' clusters, from the streams as a run holds them."""
        return self.streams.split(*self.units.unpack(held))

    def rows_taken(self, held: Samples) -> Sizes:
        """The number of rows of each of the caller's samples, in the streams as a run holds them."""
        samples, _ = self.split(held)  # There is only one if it holds the differences of two.
        return tuple(len(samples[min(k, len(samples) - 1)]) for k in range(self.streams.n_samples))

    def doubts_of_unused(self, whole: Sequence[Batch], used: Samples) -> list[Notice]:
        """The warnings that the rows which a run has `used` do not stand for its `whole` stored streams.

        Every other kind of unit or dependence has its own view of the order, and gets no such warning.
        """
        held = [batch.rows for batch in whole]
        if self != Design(self.streams) or list(map(len, held)) == list(map(len, used)):
            return []
        halves = [half for batch in whole for half in batch.halves]
        return doubts_of_stored(self.streams, self.split(held)[0], self.split(used)[0], halves)

    # Both a run and a fixed sample group their rows before the statistic reads them.

    def group(self, samples: Samples, clusters: Sequence[Ints] = ()) -> "Grouping":
        """Drop the warm-up of the statistic's samples, and note which of their rows belong together.

        The samples of one stream all lose the longest warm-up among them, so that pairs stay together.
        """
        if isinstance(self.dependence, Chains):
            return self._group_chains(samples, clusters)
        streams = self.streams
        warmups = streams.largest(map(self.dependence.warmup, samples))
        kept = [rows[warmups[streams.of(k)] :] for k, rows in enumerate(samples)] if any(warmups) else samples
        sizes = count_clusters(clusters, streams) if clusters else tuple(map(len, samples[: streams.count]))
        dropped = [rows[: warmups[streams.of(k)]] for k, rows in enumerate(samples)] if any(warmups) else []
        return Grouping(self, kept, sizes, clusters, warmups, dropped)

    def _group_chains(self, samples: Samples, clusters: Sequence[Ints]) -> "Grouping":
        """Drop the warm-up of each chain. The grouping's own design knows which rows are in which chain."""
        chains = Chains.of(samples, clusters, self.streams)
        kept = [rows[chains.found[self.streams.of(k)].is_kept] for k, rows in enumerate(samples)]
        sizes = tuple(len(one.members) for one in chains.found)
        warmups = tuple(sum(one.warmups) for one in chains.found)
        return Grouping(Design(self.streams, self.units, chains), kept, sizes, (), warmups)

    def group_items(self, samples: Samples, places: Sequence[Ints], n_items: Sizes) -> "Grouping":
        """Group what is left of so many items of each stream. `places` has the item that each row is in."""
        clusters = numbered_in_streams(places, self.streams) if self.units.are_tables else ()
        grouping = self.group(samples, clusters)
        n_lost = tuple(n - kept for n, kept in zip(n_items, grouping.sizes, strict=True))
        return grouping._replace(design=Design(self.streams, self.units, self.dependence.less(n_lost)))

    def group_all(self, batches: Sequence[Batch]) -> "Grouping":
        """Group whole samples as `group` does, and refuse them if this design can give no standard error."""
        of_streams = [batches] if self.streams.count == 1 else [[batch] for batch in batches]
        n_omitted = tuple(self.units.n_lost(own, self.streams) for own in of_streams)
        clusters = [batch.clusters for batch in batches if batch.clusters is not None]
        design = Design(self.streams, self.units, self.dependence.less(n_omitted)) if any(n_omitted) else self
        grouping = design.group(
            [batch.rows for batch in batches], numbered_in_streams(clusters, self.streams) if clusters else ()
        )
        for k, n_units in enumerate(grouping.sizes):
            self.require_within(k, n_units + n_omitted[k], sample_name(k, self.streams.count))
        if lone := grouping.in_one_cluster:
            raise ValueError(
                f"{sample_name(lone[0], len(batches))} is a single cluster, which cannot show how clusters "
                "differ; at least 2 are needed"
            )
        return grouping


class Grouping(NamedTuple):
    """The samples as the statistic is to read them, and which of their rows belong together."""

    design: Design
    #: The statistic's samples, without their warm-up.
    samples: Samples
    #: The number of units in each stream, the warm-up included.
    sizes: Sizes
    #: The cluster of each row of each sample, or nothing if there are no clusters or they are chains. The
    #: clusters of each stream are numbered from 0, without gaps.
    clusters: Sequence[Ints]
    #: The number of rows that were dropped from the start of each stream.
    warmups: Sizes
    #: Those rows of each of the statistic's samples, or nothing if no stream has a warm-up.
    dropped: Sequence[Floats] = ()

    @property
    def in_one_cluster(self) -> list[int]:
        """The samples whose rows all lie in a single cluster."""
        return [
            k for k, numbers in enumerate(self.clusters) if len(numbers) and numbers.min() == numbers.max()
        ]

    def summarize(self, of_rows: Summary, components: list[Floats]) -> Summary:
        """Sum each sample's components as the design requires, and return the summary of the streams.

        `of_rows` is the summary that the components would have if the rows were independent.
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
        self, scalings: Sequence[Scaling], is_run: bool = False, is_additive: bool = False, n_tested: int = 1
    ) -> list[Notice]:
        """The warnings that the rows do not behave as the design assumes. See `Drawing` for the arguments."""
        design = self.design
        in_order = design.units.in_order(self.samples, self.clusters)
        drawing = Drawing(
            in_order, design.streams, self.sizes, scalings, is_run, is_additive, self.dropped, n_tested
        )
        return design.units.doubts(self.sizes) + design.dependence.doubts(drawing)


def _effective_n(of_rows: Summary, summary: Summary) -> float | None:
    """How many independent rows would give the same standard error, or None if no statistic varies.

    With several statistics, it is the smallest such number.
    """
    varies = of_rows.std_error > 0
    if not varies.any():
        return None
    with np.errstate(divide="ignore"):
        return sum(of_rows.sizes) * float((of_rows.std_error[varies] / summary.std_error[varies]).min() ** 2)


def make_design(given: Mapping[str, Any], n_samples: int) -> Design:
    """The design that the `DesignOptions` among `given` ask for, for a statistic of `n_samples` samples.

    `cluster` is False, True or "shared" here, since `with_clusters` has attached any labels to the samples.
    A race also gives the names of its `candidates`.
    """
    cluster = given.get("cluster")
    is_serial = checks.flag("serial", given.get("serial", False))
    is_paired = checks.flag("paired", given.get("paired", False))
    if names := given.get("candidates"):
        streams: Streams = Candidates(len(names), tuple(names), is_paired, cluster == "shared")
    elif is_paired:
        streams = PairedDifferences(2) if n_samples == 1 else Paired(n_samples)
    elif cluster == "shared" and n_samples > 1 and not is_serial:  # Unpaired series are always separate.
        streams = SharingClusters(n_samples)
    else:
        streams = Streams(n_samples)

    asked: list[Dependence] = [Series()] if is_serial else []
    if given.get("population_size") is not None:
        asked.append(FiniteList.checked(given["population_size"], streams.count))
    _require_compatible(asked)
    if not cluster:
        return Design(streams, Units(), *asked)
    if is_serial:
        return Design(streams, RowsInChains(), Chains())
    return Design(streams, ListedClusters() if asked or names else Clusters(), *asked)


def _require_compatible(asked: Sequence[Dependence]) -> None:
    """Refuse a series that is a finite list. Pairs and clusters go with either."""
    if len(asked) > 1:
        raise ValueError(
            Message(
                "{options} cannot go together. Shuffle the list, or leave out `population_size=`, which only "
                "narrows the interval",
                options=Message(" and ".join(one.option for one in asked)),
            )
        )
