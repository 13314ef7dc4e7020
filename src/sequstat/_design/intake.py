"""The caller's data under a design: checked, paired, rid of missing values, and with their clusters."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.printing import sample_name
from .._base.types import Floats, Ints, Samples, Sizes
from .._convert.clusters import NO_LABEL, InClusters, listed_clusters
from .._convert.columns import check_nan_policy, complete_rows
from .._convert.labelled import Labelled, require_aligned, require_same_unit
from .._convert.pairs import paired_differences
from .._kernels.layout import Layout, shown_unit
from .design import Design
from .grouping import Grouping, without_warmup


class Table(NamedTuple):
    """One of the statistic's samples, without its incomplete rows."""

    rows: Labelled
    #: Each row's cluster, in any numbering; empty without clusters.
    codes: Ints
    #: As in `Batch`.
    gaps: Ints


class Loaded(NamedTuple):
    """Whole samples, as the statistic is to read them."""

    samples: Samples
    grouping: Grouping
    #: The rows of each of the caller's samples, with their warm-up.
    sizes: Sizes
    n_omitted: int
    unit: str | None
    are_differences: bool


def load(layout: Layout, design: Design, arguments: Sequence[object], nan_policy: str) -> Loaded:
    given = (one.data if isinstance(one, InClusters) else one for one in arguments)
    are_differences = design.of_differences or any(
        isinstance(one, Labelled) and one.are_differences for one in given
    )
    if not design.keywords:
        samples, n_omitted, unit = layout.load(arguments, nan_policy)
        return Loaded(samples, Grouping(design), tuple(map(len, samples)), n_omitted, unit, are_differences)
    policy, arguments = check_nan_policy(nan_policy), arranged(layout, design, arguments)
    if design.is_joint:
        tables = read_together(layout, design, arguments, policy)
    else:
        tables = [read_one(layout, design, k, data, policy) for k, data in enumerate(arguments)]
        layout.require_comparable([t.rows.names for t in tables], [t.rows.known_unit for t in tables])
    sizes = tuple(len(table.rows) for table in tables)
    copies = 2 if design.of_differences else 1
    n_omitted = copies * sum(len(table.gaps) for table in tables)
    layout.require_rows(sizes, n_omitted)
    for k, (table, limit) in enumerate(zip(tables, design.population or (), strict=False)):
        require_within(limit, len(table.rows) + len(table.gaps), sample_name(k, design.n_streams))
    if design.population:  # the omitted rows were in the list too
        left = [limit - len(table.gaps) for table, limit in zip(tables, design.population, strict=False)]
        design = dataclasses.replace(design, population=tuple(left))
    clusters = numbered_in_streams(design, [table.codes for table in tables]) if design.cluster else []
    for k, codes in enumerate(clusters):
        if len(codes) and codes.min() == codes.max():
            raise ValueError(
                f"{sample_name(k, len(clusters))} is a single cluster, which cannot show how clusters "
                "differ; it takes at least 2"
            )
    kept, warmups = without_warmup(design, [table.rows.values for table in tables])
    unit = shown_unit([table.rows.known_unit for table in tables])
    return Loaded(kept, Grouping(design, clusters, warmups), sizes * copies, n_omitted, unit, are_differences)


def arranged(layout: Layout, design: Design, arguments: Sequence[object]) -> Sequence[object]:
    """One item for each of the caller's samples."""
    if design.is_joint and len(arguments) != design.n_samples:
        raise ValueError(
            f"with {design} rows, {layout.names} takes {design.n_samples} samples, got {len(arguments)}"
        )
    if design.is_joint or not layout.takes_columns(len(arguments)):
        return arguments
    if isinstance(first := arguments[0], InClusters):
        if any(isinstance(one, InClusters) and not one.is_grouped_like(first) for one in arguments):
            raise ValueError(f"{layout.names} takes the columns of one sample; give one array of labels")
        columns = [one.data if isinstance(one, InClusters) else one for one in arguments]
        return [dataclasses.replace(first, data=layout.arrange(columns)[0])]
    if design.cluster:
        raise ValueError(
            f"with cluster=True, give {layout.names} one source, whose clusters hold all the columns"
        )
    return layout.arrange(arguments)


def require_within(population: int, n_rows: int, name: str) -> None:
    if n_rows > population:
        raise ValueError(
            f"{name} has {n_rows:,} rows, more than population_size={population}; that is the length of the "
            "whole list, from which no row may come twice"
        )


def numbered_in_streams(design: Design, codes: Sequence[Ints]) -> list[Ints]:
    """As `Grouping.clusters`."""
    if not design.is_joint:
        return [np.unique(one, return_inverse=True)[1] for one in codes]
    distinct = np.unique(np.concatenate(codes))
    return [distinct.searchsorted(one) for one in codes]


