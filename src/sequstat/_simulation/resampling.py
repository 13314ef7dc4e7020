"""Drawing from pilot data in the way that a design says they were drawn."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from .._base.types import Ints
from .._convert.clusters import NO_LABEL, InClusters, listed_clusters
from .._convert.columns import as_rows
from .._design.design import Design
from .._design.intake import load
from .._kernels.layout import Layout
from .populations import Pilot, drawer, is_pilot

#: Gives each call the next n rows or clusters, for one replication.
NextRows = Callable[[int], Any]


def with_labels(k: int, populations: Sequence[object]) -> InClusters:
    """Pilot k, which may have come cluster by cluster."""
    population = populations[k]
    if isinstance(population, InClusters):
        return population
    if not is_pilot(population):
        raise ValueError("a named distribution has no clusters; give pilot data, or a function of rng")
    each = [as_rows(one, "a cluster").values for one in listed_clusters(population, k, len(populations))]
    return InClusters(np.concatenate(each), np.repeat(np.arange(len(each)), list(map(len, each))))


def after_warmup(pilots: Sequence[object], layout: Layout, design: Design) -> list[object]:
    """A series' opening is no part of the population."""
    warmups = load(layout, design, pilots, "omit").grouping.warmups
    each = map(Pilot, pilots)
    return [one.take(np.arange(warmups[design.stream_of(k)], one.n_rows)) for k, one in enumerate(each)]


def as_lists(populations: Sequence[object], design: Design, rng: Generator) -> list[object]:
    """The finite lists of a study: pilots of just that length, or else one draw of it."""
    assert design.population is not None
    sizes = [design.population[design.stream_of(k)] for k in range(len(populations))]
    if all(is_pilot(one) and Pilot(one).n_rows == size for one, size in zip(populations, sizes, strict=True)):
        return list(populations)
    sources = sampler(populations, Design(design.n_samples, paired=design.paired))(rng)
    return [source(size) for source, size in zip(sources, sizes, strict=True)]


def sampler(populations: Sequence[object], design: Design) -> Callable[[Generator], list[NextRows]]:
    """From a replication's generator, a source for each population."""
    if not design.keywords or not all(map(is_pilot, populations)):
        draws = [drawer(population) for population in populations]
        return lambda rng: [functools.partial(draw, rng) for draw in draws]
    pilots = [Pilot(one.data if isinstance(one, InClusters) else one) for one in populations]
    if design.paired and len({pilot.n_rows for pilot in pilots}) > 1:
        raise ValueError(f"paired samples must have equal lengths, got {[pilot.n_rows for pilot in pilots]}")
    members = _members(populations, design) if design.cluster else []

    def sources(rng: Generator) -> list[NextRows]:
        seeds = rng.integers(2**63, size=design.n_streams)  # the samples of a stream make the same choices
        generators = [np.random.default_rng(seeds[design.stream_of(k)]) for k in range(len(pilots))]
        if design.cluster:
            return list(map(_clusters, pilots, members, generators))
        return [_rows(pilot, design, own) for pilot, own in zip(pilots, generators, strict=True)]

    return sources


def _members(populations: Sequence[Any], design: Design) -> list[list[Ints]]:
    """For each sample, its rows in each cluster of its stream."""
    all_codes = np.concatenate([one.codes for one in populations])
    return [
        [
            np.flatnonzero(one.codes == code)
            for code in np.unique(all_codes if design.is_joint else one.codes)
            if code != NO_LABEL
        ]
        for one in populations
    ]


def _clusters(pilot: Pilot, members: list[Ints], rng: Generator) -> NextRows:
    return lambda n: [pilot.take(members[i]) for i in rng.integers(0, len(members), n)]


def _rows(pilot: Pilot, design: Design, rng: Generator) -> NextRows:
    """A list in random order; a series in long stretches from random places; other rows one by one."""
    size = pilot.n_rows
    waiting = rng.permutation(size) if design.population else np.empty(0, np.int64)
    stretch = np.arange(max(1, size // 4) if design.serial else 1)

    def draw(n: int) -> object:
        nonlocal waiting
        if n > len(waiting) and not design.population:
            starts = rng.integers(0, size, -((len(waiting) - n) // len(stretch)))
            waiting = np.concatenate([waiting, (starts[:, None] + stretch).ravel() % size])
        chosen, waiting = waiting[:n], waiting[n:]
        return pilot.take(chosen)

    return draw
