"""Reading one file, or two files as two samples, to the end."""

import copy
import dataclasses
from typing import NamedTuple

from .._base import Message, message_of, quoted
from .._catalog.names import OneStatistic
from .._frames import Division, Key
from .identifiers import doubts_of_positions, doubts_of_spelling
from .options import Options
from .output import Origin, as_flags, say
from .request import Request
from .samples import TableSamples


class WholeTable(NamedTuple):
    """What a command passes to the library, and the names of what was read."""

    statistic: OneStatistic | list[OneStatistic]
    division: Division
    #: The keywords that the files call for, apart from those of the division.
    keywords: Options
    origin: Origin
    #: The names by which a state file recognises each sample.
    identities: list[tuple[str, ...]]


def read_whole(request: Request, options: Options) -> WholeTable:
    """Read the files of a request, and print their notes."""
    if request.second_file is None:
        return whole_of(request, TableSamples(request, request.open(), options))
    if request.group or request.groups or request.control:
        raise ValueError("each of two files is one sample, so they take no --group, --groups or --control")
    files = [str(request.file), request.second_file]
    if files == ["-", "-"]:
        raise ValueError("only one of the two files can be standard input")
    selections = [_one_sample(request, file, options) for file in files]
    parts = [selection.division() for selection in selections]
    for file, part, selection in zip(files, parts, selections, strict=True):
        if len(part.samples) > 1:
            raise ValueError(
                f"{file} holds several samples ({', '.join(map(quoted, selection.labels))}), but each of two "
                "files must hold one; choose it with --where"
            )
        selection.report()
    first, second = selections
    if first.identity(0) != second.identity(0) and not (first.origin["samples"] or request.columns):
        say("note", f"{', '.join(first.identity(0))} is compared with {', '.join(second.identity(0))}")
    designs = [
        (one.keywords.get("serial"), len(part.keys.cluster))
        for one, part in zip(selections, parts, strict=True)
    ]
    if designs[0] != designs[1]:
        raise ValueError(
            "the rows of the two files were drawn differently: only one of them is a series, or has "
            "clusters. Say how to treat both, with --cluster, --serial or --no-serial"
        )
    doubts = doubts_of_positions(first.identifiers, second.identifiers) if options.get("paired") else []
    if parts[0].keys.cluster and request.cluster:
        doubts += doubts_of_spelling(*(part.keys.cluster[0] for part in parts))
    for doubt in doubts:
        say("warning", as_flags(doubt))
    if parts[0].keys.cluster and not request.cluster:
        # Clusters that a file numbers by itself, such as its processes, are not those of the other file.
        parts = [_with_own_clusters(part, k) for k, part in enumerate(parts)]
    division = Division.of_tables(parts, files)
    are_paired = bool(division.keys.pair_by or options.get("paired"))
    return WholeTable(
        request.build(len(files), first.n_columns, are_paired),
        division,
        second.keywords | first.keywords,
        {"columns": first.origin["columns"], "samples": files},
        [selection.identity(0) for selection in selections],
    )


def _one_sample(request: Request, file: str, options: Options) -> TableSamples:
    """Open one of two files, to be read as a single sample."""
    own = copy.copy(request)
    own.file, own.n_samples = file, (1,)
    return TableSamples(own, own.open(), options)


def _with_own_clusters(part: Division, k: int) -> Division:
    """The division of file k, with labels of clusters that no other file has."""
    (key,) = part.keys.cluster
    own = Key.coded(key.name, [(k, label) for label in key.labels.tolist()], key.codes)
    return dataclasses.replace(part, keys=part.keys._replace(cluster=[own]))


def whole_of(request: Request, selection: TableSamples) -> WholeTable:
    """Read an open table to its end, and print its notes."""
    division = selection.division()
    selection.report()
    count, are_paired = len(division.samples), bool(division.keys.pair_by)
    if are_paired and not selection.has_groups:
        raise ValueError("--pair-by matches the rows of two groups; give --group, or two files")
    try:
        statistic = request.build(count, selection.n_columns, are_paired)
    except ValueError as error:
        names = ", ".join(map(quoted, selection.labels or selection.origin["columns"] or ()))
        raise ValueError(
            Message("{cause}. The samples are {names}", cause=message_of(error), names=names)
        ) from None
    identities = [selection.identity(k) for k in range(count)]
    return WholeTable(statistic, division, selection.keywords, selection.origin, identities)
