"""The two commands of `sequstat compare`: finding them among its words, and timing them in pairs."""

import shlex
import shutil
from collections.abc import Sequence

import numpy as np

from .._convert import Labelled
from .processes import Processes
from .shells import in_shell


class TimedPair:
    """A function of a seed that times the old and the new command, and returns one row with both times.

    The two run one right after the other, and the seed decides which goes first. So any drift in the
    machine's speed falls on both alike.
    """

    def __init__(
        self,
        commands: list[list[str]],
        prepare: Sequence[str],
        warmup: int,
        may_fail: bool,
        processes: Processes,
    ) -> None:
        """`prepare` holds the shell lines to run before each timing: none, one for both, or one for each.

        `warmup` is the number of pairs to discard first. With `may_fail`, a failing command is timed too.
        """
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
            # The warm-up has other seeds, since a command might cache its answer for the real one.
            self._time_both(seed ^ self._warmup)
            self._warmup -= 1
        return Labelled(np.array([self._time_both(seed)]), unit="s")

    def _time_both(self, seed: int) -> list[float]:
        """The seconds that the old and the new command take, in that order whichever ran first."""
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
            self._processes.run(in_shell([line]), seed, keeps_output=False, gets_input=False)
        except ChildProcessError as error:
            raise ChildProcessError(f"the --prepare command failed: {error}") from None


def two_commands(words: list[str] | None, misplaced: Sequence[str], shell: str | None) -> list[list[str]]:
    """The words to run for each of the two commands. If they are mistyped, the error shows what to type.

    `words` are those after the first --, and `misplaced` any that came before it. `shell` is the value of
    --shell, which is "default" if no shell was named.
    """
    if misplaced and words:  # The first -- was left out, as in: compare OLD -- NEW
        raise ValueError(_advice([shlex.join(misplaced), shlex.join(words)]))
    if words and words.count("--") > 1:
        raise ValueError("there are more than two --. If a command has its own, quote it and give --shell")
    if not words or "--" not in words[1:-1]:
        given = list(misplaced or words or ())
        are_two_lines = len(given) == 2 and all(shutil.which(line.partition(" ")[0]) for line in given)
        usage = "compare needs two commands: sequstat compare -- OLD ARGUMENTS -- NEW ARGUMENTS"
        raise ValueError(_advice(given) if are_two_lines else usage)
    commands = [words[: words.index("--")], words[words.index("--") + 1 :]]
    if shell is not None and shell != "none":
        return [in_shell(command, shell) for command in commands]
    lines = [command[0] if len(command) == 1 else shlex.join(command) for command in commands]
    for program, *arguments in commands:
        if not shutil.which(program):
            # The "program" may be a whole line in quotes, or the setting of a variable.
            is_a_line = "=" in program or (not arguments and len(program.split()) > 1)
            raise ValueError(
                _advice(lines) if is_a_line else f"{program}: no such command, or it cannot be run"
            )
    return commands


def _advice(lines: Sequence[str]) -> str:
    """A message that shows how to type these two command lines, with --shell if they need one."""
    sets_a_variable = any("=" in line.partition(" ")[0] for line in lines)
    if sets_a_variable or any(mark in line for line in lines for mark in "|&;<>$*`"):
        old, new = map(shlex.quote, lines)
        return f"these lines need a shell. Type: sequstat compare --shell -- {old} -- {new}"
    old, new = lines
    return f"each command comes after a --, and not in quotes. Type: sequstat compare -- {old} -- {new}"
