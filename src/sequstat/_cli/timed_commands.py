"""The commands of `sequstat compare`: finding them among its words, and timing one run of each."""

import contextlib
import functools
import os
import shlex
import shutil
from collections.abc import Sequence

from .._timing.pairs import Timer
from .command_sources import each_command
from .options import Options
from .output import say
from .processes import Processes
from .shells import in_shell

OWN_MARK = "If a command has a -- of its own, quote it and give --shell"


def timers_of(
    commands: list[list[str]], options: Options, processes: Processes
) -> tuple[list[Timer], list[str]]:
    """A timer for each command, and its line as the result shows it and a state file knows it."""
    prepare: Sequence[str | None] = options["prepare"] or [None]
    if len(prepare) not in (1, len(commands)):
        raise ValueError(f"give --prepare once for all the commands, or {len(commands)} times for one each")

    have_failed: list[list[str]] = []

    def seconds(words: list[str], line: str | None, seed: int) -> float:
        if line is not None:
            try:
                processes.run(in_shell([line]), seed, keeps_output=False, gets_input=False)
            except ChildProcessError as error:
                raise ChildProcessError(f"the --prepare command failed: {error}") from None
        _return_to_one_core()
        run = processes.run(words, seed, keeps_output=False, may_fail=options["ignore_failure"])
        if run.status and words not in have_failed:
            have_failed.append(words)
            say("note", f"{shlex.join(words)} has failed, and is timed all the same because of -i")
        return run.seconds

    timers: list[Timer] = [
        functools.partial(seconds, words, prepare[k % len(prepare)]) for k, words in enumerate(commands)
    ]
    redirection = f" < {shlex.quote(options['input'])}" if options["input"] else ""
    return timers, [shlex.join(words) + redirection for words in commands]


def _return_to_one_core() -> None:
    """Move this thread to the first of its cores, where the system allows that, and then let it go again.

    Linux starts a command on an idle core, and then tends to wake us on that one. So successive runs would
    alternate between cores, whose speeds may differ by a third in a virtual machine. Starting each from the
    same place makes them land alike. The command itself may still use every core.
    """
    if hasattr(os, "sched_setaffinity"):
        allowed = os.sched_getaffinity(0)
        with contextlib.suppress(OSError):
            try:
                os.sched_setaffinity(0, {min(allowed)})
            finally:
                os.sched_setaffinity(0, allowed)


def commands_in(words: list[str] | None, misplaced: Sequence[str], shell: str | None) -> list[list[str]]:
    """The words to run for each command. If they are mistyped, the error shows what to type.

    `words` are those after the first --, and `misplaced` any that came before it. `shell` is the value of
    --shell, which is "default" if no shell was named.
    """
    if misplaced and words:  # The first -- was left out, as in: compare OLD -- NEW
        raise ValueError(_advice([shlex.join(misplaced), shlex.join(words)]))
    if not words or "--" not in words[1:-1]:
        given = list(misplaced or words or ())
        are_two_lines = len(given) == 2 and all(shutil.which(line.partition(" ")[0]) for line in given)
        usage = (
            "compare needs two commands: sequstat compare -- OLD ARGUMENTS -- NEW ARGUMENTS. For two files "
            "of saved timings, type: sequstat compare old.json new.json"
        )
        raise ValueError(_advice(given) if are_two_lines else usage)
    commands = each_command(words)
    if len(commands) != words.count("--") + 1:
        raise ValueError(f"a -- has no command after it. {OWN_MARK}")
    if shell is not None and shell != "none":
        return [in_shell(command, shell) for command in commands]
    lines = [command[0] if len(command) == 1 else shlex.join(command) for command in commands]
    for program, *arguments in commands:
        if not shutil.which(program):
            # The "program" may be a whole line in quotes, or the setting of a variable.
            is_a_line = "=" in program or (not arguments and len(program.split()) > 1)
            hint = f". {OWN_MARK}" if len(commands) > 2 else ""
            raise ValueError(
                _advice(lines) if is_a_line else f"{program}: no such command, or it cannot be run{hint}"
            )
    return commands


def _advice(lines: Sequence[str]) -> str:
    """A message that shows how to type these command lines, with --shell if they need one."""
    sets_a_variable = any("=" in line.partition(" ")[0] for line in lines)
    if sets_a_variable or any(mark in line for line in lines for mark in "|&;<>$*`"):
        typed = " -- ".join(map(shlex.quote, lines))
        return f"these lines need a shell. Type: sequstat compare --shell -- {typed}"
    typed = " -- ".join(lines)
    return f"each command comes after a --, and not in quotes. Type: sequstat compare -- {typed}"
