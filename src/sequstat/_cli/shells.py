"""How a program or a shell's line is started, which differs between Windows and other systems."""

import os
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import PureWindowsPath

_IS_WINDOWS = os.name == "nt"
#: These options make cmd run the line after them, less its outer quotes, and without any AutoRun commands.
_CMD_OPTIONS = ["/d", "/s", "/c"]


def in_shell(words: Sequence[str], shell: str = "default") -> list[str]:
    """The command that runs these words through a shell. A single word is taken as a whole line.

    `shell` may have options of its own, as in "bash --norc".
    """
    start = _default_shell() if shell == "default" else _split(shell)
    if not start:
        raise ValueError("--shell is empty; name a shell, or leave it out")
    is_cmd = _IS_WINDOWS and PureWindowsPath(start[0]).stem.lower() == "cmd"
    join = subprocess.list2cmdline if is_cmd else shlex.join
    line = words[0] if len(words) == 1 else join(words)
    return [*start, *(_CMD_OPTIONS if is_cmd else ["-c"]), line]


def _default_shell() -> list[str]:
    """This is sh, except on a Windows that has none."""
    return ["cmd"] if _IS_WINDOWS and not shutil.which("sh") else ["sh"]


def _split(shell: str) -> list[str]:
    """A shell's program and options. A path may hold spaces, and on Windows its backslashes are kept."""
    if shutil.which(shell):
        return [shell]
    if not _IS_WINDOWS:
        return shlex.split(shell)
    return [word.strip("'\"") for word in shlex.split(shell, posix=False)]


def startable(words: list[str]) -> list[str] | str:
    """A command in the form that `subprocess.Popen` can start on this system."""
    if not _IS_WINDOWS:
        return words
    # Windows itself would look only for an .exe, and so miss a program such as npm.cmd.
    words = [shutil.which(words[0]) or words[0], *words[1:]]
    *start, line = words
    if start[-len(_CMD_OPTIONS) :] != _CMD_OPTIONS:
        return words
    # `Popen` would put a backslash before each quote in the line, which cmd does not understand.
    return f'{subprocess.list2cmdline(start)} "{line}"'
