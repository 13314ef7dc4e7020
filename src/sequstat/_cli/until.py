"""The command `sequstat until`, which samples from a file, a stream or commands until the rule stops."""

import contextlib
import dataclasses
import math
import os
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import click

from .._base import under_names
from .._catalog.names import OneStatistic
from .._run.aims import aims_by_own_names
from .._sequential.sample_until import sample_until
from . import options as shared
from .command_sources import commands_options, from_commands, has_two, take_run_options
from .live import streamed
from .options import Options, switch
from .output import Output, say
from .processes import Processes, ending_like_ctrl_c
from .request import Request
from .samples import TableSamples
from .stopping import stopping
from .tables import WholeTable, read_whole, whole_of


@click.command(epilog=shared.STATISTICS)
@shared.data
@stopping
@shared.max_time
@shared.shuffle
@shared.seed
@shared.state
@switch("--time", "Observe how many seconds each run of the command takes, instead of what it prints.")
@commands_options
@shared.progress
@shared.file_options
@shared.output_options
@click.pass_obj
def until(words: list[str] | None, **options: Any) -> None:
    """Sample until the interval is narrow enough, or gives a verdict.

    Say when to stop with --half-width, --relative-half-width or --threshold. The observations come from FILE,
    from standard input if FILE is -, or from a command that is given after -- and is run again and again.
    Each run gets a new seed in place of {seed}, and in the environment variable SEQUSTAT_SEED. A second
    sample comes from SECOND_FILE, another column or group, or a second command.

    \b
    sequstat until mean results.csv --half-width 0.1
    producer | sequstat until mean - --half-width 0.01
    sequstat until mean --relative-half-width 0.01 --jobs 8 -- ./simulate.sh {seed}
    sequstat until mean_difference --time --half-width 0.001 -- ./old -- ./new

    The exit status is 0 if the precision or a verdict was reached, and 3 if it was not. It is 2 for bad input
    or a failing command.
    """
    output, request = Output(options), Request.take(options, has_two_commands=has_two(words, options))
    how = take_run_options(options, has_commands=words is not None)
    processes = Processes(timeout=how["timeout"])
    if words is not None:
        feed = _Feed(*from_commands(words, request, options, processes, how))
    elif options["shuffle"] or request.second_file or (request.file is not None and _is_stored(request.file)):
        feed = _from_file(read_whole(request, options), options)
    else:
        feed = _from_stream(request, options)
    origin = feed.table.origin if feed.table else {"samples": feed.commands, "columns": request.columns}
    options |= aims_by_own_names(feed.statistic, options, origin["samples"], origin["columns"])
    result = None
    try:
        with (
            ending_like_ctrl_c() if feed.commands else contextlib.nullcontext(),
            contextlib.closing(processes),
            under_names(origin["samples"], origin["columns"]),
        ):
            result = sample_until(feed.statistic, *feed.sources, **shared.given(options))
    except Exception as error:
        # If a source fails, the result so far is still shown before the error.
        result = getattr(error, "partial_result", None)
        raise
    finally:
        feed.report()
        if result is not None and result.n_resumed is not None:
            n_new = result.n - result.n_resumed
            say(
                "note",
                f"{result.n_resumed:,} rows were resumed from {options['state']}, and {n_new:,} are new",
            )
        if result is not None:
            if request.paired:  # The library was given the differences, and knew nothing of pairs.
                vars(result)["_is_of_differences"] = True
            output.show(result, feed.table.origin if feed.table else {"samples": feed.commands})
    sys.exit(0 if result.converged else 3)


class _Feed(NamedTuple):
    """The statistic and the sources of a run, and where those came from.

    Either `commands` holds the command lines that are run, or `table` the table that is read.
    """

    statistic: OneStatistic | list[OneStatistic]
    sources: Sequence[object]
    commands: list[str] | None = None
    table: TableSamples | WholeTable | None = None
    #: This prints the notes about a stream, which are not complete until the run has ended.
    report: Callable[[], None] = lambda: None


def _from_file(table: WholeTable, options: Options) -> _Feed:
    """Feed a run from a table that was read whole. Any design that it implies is added to `options`."""
    samples, of_keys = table.division.arguments()
    options |= table.keywords | of_keys
    if options["state"]:
        samples = [dataclasses.replace(rows, names=table.identities[k]) for k, rows in enumerate(samples)]
    return _Feed(table.statistic, samples, table=table)


def _from_stream(request: Request, options: Options) -> _Feed:
    """Open standard input or a named pipe, whose rows the run takes as they arrive."""
    unnamed = ValueError("a resumed stream may show its groups in another order; name them with --groups")
    # This is checked before waiting for any rows, and again after, since a benchmark's output has groups too.
    if options["state"] and request.group and not request.groups:
        raise unnamed
    reader = request.open(deadline=time.monotonic() + (options["max_time"] or math.inf))
    if options["state"] and reader.sheet.group is not None and not request.groups:
        raise unnamed
    selection = TableSamples(request, reader, options)
    if selection.clusters_by_process and not options["state"]:  # Such a table has been read to its end.
        return _from_file(whole_of(request, selection), options)
    sources = streamed(*selection.stream())
    options |= selection.keywords
    statistic = request.build(len(sources), selection.n_columns, bool(selection.keywords.get("paired")))
    if options["state"]:
        for k, source in enumerate(sources):
            source.labels = selection.identity(k)
            source.sample = selection.labels[k] if len(sources) > 1 else None
    return _Feed(statistic, sources, table=selection, report=selection.report)


def _is_stored(path: str) -> bool:
    """Whether the path is to be read whole, unlike standard input or a named pipe.

    A folder or a missing file counts as stored, and is refused when it is opened.
    """
    return path != "-" and (os.path.isfile(path) or os.path.isdir(path) or not os.path.exists(path))
