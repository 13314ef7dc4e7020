"""`sequstat until`."""

import contextlib
import copy
import dataclasses
import math
import os
import shutil
import sys
import time
from collections.abc import Sequence
from typing import NamedTuple

import click

from .._base import checks
from .._kernels.resolve import OneStatistic
from .._rules.names import make_rule
from .._sequential.sample_until import sample_until
from .._state.file import StateFile
from . import options as shared
from .commands import Command, ending_like_ctrl_c
from .live import streamed
from .options import Options, option, switch
from .output import Output, say
from .request import Request
from .selection import Selection

_WARMUP = 3


@click.command(epilog=shared.STATISTICS)
@shared.data
@shared.stopping
@option("--max-time", float, "Stop after this many seconds.")
@switch("--shuffle", "Replay a file in random order.")
@shared.seed
@option("--state", str, "Keep every observation here, and resume from it.", metavar="FILE")
@switch("--time", "Measure how many seconds the command takes.")
@option("--warmup", int, f"Runs of the command to discard first; {_WARMUP} with --time, else 0.")
@click.option("--progress/--no-progress", default=None, help="On by default in a terminal.")
@shared.file_options
@shared.output_options
@click.pass_obj
def until(words: list[str] | None, warmup: int | None, progress: bool | None, **options: object) -> None:
    """Sample until the interval is as narrow as asked.

    \b
    sequstat until mean results.csv --half-width 0.1
    producer | sequstat until mean - --half-width 0.01
    sequstat until mean --relative-half-width 0.01 -- ./simulate.sh
    sequstat until mean_difference --time --half-width 0.001 -- ./old -- ./new
    """
    output, request = Output(options), Request.take(options, has_two_commands=_has_two(words, options))
    timed = bool(options.pop("time"))
    if timed and options["serial"] is None:
        options["serial"] = _is_serial_by_default(options, request)
    if words is not None:
        feed = _from_commands(words, request, timed, warmup, bool(options.get("paired")))
    elif timed or warmup is not None:
        raise ValueError("--time and --warmup need a command after --, as in: --time -- ./job.sh")
    elif options["shuffle"] or (request.file is not None and _is_stored(request.file)):
        feed = _from_file(request, options)
    else:
        feed = _from_stream(request, options)
    if feed.selection is not None:
        options |= feed.selection.keywords
    elif request.cluster:
        options["cluster"] = True
    if progress is None:
        progress = sys.stderr.isatty()
    result = None
    try:
        with ending_like_ctrl_c() if feed.commands else contextlib.nullcontext():
            result = sample_until(feed.statistic, *feed.sources, progress=progress, **shared.given(options))
    except Exception as error:
        result = getattr(error, "partial_result", None)
        raise
    finally:
        if feed.selection is not None:
            feed.selection.report()
        if result is not None and result.n_resumed is not None:
            n_new = result.n - result.n_resumed
            say(
                "note",
                f"{result.n_resumed:,} rows were resumed from {options['state']}, and {n_new:,} are new",
            )
        if result is not None:
            output.show(result, feed.selection.origin if feed.selection else {"samples": feed.commands})
    sys.exit(0 if result.converged else 3)


def _has_two(words: list[str] | None, options: Options) -> bool:
    """Whether --paired pairs two commands. One may have a -- of its own, and print two columns."""
    if not words or "--" not in words[:-1]:
        return False
    return bool(options["time"] or shutil.which(words[words.index("--") + 1]))


def _is_serial_by_default(options: Options, request: Request) -> bool:
    """Timings are a series, unless another remedy was asked for or a saved run began without it."""
    if options["state"] and (file := StateFile(options["state"])).exists():
        return bool(file.read()[0]["settings"].get("serial"))
    has_remedy = options["block_means"] or options["population_size"] or request.cluster
    return not has_remedy and make_rule(options["rule"] or "calibrated")._takes_designs


class _Feed(NamedTuple):
    """What a run is given. Its sources come from a selection of a table, or else from commands."""

    statistic: OneStatistic | list[OneStatistic]
    sources: Sequence[object]
    selection: Selection | None = None
    commands: list[str] | None = None


def _from_file(request: Request, options: Options) -> _Feed:
    selection = Selection(request, request.open())
    statistic, samples = selection.whole()
    if not options["state"]:
        return _Feed(statistic, samples, selection)
    named = [dataclasses.replace(rows, names=selection.identity(k)) for k, rows in enumerate(samples)]
    return _Feed(statistic, named, selection)


def _from_stream(request: Request, options: Options) -> _Feed:
    unnamed = ValueError("a resumed stream may show its groups in another order; name them with --groups")
    if options["state"] and request.group and not request.groups:
        raise unnamed
    reader = request.open(deadline=time.monotonic() + (options["max_time"] or math.inf))
    if options["state"] and reader.sheet.group is not None and not request.groups:
        raise unnamed
    selection = Selection(request, reader)
    sources = streamed(*selection.stream())
    statistic = request.build(len(sources), selection.n_columns)
    if options["state"]:
        for k, source in enumerate(sources):
            source.labels = selection.identity(k)
    return _Feed(statistic, sources, selection)


def _from_commands(
    words: list[str], request: Request, timed: bool, warmup: int | None, are_paired: bool
) -> _Feed:
    commands = _commands(words, request, timed, warmup, are_paired)
    n_columns = len(request.columns) if request.columns and not request.paired else 1
    statistic = request.build(1 if are_paired and 1 in request.n_samples else len(commands), n_columns)
    return _Feed(statistic, commands, commands=[command.name for command in commands])


def _is_stored(path: str) -> bool:
    """A named pipe is a live source, as standard input is."""
    return path != "-" and (os.path.isfile(path) or os.path.isdir(path) or not os.path.exists(path))


def _commands(
    words: list[str], request: Request, timed: bool, warmup: int | None, are_paired: bool
) -> list[Command]:
    """A second -- begins a second command, if the statistic can compare two."""
    if request.file is not None or request.group:
        raise ValueError("a command after -- takes the place of FILE and --group")
    if timed and (request.columns or request.paired or request.width > 1):
        raise ValueError(
            "--time gives one column, so it needs a statistic of one, and no --columns or --paired"
        )
    if request.cluster not in (None, "run") or (timed and request.cluster):
        raise ValueError(
            "with a command, give --cluster run: the rows that each run prints are then one cluster"
        )
    counts = (2,) if are_paired else request.n_samples
    commands = [words]
    if 2 in counts and "--" in words:
        commands = [words[: words.index("--")], words[words.index("--") + 1 :]]
    if not all(commands) or len(commands) not in counts or (len(commands) > 1 and "--" in commands[1]):
        form = "-- FIRST ARGUMENTS -- SECOND ARGUMENTS" if 2 in counts else "-- COMMAND ARGUMENTS"
        raise ValueError(f"{request.statistic} needs its commands as {form}")
    if len(commands) == 1 and "--" in words:
        say(
            "note",
            f"{request.statistic} takes one command, so all after the second -- is passed to {words[0]} as "
            "arguments; to compare two commands, use a statistic such as mean_difference",
        )
    each = copy.copy(request)
    each.n_samples, each.cluster = (1,), None
    each.file_options = dataclasses.replace(request.file_options, wanted=tuple(request.columns or ()))
    if warmup is None:
        warmup = _WARMUP if timed else 0
    runs = checks.count("--warmup", warmup, 0)
    return [
        Command(command, None if timed else each, runs, request.file_options.unit, bool(request.cluster))
        for command in commands
    ]
