"""The command line: the group of commands, and `main`, which runs one and reports its errors.

The exit status is 0 for success, 2 for bad input or any other error, and 3 if the precision or a verdict was
not reached. Only `compare --fail-if-slower` gives 1.
"""

import importlib
import io
import sys
import warnings
from collections.abc import Sequence

import click

from .._base import __version__
from .output import as_flags, say
from .processes import keeping_exit_statuses
from .statuses import DONE, FAILED, SLOWER, UNDECIDED, drop_unwritable_output, report_error

#: The module of each command.
_COMMANDS = {
    "best": "best",
    "compare": "compare",
    "estimate": "fixed",
    "simulate": "simulate",
    "test": "fixed",
    "until": "until",
}


class _Commands(click.Group):
    """A group of commands that imports only the one that is asked for, so as to start quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        # For an unknown name all the commands are imported, so that click can suggest the nearest.
        for name in [cmd_name] if cmd_name in _COMMANDS else _COMMANDS:
            self.add_command(getattr(importlib.import_module(f".{_COMMANDS[name]}", __name__), name))
        return super().get_command(ctx, cmd_name)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="sequstat")
def sequstat() -> None:
    """Have I collected enough data? Sample until a confidence interval is as narrow as you ask.

    Run 'sequstat COMMAND --help' for a command's examples and options.

    The exit status is 0 when a command is done, 2 for bad input or any other error, and 3 if the precision, a
    verdict or a winner was not reached. It is 1 only under 'compare --fail-if-slower'.
    """


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line with these arguments, or with the process's own. It always ends by exiting."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say("warning", as_flags(message))
        try:
            with keeping_exit_statuses():
                status = _run(list(sys.argv[1:] if arguments is None else arguments))
        except Exception as error:
            report_error(error)
            status = FAILED
    drop_unwritable_output()
    sys.exit(status)


def _run(words: list[str]) -> int:
    """Run the command that the words name, and return its exit status."""
    # The words after -- are the user's own commands. They bypass click, and reach ours as its context object.
    cut = words.index("--") if "--" in words and words[0] in ("best", "compare", "until") else None
    command = None if cut is None else words[cut + 1 :]
    try:
        return int(sequstat.main(words[:cut], "sequstat", obj=command, standalone_mode=False) or DONE)
    except SystemExit as stop:
        # click returns the status of `compare`. It exits with 1 itself only after a write to a closed pipe.
        return FAILED if stop.code == SLOWER else int(stop.code or DONE)
    except click.Abort as abort:
        if isinstance(
            abort.__cause__, EOFError
        ):  # click takes this for Ctrl-D at a prompt, but we have none.
            raise abort.__cause__ from None
        say("note", "interrupted before there was a result")
        return UNDECIDED