def read_one(layout: Layout, design: Design, k: int, data: object, nan_policy: str, start: int = 0) -> Table:
    """Sample k, which is not paired. `start` is the number of its first row."""
    rows, codes = _read(layout, design, k, data)
    table = _complete([rows], codes, [sample_name(k, design.n_samples)], nan_policy, start)[0]
    layout.check_rows(k, table.rows.values)
    return table


def read_together(
    layout: Layout, design: Design, arguments: Sequence[object], nan_policy: str, start: int = 0
) -> list[Table]:
    """The samples of a joint stream."""
    if design.paired:
        tables = _read_pairs(layout, design, arguments, nan_policy, start)
    else:
        tables = [read_one(layout, design, k, data, nan_policy) for k, data in enumerate(arguments)]
    layout.require_comparable([t.rows.names for t in tables], [t.rows.known_unit for t in tables])
    return tables


def _read_pairs(
    layout: Layout, design: Design, arguments: Sequence[object], nan_policy: str, start: int
) -> list[Table]:
    names = [sample_name(k, len(arguments)) for k in range(len(arguments))]
    each, codes = zip(*(_read(layout, design, k, data) for k, data in enumerate(arguments)), strict=True)
    if len(set(map(len, each))) > 1:
        raise ValueError(
            f"paired samples must have equal lengths, got {' and '.join(f'{len(one):,}' for one in each)}"
        )
    if not all(np.array_equal(one, codes[0]) for one in codes):
        raise ValueError("the rows of a pair must be in the same cluster, but the samples' clusters differ")
    require_aligned(names, each)
    tables = _complete(
        [dataclasses.replace(one, index=None) for one in each], codes[0], names, nan_policy, start
    )
    if design.of_differences:
        first, second = (table.rows for table in tables)
        require_same_unit(names, [first.known_unit, second.known_unit])
        unit = first.unit or second.unit
        difference = paired_differences(first.values, second.values).values
        tables = [tables[0]._replace(rows=Labelled(difference, unit=unit))]
    for k, table in enumerate(tables):
        layout.check_rows(k, table.rows.values)
    return tables


def _read(layout: Layout, design: Design, k: int, data: object) -> tuple[Labelled, Ints]:
    """One of the caller's samples with its missing values, and its clusters."""
    name, reader = sample_name(k, design.n_samples), 0 if design.of_differences else k
    if isinstance(data, InClusters):
        rows = layout.read(reader, data.data, name)
        if len(data.codes) != len(rows):
            raise ValueError(
                f"cluster has {len(data.codes):,} labels, but {name} has {len(rows):,} rows. Give a label "
                "for each row; for several samples, a list with an array of labels for each"
            )
        only_an_index = Labelled(np.full(rows.values.shape, np.inf), index=data.index)
        require_aligned([name, "cluster"], [rows, only_an_index])
        return rows, data.codes
    if not design.cluster:
        return layout.read(reader, data, name), np.empty(0, np.int64)
    items = listed_clusters(data, k, design.n_samples)
    each = [layout.read(reader, item, f"a cluster of {name}") for item in items]
    return _stacked(each, name), np.repeat(np.arange(len(each)), [len(one) for one in each]).astype(np.int64)


def _stacked(clusters: Sequence[Labelled], name: str) -> Labelled:
    filled = [one for one in clusters if len(one)]
    if not filled:
        return Labelled(np.empty((0, 1)))
    if len({(one.values.shape[1], one.names) for one in filled}) > 1:
        raise ValueError(
            f"the clusters of {name} have different columns; each needs the same, in the same order"
        )
    units = [one.known_unit for one in filled]
    require_same_unit([f"a cluster of {name}"] * len(units), units)
    return Labelled(
        np.concatenate([one.values for one in filled]), filled[0].names, next(filter(None, units), "")
    )


def _complete(
    each: Sequence[Labelled], codes: Ints, names: Sequence[str], nan_policy: str, start: int
) -> list[Table]:
    """Without the rows at which any has a missing value, or the label is missing."""
    columns: list[Floats] = [one.values for one in each]
    if len(codes):
        columns.append(np.where(codes == NO_LABEL, np.nan, 0.0)[:, None])
    is_whole = np.ones(len(each[0]), bool)
    for rows, name in zip(columns, [*names, "cluster"], strict=False):
        _, gaps = complete_rows(rows, name, nan_policy, start)  # raises, if that is the policy
        if len(gaps):
            is_whole &= ~np.isnan(rows).any(axis=1)
    dropped = np.flatnonzero(~is_whole)
    if len(dropped):
        each = [dataclasses.replace(one, values=one.values[is_whole]) for one in each]
        codes = codes[is_whole] if len(codes) else codes
    return [Table(one, codes, dropped - np.arange(len(dropped))) for one in each]
