"""Timing two commands one right after the other."""

import shlex
import shutil
from collections.abc import Sequence

import numpy as np

from .._convert.labelled import Labelled
from .processes import Processes

_FORM = "sequstat compare -- OLD ARGUMENTS -- NEW ARGUMENTS"
_SHELL = "sh"


class TimedPair:
    """A function of a seed, which decides who goes first. Whatever drifts then falls on both alike."""

    def __init__(
        self,
        commands: list[list[str]],
        prepare: Sequence[str],
        warmup: int,
        may_fail: bool,
        processes: Processes,
    ) -> None:
        if len(prepare) > 2:
            raise ValueError("give --prepare once for both commands, or twice for one each")
        self._commands = commands
        self._prepare = list(prepare) * 2 if len(prepare) == 1 else list(prepare)
        self._warmup = warmup
        self._may_fail = may_fail
        self._processes = processes
        self.labels = tuple(map(shlex.join, commands))

    def __call__(self, seed: int) -> Labelled:
        while self._warmup:
            self._both(seed ^ self._warmup)  # not the seed to come, whose answer a command might cache
            self._warmup -= 1
        return Labelled(np.array([self._both(seed)]), unit="s")

    def _both(self, seed: int) -> list[float]:
        seconds = [0.0, 0.0]
        for k in (0, 1) if seed % 2 else (1, 0):
            if self._prepare:
                self._run_prepare(self._prepare[k], seed)
            finished = self._processes.run(
                self._commands[k], seed, keeps_output=False, may_fail=self._may_fail
            )
            seconds[k] = finished.seconds
        return seconds

    def _run_prepare(self, line: str, seed: int) -> None:
        try:
            self._processes.run([_SHELL, "-c", line], seed, keeps_output=False)
        except ChildProcessError as error:
            raise ChildProcessError(f"the --prepare command failed: {error}") from None


def two_commands(words: list[str] | None, misplaced: Sequence[str], shell: str | None) -> list[list[str]]:
    """The words to run for each, from those after the first --; or a message that shows what to type."""
    if misplaced and words:  # as in: compare OLD -- NEW
        raise ValueError(_advice([shlex.join(misplaced), shlex.join(words)]))
    if misplaced or not words or words.count("--") != 1 or "--" in (words[0], words[-1]):
        given = list(misplaced or words or ())
        if words and words.count("--") > 1:
            raise ValueError(
                "there are more than two --. If a command has its own, quote it and give --shell"
            )
        are_two_lines = len(given) == 2 and all(shutil.which(line.partition(" ")[0]) for line in given)
        raise ValueError(_advice(given) if are_two_lines else f"compare needs two commands: {_FORM}")
    commands = [words[: words.index("--")], words[words.index("--") + 1 :]]
    lines = [command[0] if len(command) == 1 else shlex.join(command) for command in commands]
    if shell not in (None, "none"):
        return [[*shlex.split(_SHELL if shell == "default" else shell), "-c", line] for line in lines]
    for program, *arguments in commands:
        if not shutil.which(program):
            is_a_line = "=" in program or (not arguments and len(program.split()) > 1)
            raise ValueError(
                _advice(lines) if is_a_line else f"{program}: no such command, or it cannot be run"
            )
    return commands


def _advice(lines: Sequence[str]) -> str:
    sets_a_variable = any("=" in line.partition(" ")[0] for line in lines)
    if sets_a_variable or any(mark in line for line in lines for mark in "|&;<>$*`"):
        old, new = map(shlex.quote, lines)
        return f"these lines need a shell. Type: sequstat compare --shell -- {old} -- {new}"
    old, new = lines
    return f"each command comes after a --, and not in quotes. Type: sequstat compare -- {old} -- {new}"
