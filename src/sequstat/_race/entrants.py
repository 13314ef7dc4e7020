"""Finding the name and the source of each candidate, in whichever form the caller gave them."""

import dataclasses
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base import Message, checks, quoted
from .._convert import (
    InClusters,
    Labelled,
    as_frame,
    from_r,
    is_pandas,
    is_pandas_frame,
    listed_clusters,
    reading_classes,
    require_aligned,
    with_clusters,
    without_labels,
)
from .._files.layout.roles import names_an_identifier
from .._frames import Division, as_list, checked_pairing, divide_frame
from .._intake import Layout
from .._sources.live import is_stored


class Entrants(NamedTuple):
    """The candidates of a race, and the keywords of its design that their form implies."""

    #: The names are in the caller's order, and the sources in that of the race's streams.
    names: list[Hashable]
    sources: list[object]
    #: The position among the names of each stream's candidate.
    order: list[int]
    is_paired: bool
    #: This is False, True or "shared".
    cluster: bool | str
    #: The number of a frame's rows that were dropped because they named no candidate.
    n_left_out: int


def entrants(
    arguments: Sequence[Any], given: Mapping[str, Any], layout: Layout, saved: Sequence[str]
) -> Entrants:
    """The candidates, from the `arguments` of `select_best` and the keywords that were `given`.

    Those whose names a state file has `saved` come first, in that order.
    """
    data, cluster, n_left_out = given["data"], given["cluster"], 0
    is_paired = given["paired"] is not None and checks.flag("paired", given["paired"])
    if data is None and len(arguments) == 1 and as_frame(from_r(arguments[0]), "candidates") is not None:
        data, arguments = arguments[0], ()
    if data is None:
        for name in (name for name in ("group", "groups", "pair_by") if given[name] is not None):
            raise ValueError(Message("`{name}=` needs `data=`, the frame that has its column", name=name))
        names, samples = _named(arguments)
        order = _saved_first(names, saved)
        sources, cluster = with_clusters(samples, cluster)
        sources = [sources[k] for k in order]
    else:
        division = data if isinstance(data, Division) else _divided(data, arguments, given, layout)
        names, n_left_out = _own_names(division, data, given, layout), division.n_left_out
        order = _saved_first(names, saved)
        samples, of_keys = division.in_order(order).arguments()  # Pairs come in the first sample's order.
        is_paired = is_paired or "paired" in of_keys
        sources, cluster = with_clusters(samples, of_keys.get("cluster"))
    if cluster == "shared":
        sources = _with_every_cluster(sources)
    if is_paired:
        _require_pairs([names[k] for k in order], sources, bool(cluster))
    return Entrants(names, list(sources), order, is_paired, cluster, n_left_out)


def _saved_first(names: Sequence[Hashable], saved: Sequence[str]) -> list[int]:
    """Check the names, and return their positions in the order of the race's streams."""
    if len(names) < 2:
        raise ValueError("a race needs at least 2 candidates")
    if len(set(map(str, names))) < len(names):
        raise ValueError("two candidates have the same name; give each its own")
    places = {name: k for k, name in enumerate(saved)}
    return sorted(range(len(names)), key=lambda k: places.get(str(names[k]), len(places)))


def _own_names(division: Division, data: Any, given: Mapping[str, Any], layout: Layout) -> list[Hashable]:
    """The names of a frame's candidates. A column that pandas names by a number keeps that number."""
    if given["group"] is not None:
        return list(division.names)
    if (layout.row_width(0) or 1) > 1:
        return _without_shared_column(division.names)
    numbers = (
        {str(name): name for name in data.columns if isinstance(name, int)} if is_pandas_frame(data) else {}
    )
    return [numbers.get(name, name) if isinstance(name, str) else name for name in division.names]


def _named(arguments: Sequence[Any]) -> tuple[list[Hashable], Sequence[object]]:
    """The names and sources. Candidates that have no names are numbered from 0."""
    listed = arguments[0] if len(arguments) == 1 else arguments
    if isinstance(listed, Mapping):
        return list(listed), list(listed.values())
    if isinstance(listed, np.ndarray) and listed.ndim == 2:
        listed = list(listed.T)
    if not isinstance(listed, list | tuple) or any(map(np.isscalar, listed)):
        raise TypeError(
            Message(
                "give the candidates as a dict of sources by name, or as a frame with a column for each. "
                "Names of columns go with `data=`"
            )
        )
    return list(range(len(listed))), listed


