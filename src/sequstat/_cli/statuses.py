"""The exit statuses, and the reporting of an error that ends a command.

Python and click both exit with 1 when something goes wrong. Here that status means only "slower".
"""

import contextlib
import os
import sys
import traceback

import click

from .output import as_flags, say

#: The statuses for success, for "slower" under --fail-if-slower, for any error, and for an open question.
DONE, SLOWER, FAILED, UNDECIDED = 0, 1, 2, 3


def report_error(error: Exception) -> None:
    """Explain an error on standard error, if that can still be written to."""
    with contextlib.suppress(OSError):
        if isinstance(error, BrokenPipeError):  # The reader has left, as `head` does, and wants no more.
            return
        if isinstance(error, click.ClickException):
            error.show()
        elif isinstance(error, ValueError | TypeError | ImportError):
            say("error", as_flags(error))
        elif isinstance(error, OSError):
            say("error", f"{error.filename}: {error.strerror}" if error.filename else str(error))
        else:
            traceback.print_exception(error)


def drop_unwritable_output() -> None:
    """Discard output that cannot be written. Python would try again at its exit, and change the status."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())
