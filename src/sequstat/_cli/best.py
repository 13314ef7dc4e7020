"""The command `sequstat best`, which finds the best of several columns, groups or commands."""

import contextlib
import sys
from typing import Any

import click

from .._race.select_best import select_best
from . import options as shared
from .command_sources import candidates_of, commands_options, take_run_options
from .options import count, listed, option, switch
from .output import Output
from .processes import Processes, ending_like_ctrl_c
from .request import Request
from .statuses import DONE, UNDECIDED
from .tables import read_whole


@click.command(epilog="STATISTIC is any statistic of one sample, such as mean, median, p95, sd or f1.")
@shared.data
@option("--tolerance", float, "A candidate this near the best is good enough.")
@option("--relative-tolerance", float, "The same, as a share of the best value.")
@switch("--minimize", "The smallest value is the best.")
@shared.level
@count("--min-n", "Take this many observations, in equal shares, before any candidate rests.")
@count("--max-n", "Stop at this many observations in all.")
@option("--max-time", float, "Stop after this many seconds.")
@switch("--shuffle", "Read the file in random order.")
@shared.seed
@option("--state", str, "Keep every observation here, and resume from it.", metavar="FILE")
@option("--names", listed(str), "What to call the commands; by default their own words.")
@commands_options
@shared.progress
@shared.file_options
@shared.output_options
@click.pass_obj
def best(words: list[str] | None, **options: Any) -> None:
    """Find a candidate that is within a tolerance of the best. Only the close ones are sampled further.

    \b
    sequstat best mean scores.csv --paired --tolerance 0.02
    sequstat best p95 log.csv --columns ms --group server --relative-tolerance 0.05 --minimize
    sequstat best mean --paired --tolerance 0.1 -- ./a {seed} -- ./b {seed} -- ./c {seed}

    To find the fastest of several commands, use `sequstat compare`. Exit status: 0 with a winner, 3 without
    one, and 2 for bad input or a failing command.
    """
    output, names = Output(options), options.pop("names")
    how = take_run_options(options, has_commands=words is not None)
    request, processes = Request.of_a_race(options), Processes(timeout=how["timeout"])
    if words is not None:
        candidates = [candidates_of(words, names, request, options, processes, how)]
    elif names:
        raise ValueError("--names is for commands after --; a file's candidates have their own names")
    else:
        table, candidates = read_whole(request, options), []
        options |= table.keywords | {"data": table.division, "rule": None}
    if options.pop("serial"):
        raise ValueError("a race needs independent rows or clusters, and these are a series")
    race = None
    try:
        with ending_like_ctrl_c() if words else contextlib.nullcontext(), contextlib.closing(processes):
            race = select_best(request.one_statistic, *candidates, **shared.given(options))
    except Exception as error:
        # If a command fails, the race so far is still shown before the error.
        race = getattr(error, "partial_result", None)
        raise
    finally:
        if race is not None:
            output.show(race, {})
    sys.exit(DONE if race.converged else UNDECIDED)