def _divided(data: object, arguments: Sequence[Any], given: Mapping[str, Any], layout: Layout) -> Division:
    """Divide a frame that has columns for each candidate, or a column `group` that names it."""
    has_groups, width = given["group"] is not None, layout.row_width(0) or 1
    checked_pairing(given)
    by_name = arguments[0] if len(arguments) == 1 and isinstance(arguments[0], Mapping) else None
    named = list(by_name.values() if by_name else arguments)
    if len(named) == 1 and isinstance(named[0], list):
        named = named[0]

    def columns_of_each(unused: list[str]) -> Sequence[Sequence[str]]:
        if not has_groups:
            return [as_list(one) for one in named or all_measurements(unused, width, layout.names)]
        columns = [column for one in named for column in as_list(one)] or list(layout.names_chosen(0))
        if not columns and len(unused) != width:
            raise ValueError(
                f"name the columns for {layout.names} after the statistic; data has {', '.join(unused)}"
            )
        return [columns or unused]

    with reading_classes(layout.class_columns):
        division = divide_frame(data, columns_of_each, given, is_race=True)
    return dataclasses.replace(division, names=list(by_name)) if by_name and not has_groups else division


def _without_shared_column(names: Sequence[Hashable]) -> list[Hashable]:
    """The names without what they all begin with, such as "truth, " in "truth, a" and "truth, b"."""
    parts = [name.partition(", ") for name in names if isinstance(name, str)]
    shares_a_start = len(parts) == len(names) and all(rest for *_, rest in parts)
    if shares_a_start and len({start for start, *_ in parts}) == 1:
        return [rest for *_, rest in parts]
    return list(names)


def all_measurements(columns: list[str], width: int, statistic: str) -> list[str]:
    """All the columns as candidates. An identifier among them would win, so it is refused."""
    if width > 1:
        raise ValueError(
            Message(
                "{statistic} takes {width} columns of each candidate. Name them, as in "
                "('truth', 'a'), ('truth', 'b'), with `data=`",
                statistic=statistic,
                width=width,
            )
        )
    for name in filter(names_an_identifier, columns):
        raise ValueError(
            Message(
                "column {name} seems only to number or name the rows. Drop it, or name the "
                "candidates' columns after the statistic, with `data=`",
                name=quoted(name),
            )
        )
    return columns


def _with_every_cluster(sources: Sequence[object]) -> list[object]:
    """Let each labelled sample count all the clusters, so that the i-th is the same one in each."""
    labelled = [one for one in sources if isinstance(one, InClusters)]
    count = max((int(one.codes.max(initial=-1)) + 1 for one in labelled), default=0)
    return [dataclasses.replace(one, n_listed=count) for one in labelled] or list(sources)


def _require_pairs(names: Sequence[Hashable], sources: Sequence[object], has_clusters: bool) -> None:
    """Refuse stored candidates whose rows cannot be paired by position."""
    stored = {
        f"candidate {quoted(str(name))}": one
        for name, one in zip(names, sources, strict=True)
        if is_stored(one)
    }
    if not stored:
        return
    (first_name, first), *others = stored.items()
    for name, one in others:
        lengths = [_length(own, has_clusters) for own in (first, one)]
        if lengths[0] != lengths[1]:
            raise ValueError(
                f"paired candidates must have equal lengths, but {first_name} has {lengths[0]:,} and {name} "
                f"has {lengths[1]:,}"
            )
        if isinstance(first, InClusters) and isinstance(one, InClusters) and (first.codes != one.codes).any():
            raise ValueError(f"the rows of a pair must be in the same cluster, but {name} has other clusters")
        # Only the indexes of pandas' objects are compared here, so they get values that never agree.
        indexes = [
            getattr(own, "index", None) if is_pandas(own, "Series") or is_pandas_frame(own) else None
            for own in map(without_labels, (first, one))
        ]
        blanks = [Labelled(np.full(lengths[0], j), index=index) for j, index in enumerate(indexes)]
        require_aligned([first_name, name], blanks)


def _length(source: Any, has_clusters: bool) -> int:
    if isinstance(source, InClusters):
        return len(source.codes)
    return len(listed_clusters(source, "a candidate") if has_clusters else from_r(source))
