"""What each run of a command gets on its standard input, given what sequstat has on its own.

A file that nobody has begun to read is opened anew for each run. Any other input may be meant for another
program, as it is in a `while read` loop. So it is left unread, and the runs get none.
"""

import os
import select
import stat
import sys

from .output import say

#: Opening this path gives an open file again, with a position of its own. Only Linux has it.
_REOPENED = "/proc/self/fd/{descriptor}"


def choose_input() -> str:
    """The path to open as each run's standard input. If we have input ourselves, a note says who gets it."""
    descriptor = _descriptor_with_data()
    if descriptor is None:
        return os.devnull
    path = _REOPENED.format(descriptor=descriptor)
    if _is_at_its_start(descriptor) and os.access(path, os.R_OK):
        say("note", f"every run is given the file on standard input; to give none, add < {os.devnull}")
        return path
    say(
        "note",
        "standard input is not passed on, so a command that reads it gets nothing. If it needs those data, "
        f"name their file in the command or, on Linux, add < FILE; if not, add < {os.devnull}",
    )
    return os.devnull


def _descriptor_with_data() -> int | None:
    """Our standard input, or None if it is closed, a terminal, the null device, or at its end."""
    try:
        descriptor = sys.stdin.fileno()
        status = os.fstat(descriptor)
        if stat.S_ISREG(status.st_mode):
            has_data = os.lseek(descriptor, 0, os.SEEK_CUR) < status.st_size
        elif stat.S_ISCHR(status.st_mode):
            has_data = not os.isatty(descriptor) and status.st_rdev != os.stat(os.devnull).st_rdev
        else:
            has_data = not _has_ended(descriptor)
    except (AttributeError, OSError, ValueError):  # `sys.stdin` is None, is closed, or is not a real file.
        return None
    return descriptor if has_data else None


def _has_ended(descriptor: int) -> bool:
    """Whether a pipe is empty and has no writer left. On Windows that cannot be told."""
    if not hasattr(select, "poll"):
        return False
    poll = select.poll()
    poll.register(descriptor, select.POLLIN)
    return poll.poll(0) == [(descriptor, select.POLLHUP)]


def _is_at_its_start(descriptor: int) -> bool:
    """Whether this is a file of which nothing has been read."""
    try:
        return os.lseek(descriptor, 0, os.SEEK_CUR) == 0
    except OSError:  # A pipe or a socket has no position.
        return False
