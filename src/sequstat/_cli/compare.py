"""The command `sequstat compare`, which times two commands or more, or compares two files of timings."""

import contextlib
import json
import os
import shutil
from collections.abc import Callable
from typing import Any

import click
from click.core import ParameterSource
from click.exceptions import Exit

from .._sequential.driver import TooEarlyError
from .._timing.comparison import Comparison
from .._timing.fastest import Fastest, fastest
from .._timing.pairs import TOLERANCE, WARMUP, time_in_pairs
from .._timing.suites import Suite
from .._timing.words import TOO_FEW
from . import options as shared
from .markdown import as_markdown
from .options import Options, count, listed, option, switch
from .output import Output
from .processes import Processes, ending_like_ctrl_c
from .saved_timings import compare_files
from .statuses import DONE, SLOWER, UNDECIDED, report_error
from .timed_commands import OWN_MARK, commands_in, timers_of

#: These options apply only where commands are run.
_FOR_COMMANDS = (
    "warmup",
    "prepare",
    "shell",
    "ignore_failure",
    "input",
    "timeout",
    "max_time",
    "min_n",
    "max_n",
    "rng",
    "state",
)

Found = Comparison | Fastest | Suite


@click.command()
@click.argument("misplaced", nargs=-1, metavar="-- OLD -- NEW")
@click.option(
    "--typical",
    is_flag=True,
    help="Decide by the typical ratio of a pair, which stray slow runs hardly move.",
)
@option(
    "--tolerance",
    float,
    f"Count times as the same if they differ by less than this share; {TOLERANCE} by default.",
    default=TOLERANCE,
)
@switch("--fail-if-slower", "Exit with status 1 if the new version is slower by more than the tolerance.")
@option("--names", listed(str), "Name the versions in the result; old,new by default.", metavar="OLD,NEW")
@option("--warmup", int, f"Discard this many runs of each first; {WARMUP} by default.", default=WARMUP)
@option(
    "--prepare",
    str,
    "Run this shell command, untimed, before every run. Give it once for all the commands, or once for each.",
    multiple=True,
)
@option(
    "--shell",
    str,
    "Run each command through this shell, or sh if none is named, so that it may be one quoted line.",
    is_flag=False,
    flag_value="default",
)
@click.option("-i", "--ignore-failure", is_flag=True, help="Time a run whatever its exit status.")
@option("--input", str, "Give every run this file as its standard input.", metavar="FILE")
@shared.timeout
@option("--confidence-level", float, "Set the confidence level; 0.95 by default.", default=0.95)
@option("--max-time", float, "Stop after this many seconds.")
@count("--min-n", "Take at least this many runs in all. Use it if a few runs may be far slower.")
@count("--max-n", "Stop after this many runs in all.")
@shared.seed
@option("--state", str, "Keep every timing in this file, and resume from it.", metavar="FILE")
@shared.progress
@shared.output_options
@switch("--markdown", "Print the result as Markdown, for a pull request or a job summary.")
@click.pass_obj
def compare(words: list[str] | None, misplaced: tuple[str, ...], **options: Any) -> None:
    """Is NEW faster than OLD, slower, or the same? Time them in pairs until that is known.

    \b
    sequstat compare -- ./old input.txt -- ./new input.txt
    sequstat compare -- ./a -- ./b -- ./c     which of several is fastest?
    sequstat compare old.json new.json        saved by hyperfine, pytest-benchmark and the like

    The exit status is 0 with a verdict, 3 without one, and 2 for bad input or a failing command. With
    --fail-if-slower, it is 1 if NEW is slower.
    """
    as_json = options["json"]
    if as_json and options["markdown"]:
        raise ValueError("give --json or --markdown, not both")
    output = Output(options, as_markdown if options["markdown"] else None)

    def show(found: Found) -> None:
        output.show(found, {})

    if words is None and len(misplaced) == 2 and all(map(_is_saved, misplaced)):
        found: Found | None = _of_files(list(misplaced), options)
    else:
        found = _of_commands(commands_in(words, misplaced, options["shell"]), options, show)
    if found is None:
        click.echo(json.dumps({"verdict": None, "summary": TOO_FEW}) if as_json else TOO_FEW)
        raise Exit(UNDECIDED)
    if not (options["fail_if_slower"] and found.verdict == "above"):
        show(found)
        raise Exit(UNDECIDED if found.verdict is None else DONE)
    try:
        show(found)
    except Exception as error:  # The gate must tell of this verdict, even if it cannot be shown.
        report_error(error)
    raise Exit(SLOWER)


def _is_saved(word: str) -> bool:
    """Whether a word names a file of timings, rather than a command that lacks its --."""
    if os.path.exists(word) and not os.access(word, os.X_OK):
        return True
    is_a_line = " " in word and shutil.which(word.partition(" ")[0])  # such as "cat data.json"
    return word.lower().endswith((".json", ".txt", ".csv")) and not is_a_line


def _of_files(paths: list[str], options: Options) -> Suite:
    context = click.get_current_context()
    for name in _FOR_COMMANDS:
        if context.get_parameter_source(name) is not ParameterSource.DEFAULT:
            raise ValueError(
                f"--{name.replace('_', '-')} is for commands after --, and these timings are saved"
            )
    return compare_files(paths, options | {"names": options["names"] or ["old", "new"]})


def _of_commands(commands: list[list[str]], options: Options, show: Callable[[Found], None]) -> Found | None:
    """Time the commands, or return None if they stop too soon. After a failure, `show` what there is."""
    if len(commands) > 2 and options["fail_if_slower"]:
        raise ValueError("--fail-if-slower needs just two commands, the old and the new")
    processes = Processes(refuses_readers=True, timeout=options["timeout"], input=options["input"])
    timers, labels = timers_of(commands, options, processes)
    if len(commands) > 2 and not options["names"] and len(set(labels)) < len(labels):
        hint = "" if options["shell"] else f". {OWN_MARK}"
        raise ValueError(f"two of the commands are the same, so they need --names{hint}")
    given = options | {"names": options["names"] or (["old", "new"] if len(commands) == 2 else labels)}
    try:
        with ending_like_ctrl_c(), contextlib.closing(processes):
            return (time_in_pairs if len(commands) == 2 else fastest)(timers, labels, given)
    except (KeyboardInterrupt, TooEarlyError):  # After the second pair, these give a result instead.
        return None
    except Exception as error:
        partial = getattr(error, "partial_result", None)
        if partial is not None and not (isinstance(partial, Fastest) and partial.race.leader is None):
            with contextlib.suppress(OSError):
                show(partial)
        raise
