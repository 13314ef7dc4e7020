"""Drawing from pilot data in the way that a design says they were drawn."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np

from .._base import Ints
from .._convert import NO_LABEL, Batch, InClusters, as_rows, listed_clusters
from .._design import Chains, Design, members_of
from .._intake import Intake, Layout
from .populations import Pilot, drawer, is_pilot

#: A source for one replication: each call gives the next n rows or clusters.
NextRows = Callable[[int], Any]


def with_labels(population: object, name: str) -> InClusters:
    """The pilot data with a cluster label for each row, even if they came as a list of clusters."""
    if isinstance(population, InClusters):
        return population
    if not is_pilot(population):
        raise ValueError(
            "a named distribution has no clusters; give pilot data, or a function that takes a random "
            "generator and makes one replication"
        )
    each = [as_rows(one, "a cluster").values for one in listed_clusters(population, name)]
    return InClusters(np.concatenate(each), np.repeat(np.arange(len(each)), list(map(len, each))))


def after_warmup(pilots: Sequence[object], layout: Layout, design: Design) -> list[object]:
    """The pilots without their warm-up, which is no part of the population."""
    batches = Intake(layout, "omit", design).admit_all(pilots)
    grouping = design.group_all(batches)
    if isinstance(chains := grouping.design.dependence, Chains):
        streams = design.streams
        return [
            _without_starts(one, batches[streams.reader(k)], chains.found[streams.of(k)].warmups)
            for k, one in enumerate(cast(Sequence[InClusters], pilots))
        ]
    warmups = grouping.warmups
    each = map(Pilot, pilots)
    return [one.take(np.arange(warmups[design.streams.of(k)], one.n_rows)) for k, one in enumerate(each)]


def _without_starts(pilot: InClusters, batch: Batch, warmups: Sequence[int]) -> InClusters:
    """A pilot without the warm-up of each chain. `batch` has those of its rows that are complete."""
    members = members_of(pilot.codes - NO_LABEL)[1:]
    codes = np.unique(cast(Ints, batch.clusters))
    kept = np.concatenate([members[code][n:] for code, n in zip(codes, warmups, strict=True)])
    return InClusters(Pilot(pilot.data).take(kept), pilot.codes[kept])


def as_lists(
    populations: Sequence[object], lengths: Sequence[int], design: Design, rng: np.random.Generator
) -> list[object]:
    """The finite lists of these lengths that a study samples from.

    They are the pilots themselves if those have just these lengths. Otherwise each is drawn once from its
    population.
    """
    if all(map(is_pilot, populations)) and list(lengths) == pilot_sizes(populations, design):
        return list(populations)
    if design.units.are_tables:
        seeds = rng.integers(
            2**63, size=design.streams.count
        )  # The samples of a stream make the same choices.
        return [
            _list_of_clusters(pilot, lengths[k], np.random.default_rng(seeds[design.streams.of(k)]))
            for k, pilot in enumerate(_as_pilots(populations, design))
        ]
    return [
        source(length)
        for source, length in zip(sampler(populations, design.endless)(rng), lengths, strict=True)
    ]


def _list_of_clusters(pilot: Pilot, length: int, rng: np.random.Generator) -> InClusters:
    """So many of the pilot's clusters, drawn with replacement. Each gets a label of its own."""
    chosen = [pilot.members[i] for i in rng.integers(0, pilot.n_units, length)]
    return InClusters(
        pilot.take(np.concatenate(chosen)), np.repeat(np.arange(length), list(map(len, chosen)))
    )


def _chains_from(pilot: Pilot, rng: np.random.Generator, n: int) -> list[object]:
    """Draw n chains, as long as the pilot's, from random places in a ring of all those.

    Whole chains would come twice, and a few chains would give only a few different samples.
    """
    ring = np.concatenate(pilot.members)
    lengths = [len(pilot.members[i % pilot.n_units]) for i in range(n)]
    return [pilot.take(ring[(rng.integers(len(ring)) + np.arange(one)) % len(ring)]) for one in lengths]


def pilot_sizes(pilots: Sequence[object], design: Design) -> list[int]:
    """The number of rows or clusters that each pilot has."""
    return [one.n_units for one in _as_pilots(pilots, design)]


def sampler(populations: Sequence[object], design: Design) -> Callable[[np.random.Generator], list[NextRows]]:
    """A function that takes one replication's generator, and gives a source for each population."""
    if not design.keywords or not all(map(is_pilot, populations)):
        draws = [drawer(population) for population in populations]
        return lambda rng: [functools.partial(draw, rng) for draw in draws]

    pilots, streams = _as_pilots(populations, design), design.streams
    if streams.rows_each > 1 and len({pilot.n_rows for pilot in pilots}) > 1:
        raise ValueError(f"paired samples must have equal lengths, got {[pilot.n_rows for pilot in pilots]}")

    def source(pilot: Pilot, seed: int) -> NextRows:
        if isinstance(design.dependence, Chains):
            return functools.partial(_chains_from, pilot, np.random.default_rng(seed))
        positions = design.dependence.resampler(pilot.n_units, np.random.default_rng(seed))
        return lambda n: pilot.take_units(positions(n))

    def sources(rng: np.random.Generator) -> list[NextRows]:
        seeds = rng.integers(2**63, size=streams.count)  # The samples of one stream make the same choices.
        return [source(pilot, seeds[streams.of(k)]) for k, pilot in enumerate(pilots)]

    return sources


def _as_pilots(populations: Sequence[object], design: Design) -> list[Pilot]:
    """Make a `Pilot` of each population.

    A clustered pilot gets all the clusters of its stream, even those in which it has no rows, so that samples
    which share clusters are resampled together.
    """
    labelled = [one for one in populations if isinstance(one, InClusters)]
    if not labelled:
        return list(map(Pilot, populations))
    pilots = []
    for k, one in enumerate(labelled):
        in_stream = np.concatenate(
            [labelled[j].codes for j in design.streams.samples_in(design.streams.of(k))]
        )
        of_code = members_of(one.codes - NO_LABEL, in_stream.max(initial=0) + 1 - NO_LABEL)[1:]
        members = [of_code[code] for code in np.unique(in_stream) if code != NO_LABEL]
        pilots.append(Pilot(one.data, members))
    return pilots
