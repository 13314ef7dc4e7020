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
@option(
    "--tolerance",
    float,
    "Accept a winner whose true value is within this distance of the best one's. With 0, go on until the "
    "best itself is found.",
)
@option(
    "--relative-tolerance",
    float,
    "Give the tolerance as a share of the best value instead, such as 0.05 for 5%. The statistic must be "
    "positive.",
)
@switch("--minimize", "Take the smallest value as the best. By default the largest is.")
@shared.level
@count("--min-n", "Sample all the candidates equally until there are this many observations in all.")
@count("--max-n", "Use at most this many observations, of all the candidates together. The default is 1e8.")
@shared.max_time
@shared.shuffle
@shared.seed
@shared.state
@option("--names", listed(str), "A name for each command. By default a command is called by its own text.")
@commands_options
@shared.progress
@shared.file_options
@shared.output_options
@click.pass_obj
def best(words: list[str] | None, **options: Any) -> None:
    """Find the best of several columns, groups or commands.

    This finds a candidate whose STATISTIC is within --tolerance or --relative-tolerance of the best. Only the
    candidates that are still close are sampled further. The candidates are the columns or the groups of
    FILE (- for standard input), or commands that each follow a --. This command does not take --control or
    --serial.

    \b
    sequstat best mean scores.csv --paired --tolerance 0.02
    sequstat best p95 log.csv --columns ms --group server --relative-tolerance 0.05 --minimize
    sequstat best mean --paired --tolerance 0.1 -- ./a {seed} -- ./b {seed} -- ./c {seed}

    To find the fastest of several commands, use 'sequstat compare' instead.

    The exit status is 0 if there is a winner, and 3 if there is none. It is 2 for bad input or a failing
    command.
    """
    output, names = Output(options), options.pop("names")
    how = take_run_options(options, has_commands=words is not None)
    request, processes = Request.of_a_race(options), Processes(timeout=how["timeout"])
    if words is not None:
        candidates = [candidates_of(words, names, request, options, processes, how)]
    elif names:
        raise ValueError(
            "--names is for commands after --. In a file, the candidates are named by their columns or groups"
        )
    else:
        table, candidates = read_whole(request, options), []
        options |= table.keywords | {"data": table.division, "rule": None}
    if options.pop("serial"):
        raise ValueError(
            "a race needs independent rows or clusters, and these are a series; leave out --serial, or give "
            "--no-serial"
        )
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
