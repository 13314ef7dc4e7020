"""Drawing from pilot data in the way that a design says they were drawn."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._convert import NO_LABEL, InClusters, as_rows, listed_clusters
from .._design import Design
from .._intake import Intake, Layout
from .populations import Pilot, drawer, is_pilot

#: A source for one replication: each call gives the next n rows or clusters.
NextRows = Callable[[int], Any]


def with_labels(population: object, name: str) -> InClusters:
    """The pilot data with a cluster label for each row, even if they came as a list of clusters."""
    if isinstance(population, InClusters):
        return population
    if not is_pilot(population):
        raise ValueError("a named distribution has no clusters; give pilot data, or a function of rng")
    each = [as_rows(one, "a cluster").values for one in listed_clusters(population, name)]
    return InClusters(np.concatenate(each), np.repeat(np.arange(len(each)), list(map(len, each))))


def after_warmup(pilots: Sequence[object], layout: Layout, design: Design) -> list[object]:
    """The pilots without their warm-up, which is no part of the population."""
    warmups = design.group_all(Intake(layout, "omit", design).admit_all(pilots)).warmups
    each = map(Pilot, pilots)
    return [one.take(np.arange(warmups[design.streams.of(k)], one.n_rows)) for k, one in enumerate(each)]


def as_lists(
    populations: Sequence[object], lengths: Sequence[int], design: Design, rng: np.random.Generator
) -> list[object]:
    """The finite lists of these lengths that a study samples from.

    They are the pilots themselves if those have just these lengths. Otherwise each is drawn once from its
    population.
    """
    if all(map(is_pilot, populations)) and list(lengths) == pilot_sizes(populations, design):
        return list(populations)
    return [
        source(length)
        for source, length in zip(sampler(populations, design.endless)(rng), lengths, strict=True)
    ]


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
        members = [np.flatnonzero(one.codes == code) for code in np.unique(in_stream) if code != NO_LABEL]
        pilots.append(Pilot(one.data, members))
    return pilots
