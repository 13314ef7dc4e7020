"""Turning the commands after -- into the sources of `sequstat until` or `sequstat best`."""

import copy
import dataclasses
import itertools
import shlex
import shutil
from collections.abc import Sequence

from .._base import checks
from .._catalog.names import OneStatistic
from .._design import BEYOND_PAIRING
from .._rules.names import make_rule
from .._sources.function import FunctionSource, source
from .._timing.pairs import WARMUP
from . import options as shared
from .commands import Command
from .options import Options, option
from .output import say
from .processes import Processes
from .request import NO_CLUSTERS, Request
from .saved import saved_settings

#: The options that say how a command is run.
commands_options = shared.together(
    option(
        "--warmup",
        int,
        f"Discard this many runs of each command at the start. The default is 0, or {WARMUP} for 'until "
        "--time'.",
    ),
    option(
        "--jobs",
        int,
        "Keep this many runs of each command going at once, or -1 for one per core. The default is 1.",
    ),
    shared.timeout,
    option("--retries", int, "Try a failed run of a command again, up to this many times. The default is 0."),
    option(
        "--on-failure",
        shared.listed(shared.number_or_word, or_one=True),
        "What to do if a run of a command still fails after its retries. 'raise' (the default) stops with "
        "an error, and 'omit' leaves the run out. A value, such as 0 or inf, is recorded as the run's "
        "result.",
        metavar="WHAT",
    ),
)


def take_run_options(options: Options, has_commands: bool) -> Options:
    """Take --time and the `commands_options` out of `options`, and refuse them if there is no command."""
    how = {
        name: options.pop(name, None)
        for name in ("time", "warmup", "jobs", "timeout", "retries", "on_failure")
    }
    if not has_commands and (misplaced := [f"--{name.replace('_', '-')}" for name in shared.given(how)]):
        raise ValueError(
            f"{' and '.join(misplaced)}: such options need a command after --, as in: -- ./job.sh"
        )
    return how


def from_commands(
    words: list[str], request: Request, options: Options, processes: Processes, how: Options
) -> tuple[OneStatistic | list[OneStatistic], list[FunctionSource], list[str]]:
    """The statistic, a source for each command in `words`, and the commands' names.

    `how` is from `take_run_options`. Any design that the commands imply is added to `options`.
    """
    timed, are_paired = bool(how["time"]), bool(options.get("paired"))
    _require_suited(request, timed)
    commands = _split(words, request, are_paired)
    sources = _sources(commands, request, options, processes, how)
    if timed and options["serial"] is None:
        options["serial"] = _is_serial_by_default(options, request)
    if timed and sources[0].n_jobs > 1:
        say("warning", "commands that run at the same time disturb each other's timings; --jobs 1 is safer")
    n_columns = len(request.columns) if request.columns and not request.paired else 1
    n_samples = 1 if are_paired and 1 in request.n_samples else len(commands)
    return request.build(n_samples, n_columns), sources, list(map(shlex.join, commands))


def candidates_of(
    words: list[str],
    names: list[str] | None,
    request: Request,
    options: Options,
    processes: Processes,
    how: Options,
) -> dict[str, FunctionSource]:
    """A source for each command in `words`, by its name. Every -- begins another command."""
    _require_suited(request, timed=False)
    commands = each_command(words)
    names = names or list(map(shlex.join, commands))
    if len(set(names)) != len(commands):
        raise ValueError(
            f"each of the {len(commands)} commands needs a name of its own; give them with --names"
        )
    return dict(zip(names, _sources(commands, request, options, processes, how), strict=True))


def each_command(words: Sequence[str]) -> list[list[str]]:
    """The words of each command, where -- stands between them."""
    return [list(own) for is_mark, own in itertools.groupby(words, "--".__eq__) if not is_mark]


def _sources(
    each: Sequence[list[str]], request: Request, options: Options, processes: Processes, how: Options
) -> list[FunctionSource]:
    """A source for the words of each command. If each run is a cluster, that is added to `options`."""
    # The output of each run is read as one sample, with no column of clusters.
    of_output = copy.copy(request)
    of_output.n_samples, of_output.cluster = (1,), None
    of_output.file_options = dataclasses.replace(request.file_options, wanted=tuple(request.columns or ()))
    default_warmup = WARMUP if how["time"] else 0
    warmup = checks.count("--warmup", default_warmup if how["warmup"] is None else how["warmup"], 0)
    if request.cluster:
        options["cluster"] = True
    given = shared.given(
        {
            "n_jobs": how["jobs"],
            "retries": how["retries"],
            "on_failure": how["on_failure"],
            "rng": options["rng"],
        }
    )
    sources = []
    for words in each:
        command = Command(
            words, None if how["time"] else of_output, warmup, request.file_options.unit, processes
        )
        calls = source(command, executor="threads", **given)
        command.runs_in_turn = calls.n_jobs == 1
        command.warmup_may_fail = how["on_failure"] not in (None, "raise")
        sources.append(dataclasses.replace(calls, labels=command.labels, is_command=True))
    return sources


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


def _require_suited(request: Request, timed: bool) -> None:
    """Refuse options that cannot go with commands. --cluster none only confirms what is assumed."""
    if request.cluster == NO_CLUSTERS:
        request.cluster = None
    if request.file is not None or request.group:
        raise ValueError(
            "a command after -- takes the place of FILE and --group; give either the command or the file"
        )
    if request.chooses_rows:
        raise ValueError("--pair-by and --where need a FILE; two commands are paired by --paired")
    if timed and (request.columns or request.paired or request.width > 1):
        raise ValueError(
            "--time gives one column, the durations, so it needs a statistic of one column, and cannot go "
            "with --columns or --paired"
        )
    if request.cluster not in (None, "run") or (timed and request.cluster):
        raise ValueError(
            "with a command, give --cluster run: the rows that each run prints are then one cluster. Here "
            "--cluster cannot name a column, or go with --time"
        )


def _split(words: list[str], request: Request, are_paired: bool) -> list[list[str]]:
    """The words of each command. A second -- begins a second command, if the statistic can compare two."""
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
