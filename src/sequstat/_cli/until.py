"""`sequstat until`."""

import copy
import math
import os
import sys
import time
from typing import Any

import click

from .._base import checks
from .._sequential.sample_until import sample_until
from . import options as shared
from .live import Command, streamed
from .options import option, switch
from .output import Output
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
@shared.reading
@shared.writing
@click.pass_obj
def until(words: list[str] | None, warmup: int | None, progress: bool | None, **options: Any) -> None:
    """Sample until the interval is as narrow as asked.

    \b
    sequstat until mean results.csv --half-width 0.1
    producer | sequstat until mean - --half-width 0.01
    sequstat until mean --relative-half-width 0.01 -- ./simulate.sh
    sequstat until mean_difference --time --half-width 0.001 -- ./old -- ./new
    """
    output, request, timed = Output(options), Request.take(options), options.pop("time")
    selection = None
    sources: Any
    if words is not None:
        sources = _commands(words, request, timed, warmup)
        statistic = request.build(len(sources), 1 if timed or request.paired else len(request.columns or "x"))
    elif timed or warmup is not None:
        raise ValueError("--time and --warmup need a command after --, as in: --time -- ./job.sh")
    elif options["shuffle"] or (request.file not in (None, "-") and _is_stored(request.file)):
        selection = Selection(request, request.open())
        statistic, sources = selection.whole()
        if options["state"]:
            import pandas as pd

            sources = [pd.DataFrame(rows, columns=selection.identity(k)) for k, rows in enumerate(sources)]
    else:
        if request.group and options["state"] and not request.groups:
            raise ValueError("a resumed stream may show its groups in another order; name them with --groups")
        selection = Selection(request, request.open(time.monotonic() + (options["max_time"] or math.inf)))
        sources = streamed(*selection.stream())
        statistic = request.build(len(sources), selection.n_columns)
        for k, source in enumerate(sources if options["state"] else ()):
            source.labels = selection.identity(k)
    result = None
    try:
        shown = sys.stderr.isatty() if progress is None else progress
        result = sample_until(statistic, *sources, progress=shown, **shared.given(options))
    except Exception as error:
        result = getattr(error, "partial_result", None)
        raise
    finally:
        if selection is not None:
            selection.report()
        if result is not None:
            output.show(result, selection.origin if selection else {"samples": [c.name for c in sources]})
    sys.exit(0 if result.converged else 3)


def _is_stored(path: Any) -> bool:
    """A named pipe is a live source, as standard input is."""
    return os.path.isfile(path) or os.path.isdir(path) or not os.path.exists(path)


def _commands(words: list[str], request: Request, timed: bool, warmup: int | None) -> list[Command]:
    """A second -- begins a second command, if the statistic can compare two."""
    if request.file is not None or request.group:
        raise ValueError("a command after -- takes the place of FILE and --group")
    if timed and (request.columns or request.paired or request.width > 1):
        raise ValueError(
            "--time gives one column, so it needs a statistic of one, and no --columns or --paired"
        )
    commands = [words]
    if 2 in request.n_samples and "--" in words:
        commands = [words[: words.index("--")], words[words.index("--") + 1 :]]
    if (
        not all(commands)
        or len(commands) not in request.n_samples
        or (len(commands) > 1 and "--" in commands[1])
    ):
        form = "-- FIRST ARGUMENTS -- SECOND ARGUMENTS" if 2 in request.n_samples else "-- COMMAND ARGUMENTS"
        raise ValueError(f"{request.statistic} needs its commands as {form}")
    each = copy.copy(request)
    each.n_samples = [1]
    runs = _WARMUP * bool(timed) if warmup is None else checks.count("--warmup", warmup, 0)
    return [Command(command, None if timed else each, runs) for command in commands]
