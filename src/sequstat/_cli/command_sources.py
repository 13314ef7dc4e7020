"""Turning the commands after -- into the sources of a run of `sequstat until`."""

import copy
import dataclasses
import shutil
from typing import Any

from .._base import checks
from .._catalog.names import OneStatistic
from .._design import BEYOND_PAIRING
from .._rules.names import make_rule
from .._sources.function import FunctionSource, source
from . import options as shared
from .commands import Command
from .options import Options
from .output import say
from .processes import WARMUP, Processes
from .request import NO_CLUSTERS, Request
from .saved import saved_settings


def from_commands(
    words: list[str], request: Request, options: Options, processes: Processes, **how: Any
) -> tuple[OneStatistic | list[OneStatistic], list[FunctionSource], list[str]]:
    """The statistic, a source for each command in `words`, and the commands' names.

    `how` holds the options --time, --warmup, --jobs, --retries and --on-failure. Any design that the commands
    imply is added to `options`.
    """
    if request.cluster == NO_CLUSTERS:
        request.cluster = None
    timed, are_paired = bool(how["time"]), bool(options.get("paired"))
    # The output of each run is read as one sample, with no column of clusters.
    each = copy.copy(request)
    each.n_samples, each.cluster = (1,), None
    each.file_options = dataclasses.replace(request.file_options, wanted=tuple(request.columns or ()))
    default_warmup = WARMUP if timed else 0
    warmup = default_warmup if how["warmup"] is None else how["warmup"]
    commands = [
        Command(
            one,
            None if timed else each,
            checks.count("--warmup", warmup, 0),
            request.file_options.unit,
            processes,
        )
        for one in _split(words, request, timed, are_paired)
    ]
    if request.cluster:
        options["cluster"] = True
    if timed and options["serial"] is None:
        options["serial"] = _is_serial_by_default(options, request)
    given = shared.given(
        {
            "n_jobs": how["jobs"],
            "retries": how["retries"],
            "on_failure": how["on_failure"],
            "rng": options["rng"],
        }
    )
    sources = [
        dataclasses.replace(source(one, executor="threads", **given), labels=one.labels, is_command=True)
        for one in commands
    ]
    for one in commands:
        one.runs_in_turn = sources[0].n_jobs == 1
        one.warmup_may_fail = how["on_failure"] not in (None, "raise")
    if timed and sources[0].n_jobs > 1:
        say("warning", "commands that run at the same time disturb each other's timings; --jobs 1 is safer")
    n_columns = len(request.columns) if request.columns and not request.paired else 1
    n_samples = 1 if are_paired and 1 in request.n_samples else len(commands)
    return request.build(n_samples, n_columns), sources, [one.name for one in commands]


def has_two(words: list[str] | None, options: Options) -> bool:
    """Whether the words hold two commands, for --paired to pair.

    A single command may have a -- of its own, and print two columns. So unless the commands are timed, the
    word after that -- must name a program.
    """
    if not words or "--" not in words[:-1]:
        return False
    return bool(options["time"] or shutil.which(words[words.index("--") + 1]))


def _is_serial_by_default(options: Options, request: Request) -> bool:
    """Whether timings are taken as a series, if neither --serial nor --no-serial was given.

    A saved run goes on as it began. Otherwise they are, unless the rule takes no series, or block means,
    clusters or a finite list were asked for.
    """
    if saved := saved_settings(options):
        return bool(saved.get("serial"))
    has_remedy = request.cluster or any(options.get(name) for name in ("block_means", *BEYOND_PAIRING))
    return not has_remedy and make_rule(options["rule"] or "calibrated")._takes_designs


def _split(words: list[str], request: Request, timed: bool, are_paired: bool) -> list[list[str]]:
    """The words of each command. A second -- begins a second command, if the statistic can compare two.

    Options that cannot go with these commands are refused.
    """
    if request.file is not None or request.group:
        raise ValueError("a command after -- takes the place of FILE and --group")
    if request.chooses_rows:
        raise ValueError("--pair-by and --where need a FILE; two commands are paired by --paired")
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
    return commands
